!> Drifting conics, as Python calls them. Times and velocities are scaled to make mu 1.
module conics_api
  use, intrinsic :: iso_c_binding, only: c_int
  use conic_fit, only: fit_point, fit_problem, descend
  use constants, only: dp, block_size
  use drifting_conic, only: drift, oblate_body, sighting_block, view_block, sighting_size, drift_of, look, &
    put_sighting
  use kepler, only: state_block
  use vectors, only: put, vector_of
  implicit none (type, external)
  private
  public :: conic_drifts, conic_misses, conic_fits

contains

  !> The rates of the node and of the pericentre.
  pure subroutine conic_drifts(m, j2, radius, states, rates) bind(c, name="gooding_conic_drifts")
    integer(c_int), value, intent(in) :: m
    real(dp), value, intent(in) :: j2, radius
    real(dp), intent(in) :: states(6, m)
    real(dp), intent(out) :: rates(2, m)
    type(drift) :: turning
    integer :: k

    do k = 1, m
      turning = drift_of(oblate_body(j2, radius), vector_of(states(1:3, k)), vector_of(states(4:6, k)))
      rates(:, k) = [turning%node_rate, turning%pericentre_rate]
    end do
  end subroutine conic_drifts

  !> How far each of m states misses each of n sightings.
  pure subroutine conic_misses(m, n, j2, radius, sightings, states, misses) &
    bind(c, name="gooding_conic_misses")
    integer(c_int), value, intent(in) :: m, n
    real(dp), value, intent(in) :: j2, radius
    real(dp), intent(in) :: sightings(sighting_size, n), states(6, m)
    real(dp), intent(out) :: misses(2, n*m)
    type(state_block) :: from
    type(sighting_block) :: seen
    type(view_block) :: view
    integer :: done, count, i, k

    do done = 0, n*m - 1, block_size
      count = min(block_size, n*m - done)
      do i = 1, count
        k = (done + i - 1)/n + 1
        call put(from%position, i, vector_of(states(1:3, k)))
        call put(from%velocity, i, vector_of(states(4:6, k)))
        call put_sighting(seen, i, sightings(:, done + i - (k - 1)*n))
      end do
      call look(count, oblate_body(j2, radius), from, seen, view)
      misses(1, done + 1:done + count) = view%first_miss(:count)
      misses(2, done + 1:done + count) = view%second_miss(:count)
    end do
  end subroutine conic_misses

  !> Fits each of m states to the same sightings, of which no more than a block are read.
  pure subroutine conic_fits(m, n, j2, radius, knee, least_inverse_a, most_steps, sightings, tethers, &
    anchors, states, costs, factors) bind(c, name="gooding_conic_fits")
    integer(c_int), value, intent(in) :: m, n, most_steps
    real(dp), value, intent(in) :: j2, radius, knee, least_inverse_a
    real(dp), intent(in) :: sightings(sighting_size, n), tethers(6, 6, m), anchors(6, m)
    real(dp), intent(inout) :: states(6, m)
    real(dp), intent(out) :: costs(m), factors(6, 6, m)
    type(fit_problem) :: problem
    type(fit_point) :: point
    integer :: i, k

    problem%body = oblate_body(j2, radius)
    problem%count = min(n, block_size)
    problem%knee = knee
    problem%least_inverse_a = least_inverse_a
    do i = 1, problem%count
      call put_sighting(problem%seen, i, sightings(:, i))
    end do
    do k = 1, m
      problem%tether = tethers(:, :, k)
      problem%anchor = anchors(:, k)
      point = descend(problem, states(:, k), most_steps)
      states(:, k) = point%state
      costs(k) = point%cost
      factors(:, :, k) = point%triangle(:6, :)
    end do
  end subroutine conic_fits
end module conics_api
