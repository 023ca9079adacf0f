!> Finds every ellipse that makes one revolution or more from the first sighting to the last.
!>
!> It sweeps the planes through the centre on three charts (`plane_charts`). A cell is narrowed to its
!> ellipses (`plane_conditions`), and then to each lattice point that it may reach (`lattice`).
module plane_search
  use constants, only: dp
  use arc_conditions, only: apply_bounds
  use candidates, only: candidate_list
  use cell_models, only: smooth_function, span_of
  use cell_queues, only: cell_queue, abandon, pop
  use cell_regions, only: region, own_part, place_in, push_remainder, require_positive
  use cells, only: cell, breadth, is_spent, locate, sample_a, sample_b, tiny_sides
  use conics, only: timing_set, triangle_set, in_line, orient_triangles, place_triangles, time_triangles
  use equation_pairs, only: equation_pair, find_crossing, flank, is_flat, is_straight, looseness, &
    meet_steeper_equation, require_values
  use lattice, only: turn_set, aim_cells, count_turns, model_turns, nearly_in_line
  use plane_charts, only: chart, add_orbits, make_chart, margin, push_first_cells
  use plane_conditions, only: safety_factor_for, check_timing, check_triangles, require_ellipses, &
    require_steep_cut
  use scaled_problems, only: scaled_problem, min_period, revolution_limits
  use whole_periods, only: require_whole_periods, require_whole_periods_when_close
  implicit none (type, external)
  private
  public :: search_planes

  integer, parameter :: cells_an_orbit = 10  !! what it costs to polish one
  real(dp), parameter :: origin(2) = 0

