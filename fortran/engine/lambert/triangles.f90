!> From two positions to the time equation. a and b are the radii, c the chord and s the semi-perimeter.
!> The work is shared among the loops so that each keeps both the divider and the multipliers busy.
module triangles
  use, intrinsic :: iso_fortran_env, only: int8, int64
  use bracketed_root, only: longest_time
  use constants, only: dp, block_size, not_a_number
  use edge_cases, only: find_plane, first_fault
  use elementary, only: nearest_whole
  use flight_time, only: equation_block
  use problems, only: problem_block, min_length, max_revolutions, short_way, solved, is_usable_mu
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, cross, dot, put
  implicit none (type, external)
  private
  public :: measure_triangles

  type, public :: triangle_block
    type(vector_block) :: r1, r2
    type(vector_block) :: pole  !! r1 x r2
    real(dp), dimension(block_size) :: a, b, c
    real(dp), dimension(block_size) :: inverse_a2, inverse_b2  !! 1 / a**2 and 1 / b**2
    real(dp), dimension(block_size) :: fall  !! a**2 - b**2
    real(dp), dimension(block_size) :: gamma  !! sqrt(mu s / 2)
    real(dp), dimension(block_size) :: qs  !! q s = sqrt(a b) cos(angle / 2)
    real(dp), dimension(block_size) :: versine  !! a b (1 - cos angle)
  end type triangle_block

  type :: work_block
    real(dp), dimension(block_size) :: dot, pole2, inverse_s
    !> The square of the part of r1 x r2 that decides the sense, with the sense's sign. NaN marks a fault.
    real(dp) :: turn(block_size)
    real(dp) :: sense(block_size)  !! 1 for the short way, -1 for the long, and 0 while in doubt
  end type work_block

