!> The two equations that make a conic through the three positions an orbit, and the bounds that it must meet.
!>
!> The names are those of `conic_models`. With x = (1 - cos(dE / 2)) / 2 and Gauss's X, a gap takes the time
!>
!>     t = sqrt(w) G + 2 pi turns a**1.5,          G = 2 s c + w s**3 X(x)
!>
!> G is twice the area of the sector.
module time_equations
  use conic_models, only: conic_model, note_variation
  use constants, only: dp, pi
  use gauss_function, only: gauss_x
  use polygons, only: polygon, require_positive
  use range_boxes, only: box, exact_problem, cube_root_below, direct
  use taylor_models, only: model, operator(+), operator(-), operator(*), above, below, constant, is_valid, &
    lower_bound, reciprocal, roundoff, square_root, upper_bound
  implicit none (type, external)
  private
  public :: require_bounds, direct_equations, count_turns

contains

  !> Keeps the part where the conic may meet the bounds, in forms that are linear in w wherever one exists.
  pure subroutine require_bounds(problem, ranges, conic, part)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(conic_model), intent(in) :: conic
    type(polygon), intent(inout) :: part
    real(dp) :: e, inverse_q
    integer :: k

    do k = 1, 3
      call require_positive(part, (-ranges%low(k)) + conic%ranges(k))
      call require_positive(part, ranges%high(k) + (-conic%ranges(k)))
    end do
    e = problem%max_eccentricity
    inverse_q = above(1/problem%min_pericentre)
    call require_positive(part, above(1 + e)*conic%w - conic%inverse_radius)
    call require_positive(part, inverse_q + (-conic%w))
    call require_positive(part, inverse_q*(inverse_q + (-2.0_dp)*conic%w) + conic%w_over_a)
    if (ranges%branch == direct .or. e < 1) then
      call require_positive(part, conic%w_over_a + above((e - 1)*(e + 1))*(conic%w*conic%w))
    end if
    if (ranges%branch == direct) then
      call require_time_for_gaps(problem, conic, part)
    else
      call require_positive(part, conic%w_over_a - problem%min_inverse_a*conic%w)
    end if
  end subroutine require_bounds

  !> X has a pole at x = 1, where an ellipse opens. By Euler's transformation X (1 - x)**1.5 falls to pi / 4
  !> there, so the time of the gap keeps x away from it.
  pure subroutine require_time_for_gaps(problem, conic, part)
    type(exact_problem), intent(in) :: problem
    type(conic_model), intent(in) :: conic
    type(polygon), intent(inout) :: part
    real(dp) :: w, s, max_x
    integer :: gap

    w = below(lower_bound(conic%inverse_radius)/(1 + problem%max_eccentricity))
    if (lower_bound(conic%w) > w) w = lower_bound(conic%w)
    do gap = 1, 2
      if (lower_bound(conic%cosine(gap)) > 0) cycle
      s = lower_bound(conic%s(gap))
      max_x = above(above(problem%max_gaps(5 - 2*gap)/sqrt(w)) - lower_bound(conic%triangle(gap)))/(w*s**3)
      if (.not. (w > 0 .and. s > 0 .and. max_x < huge(w))) cycle
      if (max_x <= 0) part%count = 0
      call require_positive(part, (-2*cube_root_below(below((pi/(4*max_x))**2))) &
        + (1.0_dp + conic%cosine(gap)))
    end do
  end subroutine require_time_for_gaps

  !> With no whole turn: the sectors are as the times, and their sum fixes w.
  pure subroutine direct_equations(problem, conic, equations)
    type(exact_problem), intent(in) :: problem
    type(conic_model), intent(inout) :: conic
    type(model), intent(out) :: equations(2)
    type(model) :: sectors(2), whole, span
    integer :: gap

    do gap = 1, 2
      call note_variation(conic, 1.0_dp + conic%cosine(gap))
      sectors(gap) = conic%triangle(gap) + conic%w*segment(conic%s(gap), conic%cosine(gap))
    end do
    whole = sectors(1) + sectors(2)
    span = problem%gaps(1) + problem%gaps(2)
    equations = [problem%gaps(2)*sectors(1) - problem%gaps(1)*sectors(2), conic%w*(whole*whole) - span*span]
  end subroutine direct_equations

  !> The turns that an ellipse has time for in each gap, beyond the part of one that lies between its
  !> positions. At an orbit both are whole. The second index is the sense, which is -1 or 1.
  pure subroutine count_turns(problem, conic, turns)
    type(exact_problem), intent(in) :: problem
    type(conic_model), intent(inout) :: conic
    type(model), intent(out) :: turns(2, -1:1)
    type(model) :: p, inverse_a, rate, fraction
    integer :: gap, quick

    call note_variation(conic, conic%w)
    call note_variation(conic, conic%w_over_a)
    p = reciprocal(conic%w)
    inverse_a = conic%w_over_a*p
    rate = constant(1/(2*pi), roundoff)*(inverse_a*square_root(inverse_a))
    turns = rate
    if (.not. is_valid(rate)) return
    do gap = 1, 2
      ! The sense in which dE is below pi keeps X from its pole. The other has the rest of the turn.
      quick = merge(1, -1, conic%cosine(gap)%c(0) > 0)
      fraction = rate*square_root(conic%w)*(real(quick, dp)*conic%triangle(gap) &
        + conic%w*segment(conic%s(gap), real(quick, dp)*conic%cosine(gap)))
      turns(gap, quick) = rate*problem%gaps(gap) - fraction
      turns(gap, -quick) = (-1.0_dp) + (rate*problem%gaps(gap) + fraction)
    end do
  end subroutine count_turns

  !> s**3 X(x)
  pure type(model) function segment(s, cosine)
    type(model), intent(in) :: s, cosine
    segment = (s*s)*(s*gauss_x(0.5_dp + (-0.5_dp)*cosine))
  end function segment
end module time_equations
