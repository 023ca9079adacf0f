!> Differential correction: the orbit, the floors of the errors and the outliers, each in turn until none
!> changes. A sighting is rejected, or recovered, by its chi-squared against the orbit that the others give
!> (Carpino, Milani and Chesley 2003). With its residual z and its block H of the hat matrix, both in
!> sigmas, that is z' (1 - H)**-1 z if it is used, and z' (1 + H)**-1 z if not.
module differential_correction
  use constants, only: dp
  use elementary, only: logarithm
  use error_model, only: estimated_floors, loss, loss_weight
  use information, only: triangle, inverse
  use jacobians, only: linearisation, linearise
  use levenberg_marquardt, only: fit_problem, chi_squares, minimise, prior_cost
  use stepping, only: max_columns
  implicit none (type, external)
  private
  public :: correct

  !> What is estimated beside the orbit. gooding._engine.correction.Errors has the same numbers.
  integer, parameter, public :: as_stated = 0, with_floors = 1, with_outliers = 2

  type, public :: fit
    type(linearisation) :: point
    type(triangle) :: factor
    real(dp) :: cost  !! -2 log of the likelihood, with the Gaussian prior
    real(dp) :: common_floor
    real(dp), allocatable :: floors(:), leverage(:)
    logical :: converged
  end type fit

  integer, parameter :: max_rounds = 24, max_recoveries = 2, min_used = 4
  ! A first floor falls by this factor a round, so that the orbit keeps hold of what it has drawn in.
  real(dp), parameter :: annealing = 30
  real(dp), parameter :: steady = 0.1_dp  ! mean change in the logarithms of the variances

