!> Newton's iteration on the middle range and velocity, and the check that every solution must pass.
!>
!> It flies the orbit to the other two sightings and measures the residuals there. It shares nothing with the
!> searches but Kepler's equation, and has none of their singular geometries.
module polish
  use constants, only: dp, block_size
  use candidates, only: candidate, candidate_list
  use kepler, only: flight_block, state_block, propagate, position_change
  use least_squares, only: damped_step
  use scaled_problems, only: scaled_problem, orbital_frequency, point
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, dot, norm, put, &
    vector_of
  implicit none (type, external)
  private
  public :: polish_orbits

  type :: trial
    type(candidate) :: start, orbit
    real(dp) :: min_residual = huge(1.0_dp)
    integer :: idle_steps = 0  !! since the residual last halved
  end type trial

  !> Trial i flies to the first sighting in lane 2 i - 1, and to the last in lane 2 i.
  type :: trial_flights
    type(state_block) :: from
    type(flight_block) :: flight
    type(vector_block) :: moved(4)  !! by the middle range, and by each part of the velocity
  end type trial_flights

  integer, parameter :: max_trials = block_size/2, max_steps = 40, patience = 5
  !> A solution misses each line by no more than this angle, plus this share of its radius.
  real(dp), parameter :: max_angle = 1e-9_dp, max_share = 1e-12_dp
  !> The last bit of the velocity alone may make a larger miss. So once steps stop helping, `leeway` times as
  !> much is allowed, and at the last step an orbit that is roughly on the lines passes unconfirmed.
  real(dp), parameter :: leeway = 1000
  real(dp), parameter :: allowed_miss(0:patience + 1) = &
    [spread(1.0_dp, 1, patience - 1), leeway, leeway, leeway**2]
  !> On a fast path that nearly meets the centre, the Jacobian is a small difference of terms as large as
  !> U2 v**2. Beyond this its steps are of little use, so an `isolated` orbit passes if it is on the lines.
  !> Any other must also have converged, and gets no `leeway`, as the estimate of noise is then too wide.
  real(dp), parameter :: cancellation = 1/sqrt(epsilon(1.0_dp))
  !> Beyond this gain, rounding alone moves an orbit far along a curve of solutions.
  real(dp), parameter :: family_gain = 2e12_dp

