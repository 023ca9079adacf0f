!> The iteration that solves any time equation from any start: each step is held inside a bracket.
module bracketed_root
  use constants, only: dp, pi, block_size, not_a_number
  use elementary, only: rough_cube_root
  use flight_time, only: curve_block, equation_block, root_block, high_energy, low_energy, evaluate_time, &
    move_equation, move_root, padded, y_of
  implicit none (type, external)
  private
  public :: find_bracketed_roots

  !> Within these limits nothing overflows. A smaller m is taken as `min_m`.
  real(dp), parameter, public :: briefest_time = 1e-80_dp, min_m = 1e-80_dp
  real(dp), parameter, public :: longest_time = 1e60_dp  !! long before this, x is -1 or 1 to the last bit
  real(dp), parameter, public :: rounding = 4*epsilon(1.0_dp)  !! the relative error of a computed T

  !> The lanes' progress: the answer lies between `low` and `high`.
  type :: bracket_block
    real(dp), dimension(block_size) :: low, high, unsettled
  end type bracket_block

  integer, parameter :: max_steps = 400
  ! The step is of third order, so one this small beside the scale of T's features leaves only rounding.
  real(dp), parameter :: small_step = 6e-6_dp
  real(dp), parameter :: edge = 1 - epsilon(1.0_dp)/2

