!> Three sight lines and the bounds on their orbits, scaled so that mu = 1 and lengths are near 1.
module scaled_problems
  use constants, only: dp, pi
  use elementary, only: exponential, logarithm
  use vectors, only: vector, operator(+), operator(-), operator(*), cross, dot, norm, unit_vector, vector_of
  implicit none (type, external)
  private
  public :: scale_problem, point, ranges_within, is_indeterminate, nudged, min_period, orbital_frequency
  public :: pericentre_slack, eccentricity_slack

  !> What the caller asks of a solution. Infinity stands for no bound, and `max_range` = 0 for the default.
  type, public :: bounds
    real(dp) :: min_pericentre, max_eccentricity, min_range, max_range, max_revolutions
    real(dp) :: slowness  !! one over the speed of light, or zero
    logical :: negative_ranges
  end type bounds

  type, public :: sighting
    real(dp) :: time  !! since the middle sighting
    type(vector) :: site, line
    type(vector) :: across(2)  !! unit vectors square to the line and to each other
    real(dp) :: nearest_range, distance  !! where the whole line is nearest to the centre, and how near
    real(dp) :: lowest_range  !! signed
    real(dp) :: min_radius  !! of the part of the line that the bounds allow
    real(dp) :: length_scale  !! the length over which an orbit changes much, near `nearest_range`
  end type sighting

  type, public :: scaled_problem
    type(sighting) :: seen(3)
    type(bounds) :: bounds
    type(vector) :: moment  !! of the middle line about the centre: its site x its direction
    type(vector) :: ahead  !! no point that the bounds allow on that line is a right angle or more from this
    real(dp) :: span  !! from the first sighting to the last
    real(dp) :: dynamical_length  !! the radius of an orbit that turns through one radian in the span
    real(dp) :: length_unit, time_unit  !! in the caller's units
    logical :: is_nudged = .false., ends_cross = .false.
  end type scaled_problem

  !> Orbits are sought up to the first count of revolutions, and up to the second if that takes little effort.
  !> Past that, rounding in the period moves the object by more than a solution may miss.
  real(dp), parameter, public :: revolution_limits(2) = [1e4_dp, 1e6_dp]
  !> With light time, orbits are sought up to this share of light's speed, at which it alters a gap by the
  !> other.
  real(dp), parameter, public :: top_speed = 1/3.0_dp, light_time_share = top_speed/(1 - top_speed)
  real(dp), parameter :: default_reach = 1e6_dp  !! the default `max_range`, in sizes of the problem
  real(dp), parameter :: least_range = 1e-7_dp  !! from a site that is used twice, as a share of its radius

