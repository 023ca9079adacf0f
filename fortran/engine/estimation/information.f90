!> Linear least squares, |A x - b|**2 = |R x - z|**2 + constant, by the square-root information matrix R
!> (Bierman 1977). The normal equations of a short arc are singular in double precision.
module information
  use constants, only: dp
  use stepping, only: max_columns
  implicit none (type, external)
  private
  public :: absorb, with_diagonal, solution, inverse

  !> A row holds its coefficients, then zeros, and last its right side. The width suits vector registers.
  integer, parameter, public :: width = 12

  type, public :: triangle
    integer :: size
    real(dp) :: rows(width, max_columns)  !! (column, row) of R, with z in the last column
  end type triangle

contains

  !> Adds rows by Householder's reflections, which overwrite them.
  pure subroutine absorb(count, rows, factor)
    integer, intent(in) :: count
    real(dp), intent(inout) :: rows(width, count)
    type(triangle), intent(inout) :: factor
    real(dp) :: products(width), diagonal, head, entry
    integer :: k, i

    do k = 1, factor%size
      products = 0
      do i = 1, count
        products = products + rows(k, i)*rows(:, i)
      end do
      if (products(k) == 0) cycle
      diagonal = -sign(sqrt(products(k) + factor%rows(k, k)**2), factor%rows(k, k))
      head = factor%rows(k, k) - diagonal
      products = (products + head*factor%rows(:, k))*(1/(diagonal*head))
      products = merge(products, 0.0_dp, [(i > k, i=1, width)])
      factor%rows(:, k) = factor%rows(:, k) + head*products
      factor%rows(k, k) = diagonal
      do i = 1, count
        entry = rows(k, i)
        rows(:, i) = rows(:, i) + entry*products
      end do
    end do
  end subroutine absorb

  !> With |diagonal x|**2 added.
  pure type(triangle) function with_diagonal(factor, diagonal) result(stiffer)
    type(triangle), intent(in) :: factor
    real(dp), intent(in) :: diagonal(max_columns)
    real(dp) :: rows(width, max_columns)
    integer :: k

    stiffer = factor
    rows = 0
    do k = 1, factor%size
      rows(k, k) = diagonal(k)
    end do
    call absorb(factor%size, rows, stiffer)
  end function with_diagonal

  pure function solution(factor) result(x)
    type(triangle), intent(in) :: factor
    real(dp) :: x(max_columns)
    integer :: k

    x = 0
    do k = factor%size, 1, -1
      x(k) = (factor%rows(width, k) - sum(factor%rows(k + 1:factor%size, k)*x(k + 1:factor%size))) &
        /factor%rows(k, k)
    end do
  end function solution

  !> (column, row) of the inverse of R, a square root of the covariance. It is zero beyond R's size.
  pure function inverse(factor) result(root)
    type(triangle), intent(in) :: factor
    real(dp) :: root(max_columns, max_columns)
    integer :: k, j

    root = 0
    do k = factor%size, 1, -1
      root(k, k) = 1
      do j = k + 1, factor%size
        root(:, k) = root(:, k) - factor%rows(j, k)*root(:, j)
      end do
      root(:, k) = root(:, k)/factor%rows(k, k)
    end do
  end function inverse
end module information
