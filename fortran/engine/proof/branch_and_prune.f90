!> One step of the proof: a box of ranges is shown to hold no orbit, or just one, or else is split.
!>
!> Taylor models of the two time equations are taken over a parallelogram. Their linear parts cut it to a
!> polygon, and the models are taken again over what is left, for as long as that halves the area.
!>
!> Let g be the pair of equations times the inverse of their Jacobian, so that g = (a, b) + rest. If each part
!> of the rest is below 1 in size on the complex polydisc, Rouche's theorem gives g just one root there, and
!> it is simple. Its conjugate is a root too, so it is real.
module branch_and_prune
  use box_contractors, only: contract_box, relative_widths, steepest_range
  use conic_models, only: conic_model, middle_velocity, model_conic
  use constants, only: dp
  use polygons, only: parallelogram, polygon, area, enclosing, extent_of, rectangle, require_zero, &
    whole_square
  use range_boxes, only: box, exact_problem, counted, direct, revolving
  use taylor_models, only: model, operator(+), operator(-), operator(*), above, is_valid, lower_bound, &
    nonlinearity, roundoff, upper_bound
  use time_equations, only: count_turns, direct_equations, require_bounds
  use vectors, only: vector, norm
  implicit none (type, external)
  private
  public :: examine_box, model_equations

  !> A box with more pairs of whole turns in reach than this is split before they are taken one by one.
  integer, parameter :: max_pairs = 12
  integer, parameter, public :: max_outcomes = 2*max_pairs

  integer, parameter, public :: pending = 0, isolated = 1, undecided = 2

  type, public :: outcome_list
    integer :: count
    type(box) :: boxes(max_outcomes)
    integer :: states(max_outcomes)
    type(vector) :: velocities(max_outcomes)  !! of an isolated root, at the middle sighting
  end type outcome_list

  !> A side this short beside its radius is split no further: rounding then outweighs the models' other
  !> errors.
  real(dp), parameter :: min_width = 1e-12_dp
  !> Off the middle, so that a root at a round number does not fall on a cut.
  real(dp), parameter :: cut_share = 0.4903_dp

