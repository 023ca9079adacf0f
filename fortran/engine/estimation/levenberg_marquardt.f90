!> The state x that minimises the sum of loss(chi-squared) over the used sightings, plus a Gaussian prior
!> |P x - b|**2, for fixed variances. The method is Levenberg and Marquardt's, reweighted at each step.
module levenberg_marquardt
  use constants, only: dp, block_size, pi
  use ephemeris, only: day_length
  use error_model, only: error_limits, chi_squared, loss, loss_weight
  use information, only: triangle, width, absorb, solution, with_diagonal
  use jacobians, only: arc, dynamics, linearisation, linearise
  use stepping, only: max_columns
  implicit none (type, external)
  private
  public :: minimise, chi_squares, prior_cost

  type, public :: fit_problem
    type(dynamics) :: model
    type(arc) :: seen
    type(error_limits) :: limits
    real(dp) :: epoch, decay
    integer :: size  !! of the state, with its force parameters
    real(dp) :: scales(max_columns)  !! a typical size of each
    real(dp), allocatable :: prior(:, :)  !! rows of P and b, laid out as `information` has them
    real(dp), allocatable :: variance(:, :)
    logical, allocatable :: used(:)
    real(dp) :: top_speed  !! no step goes to a hyperbola that is faster at infinity
    real(dp) :: settled  !! the gain in chi-squared below which no step is worth taking
    integer :: steps_left
    logical :: linear  !! whether the Jacobian at the start stands for the model
    real(dp) :: work, allowance
  end type fit_problem