contains

  !> Adds to `orbits`, until the queue's effort has grown by `max_effort`. Past the first limit on
  !> revolutions it adds them all, if `further_effort` is enough for that, or else none.
  pure subroutine search_planes(problem, max_effort, further_effort, queue, orbits, finished)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: max_effort, further_effort
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    logical, intent(out) :: finished
    real(dp) :: most(2)
    integer :: count
    logical :: beyond

    most = min(problem%bounds%max_revolutions, revolution_limits)
    call search_revolutions(problem, [1.0_dp, most(1)], max_effort, queue, orbits, finished, beyond)
    if (.not. (finished .and. beyond)) return
    count = orbits%count
    call search_revolutions(problem, most, further_effort + cells_an_orbit*count, queue, orbits, finished, &
      beyond)
    finished = finished .and. .not. beyond
    if (.not. finished) orbits%count = count
  end subroutine search_planes

  !> Searches between two counts of revolutions. `beyond` says that the bounds allow ellipses of more.
  pure subroutine search_revolutions(problem, revolutions, max_effort, queue, orbits, finished, beyond)
    type(scaled_problem), intent(in) :: problem
    real(dp), intent(in) :: revolutions(2)
    integer, intent(in) :: max_effort
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    logical, intent(out) :: finished, beyond
    type(chart) :: charts(3)
    type(cell) :: patch
    type(cell), allocatable :: left_over(:)
    integer :: allowed, k

    finished = .true.
    beyond = .false.
    if (problem%span < 0.99_dp*min_period(problem) .or. revolutions(2) < 1) return
    do k = 1, 3
      charts(k) = make_chart(problem, revolutions, k)
      if (.not. all(charts(k)%window(1, :) < charts(k)%window(2, :))) return
    end do
    allowed = queue%effort + max_effort
    do k = 1, 3
      call push_first_cells(charts(k), queue)
    end do

    do while (queue%first <= queue%last .and. queue%effort + cells_an_orbit*orbits%count < allowed)
      call pop(queue, patch)
      call examine(problem, charts(patch%chart), patch, queue, orbits, beyond)
    end do
    if (queue%first > queue%last) return
    finished = .false.
    call abandon(queue, left_over)
    do k = 1, size(left_over)
      call add_orbits(charts(left_over(k)%chart), left_over(k), origin, orbits)
    end do
  end subroutine search_revolutions

  !> Drops the cell, takes orbits from it, or queues what is left of it.
  !> `beyond` turns true if it has ellipses of more revolutions than the chart's, and the bounds allow them.
  pure subroutine examine(problem, map, patch, queue, orbits, beyond)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(cell), intent(in) :: patch
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    logical, intent(inout) :: beyond
    type(triangle_set) :: set
    type(timing_set) :: timing
    type(turn_set) :: turns
    type(region) :: part
    real(dp) :: extent
    logical :: ordered, smooth

    part = own_part(patch)
    if (part%empty) return
    call locate(patch, sample_a, sample_b, set%ranges(:, 1), set%ranges(:, 2))
    call place_triangles(map%seen, set)
    call require_steep_cut(map, set, part)
    if (.not. patch%aimed) call require_whole_periods(problem, map, set, part)
    if (part%empty) return
    call orient_triangles(set)
    if (in_line(set, nearly_in_line/10)) return
    extent = breadth(patch, map%seen(1), map%seen(2))
    call check_triangles(set, extent, part, ordered, smooth)
    if (smooth) then
      call time_triangles(set, timing)
      call check_timing(set, timing, part, smooth)
    end if
    if (smooth) then
      call require_positive(part, timing%inverse_a - map%min_inverse_a, smooth_function, 0.0_dp)
      ! p is in proportion to each side, so it has a cusp where one vanishes.
      if (safety_factor_for(set) == smooth_function) call apply_bounds(problem, timing%p, timing%inverse_a, &
        part)
      if (.not. (part%empty .or. beyond) .and. map%is_limited) then
        beyond = .not. maxval(span_of(timing%inverse_a, smooth_function, 0.0_dp))*margin**2 &
          < map%max_inverse_a
      end if
      call require_positive(part, map%max_inverse_a - timing%inverse_a, smooth_function, 0.0_dp)
    else
      call require_ellipses(problem, map, set, extent, part)
      if (ordered) call require_whole_periods_when_close(problem, map, set, part, queue%effort)
    end if
    if (part%empty) return

    if (is_spent(patch, part%need, map%seen(1), map%seen(2)) &
      .or. (.not. smooth .and. any(tiny_sides(patch, map%seen(1), map%seen(2))))) then
      call add_orbits(map, patch, origin, orbits)
    else if (smooth) then
      call count_turns(problem, map, set, timing, extent, turns)
      if (patch%aimed) then
        call follow(problem, map, patch, turns, part, queue, orbits)
      else
        call sweep(map, patch, turns, part, queue)
      end if
    else
      call push_remainder(queue, patch, part, map%seen(1), map%seen(2))
    end if
  end subroutine examine

  !> Hands a cell's lattice points to aimed cells, or splits it if they are too many.
  pure subroutine sweep(map, patch, turns, part, queue)
    type(chart), intent(in) :: map
    type(cell), intent(in) :: patch
    type(turn_set), intent(in) :: turns
    type(region), intent(inout) :: part
    type(cell_queue), intent(inout) :: queue
    type(cell) :: one_way
    logical :: too_coarse(-1:1)
    integer :: sense

    too_coarse = .false.
    one_way = patch
    do sense = -1, 1, 2
      one_way%sense = sense
      if (patch%sense /= -sense) call aim_cells(queue, one_way, part, turns, too_coarse(sense))
    end do
    one_way%sense = merge(1, 0, too_coarse(1)) - merge(1, 0, too_coarse(-1))
    if (any(too_coarse)) call push_remainder(queue, one_way, part, map%seen(1), map%seen(2))
  end subroutine sweep

  !> Closes in on the solutions of an aimed cell.
  pure subroutine follow(problem, map, patch, turns, part, queue, orbits)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(cell), intent(in) :: patch
    type(turn_set), intent(in) :: turns
    type(region), intent(inout) :: part
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    real(dp), parameter :: tight = 0.003_dp  !! the bicubic then places a solution to about its cube
    type(equation_pair) :: pair
    real(dp) :: values(2), place(2), inverse(2, 2)
    integer :: side
    logical :: placed, flat

    call model_turns(turns, patch%sense, pair)
    values = patch%turns
    call require_values(part, pair, values)
    if (part%empty) return
    placed = looseness(pair) < tight
    flat = is_flat(pair)
    ! The bound on rounding is often far too wide. Small curvatures show that, and the crossing then holds.
    if (placed .or. (flat .and. is_straight(pair))) then
      call find_crossing(pair, values, place, inverse)
      call add_orbits(map, patch, place, orbits, all(abs(place) <= 1) .and. .not. problem%is_nudged)
    end if
    if (placed) return
    if (flat) then
      ! Across the narrowed cell, the count of turns may still change by more than `polish` can mend.
      do side = -1, 1, 2
        place = place_in(part, side*flank)
        call meet_steeper_equation(pair, values, place)
        call add_orbits(map, patch, place, orbits)
      end do
    else
      call push_remainder(queue, patch, part, map%seen(1), map%seen(2))
    end if
  end subroutine follow
end module plane_search