contains

  !> Every orbit in the box lies in one of the `outcomes`.
  pure subroutine examine_box(problem, given, outcomes)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: given
    type(outcome_list), intent(out) :: outcomes
    type(box) :: ranges
    real(dp) :: middle(3), half(3)
    logical :: empty
    integer :: i, j, k

    outcomes%count = 0
    ranges = given
    call contract_box(problem, ranges, empty)
    if (empty) return
    k = steepest_range(problem, ranges)
    if (k == 0) then
      call split(problem, ranges, relative_widths(problem, ranges), outcomes)
      return
    end if
    i = mod(k, 3) + 1
    j = mod(i, 3) + 1
    middle = (ranges%low + ranges%high)/2
    half = above(max(ranges%high - middle, middle - ranges%low))
    call prune(problem, ranges, parallelogram(k, middle(i), half(i), middle(j), 0, half(j)), outcomes)
  end subroutine examine_box

  !> Every orbit in the box must lie in the parallelogram.
  pure recursive subroutine prune(problem, given, first_patch, outcomes)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: given
    type(parallelogram), intent(in) :: first_patch
    type(outcome_list), intent(inout) :: outcomes
    type(box) :: ranges
    type(parallelogram) :: patch, next
    type(conic_model) :: conic
    type(polygon) :: part
    real(dp) :: need(3)
    logical :: settled

    ranges = given
    patch = first_patch
    do
      call model_conic(problem, patch, conic)
      if (.not. conic%valid) exit
      part = whole_square()
      call require_bounds(problem, ranges, conic, part)
      if (part%count == 0) return
      if (ranges%branch == revolving) then
        call follow_turns(problem, ranges, patch, conic, part, outcomes, settled)
      else
        call require_equations(problem, given, patch, conic, part, outcomes, settled)
      end if
      if (settled) return
      call shrink(ranges, conic, part)
      if (any(ranges%low > ranges%high)) return
      next = enclosing(patch, part)
      conic%variation = conic%variation*[next%width/patch%width, next%height/patch%height]
      if (.not. 2*area(next) < area(patch)) exit
      patch = next
    end do
    need = 0
    need(mod(patch%dependent + [0, 1], 3) + 1) = conic%variation
    call split(problem, ranges, need, outcomes)
  end subroutine prune

  !> Takes each pair of whole turns by itself, if few are in reach.
  pure recursive subroutine follow_turns(problem, ranges, patch, conic, part, outcomes, settled)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(parallelogram), intent(in) :: patch
    type(conic_model), intent(inout) :: conic
    type(polygon), intent(in) :: part
    type(outcome_list), intent(inout) :: outcomes
    logical, intent(out) :: settled
    type(model) :: turns(2, -1:1), equations(2)
    type(box) :: found(max_pairs)
    type(parallelogram) :: patches(max_pairs)
    type(polygon) :: strip, crossing
    real(dp) :: firsts(2), seconds(2)
    integer :: count, sense, i, j

    settled = .false.
    call count_turns(problem, conic, turns)
    if (.not. all(is_valid(turns))) return
    count = 0
    do sense = -1, 1, 2
      firsts = whole_numbers(problem, extent_of(turns(1, sense), part))
      if (firsts(2) - firsts(1) > 4*max_pairs) return
      do i = int(firsts(1)), int(firsts(2))
        strip = part
        call require_zero(strip, real(-i, dp) + turns(1, sense))
        if (strip%count == 0) cycle
        seconds = whole_numbers(problem, extent_of(turns(2, sense), strip))
        if (seconds(2) - seconds(1) > 4*max_pairs) return
        do j = int(seconds(1)), int(seconds(2))
          if (i + j > problem%max_revolutions .or. (i + j == 0 .and. sense == 1)) cycle
          crossing = strip
          equations = real([-i, -j], dp) + turns(:, sense)
          call require_zero(crossing, equations(2))
          call require_both(crossing, preconditioned(equations))
          if (crossing%count == 0) cycle
          if (count == max_pairs) return
          count = count + 1
          found(count) = box(ranges%low, ranges%high, counted, sense, [i, j])
          patches(count) = enclosing(patch, crossing)
          ! Following a pair that the models hardly narrow would repeat this box's work for each.
          if (count > 2 .and. 4*area(patches(count)) > area(patch)) return
        end do
      end do
    end do
    settled = .true.
    do i = 1, count
      call prune(problem, found(i), patches(i), outcomes)
    end do
  end subroutine follow_turns

  !> The first and last count of turns within an extent. If they outgrow an integer, too many to follow.
  pure function whole_numbers(problem, extent) result(span)
    type(exact_problem), intent(in) :: problem
    real(dp), intent(in) :: extent(2)
    real(dp) :: span(2)

    span = [max(extent(1), 0.0_dp), min(extent(2), problem%max_revolutions)]
    if (span(1) > span(2)) then
      span = [1, 0]
    else if (span(2) < 1e9_dp) then
      span = [ceiling(span(1)), floor(span(2))]
    else
      span = [0.0_dp, 1e9_dp]
    end if
  end function whole_numbers

  !> Cuts the polygon to where both equations may hold. It is `settled` if that leaves nothing, or one root.
  pure subroutine require_equations(problem, ranges, patch, conic, part, outcomes, settled)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(parallelogram), intent(in) :: patch
    type(conic_model), intent(inout) :: conic
    type(polygon), intent(inout) :: part
    type(outcome_list), intent(inout) :: outcomes
    logical, intent(out) :: settled
    type(model) :: equations(2)
    real(dp) :: curvature(2)

    call model_equations(problem, ranges, conic, equations)
    call require_both(part, equations)
    equations = preconditioned(equations)
    call require_both(part, equations)
    settled = part%count == 0
    if (settled) return
    ! A wide margin beside slight curvature is rounding, which a larger parallelogram outgrows.
    curvature = margins(equations) - equations%remainder
    if (.not. (all(margins(equations) < 0.5_dp) .or. all(curvature < 0.01_dp .and. margins(equations) &
      < 100))) return
    ! With room to spare, a root on the box's face is isolated like any other.
    call isolate(problem, ranges, about_root(patch, equations, 3.0_dp), outcomes, settled)
  end subroutine require_equations

  pure subroutine model_equations(problem, ranges, conic, equations)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(conic_model), intent(inout) :: conic
    type(model), intent(out) :: equations(2)
    type(model) :: turns(2, -1:1)

    if (ranges%branch == direct) then
      call direct_equations(problem, conic, equations)
    else
      call count_turns(problem, conic, turns)
      equations = real(-ranges%turns, dp) + turns(:, ranges%sense)
    end if
  end subroutine model_equations

  !> If the parallelogram holds just one root, encloses it as tightly as rounding allows.
  pure subroutine isolate(problem, ranges, first_patch, outcomes, proven)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    type(parallelogram), intent(in) :: first_patch
    type(outcome_list), intent(inout) :: outcomes
    logical, intent(out) :: proven
    type(parallelogram) :: patch, next
    type(conic_model) :: conic
    type(model) :: equations(2)
    type(box) :: root
    type(vector) :: velocity

    proven = .false.
    patch = first_patch
    root = ranges
    do
      call model_conic(problem, patch, conic)
      if (.not. conic%valid) exit
      call model_equations(problem, ranges, conic, equations)
      equations = preconditioned(equations)
      ! Rouche asks only for 1, but from there the enclosure might not shrink.
      if (.not. (proven .or. all(abs(equations%c(0)) + margins(equations) < 0.6_dp))) exit
      proven = .true.
      root%low = lower_bound(conic%ranges)
      root%high = upper_bound(conic%ranges)
      velocity = middle_velocity(problem, conic, ranges%sense)
      if (.not. all(is_valid(equations))) exit
      next = about_root(patch, equations, 1.0_dp)
      if (.not. 2*area(next) < area(patch)) exit
      patch = next
    end do
    ! Where rounding leaves the size of the orbit in doubt, there is none to list.
    if (proven) proven = norm(velocity) < huge(1.0_dp)
    if (.not. proven) return
    if (any(root%low > ranges%high .or. root%high < ranges%low)) return
    call record(outcomes, root, isolated)
    outcomes%velocities(outcomes%count) = velocity
  end subroutine isolate

  !> The equations times an approximate inverse of their Jacobian. Any matrix keeps every root.
  pure function preconditioned(f) result(g)
    type(model), intent(in) :: f(2)
    type(model) :: g(2)
    real(dp) :: inverse

    inverse = 1/(f(1)%c(1)*f(2)%c(2) - f(1)%c(2)*f(2)%c(1))
    g(1) = (inverse*f(2)%c(2))*f(1) - (inverse*f(1)%c(2))*f(2)
    g(2) = (inverse*f(1)%c(1))*f(2) - (inverse*f(2)%c(1))*f(1)
  end function preconditioned

  !> The most by which preconditioned equations depart from c0 + a, and from c0 + b.
  pure function margins(g)
    type(model), intent(in) :: g(2)
    real(dp) :: margins(2)
    margins = above(nonlinearity(g) + abs(g%c(1) - [1, 0]) + abs(g%c(2) - [0, 1]))
  end function margins

  !> Holds every root that `patch` does, in a parallelogram `room` times the size that this needs.
  pure type(parallelogram) function about_root(patch, g, room)
    type(parallelogram), intent(in) :: patch
    type(model), intent(in) :: g(2)
    real(dp), intent(in) :: room
    real(dp) :: reach(2)

    reach = room*margins(g)
    about_root = enclosing(patch, rectangle(-g(1)%c(0) + [-1, 1]*reach(1), -g(2)%c(0) + [-1, 1]*reach(2)))
  end function about_root

  pure subroutine require_both(part, equations)
    type(polygon), intent(inout) :: part
    type(model), intent(in) :: equations(2)
    call require_zero(part, equations(1))
    call require_zero(part, equations(2))
  end subroutine require_both

  pure subroutine shrink(ranges, conic, part)
    type(box), intent(inout) :: ranges
    type(conic_model), intent(in) :: conic
    type(polygon), intent(in) :: part
    real(dp) :: extent(2)
    integer :: k

    do k = 1, 3
      extent = extent_of(conic%ranges(k), part)
      ranges%low(k) = max(ranges%low(k), extent(1))
      ranges%high(k) = min(ranges%high(k), extent(2))
    end do
  end subroutine shrink

  !> Halves the side with the greatest `need`.
  pure subroutine split(problem, ranges, need, outcomes)
    type(exact_problem), intent(in) :: problem
    type(box), intent(in) :: ranges
    real(dp), intent(in) :: need(3)
    type(outcome_list), intent(inout) :: outcomes
    type(box) :: half
    real(dp) :: widths(3), cut
    logical :: divisible(3)
    integer :: k

    widths = relative_widths(problem, ranges)
    divisible = widths > min_width .and. ranges%high - ranges%low > 64*roundoff*abs(ranges%low)
    if (.not. any(divisible)) then
      call record(outcomes, ranges, undecided)
      return
    end if
    k = maxloc(need, dim=1, mask=divisible .and. need > 0)
    if (k == 0 .or. maxval(widths) > 2) k = maxloc(widths, dim=1, mask=divisible)
    cut = ranges%low(k) + cut_share*(ranges%high(k) - ranges%low(k))
    half = ranges
    half%high(k) = cut
    call record(outcomes, half, pending)
    half = ranges
    half%low(k) = cut
    call record(outcomes, half, pending)
  end subroutine split

  pure subroutine record(outcomes, ranges, state)
    type(outcome_list), intent(inout) :: outcomes
    type(box), intent(in) :: ranges
    integer, intent(in) :: state

    outcomes%count = outcomes%count + 1
    outcomes%boxes(outcomes%count) = ranges
    outcomes%states(outcomes%count) = state
    outcomes%velocities(outcomes%count) = vector(0, 0, 0)
  end subroutine record
end module branch_and_prune
