!> Every solution of one problem: both searches, the polish, and the caller's bounds.
module search
  use constants, only: dp
  use arc_search, only: search_arcs
  use arcs, only: long_way, short_way
  use candidates, only: candidate, candidate_list, remove_repeats
  use cell_queues, only: cell_queue
  use plane_search, only: search_planes
  use polish, only: polish_orbits
  use scaled_problems, only: scaled_problem, is_indeterminate, min_period, nudged, revolution_limits
  use vectors, only: vector, operator(-), operator(*), cross, dot, norm, unit_vector
  implicit none (type, external)
  private
  public :: find_orbits, follows_observer, is_within_bounds

  !> The values of Python's `SearchStatus`.
  integer, parameter, public :: complete = 0, indeterminate = 1, cut_short = 2, not_finite = 3, &
    zero_sight_line = 4, times_out_of_order = 5

  !> The limit on effort, in cells, and the lower one where a few members of a family will do.
  integer, parameter :: effort_limit = 800000, effort_for_a_family = 16000, effort_a_revolution = 400

contains

  !> `queue` is work space, and counts the effort.
  pure subroutine find_orbits(problem, queue, orbits, status)
    type(scaled_problem), intent(in) :: problem
    type(cell_queue), intent(inout) :: queue
    type(candidate_list), intent(inout) :: orbits
    integer, intent(out) :: status
    type(scaled_problem) :: moved
    logical :: finished(3), undecided, long_way_done, family_found
    integer :: max_effort, for_revolutions, side, i, kept

    orbits%count = 0
    undecided = is_indeterminate(problem)
    ! Lines from the centre that share no plane meet no orbit, but would be searched for one of no size.
    status = complete
    if (all(problem%seen%distance == 0) .and. .not. undecided) return
    max_effort = merge(effort_for_a_family, effort_limit, undecided)
    for_revolutions = effort_a_revolution &
      *int(min(problem%span/min_period(problem), problem%bounds%max_revolutions, revolution_limits(1)))
    call search_arcs(problem, short_way, max_effort/8, queue, orbits, finished(1))
    moved = nudged(problem, undecided, 1)
    ! A move bends a sharp turn at the centre out of reach, so the long way is first searched unmoved. If the
    ! ends cross, that cannot be the whole of it, and a little effort will do.
    call search_arcs(problem, long_way, merge(effort_for_a_family, max_effort, moved%ends_cross)/8, queue, &
      orbits, long_way_done)
    long_way_done = long_way_done .and. .not. moved%ends_cross
    finished(2) = long_way_done
    do side = 1, -1, -2
      if (side < 0) moved = nudged(problem, undecided, side)
      if (moved%is_nudged .and. .not. (long_way_done .or. undecided)) then
        call search_arcs(moved, long_way, max_effort/8, queue, orbits, finished(2))
      end if
      call search_planes(moved, max_effort + merge(0, for_revolutions, undecided), 2*max_effort, queue, &
        orbits, finished(3))
      if (undecided .or. .not. (moved%is_nudged .and. all(finished))) exit
    end do
    call polish_orbits(problem, orbits)

    status = merge(complete, cut_short, all(finished))
    family_found = .false.
    kept = 0
    do i = 1, orbits%count
      ! Other members of a family may meet the bounds where this one does not.
      if (orbits%item(i)%in_family .and. orbits%item(i)%confirmed) family_found = family_found &
        .or. is_within_bounds(problem, orbits%item(i), 4*orbits%item(i)%uncertainty)
      if (.not. is_within_bounds(problem, orbits%item(i), 0.0_dp)) cycle
      if (.not. finished(3) .and. orbits%item(i)%half_revolutions/2 > revolution_limits(1)) cycle
      if (.not. orbits%item(i)%confirmed) then
        status = cut_short
        cycle
      end if
      kept = kept + 1
      orbits%item(kept) = orbits%item(i)
      if (undecided) orbits%item(kept)%in_family = .true.
    end do
    orbits%count = kept
    call remove_repeats(orbits, problem%seen(2)%length_scale)
    if (undecided .or. family_found) status = indeterminate
  end subroutine find_orbits

  !> `slack` widens the bounds by that share of the orbit's size.
  pure logical function is_within_bounds(problem, orbit, slack) result(within)
    type(scaled_problem), intent(in) :: problem
    type(candidate), intent(in) :: orbit
    real(dp), intent(in) :: slack
    type(vector) :: position, momentum
    real(dp) :: e, zero

    position = orbit%position
    momentum = cross(position, orbit%velocity)
    e = norm(cross(orbit%velocity, momentum) - unit_vector(position))
    ! A range that rounding cannot tell from zero has no sign.
    zero = min(4*orbit%uncertainty, 1e-7_dp)*norm(position)
    associate (limit => problem%bounds, reach => slack*norm(position))
      within = (limit%negative_ranges .or. all(orbit%ranges > zero)) &
        .and. all(abs(orbit%ranges) + reach >= max(limit%min_range, problem%seen%lowest_range)) &
        .and. all(abs(orbit%ranges) - reach <= limit%max_range) &
        .and. dot(momentum, momentum)/(1 + e) + reach >= limit%min_pericentre &
        .and. e - slack*(1 + e) <= limit%max_eccentricity &
        .and. orbit%half_revolutions/2 <= limit%max_revolutions &
        .and. norm(orbit%velocity)*limit%slowness < 1
    end associate
  end function is_within_bounds

  !> Whether the orbit stays near the observer, and moves past at a small share of the orbital speed.
  pure logical function follows_observer(problem, orbit)
    type(scaled_problem), intent(in) :: problem
    type(candidate), intent(in) :: orbit
    real(dp), parameter :: near = 0.05_dp, slow = 0.1_dp
    type(vector) :: offsets(3)
    real(dp) :: radii(3)

    radii = norm(problem%seen%site)
    offsets = orbit%ranges*problem%seen%line
    follows_observer = all(abs(orbit%ranges) < near*radii) .and. all(norm(offsets(2:) - offsets(:2)) &
      < slow*(problem%seen(2:)%time - problem%seen(:2)%time)/sqrt(radii(2)))
  end function follows_observer
end module search
