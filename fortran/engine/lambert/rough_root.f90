!> A first root of the time equation, found in single precision: twice the lanes, and quicker division.
!> For most problems it is close enough for one step in double precision to finish.
module rough_root
  use, intrinsic :: iso_fortran_env, only: int32
  use constants, only: dp, sp, pi, block_size
  use flight_time, only: equation_block
  implicit none (type, external)
  private
  public :: find_rough_root

  type :: rough_block
    real(sp), dimension(block_size) :: q, m, root_m, time
    real(sp), dimension(block_size) :: middle  !! T(0) with no revolutions
    real(sp), dimension(block_size) :: turns, branch  !! turns = pi revolutions; set only if a lane has any
  end type rough_block

  type :: rough_curve
    real(sp), dimension(block_size) :: time, slope, second, third
  end type rough_curve

  ! F(k) within 1.5e-6 up to k = 100, from scripts/fit_flight_time.py.
  real(sp), parameter :: above(0:3) = [0.392699602_sp, 0.334933737_sp, 0.0709736952_sp, 0.00303286874_sp]
  real(sp), parameter :: below(0:4) = [1.0_sp, 2.12620481_sp, 1.38743953_sp, 0.28406627_sp, 0.0121309052_sp]

  real(sp), parameter :: rough_pi = real(pi, sp), edge = 1 - 1e-6_sp

