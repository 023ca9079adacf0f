!> The stretch of a sight line that a cell covers, and bounds on the positions along it.
module stretches
  use constants, only: dp
  use scaled_problems, only: sighting, point
  use vectors, only: vector, operator(+), operator(*), dot, norm
  implicit none (type, external)
  private
  public :: stretch_of, min_cosine, where_positive

  type, public :: stretch
    real(dp) :: ranges(2)
    type(vector) :: ends(2), nearest
    real(dp) :: min_radius, max_radius
    type(vector) :: directions(2)  !! of the ends
    !> Each direction between is a blend of those two, with positive weights that sum to no more than this.
    real(dp) :: bulge
  end type stretch

contains

  pure type(stretch) function stretch_of(seen, ranges) result(piece)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: ranges(2)
    real(dp) :: radii(2)

    piece%ranges = ranges
    piece%ends = [point(seen, ranges(1)), point(seen, ranges(2))]
    radii = norm(piece%ends) + 1e-60_dp
    piece%directions = (1/radii)*piece%ends
    piece%bulge = 2/(norm(piece%directions(1) + piece%directions(2)) + 1e-60_dp)
    piece%nearest = point(seen, max(ranges(1), min(ranges(2), seen%nearest_range)))
    piece%min_radius = norm(piece%nearest) + 1e-60_dp
    piece%max_radius = max(radii(1), radii(2))
  end function stretch_of

  !> No more than the cosine of the widest angle between the two stretches. Up to a right angle, that angle
  !> is between two ends.
  pure real(dp) function min_cosine(first, last) result(cosine)
    type(stretch), intent(in) :: first, last

    cosine = min(minval(dot(first%directions(1), last%directions)), &
      minval(dot(first%directions(2), last%directions)))
    if (cosine <= 0) cosine = max(cosine*first%bulge*last%bulge, -1.0_dp)
  end function min_cosine

  !> The span of ranges in which a linear function, given at the ends, may be positive. It may be reversed.
  pure function where_positive(piece, values) result(span)
    type(stretch), intent(in) :: piece
    real(dp), intent(in) :: values(2)
    real(dp) :: span(2), zero, slack
    integer :: near

    span = piece%ranges
    if (all(values < 0)) then
      span = span(2:1:-1)
    else if (any(values < 0)) then
      near = merge(1, 2, abs(values(1)) < abs(values(2)))
      zero = span(near) - values(near)*((span(2) - span(1))/(values(2) - values(1)))
      slack = 4*epsilon(zero)*(abs(zero) + abs(span(near)))
      span = merge(zero + [-slack, slack], span, values < 0)
    end if
  end function where_positive
end module stretches
