!> Where an arc of less than half a revolution can meet the middle line, by bounds that need no orbit.
!>
!> The middle position is that of uniform motion from r1 to r3, plus a displacement by gravity:
!>
!>     r2 = (t23 r1 + t12 r3) / t13 + d,        d = integral of G(t) u / r**2 dt
!>
!> Here u is the direction of r, and G is Green's function, which rises from 0 to t12 t23 / t13 and falls
!> again. The first term is linear in the two ranges, so a bound on d confines them to strips.
module short_way_bounds
  use constants, only: dp, pi
  use cell_regions, only: region, cut_to_strip, narrowed, own_part
  use cells, only: cell, y_span
  use elementary, only: logarithm
  use scaled_problems, only: scaled_problem, point, light_time_share, top_speed
  use stretches, only: stretch, min_cosine, stretch_of
  use vectors, only: vector, operator(+), operator(-), operator(*), cross, dot, norm, unit_vector
  implicit none (type, external)
  private
  public :: narrow_short_way

contains

  !> Each narrowing tightens the bound on d, so it is repeated while that pays.
  pure subroutine narrow_short_way(problem, patch, possible)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(inout) :: patch
    logical, intent(out) :: possible
    type(stretch) :: first, last
    type(region) :: part
    type(vector) :: across(2), residual, by_a, by_b
    real(dp) :: displacement, cosine, along(2), share, area, noise
    integer :: rounds, k

    share = problem%seen(3)%time/problem%span
    ! Along the first of these, the last range has no effect. A cross product of lines that are nearly
    ! parallel would not be square to the middle one, whose range would then leak in.
    associate (seen => problem%seen(2))
      along = dot(seen%across, problem%seen(3)%line)
      across(1) = along(1)*seen%across(2) - along(2)*seen%across(1)
      across(1) = merge(unit_vector(across(1)), seen%across(1), norm(across(1)) > 1e-12_dp)
    end associate
    across(2) = cross(problem%seen(2)%line, across(1))
    do rounds = 1, 4
      first = stretch_of(problem%seen(1), patch%x + [-1, 1]*patch%width)
      last = stretch_of(problem%seen(3), y_span(patch))
      possible = min(first%max_radius, last%max_radius) >= problem%bounds%min_pericentre
      if (.not. possible) return
      cosine = min_cosine(first, last)
      displacement = max_displacement(problem, first, last, cosine)
      noise = 16*epsilon(noise)*(max(first%max_radius, last%max_radius) + 1)
      residual = share*point(problem%seen(1), patch%x) + (1 - share)*point(problem%seen(3), patch%y) &
        - problem%seen(2)%site
      by_a = (share*patch%width)*problem%seen(1)%line + ((1 - share)*patch%rise)*problem%seen(3)%line
      by_b = ((1 - share)*patch%height)*problem%seen(3)%line
      part = own_part(patch)
      do k = 1, 2
        along = displacement*span_of_directions(first, last, cosine, across(k))
        if (problem%bounds%slowness > 0) along = along + [-1, 1]*light_shift(problem, first, last, &
          displacement, across(k))
        ! Beside the centre the bound is so large that its own rounding counts.
        call cut_to_strip(part, dot(across(k), residual) + sum(along)/2, dot(across(k), by_a), &
          dot(across(k), by_b), (along(2) - along(1))*(0.5_dp + 4*epsilon(noise)) + noise)
      end do
      if (problem%bounds%slowness > 0) call keep_slower_than_light(problem, patch, across, part)
      possible = .not. part%empty
      if (.not. possible) return
      area = patch%width*patch%height
      patch = narrowed(patch, part)
      if (4*patch%width*patch%height > area) return
    end do
  end subroutine narrow_short_way

  !> At a third of light's speed, neither the chord nor the change of range is longer than this.
  pure subroutine keep_slower_than_light(problem, patch, across, part)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    type(vector), intent(in) :: across(2)
    type(region), intent(inout) :: part
    real(dp) :: longest
    integer :: k

    longest = light_time_share*problem%span/problem%bounds%slowness
    call cut_to_strip(part, patch%y - patch%x, patch%rise - patch%width, patch%height, longest)
    do k = 1, 2
      associate (first => dot(across(k), problem%seen(1)%line), last => dot(across(k), problem%seen(3)%line))
        call cut_to_strip(part, dot(across(k), point(problem%seen(3), patch%y) - point(problem%seen(1), &
          patch%x)), last*patch%rise - first*patch%width, last*patch%height, longest)
      end associate
    end do
  end subroutine keep_slower_than_light

  !> A bound on the integral of G / r**2 dt, which is the least of three.
  !>
  !> Gravity bends the arc's height along any direction downward, so while that height is positive it stays
  !> above its even course from end to end, and so does the radius. That bounds the pull at each time.
  !> Also the integral of dt / r**2 is angle / h. The sector exceeds its triangle, so h t13 > r1 r3
  !> sin(angle), and on any conic h**2 > sin(angle / 2)**2 r1 r3 / (r1 + r3).
  pure real(dp) function max_displacement(problem, first, last, cosine) result(bound)
    type(scaled_problem), intent(in) :: problem
    type(stretch), intent(in) :: first, last
    real(dp), intent(in) :: cosine
    type(vector) :: upward
    real(dp) :: heights(2), share, gain

    ! The second direction suits a last stretch that has no near end.
    upward = last%min_radius*first%nearest + first%min_radius*last%nearest
    heights = min_heights(first, last, upward)
    if (.not. heights(2) > 0) then
      heights = min_heights(first, last, upward - dot(upward, problem%seen(3)%line)*problem%seen(3)%line)
    end if

    bound = pi*sqrt(1/first%min_radius + 1/last%min_radius)/problem%span
    share = -problem%seen(1)%time/problem%span
    if (all(heights > 0)) then
      gain = heights(2)/heights(1) - 1
      if (abs(gain) < 0.01_dp) then
        bound = min(bound, 1/(2*minval(heights)**2))
      else
        bound = min(bound, (logarithm(1 + share*gain) - share*logarithm(heights(2)/heights(1)) + 1e-14_dp) &
          /(share*(1 - share)*(heights(2) - heights(1))**2))
      end if
    end if
    if (cosine > 0) bound = min(bound, (pi/2 - (pi/2 - 1)*cosine)/(first%min_radius*last%min_radius))
    bound = -problem%seen(1)%time*problem%seen(3)%time*bound
    if (problem%bounds%slowness > 0) bound = bound*(1 + light_time_share)**2
  end function max_displacement

  pure function min_heights(first, last, upward) result(heights)
    type(stretch), intent(in) :: first, last
    type(vector), intent(in) :: upward
    real(dp) :: heights(2)
    heights = [minval(dot(upward, first%ends)), minval(dot(upward, last%ends))]/norm(upward)
  end function min_heights

  !> Bounds on u . axis along the arc, widened to hold zero. Each u is a blend of the directions of the arc's
  !> ends, with positive weights that sum to no more than sec(angle / 2).
  pure function span_of_directions(first, last, cosine, axis) result(span)
    type(stretch), intent(in) :: first, last
    real(dp), intent(in) :: cosine
    type(vector), intent(in) :: axis
    real(dp) :: span(2), parts(4)

    span = [-1, 1]
    if (cosine < -0.99_dp) return
    parts = [first%bulge*dot(axis, first%directions), last%bulge*dot(axis, last%directions)]*sqrt(2/(1 &
      + cosine))
    span = [max(min(minval(parts), 0.0_dp), -1.0_dp), min(max(maxval(parts), 0.0_dp), 1.0_dp)]
  end function span_of_directions

  !> Light time moves the middle position along the chord, by the mean speed over that of light, times the
  !> amount by which the middle range departs from an even course. This bounds that move along an axis.
  pure real(dp) function light_shift(problem, first, last, displacement, axis) result(shift)
    type(scaled_problem), intent(in) :: problem
    type(stretch), intent(in) :: first, last
    real(dp), intent(in) :: displacement
    type(vector), intent(in) :: axis
    real(dp) :: share, ones(2), others(2), departure, chord

    share = problem%seen(3)%time/problem%span
    associate (seen => problem%seen(2))
      ones = share*(dot(seen%line, first%ends - seen%site) - first%ranges)
      others = (1 - share)*(dot(seen%line, last%ends - seen%site) - last%ranges)
    end associate
    departure = (max(maxval(ones) + maxval(others), -minval(ones) - minval(others)) + displacement)/(1 &
      - top_speed)
    ones = dot(axis, first%ends)
    others = dot(axis, last%ends)
    chord = max(maxval(others) - minval(ones), maxval(ones) - minval(others))
    shift = departure*min(chord*problem%bounds%slowness/((1 - light_time_share)*problem%span), top_speed)
  end function light_shift
end module short_way_bounds
