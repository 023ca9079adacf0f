!> Where an arc of more than half a revolution can meet the middle line, by bounds that need no orbit.
!>
!> Let the first and last positions be an angle apart that is below pi, and let v be the speed at infinity.
!>
!> - By Lambert's theorem the arc is no quicker than a fall to the centre and back out at the same energy.
!>   So distant ends need a hyperbola, and a bound on v limits their radii.
!> - A hyperbola that turns so far has e < sec(angle / 2). With a least pericentre, that bounds v.
!> - If the middle sighting comes before the pericentre, v t12 < r1. Also r1 x r2 = g h with 0 < g < t12,
!>   and h is small, so the ray through r1 nearly meets the middle line. After the pericentre the same holds
!>   of r3.
!> - If the ends lie on opposite sides of the plane through the centre and the middle line, the arc crosses
!>   that plane just once, and does so across the centre from its chord.
module long_way_bounds
  use constants, only: dp
  use cells, only: cell, cell_between, y_span
  use scaled_problems, only: scaled_problem, light_time_share, top_speed, ranges_within
  use stretches, only: stretch, min_cosine, stretch_of, where_positive
  use vectors, only: vector, cross, dot
  implicit none (type, external)
  private
  public :: narrow_long_way

  !> The time of a fall from r is near r / sqrt(v**2 + 4.5 / r). That is exact at both extremes of energy, and
  !> too long between them by less than this factor.
  real(dp), parameter :: fall_error = 1.06_dp

