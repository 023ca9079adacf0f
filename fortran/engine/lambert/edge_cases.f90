!> The slow and careful look at one problem that is faulty, or whose plane or sense of motion is in doubt.
module edge_cases
  use, intrinsic :: iso_fortran_env, only: int8
  use constants, only: dp
  use problems, only: problem_block, at_centre, bad_revolutions, direction_undefined, min_chord_ratio, &
    min_length, min_mu, max_revolutions, mu_not_positive, not_finite, out_of_range, plane_undefined, &
    same_position, short_way, solved, time_not_positive, zero_normal
  use vectors, only: vector, operator(-), operator(*), at, components, cross, dot, norm, vector_of
  implicit none (type, external)
  private
  public :: first_fault, find_plane

  !> Positions that are this many radians from one line are taken to be on it: rounding alone does as much.
  real(dp), parameter :: noise = 4*epsilon(1.0_dp)
  !> A transfer of 180 degrees is solved as one that falls short by this angle, which no double can show.
  real(dp), parameter, public :: shortfall = 1e-25_dp

contains

  pure integer(int8) function first_fault(r1, r2, problem, i) result(status)
    type(vector), intent(in) :: r1, r2
    type(problem_block), intent(in) :: problem
    integer, intent(in) :: i
    real(dp) :: a, b, c, normal

    a = extent(r1)
    b = extent(r2)
    c = extent(r2 - r1)
    normal = extent(at(problem%normal, i))
    associate (tof => problem%tof(i), mu => problem%mu(i), revolutions => problem%revolutions(i))
      if (.not. (is_finite(r1) .and. is_finite(r2) .and. is_finite(at(problem%normal, i)) &
        .and. abs(tof) <= huge(a) .and. abs(mu) <= huge(a))) then
        status = not_finite
      else if (mu <= 0) then
        status = mu_not_positive
      else if (tof <= 0) then
        status = time_not_positive
      else if (.not. (revolutions >= 0 .and. revolutions <= max_revolutions) &
        .or. aint(revolutions) /= revolutions) then
        status = bad_revolutions
      else if (min(a, b) == 0) then
        status = at_centre
      else if (c == 0) then
        status = same_position
      else if (normal == 0) then
        status = zero_normal
      else if (min(a, b) < min_length .or. max(a, b) > 1/min_length .or. c < min_chord_ratio*a &
        .or. mu < min_mu .or. mu > 1/min_mu) then
        status = out_of_range
      else
        status = solved
      end if
    end associate
  end function first_fault

  !> r1 x r2, and the sense of the motion about it: 1 for the short way and -1 for the long.
  pure subroutine find_plane(r1, r2, problem, i, pole, sense, status)
    type(vector), intent(in) :: r1, r2
    type(problem_block), intent(in) :: problem
    integer, intent(in) :: i
    type(vector), intent(out) :: pole
    real(dp), intent(out) :: sense
    integer(int8), intent(out) :: status
    type(vector) :: normal, spread
    real(dp) :: a, b, floor, turn
    logical :: by_length

    normal = vector_of(components(at(problem%normal, i))/extent(at(problem%normal, i)))
    normal = (1/norm(normal))*normal
    a = norm(r1)
    b = norm(r2)
    by_length = abs(problem%direction(i)) == short_way
    sense = sign(1.0_dp, problem%direction(i))
    status = solved
    pole = exact_cross(r1, r2)

    if (dot(r1, r2) < 0 .and. norm(pole) <= noise*a*b) then
      pole = cross(r1, exact_cross(normal, r1))
      if (problem%has_normal .and. norm(pole) > noise*a*a) then
        pole = (shortfall*a*b/norm(pole))*pole
      else
        status = plane_undefined
      end if
      return
    end if
    if (by_length) return

    ! What rounding can put in r1 x r2: little, if the chord is tiny and the products are small too.
    spread = vector(abs(r1%y*r2%z) + abs(r1%z*r2%y), abs(r1%z*r2%x) + abs(r1%x*r2%z), &
      abs(r1%x*r2%y) + abs(r1%y*r2%x))
    floor = min(a*b, min(a, b)*norm(r2 - r1))
    turn = dot(pole, normal)
    if (abs(turn) > noise*max(floor, dot(spread, vector_of(abs(components(normal)))))) then
      sense = sense*sign(1.0_dp, turn)
    else if (problem%has_normal .and. norm(pole) <= noise*max(floor, norm(spread))) then
      sense = 1  ! Either way round, the angle is zero.
    else
      status = direction_undefined
    end if
  end subroutine find_plane

  elemental real(dp) function extent(a)
    type(vector), intent(in) :: a
    extent = max(abs(a%x), abs(a%y), abs(a%z))
  end function extent

  elemental logical function is_finite(a)
    type(vector), intent(in) :: a
    is_finite = abs(a%x) <= huge(a%x) .and. abs(a%y) <= huge(a%x) .and. abs(a%z) <= huge(a%x)
  end function is_finite

  !> a x b to the last digit, however nearly the two are in line.
  elemental type(vector) function exact_cross(a, b)
    type(vector), intent(in) :: a, b
    exact_cross = vector(determinant(a%y, b%z, a%z, b%y), determinant(a%z, b%x, a%x, b%z), &
      determinant(a%x, b%y, a%y, b%x))
  end function exact_cross

  elemental real(dp) function determinant(a, b, c, d)
    real(dp), intent(in) :: a, b, c, d
    determinant = (a*b - c*d) + (lost(a, b) - lost(c, d))
  end function determinant

  !> What rounding takes from a b, by Dekker's product of halves.
  elemental real(dp) function lost(a, b)
    real(dp), intent(in) :: a, b
    real(dp), parameter :: splitter = 2.0_dp**27 + 1
    real(dp) :: a_head, b_head

    a_head = (splitter*a) - ((splitter*a) - a)
    b_head = (splitter*b) - ((splitter*b) - b)
    lost = (((a_head*b_head - a*b) + a_head*(b - b_head)) + (a - a_head)*b_head) + (a - a_head)*(b - b_head)
  end function lost
end module edge_cases
