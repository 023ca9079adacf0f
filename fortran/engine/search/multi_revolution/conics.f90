!> The conic through three sight lines in one plane (1993 report, section 2.3 and appendix A).
!>
!> Two ranges fix a plane through the centre, that plane cuts the third line, and three positions fix a conic,
!> all with no iteration and whatever the times. The sightings are called A, B and C, and C's line is cut.
!>
!> For two positions let d = sqrt(r r') |r / r - r' / r'|. On an ellipse d = 2 b sin(dE / 2), so the three
!> values of d are the sides of a triangle in a circle of radius b, whose angles are the halves of dE.
module conics
  use constants, only: dp, pi
  use cell_models, only: highest, lowest, rounding
  use cells, only: samples
  use elementary, only: arctangent
  use scaled_problems, only: sighting, point
  use vectors, only: vector, operator(+), operator(-), operator(*), components, cross, dot, norm, &
    unit_vector
  implicit none (type, external)
  private
  public :: place_triangles, orient_triangles, in_line, has_pole, area_noise, time_triangles, conic_velocity

  type, public :: triangle_set
    real(dp) :: ranges(samples, 3)  !! the first two are given
    real(dp), dimension(samples, 3, 3) :: place, outward  !! the positions, and their directions
    real(dp) :: radius(samples, 3)
    real(dp) :: farthest(samples)  !! the largest of the three
    real(dp) :: side(samples, 3)  !! d for the other two positions
    real(dp) :: pull(samples, 3)  !! how fast each position leaves the plane of the other two, along its line
    real(dp) :: normal(samples, 3)  !! the unit vector round which A, B and C run in that order
    real(dp), dimension(samples) :: tilt, lift  !! C's range is lift / tilt
    real(dp), dimension(samples) :: area  !! twice the triangle's; positive if it bends towards the centre
    real(dp), dimension(samples) :: sector_to_b, sector_to_c  !! twice the area that each spans with A
    real(dp), dimension(samples) :: longest  !! chord, roughly
  end type triangle_set

  !> Motion is in the order A, B, C. On a hyperbola the turns and their rate stay as on the parabola.
  type, public :: timing_set
    real(dp), dimension(samples) :: p, inverse_a
    real(dp), dimension(samples) :: rate  !! turns in unit time
    real(dp), dimension(samples) :: to_b, to_c  !! turns of the mean anomaly from A
  end type timing_set

  real(dp), parameter :: speck = 1e-60_dp  !! keeps a quotient finite

contains

  pure subroutine place_triangles(seen, set)
    type(sighting), intent(in) :: seen(3)
    type(triangle_set), intent(inout) :: set
    type(vector) :: a, b, normal
    integer :: i, k

    do i = 1, samples  ! vectorised
      a = point(seen(1), set%ranges(i, 1))
      b = point(seen(2), set%ranges(i, 2))
      normal = cross(a, b - a)
      set%tilt(i) = dot(normal, seen(3)%line)
      set%lift(i) = -dot(normal, seen(3)%site)
      set%ranges(i, 3) = set%lift(i)/(set%tilt(i) + sign(speck, set%tilt(i)))
      set%normal(i, :) = components(normal)
    end do
    do k = 1, 3
      do i = 1, samples  ! vectorised
        a = point(seen(k), set%ranges(i, k))
        set%radius(i, k) = norm(a) + speck
        set%place(i, :, k) = components(a)
        set%outward(i, :, k) = components((1/set%radius(i, k))*a)
      end do
    end do
    set%farthest = max(set%radius(:, 1), set%radius(:, 2), set%radius(:, 3))
    do k = 1, 3
      associate (next => mod(k, 3) + 1, last => mod(k + 1, 3) + 1)
        do i = 1, samples  ! vectorised
          a = row(set%outward(:, :, next), i)
          b = row(set%outward(:, :, last), i)
          set%side(i, k) = sqrt(set%radius(i, next)*set%radius(i, last)*dot(b - a, b - a)) + speck
          set%pull(i, k) = dot(seen(k)%line, cross(a, b))
        end do
      end associate
    end do
  end subroutine place_triangles

  !> Finishes what `place_triangles` began: the order of the positions, and the areas that they span.
  pure subroutine orient_triangles(set)
    type(triangle_set), intent(inout) :: set
    type(vector) :: a, b, c, normal
    real(dp) :: order
    integer :: i

    do i = 1, samples  ! vectorised
      normal = row(set%normal, i)
      a = row(set%outward(:, :, 1), i)
      order = sign(1.0_dp, dot(normal, cross(row(set%outward(:, :, 2), i) - a, row(set%outward(:, :, 3), i) &
        - a)))
      set%sector_to_b(i) = order*(norm(normal) + speck)
      normal = (1/set%sector_to_b(i))*normal
      set%normal(i, :) = components(normal)
      a = row(set%place(:, :, 1), i)
      b = row(set%place(:, :, 2), i) - a
      c = row(set%place(:, :, 3), i) - a
      set%sector_to_c(i) = dot(normal, cross(a, c))
      set%area(i) = dot(normal, cross(b, c))
      set%longest(i) = max(abs(b%x) + abs(b%y) + abs(b%z), abs(c%x) + abs(c%y) + abs(c%z))
    end do
  end subroutine orient_triangles

  pure type(vector) function row(vectors, i)
    real(dp), intent(in) :: vectors(samples, 3)
    integer, intent(in) :: i
    row = vector(vectors(i, 1), vectors(i, 2), vectors(i, 3))
  end function row

  !> Whether, at every sample, the three positions are within this angle of one line through the centre.
  pure logical function in_line(set, angle)
    type(triangle_set), intent(in) :: set
    real(dp), intent(in) :: angle
    in_line = all(abs(set%sector_to_b) < angle*set%radius(:, 1)*set%radius(:, 2) &
      .and. abs(set%sector_to_c) < angle*set%radius(:, 1)*set%radius(:, 3))
  end function in_line

  !> Whether the plane may come to hold C's line, in the cell or just outside it.
  pure logical function has_pole(set)
    type(triangle_set), intent(in) :: set
    has_pole = .not. merge(4*lowest(set%tilt) > highest(set%tilt), 4*highest(set%tilt) < lowest(set%tilt), &
      set%tilt(1) > 0)
  end function has_pole

  !> The rounding error of `area`. A position is rounded like its range.
  pure real(dp) function area_noise(set)
    type(triangle_set), intent(in) :: set
    area_noise = rounding*highest(set%longest)*(highest(set%farthest) + maxval(abs(set%ranges(6, :))))
  end function area_noise

  !> The areas must be positive.
  pure subroutine time_triangles(set, timing)
    type(triangle_set), intent(in) :: set
    type(timing_set), intent(out) :: timing
    real(dp), dimension(samples) :: root, focal
    real(dp) :: a, b, c, heron, inverse, bound
    integer :: i

    do i = 1, samples  ! vectorised
      a = set%side(i, 1)
      b = set%side(i, 2)
      c = set%side(i, 3)
      heron = (a + b + c)*(b + c - a)*(a + c - b)*(a + b - c)
      inverse = 1/(2*a*b*c*set%area(i))
      timing%p(i) = (a*b*c)**2*inverse
      timing%inverse_a(i) = heron*inverse
      bound = max(timing%inverse_a(i), 0.0_dp)
      timing%rate(i) = bound*sqrt(bound)*(0.5_dp/pi)
      root(i) = sqrt(max(heron, 0.0_dp))
      focal(i) = bound*root(i)*(2*set%area(i)*inverse)  ! one over the product of the axes
    end do
    ! Kepler's second law: the sector is a segment and a triangle.
    do i = 1, samples  ! vectorised
      timing%to_b(i) = segment(root(i), set%side(i, 1), set%side(i, 2), set%side(i, 3)) &
        + focal(i)*set%sector_to_b(i)*(0.5_dp/pi)
      timing%to_c(i) = 1 - segment(root(i), set%side(i, 1), set%side(i, 3), set%side(i, 2)) &
        + focal(i)*set%sector_to_c(i)*(0.5_dp/pi)
    end do
  end subroutine time_triangles

  !> (dE - sin dE) / 2 pi, where dE / 2 faces side c in a triangle of area root / 4.
  elemental real(dp) function segment(root, a, b, c)
    real(dp), intent(in) :: root, a, b, c
    real(dp) :: cosine

    cosine = a*a + (b - c)*(b + c)
    segment = (arctangent(root, cosine) - root*cosine/(root**2 + cosine**2 + tiny(a)))*(1/pi)
  end function segment

  !> Gibbs's velocity at position `which`, for motion in the order of the three.
  pure type(vector) function conic_velocity(positions, which)
    type(vector), intent(in) :: positions(3)
    integer, intent(in) :: which
    type(vector) :: area, sweep, outward(3)
    real(dp) :: r(3)

    r = norm(positions)
    outward = unit_vector(positions)
    area = cross(positions(2) - positions(1), positions(3) - positions(1))
    sweep = (r(3) - r(1))*(positions(2) - positions(1)) - (r(2) - r(1))*(positions(3) - positions(1))
    conic_velocity = (1/sqrt(norm(area)*product(r*norm(outward - outward([2, 3, 1])))/2)) &
      *(cross(area, outward(which)) + sweep)
  end function conic_velocity
end module conics