contains

  !> With a `first_floor`, even sightings that the start misses by its square root have their full weight.
  pure subroutine correct(problem, series, station, errors, start, first_floor, found)
    type(fit_problem), intent(inout) :: problem
    real(dp), contiguous, intent(in) :: series(:, :, :)
    integer, intent(in) :: station(:), errors
    real(dp), intent(in) :: start(:), first_floor
    type(fit), intent(out) :: found
    real(dp) :: x(size(station)), against_others(size(station)), gain, least
    integer :: recoveries(size(station)), round
    logical :: changed

    call linearise(problem%model, series, problem%seen, problem%epoch, start, size(start), problem%decay, &
      found%point, problem%work)
    problem%used = spread(.true., 1, size(station))
    problem%variance = problem%seen%variance
    found%floors = spread(0.0_dp, 1, size(station))
    found%common_floor = 0
    least = first_floor
    recoveries = 0
    if (errors /= as_stated) call set_floors(problem, station, least, found, changed)
    do round = 1, max_rounds
      call minimise(problem, series, found%point, found%factor, gain)
      if (errors == as_stated .or. round == max_rounds) exit
      least = merge(least/annealing, 0.0_dp, least > annealing*minval(problem%seen%variance))
      changed = .false.
      ! Floors near the edge of significance may go on and off for ever.
      if (round <= max_rounds/2) call set_floors(problem, station, least, found, changed)
      changed = changed .or. least > 0 .and. least >= found%common_floor
      if (errors == with_outliers .and. .not. changed) call reject_and_recover(problem, found, recoveries, &
        changed)
      if (.not. changed) exit
    end do

    x = chi_squares(problem, found%point)
    found%converged = gain < max(1.0_dp, sum(loss(problem%limits, x), problem%used)/(2*size(x)))
    if (errors == with_outliers) then
      call leave_one_out(problem, found, against_others)
      ! A rejected sighting is no nearer than the orbit's own error there makes likely.
      x = merge(x, max(x + found%leverage, problem%limits%reject), problem%used)
      found%leverage = merge(found%leverage, 0.0_dp, problem%used)
    end if
    x = loss(problem%limits, x) + logarithm(problem%variance(:, 1)*problem%variance(:, 2))
    found%cost = sum(x) + prior_cost(problem, found%point%state)
  end subroutine correct

  !> A slight change is not made, so that the factor stays that of the variances.
  pure subroutine set_floors(problem, station, least, found, changed)
    type(fit_problem), intent(inout) :: problem
    integer, intent(in) :: station(:)
    real(dp), intent(in) :: least
    type(fit), intent(inout) :: found
    logical, intent(out) :: changed
    real(dp) :: floors(size(station)), shared, change

    call estimated_floors(problem%limits, found%point%values(:, :, 0), problem%seen%variance, station, &
      least, shared, floors)
    changed = any(floors /= found%floors)
    if (.not. changed) return
    change = sum(abs(logarithm((problem%seen%variance(:, 2) + floors)/problem%variance(:, 2))))/size(floors)
    changed = change > steady .or. any((floors > 0) .neqv. (found%floors > 0))
    if (.not. changed) return
    found%floors = floors
    found%common_floor = shared
    problem%variance(:, 1) = problem%seen%variance(:, 1) + floors
    problem%variance(:, 2) = problem%seen%variance(:, 2) + floors
  end subroutine set_floors

  !> Those in the tail have little say already, and go together. The rest go singly, the worst first, for one
  !> that the orbit has bent to meet makes its neighbours look bad.
  pure subroutine reject_and_recover(problem, found, recoveries, changed)
    type(fit_problem), intent(inout) :: problem
    type(fit), intent(inout) :: found
    integer, intent(inout) :: recoveries(:)
    logical, intent(out) :: changed
    real(dp) :: x(size(recoveries))
    logical :: used(size(recoveries))
    integer :: worst

    used = problem%used .and. chi_squares(problem, found%point) <= problem%limits%reject
    if (count(used) < 3) used = problem%used
    if (all(used .eqv. problem%used)) then
      call leave_one_out(problem, found, x)
      worst = maxloc(x, 1, used)
      if (found%common_floor > 0) x(worst) = max(x(worst), studentised(problem, found, x(worst)))
      if (x(worst) > problem%limits%reject .and. count(used) > min_used) then
        used(worst) = .false.
      else
        where (.not. used .and. x < problem%limits%recover .and. recoveries < max_recoveries)
          recoveries = recoveries + 1
          used = .true.
        end where
      end if
    end if
    changed = any(used .neqv. problem%used)
    problem%used = used
  end subroutine reject_and_recover

  !> A wrong sighting may have raised the floor that excuses it. So it is also judged by the scale that the
  !> others would have without it. This is the chi-squared with the probability of that F test.
  pure real(dp) function studentised(problem, found, x)
    type(fit_problem), intent(in) :: problem
    type(fit), intent(in) :: found
    real(dp), intent(in) :: x
    real(dp) :: total, freedom, stated_share

    total = sum(chi_squares(problem, found%point), problem%used)
    freedom = 2*count(problem%used) - problem%size - 2
    stated_share = sum(problem%seen%variance/problem%variance)/size(problem%variance)
    studentised = 0
    if (freedom > 0) studentised = freedom*logarithm(total/max(total - x, freedom*stated_share))
  end function studentised

  !> Also sets each sighting's leverage, the trace of H.
  pure subroutine leave_one_out(problem, found, x)
    type(fit_problem), intent(in) :: problem
    type(fit), intent(inout) :: found
    real(dp), intent(out) :: x(:)
    real(dp), parameter :: nearly_one = 0.999_dp  ! A sighting that nothing checks has 1 - H = 0.
    real(dp), dimension(size(x)) :: first, second, first_square, second_square, mixed, factor
    real(dp) :: root(max_columns, max_columns), weights(size(x), 2)
    integer :: j, k

    root = inverse(found%factor)
    weights = 1/sqrt(problem%variance)
    first_square = 0
    second_square = 0
    mixed = 0
    do j = 1, problem%size
      first = 0
      second = 0
      do k = 1, j
        first = first + root(j, k)*found%point%values(:, 1, k)
        second = second + root(j, k)*found%point%values(:, 2, k)
      end do
      first_square = first_square + (first*weights(:, 1))**2
      second_square = second_square + (second*weights(:, 2))**2
      mixed = mixed + first*second*weights(:, 1)*weights(:, 2)
    end do
    factor = merge(-nearly_one*loss_weight(problem%limits, chi_squares(problem, found%point)), 1.0_dp, &
      problem%used)
    found%leverage = merge(abs(factor)*(first_square + second_square), 0.0_dp, &
      first_square + second_square >= 0)
    first_square = 1 + factor*first_square
    second_square = 1 + factor*second_square
    mixed = factor*mixed
    first = found%point%values(:, 1, 0)*weights(:, 1)
    second = found%point%values(:, 2, 0)*weights(:, 2)
    x = (second_square*first**2 - 2*mixed*first*second + first_square*second**2) &
      /(first_square*second_square - mixed**2)
    x = merge(x, huge(x), x >= 0)
  end subroutine leave_one_out
end module differential_correction
