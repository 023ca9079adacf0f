!> Finds every orbit, of any conic, that makes less than one revolution from the first sighting to the last.
!>
!> The plane of the first and last ranges is cut into cells, once for each way round. A cell is dropped,
!> narrowed or split by how its arcs miss the middle line, until it holds one solution.
!> Gooding's iteration then takes over.
module arc_search
  use constants, only: dp
  use arc_cells, only: arc_extent, push_first_arc_cells, widest
  use arc_conditions, only: opposed, hidden_fall, passage_extent, unseen_errors, apply_bounds, &
    check_chords, check_planes, measure_residuals, require_gentle_turn, require_meeting, &
    require_meeting_when_turned
  use arc_iteration, only: arc_start, iterate_arcs, max_starts, nearly_opposite
  use arcs, only: arc_block, fly_to_middle, join_positions, long_way
  use candidates, only: candidate_list
  use cell_models, only: kink, highest, lowest, excludes_zero, may_vanish, rounding, smooth_function
  use cell_queues, only: cell_queue, abandon, pop, push_parts
  use cell_regions, only: region, narrowed, own_part, push_remainder, require_positive
  use cells, only: cell, is_spent, locate, sample_a, sample_b, samples
  use equation_pairs, only: equation_pair, find_crossing, flank, single_root, is_flat, is_straight, &
    linearise, looseness, require_values, widen
  use scaled_problems, only: scaled_problem
  implicit none (type, external)
  private
  public :: search_arcs

  type :: start_list
    type(arc_start) :: item(max_starts)
    integer :: count
  end type start_list

  real(dp), parameter :: origin(2) = 0