contains

  !> Solves the n lanes that `chosen` lists, starting from root%x. They are packed anew for each step.
  pure subroutine find_bracketed_roots(n, chosen, equation, revolving, root)
    integer, intent(in) :: n, chosen(block_size)
    type(equation_block), intent(in) :: equation
    logical, intent(in) :: revolving
    type(root_block), intent(inout) :: root
    type(equation_block) :: packed, held
    type(bracket_block) :: bracket
    type(root_block) :: found
    integer :: places(block_size), left, active, steps, j

    do j = 1, n
      places(j) = j
      call move_equation(equation, chosen(j), held, j)
      found%x(j) = root%x(chosen(j))
    end do
    call hold_in_range(n, held, bracket, found%x)
    call start_extremes(n, held, found%x)

    left = n
    do steps = 1, max_steps
      active = left
      do j = 1, active
        call move_equation(held, places(j), packed, j)
      end do
      do j = active + 1, padded(active)
        call move_equation(held, places(1), packed, j)
        found%x(j) = found%x(1)
        bracket%low(j) = bracket%low(1)
        bracket%high(j) = bracket%high(1)
      end do
      call advance(padded(active), packed, revolving, bracket, found)
      left = 0
      do j = 1, active
        if (bracket%unsettled(j) == 0) then
          call move_root(found, j, root, chosen(places(j)))
        else
          left = left + 1
          places(left) = places(j)
          bracket%low(left) = bracket%low(j)
          bracket%high(left) = bracket%high(j)
          found%x(left) = found%x(j)
        end if
      end do
      if (left == 0) return
    end do
    root%x(chosen(places(:left))) = not_a_number
    root%time(chosen(places(:left))) = not_a_number
    root%exists(chosen(places(:left))) = 0
  end subroutine find_bracketed_roots

  pure subroutine hold_in_range(n, equation, bracket, x)
    integer, intent(in) :: n
    type(equation_block), intent(inout) :: equation
    type(bracket_block), intent(out) :: bracket
    real(dp), intent(inout) :: x(block_size)
    real(dp) :: revolutions, time, poison
    integer :: i

    do i = 1, n  ! vectorised
      revolutions = equation%revolutions(i)
      poison = 0*(equation%q(i) + equation%m(i) + equation%time(i) + revolutions)
      ! Every time below pi revolutions leads to the same least time.
      time = min(max(equation%time(i), 3*revolutions), longest_time)
      equation%time(i) = merge(time, not_a_number, time + poison >= briefest_time)
      equation%m(i) = max(equation%m(i), min_m)
      equation%branch(i) = merge(high_energy, low_energy, revolutions > 0 .and. equation%branch(i) > 0)
      bracket%low(i) = merge(0.0_dp, -1.0_dp, equation%branch(i) > 0)
      bracket%high(i) = merge(1.0_dp, 10/briefest_time, revolutions > 0)
      x(i) = merge(x(i), 0.1_dp, x(i) > bracket%low(i) .and. x(i) < bracket%high(i))
    end do
  end subroutine hold_in_range

  !> In the briefest and the longest flights, x is out of single precision's reach, and close to an asymptote.
  pure subroutine start_extremes(n, equation, x)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    real(dp), intent(inout) :: x(block_size)
    real(dp) :: time, cube, root
    integer :: i

    do i = 1, n
      time = equation%time(i)
      if (time < 1e-6_dp) then
        x(i) = merge(equation%m(i), 2 - equation%m(i), equation%q(i) > 0)/time - time/4
      else if (time > 1e6_dp*(equation%revolutions(i) + 1)) then
        cube = pi*(equation%revolutions(i) + (1 - equation%branch(i))/2)/time
        root = rough_cube_root(cube)
        root = root*(root**3 + 2*cube)/(2*root**3 + cube)
        x(i) = equation%branch(i)*(1 - max(root**2/2, epsilon(root)))
      end if
    end do
  end subroutine start_extremes

  !> One step to the branch's root of the parabola that touches T**(-2/3), or to its vertex if it has none.
  !> That power of T is close to a parabola near both poles, and everywhere when revolutions are many.
  pure subroutine advance(n, equation, revolving, bracket, root)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    logical, intent(in) :: revolving
    type(bracket_block), intent(inout) :: bracket
    type(root_block), intent(inout) :: root
    type(curve_block) :: curve
    real(dp), dimension(block_size) :: step, reached, level, spare
    real(dp) :: inverse, residual, first, second, radical, x, next, scale
    real(dp) :: wanted, branch, climb, side, middle, minimum
    integer :: i

    call evaluate_time(n, equation, root%x, revolving, curve)
    do i = 1, n  ! vectorised
      wanted = equation%time(i)
      inverse = 1/(curve%time(i)*(5*wanted + curve%time(i)))
      residual = 6*(curve%time(i) - wanted)*curve%time(i)*inverse  ! 1.5 ((T / wanted)**(2/3) - 1), after Pade
      inverse = inverse*(5*wanted + curve%time(i))
      first = curve%slope(i)*inverse
      second = curve%second(i)*inverse - (5/3.0_dp)*first**2
      radical = equation%branch(i)*sqrt(max(first**2 - 2*second*residual, 0.0_dp))
      step(i) = merge(-2*residual, radical - first, radical*first > 0) &
        /merge(first + radical, second, radical*first > 0)
      reached(i) = merge(max(wanted, curve%time(i) + curve%slope(i)*step(i)/2), wanted, radical == 0)
    end do

    do i = 1, n  ! vectorised
      x = root%x(i)
      wanted = equation%time(i)
      branch = equation%branch(i)
      ! The answer lies towards the least time, unless x is on the branch and its time is too short.
      climb = curve%slope(i)*branch
      side = merge(branch, -curve%slope(i), min(climb, wanted - curve%time(i)) > 0)
      bracket%low(i) = merge(x, bracket%low(i), side > 0)
      bracket%high(i) = merge(x, bracket%high(i), side < 0)
      ! Where T is all but flat, its rounding can keep the steps large.
      level(i) = merge(wanted, min(wanted, abs(curve%time(i) - wanted)), .not. climb > 0) - rounding*wanted
      scale = max(1 + merge(-abs(x), x, equation%revolutions(i) > 0), 1e-10_dp)
      spare(i) = small_step*min(scale, curve%y(i) + abs(x)) - abs(step(i))
    end do

    !$omp simd
    do i = 1, n  ! vectorised
      x = root%x(i)
      next = x + step(i)
      middle = min((bracket%low(i) + bracket%high(i))/2, 4*abs(bracket%low(i)) + 1)
      middle = merge(next, middle, (next - bracket%low(i))*(bracket%high(i) - next) > 0)
      next = merge(next, merge(middle, x, level(i) > 0), spare(i) >= 0)
      next = max(-edge, min(merge(edge, huge(x), equation%revolutions(i) > 0), next))
      root%x(i) = next + 0*equation%time(i)
      step(i) = root%x(i) - x
      bracket%unsettled(i) = merge(0.0_dp, merge(1.0_dp, 0.0_dp, level(i) > 0), spare(i) >= 0)
    end do

    do i = 1, n  ! vectorised
      wanted = equation%time(i)
      minimum = reached(i)
      root%y(i) = y_of(equation%q(i), equation%m(i), root%x(i))
      root%slope(i) = curve%slope(i) + curve%second(i)*step(i)
      root%time(i) = merge(minimum, wanted, spare(i) >= 0)
      root%exists(i) = merge(1.0_dp, 0.0_dp, root%time(i) <= wanted*(1 + rounding))
    end do
  end subroutine advance
end module bracketed_root
