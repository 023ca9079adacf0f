!> The Levenberg-Marquardt fit of one drifting conic to a block of sightings, with Cauchy's loss.
!> It works on the triangular factor: the normal equations of a short arc are singular in double precision.
module conic_fit
  use constants, only: dp, block_size
  use drifting_conic, only: oblate_body, sighting_block, view_block, look, miss_changes
  use elementary, only: logarithm
  use kepler, only: state_block
  use vectors, only: put, vector_of
  implicit none (type, external)
  private
  public :: descend

  ! A row holds six derivatives and the miss, and is padded to the width of a vector register.
  integer, parameter :: width = 8, miss = 7

  type, public :: fit_problem
    type(oblate_body) :: body
    integer :: count
    type(sighting_block) :: seen
    real(dp) :: knee  !! the squared miss at which a sighting has half its weight
    real(dp) :: least_inverse_a  !! no step goes to a faster hyperbola
    real(dp) :: tether(6, 6), anchor(6)  !! |tether' (state - anchor)|**2 is added to the cost
  end type fit_problem

  type, public :: fit_point
    real(dp) :: state(6), cost
    real(dp) :: triangle(width, 6)  !! (column, row) of the factor, with the projected misses
  end type fit_point

contains

  pure type(fit_point) function descend(problem, start, most_steps) result(best)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: start(6)
    integer, intent(in) :: most_steps
    real(dp), parameter :: settled = 1e-3_dp
    type(fit_point) :: trial
    real(dp) :: scales(6), step(6), damping, curvature
    integer :: steps

    best = point_at(problem, start)
    if (.not. best%cost < huge(1.0_dp)) return
    scales(1:3) = norm2(start(1:3))
    scales(4:6) = 1/sqrt(scales(1))
    damping = 0
    do steps = 1, most_steps
      if (sum(best%triangle(miss, :)**2) < settled) exit
      step = damped_step(best, sqrt(damping)/scales)
      curvature = damping + sum(matmul(step, best%triangle(:6, :))**2)/sum((step/scales)**2)
      trial = stepped(problem, best, step)
      ! A step along a curved valley lands on its wall: a second, stiffer one comes back to the floor.
      if (trial%cost >= best%cost .and. trial%cost < huge(1.0_dp)) then
        trial = stepped(problem, trial, damped_step(trial, sqrt(10*curvature)/scales))
      end if
      if (trial%cost < best%cost) then
        if (best%cost - trial%cost < settled*max(0.1_dp, best%cost/100)) then
          best = trial
          exit
        end if
        best = trial
        damping = damping/5
      else
        damping = 3*curvature
      end if
    end do
  end function descend

  !> Over many revolutions the sightings fix the energy best, so the step changes it just as much as
  !> the linear model says. A straight step would add a term of second order.
  pure type(fit_point) function stepped(problem, from, step) result(point)
    type(fit_problem), intent(in) :: problem
    type(fit_point), intent(in) :: from
    real(dp), intent(in) :: step(6)
    real(dp) :: state(6), inverse_a, speed_squared

    state = from%state + step
    inverse_a = inverse_a_of(from%state)
    if (inverse_a**3*maxval(problem%seen%time(:problem%count)**2) > 1) then
      speed_squared = 2/norm2(state(1:3)) - inverse_a + 2*dot_product(from%state(4:6), step(4:6)) &
        + 2*dot_product(from%state(1:3), step(1:3))/norm2(from%state(1:3))**3
      if (speed_squared > 0) state(4:6) = state(4:6)*sqrt(speed_squared/sum(state(4:6)**2))
    end if
    if (inverse_a_of(state) > problem%least_inverse_a) then
      point = point_at(problem, state)
    else
      point = fit_point(state, huge(1.0_dp), 0.0_dp)
    end if
  end function stepped

  pure real(dp) function inverse_a_of(state)
    real(dp), intent(in) :: state(6)
    inverse_a_of = 2/norm2(state(1:3)) - sum(state(4:6)**2)
  end function inverse_a_of

  pure type(fit_point) function point_at(problem, state) result(point)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: state(6)
    type(state_block) :: from
    type(view_block) :: view
    real(dp), dimension(block_size) :: excess, loss, weight, first, second
    real(dp) :: rows(width, 2*block_size + 6), change(6)
    integer :: n, i, column

    n = problem%count
    do i = 1, n
      call put(from%position, i, vector_of(state(1:3)))
      call put(from%velocity, i, vector_of(state(4:6)))
    end do
    call look(n, problem%body, from, problem%seen, view)
    excess(:n) = 1 + (view%first_miss(:n)**2 + view%second_miss(:n)**2)/problem%knee
    point = fit_point(state, huge(1.0_dp), 0.0_dp)
    if (.not. all(excess(:n) < huge(1.0_dp))) return
    weight(:n) = 1/sqrt(excess(:n))
    loss(:n) = problem%knee*logarithm(excess(:n))
    do column = 1, 6
      change = 0
      change(column) = 1
      call miss_changes(n, problem%body, from, problem%seen, view, vector_of(change(1:3)), &
        vector_of(change(4:6)), first, second)
      rows(column, :n) = weight(:n)*first(:n)
      rows(column, n + 1:2*n) = weight(:n)*second(:n)
    end do
    rows(miss, :n) = weight(:n)*view%first_miss(:n)
    rows(miss, n + 1:2*n) = weight(:n)*view%second_miss(:n)
    rows(:6, 2*n + 1:2*n + 6) = problem%tether
    rows(miss, 2*n + 1:2*n + 6) = matmul(state - problem%anchor, problem%tether)
    rows(width, :2*n + 6) = 0
    point%cost = sum(loss(:n)) + sum(rows(miss, 2*n + 1:2*n + 6)**2)
    call absorb(2*n + 6, rows, point%triangle)
  end function point_at

  pure function damped_step(point, damping) result(step)
    type(fit_point), intent(in) :: point
    real(dp), intent(in) :: damping(6)
    real(dp) :: step(6), triangle(width, 6), rows(width, 6)
    integer :: k

    triangle = point%triangle
    rows = 0
    do k = 1, 6
      rows(k, k) = damping(k)
    end do
    if (damping(1) > 0) call absorb(6, rows, triangle)
    do k = 6, 1, -1
      step(k) = -(triangle(miss, k) + dot_product(triangle(k + 1:6, k), step(k + 1:6)))/triangle(k, k)
    end do
  end function damped_step

  !> Adds rows to a triangular factor, by Householder's reflections.
  pure subroutine absorb(count, rows, triangle)
    integer, intent(in) :: count
    real(dp), intent(inout) :: rows(width, count), triangle(width, 6)
    real(dp) :: products(width), diagonal, head, entry
    integer :: k, i

    do k = 1, 6
      products = 0
      do i = 1, count
        products = products + rows(k, i)*rows(:, i)
      end do
      if (products(k) == 0) cycle
      diagonal = -sign(sqrt(products(k) + triangle(k, k)**2), triangle(k, k))
      head = triangle(k, k) - diagonal
      products = (products + head*triangle(:, k))/(diagonal*head)
      products(:k) = 0
      triangle(:, k) = triangle(:, k) + head*products
      triangle(k, k) = diagonal
      do i = 1, count
        entry = rows(k, i)
        rows(:, i) = rows(:, i) + entry*products
      end do
    end do
  end subroutine absorb
end module conic_fit
