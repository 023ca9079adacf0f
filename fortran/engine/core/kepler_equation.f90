!> Kepler's equation for any conic, in the universal anomaly x and with mu = 1:
!>     time = r0 U1 + (r0 . v0) U2 + U3,    Un = x**n cn(x**2 / a),    cn being Stumpff's functions.
module kepler_equation
  use constants, only: dp, pi, block_size, not_a_number
  use elementary, only: exponential, logarithm, nearest_whole, rough_cube_root
  implicit none (type, external)
  private
  public :: solve_kepler

  !> What the equation needs to know of each first state.
  type, public :: departure_block
    real(dp), dimension(block_size) :: radius, radial, inverse_a, momentum_squared
  end type departure_block

  type, public :: anomaly_block
    real(dp), dimension(block_size) :: u1, u2
    real(dp), dimension(block_size) :: g  !! Lagrange's coefficient of the first velocity
    real(dp), dimension(block_size) :: radius, radial  !! r and r . v at arrival
    real(dp), dimension(block_size) :: secular  !! 3 U5 - x U4 - time U2, which the derivatives need
    real(dp), dimension(block_size) :: secular_slope  !! of its first two terms: 2 U4 - x U3
  end type anomaly_block

  integer, parameter :: most_steps = 100
  real(dp), parameter :: small_step = 5e-6_dp  !! one whose cube is lost in rounding
  ! Below this value of x**2 / a, exponentials take the place of the series.
  real(dp), parameter :: far_hyperbola = -9