contains

  !> The inputs must be finite, with increasing times and no zero line.
  pure type(scaled_problem) function scale_problem(times, sites, lines, mu, asked) result(problem)
    real(dp), intent(in) :: times(3), sites(3, 3), lines(3, 3), mu
    type(bounds), intent(in) :: asked
    real(dp) :: size
    integer :: j

    ! A power of two is exact.
    problem%length_unit = scale(1.0_dp, exponent(max(maxval(abs(sites)), &
      scale(1.0_dp, (exponent(mu) + 2*exponent(times(3) - times(1)))/3 - 12))))
    problem%time_unit = problem%length_unit*sqrt(problem%length_unit/mu)
    problem%span = (times(3) - times(1))/problem%time_unit
    problem%dynamical_length = exponential(logarithm(problem%span)*(2/3.0_dp))
    size = problem%dynamical_length
    do j = 1, 3
      problem%seen(j)%time = (times(j) - times(2))/problem%time_unit
      call aim(problem%seen(j), vector_of(sites(:, j)/problem%length_unit), &
        vector_of(scale(lines(:, j), -exponent(maxval(abs(lines(:, j)))))))
      size = max(size, norm(problem%seen(j)%site))
    end do

    problem%bounds = asked
    problem%bounds%min_pericentre = asked%min_pericentre/problem%length_unit
    problem%bounds%min_range = asked%min_range/problem%length_unit
    problem%bounds%max_range = merge(min(asked%max_range/problem%length_unit, default_reach**2*size), &
      default_reach*size, asked%max_range > 0)
    problem%bounds%slowness = asked%slowness*problem%length_unit/problem%time_unit
    problem%seen%lowest_range = merge(-problem%bounds%max_range, problem%bounds%min_range, &
      asked%negative_ranges)
    if (.not. asked%negative_ranges) call avoid_shared_sites(problem%seen)
    call measure_lines(problem)
  end function scale_problem

  !> Two lines from one site cross there. Keeping just clear of it costs far less than moving them apart.
  pure subroutine avoid_shared_sites(seen)
    type(sighting), intent(inout) :: seen(3)
    real(dp) :: clearance
    integer :: j

    do j = 1, 3
      clearance = least_range*norm(seen(j)%site)
      if (count(norm(seen%site - seen(j)%site) < clearance/4) > 1) then
        seen(j)%lowest_range = max(seen(j)%lowest_range, clearance)
      end if
    end do
  end subroutine avoid_shared_sites

  !> Sets what follows from the lines and the bounds together.
  pure subroutine measure_lines(problem)
    type(scaled_problem), intent(inout) :: problem
    integer :: j

    do j = 1, 3
      associate (seen => problem%seen(j))
        seen%min_radius = max(problem%bounds%min_pericentre, &
          norm(point(seen, min(max(seen%nearest_range, seen%lowest_range), problem%bounds%max_range))))
      end associate
    end do
    problem%seen%length_scale = max(problem%seen%min_radius, maxval(problem%seen%min_radius)/8, &
      1e-3_dp*problem%dynamical_length)
    call measure_middle_line(problem)
  end subroutine measure_lines

  pure subroutine measure_middle_line(problem)
    type(scaled_problem), intent(inout) :: problem

    associate (seen => problem%seen(2))
      problem%moment = cross(seen%site, seen%line)
      problem%ahead = unit_vector(point(seen, seen%lowest_range)) &
        + unit_vector(point(seen, problem%bounds%max_range))
      if (.not. norm(problem%ahead) > 1e-3_dp) problem%ahead = vector(0, 0, 0)
    end associate
  end subroutine measure_middle_line

  pure subroutine aim(seen, site, line)
    type(sighting), intent(inout) :: seen
    type(vector), intent(in) :: site, line

    seen%site = site
    seen%line = unit_vector(line)
    seen%across(1) = unit_vector(cross(seen%line, &
      merge(vector(1, 0, 0), vector(0, 0, 1), abs(seen%line%z) > 0.7_dp)))
    seen%across(2) = cross(seen%line, seen%across(1))
    seen%nearest_range = -dot(site, seen%line)
    seen%distance = norm(cross(site, seen%line))
  end subroutine aim

  pure type(vector) function point(seen, range)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: range
    point = seen%site + range*seen%line
  end function point

  !> The part of a span of ranges that lies within a radius of the centre.
  pure function ranges_within(seen, radius, span) result(part)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: radius, span(2)
    real(dp) :: part(2), half

    half = sqrt(max(radius**2 - seen%distance**2, 0.0_dp))
    part = [max(seen%nearest_range - half, span(1)), min(seen%nearest_range + half, span(2))]
  end function ranges_within

  !> How far from a plane with the centre three points, one on each line, can be: about 1 in general.
  pure real(dp) function skewness(problem)
    type(scaled_problem), intent(in) :: problem
    type(vector) :: ends(2, 3)
    integer :: i, j, k

    do j = 1, 3
      associate (seen => problem%seen(j))
        ends(:, j) = [seen%line, (1/max(norm(seen%site), seen%length_scale))*point(seen, seen%nearest_range)]
      end associate
    end do
    skewness = maxval([(((abs(dot(ends(i, 1), cross(ends(j, 2), ends(k, 3)))), i=1, 2), j=1, 2), k=1, 2)])
  end function skewness

  !> If all such points lie in a plane with the centre, one of the three conditions on the ranges is void.
  pure logical function is_indeterminate(problem)
    type(scaled_problem), intent(in) :: problem
    is_indeterminate = skewness(problem) < 16*epsilon(1.0_dp)
  end function is_indeterminate

  !> No orbit that meets the bounds and the three lines has a shorter period.
  pure real(dp) function min_period(problem)
    type(scaled_problem), intent(in) :: problem
    real(dp) :: radius, a

    radius = maxval(problem%seen%min_radius)
    a = max((radius + problem%bounds%min_pericentre)/2, radius/(1 + problem%bounds%max_eccentricity))
    min_period = 2*pi*a*sqrt(a)
  end function min_period

  !> Revolutions in unit time.
  elemental real(dp) function orbital_frequency(inverse_a)
    real(dp), intent(in) :: inverse_a
    orbital_frequency = inverse_a*sqrt(inverse_a)/(2*pi)
  end function orbital_frequency

  !> The greater of the two ranges at which two lines come closest. They must not be parallel.
  pure real(dp) function crossing_range(one, other)
    type(sighting), intent(in) :: one, other
    type(vector) :: normal

    normal = cross(one%line, other%line)
    crossing_range = maxval(dot(cross(other%site - one%site, [one%line, other%line]), normal)) &
      /dot(normal, normal)
  end function crossing_range

  !> The problem with lines that cross, a period or more apart, moved just clear of each other. An orbit may
  !> pass the crossing both times, and its ranges then say nothing of its direction. `polish` undoes the move.
  !> A move to one `side`, 1 or -1, may merge two close solutions and end them. The other then parts them.
  pure type(scaled_problem) function nudged(problem, always, side) result(moved)
    type(scaled_problem), intent(in) :: problem
    logical, intent(in) :: always
    integer, intent(in) :: side
    type(vector), parameter :: askew(3) = [vector(0.83_dp, -0.29_dp, 0.47_dp), &
      vector(-0.37_dp, 0.71_dp, 0.59_dp), vector(0.43_dp, 0.61_dp, -0.67_dp)]
    type(vector) :: normal, gap
    real(dp) :: nudge
    integer :: i, j

    moved = problem
    if (problem%span < min_period(problem) .and. .not. always) return
    ! The move must be slight beside what makes the problem determinate.
    nudge = merge(1e-6_dp, min(max(1e-6_dp*skewness(problem), 1e-11_dp), 1e-3_dp*skewness(problem)), always)
    moved%is_nudged = always
    do j = 2, 3
      do i = 1, j - 1
        if (problem%seen(j)%time - problem%seen(i)%time < min_period(problem)) cycle
        normal = cross(problem%seen(i)%line, problem%seen(j)%line)
        gap = problem%seen(j)%site - problem%seen(i)%site
        if (norm(normal) < nudge) then
          normal = cross(problem%seen(i)%line, cross(gap, problem%seen(i)%line))
        else if (crossing_range(problem%seen(i), problem%seen(j)) &
          < minval(problem%seen([i, j])%lowest_range) - least_range*norm(problem%seen(i)%site)/2) then
          cycle
        end if
        if (abs(dot(gap, normal)) > nudge/3*problem%seen(j)%length_scale*norm(normal)) cycle
        moved%is_nudged = .true.
        if (j - i == 2) moved%ends_cross = .not. always
      end do
    end do
    if (.not. moved%is_nudged) return
    nudge = side*nudge
    do j = 1, 3
      call aim(moved%seen(j), problem%seen(j)%site + (nudge*problem%seen(j)%length_scale)*askew(j), &
        problem%seen(j)%line + (nudge/j)*askew(4 - j))
    end do
    if (.not. always) then
      ! The move may carry an ill-conditioned solution far, and so across a bound.
      associate (limit => moved%bounds)
        limit = bounds(limit%min_pericentre/2, 1 + limit%max_eccentricity, 0, &
          limit%max_range + maxval(problem%seen%length_scale), limit%max_revolutions + 1, limit%slowness, &
          limit%negative_ranges)
      end associate
      moved%seen%lowest_range = merge(-moved%bounds%max_range, 0.0_dp, moved%bounds%negative_ranges)
      call measure_lines(moved)
      moved%seen%lowest_range = moved%seen%lowest_range - minval(problem%seen%length_scale)/16
    end if
    call measure_middle_line(moved)
  end function nudged

  !> Positive where a conic of parameter p has its pericentre above `minimum`. Unlike the pericentre itself,
  !> it is smooth at a circle. It is left unscaled: a quotient would level off on both sides of the sliver in
  !> which a short arc meets the bound, and samples would then show no sign of that sliver.
  elemental real(dp) function pericentre_slack(minimum, p, inverse_a) result(slack)
    real(dp), intent(in) :: minimum, p, inverse_a
    slack = p - minimum*(2 - minimum*inverse_a)
  end function pericentre_slack

  !> Positive where the eccentricity is below `maximum`.
  elemental real(dp) function eccentricity_slack(maximum, p, inverse_a) result(slack)
    real(dp), intent(in) :: maximum, p, inverse_a
    slack = maximum**2 - 1 + p*inverse_a
  end function eccentricity_slack
end module scaled_problems
