!> Cells of the plane of two ranges (x, y), and the points at which each is sampled.
module cells
  use constants, only: dp
  use scaled_problems, only: sighting
  implicit none (type, external)
  private
  public :: cell_between, locate, y_span, levelled, tiny_sides, is_spent, breadth, grid_lines, fair_cut

  !> The points x + a width, y + a rise + b height, for a and b from -1 to 1.
  type, public :: cell
    real(dp) :: x, width, y, height, rise
    real(dp) :: y_limits(2)  !! what the cells that it came from spanned
    integer :: chart  !! which map of the plane the cell belongs to: each search numbers its own
    integer :: depth = 0
    ! For the search over whole revolutions:
    integer :: sense = 0  !! 1 or -1 once only one sense of motion is left
    logical :: aimed = .false.  !! whether it seeks only the solutions that `turns` marks
    integer :: turns(2) = 0
  end type cell

  !> A cell is sampled at Chebyshev's extreme points, four by four.
  integer, parameter, public :: samples = 16
  real(dp), parameter :: nodes(4) = [-1.0_dp, -0.5_dp, 0.5_dp, 1.0_dp]
  real(dp), parameter, public :: sample_a(samples) = reshape(spread(nodes, 2, 4), [samples])
  real(dp), parameter, public :: sample_b(samples) = reshape(spread(nodes, 1, 4), [samples])

  integer, parameter, public :: max_lines = 64
  !> A new cell is widened by this share of the old one, so that rounding moves no edge inward.
  real(dp), parameter, public :: overlap = 2*epsilon(1.0_dp)
  real(dp), parameter :: finest = 1e-11_dp  !! a side this short, beside the radius, is split no further

contains

  pure type(cell) function cell_between(xs, ys, chart)
    real(dp), intent(in) :: xs(2), ys(2)
    integer, intent(in) :: chart
    cell_between = cell(sum(xs)/2, (0.5_dp + overlap)*(xs(2) - xs(1)), sum(ys)/2, &
      (0.5_dp + overlap)*(ys(2) - ys(1)), 0, ys, chart)
  end function cell_between

  elemental subroutine locate(patch, a, b, x, y)
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: a, b
    real(dp), intent(out) :: x, y
    x = patch%x + a*patch%width
    y = patch%y + a*patch%rise + b*patch%height
  end subroutine locate

  pure function y_span(patch)
    type(cell), intent(in) :: patch
    real(dp) :: y_span(2), reach

    reach = (patch%height + abs(patch%rise)) + epsilon(reach)*abs(patch%y)
    y_span = [max(patch%y - reach, patch%y_limits(1)), min(patch%y + reach, patch%y_limits(2))]
  end function y_span

  !> The least cell with no rise that holds the cell's own part.
  pure type(cell) function levelled(patch)
    type(cell), intent(in) :: patch
    real(dp) :: span(2)

    span = y_span(patch)
    levelled = patch
    levelled%y = sum(span)/2
    levelled%height = max(span(2) - span(1), 0.0_dp)/2
    levelled%rise = 0
  end function levelled

  pure real(dp) function rough_radius(seen, range)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: range
    rough_radius = abs(range - seen%nearest_range) + seen%length_scale
  end function rough_radius

  !> Whether the cell is tiny along a, and along b.
  pure function tiny_sides(patch, x_seen, y_seen)
    type(cell), intent(in) :: patch
    type(sighting), intent(in) :: x_seen, y_seen
    logical :: tiny_sides(2)
    real(dp) :: minimum(2)

    minimum = max(finest*[rough_radius(x_seen, patch%x), rough_radius(y_seen, patch%y)], &
      16*epsilon(minimum)*abs([patch%x, patch%y]))
    tiny_sides = [patch%width < minimum(1) .and. abs(patch%rise) < minimum(2), patch%height < minimum(2)]
  end function tiny_sides

  !> Whether each side that it would help to split is already tiny.
  pure logical function is_spent(patch, need, x_seen, y_seen)
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: need(2)
    type(sighting), intent(in) :: x_seen, y_seen
    is_spent = all(tiny_sides(patch, x_seen, y_seen) .or. 10*need < need(2:1:-1))
  end function is_spent

  !> The larger of the cell's half-extents in x and in y, as a share of the radius.
  pure real(dp) function breadth(patch, x_seen, y_seen)
    type(cell), intent(in) :: patch
    type(sighting), intent(in) :: x_seen, y_seen
    breadth = max(patch%width/rough_radius(x_seen, patch%x), &
      (patch%height + abs(patch%rise))/rough_radius(y_seen, patch%y))
  end function breadth

  !> Ranges from `low` to `high` between which the radius grows by no more than about `growth`, out to the
  !> radius `reach`. What lies beyond is left as one piece.
  pure subroutine grid_lines(seen, low, high, growth, reach, lines, count)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: low, high, growth, reach
    real(dp), intent(out) :: lines(max_lines)
    integer, intent(out) :: count
    real(dp) :: offset, next, gap

    count = 1
    lines(1) = low
    do while (count < max_lines - 1)
      offset = lines(count) - seen%nearest_range
      if (offset >= reach) exit
      ! Steps are even in asinh(offset / grain), which a line's nearest point does not disturb.
      next = (offset*(growth + 1/growth) + sqrt(offset**2 + seen%length_scale**2)*(growth - 1/growth))/2
      if (offset < -growth*reach) next = -reach
      gap = next - offset
      if (seen%nearest_range + next + gap/4 >= high) exit
      count = count + 1
      lines(count) = seen%nearest_range + next
    end do
    count = count + 1
    lines(count) = high
  end subroutine grid_lines

  !> Where to cut a side, from -1 to 1: at the geometric mean of the radii at its ends.
  pure real(dp) function fair_cut(seen, middle, half)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: middle, half
    real(dp) :: first, last

    first = sqrt(rough_radius(seen, middle - half))
    last = sqrt(rough_radius(seen, middle + half))
    fair_cut = (first - last)/(first + last)
  end function fair_cut
end module cells
