!> The errors of the sightings. Sighting i has the variances V = stated + f on the axes of its ellipse, where
!> f is its station's floor. With x = residual**2/V summed over both axes, -2 log of its likelihood is
!>
!>   log det V + loss(x),    loss(x) = x up to x = c, and c + tail log(x/c) beyond:
!>
!> a Gaussian with a power-law tail for outliers. The floors are Huber's (1964) proposal 2 for a scale.
module error_model
  use constants, only: dp, pi
  use elementary, only: exponential, logarithm
  implicit none (type, external)
  private
  public :: chi_squared, loss, loss_weight, estimated_floors

  !> gooding._estimation.settings gives each its value and its reason.
  type, public :: error_limits
    real(dp) :: reject, recover  !! c, and the chi-squared below which a sighting is taken back
    real(dp) :: tail
    real(dp) :: clip  !! no sighting adds more chi-squared than this to the estimate of a floor
    real(dp) :: significance  !! in standard deviations, below which there is no floor
    real(dp) :: station_ratio  !! of a station's floor to the usual variance, at most
  end type error_limits

contains

  !> A sighting that the path does not reach counts as missed by half a turn.
  elemental real(dp) function chi_squared(first, second, first_variance, second_variance)
    real(dp), intent(in) :: first, second, first_variance, second_variance
    chi_squared = first**2/first_variance + second**2/second_variance
    chi_squared = merge(chi_squared, pi**2/second_variance, chi_squared < huge(first))
  end function chi_squared

  elemental real(dp) function loss(limits, x)
    type(error_limits), intent(in) :: limits
    real(dp), intent(in) :: x
    loss = min(x, limits%reject) + limits%tail*logarithm(max(x/limits%reject, 1.0_dp))
  end function loss

  !> The derivative of the loss.
  elemental real(dp) function loss_weight(limits, x)
    type(error_limits), intent(in) :: limits
    real(dp), intent(in) :: x
    loss_weight = merge(1.0_dp, limits%tail/max(x, limits%reject), x <= limits%reject)
  end function loss_weight

  !> The floor that all share, which is at least `least`, and each sighting's: that or its station's own.
  !> Stations are numbered from 1. One whose floor would pass the limit has none: its sightings are outliers.
  pure subroutine estimated_floors(limits, residual, stated, station, least, shared, floors)
    type(error_limits), intent(in) :: limits
    real(dp), intent(in) :: residual(:, :), stated(:, :), least
    integer, intent(in) :: station(:)
    real(dp), intent(out) :: shared, floors(:)
    real(dp), allocatable :: own(:), highest(:)
    real(dp) :: all_rows(1), usual
    integer :: i

    ! The orbit absorbs three sightings' worth of the residuals.
    all_rows = group_floors(limits, residual, stated, 0*station + 1, 1 - 3.0_dp/size(station), least, [pi**2])
    shared = all_rows(1)
    floors = shared
    if (all(station == station(1))) return
    usual = exponential(sum(logarithm(stated(:, 1) + shared))/size(station))
    highest = spread(usual, 1, maxval(station))
    do i = 1, size(station)
      highest(station(i)) = max(highest(station(i)), stated(i, 2))
    end do
    highest = limits%station_ratio*highest
    own = group_floors(limits, residual, stated, station, 1.0_dp, shared, highest)
    own = merge(own, shared, own < highest)
    floors = own(station)
  end subroutine estimated_floors

  !> For each group, the f between `least` and `highest` at which the clipped chi-squared has its mean.
  !> Each sighting has this `share` of its two degrees of freedom.
  pure function group_floors(limits, residual, stated, group, share, least, highest) result(floors)
    type(error_limits), intent(in) :: limits
    real(dp), intent(in) :: residual(:, :), stated(:, :), share, least, highest(:)
    integer, intent(in) :: group(:)
    real(dp) :: floors(size(highest))
    integer, parameter :: halvings = 12
    real(dp), dimension(size(highest)) :: freedom, gate, low, high
    logical :: raised(size(highest)), above(size(highest))
    real(dp) :: mean, variance
    integer :: i

    ! Of the least of `clip` and a chi-squared of two degrees of freedom.
    mean = 2 - 2*exponential(-limits%clip/2)
    variance = 8 - (8 + 4*limits%clip)*exponential(-limits%clip/2) - mean**2
    freedom = 0
    do i = 1, size(group)
      freedom(group(i)) = freedom(group(i)) + share
    end do
    floors = least
    gate = mean*freedom + limits%significance*sqrt(variance*abs(freedom))
    ! Among few sightings, one wild one and ordinary noise must not be enough.
    raised = freedom > 0 .and. clipped_sums(floors) > max(gate, limits%clip + 2*mean)
    if (.not. any(raised)) return
    low = max(least, minval(stated)/100)
    high = highest
    do i = 1, halvings
      floors = sqrt(low*high)
      above = clipped_sums(floors) > mean*freedom
      low = merge(floors, low, above)
      high = merge(high, floors, above)
    end do
    floors = merge(high, least, raised)
  contains
    pure function clipped_sums(trial) result(sums)
      real(dp), intent(in) :: trial(:)
      real(dp) :: sums(size(trial))
      integer :: row

      sums = 0
      do row = 1, size(group)
        sums(group(row)) = sums(group(row)) + min(limits%clip, chi_squared(residual(row, 1), &
          residual(row, 2), stated(row, 1) + trial(group(row)), stated(row, 2) + trial(group(row))))
      end do
    end function clipped_sums
  end function group_floors
end module error_model
