!> Solves the time equation of `flight_time` for x, in the first n lanes of a block.
!> A lane's result does not depend on its neighbours, to the last bit.
module time_equation
  use, intrinsic :: iso_fortran_env, only: int64
  use bracketed_root, only: briefest_time, min_m, find_bracketed_roots
  use constants, only: dp, block_size
  use flight_time, only: curve_block, equation_block, root_block, high_energy, low_energy, evaluate_time, y_of
  use rough_root, only: find_rough_root
  implicit none (type, external)
  private
  public :: solve_time_equation, equation_block, root_block, high_energy, low_energy, briefest_time, min_m

  ! The step is of fourth order, so one this small beside the scale of T's features leaves only rounding.
  real(dp), parameter :: small_step = 8e-5_dp

contains

  !> A lane that holds NaN, or has no revolutions and T below `briefest_time`, is NaN with `exists` = 0.
  !> `guess` replaces the starter in each lane where it is a possible x. It saves time only if it is
  !> good to about four digits, but any value leads to the same root.
  pure subroutine solve_time_equation(n, equation, root, guess)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    type(root_block), intent(out) :: root
    real(dp), intent(in), optional :: guess(block_size)
    integer(int64) :: revolving_lanes, finished_lanes
    integer :: lanes(block_size), left, i

    revolving_lanes = 0
    do i = 1, n  ! vectorised
      revolving_lanes = revolving_lanes + merge(1_int64, 0_int64, equation%revolutions(i) /= 0)
    end do
    if (present(guess)) then
      call start_from(n, equation, revolving_lanes > 0, guess, root%x)
    else
      call find_rough_root(n, equation, revolving_lanes > 0, root%x)
    end if
    call finish(n, equation, revolving_lanes > 0, root, finished_lanes)
    if (finished_lanes == n) return

    left = 0
    do i = 1, n
      lanes(left + 1) = i
      left = left + merge(1, 0, root%exists(i) == 0)
    end do
    call find_bracketed_roots(left, lanes, equation, revolving_lanes > 0, root)
  end subroutine solve_time_equation

  pure subroutine start_from(n, equation, revolving, guess, x)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    logical, intent(in) :: revolving
    real(dp), intent(in) :: guess(block_size)
    real(dp), intent(out) :: x(block_size)
    logical :: possible(block_size)

    possible(:n) = guess(:n) > -1 &
      .and. guess(:n) < merge(1.0_dp, 1/briefest_time, equation%revolutions(:n) > 0)
    if (.not. all(possible(:n))) call find_rough_root(n, equation, revolving, x)
    where (possible(:n)) x(:n) = guess(:n)
  end subroutine start_from

  !> One step, by the inverse of T's Taylor series. `exists` is 1 in the lanes that need no other.
  pure subroutine finish(n, equation, revolving, root, finished_lanes)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    logical, intent(in) :: revolving
    type(root_block), intent(inout) :: root
    integer(int64), intent(out) :: finished_lanes
    type(curve_block) :: curve
    !> The size of the series' later terms beside its first.
    real(dp), dimension(block_size) :: step, later_terms
    real(dp) :: inverse, newton, share, second, third, x, scale, branch
    integer :: i

    call evaluate_time(n, equation, root%x, revolving, curve)
    do i = 1, n  ! vectorised
      inverse = 1/curve%slope(i)
      newton = (equation%time(i) - curve%time(i))*inverse
      share = newton*inverse/2
      second = share*curve%second(i)
      third = share*(newton*(curve%third(i)*(1/3.0_dp)))
      step(i) = newton*(1 - second + (2*second**2 - third))
      later_terms(i) = abs(second) + abs(third)
    end do
    finished_lanes = 0
    do i = 1, n  ! vectorised
      x = root%x(i)
      root%slope(i) = curve%slope(i) + step(i)*(curve%second(i) + step(i)*curve%third(i)/2)
      root%y(i) = y_of(equation%q(i), equation%m(i), x + step(i))
      root%x(i) = x + merge(step(i), 0.0_dp, later_terms(i) < 0.1_dp)
      root%time(i) = equation%time(i)
      ! Near x = 1, the derivatives' errors grow as powers of 1 / (1 - x).
      scale = min(small_step*min(1 + x, curve%y(i) + abs(x)), abs(1 - x))
      branch = merge(equation%branch(i), low_energy, equation%revolutions(i) > 0)
      root%exists(i) = merge(1.0_dp, 0.0_dp, &
        min(scale - abs(step(i)), small_step - later_terms(i), curve%slope(i)*branch) + 0*step(i) > 0)
      finished_lanes = finished_lanes + merge(1_int64, 0_int64, root%exists(i) > 0)
    end do
  end subroutine finish
end module time_equation
