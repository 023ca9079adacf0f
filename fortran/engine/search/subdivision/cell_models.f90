!> A function over a cell, modelled by the bicubic through its sixteen samples.
!>
!> The terms are those of Chebyshev's polynomials, so each is at most its coefficient anywhere in the cell.
!> What the samples cannot show is allowed for by weighing the highest terms several times over.
!> That is an estimate and no proof, and the whole search rests on it.
module cell_models
  use constants, only: dp
  use cells, only: samples
  implicit none (type, external)
  private
  public :: fit, total, highest, lowest, may_vanish, curvatures_of, overshoot, span_of, excludes_zero, &
    relative_change, evaluate

  !> The safety factor, which multiplies every allowance, that covers a smooth function, one with a kink,
  !> and one with a cusp. The last two are the least that cover |a| and |a|**(2 / 3).
  real(dp), parameter, public :: smooth_function = 1, kink = 2.2_dp, cusp = 3.7_dp

  !> The relative error of a sample.
  real(dp), parameter, public :: rounding = 8*epsilon(1.0_dp)

  !> Where the linear terms stand. In general, term 1 + i + 4 j goes with Ti(a) Tj(b).
  integer, parameter, public :: constant = 1, with_a = 2, with_b = 5

  !> How far each term may take the function from its linear part.
  real(dp), parameter :: curvature_weight(samples) = [ &
    0.0_dp, 0.0_dp, 1.3_dp, 3.0_dp, &
    0.0_dp, 1.1_dp, 1.5_dp, 3.0_dp, &
    1.3_dp, 1.5_dp, 2.0_dp, 3.0_dp, &
    3.0_dp, 3.0_dp, 3.0_dp, 3.0_dp]
  !> How far each term may take it beyond the greatest and the least of its samples.
  real(dp), parameter :: overshoot_weight(samples) = [ &
    0.0_dp, 0.0_dp, 0.7_dp, 1.5_dp, &
    0.0_dp, 0.0_dp, 0.7_dp, 1.5_dp, &
    0.7_dp, 0.7_dp, 1.2_dp, 1.5_dp, &
    1.5_dp, 1.5_dp, 1.5_dp, 1.5_dp]
  !> The share of each term's curvature that a split along a removes.
  real(dp), parameter :: share_of_a(samples) = [ &
    0.0_dp, 1.0_dp, 1.0_dp, 1.0_dp, &
    0.0_dp, 0.5_dp, 0.7_dp, 0.8_dp, &
    0.0_dp, 0.3_dp, 0.5_dp, 0.6_dp, &
    0.0_dp, 0.2_dp, 0.4_dp, 0.5_dp]

