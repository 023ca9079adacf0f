!> The time of flight of Gooding's 1988 report, in a form with no series and no inverse functions.
!>
!> For a triangle of chord c and semi-perimeter s, m = c / s = 1 - q**2, and q < 0 beyond 180 degrees.
!> The unknown is x, with u = 1 - x**2 = s / (2 a). T = sqrt(2 mu / s**3) t is HALF of the report's T.
!>
!>     y = sqrt(1 - q**2 u)     eta = y - q x     cos psi = q + x eta     k = cos(psi / 2)
!>     T = (eta / k)**3 F(k) + (1 + q) m / (x + y) + revolutions pi / u**1.5
!>     F(k) = (acos k - k sqrt(1 - k**2)) / (4 (1 - k**2)**1.5)
!>
!> No term is negative, and F is analytic through the parabola, k = 1.
module flight_time
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp, pi, block_size
  use elementary, only: logarithm
  implicit none (type, external)
  private
  public :: evaluate_time, move_equation, move_root, padded, y_of

  !> Values of `branch`: the sign of dT/dx. With no revolutions, only the first has a solution.
  real(dp), parameter, public :: low_energy = -1, high_energy = 1

  type, public :: equation_block
    real(dp), dimension(block_size) :: q
    real(dp), dimension(block_size) :: m  !! 1 - q**2, to its own full precision
    real(dp), dimension(block_size) :: time  !! T
    real(dp), dimension(block_size) :: revolutions
    real(dp), dimension(block_size) :: branch
  end type equation_block

  !> Where the revolutions do not fit in the time, x is that of the least time.
  type, public :: root_block
    real(dp), dimension(block_size) :: x, y
    real(dp), dimension(block_size) :: slope  !! dT/dx, to about ten digits
    real(dp), dimension(block_size) :: time  !! T at x: the time asked for, or the least time
    real(dp), dimension(block_size) :: exists  !! 1 or 0
  end type root_block

  !> T and its first three derivatives by x.
  type, public :: curve_block
    real(dp), dimension(block_size) :: time, slope, second, third
    real(dp), dimension(block_size) :: y
  end type curve_block

  ! F(k) within 2.1e-16 up to k = `reach`, from scripts/fit_flight_time.py.
  real(dp), parameter :: reach = 20
  real(dp), parameter :: above(0:9) = [0.3926990816987242_dp, 1.1498378721298788_dp, 1.3469059135888359_dp, &
    0.81420206366708126_dp, 0.27395612289735272_dp, 0.051791684352023991_dp, 0.0053174073860757318_dp, &
    0.00027386200204799582_dp, 6.0728515161198668e-06_dp, 4.0874989563461186e-08_dp]
  real(dp), parameter :: below(0:10) = [1.0_dp, 4.2012776423950093_dp, 7.2791005771443098_dp, &
    6.7371234974247303_dp, 3.6142551705221404_dp, 1.1451864376175394_dp, 0.21050958126697111_dp, &
    0.021367011027363297_dp, 0.0010963557927607726_dp, 2.4292001260533558e-05_dp, 1.6349907639237715e-07_dp]

  real(dp), parameter :: near_parabola = 1e-4_dp  !! within this of x = 1, derivatives come from a series

