!> The parallelogram of two ranges over which Taylor models are taken, and the part of it that may hold a
!> root.
!>
!> That part is a convex polygon in (a, b), clipped by Sutherland and Hodgman's method. Each line is first
!> moved outward by `clearance`, so a point that meets every condition has a disc of that radius about it
!> inside all the lines. A clip moves an edge by a few roundings, and so some dozens of clips cannot reach the
!> point.
module polygons
  use constants, only: dp
  use taylor_models, only: model, operator(-), above, is_valid, linear, roundoff
  implicit none (type, external)
  private
  public :: free_ranges, rectangle, whole_square, require_positive, require_zero, enclosing, area, extent_of

  !> The points x + a width, y + a shear + b height, for a and b from -1 to 1.
  !> x and y are the two ranges that follow `dependent`, in cyclic order.
  type, public :: parallelogram
    integer :: dependent
    real(dp) :: x, width, y, shear, height
  end type parallelogram

  integer, parameter :: max_vertices = 24

  type, public :: polygon
    integer :: count  !! zero if nothing is left
    real(dp) :: a(max_vertices), b(max_vertices)
  end type polygon

  real(dp), parameter :: clearance = 8192*roundoff

contains

  pure function free_ranges(patch) result(ranges)
    type(parallelogram), intent(in) :: patch
    type(model) :: ranges(2)
    ranges = [linear(patch%x, patch%width, 0.0_dp), linear(patch%y, patch%shear, patch%height)]
  end function free_ranges

  pure real(dp) function area(patch)
    type(parallelogram), intent(in) :: patch
    area = patch%width*patch%height
  end function area

  pure type(polygon) function rectangle(as, bs) result(part)
    real(dp), intent(in) :: as(2), bs(2)
    part%count = 4
    part%a(:4) = as([1, 2, 2, 1]) + [-1, 1, 1, -1]*clearance
    part%b(:4) = bs([1, 1, 2, 2]) + [-1, -1, 1, 1]*clearance
  end function rectangle

  pure type(polygon) function whole_square()
    whole_square = rectangle([-1.0_dp, 1.0_dp], [-1.0_dp, 1.0_dp])
  end function whole_square

  !> Keeps the part where f may be zero or more.
  pure subroutine require_positive(part, f)
    type(polygon), intent(inout) :: part
    type(model), intent(in) :: f
    type(polygon) :: whole
    real(dp) :: values(max_vertices), offset, share
    integer :: n, i, j

    n = part%count
    if (n == 0 .or. .not. is_valid(f)) return
    offset = above(max(f%c(3), 0.0_dp) + abs(f%c(4)) + max(f%c(5), 0.0_dp) + f%remainder)
    offset = above(f%c(0) + offset) + 2*clearance*(abs(f%c(1)) + abs(f%c(2)))
    values(:n) = offset + f%c(1)*part%a(:n) + f%c(2)*part%b(:n)
    if (all(values(:n) >= 0)) return
    whole = part
    part%count = 0
    do i = 1, n
      if (part%count + 2 > max_vertices) then
        part = whole
        return
      end if
      j = mod(i, n) + 1
      if (values(i) >= 0) call append(part, whole%a(i), whole%b(i))
      if ((values(i) >= 0) .eqv. (values(j) >= 0)) cycle
      share = values(i)/(values(i) - values(j))
      call append(part, whole%a(i) + share*(whole%a(j) - whole%a(i)), whole%b(i) + share*(whole%b(j) &
        - whole%b(i)))
    end do
  end subroutine require_positive

  pure subroutine require_zero(part, f)
    type(polygon), intent(inout) :: part
    type(model), intent(in) :: f
    call require_positive(part, f)
    call require_positive(part, -f)
  end subroutine require_zero

  pure subroutine append(part, a, b)
    type(polygon), intent(inout) :: part
    real(dp), intent(in) :: a, b
    part%count = part%count + 1
    part%a(part%count) = a
    part%b(part%count) = b
  end subroutine append

  !> Bounds on a valid model over the polygon.
  pure function extent_of(f, part) result(extent)
    type(model), intent(in) :: f
    type(polygon), intent(in) :: part
    real(dp) :: extent(2), values(max_vertices), margin

    values(:part%count) = f%c(1)*part%a(:part%count) + f%c(2)*part%b(:part%count)
    margin = above(sum(abs(f%c(3:))) + f%remainder + 4*roundoff*sum(abs(f%c(:2))))
    extent = f%c(0) + [minval(values(:part%count)) - margin, maxval(values(:part%count)) + margin]
  end function extent_of

  !> A parallelogram that holds the polygon, and slopes along whichever of its edges leaves it thinnest.
  pure type(parallelogram) function enclosing(patch, part) result(next)
    type(parallelogram), intent(in) :: patch
    type(polygon), intent(in) :: part
    real(dp), dimension(max_vertices) :: dx, dy, rest
    real(dp) :: slope, best, low, high
    integer :: n, i

    n = part%count
    next%dependent = patch%dependent
    next%x = patch%x + patch%width*(minval(part%a(:n)) + maxval(part%a(:n)))/2
    dx(:n) = (patch%x - next%x) + patch%width*part%a(:n)
    dy(:n) = patch%shear*part%a(:n) + patch%height*part%b(:n)
    next%width = maxval(abs(dx(:n))) + 8*roundoff*(patch%width + abs(patch%x))
    best = 0
    low = minval(dy(:n))
    high = maxval(dy(:n))
    do i = 1, n
      slope = (dy(mod(i, n) + 1) - dy(i))/(dx(mod(i, n) + 1) - dx(i))
      if (.not. abs(slope)*next%width < 2*(abs(patch%shear) + patch%height)) cycle
      rest(:n) = dy(:n) - slope*dx(:n)
      if (.not. maxval(rest(:n)) - minval(rest(:n)) < high - low) cycle
      best = slope
      low = minval(rest(:n))
      high = maxval(rest(:n))
    end do
    next%y = patch%y + (low + high)/2
    next%shear = best*next%width
    next%height = (high - low)/2 + 16*roundoff*(abs(patch%y) + abs(patch%shear) + patch%height &
      + abs(best)*(patch%width + next%width) + abs(low) + abs(high))
  end function enclosing
end module polygons
