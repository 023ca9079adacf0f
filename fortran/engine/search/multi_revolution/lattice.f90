!> Whole numbers of turns that a cell may reach.
!>
!> For an ellipse through the three positions, let u and v be the turns that the object makes from A to B and
!> from A to C in the times given, less the fractions of a turn that take it there. A solution is a point
!> where both are whole. So one sweep of the planes serves every count of revolutions.
module lattice
  use constants, only: dp
  use cell_models, only: curvatures_of, fit, highest, lowest, cusp, smooth_function, rounding, span_of
  use cell_queues, only: cell_queue, push
  use cell_regions, only: region, narrowed
  use cells, only: cell, samples
  use conics, only: timing_set, triangle_set, in_line
  use equation_pairs, only: equation_pair, linearise, looseness, require_values, widen_by_terms
  use plane_charts, only: chart
  use plane_conditions, only: safety_factor_for, shape_extent
  use scaled_problems, only: scaled_problem
  implicit none (type, external)
  private
  public :: count_turns, model_turns, aim_cells

  type, public :: turn_set
    real(dp) :: elapsed(samples, 2), needed(samples, 2)  !! u and v are elapsed - sense needed
    real(dp) :: unseen(samples, 2)  !! terms that stand for those of the fourth order
    real(dp) :: gaps(2)  !! the two times
    real(dp) :: maximum(2)  !! no orbit that is sought has a larger u or v
    real(dp) :: masked  !! how much of the change in u or v the samples on hyperbolas may hide
    real(dp) :: safety_factor, noise
  end type turn_set

  real(dp), parameter, public :: nearly_in_line = 5e-5_dp  !! radians
  integer, parameter :: few = 2  !! lattice points that are worth following one by one in any cell

