!> Gooding's iteration on the first and last ranges (1993 report, section 3.2).
!>
!> Each start comes from a cell that holds one solution, and that cell's model gives the Jacobian in place of
!> his differences. Broyden's update then corrects it. Derivatives from the state transition matrix would lose
!> all their digits on a path that nearly meets the centre.
module arc_iteration
  use constants, only: dp, block_size
  use arcs, only: arc_block, fly_to_middle, join_positions, middle_velocity
  use candidates, only: candidate, candidate_list, add
  use cells, only: cell, locate
  use scaled_problems, only: scaled_problem, point
  use vectors, only: vector, operator(+), operator(-), operator(*), at, cross, dot, unit_vector
  implicit none (type, external)
  private
  public :: iterate_arcs

  type, public :: arc_start
    type(cell) :: patch
    real(dp) :: place(2)  !! a and b in that cell
    real(dp) :: inverse(2, 2) = 0  !! of the Jacobian; zero takes the start as it is
    real(dp) :: step(2) = 0  !! the last one
  end type arc_start

  integer, parameter, public :: max_starts = block_size/2
  integer, parameter :: max_steps = 12
  real(dp), parameter :: small_step = 1e-9_dp  !! beside the chord; `polish` does the rest
  !> A `half_cosine` that leaves the plane in doubt.
  real(dp), parameter, public :: nearly_opposite = 1e-4_dp

contains

  pure subroutine iterate_arcs(problem, starts, orbits)
    type(scaled_problem), intent(in) :: problem
    type(arc_start), intent(inout) :: starts(:)
    type(candidate_list), intent(inout) :: orbits
    type(arc_block) :: arc
    real(dp) :: length
    integer :: n, left, steps, i

    left = size(starts)
    do steps = 1, max_steps
      n = left
      if (n == 0) exit
      call locate(starts(:n)%patch, starts(:n)%place(1), starts(:n)%place(2), arc%first_range(:n), &
        arc%last_range(:n))
      arc%way(:n) = starts(:n)%patch%chart
      call join_positions(problem, n, arc)
      call fly_to_middle(problem, n, arc)
      left = 0
      do i = 1, n
        associate (start => starts(i), seen => problem%seen(2))
          call take_step(start, dot(seen%across, at(arc%middle, i) - seen%site))
          length = abs(start%step(1))*(start%patch%width + abs(start%patch%rise)) &
            + abs(start%step(2))*start%patch%height
        end associate
        ! A move of the middle position turns a hyperbola by its size over the semi-axis.
        if (steps < max_steps .and. all(abs(starts(i)%step) < 1) .and. length > small_step &
          *arc%chord_length(i)/max(1.0_dp, -arc%departure%inverse_a(i)*arc%chord_length(i))) then
          left = left + 1
          starts(left) = starts(i)
        else
          call add_orbits(problem, arc, i, has_converged(starts(i)) .and. .not. problem%is_nudged, orbits)
        end if
      end do
    end do
  end subroutine iterate_arcs

  pure logical function has_converged(start)
    type(arc_start), intent(in) :: start
    has_converged = any(start%inverse /= 0) .and. all(abs(start%place) <= 1 .and. abs(start%step) < 1e-3_dp)
  end function has_converged

  !> Broyden's step, after his update for the step that led to this `residual`.
  pure subroutine take_step(start, residual)
    type(arc_start), intent(inout) :: start
    real(dp), intent(in) :: residual(2)
    real(dp) :: step(2), row(2), share

    step = -(start%inverse(:, 1)*residual(1) + start%inverse(:, 2)*residual(2))
    ! A step that is not much shorter than the last shows only rounding.
    if (4*sum(step**2) < sum(start%step**2)) then
      share = 1/sum(start%step*(start%step - step))
      row = share*(start%step(1)*start%inverse(1, :) + start%step(2)*start%inverse(2, :))
      start%inverse(:, 1) = start%inverse(:, 1) + row(1)*step
      start%inverse(:, 2) = start%inverse(:, 2) + row(2)*step
      step = (share*sum(start%step**2))*step
    end if
    start%step = step
    start%place = start%place + step
  end subroutine take_step

  !> Between opposite positions any plane will do. The orbit is then also turned about the chord, to each of
  !> the two points of the middle line that have its radius.
  pure subroutine add_orbits(problem, arc, i, isolated, orbits)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    integer, intent(in) :: i
    logical, intent(in) :: isolated
    type(candidate_list), intent(inout) :: orbits
    type(vector) :: position, velocity, axis, aside
    real(dp) :: range
    integer :: side

    position = at(arc%middle, i)
    associate (seen => problem%seen(2))
      range = dot(position - seen%site, seen%line)
      ! On a path that nearly meets the centre, the least change of angular momentum turns it far.
      velocity = middle_velocity(arc, i, point(seen, range))
      call add(orbits, candidate([arc%first_range(i), range, arc%last_range(i)], velocity, isolated))
      if (.not. arc%half_cosine(i) < nearly_opposite) return
      velocity = middle_velocity(arc, i, position)
      axis = at(arc%outward, i)
      do side = -1, 1, 2
        range = seen%nearest_range + side*sqrt(max(dot(position, position) - seen%distance**2, 0.0_dp))
        aside = unit_vector(cross(axis, cross(point(seen, range), axis)))
        call add(orbits, candidate([arc%first_range(i), range, arc%last_range(i)], &
          dot(velocity, axis)*axis + dot(velocity, at(arc%onward, i))*aside))
      end do
    end associate
  end subroutine add_orbits
end module arc_iteration
