!> Two equations over a cell: where both may hold, and whether they hold at just one point.
!>
!> Over a short arc the two are nearly the same equation, and all that fixes the orbit is their small
!> difference. So the tests use blends of the two. A blend is chosen by the linear parts alone: one chosen
!> for its straightness would hide the very terms that measure the model's error.
module equation_pairs
  use constants, only: dp
  use cell_models, only: curvatures_of, constant, evaluate, fit, highest, with_a, with_b
  use cell_regions, only: region, ask_for_split, cut_to_strip
  use cells, only: samples
  implicit none (type, external)
  private
  public :: linearise, widen, widen_by_terms, require_values, looseness, is_flat, is_straight
  public :: find_crossing, meet_steeper_equation

  !> A blend of the two functions lies within `margin` of middle + by_a a + by_b b.
  type :: strip
    real(dp) :: weights(2), middle, by_a, by_b, margin, noise, curvatures(2)
  end type strip

  type, public :: equation_pair
    real(dp) :: terms(samples, 2)
    !> The first does not change with b, nor the second with a. The others change most with b and with a.
    type(strip) :: strips(4)
  end type equation_pair

  !> T2 and T3 have slopes of up to 4 and 9, and count 1.3 and 3 times in a margin. So below a `looseness` of
  !> 0.325 no slope changes sign, and a cell has one solution at most. This leaves a double root no room.
  real(dp), parameter, public :: single_root = 0.3_dp

  !> A flat cell may hide two solutions, so it gives a start this far to each side of its middle.
  real(dp), parameter, public :: flank = 0.7_dp

contains

  !> `noise` is the error of either function, in no particular direction.
  pure subroutine linearise(sampled, safety_factor, noise, pair)
    real(dp), intent(in) :: sampled(samples, 2), safety_factor, noise
    type(equation_pair), intent(out) :: pair
    real(dp) :: blend(samples)
    integer :: k

    pair%terms(:, 1) = fit(sampled(:, 1))
    pair%terms(:, 2) = fit(sampled(:, 2))
    pair%strips(1)%weights = [pair%terms(with_b, 2), -pair%terms(with_b, 1)]
    pair%strips(2)%weights = [pair%terms(with_a, 2), -pair%terms(with_a, 1)]
    pair%strips(3)%weights = pair%terms(with_b, :)
    pair%strips(4)%weights = pair%terms(with_a, :)
    do k = 1, 4
      associate (band => pair%strips(k))
        blend = band%weights(1)*pair%terms(:, 1) + band%weights(2)*pair%terms(:, 2)
        band%middle = blend(constant)
        band%by_a = blend(with_a)
        band%by_b = blend(with_b)
        band%curvatures = safety_factor*curvatures_of(blend)
        band%noise = noise*sum(abs(band%weights))
        band%margin = sum(band%curvatures) + band%noise
      end associate
    end do
  end subroutine linearise

  !> Allows for a further error, of which each function has a sample, and for one of any direction.
  pure subroutine widen(pair, errors, any_way)
    type(equation_pair), intent(inout) :: pair
    real(dp), intent(in) :: errors(samples, 2), any_way
    integer :: k

    do k = 1, 4
      associate (band => pair%strips(k))
        band%margin = band%margin + any_way*sum(abs(band%weights)) &
          + highest(abs(band%weights(1)*errors(:, 1) + band%weights(2)*errors(:, 2)))
      end associate
    end do
  end subroutine widen

  !> Allows for a further error, which is the curved part of two models, and for one of any direction.
  pure subroutine widen_by_terms(pair, terms, any_way)
    type(equation_pair), intent(inout) :: pair
    real(dp), intent(in) :: terms(samples, 2), any_way
    real(dp) :: curvatures(2)
    integer :: k

    do k = 1, 4
      associate (band => pair%strips(k))
        curvatures = curvatures_of(band%weights(1)*terms(:, 1) + band%weights(2)*terms(:, 2))
        band%curvatures = band%curvatures + curvatures
        band%margin = band%margin + sum(curvatures) + any_way*sum(abs(band%weights))
      end associate
    end do
  end subroutine widen_by_terms

  !> Keeps the part of the cell where the two functions may have these values.
  pure subroutine require_values(part, pair, values)
    type(region), intent(inout) :: part
    type(equation_pair), intent(in) :: pair
    real(dp), intent(in) :: values(2)
    integer :: k

    do k = 1, 4
      associate (band => pair%strips(k))
        call cut_to_strip(part, band%middle - sum(band%weights*values), band%by_a, band%by_b, band%margin)
      end associate
      if (part%empty) return
    end do
    call ask_for_split(part, pair%strips(1)%curvatures)
    call ask_for_split(part, pair%strips(2)%curvatures)
  end subroutine require_values

  !> How loosely the linear parts place a solution, in half-sides of the cell.
  pure real(dp) function looseness(pair)
    type(equation_pair), intent(in) :: pair
    looseness = (pair%strips(1)%margin + pair%strips(2)%margin)/abs(pair%strips(1)%by_a)
  end function looseness

  !> Whether rounding hides the difference between the equations, so that smaller cells would show no more.
  pure logical function is_flat(pair)
    type(equation_pair), intent(in) :: pair
    is_flat = all(abs(pair%strips(1)%by_a) + pair%strips(:2)%margin < 4*pair%strips(:2)%noise)
  end function is_flat

  !> Whether the models, with whatever rounding they hold, have one solution at most.
  pure logical function is_straight(pair)
    type(equation_pair), intent(in) :: pair
    is_straight = sum(pair%strips(1)%curvatures + pair%strips(2)%curvatures) &
      < single_root*abs(pair%strips(1)%by_a)
  end function is_straight

  !> The `place` (a, b) where the models have these values, if `looseness` is small, and the `inverse` of
  !> their Jacobian there.
  pure subroutine find_crossing(pair, values, place, inverse)
    type(equation_pair), intent(in) :: pair
    real(dp), intent(in) :: values(2)
    real(dp), intent(out) :: place(2), inverse(2, 2)
    real(dp) :: one(3), other(3)
    integer :: steps

    place = 0
    do steps = 1, 3
      one = evaluate(pair%terms(:, 1), place(1), place(2))
      other = evaluate(pair%terms(:, 2), place(1), place(2))
      inverse(:, 1) = [other(3), -other(2)]
      inverse(:, 2) = [-one(3), one(2)]
      inverse = inverse*(1/(one(2)*other(3) - one(3)*other(2)))
      place = place - (inverse(:, 1)*(one(1) - values(1)) + inverse(:, 2)*(other(1) - values(2)))
      place = max(-1.5_dp, min(1.5_dp, place))
    end do
  end subroutine find_crossing

  !> Moves a `place` the shortest way to where the model that changes more has its value.
  pure subroutine meet_steeper_equation(pair, values, place)
    type(equation_pair), intent(in) :: pair
    real(dp), intent(in) :: values(2)
    real(dp), intent(inout) :: place(2)
    real(dp) :: local(3)
    integer :: steeper, steps

    steeper = max(maxloc(abs(pair%terms(with_a, :)) + abs(pair%terms(with_b, :)), dim=1), 1)
    do steps = 1, 3
      local = evaluate(pair%terms(:, steeper), place(1), place(2))
      place = place - local(2:)*((local(1) - values(steeper))/(sum(local(2:)**2) + tiny(local)))
      place = max(-1.0_dp, min(1.0_dp, place))
    end do
  end subroutine meet_steeper_equation
end module equation_pairs
