!> Newton's iteration on the middle range and velocity, and the check that every solution must pass.
!>
!> It flies the orbit to the other two sightings and measures the misses there. It shares nothing with the
!> searches but Kepler's equation, and has none of their singular geometries.
module polish
  use constants, only: dp, pi, block_size
  use candidates, only: candidate, candidate_list
  use kepler, only: flight_block, state_block, propagate, position_change
  use least_squares, only: damped_step
  use scenes, only: scene, point
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, dot, norm, put, &
    vector_of
  implicit none (type, external)
  private
  public :: polish_orbits

  type :: trial
    type(candidate) :: orbit
    real(dp) :: least_miss = huge(1.0_dp)
    integer :: idle_steps = 0  !! since the miss last halved
  end type trial

  !> Trial i flies to the first sighting in lane 2 i - 1, and to the last in lane 2 i.
  type :: trial_flights
    type(state_block) :: from
    type(flight_block) :: flight
    type(vector_block) :: moved(4)  !! by the middle range, and by each part of the velocity
  end type trial_flights

  integer, parameter :: most_trials = block_size/2, most_steps = 40, patience = 5
  !> A solution misses each line by no more than this angle, plus this share of its radius.
  real(dp), parameter :: most_angle = 1e-9_dp, most_share = 1e-12_dp
  !> Beyond this gain, rounding alone moves an orbit far along a curve of solutions.
  real(dp), parameter :: family_gain = 2e12_dp

