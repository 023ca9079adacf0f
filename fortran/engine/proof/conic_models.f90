!> Taylor models of the conic through three coplanar positions (Gibbs's conic), over a parallelogram of
!> ranges.
!>
!> For two positions an angle theta apart, let s = sqrt(r r') sin(theta / 2) and c = sqrt(r r') cos(theta /
!> 2), with theta from 0 to 2 pi in the sense that meets the three positions in their order. With f measured
!> from the middle position, and D twice the area of the triangle of the three positions:
!>
!>     1 / r = w + (1 / r2 - w) cos f + k sin f             w = 1 / p = D / (4 s12 s23 s13)
!>     k = ((r1 - r2) s23**2 + (r2 - r3) s12**2) / (2 r2 s12 s23 s13)
!>     w / a = 2 w / r2 - 1 / r2**2 - k**2
!>     cos(dE12 / 2) = c12 / r2 - k s12                     cos(dE23 / 2) = c23 / r2 + k s23
!>
!> Nothing is divided by w, which over a short arc changes sign within a sliver of the parallelogram.
module conic_models
  use constants, only: dp, not_a_number
  use polygons, only: parallelogram, free_ranges
  use range_boxes, only: exact_problem
  use taylor_models, only: model, operator(+), operator(-), operator(*), constant, inverse_root, is_valid, &
    reciprocal, square_root
  use vectors, only: vector, operator(+), operator(-), operator(*), components, cross, dot, unit_vector
  implicit none (type, external)
  private
  public :: model_conic, note_variation, middle_velocity

  type, public :: conic_model
    logical :: valid
    type(model) :: ranges(3)
    type(model) :: inverse_radius  !! 1 / r2
    type(model) :: w, k, w_over_a
    type(model), dimension(2) :: s, triangle, cosine  !! for each gap: s, 2 s c and cos(dE / 2)
    type(vector) :: normal  !! roughly, at the middle of the parallelogram
    real(dp) :: variation(2)  !! how much of the models' error is owed to a, and to b
  end type conic_model

contains

  pure subroutine model_conic(problem, patch, conic)
    type(exact_problem), intent(in) :: problem
    type(parallelogram), intent(in) :: patch
    type(conic_model), intent(out) :: conic
    type(model) :: r(3, 3), squares(3), radii(3), triangles(3), area, s(3), c(3), inverse_s(3), order, scale
    integer :: k

    conic%variation = 0
    call place_positions(problem, patch, conic, r, triangles, area)
    conic%valid = is_valid(area)
    if (.not. conic%valid) return
    do k = 1, 3
      squares(k) = inner(r(:, k), r(:, k))
      call note_variation(conic, squares(k))
    end do
    radii = square_root(squares)
    conic%valid = all(is_valid(radii))
    if (.not. conic%valid) return

    ! Pair k is of the two positions other than k, in cyclic order.
    do k = 1, 3
      associate (i => mod(k, 3) + 1, j => mod(k + 1, 3) + 1)
        call halve_angle(radii(i)*radii(j), inner(r(:, i), r(:, j)), triangles(k), s(k), c(k))
      end associate
      call note_variation(conic, s(k))
    end do
    inverse_s = reciprocal(s)
    ! This is r2 s13 if the normal suits the order of the positions, and otherwise its negative.
    order = at_middle(s(3))*at_middle(c(1)) + at_middle(c(3))*at_middle(s(1))
    conic%valid = all(is_valid(inverse_s)) .and. abs(order%c(0)) > order%remainder
    if (.not. conic%valid) return

    associate (side => sign(1.0_dp, order%c(0)))
      conic%normal = side*conic%normal
      conic%inverse_radius = inverse_root(squares(2))
      scale = inverse_s(1)*inverse_s(2)*inverse_s(3)
      conic%w = (side/4)*(area*scale)
      conic%k = 0.5_dp*(conic%inverse_radius*inverse_s(2)) &
        *((radii(1) - radii(2))*(s(1)*inverse_s(3)) + (radii(2) - radii(3))*(s(3)*inverse_s(1)))
      conic%w_over_a = conic%inverse_radius*(2.0_dp*conic%w - conic%inverse_radius) - conic%k*conic%k
      conic%s = s([3, 1])
      conic%triangle = side*triangles([3, 1])
      conic%cosine = side*(c([3, 1])*conic%inverse_radius) + [-1.0_dp, 1.0_dp]*(conic%k*conic%s)
    end associate
  end subroutine model_conic

  !> The plane of the two free positions cuts the third line. `triangles` are twice the areas that the pairs
  !> span with the centre, and `area` is their sum.
  pure subroutine place_positions(problem, patch, conic, r, triangles, area)
    type(exact_problem), intent(in) :: problem
    type(parallelogram), intent(in) :: patch
    type(conic_model), intent(inout) :: conic
    type(model), intent(out) :: r(3, 3), triangles(3), area
    type(model) :: chord(3), normal(3), base(3), moment(3), tilt, shift, length
    real(dp) :: line(3), base_range
    integer :: i, j, k

    k = patch%dependent
    i = mod(k, 3) + 1
    j = mod(i, 3) + 1
    conic%ranges([i, j]) = free_ranges(patch)
    r(:, i) = components(problem%sites(i)) + components(problem%lines(i))*conic%ranges(i)
    r(:, j) = components(problem%sites(j)) + components(problem%lines(j))*conic%ranges(j)
    chord = r(:, j) - r(:, i)
    normal = r([2, 3, 1], i)*chord([3, 1, 2]) - r([3, 1, 2], i)*chord([2, 3, 1])
    line = components(problem%lines(k))
    tilt = total(line*normal)
    call note_variation(conic, tilt)
    normal = normal*reciprocal(tilt)
    area = constant(0.0_dp, not_a_number)
    if (.not. all(is_valid(normal))) return
    conic%normal = unit_vector(vector(normal(1)%c(0), normal(2)%c(0), normal(3)%c(0)))

    ! Measuring from a point near the third position keeps the sums short of cancelling.
    base_range = -sum(normal%c(0)*components(problem%sites(k)))
    base = components(problem%sites(k)) + line*constant(base_range, 0.0_dp)
    shift = -inner(normal, base - r(:, i))
    conic%ranges(k) = base_range + shift
    r(:, k) = base + line*shift

    ! The cross product of any two vectors in the plane is `normal` times its own product with the line.
    length = square_root(inner(normal, normal))
    moment = across(base, line)
    triangles(k) = length*tilt
    triangles(i) = length*inner(r(:, j) - base, moment)
    triangles(j) = length*inner(base - r(:, i), moment)
    area = length*inner(chord, across(base - r(:, i), line))
  end subroutine place_positions

  !> s > 0 and c, from r r', r . r' and 2 s c. The greater comes from a root, and the lesser from the product.
  pure subroutine halve_angle(radii, product, triangle, s, c)
    type(model), intent(in) :: radii, product, triangle
    type(model), intent(out) :: s, c
    type(model) :: square

    if (product%c(0) > 0) then
      square = 0.5_dp*(radii + product)
      c = sign(1.0_dp, triangle%c(0))*square_root(square)
      s = sign(0.5_dp, triangle%c(0))*(triangle*inverse_root(square))
    else
      square = 0.5_dp*(radii - product)
      s = square_root(square)
      c = 0.5_dp*(triangle*inverse_root(square))
    end if
  end subroutine halve_angle

  !> Records how near to zero each variable takes a function that must not vanish. It only guides the splits.
  pure subroutine note_variation(conic, f)
    type(conic_model), intent(inout) :: conic
    type(model), intent(in) :: f
    real(dp) :: changes(2)

    changes = abs(f%c(1:2)) + abs(f%c([3, 5])) + abs(f%c(4))/2
    if (is_valid(f)) conic%variation = conic%variation + changes/(abs(f%c(0)) + sum(changes))
  end subroutine note_variation

  !> At the middle of the parallelogram, and not enclosed.
  pure type(vector) function middle_velocity(problem, conic, sense) result(velocity)
    type(exact_problem), intent(in) :: problem
    type(conic_model), intent(in) :: conic
    integer, intent(in) :: sense
    type(vector) :: outward

    outward = unit_vector(problem%sites(2) + conic%ranges(2)%c(0)*problem%lines(2))
    velocity = (sense/sqrt(conic%w%c(0))) &
      *(conic%inverse_radius%c(0)*cross(conic%normal, outward) - conic%k%c(0)*outward)
  end function middle_velocity

  elemental type(model) function at_middle(f)
    type(model), intent(in) :: f
    at_middle = constant(f%c(0), f%remainder)
  end function at_middle

  pure type(model) function total(f)
    type(model), intent(in) :: f(3)
    total = f(1) + f(2) + f(3)
  end function total

  pure type(model) function inner(f, g)
    type(model), intent(in) :: f(3), g(3)
    inner = f(1)*g(1) + f(2)*g(2) + f(3)*g(3)
  end function inner

  pure function across(f, line)
    type(model), intent(in) :: f(3)
    real(dp), intent(in) :: line(3)
    type(model) :: across(3)
    across = line([3, 1, 2])*f([2, 3, 1]) - line([2, 3, 1])*f([3, 1, 2])
  end function across
end module conic_models