contains

  !> Solves the first n lanes for times of either sign. A lane that fails is NaN.
  pure subroutine solve_kepler(n, from, elapsed, answer)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), intent(in) :: elapsed(block_size)
    type(anomaly_block), intent(out) :: answer
    real(dp), dimension(block_size) :: time, whole_periods, x, low, high, step, unsettled, reached
    real(dp) :: miss, next, moving
    logical :: settled
    integer :: i, steps

    call start(n, from, elapsed, time, whole_periods, x, low, high)
    do steps = 1, most_steps
      call evaluate(n, from, x, reached, answer)
      do i = 1, n  ! vectorised
        ! Laguerre's step, which is of third order unless it ends at a collision.
        miss = reached(i) - time(i)
        step(i) = -5*miss/(answer%radius(i) + sqrt(abs(16*answer%radius(i)**2 - 20*miss*answer%radial(i))))
      end do
      moving = 0
      !$omp simd reduction(+:moving)
      do i = 1, n  ! vectorised
        low(i) = merge(x(i), low(i), reached(i) < time(i))
        high(i) = merge(x(i), high(i), reached(i) > time(i))
        next = x(i) + step(i)
        settled = step(i)**2*(1 + answer%radius(i)*abs(from%inverse_a(i))) <= small_step**2*answer%radius(i) &
          .and. abs(step(i)) <= small_step*abs(x(i))
        next = merge(next, (low(i) + high(i))/2, settled .or. (next >= low(i) .and. next <= high(i)))
        step(i) = next - x(i)
        ! A settled lane stays where it is, so its bits do not depend on how long its neighbours take.
        settled = settled .or. .not. abs(step(i)) > 1e-14_dp*abs(x(i))
        x(i) = merge(x(i), next, settled)
        unsettled(i) = merge(0.0_dp, 1.0_dp, settled)
        moving = moving + unsettled(i)
      end do
      if (moving == 0) exit
    end do
    step(:n) = merge(not_a_number, step(:n), unsettled(:n) > 0)
    call take_last_step(n, from, x, step, reached, whole_periods, answer)
  end subroutine solve_kepler

  !> Taylor's series to the second order, by U(n)' = U(n - 1). It saves one evaluation.
  pure subroutine take_last_step(n, from, x, step, time, whole_periods, answer)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), dimension(block_size), intent(in) :: x, step, time, whole_periods
    type(anomaly_block), intent(inout) :: answer
    real(dp) :: d, half, u0, u1, u2, g, radius, radial, pull
    integer :: i

    do i = 1, n  ! vectorised
      d = step(i)
      half = d/2
      u1 = answer%u1(i)
      u2 = answer%u2(i)
      g = answer%g(i)
      radius = answer%radius(i)
      radial = answer%radial(i)
      u0 = 1 - from%inverse_a(i)*u2
      pull = 1 - from%inverse_a(i)*radius
      answer%u1(i) = u1 + d*(u0 - half*from%inverse_a(i)*u1)
      answer%u2(i) = u2 + d*(u1 + half*u0)
      answer%g(i) = g + d*((radius - u2) + half*(radial - u1))
      answer%radius(i) = radius + d*(radial + half*pull)
      answer%radial(i) = radial + d*(pull - half*from%inverse_a(i)*radial)
      answer%secular(i) = answer%secular(i) + d*(answer%secular_slope(i) - time(i)*u1 - radius*u2) &
        - merge(3*whole_periods(i)/from%inverse_a(i), 0.0_dp, whole_periods(i) /= 0)
    end do
  end subroutine take_last_step

  !> Takes whole periods out of the time, and gives a first anomaly and a bracket.
  pure subroutine start(n, from, elapsed, time, whole_periods, x, low, high)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), intent(in) :: elapsed(block_size)
    real(dp), dimension(block_size), intent(out) :: time, whole_periods, x, low, high
    real(dp), dimension(block_size) :: root, root_a, radial, e_squared
    real(dp) :: turns, span, mean, most, guess, drift, far_lanes
    logical :: ellipse
    integer :: i

    do i = 1, n  ! vectorised
      root(i) = max(sqrt(abs(from%inverse_a(i))), 1e-100_dp)
      root_a(i) = 1/root(i)
      turns = merge(nearest_whole(elapsed(i)*root(i)**3*(0.5_dp/pi)), 0.0_dp, from%inverse_a(i) > 0)
      whole_periods(i) = turns*(2*pi*root_a(i)**3)
      time(i) = merge(elapsed(i) - whole_periods(i), not_a_number, abs(turns) < 1e15_dp)
      radial(i) = sign(1.0_dp, time(i))*from%radial(i)
      e_squared(i) = max(1 - from%inverse_a(i)*from%momentum_squared(i), 0.0_dp)
    end do

    far_lanes = 0
    !$omp simd reduction(+:far_lanes)
    do i = 1, n  ! vectorised
      ellipse = from%inverse_a(i) > 0
      span = abs(time(i))
      mean = span*root(i)**3
      ! The series in time, while it converges quickly.
      guess = span/from%radius(i)
      drift = guess/from%radius(i)
      drift = drift*(radial(i)*(radial(i)*drift - 1)/2 - guess*(1 - from%inverse_a(i)*from%radius(i))/6)
      guess = guess*(1 + merge(drift, 0.0_dp, abs(drift) < 0.3_dp))
      ! No path is slower than a fall through the centre that is centred on it.
      most = 4*rough_cube_root(span)
      guess = min(guess, 0.47_dp*most + 2*max(-radial(i), 0.0_dp), most)
      drift = 2*sqrt(e_squared(i))
      x(i) = merge(max(min(guess, (mean + drift)*root_a(i)), (mean - drift)*root_a(i)), guess, ellipse)
      high(i) = min(most, merge(mean + 2.01_dp, 700.0_dp, ellipse)*root_a(i))
      far_lanes = far_lanes + merge(1.0_dp, 0.0_dp, from%inverse_a(i)*x(i)**2 < -0.01_dp)
    end do
    if (far_lanes > 0) call start_hyperbolas(n, from, time, root, root_a, radial, e_squared, x)

    do i = 1, n  ! vectorised
      most = sign(high(i), time(i))
      x(i) = sign(min(x(i), high(i)), time(i)) + 0*time(i)
      low(i) = min(most, 0.0_dp)
      high(i) = max(most, 0.0_dp)
    end do
  end subroutine start

  !> Solves e sinh H = M + H for the first H on the left, given a rough one on the right.
  pure subroutine start_hyperbolas(n, from, time, root, root_a, radial, e_squared, x)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), dimension(block_size), intent(in) :: time, root, root_a, radial, e_squared
    real(dp), intent(inout) :: x(block_size)
    real(dp) :: growth(block_size), first, last, sine
    integer :: i

    do i = 1, n  ! vectorised
      first = 1 - from%radius(i)*from%inverse_a(i) + abs(radial(i))*root(i)
      sine = root(i)*(radial(i) + min(x(i), 5*root_a(i)) + abs(time(i))*root(i)**2)
      last = sqrt(sine**2 + e_squared(i)) + abs(sine)
      ! e exp(H) at each end, where e exp(-H) would cancel.
      first = merge(first, e_squared(i)/first, radial(i) >= 0)
      growth(i) = merge(last, e_squared(i)/last, sine >= 0)/first
    end do
    do i = 1, n  ! vectorised
      x(i) = merge(logarithm(max(growth(i), 1.0_dp))*root_a(i), x(i), from%inverse_a(i)*x(i)**2 < -0.01_dp)
    end do
  end subroutine start_hyperbolas

  !> e exp(H) at the departure on a hyperbola, with no cancellation far out on the way in.
  elemental function growing_part(radius, radial, inverse_a, root, e_squared) result(part)
    real(dp), intent(in) :: radius, radial, inverse_a, root, e_squared
    real(dp) :: part
    part = 1 - radius*inverse_a + abs(radial)*root
    part = merge(part, e_squared/part, radial >= 0)
  end function growing_part

  !> Stumpff's c4 or c5. The series is split in four, which shortens its chain of operations.
  elemental real(dp) function stumpff(order, z)
    integer, intent(in) :: order
    real(dp), intent(in) :: z
    integer :: k
    real(dp), parameter :: taylor(4:35) = [(1/gamma(k + 1.0_dp), k=4, 35)]
    real(dp) :: square

    square = z*z
    stumpff = (quarter(order) + square**2*quarter(order + 8)) &
      + square**4*(quarter(order + 16) + square**2*quarter(order + 24))
  contains
    pure real(dp) function quarter(first)
      integer, intent(in) :: first
      quarter = (taylor(first) - z*taylor(first + 2)) + square*(taylor(first + 4) - z*taylor(first + 6))
    end function quarter
  end function stumpff

  !> The time and the rest at anomaly x.
  pure subroutine evaluate(n, from, x, time, answer)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), intent(in) :: x(block_size)
    real(dp), dimension(block_size), intent(out) :: time
    type(anomaly_block), intent(out) :: answer
    real(dp) :: fourth(block_size), fifth(block_size), z, c4, c5, u0, u1, u2, u3, far_lanes
    integer :: i

    do i = 1, n  ! vectorised
      z = from%inverse_a(i)*x(i)**2
      fourth(i) = stumpff(4, z)
      fifth(i) = stumpff(5, z)
    end do
    far_lanes = 0
    !$omp simd reduction(+:far_lanes)
    do i = 1, n  ! vectorised
      z = from%inverse_a(i)*x(i)**2
      c4 = fourth(i)
      c5 = fifth(i)
      u2 = x(i)**2*(0.5_dp - z*c4)
      u3 = x(i)**3*(1/6.0_dp - z*c5)
      u1 = x(i) - from%inverse_a(i)*u3
      u0 = 1 - from%inverse_a(i)*u2
      answer%u1(i) = u1
      answer%u2(i) = u2
      answer%g(i) = from%radius(i)*u1 + from%radial(i)*u2
      time(i) = answer%g(i) + u3
      answer%radius(i) = from%radius(i)*u0 + from%radial(i)*u1 + u2
      answer%radial(i) = from%radial(i)*u0 + (1 - from%inverse_a(i)*from%radius(i))*u1
      answer%secular(i) = x(i)**5*(3*c5 - c4) - time(i)*u2
      answer%secular_slope(i) = x(i)*(2*x(i)**3*c4 - u3)
      far_lanes = far_lanes + merge(1.0_dp, 0.0_dp, z < far_hyperbola)
    end do
    if (far_lanes > 0) call evaluate_far_hyperbolas(n, from, x, time, answer)
  end subroutine evaluate

  pure subroutine evaluate_far_hyperbolas(n, from, x, time, answer)
    integer, intent(in) :: n
    type(departure_block), intent(in) :: from
    real(dp), intent(in) :: x(block_size)
    real(dp), dimension(block_size), intent(inout) :: time
    type(anomaly_block), intent(inout) :: answer
    real(dp) :: root, root_a, e_squared, growing, dying, rise, fall, u2, u3, elapsed
    logical :: far
    integer :: i

    do i = 1, n  ! vectorised
      far = from%inverse_a(i)*x(i)**2 < far_hyperbola
      root = sqrt(abs(from%inverse_a(i)))
      root_a = 1/root
      e_squared = 1 - from%inverse_a(i)*from%momentum_squared(i)
      growing = growing_part(from%radius(i), from%radial(i), from%inverse_a(i), root, e_squared)
      dying = e_squared/growing
      rise = exponential(root*x(i))
      fall = 1/rise
      u2 = ((rise + fall)/2 - 1)*root_a**2
      u3 = ((rise - fall)/2 - root*x(i))*root_a**3
      elapsed = ((growing*(rise - 1) - dying*(fall - 1))/2 - root*x(i))*root_a**3
      time(i) = merge(elapsed, time(i), far)
      answer%radial(i) = merge((growing*rise - dying*fall)/2*root_a, answer%radial(i), far)
      answer%u1(i) = merge((rise - fall)/2*root_a, answer%u1(i), far)
      answer%u2(i) = merge(u2, answer%u2(i), far)
      answer%g(i) = merge(elapsed - u3, answer%g(i), far)
      answer%radius(i) = merge(((growing*rise + dying*fall)/2 - 1)*root_a**2, answer%radius(i), far)
      answer%secular(i) = merge((3*u3 - x(i)*u2)*root_a**2 - elapsed*u2, answer%secular(i), far)
      answer%secular_slope(i) = merge((2*u2 - x(i)**2)*root_a**2 - x(i)*u3, answer%secular_slope(i), far)
    end do
  end subroutine evaluate_far_hyperbolas
end module kepler_equation
