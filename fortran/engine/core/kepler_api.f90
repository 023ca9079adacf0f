!> Two-body propagation, as Python calls it. Any consistent units.
module kepler_api
  use, intrinsic :: iso_c_binding, only: c_int
  use constants, only: dp, block_size
  use kepler, only: flight_block, state_block, propagate, position_change, velocity_change
  use vectors, only: vector, vector_block, operator(*), at, components, put, vector_of
  implicit none (type, external)
  private
  public :: kepler_states, kepler_transitions

contains

  pure subroutine kepler_states(n, mu, states, elapsed, final) bind(c, name="gooding_kepler_states")
    integer(c_int), value, intent(in) :: n
    real(dp), value, intent(in) :: mu
    real(dp), intent(in) :: states(6, n), elapsed(n)
    real(dp), intent(out) :: final(6, n)
    type(state_block) :: from
    type(flight_block) :: flight
    integer :: first, last

    do first = 1, n, block_size
      last = min(first + block_size - 1, n)
      call fly_rows(last - first + 1, sqrt(mu), states(:, first:last), elapsed(first:last), &
        final(:, first:last), from, flight)
    end do
  end subroutine kepler_states

  !> transition(j, i, row) is the derivative of component i of the final state by component j of the first.
  pure subroutine kepler_transitions(n, mu, states, elapsed, final, transition) &
    bind(c, name="gooding_kepler_transitions")
    integer(c_int), value, intent(in) :: n
    real(dp), value, intent(in) :: mu
    real(dp), intent(in) :: states(6, n), elapsed(n)
    real(dp), intent(out) :: final(6, n), transition(6, 6, n)
    type(state_block) :: from
    type(flight_block) :: flight
    type(vector_block) :: moved, sped
    type(vector) :: dr, dv
    real(dp) :: change(6)
    integer :: first, last, i, column

    do first = 1, n, block_size
      last = min(first + block_size - 1, n)
      call fly_rows(last - first + 1, sqrt(mu), states(:, first:last), elapsed(first:last), &
        final(:, first:last), from, flight)
      do column = 1, 6
        change = 0
        change(column) = 1
        dr = vector_of(change(1:3))
        dv = vector_of(change(4:6)/sqrt(mu))
        do i = 1, last - first + 1
          call put(moved, i, position_change(from, flight, i, dr, dv))
          call put(sped, i, sqrt(mu)*velocity_change(from, flight, i, dr, dv))
        end do
        do i = 1, last - first + 1
          transition(column, 1:3, first + i - 1) = components(at(moved, i))
          transition(column, 4:6, first + i - 1) = components(at(sped, i))
        end do
      end do
    end do
  end subroutine kepler_transitions

  pure subroutine fly_rows(n, root_mu, states, elapsed, final, from, flight)
    integer, intent(in) :: n
    real(dp), intent(in) :: root_mu, states(6, n), elapsed(n)
    real(dp), intent(out) :: final(6, n)
    type(state_block), intent(out) :: from
    type(flight_block), intent(out) :: flight
    real(dp) :: time(block_size)
    integer :: i

    do i = 1, n
      call put(from%position, i, vector(states(1, i), states(2, i), states(3, i)))
      call put(from%velocity, i, (1/root_mu)*vector(states(4, i), states(5, i), states(6, i)))
      time(i) = root_mu*elapsed(i)
    end do
    call propagate(n, from, time, flight)
    do i = 1, n
      final(1:3, i) = components(at(flight%arrival%position, i))
      final(4:6, i) = components(root_mu*at(flight%arrival%velocity, i))
    end do
  end subroutine fly_rows
end module kepler_api