contains

  pure function fit(sample) result(term)
    real(dp), intent(in) :: sample(samples)
    real(dp) :: term(samples), half(samples)

    call fit_columns(sample, half)
    call fit_columns(half, term)
  end function fit

  !> The cubic through each column of four values, stored as a row.
  pure subroutine fit_columns(values, terms)
    real(dp), intent(in) :: values(4, 4)
    real(dp), intent(out) :: terms(4, 4)
    real(dp) :: outer, inner
    integer :: i

    !$omp simd
    do i = 1, 4  ! vectorised
      outer = (values(i, 4) + values(i, 1))*(1/6.0_dp)
      inner = (values(i, 3) + values(i, 2))*(1/3.0_dp)
      terms(1, i) = outer + inner
      terms(3, i) = 2*outer - inner
      outer = (values(i, 4) - values(i, 1))*(1/6.0_dp)
      inner = (values(i, 3) - values(i, 2))*(1/3.0_dp)
      terms(2, i) = 2*outer + inner
      terms(4, i) = outer - inner
    end do
  end subroutine fit_columns

  !> sum(one*other). That would be neither vectorised nor, if it were, the same on every instruction set.
  pure real(dp) function total(one, other)
    real(dp), intent(in) :: one(4, 4), other(4, 4)
    real(dp) :: four(4)
    integer :: i

    !$omp simd
    do i = 1, 4
      four(i) = (one(i, 1)*other(i, 1) + one(i, 2)*other(i, 2)) &
        + (one(i, 3)*other(i, 3) + one(i, 4)*other(i, 4))
    end do
    total = (four(1) + four(3)) + (four(2) + four(4))
  end function total

  pure real(dp) function highest(values)
    real(dp), intent(in) :: values(4, 4)
    real(dp) :: four(4)
    integer :: i

    !$omp simd
    do i = 1, 4  ! vectorised
      four(i) = max(max(values(i, 1), values(i, 2)), max(values(i, 3), values(i, 4)))
    end do
    highest = max(max(four(1), four(3)), max(four(2), four(4)))
  end function highest

  pure real(dp) function lowest(values)
    real(dp), intent(in) :: values(4, 4)
    real(dp) :: four(4)
    integer :: i

    !$omp simd
    do i = 1, 4  ! vectorised
      four(i) = min(min(values(i, 1), values(i, 2)), min(values(i, 3), values(i, 4)))
    end do
    lowest = min(min(four(1), four(3)), min(four(2), four(4)))
  end function lowest

  !> Whether a length, which has a kink or a cusp where it is zero, may come near zero between its samples.
  pure logical function may_vanish(length)
    real(dp), intent(in) :: length(samples)
    may_vanish = 1.8_dp*lowest(length) < highest(length)
  end function may_vanish

  !> The most by which a smooth function departs from its linear part, in two shares: along a, and along b.
  pure function curvatures_of(term) result(curvatures)
    real(dp), intent(in) :: term(samples)
    real(dp) :: curvatures(2), sizes(samples)

    sizes = abs(term)
    curvatures(1) = total(curvature_weight*share_of_a, sizes)
    curvatures(2) = total(curvature_weight*(1 - share_of_a), sizes)
  end function curvatures_of

  !> The most by which a smooth function passes its highest and lowest samples. NaN if a sample is.
  pure real(dp) function overshoot(term)
    real(dp), intent(in) :: term(samples)
    real(dp) :: sizes(samples)

    sizes = abs(term)
    overshoot = total(overshoot_weight, sizes)
  end function overshoot

  !> The least and the most that the function reaches in the cell. `noise` is its rounding error.
  pure function span_of(sample, safety_factor, noise) result(span)
    real(dp), intent(in) :: sample(samples), safety_factor, noise
    real(dp) :: span(2), allowance

    allowance = safety_factor*overshoot(fit(sample)) + noise
    span = [lowest(sample) - allowance, highest(sample) + allowance]
  end function span_of

  pure logical function excludes_zero(sample, safety_factor, noise)
    real(dp), intent(in) :: sample(samples), safety_factor, noise
    real(dp) :: clearance

    clearance = max(lowest(sample), -highest(sample)) - noise
    excludes_zero = clearance > 0
    if (excludes_zero) excludes_zero = clearance > safety_factor*overshoot(fit(sample))
  end function excludes_zero

  !> For a length that is about linear, the cell's half-width over its distance from the length's zero.
  pure real(dp) function relative_change(length)
    real(dp), intent(in) :: length(samples)
    relative_change = (highest(length) - lowest(length))/(highest(length) + lowest(length))
  end function relative_change

  !> The model's value at (a, b), and its slopes along a and along b.
  pure function evaluate(term, a, b) result(local)
    real(dp), intent(in) :: term(4, 4), a, b
    real(dp) :: local(3), row(4), rise(4)

    row = term(:, 1) + b*term(:, 2) + (2*b*b - 1)*term(:, 3) + b*(4*b*b - 3)*term(:, 4)
    rise = term(:, 2) + 4*b*term(:, 3) + (12*b*b - 3)*term(:, 4)
    local(1) = row(1) + a*row(2) + (2*a*a - 1)*row(3) + a*(4*a*a - 3)*row(4)
    local(2) = row(2) + 4*a*row(3) + (12*a*a - 3)*row(4)
    local(3) = rise(1) + a*rise(2) + (2*a*a - 1)*rise(3) + a*(4*a*a - 3)*rise(4)
  end function evaluate
end module cell_models
