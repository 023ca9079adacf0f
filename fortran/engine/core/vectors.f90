!> Vectors in space, singly and in blocks. A loop over a block takes each out with `at` and stores it
!> with `put`; once these are inlined, the loop vectorises across the block.
module vectors
  use constants, only: dp, block_size
  implicit none (type, external)
  private
  public :: operator(+), operator(-), operator(*), dot, cross, norm, unit_vector
  public :: at, put, components, vector_of

  type, public :: vector
    real(dp) :: x, y, z
  end type vector

  type, public :: vector_block
    real(dp) :: x(block_size), y(block_size), z(block_size)
  end type vector_block

  interface operator(+)
    module procedure add
  end interface operator(+)
  interface operator(-)
    module procedure subtract
  end interface operator(-)
  interface operator(*)
    module procedure scaled
  end interface operator(*)

contains

  elemental type(vector) function add(a, b)
    type(vector), intent(in) :: a, b
    add = vector(a%x + b%x, a%y + b%y, a%z + b%z)
  end function add

  elemental type(vector) function subtract(a, b)
    type(vector), intent(in) :: a, b
    subtract = vector(a%x - b%x, a%y - b%y, a%z - b%z)
  end function subtract

  elemental type(vector) function scaled(factor, a)
    real(dp), intent(in) :: factor
    type(vector), intent(in) :: a
    scaled = vector(factor*a%x, factor*a%y, factor*a%z)
  end function scaled

  elemental real(dp) function dot(a, b)
    type(vector), intent(in) :: a, b
    dot = a%x*b%x + a%y*b%y + a%z*b%z
  end function dot

  elemental type(vector) function cross(a, b)
    type(vector), intent(in) :: a, b
    cross = vector(a%y*b%z - a%z*b%y, a%z*b%x - a%x*b%z, a%x*b%y - a%y*b%x)
  end function cross

  elemental real(dp) function norm(a)
    type(vector), intent(in) :: a
    norm = sqrt(dot(a, a))
  end function norm

  elemental type(vector) function unit_vector(a)
    type(vector), intent(in) :: a
    unit_vector = (1/norm(a))*a
  end function unit_vector

  pure type(vector) function at(lanes, lane)
    type(vector_block), intent(in) :: lanes
    integer, intent(in) :: lane
    at = vector(lanes%x(lane), lanes%y(lane), lanes%z(lane))
  end function at

  pure subroutine put(lanes, lane, a)
    type(vector_block), intent(inout) :: lanes
    integer, intent(in) :: lane
    type(vector), intent(in) :: a
    lanes%x(lane) = a%x
    lanes%y(lane) = a%y
    lanes%z(lane) = a%z
  end subroutine put

  pure function components(a)
    type(vector), intent(in) :: a
    real(dp) :: components(3)
    components = [a%x, a%y, a%z]
  end function components

  pure type(vector) function vector_of(array)
    real(dp), intent(in) :: array(3)
    vector_of = vector(array(1), array(2), array(3))
  end function vector_of
end module vectors