contains

  !> Replaces the rough orbits by the solutions that they lead to.
  pure subroutine polish_orbits(view, orbits)
    type(scene), intent(in) :: view
    type(candidate_list), intent(inout) :: orbits
    type(trial) :: trials(most_trials)
    type(trial_flights) :: flights
    integer :: first, solved, left, n, steps, i
    logical :: ended, passed

    solved = 0
    do first = 1, orbits%count, most_trials
      left = min(most_trials, orbits%count - first + 1)
      trials(:left) = [(trial(orbits%item(i)), i=first, first + left - 1)]
      do steps = 1, most_steps
        n = left
        if (n == 0) exit
        call fly_trials(view, trials(:n), flights)
        left = 0
        do i = 1, n
          call correct(view, flights, 2*i - 1, trials(i), ended, passed)
          if (passed) then
            solved = solved + 1
            orbits%item(solved) = trials(i)%orbit
          else if (.not. ended) then
            left = left + 1
            trials(left) = trials(i)
          end if
        end do
      end do
    end do
    orbits%count = solved
  end subroutine polish_orbits

  pure subroutine fly_trials(view, trials, flights)
    type(scene), intent(in) :: view
    type(trial), intent(in) :: trials(:)
    type(trial_flights), intent(out) :: flights
    real(dp) :: elapsed(block_size)
    type(vector) :: dr(4), dv(4)
    integer :: lanes, lane, j, k

    ! Filling the last vector with copies is quicker than a scalar remainder.
    lanes = 4*((size(trials) + 1)/2)
    do lane = 1, lanes
      j = merge(1, 3, mod(lane, 2) == 1)
      associate (orbit => trials(min((lane + 1)/2, size(trials)))%orbit)
        call put(flights%from%position, lane, point(view%seen(2), orbit%ranges(2)))
        call put(flights%from%velocity, lane, orbit%velocity)
        elapsed(lane) = view%seen(j)%time - view%bounds%slowness*(orbit%ranges(j) - orbit%ranges(2))
      end associate
    end do
    call propagate(lanes, flights%from, elapsed, flights%flight)
    dr = [view%seen(2)%line, (vector(0, 0, 0), k=1, 3)]
    dv = [vector(0, 0, 0), vector(1, 0, 0), vector(0, 1, 0), vector(0, 0, 1)]
    do k = 1, 4
      do lane = 1, lanes  ! vectorised
        call put(flights%moved(k), lane, position_change(flights%from, flights%flight, lane, dr(k), dv(k)))
      end do
    end do
  end subroutine fly_trials

  !> Takes one step, unless the trial has `ended`: at the limit of rounding, or lost.
  pure subroutine correct(view, flights, lane, attempt, ended, passed)
    type(scene), intent(in) :: view
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane
    type(trial), intent(inout) :: attempt
    logical, intent(out) :: ended, passed
    real(dp) :: slopes(4, 4), misses(4), along(4, 2), units(4), step(4), miss, noise, gain, lag(2)
    logical :: on_line(2)
    integer :: k

    associate (orbit => attempt%orbit)
      units(1) = 1/flights%flight%inverse_radius(lane)
      units(2:) = max(norm(orbit%velocity), sqrt(flights%flight%inverse_radius(lane)))
      do k = 1, 2
        call measure(view, flights, lane + k - 1, 2*k - 1, units, orbit, misses(2*k - 1:2*k), &
          slopes(2*k - 1:2*k, :), along(:, k), lag(k), on_line(k))
      end do
      miss = sqrt(sum(misses**2))
      noise = epsilon(1.0_dp)*(1 + sum(abs(slopes))/4 &
        + sum(abs(slopes(:, 1)))*norm(view%seen(2)%site)/units(1))
      call damped_step(slopes, misses, max(miss, epsilon(1.0_dp)), step, gain)
      miss = miss + sum(lag)
      attempt%idle_steps = merge(0, attempt%idle_steps + 1, 2*miss < attempt%least_miss)
      if (attempt%idle_steps == 0) attempt%least_miss = miss
      passed = all(on_line) .and. miss <= merge(1, 64, attempt%idle_steps == 0)*noise
      ended = attempt%idle_steps > patience .or. .not. miss < huge(miss)
      if (passed) then
        orbit%doubt = max(noise, miss)*gain
        orbit%in_family = gain*max(miss/epsilon(1.0_dp), 1.0_dp) > family_gain .and. gain > family_gain/100
        orbit%half_revolutions = half_revolutions(view, flights, lane, orbit)
      else
        orbit%ranges = orbit%ranges + [sum(along(:, 1)*step), units(1)*step(1), sum(along(:, 2)*step)]
        orbit%velocity = orbit%velocity + units(2)*vector_of(step(2:))
      end if
    end associate
  end subroutine correct

  !> Sets the range of sighting j, and gives its misses and their slopes, as shares of the radius.
  !> `along` are the slopes of the range, and `lag` is how far the light time moved the object since it flew.
  pure subroutine measure(view, flights, lane, j, units, orbit, misses, slopes, along, lag, on_line)
    type(scene), intent(in) :: view
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane, j
    real(dp), intent(in) :: units(4)
    type(candidate), intent(inout) :: orbit
    real(dp), intent(out) :: misses(2), slopes(2, 4), along(4), lag
    logical, intent(out) :: on_line
    type(vector) :: offset, drift, moved
    real(dp) :: length, stale
    integer :: k

    associate (seen => view%seen(j), flight => flights%flight)
      length = max(flight%anomaly%radius(lane), units(1), norm(seen%site))
      ! How the position moves as the range, and so the light time, grows.
      drift = view%bounds%slowness*at(flight%arrival%velocity, lane)
      drift = (-1/(1 + dot(drift, seen%line)))*drift
      offset = at(flight%arrival%position, lane) - seen%site
      stale = dot(offset, seen%line) - orbit%ranges(j)
      lag = norm(drift)*abs(stale)/length
      offset = offset + stale*drift
      orbit%ranges(j) = dot(offset, seen%line)
      misses = dot(seen%across, offset)
      on_line = sqrt(sum(misses**2)) <= most_angle*abs(orbit%ranges(j)) + most_share*length
      misses = misses/length
      do k = 1, 4
        moved = at(flights%moved(k), lane)
        moved = units(k)*(moved + (dot(moved, seen%line) - merge(1, 0, k == 1))*drift)
        slopes(:, k) = dot(seen%across, moved)/length
        along(k) = dot(seen%line, moved)
      end do
    end associate
  end subroutine measure

  !> Whole periods are whole revolutions. In what is left, Lagrange's g turns negative past half of one.
  pure integer function half_revolutions(view, flights, lane, orbit)
    type(scene), intent(in) :: view
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane
    type(candidate), intent(in) :: orbit
    real(dp) :: inverse_a, turns, f(2)

    associate (flight => flights%flight)
      inverse_a = max(2*flight%inverse_radius(lane) - dot(orbit%velocity, orbit%velocity), 0.0_dp)
      turns = min(inverse_a*sqrt(inverse_a)/(2*pi) &
        *(view%span - view%bounds%slowness*(orbit%ranges(3) - orbit%ranges(1))), 1e9_dp)
      f = 1 - flight%anomaly%u2(lane:lane + 1)*flight%inverse_radius(lane)
      half_revolutions = 2*int(turns) &
        + merge(1, 0, f(1)*flight%anomaly%g(lane + 1) < f(2)*flight%anomaly%g(lane))
    end associate
    if (abs(turns - nint(turns)) < 1e-12_dp*turns) half_revolutions = 2*nint(turns)
  end function half_revolutions
end module polish
