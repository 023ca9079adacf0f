!> From the root of the time equation to the velocities at both ends (1988 report, section 7).
!> The names are those of `triangles`, with rho = (a - b) / c and sigma = sqrt(1 - rho**2).
module velocities
  use constants, only: dp, block_size
  use flight_time, only: equation_block, root_block
  use triangles, only: triangle_block
  use vectors, only: vector, operator(+), operator(*), at, cross
  implicit none (type, external)
  private
  public :: find_motion, find_velocities

  type, public :: motion_block
    real(dp), dimension(block_size) :: radial1, radial2  !! r . v at each end
    real(dp), dimension(block_size) :: spin  !! the angular momentum is spin r1 x r2
    real(dp), dimension(block_size) :: plus, minus  !! gamma (1 + rho) and gamma (1 - rho)
  end type motion_block

contains

  !> The lesser of 1 + rho and 1 - rho, and of y + q x and y - q x, would cancel: each comes from a product.
  pure subroutine find_motion(n, triangle, equation, root, motion)
    integer, intent(in) :: n
    type(triangle_block), intent(in) :: triangle
    type(equation_block), intent(in) :: equation
    type(root_block), intent(in) :: root
    type(motion_block), intent(out) :: motion
    real(dp) :: radii, span, greater, lesser, qx, qy, sum, m
    integer :: i

    do i = 1, n  ! vectorised
      radii = triangle%a(i) + triangle%b(i)
      span = triangle%c(i)*radii
      lesser = triangle%gamma(i)*(2*triangle%versine(i)*radii**2/(span*(span + abs(triangle%fall(i)))))
      greater = 2*triangle%gamma(i) - lesser
      motion%plus(i) = merge(greater, lesser, triangle%fall(i) > 0)
      motion%minus(i) = merge(lesser, greater, triangle%fall(i) > 0)
      qy = equation%q(i)*root%y(i)
      motion%radial1(i) = qy*motion%minus(i) - root%x(i)*motion%plus(i)
      motion%radial2(i) = root%x(i)*motion%minus(i) - qy*motion%plus(i)
      qx = equation%q(i)*root%x(i)
      sum = root%y(i) + abs(qx)
      m = equation%m(i)
      motion%spin(i) = triangle%gamma(i)*merge(sum*sum, m, qx > 0)/(sum*triangle%qs(i)*triangle%c(i))
    end do
  end subroutine find_motion

  pure subroutine find_velocities(n, triangle, motion, v1, v2)
    integer, intent(in) :: n
    type(triangle_block), intent(in) :: triangle
    type(motion_block), intent(in) :: motion
    real(dp), intent(out) :: v1(3, n), v2(3, n)
    type(vector) :: r, momentum, v
    integer :: i

    do i = 1, n  ! vectorised
      momentum = motion%spin(i)*at(triangle%pole, i)
      r = triangle%inverse_a2(i)*at(triangle%r1, i)
      v = motion%radial1(i)*r + cross(momentum, r)
      v1(1, i) = v%x
      v1(2, i) = v%y
      v1(3, i) = v%z
      r = triangle%inverse_b2(i)*at(triangle%r2, i)
      v = motion%radial2(i)*r + cross(momentum, r)
      v2(1, i) = v%x
      v2(2, i) = v%y
      v2(3, i) = v%z
    end do
  end subroutine find_velocities
end module velocities