contains

  !> Lanes enough to fill whole vectors. A few copies of a real lane cost less than a loop's scalar tail.
  pure integer function padded(n)
    integer, intent(in) :: n
    padded = merge(n, iand(n + 3, -4), n == 1)
  end function padded

  pure subroutine move_equation(from, i, to, j)
    type(equation_block), intent(in) :: from
    integer, intent(in) :: i, j
    type(equation_block), intent(inout) :: to
    to%q(j) = from%q(i)
    to%m(j) = from%m(i)
    to%time(j) = from%time(i)
    to%revolutions(j) = from%revolutions(i)
    to%branch(j) = from%branch(i)
  end subroutine move_equation

  pure subroutine move_root(from, i, to, j)
    type(root_block), intent(in) :: from
    integer, intent(in) :: i, j
    type(root_block), intent(inout) :: to
    to%x(j) = from%x(i)
    to%y(j) = from%y(i)
    to%slope(j) = from%slope(i)
    to%time(j) = from%time(i)
    to%exists(j) = from%exists(i)
  end subroutine move_root

  elemental real(dp) function y_of(q, m, x)
    real(dp), intent(in) :: q, m, x
    y_of = sqrt(m + (q*x)**2)
  end function y_of

  !> T and its derivatives at x, for the first n lanes. `revolving` may be false only if none has revolutions.
  pure subroutine evaluate_time(n, equation, x, revolving, curve)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    real(dp), intent(in) :: x(block_size)
    logical, intent(in) :: revolving
    type(curve_block), intent(out) :: curve
    real(dp), dimension(block_size) :: eta, u, k2, k, first_term, inverse_uy
    real(dp) :: qx, sum, cosine, greater, inverse_u, ratio, tail
    integer(int64) :: far_lanes, parabolic_lanes
    integer :: i

    associate (q => equation%q, m => equation%m, y => curve%y, time => curve%time)
      do i = 1, n  ! vectorised
        qx = q(i)*x(i)
        y(i) = y_of(q(i), m(i), x(i))
        u(i) = (1 - x(i))*(1 + x(i))
        sum = y(i) + abs(qx)
        eta(i) = merge(m(i)/sum, sum, qx > 0)
      end do

      far_lanes = 0
      do i = 1, n  ! vectorised
        ! Past a right angle, k comes from sin psi = eta sqrt(u), since 1 + cos psi would cancel.
        cosine = q(i) + x(i)*eta(i)
        greater = 1 + abs(cosine)
        k2(i) = merge(eta(i)*(eta(i)*u(i))/greater, greater, cosine < 0)/2
        inverse_uy(i) = 1/(u(i)*y(i))
        ! Given the very same test twice, the compiler would divide once for each choice.
        sum = y(i) + abs(x(i))
        time(i) = (1 + q(i))*merge(sum, m(i), x(i) < 0)/merge(u(i), sum, x(i)*greater < 0)
        far_lanes = far_lanes + merge(1_int64, 0_int64, k2(i) > reach**2)
      end do

      do i = 1, n  ! vectorised
        k(i) = sqrt(k2(i))
        first_term(i) = eta(i)**3*numerator(k(i), k2(i))/(k(i)*k2(i)*denominator(k(i), k2(i)))
      end do
      if (far_lanes > 0) call mend_far_hyperbolas(n, eta, k, first_term)
      if (revolving) call add_revolutions(n, equation%revolutions, u, time)

      parabolic_lanes = 0
      do i = 1, n  ! vectorised
        inverse_u = y(i)*inverse_uy(i)
        ratio = q(i)*u(i)*inverse_uy(i)  ! q / y
        tail = 2*m(i)*ratio**3
        time(i) = time(i) + first_term(i)
        curve%slope(i) = (3*time(i)*(x(i)*y(i)) - 2*(eta(i) + q(i)*x(i)*m(i)))*inverse_uy(i)
        curve%second(i) = (3*time(i) + tail + 5*x(i)*curve%slope(i))*inverse_u
        curve%third(i) = (8*curve%slope(i) + x(i)*(7*curve%second(i) - 3*tail*ratio**2))*inverse_u
        parabolic_lanes = parabolic_lanes + merge(1_int64, 0_int64, abs(x(i) - 1) < near_parabola)
      end do
    end associate
    if (parabolic_lanes > 0) call mend_near_parabolas(n, equation, x, curve)
  end subroutine evaluate_time

  !> Even and odd powers are summed apart, in z = k**2: neither sum waits for the other, or for the root.
  elemental real(dp) function numerator(k, z)
    real(dp), intent(in) :: k, z
    numerator = (above(0) + z*(above(2) + z*(above(4) + z*(above(6) + z*above(8))))) &
      + k*(above(1) + z*(above(3) + z*(above(5) + z*(above(7) + z*above(9)))))
  end function numerator

  elemental real(dp) function denominator(k, z)
    real(dp), intent(in) :: k, z
    denominator = (below(0) + z*(below(2) + z*(below(4) + z*(below(6) + z*(below(8) + z*below(10)))))) &
      + k*(below(1) + z*(below(3) + z*(below(5) + z*(below(7) + z*below(9)))))
  end function denominator

  pure subroutine mend_far_hyperbolas(n, eta, k, first_term)
    integer, intent(in) :: n
    real(dp), intent(in) :: eta(block_size), k(block_size)
    real(dp), intent(inout) :: first_term(block_size)
    real(dp) :: root, f
    integer :: i

    do i = 1, n  ! vectorised
      root = sqrt(k(i)**2 - 1)
      f = (k(i)*root - logarithm(k(i) + root))/(4*root*(k(i)**2 - 1))
      first_term(i) = merge((eta(i)/k(i))**3*f, first_term(i), k(i) > reach)
    end do
  end subroutine mend_far_hyperbolas

  pure subroutine add_revolutions(n, revolutions, u, time)
    integer, intent(in) :: n
    real(dp), intent(in) :: revolutions(block_size), u(block_size)
    real(dp), intent(inout) :: time(block_size)
    real(dp) :: inverse_u
    integer :: i

    do i = 1, n  ! vectorised
      inverse_u = 1/u(i)
      time(i) = time(i) + merge(pi*revolutions(i)*inverse_u*sqrt(inverse_u), 0.0_dp, revolutions(i) > 0)
    end do
  end subroutine add_revolutions

  !> The recurrences for the derivatives are 0 / 0 on a parabola. Their limits give Taylor's series about it.
  pure subroutine mend_near_parabolas(n, equation, x, curve)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    real(dp), intent(in) :: x(block_size)
    type(curve_block), intent(inout) :: curve
    real(dp) :: q, m, first, second, third, d
    integer :: i

    do i = 1, n
      if (.not. abs(x(i) - 1) < near_parabola .or. equation%revolutions(i) > 0) cycle
      q = equation%q(i)
      m = equation%m(i)
      d = x(i) - 1
      first = -0.4_dp*merge(m/(1 + q), 1 - q, q > 0)*(1 + q*(1 + q*(1 + q*(1 + q))))
      second = (6*m*q**5 - 8*first)*(1/7.0_dp)
      third = (6*m*q**5*(1 - 5*q*q) - 15*second)*(1/9.0_dp)
      curve%slope(i) = first + d*(second + d*third/2)
      curve%second(i) = second + d*third
      curve%third(i) = third
    end do
  end subroutine mend_near_parabolas
end module flight_time
