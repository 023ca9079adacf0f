!> The three charts of the planes through the centre, one for each sight line that may be the one cut.
module plane_charts
  use constants, only: dp, pi
  use candidates, only: candidate, candidate_list, add
  use cell_models, only: rounding
  use cell_queues, only: cell_queue, push_along_ridge
  use cells, only: cell, cell_between, grid_lines, locate, max_lines
  use conics, only: conic_velocity
  use elementary, only: exponential, logarithm
  use scaled_problems, only: scaled_problem, sighting, min_period, point, ranges_within
  use vectors, only: vector, operator(*), cross, dot, norm
  implicit none (type, external)
  private
  public :: make_chart, push_first_cells, add_orbits

  !> The problem with its sightings in the order A, B, C. A cell's x and y are the ranges of A and B.
  type, public :: chart
    type(sighting) :: seen(3)
    integer :: order(3)  !! the sightings' numbers
    real(dp) :: revolutions(2)  !! the fewest and the most that are sought
    logical :: is_limited  !! whether the bounds allow more
    real(dp) :: window(2, 3)  !! the ranges that an ellipse of the fewest can reach
    real(dp) :: min_inverse_a, max_inverse_a
  end type chart

  real(dp), parameter :: growth = 2.5_dp  !! of the radius across a first cell
  !> On the semi-major axis, so that an orbit at either limit is lost neither to rounding nor to light time.
  real(dp), parameter, public :: margin = 1.02_dp

contains

  pure type(chart) function make_chart(problem, revolutions, cut_line) result(map)
    type(scaled_problem), intent(in) :: problem
    real(dp), intent(in) :: revolutions(2)
    integer, intent(in) :: cut_line
    real(dp) :: axes(2), radius
    integer :: k

    map%order = mod(cut_line + [0, 1, 2], 3) + 1
    map%seen = problem%seen(map%order)
    map%revolutions = revolutions
    map%is_limited = min(problem%bounds%max_revolutions, margin*problem%span/min_period(problem)) &
      > revolutions(2)
    axes = [margin, 1/margin]*problem%dynamical_length &
      /exponential(logarithm(2*pi*(revolutions + [0, 1]))*(2/3.0_dp))
    map%min_inverse_a = 1/axes(1)
    map%max_inverse_a = 1/axes(2)
    radius = min(2*axes(1) - problem%bounds%min_pericentre, axes(1)*(1 + problem%bounds%max_eccentricity))
    do k = 1, 3
      map%window(:, k) = ranges_within(map%seen(k), radius, &
        [map%seen(k)%lowest_range, problem%bounds%max_range])
    end do
  end function make_chart

  pure subroutine push_first_cells(map, queue)
    type(chart), intent(in) :: map
    type(cell_queue), intent(inout) :: queue
    real(dp) :: xs(max_lines), ys(max_lines)
    integer :: columns, rows, i, j

    ! Every plane cuts a line through the centre at the centre, or else holds it and is on another chart.
    if (map%seen(3)%distance <= rounding*norm(map%seen(3)%site)) return
    call grid_lines(map%seen(1), map%window(1, 1), map%window(2, 1), growth, 1e100_dp, xs, columns)
    call grid_lines(map%seen(2), map%window(1, 2), map%window(2, 2), growth, 1e100_dp, ys, rows)
    do j = 1, rows - 1
      do i = 1, columns - 1
        call push_along_ridge(queue, cell_between(xs(i:i + 1), ys(j:j + 1), map%order(3)), &
          map%seen(1), map%seen(2))
      end do
    end do
  end subroutine push_first_cells

  !> Adds the conic at a place (a, b) of the cell, in each sense that the cell allows.
  pure subroutine add_orbits(map, patch, place, orbits, isolated)
    type(chart), intent(in) :: map
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: place(2)
    type(candidate_list), intent(inout) :: orbits
    logical, intent(in), optional :: isolated
    type(vector) :: positions(3), normal, velocity
    real(dp) :: ranges(3), in_order(3)
    integer :: sense

    call locate(patch, place(1), place(2), ranges(1), ranges(2))
    positions(:2) = [point(map%seen(1), ranges(1)), point(map%seen(2), ranges(2))]
    normal = cross(positions(1), positions(2))
    ranges(3) = -dot(normal, map%seen(3)%site)/dot(normal, map%seen(3)%line)
    positions(3) = point(map%seen(3), ranges(3))
    velocity = conic_velocity(positions, findloc(map%order, 2, dim=1))
    in_order(map%order) = ranges
    do sense = -1, 1, 2
      if (patch%sense == -sense) cycle
      call add(orbits, candidate(in_order, real(sense, dp)*velocity))
      if (present(isolated)) orbits%item(orbits%count)%isolated = isolated
    end do
  end subroutine add_orbits
end module plane_charts
