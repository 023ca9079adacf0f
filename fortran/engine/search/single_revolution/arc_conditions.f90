!> What the sampled arcs of a cell must meet, and whether the samples can be trusted to show it.
module arc_conditions
  use constants, only: dp, pi
  use arc_cells, only: widest
  use arcs, only: arc_block, long_way
  use cell_models, only: curvatures_of, fit, highest, lowest, may_vanish, excludes_zero, cusp, &
    relative_change, smooth_function, span_of, total
  use cell_regions, only: region, ask_for_split, ask_to_resolve, require_positive, require_zero
  use cells, only: samples
  use scaled_problems, only: scaled_problem, eccentricity_slack, pericentre_slack, point
  use vectors, only: vector, operator(+), operator(-), operator(*), at, components, cross, dot
  implicit none (type, external)
  private
  public :: check_chords, check_planes, apply_bounds, require_meeting, require_meeting_when_turned
  public :: require_gentle_turn, measure_residuals, unseen_errors, passage_extent, hidden_fall

  !> The `half_cosine` of a right angle, beyond which the chord may pass close to the centre.
  real(dp), parameter, public :: opposed = 0.7_dp
  real(dp), parameter :: equal_shares(samples) = 1.0_dp/samples
  real(dp), parameter :: sharpest = 300  !! the most speed at infinity, over e and the circular speed

