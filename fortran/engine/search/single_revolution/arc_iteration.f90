!> Gooding's iteration on the first and last ranges (1993 report, section 3.2), with analytic derivatives
!> in place of his differences. Each start comes from a cell that holds one solution, so Newton's step serves.
module arc_iteration
  use constants, only: dp, block_size
  use arcs, only: arc_block, first_velocity, fly_to_middle, join_positions, middle_velocity
  use candidates, only: candidate, candidate_list, add
  use kepler, only: flight_block, state_block, propagate, position_change
  use scaled_problems, only: scaled_problem
  use vectors, only: vector, operator(+), operator(-), operator(*), at, cross, dot, put, unit_vector
  implicit none (type, external)
  private
  public :: iterate_arcs

  type, public :: arc_start
    real(dp) :: ranges(2)  !! first and last
    real(dp) :: reach(2)  !! the longest step in each; zero takes the start as it is
    integer :: way
  end type arc_start

  integer, parameter, public :: max_starts = block_size/2  !! each needs two flights
  integer, parameter :: max_steps = 8
  real(dp), parameter :: small_step = 1e-9_dp  !! beside the chord; `polish` does the rest
  !> A `half_cosine` that leaves the plane in doubt.
  real(dp), parameter, public :: nearly_opposite = 1e-4_dp

contains

  pure subroutine iterate_arcs(problem, given, orbits)
    type(scaled_problem), intent(in) :: problem
    type(arc_start), intent(in) :: given(:)
    type(candidate_list), intent(inout) :: orbits
    type(arc_start) :: starts(max_starts)
    type(arc_block) :: arc
    real(dp) :: step(2, max_starts)
    integer :: n, left, steps, i

    left = size(given)
    starts(:left) = given
    do steps = 1, max_steps
      n = left
      if (n == 0) exit
      arc%first_range(:n) = starts(:n)%ranges(1)
      arc%last_range(:n) = starts(:n)%ranges(2)
      arc%way(:n) = starts(:n)%way
      call join_positions(problem, n, arc)
      call fly_to_middle(problem, n, arc)
      call newton_steps(problem, n, arc, step)
      left = 0
      do i = 1, n
        if (steps < max_steps .and. all(abs(step(:, i)) < starts(i)%reach) &
          .and. maxval(abs(step(:, i))) > small_step*arc%chord_length(i)) then
          left = left + 1
          starts(left) = arc_start(starts(i)%ranges + step(:, i), starts(i)%reach, starts(i)%way)
        else
          call add_orbits(problem, arc, i, orbits)
        end if
      end do
    end do
  end subroutine iterate_arcs

  !> A change in either range moves the first velocity, so that the orbit still reaches the last position.
  !> It also changes the light times, by which each position drifts along the orbit.
  pure subroutine newton_steps(problem, n, arc, step)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: n
    type(arc_block), intent(in) :: arc
    real(dp), intent(out) :: step(2, max_starts)
    type(state_block) :: from
    type(flight_block) :: flight
    type(vector) :: nothing, axes(3), by_velocity(3), inverse(3), wanted(2), sped, moved(2), residual, drift
    real(dp) :: elapsed(block_size)
    integer :: i, k

    do i = 1, n
      do k = i, i + n, n
        call put(from%position, k, arc%departure%radius(i)*at(arc%outward, i))
        call put(from%velocity, k, first_velocity(arc, i))
      end do
    end do
    elapsed(:n) = arc%to_middle(:n)
    elapsed(n + 1:2*n) = arc%to_last(:n)
    call propagate(2*n, from, elapsed, flight)

    nothing = vector(0, 0, 0)
    axes = [vector(1, 0, 0), vector(0, 1, 0), vector(0, 0, 1)]
    do i = 1, n
      by_velocity = [(position_change(from, flight, n + i, nothing, axes(k)), k=1, 3)]
      inverse = [(cross(by_velocity(mod(k, 3) + 1), by_velocity(mod(k + 1, 3) + 1)), k=1, 3)]
      inverse = (1/dot(inverse(1), by_velocity(1)))*inverse
      wanted = [nothing - position_change(from, flight, n + i, problem%seen(1)%line, nothing), &
        problem%seen(3)%line]
      wanted = wanted + ([-1, 1]*problem%bounds%slowness)*at(flight%arrival%velocity, n + i)
      drift = problem%bounds%slowness*at(flight%arrival%velocity, i)
      drift = (-1/(1 + dot(drift, problem%seen(2)%line)))*drift
      do k = 1, 2
        sped = vector(dot(inverse(1), wanted(k)), dot(inverse(2), wanted(k)), dot(inverse(3), wanted(k)))
        moved(k) = position_change(from, flight, i, merge(problem%seen(1)%line, nothing, k == 1), sped)
        moved(k) = moved(k) + (dot(moved(k), problem%seen(2)%line) - merge(1, 0, k == 1))*drift
      end do
      residual = at(arc%middle, i) - problem%seen(2)%site
      step(:, i) = dot(problem%seen(2)%line, [cross(moved(2), residual), cross(residual, moved(1))]) &
        /dot(problem%seen(2)%line, cross(moved(1), moved(2)))
    end do
  end subroutine newton_steps

  !> Between opposite positions any plane will do. The orbit is then also turned about the chord, to each of
  !> the two points of the middle line that have its radius.
  pure subroutine add_orbits(problem, arc, i, orbits)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    integer, intent(in) :: i
    type(candidate_list), intent(inout) :: orbits
    type(vector) :: position, velocity, axis, aside
    real(dp) :: range
    integer :: side

    position = at(arc%middle, i)
    velocity = middle_velocity(arc, i)
    associate (seen => problem%seen(2))
      range = dot(position - seen%site, seen%line)
      call add(orbits, candidate([arc%first_range(i), range, arc%last_range(i)], velocity))
      if (.not. arc%half_cosine(i) < nearly_opposite) return
      axis = at(arc%outward, i)
      do side = -1, 1, 2
        range = seen%nearest_range + side*sqrt(max(dot(position, position) - seen%distance**2, 0.0_dp))
        aside = unit_vector(cross(axis, cross(seen%site + range*seen%line, axis)))
        call add(orbits, candidate([arc%first_range(i), range, arc%last_range(i)], &
          dot(velocity, axis)*axis + dot(velocity, at(arc%onward, i))*aside))
      end do
    end associate
  end subroutine add_orbits
end module arc_iteration
