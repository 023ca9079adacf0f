!> Conditions that shrink or empty a box of ranges with no orbit computed. They hold where the conic through
!> the three positions is singular, and its Taylor models say nothing.
module box_contractors
  use constants, only: dp, pi
  use range_boxes, only: box, exact_problem, direct
  use taylor_models, only: above, below, roundoff
  use vectors, only: vector, operator(+), operator(-), operator(*), cross, dot, norm, unit_vector
  implicit none (type, external)
  private
  public :: contract_box, relative_widths, steepest_range

  !> The part of a sight line that a box covers.
  type :: segment
    type(vector) :: ends(2)
    real(dp) :: error  !! of either end
    real(dp) :: min_radius, max_radius
    type(vector) :: direction
    real(dp) :: spread  !! no unit vector to a point of the segment is farther than this from `direction`
  end type segment

contains

  pure subroutine contract_box(problem, ranges, empty)
    type(exact_problem), intent(in) :: problem
    type(box), intent(inout) :: ranges
    logical, intent(out) :: empty
    type(segment) :: segments(3)
    real(dp) :: widths(3)
    integer :: k

    do
      widths = ranges%high - ranges%low
      segments = [(segment_of(problem, ranges, k), k=1, 3)]
      empty = .not. radii_possible(problem, ranges%branch, segments)
      if (empty) return
      call require_coplanar(segments, ranges, empty)
      if (empty .or. .not. any(2*(ranges%high - ranges%low) < widths)) return
    end do
  end subroutine contract_box

  !> Each side of the box over the least radius along it.
  pure function relative_widths(problem, ranges) result(widths)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    real(dp) :: widths(3)
    type(segment) :: part
    integer :: k

    do k = 1, 3
      part = segment_of(problem, ranges, k)
      widths(k) = (ranges%high(k) - ranges%low(k))*norm(problem%lines(k))/part%min_radius
    end do
  end function relative_widths

  !> The range that coplanarity best fixes from the other two, or 0 if each has a pole in the box.
  pure integer function steepest_range(problem, ranges) result(best)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(vector) :: ends(2, 3)
    real(dp) :: changes(4), steepness(3)
    integer :: i, j, k

    do k = 1, 3
      ends(:, k) = problem%sites(k) + [ranges%low(k), ranges%high(k)]*problem%lines(k)
    end do
    do k = 1, 3
      changes = [((dot(problem%lines(k), cross(ends(i, mod(k, 3) + 1), ends(j, mod(k + 1, 3) + 1))), &
        i=1, 2), j=1, 2)]
      steepness(k) = max(minval(changes), -maxval(changes))*(ranges%high(k) - ranges%low(k))
    end do
    best = merge(maxloc(steepness, dim=1), 0, any(steepness > 0))
  end function steepest_range

  pure type(segment) function segment_of(problem, ranges, k) result(part)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    integer, intent(in) :: k
    type(vector) :: along, outward(2)
    real(dp) :: radii(2), heights(2), nearest

    part%ends = problem%sites(k) + [ranges%low(k), ranges%high(k)]*problem%lines(k)
    radii = norm(part%ends)
    ! A product and a sum in each component. The norms' own errors are covered too.
    part%error = above(roundoff*(max(-ranges%low(k), ranges%high(k))*norm(problem%lines(k)) &
      + 16*maxval(radii)))
    part%max_radius = above(maxval(radii) + part%error)
    along = unit_vector(problem%lines(k))
    heights = dot(along, part%ends)
    nearest = hypotenuse(max(heights(1), -heights(2), 0.0_dp), minval(norm(cross(along, part%ends))))
    part%min_radius = max(below(nearest - 4*part%error), problem%min_pericentre)

    ! The direction moves one way along a great circle, so it is farthest from the middle at an end.
    outward = (1/radii)*part%ends
    part%direction = unit_vector(outward(1) + outward(2))
    part%spread = 2
    if (nearest > 8*part%error .and. dot(outward(1), outward(2)) > 0) then
      part%spread = above(maxval(norm(outward - part%direction)) + 4*part%error/nearest)
    end if
  end function segment_of

  elemental real(dp) function hypotenuse(x, y)
    real(dp), intent(in) :: x, y
    hypotenuse = sqrt(x*x + y*y)
  end function hypotenuse

  !> On a conic 1 / r = 1 / p + k . r / r, with |k| = e / p. And p = q (1 + e), and the speed is at most
  !> sqrt((1 + e) / q). An ellipse of a whole revolution stays within 2 a - q.
  pure logical function radii_possible(problem, branch, segments) result(possible)
    type(exact_problem), intent(in) :: problem
    integer, intent(in) :: branch
    type(segment), intent(in) :: segments(3)
    type(vector) :: axis
    real(dp) :: q, e, chord, gap
    integer :: k

    q = problem%min_pericentre
    e = merge(problem%max_eccentricity, min(problem%max_eccentricity, 1.0_dp), branch == direct)
    possible = .not. any(segments%max_radius < q)
    if (branch /= direct) then
      possible = possible .and. .not. below((maxval(segments%min_radius) + q)*problem%min_inverse_a) > 2
    end if
    do k = 1, 3
      if (.not. possible) return
      associate (one => segments(mod(k, 3) + 1), other => segments(mod(k + 1, 3) + 1))
        chord = above(norm(one%direction - other%direction) + one%spread + other%spread)
        gap = max(below(1/one%max_radius) - above(1/other%min_radius), &
          below(1/other%max_radius) - above(1/one%min_radius))
        possible = .not. gap > above(chord*e/(q*(1 + e)))

        axis = unit_vector((other%ends(1) + other%ends(2)) - (one%ends(1) + one%ends(2)))
        gap = minval(dot(axis, other%ends)) - maxval(dot(axis, one%ends))
        possible = possible .and. .not. gap > above(problem%max_gaps(k)*sqrt((1 + e)/q) + one%error &
          + other%error)
      end associate
    end do
  end function radii_possible

  !> det(r1, r2, r3) = 0. It is linear in each range, so it lies between its values on the box's edges.
  pure subroutine require_coplanar(segments, ranges, empty)
    type(segment), intent(in) :: segments(3)
    type(box), intent(inout) :: ranges
    logical, intent(out) :: empty
    real(dp) :: corners(2, 2, 2), near(2, 2), far(2, 2), error, cuts(2), width, slack
    integer :: i, j, k

    do k = 1, 2
      do j = 1, 2
        do i = 1, 2
          corners(i, j, k) = dot(segments(1)%ends(i), cross(segments(2)%ends(j), segments(3)%ends(k)))
        end do
      end do
    end do
    ! The six products sum to at most sqrt(2) r1 r2 r3 in size and pass through five roundings, which is
    ! less than the ends' errors already allow.
    error = above(2*product(segments%max_radius)*sum(segments%error/segments%max_radius))
    empty = all(corners > error) .or. all(corners < -error)
    if (empty) return
    do k = 1, 3
      select case (k)
      case (1)
        near = corners(1, :, :)
        far = corners(2, :, :)
      case (2)
        near = corners(:, 1, :)
        far = corners(:, 2, :)
      case default
        near = corners(:, :, 1)
        far = corners(:, :, 2)
      end select
      cuts = [clear_share(near, far, error), clear_share(far, near, error)]
      width = ranges%high(k) - ranges%low(k)
      slack = 4*roundoff*(abs(ranges%low(k)) + abs(ranges%high(k)))
      ranges%low(k) = ranges%low(k) + max(below(cuts(1)*width) - slack, 0.0_dp)
      ranges%high(k) = ranges%high(k) - max(below(cuts(2)*width) - slack, 0.0_dp)
    end do
    empty = any(ranges%low > ranges%high)
  end subroutine require_coplanar

  !> The share of the way from one face to the other over which all four edges keep one sign.
  pure real(dp) function clear_share(near, far, error) result(share)
    real(dp), intent(in) :: near(2, 2), far(2, 2), error
    real(dp) :: side

    share = 0
    side = sign(1.0_dp, near(1, 1))
    if (all(side*near > error)) share = minval((side*near - error)/max(side*(near - far), side*near - error))
  end function clear_share
end module box_contractors