contains

  !> A lane that cannot be posed gets a status, and NaN for its time.
  pure subroutine measure_triangles(n, r1, r2, problem, triangle, equation, status)
    integer, intent(in) :: n
    real(dp), intent(in) :: r1(3, n), r2(3, n)
    type(problem_block), intent(in) :: problem
    type(triangle_block), intent(out) :: triangle
    type(equation_block), intent(out) :: equation
    integer(int8), intent(out) :: status(n)
    type(work_block) :: work
    integer(int64) :: doubtful_lanes

    status = solved
    call measure_sides(n, r1, r2, problem, triangle, work)
    if (.not. problem%plain) call apply_options(n, problem, triangle, work)
    call choose_sense(n, problem, triangle, work, doubtful_lanes)
    if (doubtful_lanes > 0) call resolve_doubts(n, problem, triangle, work, status)
    call pose(n, problem, work, triangle, equation)
  end subroutine measure_triangles

  !> Products with the chord keep their digits when it is short, and with the lesser radius when it is long.
  pure subroutine measure_sides(n, from, to, problem, triangle, work)
    integer, intent(in) :: n
    real(dp), intent(in) :: from(3, n), to(3, n)
    type(problem_block), intent(in) :: problem
    type(triangle_block), intent(inout) :: triangle
    type(work_block), intent(inout) :: work
    type(vector) :: r1, r2, chord, lesser, pole
    logical :: falling
    integer :: i

    do i = 1, n  ! vectorised
      r1 = vector(from(1, i), from(2, i), from(3, i))
      r2 = vector(to(1, i), to(2, i), to(3, i))
      call put(triangle%r1, i, r1)
      call put(triangle%r2, i, r2)
      triangle%a(i) = sqrt(dot(r1, r1))
      triangle%b(i) = sqrt(dot(r2, r2))
      chord = r2 - r1
      triangle%c(i) = sqrt(dot(chord, chord))
      triangle%fall(i) = -dot(chord, r1 + r2)
      triangle%inverse_a2(i) = 1/dot(r1, r1)
      triangle%inverse_b2(i) = 1/dot(r2, r2)
      work%dot(i) = dot(r1, r2)
      falling = dot(r1, r1) > dot(r2, r2)
      lesser = vector(merge(r2%x, r1%x, falling), merge(r2%y, r1%y, falling), merge(r2%z, r1%z, falling))
      pole = cross(lesser, chord)
      call put(triangle%pole, i, pole)
      work%pole2(i) = dot(pole, pole)
      work%turn(i) = problem%direction(i)*pole%z*abs(pole%z)
    end do
  end subroutine measure_sides

  !> What plain problems are spared: a normal, the short or the long way, and checks of mu and revolutions.
  pure subroutine apply_options(n, problem, triangle, work)
    integer, intent(in) :: n
    type(problem_block), intent(in) :: problem
    type(triangle_block), intent(in) :: triangle
    type(work_block), intent(inout) :: work
    type(vector) :: normal
    real(dp) :: along, turn, whole
    integer :: i

    if (problem%has_normal) then
      do i = 1, n  ! vectorised
        normal = at(problem%normal, i)
        along = dot(at(triangle%pole, i), (1/(abs(normal%x) + abs(normal%y) + abs(normal%z)))*normal)
        work%turn(i) = problem%direction(i)*along*abs(along)
      end do
    end if
    do i = 1, n  ! vectorised
      turn = merge(sign(work%pole2(i), problem%direction(i)), work%turn(i), &
        abs(problem%direction(i)) == short_way) + 0*work%turn(i)
      turn = merge(turn, not_a_number, is_usable_mu(problem%mu(i)))
      whole = nearest_whole(min(abs(problem%revolutions(i)), max_revolutions))
      work%turn(i) = merge(turn, not_a_number, whole == problem%revolutions(i))
    end do
  end subroutine apply_options

  !> Leaves in doubt all that `edge_cases` would refuse or treat apart, and a little more.
  pure subroutine choose_sense(n, problem, triangle, work, doubtful_lanes)
    integer, intent(in) :: n
    type(problem_block), intent(in) :: problem
    type(triangle_block), intent(inout) :: triangle
    type(work_block), intent(inout) :: work
    integer(int64), intent(out) :: doubtful_lanes
    ! Nearer to 180 degrees than this cosine, rounding in r1 x r2 could tilt the plane by 1e-14.
    real(dp), parameter :: opposite = -0.9995_dp, clear_angle = 1e-13_dp
    real(dp) :: s, ab, margin, poison
    integer :: i

    doubtful_lanes = 0
    do i = 1, n  ! vectorised
      s = (triangle%a(i) + triangle%b(i) + triangle%c(i))/2
      triangle%gamma(i) = sqrt(problem%mu(i)*s/2)
      work%inverse_s(i) = 1/s
      ab = triangle%a(i)*triangle%b(i)
      margin = min(abs(work%turn(i)) - (clear_angle*ab)**2, work%dot(i) - opposite*ab, &
        min(triangle%a(i), triangle%b(i)) - 2*min_length, 1/min_length - s, problem%tof(i))
      ! `min` may drop a NaN. The product keeps it, and makes one of an infinity.
      poison = 0*(work%turn(i) + s + problem%tof(i))
      work%sense(i) = merge(sign(1.0_dp, work%turn(i)), 0.0_dp, margin > poison)
      doubtful_lanes = doubtful_lanes + merge(1_int64, 0_int64, work%sense(i) == 0)
    end do
  end subroutine choose_sense

  pure subroutine resolve_doubts(n, problem, triangle, work, status)
    integer, intent(in) :: n
    type(problem_block), intent(in) :: problem
    type(triangle_block), intent(inout) :: triangle
    type(work_block), intent(inout) :: work
    integer(int8), intent(inout) :: status(n)
    type(vector) :: r1, r2, pole
    integer :: i

    do i = 1, n
      if (work%sense(i) /= 0) cycle
      r1 = at(triangle%r1, i)
      r2 = at(triangle%r2, i)
      status(i) = first_fault(r1, r2, problem, i)
      if (status(i) == solved) then
        call find_plane(r1, r2, problem, i, pole, work%sense(i), status(i))
        call put(triangle%pole, i, pole)
        work%pole2(i) = dot(pole, pole)
      end if
      if (status(i) /= solved) triangle%gamma(i) = not_a_number
    end do
  end subroutine resolve_doubts

  pure subroutine pose(n, problem, work, triangle, equation)
    integer, intent(in) :: n
    type(problem_block), intent(in) :: problem
    type(work_block), intent(in) :: work
    type(triangle_block), intent(inout) :: triangle
    type(equation_block), intent(out) :: equation
    real(dp) :: greater, lesser, time
    integer :: i

    do i = 1, n  ! vectorised
      ! Of a b (1 + cos angle) and a b (1 - cos angle), the lesser would cancel: it comes from their product.
      greater = triangle%a(i)*triangle%b(i) + abs(work%dot(i))
      lesser = work%pole2(i)/greater
      triangle%qs(i) = work%sense(i)*sqrt(merge(greater, lesser, work%dot(i) > 0)/2)
      triangle%versine(i) = merge(lesser, greater, work%dot(i)*greater > 0)  ! See `evaluate_time`.
      time = 2*triangle%gamma(i)*work%inverse_s(i)**2*problem%tof(i)
      equation%time(i) = merge(longest_time, time, time > longest_time)
      equation%m(i) = triangle%c(i)*work%inverse_s(i)
      equation%revolutions(i) = problem%revolutions(i)
      equation%branch(i) = problem%branch(i)
      equation%q(i) = triangle%qs(i)*work%inverse_s(i)
    end do
  end subroutine pose
end module triangles