contains

  !> Adds to `orbits`, until the queue's effort has grown by `max_effort`.
  pure subroutine search_arcs(problem, way, max_effort, queue, orbits, finished)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: way, max_effort
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    logical, intent(out) :: finished
    type(cell), allocatable :: left_over(:)
    type(cell) :: patch
    type(start_list) :: starts
    integer :: allowed, k

    allowed = queue%effort + max_effort
    call push_first_arc_cells(problem, way, queue)
    starts%count = 0
    do while (queue%first <= queue%last .and. queue%effort < allowed)
      call pop(queue, patch)
      call examine(problem, patch, queue, starts)
      if (starts%count + 3 <= max_starts) cycle
      call iterate_arcs(problem, starts%item(:starts%count), orbits)
      starts%count = 0
    end do
    call iterate_arcs(problem, starts%item(:starts%count), orbits)

    finished = queue%first > queue%last
    if (finished) return
    call abandon(queue, left_over)
    starts%count = 0
    do k = 1, size(left_over)
      call add_start(starts, arc_start(left_over(k), origin))
    end do
    call iterate_arcs(problem, starts%item(:starts%count), orbits)
  end subroutine search_arcs

  !> Drops the cell, takes starts from it, or queues what is left of it.
  pure subroutine examine(problem, patch, queue, starts)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    type(cell_queue), intent(inout) :: queue
    type(start_list), intent(inout) :: starts
    type(region) :: part
    type(equation_pair) :: pair
    type(arc_block) :: arc
    real(dp) :: extent, place(2), inverse(2, 2)
    logical :: modelled, settled, single

    extent = arc_extent(problem, patch)
    part = own_part(patch)
    if (part%empty) return
    ! A cell that slopes may reach beyond the one that it came from.
    if (extent > widest) then
      call push_parts(queue, patch, [patch%width + abs(patch%rise), patch%height], problem%seen(1), &
        problem%seen(3))
      return
    end if
    call narrow(problem, patch, extent, arc, part, pair, modelled)
    if (part%empty) return

    ! Between opposite positions the ranges are now known, and smaller cells would not settle the plane.
    settled = is_spent(patch, part%need, problem%seen(1), problem%seen(3)) &
      .or. max(extent, highest(arc%half_cosine(:samples))) < nearly_opposite/2
    if (modelled) then
      ! Terms that the samples cannot show steepen a broad cell's edge, where two solutions might then hide.
      single = looseness(pair) < single_root*(1 - extent/widest)
      settled = settled .or. (is_flat(pair) .and. patch%depth > 2)
      ! The bound on rounding is often far too wide. Small curvatures show that, and the crossing then holds.
      if (single .or. (settled .and. is_straight(pair))) then
        call find_crossing(pair, origin, place, inverse)
        call add_start(starts, arc_start(patch, place, inverse))
      end if
      if (single) return
    end if
    if (settled) then
      call add_start(starts, arc_start(narrowed(patch, part), [-flank, 0.0_dp]))
      call add_start(starts, arc_start(narrowed(patch, part), [flank, 0.0_dp]))
    else
      call push_remainder(queue, patch, part, problem%seen(1), problem%seen(3))
    end if
  end subroutine examine

  !> Samples the cell and applies every condition that its samples can bear, the cheapest first.
  !> If the residuals at the middle line are among them, they are `modelled` in `pair`.
  pure subroutine narrow(problem, patch, extent, arc, part, pair, modelled)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: extent
    type(arc_block), intent(out) :: arc
    type(region), intent(inout) :: part
    type(equation_pair), intent(out) :: pair
    logical, intent(out) :: modelled
    real(dp) :: noise, growth, reach

    call locate(patch, sample_a, sample_b, arc%first_range(:samples), arc%last_range(:samples))
    arc%way(:samples) = patch%chart
    call join_positions(problem, samples, arc)
    noise = rounding*(highest(arc%semiperimeter(:samples)) + abs(problem%seen(2)%nearest_range))
    growth = 1
    reach = extent
    modelled = .true.
    if (patch%chart == long_way) call check_chords(problem, arc, part, modelled, growth, reach)
    if (.not. modelled) return
    ! The short way takes too few cells for the bounds to save any.
    if (patch%chart == long_way .and. lowest(arc%half_cosine(:samples)) > opposed) then
      call apply_bounds(problem, arc%departure%momentum_squared(:samples), &
        arc%departure%inverse_a(:samples), part)
      if (part%empty) return
    end if
    call check_planes(arc, part, modelled, growth, reach)
    if (modelled .and. patch%chart == long_way) then
      call require_gentle_turn(problem, arc, part)
      call require_meeting(problem, arc, reach, growth*noise, part)
      if (part%empty) return
    end if

    call fly_to_middle(problem, samples, arc)
    noise = growth*(noise + rounding*highest(arc%anomaly%radius(:samples)))
    if (modelled) then
      call require_hit(problem, patch, reach, arc, noise, part, pair)
    else
      call require_meeting_when_turned(problem, arc, noise, part)
    end if
  end subroutine narrow

  !> The orbit must be on the middle line at the middle time, and within its range.
  pure subroutine require_hit(problem, patch, extent, arc, noise, part, pair)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: extent
    type(arc_block), intent(in) :: arc
    real(dp), intent(in) :: noise
    type(region), intent(inout) :: part
    type(equation_pair), intent(out) :: pair
    real(dp) :: residuals(samples, 2), range(samples), errors(samples, 2), towards(2), safety_factor, error

    call measure_residuals(problem, arc, residuals, range)
    safety_factor = smooth_function
    error = noise
    if (patch%chart == long_way) then
      ! The middle position may pass a pericentre between two samples, or only dip to one beside them.
      if (lowest(arc%anomaly%radial(:samples))*highest(arc%anomaly%radial(:samples)) < 0 &
        .or. may_vanish(arc%anomaly%radius(:samples))) then
        safety_factor = kink
        error = noise + hidden_fall(arc)
      end if
    end if
    if (lowest(arc%half_cosine(:samples)) < opposed) then
      call unseen_errors(problem, arc, residuals, max(extent, passage_extent(arc)), errors)
    else
      call unseen_errors(problem, arc, residuals, extent, errors)
    end if
    towards = residuals(6, :) + residuals(11, :)
    part%empty = excludes_zero(towards(1)*residuals(:, 1) + towards(2)*residuals(:, 2), safety_factor, &
      error*sum(abs(towards)) + highest(abs(towards(1)*errors(:, 1) + towards(2)*errors(:, 2))))
    call require_positive(part, range - problem%seen(2)%lowest_range, safety_factor, error)
    if (part%empty) return
    ! Gravity's displacement keeps nearly one direction, so some blend is almost free of it, and its `errors`
    ! may vanish by chance. What is left in that blend is of the second order in the angle of the arc.
    error = error + (1 - lowest(arc%half_cosine(:samples))**2) &
      *sqrt(highest(errors(:, 1)**2 + errors(:, 2)**2))
    call linearise(residuals, safety_factor, noise, pair)
    call widen(pair, errors, error - noise)
    call require_values(part, pair, origin)
  end subroutine require_hit

  pure subroutine add_start(starts, start)
    type(start_list), intent(inout) :: starts
    type(arc_start), intent(in) :: start

    starts%count = starts%count + 1
    starts%item(starts%count) = start
  end subroutine add_start
end module arc_search