contains

  !> `gain` is what a further step promises.
  pure subroutine minimise(problem, series, point, factor, gain)
    type(fit_problem), intent(inout) :: problem
    real(dp), contiguous, intent(in) :: series(:, :, :)
    type(linearisation), intent(inout) :: point
    type(triangle), intent(out) :: factor
    real(dp), intent(out) :: gain
    integer, parameter :: last_steps = 3  ! A long arc that is going well needs no more.
    integer, parameter :: max_steps_back = 3
    type(linearisation) :: trial, from
    real(dp) :: step(max_columns), cost, trial_cost, saving, damping, curvature, wall
    integer :: back

    cost = cost_at(problem, point)
    factor = factor_at(problem, point, point)
    damping = 0
    do while (problem%steps_left > 0)
      gain = sum(factor%rows(width, :)**2)
      if (gain < problem%settled .and. .not. problem%linear) call take_last_step(problem, solution(factor), &
        point)
      if (.not. gain >= problem%settled) exit
      if (problem%work > problem%allowance) problem%steps_left = min(problem%steps_left, last_steps)
      problem%steps_left = problem%steps_left - 1
      step = damped_step(problem, factor, damping)
      curvature = damping + gain_of(factor, step)/sum((step/problem%scales)**2)
      call try(problem, series, point, step, trial, trial_cost)
      wall = huge(cost)
      ! A step along a curved valley lands on its wall, and stiffer ones come back to the floor. They keep
      ! the weights, lest the sightings that the step has missed be taken for outliers.
      do back = 1, merge(1, max_steps_back, problem%work > problem%allowance)
        if (trial_cost < cost .or. .not. trial_cost < wall) exit
        from = trial
        wall = trial_cost
        step = damped_step(problem, factor_at(problem, trial, point), 10*curvature)
        call try(problem, series, from, step, trial, trial_cost)
      end do
      saving = cost - trial_cost
      if (saving > 0) then
        point = trial
        cost = trial_cost
        factor = factor_at(problem, point, point)
      end if
      if (saving < problem%settled .and. damping > 0 .and. (saving > 0 .or. gain < 1)) exit
      damping = merge(damping/5, 3*curvature, saving > 0)
    end do
    gain = sum(factor%rows(width, :)**2)
  end subroutine minimise

  pure function chi_squares(problem, point) result(x)
    type(fit_problem), intent(in) :: problem
    type(linearisation), intent(in) :: point
    real(dp) :: x(problem%seen%count)
    x = chi_squared(point%values(:, 1, 0), point%values(:, 2, 0), problem%variance(:, 1), &
      problem%variance(:, 2))
  end function chi_squares

  pure real(dp) function prior_cost(problem, state)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: state(max_columns)
    integer :: row

    prior_cost = 0
    do row = 1, size(problem%prior, 2)
      prior_cost = prior_cost + (problem%prior(width, row) - sum(problem%prior(:max_columns, row)*state))**2
    end do
  end function prior_cost

  pure real(dp) function cost_at(problem, point)
    type(fit_problem), intent(in) :: problem
    type(linearisation), intent(in) :: point
    real(dp) :: losses(problem%seen%count)

    losses = loss(problem%limits, chi_squares(problem, point))
    cost_at = sum(losses, problem%used) + prior_cost(problem, point%state)
  end function cost_at

  !> With the weights that the sightings have at `weighed_at`.
  pure type(triangle) function factor_at(problem, point, weighed_at) result(factor)
    type(fit_problem), intent(in) :: problem
    type(linearisation), intent(in) :: point, weighed_at
    real(dp), parameter :: slack = 1e-3_dp  ! Too weak to move a fit, it keeps every factor invertible.
    real(dp) :: rows(width, 2*block_size), weights(problem%seen%count, 2)
    integer :: count, row, axis

    factor = triangle(problem%size, 0.0_dp)
    do row = 1, problem%size
      factor%rows(row, row) = slack/problem%scales(row)
    end do
    count = size(problem%prior, 2)
    rows(:, :count) = problem%prior
    do row = 1, count
      rows(width, row) = rows(width, row) - sum(rows(:max_columns, row)*point%state)
    end do
    weights(:, 1) = loss_weight(problem%limits, chi_squares(problem, weighed_at))
    weights(:, 2) = sqrt(weights(:, 1)/problem%variance(:, 2))
    weights(:, 1) = sqrt(weights(:, 1)/problem%variance(:, 1))
    do row = 1, problem%seen%count
      if (.not. (problem%used(row) .and. abs(point%values(row, 1, 1)) < huge(slack))) cycle
      if (count + 2 > size(rows, 2)) then
        call absorb(count, rows, factor)
        count = 0
      end if
      do axis = 1, 2
        count = count + 1
        rows(:, count) = 0
        rows(:problem%size, count) = weights(row, axis)*point%values(row, axis, 1:)
        rows(width, count) = weights(row, axis)*point%values(row, axis, 0)
      end do
    end do
    call absorb(count, rows, factor)
  end function factor_at

  pure function damped_step(problem, factor, damping) result(step)
    type(fit_problem), intent(in) :: problem
    type(triangle), intent(in) :: factor
    real(dp), intent(in) :: damping
    real(dp) :: step(max_columns)

    if (damping > 0) then
      step = solution(with_diagonal(factor, sqrt(damping)/problem%scales))
    else
      step = solution(factor)
    end if
  end function damped_step

  !> |R step|**2.
  pure real(dp) function gain_of(factor, step)
    type(triangle), intent(in) :: factor
    real(dp), intent(in) :: step(max_columns)
    integer :: row

    gain_of = 0
    do row = 1, factor%size
      gain_of = gain_of + sum(factor%rows(:max_columns, row)*step)**2
    end do
  end function gain_of

  pure subroutine try(problem, series, from, step, trial, cost)
    type(fit_problem), intent(inout) :: problem
    real(dp), contiguous, intent(in) :: series(:, :, :)
    type(linearisation), intent(in) :: from
    real(dp), intent(in) :: step(max_columns)
    type(linearisation), intent(out) :: trial
    real(dp), intent(out) :: cost
    real(dp) :: state(max_columns)

    if (problem%linear) then
      trial = from
      call step_linearly(problem, step, trial)
      cost = cost_at(problem, trial)
      return
    end if
    state = moved(problem, from%state, step)
    cost = huge(cost)
    if (.not. -problem%model%system%mu*inverse_a_of(problem, state) < problem%top_speed**2) return
    if (goes_underground(problem, state) .and. .not. goes_underground(problem, from%state)) return
    call linearise(problem%model, series, problem%seen, problem%epoch, state(:problem%size), problem%size, &
      problem%decay, trial, problem%work)
    cost = cost_at(problem, trial)
  end subroutine try

  pure subroutine take_last_step(problem, step, point)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: step(max_columns)
    type(linearisation), intent(inout) :: point
    real(dp), parameter :: linear_range = 1e-4_dp
    real(dp) :: state(max_columns)

    if (.not. maxval(abs(step(:6)/problem%scales(:6))) < linear_range) return
    state = moved(problem, point%state, step)
    call step_linearly(problem, step, point)
    point%state = state
  end subroutine take_last_step

  !> With no new integration: the Jacobian tells the step's effect.
  pure subroutine step_linearly(problem, step, point)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: step(max_columns)
    type(linearisation), intent(inout) :: point
    integer :: column

    point%state = point%state + step
    do column = 1, problem%size
      point%values(:, :, 0) = point%values(:, :, 0) - step(column)*point%values(:, :, column)
    end do
  end subroutine step_linearly

  !> Over many revolutions the sightings fix the energy best, so the step changes it just as much as the
  !> linear model says. A straight step would add a term of second order.
  pure function moved(problem, from, step) result(state)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: from(max_columns), step(max_columns)
    real(dp) :: state(max_columns), mu, excess, ratio

    state = from + step
    mu = problem%model%system%mu
    if (.not. phase_of(problem, from) > 2) return
    excess = 2/length(state(1:3)) - 2/length(from(1:3)) + 2*sum(from(1:3)*step(1:3))/length(from(1:3))**3 &
      - sum(step(4:6)**2)/mu
    ratio = 1 + mu*excess/sum(state(4:6)**2)
    if (ratio > 0) state(4:6) = state(4:6)*sqrt(ratio)
  end function moved

  pure logical function goes_underground(problem, state)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: state(max_columns)
    real(dp) :: p

    p = (sum(state(1:3)**2)*sum(state(4:6)**2) - sum(state(1:3)*state(4:6))**2)/problem%model%system%mu
    goes_underground = phase_of(problem, state) > 2*pi &
      .and. p < problem%model%body%radius*(1 + sqrt(max(1 - p*inverse_a_of(problem, state), 0.0_dp)))
  end function goes_underground

  !> The mean anomaly gained over the arc.
  pure real(dp) function phase_of(problem, state)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: state(max_columns)
    phase_of = sqrt(problem%model%system%mu*max(inverse_a_of(problem, state), 0.0_dp)**3) &
      *(problem%seen%time(problem%seen%count) - problem%seen%time(1))*day_length(problem%model%system)
  end function phase_of

  pure real(dp) function inverse_a_of(problem, state)
    type(fit_problem), intent(in) :: problem
    real(dp), intent(in) :: state(max_columns)
    inverse_a_of = 2/length(state(1:3)) - sum(state(4:6)**2)/problem%model%system%mu
  end function inverse_a_of

  pure real(dp) function length(components)
    real(dp), intent(in) :: components(3)
    length = sqrt(sum(components**2))
  end function length
end module levenberg_marquardt
