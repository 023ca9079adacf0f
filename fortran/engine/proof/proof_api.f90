!> The proof, as Python calls it. `range_boxes` gives the units.
!>
!> `limits` are the least pericentre, the greatest eccentricity and the most revolutions. A box is a column of
!> its three lower ranges, its three upper ranges, its branch, its sense and its two counts of turns.
module proof_api
  use, intrinsic :: iso_c_binding, only: c_int
  use branch_and_prune, only: outcome_list, examine_box, max_outcomes, model_equations
  use conic_models, only: conic_model, model_conic
  use constants, only: dp, not_a_number
  use gauss_function, only: gauss_x
  use polygons, only: parallelogram
  use range_boxes, only: box, exact_problem, pose_problem
  use taylor_models, only: model, operator(+), operator(*), inverse_root, reciprocal, square_root
  use vectors, only: components
  implicit none (type, external)
  private
  public :: examine_boxes, enclose_conic, enclose_functions

contains

  !> Examines boxes in order, until they or the room for their outcomes run out. An outcome is a box, its
  !> state and a velocity. `counts` are the boxes examined, and their outcomes.
  pure subroutine examine_boxes(gaps, sites, lines, limits, n, boxes, room, results, counts) &
    bind(c, name="gooding_examine_boxes")
    integer(c_int), value, intent(in) :: n, room
    real(dp), intent(in) :: gaps(2), sites(3, 3), lines(3, 3), limits(3), boxes(10, n)
    real(dp), intent(inout) :: results(14, room)
    integer(c_int), intent(out) :: counts(2)
    type(exact_problem) :: problem
    type(outcome_list) :: outcomes
    integer :: i

    problem = pose_problem(gaps, sites, lines, limits)
    counts = 0
    do while (counts(1) < n .and. counts(2) + max_outcomes <= room)
      counts(1) = counts(1) + 1
      call examine_box(problem, box_of(boxes(:, counts(1))), outcomes)
      do i = 1, outcomes%count
        associate (one => outcomes%boxes(i))
          results(:, counts(2) + i) = [one%low, one%high, &
            real([one%branch, one%sense, one%turns, outcomes%states(i)], dp), &
            components(outcomes%velocities(i))]
        end associate
      end do
      counts(2) = counts(2) + outcomes%count
    end do
  end subroutine examine_boxes

  !> For tests: the models of the dependent range, w, k, w / a and the two equations. `patch` is a
  !> `parallelogram`, and a model is its six coefficients and its remainder.
  pure subroutine enclose_conic(gaps, sites, lines, ranges, patch, models) &
    bind(c, name="gooding_enclose_conic")
    real(dp), intent(in) :: gaps(2), sites(3, 3), lines(3, 3), ranges(10), patch(6)
    real(dp), intent(out) :: models(7, 6)
    type(exact_problem) :: problem
    type(conic_model) :: conic
    type(model) :: equations(2)

    problem = pose_problem(gaps, sites, lines, [1.0_dp, 1.0_dp, 1.0_dp])
    call model_conic(problem, parallelogram(int(patch(1)), patch(2), patch(3), patch(4), patch(5), &
      patch(6)), conic)
    models = not_a_number
    if (.not. conic%valid) return
    call model_equations(problem, box_of(ranges), conic, equations)
    models = columns([conic%ranges(int(patch(1))), conic%w, conic%k, conic%w_over_a, equations])
  end subroutine enclose_conic

  !> For tests: the models of f + g, f g, 1 / f, sqrt(f), 1 / sqrt(f) and X(f).
  pure subroutine enclose_functions(given, models) bind(c, name="gooding_enclose_functions")
    real(dp), intent(in) :: given(7, 2)
    real(dp), intent(out) :: models(7, 6)
    type(model) :: f, g

    f = model(given(:6, 1), given(7, 1))
    g = model(given(:6, 2), given(7, 2))
    models = columns([f + g, f*g, reciprocal(f), square_root(f), inverse_root(f), gauss_x(f)])
  end subroutine enclose_functions

  pure type(box) function box_of(column)
    real(dp), intent(in) :: column(10)
    box_of = box(column(1:3), column(4:6), int(column(7)), int(column(8)), int(column(9:10)))
  end function box_of

  pure function columns(models)
    type(model), intent(in) :: models(6)
    real(dp) :: columns(7, 6)
    integer :: i

    do i = 1, 6
      columns(:, i) = [models(i)%c, models(i)%remainder]
    end do
  end function columns
end module proof_api
