!> The cells that are waiting to be examined, and the ways in which a cell joins them.
module cell_queues
  use constants, only: dp
  use cells, only: cell, breadth, fair_cut, locate, tiny_sides
  use scaled_problems, only: sighting, point
  use vectors, only: operator(-), cross, dot, norm
  implicit none (type, external)
  private
  public :: push, push_along_ridge, push_parts, pop, abandon

  !> First in, first out, so that a search cut short has looked everywhere at some scale.
  type, public :: cell_queue
    type(cell), allocatable :: waiting(:)
    integer :: first = 1, last = 0
    integer :: effort = 0  !! the cells queued, and other work counted in cells
  end type cell_queue

contains

  pure subroutine push(queue, patch)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(in) :: patch
    type(cell), allocatable :: larger(:)
    integer :: count

    if (.not. allocated(queue%waiting)) allocate (queue%waiting(1024))
    if (queue%last == size(queue%waiting)) then
      count = queue%last - queue%first + 1
      allocate (larger(max(1024, 2*count)))
      larger(:count) = queue%waiting(queue%first:queue%last)
      call move_alloc(larger, queue%waiting)
      queue%first = 1
      queue%last = count
    end if
    queue%last = queue%last + 1
    queue%effort = queue%effort + 1
    queue%waiting(queue%last) = patch
  end subroutine push

  !> Where two lines run close together, orbits change fastest as one position passes the other.
  !> A first cell that this ridge crosses is queued as two that slope along it.
  pure subroutine push_along_ridge(queue, patch, x_seen, y_seen)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(in) :: patch
    type(sighting), intent(in) :: x_seen, y_seen
    type(cell) :: part
    real(dp) :: ridge, rise, gap, edge
    integer :: side

    ridge = dot(point(x_seen, patch%x) - y_seen%site, y_seen%line)
    rise = patch%width*dot(x_seen%line, y_seen%line)
    gap = norm(cross(point(x_seen, patch%x) - y_seen%site, y_seen%line))
    if (4*gap > min(patch%height, abs(rise)) .or. abs(ridge - patch%y) > patch%height + abs(rise)/2 &
      .or. breadth(patch, x_seen, y_seen) > 0.9_dp) then
      call push(queue, patch)
      return
    end if
    part = patch
    part%rise = rise
    do side = -1, 1, 2
      edge = patch%y + side*(patch%height + abs(rise))
      part%y = (ridge + edge)/2
      part%height = abs(ridge - edge)/2
      call push(queue, part)
    end do
  end subroutine push_along_ridge

  !> The queue must not be empty.
  pure subroutine pop(queue, patch)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(out) :: patch

    patch = queue%waiting(queue%first)
    queue%first = queue%first + 1
    if (queue%first <= queue%last) return
    queue%first = 1
    queue%last = 0
  end subroutine pop

  !> Empties the queue, and gives a few of its cells. Where solutions form a curve, these will show that.
  pure subroutine abandon(queue, few)
    type(cell_queue), intent(inout) :: queue
    type(cell), allocatable, intent(out) :: few(:)

    few = queue%waiting(queue%first:queue%last:(queue%last - queue%first)/16 + 1)
    queue%first = 1
    queue%last = 0
  end subroutine abandon

  !> Queues the halves or quarters of a cell. `need` says how much a split along a, and along b, would help.
  pure subroutine push_parts(queue, patch, need, x_seen, y_seen)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(in) :: patch
    real(dp), intent(in) :: need(2)
    type(sighting), intent(in) :: x_seen, y_seen
    real(dp) :: as(3), bs(3), weight(2)
    logical :: split(2)
    type(cell) :: part
    integer :: i, j

    split = .not. tiny_sides(patch, x_seen, y_seen)
    weight = merge(need, 0.0_dp, split)
    split = split .and. .not. 1.5_dp*weight < weight(2:1:-1)
    as = [-1.0_dp, merge(fair_cut(x_seen, patch%x, patch%width), 1.0_dp, split(1)), 1.0_dp]
    bs = [-1.0_dp, merge(fair_cut(y_seen, patch%y, patch%height), 1.0_dp, split(2)), 1.0_dp]
    part = patch
    part%depth = patch%depth + 1
    do j = 1, merge(2, 1, split(2))
      do i = 1, merge(2, 1, split(1))
        call locate(patch, (as(i) + as(i + 1))/2, (bs(j) + bs(j + 1))/2, part%x, part%y)
        part%width = patch%width*(as(i + 1) - as(i))/2
        part%rise = patch%rise*(as(i + 1) - as(i))/2
        part%height = patch%height*(bs(j + 1) - bs(j))/2
        call push(queue, part)
      end do
    end do
  end subroutine push_parts
end module cell_queues