contains

  !> The narrowed cell is level.
  pure subroutine narrow_long_way(problem, patch, possible)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(inout) :: patch
    logical, intent(out) :: possible
    type(stretch) :: ends(2)
    real(dp) :: spans(2, 2), cosine, time, speeds_squared(2), area
    integer :: rounds

    spans(:, 1) = patch%x + [-1, 1]*patch%width
    spans(:, 2) = y_span(patch)
    do rounds = 1, 6
      area = product(spans(2, :) - spans(1, :))
      ends = [stretch_of(problem%seen(1), spans(:, 1)), stretch_of(problem%seen(3), spans(:, 2))]
      call keep_to_one_side(problem, ends, spans)
      possible = all(spans(1, :) < spans(2, :))
      if (.not. possible) return
      cosine = min_cosine(ends(1), ends(2))
      time = fall_error*(problem%span + min(problem%bounds%slowness*(spans(2, 1) - spans(1, 2)), &
        light_time_share*problem%span))
      speeds_squared = [min_speed_squared(ends%min_radius, time), huge(time)]
      if (problem%bounds%min_pericentre > 0 .and. cosine > -1) then
        speeds_squared(2) = max(sqrt(2/(1 + cosine)) - 1, 0.0_dp)/problem%bounds%min_pericentre
      end if
      if (problem%bounds%slowness > 0) speeds_squared(2) = min(speeds_squared(2), &
        (top_speed/problem%bounds%slowness)**2)
      if (speeds_squared(2) < huge(time)) call keep_time_to_fall(problem, ends%min_radius, time, &
        speeds_squared(2), spans)
      possible = all(spans(1, :) < spans(2, :) .and. ends%max_radius >= problem%bounds%min_pericentre) &
        .and. time > 0
      if (possible .and. speeds_squared(1) > 0) then
        call keep_either_leg(problem, ends, cosine, time, speeds_squared, spans)
        possible = all(spans(1, :) < spans(2, :))
      end if
      if (.not. possible) return
      if (2*product(spans(2, :) - spans(1, :)) > area) exit
    end do
    patch = cell_between(spans(:, 1), spans(:, 2), patch%chart)
  end subroutine narrow_long_way

  !> If both ends are in a half of space that holds the middle line, no crossing behind the centre meets it.
  !> So this narrows the spans to ends that are on the same side of that line's plane.
  pure subroutine keep_to_one_side(problem, ends, spans)
    type(scaled_problem), intent(in) :: problem
    type(stretch), intent(in) :: ends(2)
    real(dp), intent(inout) :: spans(2, 2)
    real(dp) :: part(2, 2), both(2, 2), heights(2, 2), noise(2)
    integer :: side, k

    do k = 1, 2
      noise(k) = 16*epsilon(noise)*(ends(k)%max_radius + 1)
      if (.not. minval(dot(problem%ahead, ends(k)%ends)) > noise(k)) return
      heights(:, k) = dot(problem%moment, ends(k)%ends)
    end do
    both(1, :) = huge(noise)
    both(2, :) = -huge(noise)
    do side = -1, 1, 2
      do k = 1, 2
        part(:, k) = where_positive(ends(k), side*heights(:, k) + noise(k))
      end do
      if (.not. all(part(1, :) < part(2, :))) cycle
      both(1, :) = min(both(1, :), part(1, :))
      both(2, :) = max(both(2, :), part(2, :))
    end do
    spans = both
  end subroutine keep_to_one_side

  !> A lower bound on v**2, if it is positive.
  pure real(dp) function min_speed_squared(radii, time)
    real(dp), intent(in) :: radii(2), time
    min_speed_squared = max((sum(radii)/time)**2 - 4.5_dp/minval(radii), &
      (maxval(radii)/time)**2 - 4.5_dp/maxval(radii))
  end function min_speed_squared

  !> Narrows the spans of the two ranges to the radii that leave time to fall in and out.
  pure subroutine keep_time_to_fall(problem, min_radii, time, speed_squared, spans)
    type(scaled_problem), intent(in) :: problem
    real(dp), intent(in) :: min_radii(2), time, speed_squared
    real(dp), intent(inout) :: spans(2, 2)
    real(dp) :: radii(2), falls(2)
    integer :: k

    radii = min_radii
    falls = radii/sqrt(speed_squared + 4.5_dp/radii)
    if (sum(falls) > time) then
      spans(2, :) = spans(1, :)
      return
    end if
    falls = time - falls(2:1:-1)
    ! Turning the formula round errs on alternate sides, so an odd number of turns gives a bound.
    do k = 1, 3
      radii = falls*sqrt(speed_squared + 4.5_dp/radii)
    end do
    spans(:, 1) = ranges_within(problem%seen(1), radii(1), spans(:, 1))
    spans(:, 2) = ranges_within(problem%seen(3), radii(2), spans(:, 2))
  end subroutine keep_time_to_fall

  !> Narrows the spans of a hyperbola to what the inward leg allows, or the outward one.
  pure subroutine keep_either_leg(problem, ends, cosine, time, speeds_squared, spans)
    type(scaled_problem), intent(in) :: problem
    type(stretch), intent(in) :: ends(2)
    real(dp), intent(in) :: cosine, time, speeds_squared(2)
    real(dp), intent(inout) :: spans(2, 2)
    real(dp) :: leg(2, 2), both(2, 2), gaps(2), momentum, limit, values(2), above(2), below(2)
    integer :: k

    momentum = max_momentum_along(problem%seen(2)%line, ends, cosine, speeds_squared(1))
    both(1, :) = huge(time)
    both(2, :) = -huge(time)
    do k = 1, 2
      gaps = abs(problem%seen(2*k - 1)%time)*(1 + merge(light_time_share, 0.0_dp, problem%bounds%slowness &
        > 0)*[-1, 1])
      ! r . moment is linear in the range, and is the part of r x r2 along the middle line.
      values = dot(ends(k)%ends, problem%moment)
      limit = momentum*gaps(2) + 16*epsilon(limit)*(ends(k)%max_radius + problem%seen(2)%distance)
      above = where_positive(ends(k), limit + values)
      below = where_positive(ends(k), limit - values)
      leg = spans
      leg(:, k) = [max(leg(1, k), above(1), below(1)), min(leg(2, k), above(2), below(2))]
      if (.not. leg(1, k) < leg(2, k)) cycle
      call keep_time_to_fall(problem, ends%min_radius, time, min((ends(k)%max_radius/gaps(1))**2, &
        speeds_squared(2)), leg)
      if (.not. all(leg(1, :) < leg(2, :))) cycle
      both(1, :) = min(both(1, :), leg(1, :))
      both(2, :) = max(both(2, :), leg(2, :))
    end do
    spans = both
  end subroutine keep_either_leg

  !> A bound on h along a line. Such a hyperbola has h**2 < 2 r1 r3 / (r1 + r3), and h v < tan(angle / 2).
  pure real(dp) function max_momentum_along(line, ends, cosine, speed_squared) result(momentum)
    type(vector), intent(in) :: line
    type(stretch), intent(in) :: ends(2)
    real(dp), intent(in) :: cosine, speed_squared
    type(vector) :: normals(2)
    real(dp) :: volume

    momentum = sqrt(2*product(ends%max_radius)/sum(ends%max_radius))
    if (.not. cosine > -1) return
    normals = cross(line, ends(1)%directions)
    volume = product(ends%bulge)*max(maxval(abs(dot(normals(1), ends(2)%directions))), &
      maxval(abs(dot(normals(2), ends(2)%directions)))) + 8*epsilon(volume)
    momentum = min(momentum, volume/((1 + cosine)*sqrt(speed_squared)))
  end function max_momentum_along
end module long_way_bounds