contains

  pure subroutine count_turns(problem, map, set, timing, extent, turns)
    type(scaled_problem), intent(in) :: problem
    type(chart), intent(in) :: map
    type(triangle_set), intent(in) :: set
    type(timing_set), intent(in) :: timing
    real(dp), intent(in) :: extent
    type(turn_set), intent(out) :: turns
    integer :: k

    do k = 1, 2
      turns%gaps(k) = map%seen(k + 1)%time - map%seen(1)%time
      turns%elapsed(:, k) = timing%rate &
        *(turns%gaps(k) - problem%bounds%slowness*(set%ranges(:, k + 1) - set%ranges(:, 1)))
    end do
    turns%maximum = (map%revolutions(2) + 1)*abs(turns%gaps)/problem%span + 2
    turns%needed(:, 1) = timing%to_b
    turns%needed(:, 2) = timing%to_c
    ! In u and v, the cubic terms may vanish by symmetry while the quadratic ones of their two parts cancel.
    ! Each part's terms fall by about the extent from one order to the next, and a model errs by twice the
    ! first term that it lacks. That makes four times the square, of which a curvature already counts 1.3.
    associate (fall => 3*max(extent, shape_extent(set))**2)
      turns%unseen(:, 1) = fall*fit(timing%to_b)
      turns%unseen(:, 2) = fall*fit(timing%to_c)
    end associate
    ! Samples on hyperbolas all have the parabola's turns. The rest may be too few to show how the two
    ! fractions differ, and some blend of them would then seem constant.
    turns%masked = 0
    if (lowest(timing%inverse_a) < 0) turns%masked = max(highest(timing%to_b) - lowest(timing%to_b), &
      highest(timing%to_c) - lowest(timing%to_c))
    turns%safety_factor = merge(smooth_function, cusp, safety_factor_for(set) == smooth_function)
    ! A position is rounded like its range. That counts for more as the three near a straight line.
    associate (radius => set%farthest(6), length => max(set%farthest(6), maxval(abs(set%ranges(6, :)))))
      turns%noise = rounding*(1 + length*highest(set%longest/set%area))*(1 &
        + problem%span*sqrt(max(highest(timing%inverse_a), map%min_inverse_a)/2)/radius)
    end associate
    ! Positions in line with the centre fix no conic. Its neighbours stand in for it, as far as `polish`.
    if (in_line(set, nearly_in_line)) then
      turns%noise = turns%noise + 3*nearly_in_line*(1 + timing%rate(6)*problem%span)
    end if
  end subroutine count_turns

  !> u and v, for motion in the order A, B, C (`sense` = 1) or against it (-1).
  pure function turns_in_sense(turns, sense) result(sampled)
    type(turn_set), intent(in) :: turns
    integer, intent(in) :: sense
    real(dp) :: sampled(samples, 2)
    sampled = turns%elapsed - sense*turns%needed
  end function turns_in_sense

  pure subroutine model_turns(turns, sense, pair)
    type(turn_set), intent(in) :: turns
    integer, intent(in) :: sense
    type(equation_pair), intent(out) :: pair

    call linearise(turns_in_sense(turns, sense), turns%safety_factor, turns%noise, pair)
    call widen_by_terms(pair, turns%unseen, turns%masked)
  end subroutine model_turns

  !> Queues an aimed cell for each lattice point that the region may reach, in the cell's sense. If those are
  !> many and the cell is far from linear, it queues none, sets `too_coarse`, and votes for a split.
  pure subroutine aim_cells(queue, patch, part, turns, too_coarse)
    type(cell_queue), intent(inout) :: queue
    type(cell), intent(in) :: patch
    type(region), intent(inout) :: part
    type(turn_set), intent(in) :: turns
    logical, intent(out) :: too_coarse
    type(equation_pair) :: pair
    type(region) :: reach
    type(cell) :: aimed
    real(dp) :: sampled(samples, 2), outer_span(2), inner_span(2), band(2), ends(2), values(2), ratio
    integer :: outer, inner, i, j, queued
    logical :: linearised

    too_coarse = .false.
    outer = merge(1, 2, abs(turns%gaps(1)) < abs(turns%gaps(2)))
    inner = 3 - outer
    sampled = turns_in_sense(turns, patch%sense)
    outer_span = whole_span(sampled(:, outer), turns, outer)
    if (outer_span(1) > outer_span(2)) return
    inner_span = whole_span(sampled(:, inner), turns, inner)
    if (inner_span(1) > inner_span(2)) return
    ! In this blend the mean motion cancels, so its span is small however many the turns.
    ratio = turns%gaps(outer)/turns%gaps(inner)
    band = span_of(sampled(:, outer) - ratio*sampled(:, inner), turns%safety_factor, &
      2*turns%noise + turns%masked &
      + sum(curvatures_of(turns%unseen(:, outer) - ratio*turns%unseen(:, inner))))

    linearised = .false.
    queued = 0
    queue%effort = queue%effort + int(outer_span(2) - outer_span(1))/64
    do i = int(outer_span(1)), int(outer_span(2))
      ends = max(inner_span(1) - 1, min(inner_span(2) + 1, (i - band)/ratio))
      do j = ceiling(max(inner_span(1), minval(ends))), floor(min(inner_span(2), maxval(ends)))
        if (.not. linearised) call model_turns(turns, patch%sense, pair)
        linearised = .true.
        queue%effort = queue%effort + 1
        reach = part
        values(outer) = i
        values(inner) = j
        call require_values(reach, pair, values)
        if (reach%empty) cycle
        too_coarse = queued == few .and. .not. looseness(pair) < 1
        if (too_coarse) then
          queue%last = queue%last - queued
          part%need = reach%need
          return
        end if
        aimed = narrowed(patch, reach)
        aimed%aimed = .true.
        aimed%turns = int(values)
        call push(queue, aimed)
        queued = queued + 1
      end do
    end do
  end subroutine aim_cells

  !> The first and last whole numbers that a count may reach. There are none if rounding hides them.
  pure function whole_span(sample, turns, which) result(span)
    real(dp), intent(in) :: sample(samples)
    type(turn_set), intent(in) :: turns
    integer, intent(in) :: which
    real(dp) :: span(2)

    span = span_of(sample, turns%safety_factor, turns%noise + sum(curvatures_of(turns%unseen(:, which))))
    associate (maximum => turns%maximum(which))
      if (.not. (span(1) < maximum .and. span(2) > -maximum .and. turns%noise < 1)) span = [1, 0]
      span = [ceiling(max(span(1), -maximum)), floor(min(span(2), maximum))]
    end associate
  end function whole_span
end module lattice
