!> An enclosure of Gauss's function of the sector and the triangle, for x < 1:
!>
!>     X(x) = (2 g - sin 2 g) / sin(g)**3 = (4/3) F(3, 1; 5/2; x),     x = sin(g / 2)**2
!>
!> Halving g gives X(x) = X(x') / (4 k**3) + 1 / k**2, with k = sqrt(1 - x) and x' = (1 - k) / 2. That brings
!> x within reach of the series, so no inverse function is needed.
module gauss_function
  use constants, only: dp, not_a_number
  use taylor_models, only: model, operator(+), operator(-), operator(*), above, composed, constant, &
    deviation, inverse_root, is_valid, reciprocal, roundoff, square_root
  implicit none (type, external)
  private
  public :: gauss_x

  real(dp), parameter :: series_radius = 0.125_dp

contains

  pure recursive type(model) function gauss_x(x) result(f)
    type(model), intent(in) :: x
    type(model) :: inverse_k

    if (abs(x%c(0)) <= series_radius) then
      f = from_series(x)
      return
    end if
    inverse_k = inverse_root(1.0_dp + (-x))
    f = constant(0.0_dp, not_a_number)
    if (.not. is_valid(inverse_k)) return
    f = gauss_x(0.5_dp + (-0.5_dp)*square_root(1.0_dp + (-x)))
    f = reciprocal(1.0_dp + (-x))*(1.0_dp + 0.25_dp*(inverse_k*f))
  end function gauss_x

  !> By Euler's integral, X's Taylor coefficients t(n) about x0 are positive, and t(n + 1) / t(n) is at most
  !> (n + 3) / ((n + 1) (1 - x0)). Their sum beyond t(2) is then at most that of (1 - z)**-3, scaled.
  !>
  !> The series' own coefficients are below (4/3) (6/5)**n, and each is known within 8 u. Term n of Horner's
  !> rule passes through 2 n + 2 roundings at most. Summed over |x0| <= 1/8, with the terms that are left
  !> out, these move t(0), t(1) and t(2) by under 20, 32 and 56 u.
  pure type(model) function from_series(x) result(f)
    type(model), intent(in) :: x
    integer :: n
    real(dp), parameter :: series(0:24) = [(gamma(n + 3.0_dp)/gamma(n + 2.5_dp)*(gamma(2.5_dp)/1.5_dp), n=0, &
      24)]
    real(dp) :: t(0:2), reach, z, tail

    t = 0
    do n = ubound(series, 1), 0, -1
      t = t*x%c(0) + [series(n), t(0), t(1)]
    end do
    reach = deviation(x)
    z = above(reach/(1 - x%c(0)))
    ! For z < 1, 10 - 15 z + 6 z**2 = 1 + 3 (1 - z) + 6 (1 - z)**2, which does not cancel.
    tail = above(t(2))*reach**2*z*(1 + (1 - z)*(3 + 6*(1 - z)))/(6*(1 - z)**3)
    f = composed(x, t, merge(above(tail), not_a_number, z < 1) + roundoff*(20 + reach*(32 + 56*reach)))
  end function from_series
end module gauss_function
