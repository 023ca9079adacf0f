!> A conic whose node and pericentre turn at the secular rates of J2, with mu = 1, and how far it
!> misses a block of sight lines. Its cost does not grow with the number of revolutions.
module drifting_conic
  use constants, only: dp, block_size
  use elementary, only: sine_and_cosine
  use kepler, only: flight_block, state_block, propagate, position_change
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, cross, dot, norm, put, &
    vector_of
  implicit none (type, external)
  private
  public :: drift_of, look, miss_changes, put_sighting

  !> The numbers that make a sighting: time, site, sight line, two axes across it, and 1 / (speed of light).
  !> Each axis is divided by the error along it, so that a miss is in standard deviations.
  integer, parameter, public :: sighting_size = 14

  type, public :: oblate_body
    real(dp) :: j2, radius
  end type oblate_body

  type, public :: drift
    type(vector) :: pole
    real(dp) :: inverse_a, inverse_momentum
    real(dp) :: rate  !! 3/2 n J2 (R/p)**2, from which the other two follow
    real(dp) :: node_rate, pericentre_rate
  end type drift

  type, public :: sighting_block
    real(dp), dimension(block_size) :: time, slowness
    type(vector_block) :: site, line, first_axis, second_axis
  end type sighting_block

  type, public :: view_block
    type(flight_block) :: flight
    real(dp), dimension(block_size) :: node_sine, node_cosine, pericentre_sine, pericentre_cosine
    type(vector_block) :: direction
    real(dp), dimension(block_size) :: inverse_depth, first_miss, second_miss
  end type view_block