contains

  !> Replaces the rough orbits by the solutions that they lead to. An `isolated` one that leads to none
  !> stays, unconfirmed.
  pure subroutine polish_orbits(problem, orbits)
    type(scaled_problem), intent(in) :: problem
    type(candidate_list), intent(inout) :: orbits
    type(trial) :: trials(max_trials)
    type(trial_flights) :: flights
    integer :: first, solved, left, n, steps, i
    logical :: ended, passed

    solved = 0
    do first = 1, orbits%count, max_trials
      left = min(max_trials, orbits%count - first + 1)
      do i = 1, left
        associate (start => orbits%item(first + i - 1))
          start%position = point(problem%seen(2), start%ranges(2))
          trials(i) = trial(start, start)
        end associate
      end do
      do steps = 1, max_steps
        n = left
        if (n == 0) exit
        call fly_trials(problem, trials(:n), flights)
        left = 0
        do i = 1, n
          call correct(problem, flights, 2*i - 1, trials(i), ended, passed)
          if (passed) then
            solved = solved + 1
            orbits%item(solved) = trials(i)%orbit
          else if (.not. ended .and. steps < max_steps) then
            left = left + 1
            trials(left) = trials(i)
          else if (trials(i)%start%isolated) then
            solved = solved + 1
            orbits%item(solved) = trials(i)%start
            orbits%item(solved)%half_revolutions = 2*int(revolutions(problem, trials(i)%start))
          end if
        end do
      end do
    end do
    orbits%count = solved
  end subroutine polish_orbits

  pure subroutine fly_trials(problem, trials, flights)
    type(scaled_problem), intent(in) :: problem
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
        call put(flights%from%position, lane, orbit%position)
        call put(flights%from%velocity, lane, orbit%velocity)
        elapsed(lane) = problem%seen(j)%time - problem%bounds%slowness*(orbit%ranges(j) - orbit%ranges(2))
      end associate
    end do
    call propagate(lanes, flights%from, elapsed, flights%flight)
    dr = [problem%seen(2)%line, (vector(0, 0, 0), k=1, 3)]
    dv = [vector(0, 0, 0), vector(1, 0, 0), vector(0, 1, 0), vector(0, 0, 1)]
    do k = 1, 4
      do lane = 1, lanes  ! vectorised
        call put(flights%moved(k), lane, position_change(flights%from, flights%flight, lane, dr(k), dv(k)))
      end do
    end do
  end subroutine fly_trials

  !> Takes one step, unless the trial has `ended`: at the limit of rounding, or lost.
  pure subroutine correct(problem, flights, lane, attempt, ended, passed)
    type(scaled_problem), intent(in) :: problem
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane
    type(trial), intent(inout) :: attempt
    logical, intent(out) :: ended, passed
    real(dp) :: jacobian(4, 4), residuals(4), along(4, 2), units(4), step(4), residual, noise, gain, lag(2)
    real(dp) :: misses(2), offset
    logical :: blind
    integer :: k

    associate (orbit => attempt%orbit)
      units(1) = 1/flights%flight%inverse_radius(lane)
      units(2:) = max(norm(orbit%velocity), sqrt(flights%flight%inverse_radius(lane)))
      do k = 1, 2
        call measure(problem, flights, lane + k - 1, 2*k - 1, units, orbit, residuals(2*k - 1:2*k), &
          jacobian(2*k - 1:2*k, :), along(:, k), lag(k), misses(k))
      end do
      residual = sqrt(sum(residuals**2))
      noise = epsilon(1.0_dp)*(1 + sum(abs(jacobian))/4)
      call damped_step(jacobian, residuals, max(residual, epsilon(1.0_dp)), step, gain)
      residual = residual + sum(lag)
      attempt%idle_steps = merge(0, attempt%idle_steps + 1, 2*residual < attempt%min_residual)
      if (attempt%idle_steps == 0) attempt%min_residual = residual
      passed = residual <= merge(1, 64, attempt%idle_steps == 0)*noise &
        .and. all(misses <= allowed_miss(attempt%idle_steps))
      blind = maxval(flights%flight%anomaly%u2(lane:lane + 1))*units(2)**2 > cancellation
      if (blind .and. orbit%isolated) then
        passed = passed .or. all(misses <= 1)
      else if (blind) then
        passed = passed .and. all(misses <= 1)
      end if
      ended = attempt%idle_steps > patience .or. .not. residual < huge(residual)
      if (passed) then
        orbit%confirmed = all(misses <= leeway)
        ! Rounding put the start off the middle line by the last bit of the site, and no step mends that.
        offset = epsilon(1.0_dp)*sum(abs(jacobian(:, 1)))*norm(problem%seen(2)%site)/units(1)
        orbit%uncertainty = max(max(noise + offset, residual)*gain, merge(1/cancellation, 0.0_dp, blind))
        ! Damping caps the gain at 1 / residual, so near that cap the true gain may be far larger.
        orbit%in_family = gain > family_gain/100 .and. (2*gain*residual > 1 &
          .or. gain*max(min(residual, noise)/epsilon(1.0_dp), 1.0_dp) > family_gain)
        orbit%half_revolutions = half_revolutions(problem, flights, lane, orbit)
      else
        orbit%ranges = orbit%ranges + [sum(along(:, 1)*step), units(1)*step(1), sum(along(:, 2)*step)]
        call move(orbit, (units(1)*step(1))*problem%seen(2)%line, units(2)*vector_of(step(2:)))
      end if
    end associate
  end subroutine correct

  !> The energy is made to change as the linear step foresaw. Any further change would alter the period,
  !> and over many revolutions would carry the object far along its orbit.
  pure subroutine move(orbit, shift, push)
    type(candidate), intent(inout) :: orbit
    type(vector), intent(in) :: shift, push
    real(dp) :: radii(2), outward, speed_squared, excess

    radii = [norm(orbit%position), norm(orbit%position + shift)]
    outward = dot(shift, orbit%position)
    excess = dot(push, push) &
      + 2*((2*outward + dot(shift, shift))/(product(radii)*sum(radii)) - outward/radii(1)**3)
    orbit%position = orbit%position + shift
    orbit%velocity = orbit%velocity + push
    speed_squared = dot(orbit%velocity, orbit%velocity)
    if ((speed_squared - excess)*radii(2) < 2 .and. 4*abs(excess) < speed_squared) then
      orbit%velocity = sqrt(1 - excess/speed_squared)*orbit%velocity
    end if
  end subroutine move

  !> Sets the range of sighting j, and gives its residuals and their Jacobian, as shares of a length.
  !> `along` are the partials of the range, and `lag` is how far the light time moved the object since it
  !> flew. `miss` is 1 at the largest residual that a solution may have.
  pure subroutine measure(problem, flights, lane, j, units, orbit, residuals, jacobian, along, lag, miss)
    type(scaled_problem), intent(in) :: problem
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane, j
    real(dp), intent(in) :: units(4)
    type(candidate), intent(inout) :: orbit
    real(dp), intent(out) :: residuals(2), jacobian(2, 4), along(4), lag, miss
    type(vector) :: offset, drift, moved
    real(dp) :: length, stale
    integer :: k

    associate (seen => problem%seen(j), flight => flights%flight)
      length = max(flight%anomaly%radius(lane), units(1), norm(seen%site))
      ! How the position moves as the range, and so the light time, grows.
      drift = problem%bounds%slowness*at(flight%arrival%velocity, lane)
      drift = (-1/(1 + dot(drift, seen%line)))*drift
      offset = at(flight%arrival%position, lane) - seen%site
      stale = dot(offset, seen%line) - orbit%ranges(j)
      lag = norm(drift)*abs(stale)/length
      offset = offset + stale*drift
      orbit%ranges(j) = dot(offset, seen%line)
      residuals = dot(seen%across, offset)
      miss = sqrt(sum(residuals**2))/(max_angle*abs(orbit%ranges(j)) + max_share*length)
      ! The middle site's rounding reaches both ends, and equal weights keep the gain a fair measure of it.
      length = max(length, norm(problem%seen(2)%site))
      residuals = residuals/length
      do k = 1, 4
        moved = at(flights%moved(k), lane)
        moved = units(k)*(moved + (dot(moved, seen%line) - merge(1, 0, k == 1))*drift)
        jacobian(:, k) = dot(seen%across, moved)/length
        along(k) = dot(seen%line, moved)
      end do
    end associate
  end subroutine measure

  !> The periods from the first sighting to the last.
  pure real(dp) function revolutions(problem, orbit)
    type(scaled_problem), intent(in) :: problem
    type(candidate), intent(in) :: orbit
    real(dp) :: inverse_a

    inverse_a = max(2/norm(orbit%position) - dot(orbit%velocity, orbit%velocity), 0.0_dp)
    revolutions = min(orbital_frequency(inverse_a) &
      *(problem%span - problem%bounds%slowness*(orbit%ranges(3) - orbit%ranges(1))), 1e9_dp)
  end function revolutions

  !> Whole periods are whole revolutions. In what is left, Lagrange's g turns negative past half of one.
  pure integer function half_revolutions(problem, flights, lane, orbit)
    type(scaled_problem), intent(in) :: problem
    type(trial_flights), intent(in) :: flights
    integer, intent(in) :: lane
    type(candidate), intent(in) :: orbit
    real(dp) :: turns, f(2)

    turns = revolutions(problem, orbit)
    associate (flight => flights%flight)
      f = 1 - flight%anomaly%u2(lane:lane + 1)*flight%inverse_radius(lane)
      half_revolutions = 2*int(turns) &
        + merge(1, 0, f(1)*flight%anomaly%g(lane + 1) < f(2)*flight%anomaly%g(lane))
    end associate
    if (abs(turns - nint(turns)) < 1e-12_dp*turns) half_revolutions = 2*nint(turns)
  end function half_revolutions
end module polish
