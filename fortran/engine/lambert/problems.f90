!> A block of Lambert problems as the caller states them, and what can become of each.
module problems
  use, intrinsic :: iso_fortran_env, only: int8
  use caches, only: prefetch
  use constants, only: dp, block_size
  use vectors, only: vector, vector_block, put
  implicit none (type, external)
  private
  public :: is_plain_problem, is_usable_mu, load_numbers, load_problems

  !> The values of gooding.LambertStatus.
  integer(int8), parameter, public :: solved = 0, too_many_revolutions = 1, plane_undefined = 2, &
    direction_undefined = 3, same_position = 4, at_centre = 5, time_not_positive = 6, mu_not_positive = 7, &
    not_finite = 8, bad_revolutions = 9, zero_normal = 10, out_of_range = 11, not_converged = 12

  !> Values of `direction`. Their negatives are retrograde and the long way.
  real(dp), parameter, public :: prograde = 1, short_way = 2

  !> Between these limits, products of four lengths neither overflow nor lose digits.
  real(dp), parameter, public :: min_length = 1e-50_dp, min_mu = 1e-100_dp, min_chord_ratio = 1e-40_dp
  real(dp), parameter, public :: max_revolutions = 1e15_dp

  !> All but the two positions.
  type, public :: problem_block
    type(vector_block) :: normal  !! +z unless `has_normal`
    real(dp), dimension(block_size) :: tof, mu, direction, revolutions, branch
    logical :: has_normal
    logical :: plain  !! may be true only if `is_plain_problem` holds in every lane
  end type problem_block

contains

  elemental logical function is_usable_mu(mu)
    real(dp), intent(in) :: mu
    is_usable_mu = mu >= min_mu .and. mu <= 1/min_mu
  end function is_usable_mu

  !> Whether only the positions and the time are left to check, and +z decides the sense.
  pure logical function is_plain_problem(has_normal, mu, direction, revolutions)
    logical, intent(in) :: has_normal
    real(dp), intent(in) :: mu, direction, revolutions
    is_plain_problem = .not. has_normal .and. is_usable_mu(mu) .and. abs(direction) == prograde &
      .and. revolutions == 0
  end function is_plain_problem

  !> Fills n lanes from the inputs' rows `chosen`, or else from row `first` on. `rows` holds their counts.
  pure subroutine load_problems(first, n, rows, normal, tof, mu, direction, problem, chosen)
    integer, intent(in) :: first, n, rows(4)
    real(dp), intent(in) :: normal(3, rows(1)), tof(rows(2)), mu(rows(3)), direction(rows(4))
    type(problem_block), intent(inout) :: problem
    integer, intent(in), optional :: chosen(n)
    integer :: i, row

    if (rows(1) > 1 .or. first == 1) then
      do i = 1, n
        row = first + i - 1
        if (present(chosen)) row = chosen(i)
        row = min(row, rows(1))
        call put(problem%normal, i, vector(normal(1, row), normal(2, row), normal(3, row)))
      end do
    end if
    call load_numbers(first, n, rows(2), tof, problem%tof, chosen)
    call load_numbers(first, n, rows(3), mu, problem%mu, chosen)
    call load_numbers(first, n, rows(4), direction, problem%direction, chosen)
  end subroutine load_problems

  !> A single row is spread over the lanes of the first block, and stays there for the rest.
  pure subroutine load_numbers(first, n, rows, source, lanes, chosen)
    integer, intent(in) :: first, n, rows
    real(dp), intent(in) :: source(rows)
    real(dp), intent(inout) :: lanes(block_size)
    integer, intent(in), optional :: chosen(n)

    if (rows == 1) then
      if (first == 1) lanes = source(1)
    else if (present(chosen)) then
      lanes(:n) = source(chosen)
    else
      lanes(:n) = source(first:first + n - 1)
      call prefetch(min(rows - (first + n - 1), block_size), source(first + n:))
    end if
  end subroutine load_numbers
end module problems
