!> The part of a cell that may still hold a solution, as one condition after another cuts it down.
module cell_regions
  use constants, only: dp
  use cell_models, only: curvatures_of, constant, fit, highest, lowest, overshoot, with_a, with_b
  use cell_queues, only: cell_queue, push, push_parts
  use cells, only: cell, levelled, locate, overlap, samples, y_span
  use scaled_problems, only: sighting
  implicit none (type, external)
  private
  public :: own_part, cut_to_strip, require_positive, require_zero, ask_for_split, ask_to_resolve
  public :: ask_to_slope, place_in, narrowed, push_remainder

  !> a lies in `span`, and b between two edges, each given by its value at a = 0 and its slope.
  type, public :: region
    logical :: empty = .false.
    real(dp) :: span(2) = [-1, 1]
    real(dp) :: lower(2) = [-1, 0], upper(2) = [1, 0]
    real(dp) :: slope = 0  !! of the edge that was moved last
    real(dp) :: need(2) = 0  !! how much a split along a, and along b, would help
    real(dp) :: lean = 0  !! the cell's rise over its height
    logical :: level = .false.  !! whether what needs resolving follows y alone, across that rise
    logical :: sloped = .false.  !! whether it changes only across `slope`, so that the parts must take that
  end type region

contains

  !> The part of a cell that is its own: one that slopes may reach into its neighbours.
  pure type(region) function own_part(patch) result(part)
    type(cell), intent(in) :: patch

    if (patch%rise == 0) return
    part%lean = patch%rise/patch%height
    call cut(part, patch%y - patch%y_limits(1), patch%rise, patch%height)
    call cut(part, patch%y_limits(2) - patch%y, -patch%rise, -patch%height)
  end function own_part

  !> Keeps the part where middle + by_a a + by_b b >= 0. NaN keeps all.
  pure subroutine cut(part, middle, by_a, by_b)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: middle, by_a, by_b
    real(dp) :: best(2), worst(2), at_ends(2), a, at_best, at_worst

    best = merge(part%upper, part%lower, by_b > 0)
    worst = merge(part%lower, part%upper, by_b > 0)
    at_ends = middle + by_b*best(1) + (by_a + by_b*best(2))*part%span
    if (all(at_ends < 0)) then
      part%empty = .true.
      return
    else if (any(at_ends < 0)) then
      a = part%span(1) + (part%span(2) - part%span(1))*at_ends(1)/(at_ends(1) - at_ends(2))
      part%span = merge(a, part%span, at_ends < 0)
    end if

    ! The line takes the place of an edge if that removes a tenth of what is left.
    a = sum(part%span)/2
    at_best = middle + by_a*a + by_b*(best(1) + best(2)*a)
    at_worst = middle + by_a*a + by_b*(worst(1) + worst(2)*a)
    if (.not. 9*at_worst < -at_best .or. by_b == 0) return
    part%slope = -by_a/by_b
    if (by_b > 0) part%lower = [-middle/by_b, part%slope]
    if (by_b < 0) part%upper = [-middle/by_b, part%slope]
  end subroutine cut

  !> Keeps the part where middle + by_a a + by_b b is within `margin` of zero.
  pure subroutine cut_to_strip(part, middle, by_a, by_b, margin)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: middle, by_a, by_b, margin
    real(dp) :: reach

    reach = abs(by_a) + abs(by_b)
    if (margin + middle < reach) call cut(part, margin + middle, by_a, by_b)
    if (margin - middle < reach) call cut(part, margin - middle, -by_a, -by_b)
  end subroutine cut_to_strip

  !> Keeps the part where the sampled function may be positive. `noise` is its rounding error.
  pure subroutine require_positive(part, sample, safety_factor, noise)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: sample(samples), safety_factor, noise
    real(dp) :: term(samples), curvatures(2), linear

    if (part%empty) return
    if (.not. lowest(sample) < 0) return
    term = fit(sample)
    if (term(constant) < 0) part%empty = highest(sample) + safety_factor*overshoot(term) < -noise
    if (part%empty) return
    curvatures = safety_factor*curvatures_of(term)
    linear = abs(term(with_a)) + abs(term(with_b))
    if (term(constant) + sum(curvatures) < linear) then
      call cut(part, term(constant) + sum(curvatures) + noise, term(with_a), term(with_b))
    end if
    ! The straighter the function, the less a split would add to the cut.
    if (term(constant) < 0) part%need = part%need + curvatures/(sum(curvatures) + linear - term(constant))
  end subroutine require_positive

  !> Keeps the part where the sampled function may be zero.
  pure subroutine require_zero(part, sample, safety_factor, noise)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: sample(samples), safety_factor, noise
    real(dp) :: term(samples), curvatures(2)

    term = fit(sample)
    curvatures = safety_factor*curvatures_of(term)
    call cut_to_strip(part, term(constant), term(with_a), term(with_b), sum(curvatures) + noise)
    call ask_for_split(part, curvatures)
  end subroutine require_zero

  !> Casts one vote, shared between a split along a and one along b.
  pure subroutine ask_for_split(part, shares)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: shares(2)
    if (sum(shares) > 0) part%need = part%need + shares/sum(shares)
  end subroutine ask_for_split

  !> Votes for the split that most lessens the change of a function across the cell.
  pure subroutine ask_to_resolve(part, sample)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: sample(samples)
    real(dp) :: term(samples)

    term = fit(sample)
    call ask_for_split(part, curvatures_of(term) + [abs(term(with_a)), abs(term(with_b))])
    part%level = 2*abs(term(with_a) - part%lean*term(with_b)) < abs(term(with_a))
  end subroutine ask_to_resolve

  !> Asks for parts that lie along the contours of a function, if those are straight and not steep.
  !> Level cells along a contour would have to be as short as they are thin.
  pure subroutine ask_to_slope(part, sample)
    type(region), intent(inout) :: part
    real(dp), intent(in) :: sample(samples)
    real(dp) :: term(samples)

    term = fit(sample)
    part%sloped = max(16*sum(curvatures_of(term)), abs(term(with_a))/4) < abs(term(with_b))
    if (part%sloped) part%slope = -term(with_a)/term(with_b)
  end subroutine ask_to_slope

  !> The point (a, b) midway between the region's edges, at this share of the way from its middle to its end.
  pure function place_in(part, share) result(place)
    type(region), intent(in) :: part
    real(dp), intent(in) :: share
    real(dp) :: place(2)

    place(1) = (sum(part%span) + share*(part%span(2) - part%span(1)))/2
    place(2) = (max(part%lower(1) + part%lower(2)*place(1), -1.0_dp) &
      + min(part%upper(1) + part%upper(2)*place(1), 1.0_dp))/2
  end function place_in

  !> The least cell that holds the region. It takes the region's slope if that is much thinner, or asked for.
  pure type(cell) function narrowed(patch, part)
    type(cell), intent(in) :: patch
    type(region), intent(in) :: part
    real(dp) :: lower(2), upper(2), bs(2), tilted(2), slope, middle, half

    lower = part%lower(1) + part%lower(2)*part%span
    upper = part%upper(1) + part%upper(2)*part%span
    bs = [max(min(lower(1), lower(2)), -1.0_dp), min(max(upper(1), upper(2)), 1.0_dp)]
    lower = lower - part%slope*part%span
    upper = upper - part%slope*part%span
    tilted = [min(lower(1), lower(2)), max(upper(1), upper(2))]
    slope = 0
    if (tilted(2) - tilted(1) < merge(2.0_dp, 0.7_dp, part%sloped)*(bs(2) - bs(1))) then
      slope = part%slope
      bs = tilted
    end if
    middle = sum(part%span)/2
    half = (part%span(2) - part%span(1))/2 + overlap
    narrowed = patch
    narrowed%y_limits = y_span(patch)
    call locate(patch, middle, sum(bs)/2 + slope*middle, narrowed%x, narrowed%y)
    narrowed%width = half*patch%width
    narrowed%rise = half*(patch%rise + slope*patch%height)
    narrowed%height = (max(bs(2) - bs(1), 0.0_dp)/2 + overlap)*patch%height
    ! A slight slope is left over from a larger cell, and would hide a feature that follows one range.
    if (slope == 0 .and. narrowed%rise /= 0 .and. 4*abs(narrowed%rise) < narrowed%height) then
      narrowed = levelled(narrowed)
    end if
  end function narrowed

  !> Queues what is left of a cell: whole if the cuts took most of it, and otherwise in parts.
  pure subroutine push_remainder(queue, patch, part, x_seen, y_seen)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(in) :: patch
    type(region), intent(in) :: part
    type(sighting), intent(in) :: x_seen, y_seen
    type(cell) :: rest

    rest = narrowed(patch, part)
    if (rest%width*rest%height < 0.4_dp*patch%width*patch%height) then
      rest%depth = rest%depth + 1
      call push(queue, rest)
    else if (part%sloped) then
      ! A cell that grew by taking the slope is split both ways, lest it come back to its own size.
      call push_parts(queue, rest, [merge(1.0_dp, 0.0_dp, rest%height > patch%height), 1.0_dp], x_seen, &
        y_seen)
    else if (part%level .and. abs(rest%rise) < 2*rest%height) then
      ! A thinner cell would grow too much by levelling, and a split along a serves it as well.
      call push_parts(queue, levelled(rest), [0.0_dp, 1.0_dp], x_seen, y_seen)
    else
      call push_parts(queue, rest, part%need*[rest%width*patch%height, rest%height*patch%width], &
        x_seen, y_seen)
    end if
  end subroutine push_remainder
end module cell_regions
