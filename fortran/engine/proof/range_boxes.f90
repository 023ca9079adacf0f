!> The problem that the proof works on, and the boxes of ranges into which it cuts the region.
!>
!> Units have mu = 1. The sites and lines are the caller's own numbers times powers of two, so they are exact.
!> The lines are therefore not unit vectors, and a "range" here is a multiple of its line.
module range_boxes
  use constants, only: dp, pi
  use elementary, only: exponential, logarithm
  use taylor_models, only: model, above, below, constant, roundoff
  use vectors, only: vector, vector_of
  implicit none (type, external)
  private
  public :: pose_problem, cube_root_below

  type, public :: exact_problem
    type(vector) :: sites(3), lines(3)
    !> The times from the first sighting to the second, and from the second to the third.
    type(model) :: gaps(2)
    real(dp) :: max_gaps(3)  !! no less than the time between the two sightings other than this one
    real(dp) :: min_pericentre, max_eccentricity, max_revolutions
    real(dp) :: min_inverse_a  !! of an ellipse that makes a whole revolution
  end type exact_problem

  !> What a box is searched for: orbits of under one revolution from the first sighting to the last, those of
  !> one or more, or those among the latter that have the box's `sense` and `turns`.
  integer, parameter, public :: direct = 0, revolving = 1, counted = 2

  type, public :: box
    real(dp) :: low(3), high(3)
    integer :: branch
    integer :: sense = 1  !! 1 if the motion meets the three positions in their order, and -1 if not
    integer :: turns(2) = 0  !! whole revolutions in each gap
  end type box

contains

  !> Each of the `gaps` must be within 8 u of the truth.
  pure type(exact_problem) function pose_problem(gaps, sites, lines, limits) result(problem)
    real(dp), intent(in) :: gaps(2), sites(3, 3), lines(3, 3), limits(3)
    integer :: j

    do j = 1, 3
      problem%sites(j) = vector_of(sites(:, j))
      problem%lines(j) = vector_of(lines(:, j))
    end do
    problem%gaps = constant(gaps, above(8*roundoff*gaps))
    problem%max_gaps = above([gaps(2), sum(gaps), gaps(1)])
    problem%min_pericentre = limits(1)
    problem%max_eccentricity = limits(2)
    problem%max_revolutions = limits(3)
    problem%min_inverse_a = cube_root_below(below((2*pi/problem%max_gaps(2))**2))
  end function pose_problem

  !> A number whose cube is checked to be no more than x, which must not be negative.
  elemental real(dp) function cube_root_below(x) result(root)
    real(dp), intent(in) :: x

    root = exponential(logarithm(x)/3)*(1 - 1e-12_dp)
    if (.not. above(root**3) <= x) root = 0
  end function cube_root_below
end module range_boxes
