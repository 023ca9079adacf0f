!> The search for every orbit through three sight lines, as Python calls it. Any consistent units.
module search_api
  use, intrinsic :: iso_c_binding, only: c_int
  use constants, only: dp, block_size
  use candidates, only: candidate, candidate_list, add
  use cell_queues, only: cell_queue
  use kepler, only: flight_block, state_block, propagate
  use polish, only: polish_orbits
  use scaled_problems, only: bounds, scaled_problem, scale_problem
  use search, only: complete, cut_short, not_finite, times_out_of_order, zero_sight_line, find_orbits, &
    follows_observer, is_within_bounds
  use vectors, only: at, components, put, vector_of
  implicit none (type, external)
  private
  public :: search_problems, refine_orbits

  !> About a twentieth of a second, after which Python gets the chance to see Ctrl-C.
  integer, parameter :: effort_a_call = 50000

contains

  !> Solves problems in order, until they or the room for solutions or the effort of one call run out.
  !>
  !> `limits` are the real parts of `bounds`, in order. A solution has a column of `numbers` (ranges,
  !> position, velocity) and one of `labels` (problem from 0, half revolutions, follows observer, in family).
  !> `counts` are the problems done, their solutions, the room that the next one needs, and the effort spent.
  pure subroutine search_problems(n, times, sites, lines, mu, limits, negative_ranges, room, numbers, &
    labels, statuses, counts) bind(c, name="gooding_search_problems")
    integer(c_int), value, intent(in) :: n, negative_ranges, room
    real(dp), intent(in) :: times(3, n), sites(3, 3, n), lines(3, 3, n), limits(6)
    real(dp), value, intent(in) :: mu
    real(dp), intent(inout) :: numbers(9, room)
    integer(c_int), intent(inout) :: labels(4, room), statuses(n)
    integer(c_int), intent(out) :: counts(4)
    type(bounds) :: asked
    type(scaled_problem) :: problem
    type(cell_queue) :: queue
    type(candidate_list) :: orbits
    integer :: i, status

    asked = bounds_of(limits, negative_ranges)
    counts = 0
    associate (done => counts(1), rows => counts(2), needed => counts(3), effort => counts(4))
      do i = 1, n
        orbits%count = 0
        status = fault_of(times(:, i), sites(:, :, i), lines(:, :, i))
        if (status == complete) then
          problem = scale_problem(times(:, i), sites(:, :, i), lines(:, :, i), mu, asked)
          status = cut_short  ! if the times are too far out of scale to work with
          if (problem%span > 1e-30_dp .and. problem%span < 1e30_dp) call find_orbits(problem, queue, orbits, &
            status)
        end if
        effort = queue%effort
        if (rows + orbits%count > room) then
          needed = orbits%count
          return
        end if
        if (orbits%count > 0) call write_solutions(problem, orbits%item(:orbits%count), i - 1, &
          numbers(:, rows + 1:), labels(:, rows + 1:))
        statuses(i) = status
        rows = rows + orbits%count
        done = i
        if (effort > effort_a_call) return
      end do
    end associate
  end subroutine search_problems

  !> Polishes orbits of one sound problem, each given as its ranges and its middle velocity. `verdicts` are 1
  !> for a solution, which gets its `numbers` and `labels`, 0 for one outside the bounds, and -1 for a
  !> failure.
  pure subroutine refine_orbits(times, sites, lines, mu, limits, negative_ranges, n, starts, numbers, &
    labels, verdicts) bind(c, name="gooding_refine_orbits")
    integer(c_int), value, intent(in) :: negative_ranges, n
    real(dp), intent(in) :: times(3), sites(3, 3), lines(3, 3), limits(6), starts(6, n)
    real(dp), value, intent(in) :: mu
    real(dp), intent(out) :: numbers(9, n)
    integer(c_int), intent(out) :: labels(4, n), verdicts(n)
    type(scaled_problem) :: problem
    type(candidate_list) :: orbits
    integer :: i

    problem = scale_problem(times, sites, lines, mu, bounds_of(limits, negative_ranges))
    numbers = 0
    labels = 0
    verdicts = -1
    do i = 1, n
      orbits%count = 0
      call add(orbits, candidate(starts(:3, i)/problem%length_unit, &
        vector_of(starts(4:, i)*(problem%time_unit/problem%length_unit))))
      call polish_orbits(problem, orbits)
      if (orbits%count == 0) cycle
      if (.not. orbits%item(1)%confirmed) cycle
      verdicts(i) = merge(1, 0, is_within_bounds(problem, orbits%item(1), 0.0_dp))
      call write_solutions(problem, orbits%item(:1), 0, numbers(:, i:), labels(:, i:))
    end do
  end subroutine refine_orbits

  pure type(bounds) function bounds_of(limits, negative_ranges)
    real(dp), intent(in) :: limits(6)
    integer(c_int), intent(in) :: negative_ranges
    bounds_of = bounds(limits(1), limits(2), limits(3), limits(4), limits(5), limits(6), negative_ranges /= 0)
  end function bounds_of

  pure integer function fault_of(times, sites, lines) result(status)
    real(dp), intent(in) :: times(3), sites(3, 3), lines(3, 3)
    real(dp), parameter :: largest = huge(1.0_dp)

    status = complete
    if (.not. (times(1) < times(2) .and. times(2) < times(3))) status = times_out_of_order
    if (any(lines(1, :) == 0 .and. lines(2, :) == 0 .and. lines(3, :) == 0)) status = zero_sight_line
    if (.not. all(abs(times) <= largest)) status = not_finite
    if (.not. all(abs(sites) <= largest .and. abs(lines) <= largest)) status = not_finite
  end function fault_of

  pure subroutine write_solutions(problem, orbits, row, numbers, labels)
    type(scaled_problem), intent(in) :: problem
    type(candidate), intent(in) :: orbits(:)
    integer, intent(in) :: row
    real(dp), intent(inout) :: numbers(:, :)
    integer(c_int), intent(inout) :: labels(:, :)
    type(state_block) :: states
    type(flight_block) :: flight
    real(dp) :: delay(block_size)
    integer :: before, n, i

    do before = 0, size(orbits) - 1, block_size
      n = min(block_size, size(orbits) - before)
      do i = 1, n
        call put(states%position, i, orbits(before + i)%position)
        call put(states%velocity, i, orbits(before + i)%velocity)
        delay(i) = problem%bounds%slowness*orbits(before + i)%ranges(2)
      end do
      ! The middle sighting shows where the object was when the light left it.
      if (problem%bounds%slowness > 0) then
        call propagate(n, states, delay, flight)
        states = flight%arrival
      end if
      do i = 1, n
        associate (orbit => orbits(before + i))
          numbers(:, before + i) = problem%length_unit*[orbit%ranges, components(at(states%position, i)), &
            components(at(states%velocity, i))/problem%time_unit]
          labels(:, before + i) = [row, orbit%half_revolutions, &
            merge(1, 0, [follows_observer(problem, orbit), orbit%in_family])]
        end associate
      end do
    end do
  end subroutine write_solutions
end module search_api
