!> Two-body motion of a block of states, with mu = 1, and its derivatives by the first state.
module kepler
  use constants, only: dp, block_size
  use kepler_equation, only: anomaly_block, departure_block, solve_kepler
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, cross, dot, norm, put
  implicit none (type, external)
  private
  public :: propagate, position_change, velocity_change

  type, public :: state_block
    type(vector_block) :: position, velocity
  end type state_block

  type, public :: flight_block
    type(state_block) :: arrival
    type(anomaly_block) :: anomaly
    real(dp) :: inverse_radius(block_size)  !! at departure
  end type flight_block

contains

  !> Carries the first n states forward or back. A lane that cannot be carried is NaN.
  pure subroutine propagate(n, from, elapsed, flight)
    integer, intent(in) :: n
    type(state_block), intent(in) :: from
    real(dp), intent(in) :: elapsed(block_size)
    type(flight_block), intent(out) :: flight
    type(departure_block) :: departure
    type(vector) :: r, v
    real(dp) :: inverse, inverse_final
    integer :: i

    do i = 1, n  ! vectorised
      r = at(from%position, i)
      v = at(from%velocity, i)
      departure%radius(i) = norm(r)
      flight%inverse_radius(i) = 1/departure%radius(i)
      departure%radial(i) = dot(r, v)
      departure%inverse_a(i) = 2*flight%inverse_radius(i) - dot(v, v)
      departure%momentum_squared(i) = dot(cross(r, v), cross(r, v))
    end do
    call solve_kepler(n, departure, elapsed, flight%anomaly)
    do i = 1, n  ! vectorised
      r = at(from%position, i)
      v = at(from%velocity, i)
      inverse = flight%inverse_radius(i)
      inverse_final = 1/flight%anomaly%radius(i)
      call put(flight%arrival%position, i, (1 - flight%anomaly%u2(i)*inverse)*r + flight%anomaly%g(i)*v)
      call put(flight%arrival%velocity, i, &
        (1 - flight%anomaly%u2(i)*inverse_final)*v - (flight%anomaly%u1(i)*inverse*inverse_final)*r)
    end do
  end subroutine propagate

  !> The change in lane i's last position that small changes dr and dv in its first state make.
  pure type(vector) function position_change(from, flight, i, dr, dv)
    type(state_block), intent(in) :: from
    type(flight_block), intent(in) :: flight
    integer, intent(in) :: i
    type(vector), intent(in) :: dr, dv
    type(vector) :: r0, v0, r, v, gain
    real(dp) :: u2, pull, speeding

    r0 = at(from%position, i)
    v0 = at(from%velocity, i)
    r = at(flight%arrival%position, i)
    v = at(flight%arrival%velocity, i)
    gain = v - v0
    u2 = flight%anomaly%u2(i)
    pull = dot(r0, dr)*flight%inverse_radius(i)**3
    speeding = dot(v0, dv)
    position_change = (1 - u2*flight%inverse_radius(i))*dr + flight%anomaly%g(i)*dv &
      + (flight%anomaly%radius(i)*dot(gain, dr) - u2*dot(r0, dv))*gain &
      + (u2*pull)*r + (u2*speeding)*(r - r0) + (flight%anomaly%secular(i)*(pull + speeding))*v
  end function position_change

  !> The change in lane i's last velocity that small changes dr and dv in its first state make.
  pure type(vector) function velocity_change(from, flight, i, dr, dv)
    type(state_block), intent(in) :: from
    type(flight_block), intent(in) :: flight
    integer, intent(in) :: i
    type(vector), intent(in) :: dr, dv
    type(vector) :: r0, v0, r, v, gain
    real(dp) :: first, last, f_rate, energy

    r0 = at(from%position, i)
    v0 = at(from%velocity, i)
    r = at(flight%arrival%position, i)
    v = at(flight%arrival%velocity, i)
    gain = v - v0
    first = flight%inverse_radius(i)
    last = 1/flight%anomaly%radius(i)
    f_rate = -flight%anomaly%u1(i)*first*last
    energy = dot(r0, dr)*first**3 + dot(v0, dv)
    velocity_change = (1 - flight%anomaly%u2(i)*last)*dv &
      + f_rate*(dr - (dot(r, dr)*last**2)*r + (dot(gain, dr)*last)*cross(r, cross(r, v))) &
      + (dot(gain, dv)/first - dot(r0, dr)*first**2)*gain &
      + ((flight%anomaly%u2(i)*dot(r0, dv) - flight%anomaly%secular(i)*energy)*last**3 &
      - dot(gain, dr)*last**2)*r
  end function velocity_change
end module kepler