contains

  !> `revolving` may be false only if no lane has revolutions. Times beyond single precision give nonsense.
  pure subroutine find_rough_root(n, equation, revolving, x)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    logical, intent(in) :: revolving
    real(dp), intent(out) :: x(block_size)
    type(rough_block) :: rough
    type(rough_curve) :: curve
    real(sp), dimension(block_size) :: start, root
    integer :: i

    do i = 1, n  ! vectorised
      rough%q(i) = real(equation%q(i), sp)
      rough%m(i) = max(real(equation%m(i), sp), 1e-14_sp)
      rough%time(i) = real(equation%time(i), sp)
      rough%root_m(i) = sqrt(rough%m(i))
      rough%middle(i) = middle_time(rough%q(i), rough%root_m(i))
    end do
    call start_directly(n, rough, start)
    if (revolving) then
      do i = 1, n  ! vectorised
        rough%turns(i) = rough_pi*real(equation%revolutions(i), sp)
        rough%branch(i) = real(equation%branch(i), sp)
      end do
      call start_revolving(n, rough, root)
      start(:n) = chosen(rough%turns(:n), root(:n), start(:n))
    end if
    call evaluate(n, rough, revolving, start, curve)
    call step_directly(n, rough, curve, start, root)
    if (revolving) then
      call step_near_fold(n, rough, curve, start)
      x(:n) = real(chosen(rough%turns(:n), start(:n), root(:n)), dp)
    else
      x(:n) = real(root(:n), dp)
    end if
  end subroutine find_rough_root

  !> Unlike `merge`, this reads both values, so the compiler makes no masked load or store: those are slow.
  elemental real(sp) function chosen(turns, revolving, direct)
    real(sp), value, intent(in) :: turns, revolving, direct
    chosen = merge(revolving, direct, turns > 0)
  end function chosen

  !> T(0) with no revolutions is acos q + q sqrt(m).
  elemental real(sp) function middle_time(q, root_m) result(time)
    real(sp), intent(in) :: q, root_m
    time = root_m*(rough_pi/2 + q*q*(0.7352_sp + abs(q)*(-0.42_sp + abs(q)*0.114_sp)))
    time = merge(time, rough_pi - time, q > 0)
  end function middle_time

  !> The starter for no revolutions. It is right at x = 0, at the pole x = -1, far out, and for short chords.
  pure subroutine start_directly(n, rough, x)
    integer, intent(in) :: n
    type(rough_block), intent(in) :: rough
    real(sp), intent(out) :: x(block_size)
    real(sp), dimension(block_size) :: square, linear, constant
    real(sp) :: late, c, series, time, far, a, run, product, rise, total, start
    integer :: i

    associate (q => rough%q, m => rough%m, root_m => rough%root_m, middle => rough%middle)
      do i = 1, n  ! vectorised
        ! For x < 0, the quadratic of `start_revolving` multiplied out: square x**2 = 2 linear x + constant.
        late = abs(rough%time(i) - middle(i))
        c = rough_cube_root_of_ratio(rough_pi, rough_pi + late)
        series = 1 + c + c*c
        time = rough_pi - middle(i)
        far = merge(2 - m(i), m(i), q(i) > 0)
        a = min(0.4_sp*late, 0.8_sp)
        run = far*a + time*(time/2*root_m(i) + a*(root_m(i) + a))
        square(i) = (rough_pi + late)*series*run
        linear(i) = (1/3.0_sp)*(c*time)**2*series*(root_m(i) + a)
        constant(i) = late*(1 + c)*run
      end do

      do i = 1, n  ! vectorised
        ! For x > 0, x T / (T(0) - T) is nearly linear in T.
        late = rough%time(i) - middle(i)
        far = merge(m(i), 2 - m(i), q(i) > 0)
        product = middle(i)*rough%time(i)
        rise = late*(far*late - min(middle(i)/2, 0.83_sp)*product)
        total = linear(i) + sqrt(linear(i)**2 + square(i)*constant(i))
        ! The two tests differ for the reason given in `evaluate_time`.
        start = merge(rise, -constant(i), late < 0)/merge(middle(i)*product, total, late*total < 0)
        ! Near a parabola the derivatives lose too many digits.
        x(i) = merge(1 + sign(0.03_sp, start - 1), max(-edge, start), abs(start - 1) < 0.03_sp)
      end do
    end associate
  end subroutine start_directly

  !> The starter for revolutions. It is right at x = 0, at the poles x = -1 and 1, and for short chords.
  pure subroutine start_revolving(n, rough, x)
    integer, intent(in) :: n
    type(rough_block), intent(in) :: rough
    real(sp), intent(out) :: x(block_size)
    real(sp), dimension(block_size) :: late, z, weight
    real(sp) :: q, a, far, pole, inverse, c, time, slope
    logical :: negative
    integer :: i

    do i = 1, n  ! vectorised
      ! T - T(0) = pole (u**-1.5 - 1) - slope x, which is near x**2 - weight slope x = z.
      late(i) = rough%time(i) - rough%turns(i) - rough%middle(i)
      pole = max(rough%turns(i) + merge(rough_pi, 0.0_sp, min(late(i), -rough%branch(i)) > 0), rough_pi)
      c = rough_cube_root_of_ratio(pole, abs(pole + late(i)))
      inverse = 1/((pole + late(i))*(1 + c + c*c))
      z(i) = late(i)*inverse*(1 + c)
      weight(i) = (2/3.0_sp)*inverse*c*c*(1 + c + c*c)
    end do

    associate (root_m => rough%root_m, middle => rough%middle)
      do i = 1, n  ! vectorised
        ! The slope is that of a chord of T from 0 to x. T(-x, q) and T(x, -q) differ by a pole.
        negative = min(late(i), -rough%branch(i)) > 0
        q = merge(-rough%q(i), rough%q(i), negative)
        time = merge(rough_pi - middle(i), middle(i), negative)
        far = merge(rough%m(i), 2 - rough%m(i), q > 0)
        a = min(merge(0.4_sp*late(i), 1.5_sp*(abs(z(i)) + weight(i)), negative), 0.8_sp)  ! roughly |x|
        slope = time*time*(root_m(i) + a)/(far*a + time*(time/2*root_m(i) + a*(root_m(i) + a)))
        weight(i) = slope*weight(i)
      end do
    end associate

    do i = 1, n  ! vectorised
      x(i) = max(-edge, min(edge, quadratic_root(weight(i), z(i), rough%branch(i))))
    end do
  end subroutine start_revolving

  !> A root of x**2 - b x = z, or the vertex if there is none.
  elemental real(sp) function quadratic_root(b, z, branch)
    real(sp), intent(in) :: b, z, branch
    real(sp) :: total

    total = b + sqrt(max(b*b + 4*z, 0.0_sp))
    quadratic_root = merge(total/2, min(-2*z/total, b/2), branch > 0)
  end function quadratic_root

  !> Roughly (a / b)**(1/3): the bits of a positive number are nearly its logarithm.
  elemental real(sp) function rough_cube_root_of_ratio(a, b) result(root)
    real(sp), intent(in) :: a, b
    integer(int32), parameter :: one = transfer(1.0_sp, 0_int32)
    root = transfer(one + int(real(transfer(a, one) - transfer(b, one), sp)*(1/3.0_sp), int32), root)
  end function rough_cube_root_of_ratio

  !> As `evaluate_time`, without its care for rare cases.
  pure subroutine evaluate(n, rough, revolving, x, curve)
    integer, intent(in) :: n
    type(rough_block), intent(in) :: rough
    logical, intent(in) :: revolving
    real(sp), intent(in) :: x(block_size)
    type(rough_curve), intent(out) :: curve
    real(sp), dimension(block_size) :: y, eta, inverse_y, inverse_u, k, cube
    real(sp) :: qx, cosine, root, other, tail
    integer :: i

    associate (q => rough%q, m => rough%m, time => curve%time, slope => curve%slope, &
      second_derivative => curve%second)
      do i = 1, n  ! vectorised
        qx = q(i)*x(i)
        y(i) = sqrt(m(i) + qx*qx)
        inverse_u(i) = 1/((1 - x(i))*(1 + x(i)))
        eta(i) = merge(m(i)/(y(i) + qx), y(i) - qx, qx > 0)
        time(i) = (1 + q(i))*merge((y(i) - x(i))*inverse_u(i), m(i)/(x(i) + y(i)), x(i) < 0)
      end do
      do i = 1, n  ! vectorised
        cosine = q(i) + x(i)*eta(i)
        root = sqrt((1 + abs(cosine))*merge(2*inverse_u(i), 0.5_sp, cosine < 0))
        other = eta(i)/root
        k(i) = merge(other, root, cosine*root < 0)
        cube(i) = merge(root, other, cosine*root < 0)**3
      end do
      do i = 1, n  ! vectorised
        time(i) = time(i) + cube(i)*(above(0) + k(i)*(above(1) + k(i)*(above(2) + k(i)*above(3)))) &
          /(below(0) + k(i)*(below(1) + k(i)*(below(2) + k(i)*(below(3) + k(i)*below(4)))))
        inverse_y(i) = 1/y(i)
      end do
      if (revolving) then
        do i = 1, n  ! vectorised
          time(i) = time(i) + rough%turns(i)*inverse_u(i)*sqrt(abs(inverse_u(i)))
        end do
      end if
      do i = 1, n  ! vectorised
        tail = 2*m(i)*(q(i)*inverse_y(i))**3
        slope(i) = (3*time(i)*x(i) - 2*(eta(i) + q(i)*x(i)*m(i))*inverse_y(i))*inverse_u(i)
        second_derivative(i) = (3*time(i) + 5*x(i)*slope(i) + tail)*inverse_u(i)
        curve%third(i) = (8*slope(i) + x(i)*(7*second_derivative(i) &
          - 3*tail*(q(i)*inverse_y(i))**2))*inverse_u(i)
      end do
    end associate
  end subroutine evaluate

  !> Householder's step of fourth order, for the lanes that have no revolutions.
  pure subroutine step_directly(n, rough, curve, x, next)
    integer, intent(in) :: n
    type(rough_block), intent(in) :: rough
    type(rough_curve), intent(in) :: curve
    real(sp), intent(in) :: x(block_size)
    real(sp), intent(out) :: next(block_size)
    real(sp) :: newton, bent
    integer :: i

    do i = 1, n  ! vectorised
      newton = (rough%time(i) - curve%time(i))/curve%slope(i)
      bent = newton*curve%second(i)
      next(i) = x(i) + newton*(curve%slope(i) + bent/2) &
        /(curve%slope(i) + bent + newton**2*(curve%third(i)*(1/6.0_sp)))
    end do
  end subroutine step_directly

  !> The step of `bracketed_root`, for the lanes that have revolutions.
  pure subroutine step_near_fold(n, rough, curve, x)
    integer, intent(in) :: n
    type(rough_block), intent(in) :: rough
    type(rough_curve), intent(in) :: curve
    real(sp), intent(inout) :: x(block_size)
    real(sp) :: inverse, residual, first, second, radical, next
    integer :: i

    do i = 1, n  ! vectorised
      inverse = 1/curve%time(i)
      residual = 6*(curve%time(i) - rough%time(i))/(5*rough%time(i) + curve%time(i))
      first = curve%slope(i)*inverse
      second = curve%second(i)*inverse - (5/3.0_sp)*first**2
      radical = rough%branch(i)*sqrt(max(first**2 - 2*second*residual, 0.0_sp))
      next = x(i) + merge(-2*residual, radical - first, radical*first > 0) &
        /merge(first + radical, second, radical*first > 0)
      x(i) = merge(next, x(i), abs(next) < edge)
    end do
  end subroutine step_near_fold
end module rough_root