contains

  !> An orbit that nearly closes leaves along its chord, so it changes as fast as the chord's direction does.
  !> Samples could step over that, and a cell is `smooth` only if the direction turns little across it.
  pure subroutine check_chords(problem, arc, part, smooth, growth, extent)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    type(region), intent(inout) :: part
    logical, intent(out) :: smooth
    real(dp), intent(inout) :: growth  !! of rounding errors
    real(dp), intent(inout) :: extent  !! of the cell, beside its distance from a singularity
    real(dp) :: directions(samples, 3), inverse(samples), minimum
    integer :: i

    minimum = lowest(arc%semiperimeter(:samples) - arc%chord_length(:samples))
    smooth = problem%span < 0.5_dp*pi*minimum*sqrt(minimum)
    if (smooth) return
    inverse = 1/arc%chord_length(:samples)
    growth = growth*highest(arc%semiperimeter(:samples)*inverse)
    do i = 1, samples  ! vectorised
      directions(i, :) = components(inverse(i)*at(arc%chord, i))
    end do
    call check_spread(directions, part, smooth)
    if (.not. smooth) return
    extent = max(extent, relative_spread(directions))
    ! The chord's zero is a singularity, as the centre is, and the cell must keep as clear of it.
    smooth = highest(inverse)*(1 - widest) < lowest(inverse)*(1 + widest)
    if (.not. smooth) call ask_to_resolve(part, arc%chord_length(:samples))
  end subroutine check_chords

  !> Near opposite positions the orbit's plane swings round the chord, perhaps too fast for the samples.
  pure subroutine check_planes(arc, part, steady, growth, extent)
    type(arc_block), intent(in) :: arc
    type(region), intent(inout) :: part
    logical, intent(out) :: steady
    real(dp), intent(inout) :: growth  !! of rounding errors
    real(dp), intent(inout) :: extent  !! of the cell, beside its distance from a singularity
    real(dp) :: normals(samples, 3), minimum
    integer :: i

    minimum = lowest(arc%half_cosine(:samples))
    steady = minimum > opposed
    if (steady) return
    do i = 1, samples  ! vectorised
      normals(i, :) = components(cross(at(arc%outward, i), at(arc%onward, i)))
    end do
    call check_spread(normals, part, steady)
    if (.not. steady) return
    ! If the lines nearly share a plane, the whole swing is close to opposition, and may fall between samples.
    steady = relative_change(arc%half_cosine(:samples)) < widest
    if (steady) then
      growth = growth/max(minimum, 1e-10_dp)
      extent = max(extent, relative_spread(normals))
    else
      call ask_to_resolve(part, arc%half_cosine(:samples))
    end if
  end subroutine check_planes

  !> Unit vectors are alike if each is within about 60 degrees of their mean.
  pure subroutine check_spread(directions, part, alike)
    real(dp), intent(in) :: directions(samples, 3)
    type(region), intent(inout) :: part
    logical, intent(out) :: alike
    real(dp) :: mean(3), scatter(3)
    integer :: k

    do k = 1, 3
      mean(k) = total(equal_shares, directions(:, k))
    end do
    alike = lowest(mean(1)*directions(:, 1) + mean(2)*directions(:, 2) + mean(3)*directions(:, 3)) > 0.42_dp
    if (alike) return
    do k = 1, 3
      scatter(k) = total(directions(:, k), directions(:, k) - mean(k))
    end do
    call ask_to_resolve(part, directions(:, max(maxloc(scatter, dim=1), 1)))
  end subroutine check_spread

  !> The caller's bounds on pericentre and eccentricity, for conics of parameter p.
  pure subroutine apply_bounds(problem, p, inverse_a, part)
    type(scaled_problem), intent(in) :: problem
    real(dp), dimension(samples), intent(in) :: p, inverse_a
    type(region), intent(inout) :: part
    real(dp), parameter :: noise = 1e-9_dp

    associate (q => problem%bounds%min_pericentre, e => problem%bounds%max_eccentricity)
      if (q > 0) call require_positive(part, pericentre_slack(q, p, inverse_a), smooth_function, noise*q)
      if (e < 1e9) call require_positive(part, eccentricity_slack(e, p, inverse_a), smooth_function, noise)
    end associate
  end subroutine apply_bounds

  !> The angle through which a very fast hyperbola turns rests on digits that its state does not hold.
  pure subroutine require_gentle_turn(problem, arc, part)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    type(region), intent(inout) :: part

    call require_positive(part, sharpest - arc%half_cosine(:samples) &
      *sqrt(max(-arc%departure%inverse_a(:samples), 0.0_dp)*problem%seen(2)%length_scale), smooth_function, &
      0.0_dp)
  end subroutine require_gentle_turn

  !> The conic must meet the middle line at some time. A fast orbit turns sharply at the centre, which puts
  !> a kink in its residual at the middle time, but none in this test.
  pure subroutine require_meeting(problem, arc, extent, noise, part)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    real(dp), intent(in) :: extent, noise
    type(region), intent(inout) :: part
    real(dp), dimension(samples) :: tilt, radius, rest
    type(vector) :: outward, onward
    real(dp) :: p, e(2), meeting(2), weight, tilts(2), safety_factor
    integer :: i

    if (part%empty) return
    do i = 1, samples  ! vectorised
      outward = at(arc%outward, i)
      onward = at(arc%onward, i)
      p = arc%departure%momentum_squared(i)
      weight = arc%momentum(i)/arc%departure%radius(i)
      e(1) = weight*arc%momentum(i) - 1
      e(2) = -weight*arc%departure%radial(i)
      ! The line meets the plane at meeting / tilt, and the conic is |r| + e . r = p.
      meeting(1) = -dot(problem%moment, onward)
      meeting(2) = dot(problem%moment, outward)
      tilt(i) = dot(cross(outward, onward), problem%seen(2)%line)
      weight = 1/sqrt(e(1)**2 + e(2)**2 + 1)
      radius(i) = weight*sqrt(meeting(1)**2 + meeting(2)**2)
      rest(i) = weight*(e(1)*meeting(1) + e(2)*meeting(2) - p*tilt(i))
    end do
    tilts = span_of(tilt, smooth_function, noise)
    safety_factor = merge(cusp, smooth_function, extent > widest .or. may_vanish(radius))
    part%empty = tilts(1) > 0
    if (.not. part%empty) part%empty = excludes_zero(radius - rest, safety_factor, noise)
    if (part%empty .and. .not. tilts(2) < 0) part%empty = excludes_zero(radius + rest, safety_factor, noise)
  end subroutine require_meeting

  !> Some turn about the chord must put the middle position on its line. No swing of the plane alters this.
  pure subroutine require_meeting_when_turned(problem, arc, noise, part)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    real(dp), intent(in) :: noise
    type(region), intent(inout) :: part
    real(dp) :: gap(samples), gain(samples), radius, curvatures(2)
    type(vector) :: axis, nearest, middle
    integer :: i

    associate (seen => problem%seen(2))
      nearest = point(seen, seen%nearest_range)
      do i = 1, samples  ! vectorised
        axis = (1/arc%chord_length(i))*at(arc%chord, i)
        middle = at(arc%middle, i)
        gap(i) = (dot(middle, middle) - seen%distance**2)*dot(seen%line, axis)**2 &
          - dot(middle - nearest, axis)**2
        gain(i) = 2*(arc%anomaly%radius(i)*dot(seen%line, axis)**2 + abs(dot(middle - nearest, axis)))
      end do
    end associate
    ! Gooding's q has a kink where the ends are opposite, and moves the middle position by about twice its
    ! radius times as much. The gap's own terms may hide that by chance. What the samples cannot show of a
    ! kink is a fifth of what they can.
    radius = highest(arc%anomaly%radius(:samples))
    curvatures = curvatures_of(fit(arc%q(:samples)))
    call require_zero(part, gap, cusp, 8*noise*(radius + problem%seen(2)%distance) &
      + highest(gain)*2*radius*sum(curvatures)/5)
    call ask_for_split(part, curvatures)
  end subroutine require_meeting_when_turned

  !> Where each middle position lies across the middle line, and along it.
  pure subroutine measure_residuals(problem, arc, residuals, range)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    real(dp), intent(out) :: residuals(samples, 2), range(samples)
    type(vector) :: offset
    integer :: i

    do i = 1, samples  ! vectorised
      offset = at(arc%middle, i) - problem%seen(2)%site
      residuals(i, 1) = dot(offset, problem%seen(2)%across(1))
      residuals(i, 2) = dot(offset, problem%seen(2)%across(2))
      range(i) = dot(offset, problem%seen(2)%line)
    end do
  end subroutine measure_residuals

  !> A second allowance for a bicubic's error, which unlike its own terms is seldom small by chance.
  !>
  !> For a pull that falls as r**-3, the error is about `extent`**3 times the first-order change across the
  !> cell. Only the singular part of the residuals counts, so uniform motion is taken out, unless the arc
  !> dives so deep that they change less with it left in.
  pure subroutine unseen_errors(problem, arc, residuals, extent, errors)
    type(scaled_problem), intent(in) :: problem
    type(arc_block), intent(in) :: arc
    real(dp), intent(in) :: residuals(samples, 2), extent
    real(dp), intent(out) :: errors(samples, 2)
    type(vector) :: uniform
    real(dp) :: whole(samples, 2), share
    integer :: i, k

    share = -problem%seen(1)%time/problem%span
    do i = 1, samples  ! vectorised
      uniform = arc%departure%radius(i)*at(arc%outward, i) + share*at(arc%chord, i)
      errors(i, 1) = dot(at(arc%middle, i) - uniform, problem%seen(2)%across(1))
      errors(i, 2) = dot(at(arc%middle, i) - uniform, problem%seen(2)%across(2))
    end do
    do k = 1, 2
      errors(:, k) = errors(:, k) - total(equal_shares, errors(:, k))
      whole(:, k) = residuals(:, k) - total(equal_shares, residuals(:, k))
    end do
    if (arc%way(1) == long_way) then
      if (highest(whole(:, 1)**2 + whole(:, 2)**2) < highest(errors(:, 1)**2 + errors(:, 2)**2)) then
        errors = whole
      end if
    end if
    errors = extent**3*errors
  end subroutine unseen_errors

  !> Between nearly opposite positions the path passes close to the centre, and has three more singularities:
  !> where the angular momentum vanishes, where the middle position does, and where the ends are just
  !> opposite. This is the cell's extent beside them.
  pure real(dp) function passage_extent(arc) result(extent)
    type(arc_block), intent(in) :: arc
    real(dp) :: poles(samples, 3), middles(samples, 3)
    integer :: i

    do i = 1, samples  ! vectorised
      poles(i, :) = components(arc%momentum(i)*cross(at(arc%outward, i), at(arc%onward, i)))
      middles(i, :) = components(at(arc%middle, i))
    end do
    ! The deflection grows without limit as h vanishes, so that spread is measured against the least h.
    extent = min(relative_spread(poles), 0.8_dp)
    extent = max(extent/(1 - extent), min(relative_spread(middles), 1.0_dp), &
      relative_change(arc%half_cosine(:samples)))
  end function passage_extent

  !> How far the middle position may fall to a pericentre between the samples, and leave no sign in them.
  !> Outside the semi-axis of a hyperbola the fall is steady, and so shows as a kink.
  pure real(dp) function hidden_fall(arc) result(fall)
    type(arc_block), intent(in) :: arc
    real(dp) :: pericentre(samples)

    associate (radius => arc%anomaly%radius(:samples), p => arc%departure%momentum_squared(:samples), &
      inverse_a => arc%departure%inverse_a(:samples))
      fall = 0
      if (lowest(radius*inverse_a) > 1) return  ! it is the apocentre that lies between
      pericentre = p/(1 + sqrt(max(1 - p*inverse_a, 0.0_dp)))
      fall = max(lowest((radius - pericentre)/max(1.0_dp, -radius*inverse_a)), 0.0_dp)
    end associate
  end function hidden_fall

  !> The farthest that a sampled vector lies from their mean, over the length of that mean.
  pure real(dp) function relative_spread(sampled)
    real(dp), intent(in) :: sampled(samples, 3)
    real(dp) :: mean(3)
    integer :: k

    mean = [(total(equal_shares, sampled(:, k)), k=1, 3)]
    relative_spread = sqrt(highest((sampled(:, 1) - mean(1))**2 + (sampled(:, 2) - mean(2))**2 &
      + (sampled(:, 3) - mean(3))**2)/(sum(mean**2) + tiny(mean)))
  end function relative_spread
end module arc_conditions
