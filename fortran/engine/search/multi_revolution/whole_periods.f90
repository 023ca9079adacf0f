!> Positions that are close together on a wide ellipse must be nearly whole periods apart.
!>
!> How nearly follows from d = 2 b sin(dE / 2), as b**2 is the pericentre times the apocentre, and
!> dM <= (1 + e) dE. The test needs only bounds on the three d and the pericentre, and no smooth conic.
module whole_periods
  use constants, only: dp, pi
  use cell_models, only: kink, highest, lowest, smooth_function, span_of
  use cell_regions, only: region
  use conics, only: triangle_set, area_noise, has_pole
  use plane_charts, only: chart
  use scaled_problems, only: scaled_problem, min_period, orbital_frequency, revolution_limits
  implicit none (type, external)
  private
  public :: require_whole_periods, require_whole_periods_when_close

contains

  !> For the caller's bound on the pericentre. Over more than a few revolutions, some period always fits.
  pure subroutine require_whole_periods(problem, map, set, part)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(triangle_set), intent(in) :: set
    type(region), intent(inout) :: part
    real(dp) :: q, radii(2), sides(2, 3)
    integer :: k

    q = problem%bounds%min_pericentre
    if (q == 0 .or. part%empty .or. problem%span > 8*min_period(problem)) return
    if (has_pole(set)) then
      ! C may then be anywhere between the samples, and only the side that A and B span is known.
      radii = span_of(max(set%radius(:, 1), set%radius(:, 2)), kink, 0.0_dp)
      sides(2, :2) = 1e10_dp*problem%dynamical_length
      sides(:, 3) = span_of(set%side(:, 3), smooth_function, 0.0_dp)
      part%empty = .not. some_period_fits(problem, map, q, radii(1), sides(2, :))
      return
    end if
    ! The samples alone are quick to try, and mostly leave the cell in.
    do k = 1, 3
      sides(2, k) = highest(set%side(:, k))
    end do
    if (some_period_fits(problem, map, q, lowest(set%farthest), sides(2, :))) return
    radii = span_of(set%farthest, kink, 0.0_dp)
    do k = 1, 3
      sides(:, k) = span_of(set%side(:, k), smooth_function, 0.0_dp)
    end do
    part%empty = .not. some_period_fits(problem, map, q, radii(1), sides(2, :))
  end subroutine require_whole_periods

  !> Three close positions, nearly on a straight line, set their own bound: the pericentre exceeds p / 2.
  !> The cell must be `ordered`. A test of many periods adds to the `effort`.
  pure subroutine require_whole_periods_when_close(problem, map, set, part, effort)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(triangle_set), intent(in) :: set
    type(region), intent(inout) :: part
    integer, intent(inout) :: effort
    real(dp) :: radii(2), sides(2, 3), areas(2), q, periods
    integer :: k

    if (part%empty .or. 64*highest(set%longest) > lowest(set%farthest) .or. has_pole(set)) return
    do k = 1, 3
      sides(:, k) = span_of(set%side(:, k), kink, 0.0_dp)
    end do
    radii = span_of(set%farthest, kink, 0.0_dp)
    areas = span_of(set%area, smooth_function, area_noise(set))
    if (.not. (all(sides(1, :) > 0) .and. radii(1) > 0 .and. areas(2) > 0)) return
    q = max(min(product(sides(1, :))/(4*areas(2)), radii(1)), problem%bounds%min_pericentre)
    ! Each period fits with a chance of about d / b, so a test of many more than b / d would seldom fail.
    periods = problem%span*orbital_frequency(2/radii(1))
    if (periods > min(8*sqrt(q*radii(1))/maxval(sides(2, :)), revolution_limits(2))) return
    effort = effort + int(periods)/64
    part%empty = .not. some_period_fits(problem, map, q, radii(1), sides(2, :))
  end subroutine require_whole_periods_when_close

  !> For ellipses that keep above `q` and reach out to `farthest`, and whose three d are no more than `sides`.
  pure logical function some_period_fits(problem, map, q, farthest, sides) result(fits)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    real(dp), intent(in) :: q, farthest, sides(:)
    real(dp) :: radius, e, rates(2), gaps(3), sines(3), turns(3), first(2), shared(2)
    integer :: i, j

    radius = max(farthest, maxval(problem%seen%min_radius))
    e = 1 - q*map%min_inverse_a
    rates = orbital_frequency([map%min_inverse_a, 2/(radius + q)])
    gaps = abs([map%seen(3)%time - map%seen(2)%time, map%seen(3)%time - map%seen(1)%time, &
      map%seen(2)%time - map%seen(1)%time])
    sines = sides/(2*sqrt(q*radius))
    ! The cubic lies above the arcsine, and the last term covers light time.
    turns = (1 + e)*sines*(1 + 0.58_dp*sines**2)/pi + 4*rates(2)*problem%bounds%slowness/map%min_inverse_a

    ! Seek a rate of turning that suits the first two pairs, and then the third.
    fits = .true.
    do i = 0, int(rates(2)*gaps(1) + 1)
      first = [max(rates(1), (i - turns(1))/gaps(1)), min(rates(2), (i + turns(1))/gaps(1))]
      if (first(1) > first(2)) cycle
      do j = int(max(first(1)*gaps(2) - turns(2), 0.0_dp)), int(first(2)*gaps(2) + 1)
        shared = [max(first(1), (j - turns(2))/gaps(2)), min(first(2), (j + turns(2))/gaps(2))]
        if (shared(1) > shared(2)) cycle
        if (.not. aint(shared(2)*gaps(3) + turns(3)) < shared(1)*gaps(3) - turns(3)) return
      end do
    end do
    fits = .false.
  end function some_period_fits
end module whole_periods
