!> Orbits on their way from a rough start to a checked solution, and the list that holds them.
module candidates
  use constants, only: dp
  use vectors, only: vector, operator(-), norm
  implicit none (type, external)
  private
  public :: add, remove_repeats

  type, public :: candidate
    real(dp) :: ranges(3)
    type(vector) :: velocity  !! at the point that the middle sighting shows
    logical :: isolated = .false.  !! whether a cell showed that there is a solution here
    ! `polish` sets the rest.
    type(vector) :: position = vector(0, 0, 0)  !! that point, which a long range would round too coarsely
    real(dp) :: uncertainty = 0  !! the relative error that rounding may leave
    integer :: half_revolutions = 0
    logical :: in_family = .false.
    logical :: confirmed = .false.  !! false for a solution that stays too far from the lines to be listed
  end type candidate

  type, public :: candidate_list
    type(candidate), allocatable :: item(:)
    integer :: count = 0
  end type candidate_list

  real(dp), parameter :: min_gap = 1e-11_dp, max_gap = 0.02_dp  !! relative gaps that make two orbits one

contains

  pure subroutine add(list, orbit)
    type(candidate_list), intent(inout) :: list
    type(candidate), intent(in) :: orbit
    type(candidate), allocatable :: larger(:)

    if (.not. allocated(list%item)) allocate (list%item(64))
    if (list%count == size(list%item)) then
      allocate (larger(2*list%count))
      larger(:list%count) = list%item
      call move_alloc(larger, list%item)
    end if
    list%count = list%count + 1
    list%item(list%count) = orbit
  end subroutine add

  !> Keeps one of each set of orbits that differ by no more than their uncertainty. `length` is the problem's
  !> size.
  pure subroutine remove_repeats(list, length)
    type(candidate_list), intent(inout) :: list
    real(dp), intent(in) :: length
    real(dp) :: gap, speed, reach
    integer :: i, j, kept
    logical :: repeated

    if (list%count < 2) return
    call sort_by_speed(list%item(:list%count))
    kept = 1
    do i = 2, list%count
      associate (orbit => list%item(i))
        gap = min(min_gap + 16*orbit%uncertainty, max_gap)
        speed = norm(orbit%velocity) + 1/sqrt(length + abs(orbit%ranges(2)))
        reach = max(length + abs(orbit%ranges(2)), norm(orbit%position))
        repeated = .false.
        do j = kept, 1, -1
          if (norm(orbit%velocity) - norm(list%item(j)%velocity) > gap*speed) exit
          ! On a long ellipse, a slight change of speed is a whole revolution more.
          if (abs(orbit%half_revolutions - list%item(j)%half_revolutions) > 1) cycle
          repeated = norm(orbit%velocity - list%item(j)%velocity) <= gap*speed .and. &
            abs(orbit%ranges(2) - list%item(j)%ranges(2)) <= gap*reach
          if (repeated) exit
        end do
      end associate
      if (repeated) cycle
      kept = kept + 1
      list%item(kept) = list%item(i)
    end do
    list%count = kept
  end subroutine remove_repeats

  pure subroutine sort_by_speed(orbits)
    type(candidate), intent(inout) :: orbits(:)
    integer, allocatable :: order(:)
    integer :: i

    allocate (order, source=[(i, i=1, size(orbits))])
    call merge_sort(norm(orbits%velocity), order)
    orbits = orbits(order)
  end subroutine sort_by_speed

  pure recursive subroutine merge_sort(key, order)
    real(dp), intent(in) :: key(:)
    integer, intent(inout) :: order(:)
    integer, allocatable :: front(:)
    integer :: half, i, j

    half = size(order)/2
    if (half == 0) return
    call merge_sort(key, order(:half))
    call merge_sort(key, order(half + 1:))
    allocate (front, source=order(:half))
    j = half + 1
    do i = 1, half
      do while (j <= size(order))
        if (key(order(j)) >= key(front(i))) exit
        order(i + j - half - 1) = order(j)
        j = j + 1
      end do
      order(i + j - half - 1) = front(i)
    end do
  end subroutine merge_sort
end module candidates
