!> The first cells of the search over arcs of less than one revolution, cut down by bounds that need no orbit.
module arc_cells
  use constants, only: dp, pi
  use arcs, only: short_way
  use cell_queues, only: cell_queue, push, push_along_ridge
  use cell_regions, only: region, cut_to_strip, narrowed
  use cells, only: cell, cell_between, grid_lines, most_lines, y_span
  use elementary, only: logarithm
  use scenes, only: scene, sighting, least_period, point, ranges_within
  use vectors, only: vector, operator(+), operator(-), operator(*), cross, dot, norm, unit_vector
  implicit none (type, external)
  private
  public :: push_first_arc_cells

  !> The stretch of a sight line that a cell covers.
  type :: stretch
    type(vector) :: ends(2), directions(2), nearest
    real(dp) :: least_radius, most_radius
  end type stretch

  real(dp), parameter :: growth = 3.5_dp  !! of the radius across a first cell

contains

  pure subroutine push_first_arc_cells(view, way, queue)
    type(scene), intent(in) :: view
    integer, intent(in) :: way
    type(cell_queue), intent(inout) :: queue
    real(dp) :: xs(most_lines), ys(most_lines), reach, nearest
    type(stretch) :: first, lasts(most_lines)
    type(cell) :: patch
    integer :: columns, rows, i, j
    logical :: possible

    ! Beyond this radius gravity bends the path little, unless it dives at the centre.
    reach = 3*max(maxval(view%seen%grain), view%fall)
    call grid_lines(view%seen(1), view%lowest_range, view%bounds%most_range, growth, reach, xs, columns)
    call grid_lines(view%seen(3), view%lowest_range, view%bounds%most_range, growth, reach, ys, rows)
    do j = 1, rows - 1
      lasts(j) = stretch_of(view%seen(3), ys(j:j + 1))
    end do

    do i = 1, columns - 1
      first = stretch_of(view%seen(1), xs(i:i + 1))
      ! Over a short arc, one thin cell is all that is left of a column.
      if (way == short_way) then
        patch = cell_between(xs(i:i + 1), [ys(1), ys(rows)], way)
        call keep_nearly_straight(view, first, stretch_of(view%seen(3), patch%y_limits), patch, possible)
        if (.not. possible) cycle
        nearest = max(abs(patch%y) - abs(patch%rise) - patch%height, 0.0_dp)
        if (patch%height < view%seen(3)%grain + nearest/2) then
          call push(queue, patch)
          cycle
        end if
      end if
      do j = 1, rows - 1
        patch = cell_between(xs(i:i + 1), ys(j:j + 1), way)
        if (way == short_way) then
          call keep_nearly_straight(view, first, lasts(j), patch, possible)
          if (possible) call push(queue, patch)
        else
          call keep_time_to_go_round(view, first, lasts(j), patch, possible)
          if (possible .and. view%span < least_period(view)/2) then
            call push(queue, patch)
          else if (possible) then
            call push_along_ridge(queue, patch, view%seen(1), view%seen(3))
          end if
        end if
      end do
    end do
  end subroutine push_first_arc_cells

  pure type(stretch) function stretch_of(seen, ranges) result(piece)
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: ranges(2)
    real(dp) :: radii(2)

    piece%ends = [point(seen, ranges(1)), point(seen, ranges(2))]
    radii = norm(piece%ends)
    piece%directions = (1/radii)*piece%ends
    piece%nearest = point(seen, max(ranges(1), min(ranges(2), seen%nearest_range)))
    piece%least_radius = norm(piece%nearest)
    piece%most_radius = max(radii(1), radii(2))
  end function stretch_of

  !> No more than the cosine of the widest angle between the two stretches. Up to a right angle, that angle
  !> is between two ends. Beyond, a blend of two end directions may be short of a unit vector.
  pure real(dp) function least_cosine(first, last) result(cosine)
    type(stretch), intent(in) :: first, last

    cosine = min(minval(dot(first%directions(1), last%directions)), &
      minval(dot(first%directions(2), last%directions)))
    if (cosine > 0) return
    cosine = 4*cosine/(norm(first%directions(1) + first%directions(2)) &
      *norm(last%directions(1) + last%directions(2)))
  end function least_cosine

  !> Narrows a cell of the short way to where uniform motion passes near enough to the middle line.
  !> Each narrowing tightens the bound on how near that is.
  pure subroutine keep_nearly_straight(view, first, last, patch, possible)
    type(scene), intent(in) :: view
    type(stretch), intent(in) :: first, last
    type(cell), intent(inout) :: patch
    logical, intent(out) :: possible
    type(region) :: part
    type(vector) :: direction, miss, by_a, by_b
    real(dp) :: stray, share, area
    integer :: rounds, k

    possible = .true.
    if (view%bounds%slowness > 0) return
    share = view%seen(3)%time/view%span
    stray = most_stray(view, first, last)
    direction = unit_vector(cross(view%seen(2)%line, view%seen(3)%line))
    do rounds = 1, 4
      miss = share*point(view%seen(1), patch%x) + (1 - share)*point(view%seen(3), patch%y) - view%seen(2)%site
      by_a = (share*patch%width)*view%seen(1)%line + ((1 - share)*patch%rise)*view%seen(3)%line
      by_b = ((1 - share)*patch%height)*view%seen(3)%line
      part = region()
      do k = 1, 2
        call cut_to_strip(part, dot(direction, miss), dot(direction, by_a), dot(direction, by_b), stray)
        direction = cross(view%seen(2)%line, direction)
      end do
      possible = .not. part%empty
      if (.not. possible) return
      area = patch%width*patch%height
      patch = narrowed(patch, part)
      if (rounds == 4 .or. 4*patch%width*patch%height > area) return
      stray = most_stray(view, stretch_of(view%seen(1), patch%x + [-1, 1]*patch%width), &
        stretch_of(view%seen(3), y_span(patch)))
    end do
  end subroutine keep_nearly_straight

  !> The farthest that an arc of less than half a revolution can be from uniform motion at the middle time.
  !>
  !> Gravity bends the arc's height along any direction downward, so while that height is positive it stays
  !> above its even course from end to end, and so does the radius. That bounds the pull at each time.
  !> The stray is also at most t12 t23 / t13 times the whole impulse, angle / h, and h t13 > r1 r3 sin(angle).
  pure real(dp) function most_stray(view, first, last) result(stray)
    type(scene), intent(in) :: view
    type(stretch), intent(in) :: first, last
    type(vector) :: upward
    real(dp) :: heights(2), cosine, share, gain

    ! The second direction suits a last stretch that has no near end.
    upward = last%least_radius*first%nearest + first%least_radius*last%nearest
    heights = least_heights(first, last, upward)
    if (.not. heights(2) > 0) then
      heights = least_heights(first, last, upward - dot(upward, view%seen(3)%line)*view%seen(3)%line)
    end if

    stray = huge(stray)
    share = -view%seen(1)%time/view%span
    if (minval(heights) > 0) then
      gain = heights(2)/heights(1) - 1
      if (abs(gain) < 0.01_dp) then
        stray = 1/(2*minval(heights)**2)
      else
        stray = (logarithm(1 + share*gain) - share*logarithm(heights(2)/heights(1)) + 1e-14_dp) &
          /(share*(1 - share)*(heights(2) - heights(1))**2)
      end if
    end if
    cosine = least_cosine(first, last)
    if (cosine > 0) stray = min(stray, (pi/2 - (pi/2 - 1)*cosine)/(first%least_radius*last%least_radius))
    stray = -view%seen(1)%time*view%seen(3)%time*stray &
      + 16*epsilon(stray)*max(first%most_radius, last%most_radius)
  end function most_stray

  pure function least_heights(first, last, upward) result(heights)
    type(stretch), intent(in) :: first, last
    type(vector), intent(in) :: upward
    real(dp) :: heights(2)
    heights = [minval(dot(upward, first%ends)), minval(dot(upward, last%ends))]/norm(upward)
  end function least_heights

  !> Narrows a level cell of the long way to the radii that leave time for it. That way is no quicker than a
  !> fall to the centre and back out at the same energy. A pericentre above q bounds that energy, for a
  !> hyperbola that turns so far has e below sec(angle / 2).
  pure subroutine keep_time_to_go_round(view, given_first, given_last, patch, possible)
    type(scene), intent(in) :: view
    type(stretch), intent(in) :: given_first, given_last
    type(cell), intent(inout) :: patch
    logical, intent(out) :: possible
    type(stretch) :: first, last
    real(dp) :: cosine, excess_squared, radii(2), falls(2), xs(2), ys(2), area
    integer :: rounds, k

    possible = .true.
    if (view%bounds%least_pericentre == 0) return
    first = given_first
    last = given_last
    do rounds = 1, 6
      cosine = least_cosine(first, last)
      if (.not. cosine > -0.99_dp) return
      excess_squared = (sqrt(2/(1 + cosine)) - 1)/view%bounds%least_pericentre
      ! This form of the time of fall is exact at both extremes of energy, and under 6% too long between them.
      radii = [first%least_radius, last%least_radius]
      falls = radii/sqrt(excess_squared + 4.5_dp/radii)
      possible = sum(falls) < 1.06_dp*view%span
      if (.not. possible) return
      falls = 1.06_dp*view%span - falls(2:1:-1)
      ! Turning that form round errs on alternate sides, so an odd number of turns gives a bound.
      do k = 1, 3
        radii = falls*sqrt(excess_squared + 4.5_dp/radii)
      end do
      area = patch%width*patch%height
      xs = ranges_within(view%seen(1), radii(1), patch%x + [-1, 1]*patch%width)
      ys = ranges_within(view%seen(3), radii(2), patch%y_limits)
      patch = cell_between(xs, ys, patch%chart)
      if (1.5_dp*patch%width*patch%height > area) return
      first = stretch_of(view%seen(1), xs)
      last = stretch_of(view%seen(3), ys)
    end do
  end subroutine keep_time_to_go_round
end module arc_cells
