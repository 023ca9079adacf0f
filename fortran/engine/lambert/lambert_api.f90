!> Lambert's problem, as Python calls it. Any consistent units. r1 and r2 have a row for every problem.
!> The other inputs have as many, or one for them all: `rows` holds their counts, in order.
module lambert_api
  use, intrinsic :: iso_c_binding, only: c_int, c_int8_t, c_int64_t
  use caches, only: prefetch
  use constants, only: dp, block_size, not_a_number
  use feasible_roots, only: count_revolutions, find_roots, solve_and_judge
  use flight_time, only: equation_block, root_block, high_energy, low_energy
  use partials, only: find_partials
  use problems, only: problem_block, solved, is_plain_problem, load_numbers, load_problems
  use triangles, only: triangle_block, measure_triangles
  use velocities, only: motion_block, find_motion, find_velocities
  use vectors, only: vector, put, vector_of
  implicit none (type, external)
  private
  public :: lambert_one, lambert_batch, lambert_count, lambert_list

contains

  pure subroutine lambert_one(r1, r2, tof, mu, revolutions, direction, branch, normal, v1, v2, status) &
    bind(c, name="gooding_lambert_one")
    real(dp), intent(in) :: r1(3, 1), r2(3, 1)
    real(dp), value, intent(in) :: tof, mu, revolutions, direction, branch
    real(dp), intent(in), optional :: normal(3)
    real(dp), intent(out) :: v1(3, 1), v2(3, 1)
    integer(c_int8_t), intent(out) :: status(1)
    type(problem_block) :: problem

    call put(problem%normal, 1, vector(0, 0, 1))
    if (present(normal)) call put(problem%normal, 1, vector_of(normal))
    problem%has_normal = present(normal)
    problem%plain = is_plain_problem(present(normal), mu, direction, revolutions)
    problem%tof(1) = tof
    problem%mu(1) = mu
    problem%direction(1) = direction
    problem%revolutions(1) = revolutions
    problem%branch(1) = branch
    call solve(1, 0, r1, r2, problem, v1, v2, status)
  end subroutine lambert_one

  !> `jacobian` is not touched unless `derivatives` is 1.
  pure subroutine lambert_batch(n, has_normal, rows, r1, r2, normal, tof, mu, direction, revolutions, &
    branch, v1, v2, status, derivatives, jacobian) bind(c, name="gooding_lambert_batch")
    integer(c_int), value, intent(in) :: n, has_normal, derivatives
    integer(c_int), intent(in) :: rows(6)
    real(dp), intent(in) :: r1(3, n), r2(3, n), normal(3, rows(1)), tof(rows(2)), mu(rows(3))
    real(dp), intent(in) :: direction(rows(4)), revolutions(rows(5)), branch(rows(6))
    real(dp), intent(out) :: v1(3, n), v2(3, n)
    integer(c_int8_t), intent(out) :: status(n)
    real(dp), intent(inout) :: jacobian(7, 6, n*derivatives)
    type(problem_block) :: problem
    integer :: i, j, lanes, coming

    problem%has_normal = has_normal == 1
    problem%plain = all(rows(3:5) == 1) &
      .and. is_plain_problem(problem%has_normal, mu(1), direction(1), revolutions(1))
    do i = 1, n, block_size
      j = min(i + block_size - 1, n)
      lanes = j - i + 1
      coming = min(n - j, block_size)
      call load_problems(i, lanes, rows, normal, tof, mu, direction, problem)
      call load_numbers(i, lanes, rows(5), revolutions, problem%revolutions)
      call load_numbers(i, lanes, rows(6), branch, problem%branch)
      if (derivatives == 1) then
        call solve(lanes, coming, r1(:, i:), r2(:, i:), problem, v1(:, i:j), v2(:, i:j), status(i:j), &
          jacobian(:, :, i:j))
      else
        call solve(lanes, coming, r1(:, i:), r2(:, i:), problem, v1(:, i:j), v2(:, i:j), status(i:j))
      end if
    end do
  end subroutine lambert_batch

  !> The most revolutions that fit in each problem's time: zero for a faulty problem.
  pure subroutine lambert_count(n, has_normal, rows, r1, r2, normal, tof, mu, direction, max_turns) &
    bind(c, name="gooding_lambert_count")
    integer(c_int), value, intent(in) :: n, has_normal
    integer(c_int), intent(in) :: rows(4)
    real(dp), intent(in) :: r1(3, n), r2(3, n), normal(3, rows(1)), tof(rows(2)), mu(rows(3))
    real(dp), intent(in) :: direction(rows(4))
    real(dp), intent(out) :: max_turns(n)
    type(problem_block) :: problem
    type(triangle_block) :: triangle
    type(equation_block) :: equation
    integer(c_int8_t) :: status(block_size)
    integer :: i, j

    problem%has_normal = has_normal == 1
    problem%plain = all(rows(3:4) == 1) &
      .and. is_plain_problem(problem%has_normal, mu(1), direction(1), 0.0_dp)
    problem%revolutions = 0
    problem%branch = low_energy
    do i = 1, n, block_size
      j = min(i + block_size - 1, n)
      call load_problems(i, j - i + 1, rows, normal, tof, mu, direction, problem)
      call measure_triangles(j - i + 1, r1(:, i:j), r2(:, i:j), problem, triangle, equation, status)
      call prefetch(3*min(n - j, block_size), r1(:, j + 1:))
      call prefetch(3*min(n - j, block_size), r2(:, j + 1:))
      call count_revolutions(j - i + 1, equation, max_turns(i:j))
    end do
  end subroutine lambert_count

  !> Each problem's transfers of up to `max_turns` revolutions, a row each: `total` = sum(2 max_turns + 1)
  !> rows. `owner` numbers the problems from `offset`.
  pure subroutine lambert_list(n, total, has_normal, rows, r1, r2, normal, tof, mu, direction, max_turns, &
    offset, owner, revolutions, high, v1, v2, status) bind(c, name="gooding_lambert_list")
    integer(c_int), value, intent(in) :: n, total, has_normal, offset
    integer(c_int), intent(in) :: rows(4)
    real(dp), intent(in) :: r1(3, n), r2(3, n), normal(3, rows(1)), tof(rows(2)), mu(rows(3))
    real(dp), intent(in) :: direction(rows(4)), max_turns(n)
    integer(c_int64_t), intent(out) :: owner(total), revolutions(total)
    integer(c_int8_t), intent(out) :: high(total), status(total)
    real(dp), intent(out) :: v1(3, total), v2(3, total)
    type(problem_block) :: problem
    real(dp) :: from(3, block_size), to(3, block_size)
    integer :: chosen(block_size), ranks(block_size), begins(block_size), i, j, lane, current, rank, met, next

    problem%has_normal = has_normal == 1
    problem%plain = .false.
    current = 0
    rank = 0
    met = 0
    next = 1
    do i = 1, total, block_size
      j = min(i + block_size - 1, total)
      ! Marking each problem's first row spares a loop over its rows, whose end could not be predicted.
      begins = 0
      do while (next <= j)
        begins(next - i + 1) = 1
        met = met + 1
        next = next + 2*int(max_turns(met)) + 1
      end do
      do lane = 1, j - i + 1
        current = current + begins(lane)
        rank = iand(rank + 1, begins(lane) - 1)
        chosen(lane) = current
        ranks(lane) = rank
        from(:, lane) = r1(:, current)
        to(:, lane) = r2(:, current)
      end do
      call prefetch(3*min(n - current, block_size), r1(:, current + 1:))
      call prefetch(3*min(n - current, block_size), r2(:, current + 1:))
      ! Ranks 0, 1, 2, 3 and so on are no revolution, one of low energy, one of high, two of low.
      do lane = 1, j - i + 1  ! vectorised
        problem%revolutions(lane) = shiftr(ranks(lane) + 1, 1)
        revolutions(i + lane - 1) = shiftr(ranks(lane) + 1, 1)
        ranks(lane) = min(ranks(lane), iand(ranks(lane) + 1, 1))
        problem%branch(lane) = low_energy + (high_energy - low_energy)*ranks(lane)
      end do
      high(i:j) = int(ranks(:j - i + 1), c_int8_t)
      owner(i:j) = chosen(:j - i + 1) + offset - 1
      call load_problems(i, j - i + 1, rows, normal, tof, mu, direction, problem, chosen)
      call solve(j - i + 1, 0, from, to, problem, v1(:, i:j), v2(:, i:j), status(i:j))
    end do
  end subroutine lambert_list

  !> `coming` is the count of further rows in r1 and r2, which the next call will solve.
  pure subroutine solve(n, coming, r1, r2, problem, v1, v2, status, jacobian)
    integer, intent(in) :: n, coming
    real(dp), intent(in) :: r1(3, n + coming), r2(3, n + coming)
    type(problem_block), intent(in) :: problem
    real(dp), intent(out) :: v1(3, n), v2(3, n)
    integer(c_int8_t), intent(out) :: status(n)
    real(dp), intent(out), optional :: jacobian(7, 6, n)
    type(triangle_block) :: triangle
    type(equation_block) :: equation
    type(root_block) :: root
    type(motion_block) :: motion
    integer :: i

    call prefetch(3*n, v1)
    call prefetch(3*n, v2)
    call measure_triangles(n, r1, r2, problem, triangle, equation, status)
    call prefetch(3*coming, r1(:, n + 1:))
    call prefetch(3*coming, r2(:, n + 1:))
    if (problem%plain .and. maxval(status) == solved) then
      call solve_and_judge(n, equation, root, status)
    else
      call find_roots(n, equation, root, status)
    end if
    if (minval(status) > solved) then
      v1 = not_a_number
      v2 = not_a_number
      if (present(jacobian)) jacobian = not_a_number
      return
    end if
    call find_motion(n, triangle, equation, root, motion)
    call find_velocities(n, triangle, motion, v1, v2)
    if (present(jacobian)) call find_partials(n, problem%tof, triangle, equation, root, motion, jacobian)
    if (maxval(status) == solved) return
    ! The failed rows are NaN already, but its sign would depend on the order of operands.
    do i = 1, n
      if (status(i) == solved) cycle
      v1(:, i) = not_a_number
      v2(:, i) = not_a_number
      if (present(jacobian)) jacobian(:, :, i) = not_a_number
    end do
  end subroutine solve
end module lambert_api
