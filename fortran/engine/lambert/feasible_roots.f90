!> Which revolutions fit in the time. Both branches, and the count of revolutions, get the same verdict.
module feasible_roots
  use, intrinsic :: iso_fortran_env, only: int8, int64
  use bracketed_root, only: briefest_time, rounding
  use constants, only: dp, pi, block_size, not_a_number
  use elementary, only: nearest_whole
  use flight_time, only: equation_block, root_block, low_energy, move_equation, padded
  use problems, only: not_converged, out_of_range, solved, too_many_revolutions
  use time_equation, only: solve_time_equation
  implicit none (type, external)
  private
  public :: find_roots, solve_and_judge, count_revolutions

contains

  !> Sets root%x and root%y alone. Where there is no root they are NaN, and the lane gets a status.
  pure subroutine find_roots(n, equation, root, status)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    type(root_block), intent(out) :: root
    integer(int8), intent(inout) :: status(n)
    type(equation_block) :: packed
    type(root_block) :: found
    integer(int8) :: packed_status(block_size)
    integer(int64) :: hopeful_lanes
    integer :: lanes(block_size), left, i, j

    hopeful_lanes = 0
    do i = 1, n  ! vectorised
      hopeful_lanes = hopeful_lanes + merge(1_int64, 0_int64, may_fit(equation, i))
    end do
    if (hopeful_lanes == n) then
      call solve_and_judge(n, equation, root, status)
      return
    end if

    root%x(:n) = not_a_number
    root%y(:n) = not_a_number
    where (status == solved) status = too_many_revolutions
    if (hopeful_lanes == 0) return
    left = 0
    do i = 1, n
      lanes(left + 1) = i
      left = left + merge(1, 0, may_fit(equation, i))
    end do
    do j = 1, padded(left)
      call move_equation(equation, lanes(min(j, left)), packed, j)
    end do
    packed_status = solved
    call solve_and_judge(padded(left), packed, found, packed_status)
    do j = 1, left
      root%x(lanes(j)) = found%x(j)
      root%y(lanes(j)) = found%y(j)
      status(lanes(j)) = packed_status(j)
    end do
  end subroutine find_roots

  !> The most revolutions that fit in each lane's time. The lanes' own revolutions are overwritten.
  pure subroutine count_revolutions(n, equation, maximum)
    integer, intent(in) :: n
    type(equation_block), intent(inout) :: equation
    real(dp), intent(out) :: maximum(n)
    type(root_block) :: root
    integer(int8) :: status(block_size)
    real(dp) :: highest, above_middle, spare
    integer :: i

    ! The least time lies between pi revolutions and T(0), which is under pi more: only one count is in doubt.
    do i = 1, n  ! vectorised
      highest = max(nearest_whole(equation%time(i)*((1 + 4*rounding)/pi) - 0.5_dp), 1.0_dp)
      above_middle = pi/2 - equation%q(i)**3*merge(2/3.0_dp, pi/2, equation%q(i) > 0)
      spare = equation%time(i)*(1 - rounding) - (pi*highest + above_middle)
      maximum(i) = merge(highest, highest - 1, spare > 0)
      equation%revolutions(i) = merge(highest + 2, highest, spare > 0)  ! too many to need solving
      equation%branch(i) = low_energy
    end do
    status = solved
    call find_roots(n, equation, root, status)
    do i = 1, n  ! vectorised
      maximum(i) = merge(maximum(i) + merge(1.0_dp, 0.0_dp, root%x(i) > -2), 0.0_dp, equation%time(i) > 0)
    end do
  end subroutine count_revolutions

  !> False for NaN, and for a time that is plainly too short. Whatever the revolutions, the least time
  !> exceeds pi times them by more than `margin`, which was fitted to the case of one.
  pure logical function may_fit(equation, i)
    type(equation_block), intent(in) :: equation
    integer, intent(in) :: i
    real(dp) :: margin

    margin = 1.38_dp - equation%q(i)**3*merge(1.38_dp, 0.75_dp, equation%q(i) > 0)
    may_fit = equation%time(i)*(1 + 2*rounding) &
      >= merge(pi*equation%revolutions(i) + margin, 0.0_dp, equation%revolutions(i) > 0)
  end function may_fit

  !> As `find_roots`, for lanes that are known to pass `may_fit`.
  pure subroutine solve_and_judge(n, equation, root, status)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    type(root_block), intent(out) :: root
    integer(int8), intent(inout) :: status(n)
    integer(int64) :: clear_lanes
    integer :: i

    call solve_time_equation(n, equation, root)
    clear_lanes = 0
    do i = 1, n  ! vectorised
      clear_lanes = clear_lanes + merge(1_int64, 0_int64, is_clear(equation, root, i))
    end do
    if (clear_lanes == n) return
    do i = 1, n
      if (is_clear(equation, root, i)) cycle
      status(i) = verdict(equation, root, i)
      if (status(i) /= solved) root%x(i) = not_a_number
    end do
  end subroutine solve_and_judge

  !> Whether there is a root, and it is clear of the least time.
  pure logical function is_clear(equation, root, i)
    type(equation_block), intent(in) :: equation
    type(root_block), intent(in) :: root
    integer, intent(in) :: i
    is_clear = root%exists(i)*abs(root%slope(i)) &
      > min(equation%revolutions(i), 1.0_dp)*1e-6_dp*equation%time(i)
  end function is_clear

  !> Within rounding of the least time, the verdict comes from a search for it that ignores time and branch.
  pure integer(int8) function verdict(equation, root, i)
    type(equation_block), intent(in) :: equation
    type(root_block), intent(in) :: root
    integer, intent(in) :: i
    type(equation_block) :: timeless
    type(root_block) :: minimum

    if (equation%revolutions(i) == 0 .and. equation%time(i) < briefest_time) then
      verdict = out_of_range
    else if (root%x(i) /= root%x(i)) then
      verdict = not_converged
    else if (root%time(i) > equation%time(i)*(1 + 1e-13_dp)) then
      verdict = too_many_revolutions
    else
      call move_equation(equation, i, timeless, 1)
      timeless%time(1) = 3*timeless%revolutions(1)  ! always too short
      timeless%branch(1) = low_energy
      call solve_time_equation(1, timeless, minimum)
      verdict = merge(solved, too_many_revolutions, minimum%time(1) <= equation%time(i)*(1 + rounding))
    end if
  end function verdict
end module feasible_roots
