!> The first cells of the search over arcs of less than one revolution.
!>
!> Samples show a function only on a cell that is small beside its distance from the centre, where gravity is
!> singular. So a wider cell is never sampled: derived bounds narrow it, and what is left is split.
module arc_cells
  use constants, only: dp
  use arcs, only: short_way
  use cell_queues, only: cell_queue, push, push_along_ridge
  use cells, only: cell, cell_between, grid_lines, levelled, locate, max_lines
  use long_way_bounds, only: narrow_long_way
  use scaled_problems, only: scaled_problem, sighting, min_period
  use short_way_bounds, only: narrow_short_way
  implicit none (type, external)
  private
  public :: push_first_arc_cells, arc_extent

  real(dp), parameter, public :: widest = 0.62_dp  !! the greatest `arc_extent` that is sampled
  real(dp), parameter :: growth = 3.5_dp  !! of the radius across a first cell

contains

  pure subroutine push_first_arc_cells(problem, way, queue)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: way
    type(cell_queue), intent(inout) :: queue
    real(dp) :: xs(max_lines), ys(max_lines), reach
    type(cell) :: column
    integer :: columns, rows, i, j
    logical :: possible

    ! Beyond this radius gravity bends the path little, unless it dives at the centre.
    reach = 3*max(maxval(problem%seen%length_scale), problem%dynamical_length)
    associate (first => problem%seen(1), last => problem%seen(3))
      call grid_lines(first, first%lowest_range, problem%bounds%max_range, growth, reach, xs, columns)
      call grid_lines(last, last%lowest_range, problem%bounds%max_range, growth, reach, ys, rows)
    end associate
    do i = 1, columns - 1
      column = cell_between(xs(i:i + 1), [ys(1), ys(rows)], way)
      if (way == short_way) then
        ! Over a short arc, one thin cell is all that is left of a column.
        call narrow_short_way(problem, column, possible)
        if (.not. possible) cycle
        if (column%height < radius_at(problem, problem%seen(3), column%y)/3) then
          call push_or_split(problem, column, queue)
          cycle
        end if
      end if
      do j = 1, rows - 1
        call push_narrow_parts(problem, cell_between(xs(i:i + 1), ys(j:j + 1), way), queue)
      end do
    end do
  end subroutine push_first_arc_cells

  !> Queues what the bounds leave of a cell, in parts that are narrow enough to sample.
  pure recursive subroutine push_narrow_parts(problem, given, queue)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: given
    type(cell_queue), intent(inout) :: queue
    type(cell) :: patch
    logical :: possible

    patch = given
    if (patch%chart == short_way) then
      call narrow_short_way(problem, patch, possible)
    else
      call narrow_long_way(problem, patch, possible)
    end if
    if (possible) call push_or_split(problem, patch, queue)
  end subroutine push_narrow_parts

  pure recursive subroutine push_or_split(problem, given, queue)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: given
    type(cell_queue), intent(inout) :: queue
    type(cell) :: patch, part
    real(dp) :: extents(2), cuts(3)
    logical :: along_b
    integer :: k

    patch = given
    if (patch%height > abs(patch%rise) .and. arc_extent(problem, patch) > widest) patch = levelled(patch)
    extents = side_extents(problem, patch)
    if (.not. any(extents > widest)) then
      if (patch%chart == short_way .or. patch%rise /= 0 .or. problem%span < min_period(problem)/2) then
        call push(queue, patch)
      else
        call push_along_ridge(queue, patch, problem%seen(1), problem%seen(3))
      end if
      return
    end if
    along_b = extents(2) > extents(1) .and. patch%rise == 0
    cuts = [-1.0_dp, near_cut(problem, problem%seen(1), patch%x, patch%width), 1.0_dp]
    if (extents(2) > extents(1)) then
      cuts(2) = near_cut(problem, problem%seen(3), patch%y, merge(patch%height, patch%rise, along_b))
    end if
    do k = 1, 2
      associate (middle => (cuts(k) + cuts(k + 1))/2, half => (cuts(k + 1) - cuts(k))/2)
        part = patch
        call locate(patch, merge(0.0_dp, middle, along_b), merge(middle, 0.0_dp, along_b), part%x, part%y)
        part%width = patch%width*merge(1.0_dp, half, along_b)
        part%rise = patch%rise*half
        part%height = patch%height*merge(half, 1.0_dp, along_b)
      end associate
      call push_narrow_parts(problem, part, queue)
    end do
  end subroutine push_or_split

  !> Where to cut a side, from -1 to 1, so that its near part can be sampled. The bounds may then end the
  !> rest.
  pure real(dp) function near_cut(problem, seen, middle, half) result(cut)
    type(scaled_problem), intent(in) :: problem
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: middle, half
    real(dp) :: near, far

    cut = (seen%nearest_range - middle)/half
    if (abs(cut) < 0.9_dp) return
    near = radius_at(problem, seen, middle + sign(1.0_dp, cut)*half)
    far = radius_at(problem, seen, middle - sign(1.0_dp, cut)*half)
    cut = sign(1.0_dp, cut)*(1 - 2*max(min(1/(1 + sqrt(far/near)), (growth - 1)*near/(2*abs(half))), 1e-9_dp))
  end function near_cut

  !> The larger of the cell's half-extents in x and in y, over the distance to the singularity at the centre.
  pure real(dp) function arc_extent(problem, patch)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    arc_extent = maxval(side_extents(problem, patch))
  end function arc_extent

  pure function side_extents(problem, patch) result(extents)
    type(scaled_problem), intent(in) :: problem
    type(cell), intent(in) :: patch
    real(dp) :: extents(2)
    extents = [patch%width/radius_at(problem, problem%seen(1), patch%x), &
      (patch%height + abs(patch%rise))/radius_at(problem, problem%seen(3), patch%y)]
  end function side_extents

  !> The floor ends the splitting of a line that passes through the centre.
  pure real(dp) function radius_at(problem, seen, range)
    type(scaled_problem), intent(in) :: problem
    type(sighting), intent(in) :: seen
    real(dp), intent(in) :: range
    radius_at = sqrt((range - seen%nearest_range)**2 + max(seen%distance, 1e-3_dp*min(seen%length_scale, &
      problem%dynamical_length), 1e-12_dp)**2)
  end function radius_at
end module arc_cells
