!> Elementary functions made of arithmetic and selections alone. Unlike the C library's, they vectorise
!> on any target and give the same bits on each. Their errors are a few units in the last place.
module elementary
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp, pi
  implicit none (type, external)
  private
  public :: logarithm, exponential, arctangent, nearest_whole, rough_cube_root, sine_and_cosine

  integer(int64), parameter :: fraction_bits = 52, exponent_bias = 1023
  ! Adding this pushes the fraction of a smaller number out of the significand.
  real(dp), parameter :: rounder = 1.5_dp*2.0_dp**fraction_bits

contains

  !> The nearest whole number, for |x| < 2**51. anint() does not vectorise.
  elemental function nearest_whole(x) result(whole)
    real(dp), intent(in) :: x
    real(dp) :: whole
    whole = (x + rounder) - rounder
  end function nearest_whole

  !> The cube root of x >= 0 within 7%, for starters: a third of the bits is nearly a third of the logarithm.
  elemental function rough_cube_root(x) result(root)
    real(dp), intent(in) :: x
    real(dp) :: root
    integer(int64), parameter :: two_thirds_of_one = 682*2_int64**fraction_bits
    integer(int64) :: third

    third = shiftr(transfer(x, third), 2)
    third = third + shiftr(third, 2)
    third = third + shiftr(third, 4)
    third = third + shiftr(third, 8)
    third = third + shiftr(third, 16)
    root = transfer(third + two_thirds_of_one, root)
  end function rough_cube_root

  !> log(x), for positive and normal x: the series of 2 atanh(s) about the nearest power of two.
  elemental function logarithm(x) result(y)
    real(dp), intent(in) :: x
    real(dp) :: y
    integer(int64), parameter :: root_half = transfer(sqrt(0.5_dp), 0_int64), one = transfer(1.0_dp, 0_int64)
    integer(int64), parameter :: rounder_bits = transfer(rounder, 0_int64)
    real(dp) :: significand, power, s, series
    integer(int64) :: bits
    integer :: k

    bits = transfer(x, bits) + (one - root_half)
    power = transfer(ior(shiftr(bits, fraction_bits), rounder_bits), power) - (rounder + exponent_bias)
    significand = transfer(iand(bits, 2_int64**fraction_bits - 1) + root_half, significand)
    s = (significand - 1)/(significand + 1)
    series = 0
    !GCC$ unroll 10
    do k = 10, 1, -1
      series = (series + 1.0_dp/(2*k + 1))*(s*s)
    end do
    y = power*log(2.0_dp) + 2*(s + s*series)
  end function logarithm

  !> exp(x), with x held within 700 of zero.
  elemental function exponential(x) result(y)
    real(dp), intent(in) :: x
    real(dp) :: y
    ! log 2 in two parts, the first short enough for its multiples to be exact.
    real(dp), parameter :: log2_head = 0.693145751953125_dp, log2_tail = 1.42860682030941723e-6_dp
    integer :: k
    real(dp), parameter :: taylor(13) = [(1/gamma(k + 1.0_dp), k=1, 13)]
    real(dp) :: held, power, rest, series

    held = max(-700.0_dp, min(700.0_dp, x))
    power = nearest_whole(held*(1/log(2.0_dp)))
    rest = (held - power*log2_head) - power*log2_tail
    series = 0
    !GCC$ unroll 13
    do k = 13, 1, -1
      series = (series + taylor(k))*rest
    end do
    y = (1 + series)*transfer(shiftl(transfer(power + (rounder + exponent_bias), 0_int64), fraction_bits), y)
  end function exponential

  !> atan2(y, x), and zero at the origin.
  elemental function arctangent(y, x) result(angle)
    real(dp), intent(in) :: y, x
    real(dp) :: angle
    real(dp) :: low, high, centre, tangent, s, series
    integer :: k

    ! The series is taken about the nearest of 0, pi/8 and pi/4.
    low = min(abs(y), abs(x))
    high = max(abs(y), abs(x), tiny(x))
    centre = merge(pi/8, 0.0_dp, low > tan(pi/16)*high)
    tangent = merge(tan(pi/8), 0.0_dp, low > tan(pi/16)*high)
    centre = merge(pi/4, centre, low > tan(3*pi/16)*high)
    tangent = merge(1.0_dp, tangent, low > tan(3*pi/16)*high)
    s = (low - tangent*high)/(high + tangent*low)
    series = 0
    !GCC$ unroll 10
    do k = 10, 1, -1
      series = (series + 1.0_dp/(2*k + 1))*(-s*s)
    end do
    angle = centre + (s + s*series)
    angle = merge(pi/2 - angle, angle, abs(y) > abs(x))
    angle = sign(merge(pi - angle, angle, x < 0), y)
  end function arctangent

  !> sin and cos of an angle in radians, below about a million.
  elemental subroutine sine_and_cosine(angle, sine, cosine)
    real(dp), intent(in) :: angle
    real(dp), intent(out) :: sine, cosine
    real(dp), parameter :: right_angle_head = 1.57079632673412561417_dp
    real(dp), parameter :: right_angle_tail = 6.07710050650619224932e-11_dp
    integer :: k
    real(dp), parameter :: taylor(17) = [(1/gamma(k + 1.0_dp), k=1, 17)]
    real(dp) :: quarters, rest, odd, even

    quarters = nearest_whole(angle*(2/pi))
    rest = (angle - quarters*right_angle_head) - quarters*right_angle_tail
    odd = 0
    even = 0
    !GCC$ unroll 8
    do k = 8, 1, -1
      odd = (odd + taylor(2*k + 1))*(-rest*rest)
      even = (even + taylor(2*k))*(-rest*rest)
    end do
    odd = rest + rest*odd
    even = 1 + even
    quarters = quarters - 4*nearest_whole(quarters/4)
    sine = merge(quarters*even, (1 - abs(quarters))*odd, abs(quarters) == 1)
    cosine = merge(-quarters*odd, (1 - abs(quarters))*even, abs(quarters) == 1)
  end subroutine sine_and_cosine
end module elementary
