!> What the sampled conics of a cell must meet, and whether the samples can be trusted to show it.
module plane_conditions
  use constants, only: dp
  use cell_models, only: kink, highest, lowest, may_vanish, excludes_zero, cusp, relative_change, &
    rounding, smooth_function, span_of
  use cell_regions, only: region, ask_to_resolve, ask_to_slope, require_positive
  use cells, only: samples
  use conics, only: timing_set, triangle_set, area_noise, has_pole
  use plane_charts, only: chart
  use scaled_problems, only: scaled_problem
  implicit none (type, external)
  private
  public :: require_steep_cut, check_triangles, check_timing, require_ellipses
  public :: safety_factor_for, shape_extent

  !> If the lines nearly share a plane with the centre, the positions line up with it along a whole curve.
  !> The conics on its two sides are alike, so a cell whose `breadth` is this small may lie across it.
  real(dp), parameter :: small = 3e-3_dp
  !> A pole takes about one cell for each `hidden_swing` of its length. One that moves C by less than this
  !> share of its radius and of its sides is left unresolved, which holds that work to a small part of the
  !> limit on effort.
  real(dp), parameter :: slight_swing = 1e-4_dp

contains

  !> A chart answers for the planes that its line C cuts about as steeply as any, and within reach.
  !> So none is needed where it is singular.
  pure subroutine require_steep_cut(map, set, part)
    type(chart), intent(in) :: map
    type(triangle_set), intent(in) :: set
    type(region), intent(inout) :: part
    real(dp), dimension(samples) :: quadratic, above, below
    real(dp) :: pulls(samples, 3), min_pull, span(2)
    integer :: k

    ! Another pull is a quadratic in one range, over lengths that are convex. So it can dip between the
    ! samples only as far as that quadratic does, which the model holds exactly.
    pulls = abs(set%pull)
    do k = 1, 2
      min_pull = 0.8_dp*lowest(pulls(:, k))
      if (.not. highest(pulls(:, 3)) < min_pull) cycle
      quadratic = set%pull(:, k)*set%tilt*set%radius(:, 3 - k)*set%radius(:, 3)
      if (.not. lowest(quadratic)*highest(quadratic) > 0) cycle
      quadratic = abs(quadratic)
      span = span_of(quadratic, smooth_function, 0.0_dp)
      part%empty = maxval(abs(span_of(set%pull(:, 3), smooth_function, 0.0_dp)))*lowest(quadratic) &
        < min_pull*span(1)
      if (part%empty) return
    end do
    above = sign(1.0_dp, set%tilt(1))*(set%lift - map%window(1, 3)*set%tilt)
    below = sign(1.0_dp, set%tilt(1))*(map%window(2, 3)*set%tilt - set%lift)
    if (lowest(sign(1.0_dp, set%tilt(1))*set%tilt) > 0) then
      call require_positive(part, above, smooth_function, 0.0_dp)
      call require_positive(part, below, smooth_function, 0.0_dp)
    else
      call require_positive(part, above*below, smooth_function, 0.0_dp)
    end if
  end subroutine require_steep_cut

  !> A cell is `smooth` if its three positions stay finite, keep their order, and lie on a curve that bends
  !> towards the centre. In a `small` one the order may change, if all three pass each other at once.
  !> It is `ordered` if they stay finite and keep their order, so that the area is smooth.
  pure subroutine check_triangles(set, extent, part, ordered, smooth)
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: extent
    type(region), intent(inout) :: part
    logical, intent(out) :: ordered, smooth
    real(dp) :: facing(samples)

    ordered = .false.
    smooth = .false.
    facing = along_own(set%normal)
    if (highest(set%ranges(:, 3)) - lowest(set%ranges(:, 3)) > 3*lowest(set%radius(:, 3))) then
      call ask_to_resolve(part, set%ranges(:, 3)/set%radius(:, 3))
    else if (may_swing(set, extent)) then
      call ask_to_resolve(part, set%tilt)
    else if (.not. keeps_order(set, facing, extent)) then
      call ask_to_resolve(part, facing)
    else
      ordered = .true.
      if (lowest(set%area) > 0) then
        call check_chords(set, part, smooth)
      else
        call require_bend(set, part)
      end if
    end if
  end subroutine check_triangles

  !> An ellipse has p < 2 r, so it bends by some least amount. Where the three positions are close together,
  !> this keeps its digits and the tests of `require_ellipses` do not.
  pure subroutine require_bend(set, part)
    type(triangle_set), intent(in) :: set
    type(region), intent(inout) :: part
    real(dp) :: slack(samples)

    call ask_to_resolve(part, set%area)
    if (has_pole(set)) return
    ! Where two positions pass each other, the area changes its sign with no passage through zero.
    if (.not. may_vanish(shortest_share(set))) then
      slack = set%area - set%side(:, 1)*set%side(:, 2)*set%side(:, 3)/(4*set%radius(:, 3))
      call require_positive(part, slack, safety_factor_for(set), area_noise(set))
    end if
    call ask_to_slope(part, set%area)
  end subroutine require_bend

  pure logical function may_swing(set, extent)
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: extent

    may_swing = has_pole(set)
    if (may_swing) may_swing = hidden_swing(set, extent)*lowest(set%radius(:, 3)) &
      > slight_swing*min(lowest(set%side(:, 1)), lowest(set%side(:, 2)), lowest(set%radius(:, 3)))
  end function may_swing

  !> Where only two positions pass each other, the conics between the samples take every shape.
  pure logical function keeps_order(set, facing, extent)
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: facing(samples), extent
    integer :: k

    keeps_order = lowest(facing) > 0
    if (keeps_order .or. .not. extent < small) return
    do k = 1, 3
      keeps_order = lowest(facing*along_own(set%outward(:, :, k) - set%outward(:, :, mod(k, 3) + 1))) > 0
      if (.not. keeps_order) return
    end do
  end function keeps_order

  !> Each sample's product with one near the cell's middle.
  pure function along_own(vectors) result(along)
    real(dp), intent(in) :: vectors(samples, 3)
    real(dp) :: along(samples)
    along = vectors(:, 1)*vectors(6, 1) + vectors(:, 2)*vectors(6, 2) + vectors(:, 3)*vectors(6, 3)
  end function along_own

  !> A conic runs along a short chord. Where one position passes another, the chord swings through half a
  !> turn, and the conics on its two sides are alike. The samples would show none of those between.
  pure subroutine check_chords(set, part, smooth)
    type(triangle_set), intent(in) :: set
    type(region), intent(inout) :: part
    logical, intent(out) :: smooth
    real(dp) :: chords(samples, 3), along(samples)
    integer :: k

    do k = 1, 3
      chords = set%place(:, :, k) - set%place(:, :, mod(k, 3) + 1)
      along = along_own(chords)
      smooth = lowest(along) > 0
      if (smooth) cycle
      call ask_to_resolve(part, along)
      return
    end do
  end subroutine check_chords

  !> A cell stays `smooth` if its conics are much alike.
  pure subroutine check_timing(set, timing, part, smooth)
    type(triangle_set), intent(in) :: set
    type(timing_set), intent(in) :: timing
    type(region), intent(inout) :: part
    logical, intent(out) :: smooth
    real(dp) :: measures(samples, 3), change(3)
    integer :: k

    measures(:, 1) = timing%inverse_a*set%farthest
    measures(:, 2) = 3*timing%to_b
    measures(:, 3) = 3*timing%to_c
    do k = 1, 3
      change(k) = highest(measures(:, k)) - lowest(measures(:, k))
    end do
    smooth = all(change < 1)
    if (smooth) return
    call ask_to_resolve(part, measures(:, max(maxloc(change, dim=1), 1)))
    ! The elements have a pole where the area vanishes.
    if (may_vanish(set%area)) call ask_to_slope(part, set%area)
  end subroutine check_timing

  !> The conic is an ellipse where its three sides make a triangle, and a small enough one where the triangle
  !> is not too flat. Unlike the elements, these tests vary slowly even where the ellipses form a sliver.
  pure subroutine require_ellipses(problem, map, set, extent, part)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: extent
    type(region), intent(inout) :: part
    real(dp), dimension(samples) :: weight, perimeter, flatness, slack
    real(dp) :: uncertainty
    integer :: k

    uncertainty = rounding + hidden_swing(set, extent)
    if (.not. uncertainty < 0.5_dp) return
    ! The weight keeps the tests finite where C is not.
    weight = 1/(set%radius(:, 1) + set%radius(:, 2) + set%radius(:, 3))
    weight = sqrt(weight*lowest(weight))
    ! The least p is that of the ellipse from the least pericentre out to a position. The farthest would give
    ! more, but has a kink where two are equally far, which is just where a circle lies.
    associate (q => problem%bounds%min_pericentre, far => maxloc(set%radius(6, :), dim=1))
      if (q > 0) then
        slack = set%side(:, 1)*set%side(:, 2)*set%side(:, 3)*(1/q + 1/set%radius(:, far))/4 - set%area
        call require_positive(part, weight**4*slack, safety_factor_for(set), uncertainty)
      end if
    end associate
    perimeter = set%side(:, 1) + set%side(:, 2) + set%side(:, 3)
    flatness = 4*map%min_inverse_a*max(set%area, 0.0_dp)/perimeter**2
    do k = 1, 3
      if (part%empty) return
      slack = perimeter - 2*set%side(:, k) &
        - flatness*set%side(:, mod(k, 3) + 1)*set%side(:, mod(k + 1, 3) + 1)
      if (.not. lowest(slack) < 0) cycle
      if (extent < small .and. slack(1) < 0) then
        part%empty = excludes_zero(slack/perimeter, cusp, uncertainty/lowest(weight*perimeter))
      end if
      call require_positive(part, weight*slack, merge(kink, smooth_function, may_vanish(set%side(:, k))), &
        uncertainty)
    end do
  end subroutine require_ellipses

  !> The conic is singular where one side vanishes beside the others. This is the cell's extent beside that.
  pure real(dp) function shape_extent(set) result(extent)
    type(triangle_set), intent(in) :: set
    extent = relative_change(shortest_share(set))
  end function shape_extent

  !> The shortest side over the sum of the three.
  pure function shortest_share(set) result(share)
    type(triangle_set), intent(in) :: set
    real(dp) :: share(samples)
    share = min(set%side(:, 1), set%side(:, 2), set%side(:, 3)) &
      /(set%side(:, 1) + set%side(:, 2) + set%side(:, 3))
  end function shortest_share

  !> What depends on the sides has a kink where one of them is zero.
  pure real(dp) function safety_factor_for(set) result(safety_factor)
    type(triangle_set), intent(in) :: set
    integer :: k

    safety_factor = smooth_function
    do k = 1, 3
      if (may_vanish(set%side(:, k))) safety_factor = kink
    end do
  end function safety_factor_for

  !> C runs off where the plane holds its line, and that pole may be too narrow to show in the samples.
  !> Before another chart takes over, C moves by the square root of the pole's strength: here over its radius.
  pure real(dp) function hidden_swing(set, extent) result(swing)
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: extent
    integer :: one, other

    swing = 0
    if (.not. has_pole(set)) return
    ! The ends of a row or of a column of samples, whichever crosses the pole more steeply.
    one = merge(5, 2, abs(set%tilt(8) - set%tilt(5)) > abs(set%tilt(14) - set%tilt(2)))
    other = merge(8, 14, one == 5)
    swing = sqrt(abs(set%lift(one)*set%tilt(other) - set%lift(other)*set%tilt(one)) &
      *extent/lowest(set%radius(:, 3)))/abs(set%tilt(other) - set%tilt(one))
  end function hidden_swing
end module plane_conditions