contains

  pure subroutine put_sighting(seen, lane, numbers)
    type(sighting_block), intent(inout) :: seen
    integer, intent(in) :: lane
    real(dp), intent(in) :: numbers(sighting_size)

    seen%time(lane) = numbers(1)
    call put(seen%site, lane, vector_of(numbers(2:4)))
    call put(seen%line, lane, vector_of(numbers(5:7)))
    call put(seen%first_axis, lane, vector_of(numbers(8:10)))
    call put(seen%second_axis, lane, vector_of(numbers(11:13)))
    seen%slowness(lane) = numbers(14)
  end subroutine put_sighting

  elemental type(drift) function drift_of(body, r, v) result(turning)
    type(oblate_body), intent(in) :: body
    type(vector), intent(in) :: r, v
    real(dp) :: bound, closeness

    turning%inverse_momentum = 1/norm(cross(r, v))
    turning%pole = turning%inverse_momentum*cross(r, v)
    turning%inverse_a = 2/norm(r) - dot(v, v)
    bound = max(turning%inverse_a, 0.0_dp)
    ! The limit keeps a trial orbit that dives through the body from spinning wildly.
    closeness = min(body%radius*turning%inverse_momentum**2, 1.2_dp)
    turning%rate = 1.5_dp*body%j2*closeness**2*bound*sqrt(bound)
    turning%node_rate = -turning%rate*turning%pole%z
    turning%pericentre_rate = turning%rate*(5*turning%pole%z**2 - 1)/2
  end function drift_of

  !> Computed minus observed, in the stereographic projection, which grows all the way to 180 degrees.
  pure subroutine look(n, body, from, seen, view)
    integer, intent(in) :: n
    type(oblate_body), intent(in) :: body
    type(state_block), intent(in) :: from
    type(sighting_block), intent(in) :: seen
    type(view_block), intent(out) :: view
    type(drift) :: turning
    type(vector) :: offset
    real(dp) :: distance
    integer :: i

    call propagate(n, from, seen%time, view%flight)
    do i = 1, n
      turning = drift_of(body, at(from%position, i), at(from%velocity, i))
      call sine_and_cosine(turning%node_rate*seen%time(i), view%node_sine(i), view%node_cosine(i))
      call sine_and_cosine(turning%pericentre_rate*seen%time(i), view%pericentre_sine(i), &
        view%pericentre_cosine(i))
      offset = about_axis(view, i, in_plane(view, i, turning, at(view%flight%arrival%position, i))) &
        - at(seen%site, i)
      offset = offset - (norm(offset)*seen%slowness(i)) &
        *about_axis(view, i, in_plane(view, i, turning, at(view%flight%arrival%velocity, i)))
      distance = norm(offset)
      call put(view%direction, i, (1/distance)*offset)
      view%inverse_depth(i) = 1/(distance + dot(offset, at(seen%line, i)))
      view%first_miss(i) = 2*dot(offset, at(seen%first_axis, i))*view%inverse_depth(i)
      view%second_miss(i) = 2*dot(offset, at(seen%second_axis, i))*view%inverse_depth(i)
    end do
  end subroutine look

  !> The changes in the misses that dr and dv make, where all lanes hold the same state.
  !> The change in the light time is left out: it is of relative size v/c.
  pure subroutine miss_changes(n, body, from, seen, view, dr, dv, first, second)
    integer, intent(in) :: n
    type(oblate_body), intent(in) :: body
    type(state_block), intent(in) :: from
    type(sighting_block), intent(in) :: seen
    type(view_block), intent(in) :: view
    type(vector), intent(in) :: dr, dv
    real(dp), dimension(block_size), intent(out) :: first, second
    type(drift) :: turning, change
    type(vector) :: r, turned, moved
    real(dp) :: deeper
    integer :: i

    turning = drift_of(body, at(from%position, 1), at(from%velocity, 1))
    change = drift_change(turning, at(from%position, 1), at(from%velocity, 1), dr, dv)
    do i = 1, n
      r = at(view%flight%arrival%position, i)
      turned = in_plane(view, i, turning, r)
      moved = about_axis(view, i, in_plane(view, i, turning, position_change(from, view%flight, i, dr, dv)) &
        + view%pericentre_sine(i)*cross(change%pole, r) &
        + (change%pericentre_rate*seen%time(i))*cross(turning%pole, turned) &
        + (change%node_rate*seen%time(i))*vector(-turned%y, turned%x, 0.0_dp))
      deeper = dot(moved, at(view%direction, i) + at(seen%line, i))
      first(i) = (2*dot(moved, at(seen%first_axis, i)) - view%first_miss(i)*deeper)*view%inverse_depth(i)
      second(i) = (2*dot(moved, at(seen%second_axis, i)) - view%second_miss(i)*deeper)*view%inverse_depth(i)
    end do
  end subroutine miss_changes

  pure type(drift) function drift_change(turning, r, v, dr, dv) result(change)
    type(drift), intent(in) :: turning
    type(vector), intent(in) :: r, v, dr, dv
    type(vector) :: momentum
    real(dp) :: growth

    momentum = turning%inverse_momentum*(cross(dr, v) + cross(r, dv))
    growth = dot(momentum, turning%pole)
    change%pole = momentum - growth*turning%pole
    change%inverse_momentum = -growth*turning%inverse_momentum
    change%inverse_a = -2*(dot(r, dr)/norm(r)**3 + dot(v, dv))
    change%rate = 0
    if (turning%rate > 0) change%rate = turning%rate*(1.5_dp*change%inverse_a/turning%inverse_a - 4*growth)
    change%node_rate = -change%rate*turning%pole%z - turning%rate*change%pole%z
    change%pericentre_rate = change%rate*(5*turning%pole%z**2 - 1)/2 &
      + 5*turning%rate*turning%pole%z*change%pole%z
  end function drift_change

  pure type(vector) function in_plane(view, i, turning, a)
    type(view_block), intent(in) :: view
    integer, intent(in) :: i
    type(drift), intent(in) :: turning
    type(vector), intent(in) :: a
    in_plane = view%pericentre_cosine(i)*a + view%pericentre_sine(i)*cross(turning%pole, a)
  end function in_plane

  pure type(vector) function about_axis(view, i, a)
    type(view_block), intent(in) :: view
    integer, intent(in) :: i
    type(vector), intent(in) :: a
    about_axis = vector(view%node_cosine(i)*a%x - view%node_sine(i)*a%y, &
      view%node_sine(i)*a%x + view%node_cosine(i)*a%y, a%z)
  end function about_axis
end module drifting_conic
