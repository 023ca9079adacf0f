!> Gooding's target (1993 report, section 3.1): the first and last ranges fix two positions, Lambert's
!> problem gives the orbit between them, and that orbit has some place at the middle time.
!> Here the arc is always less than one revolution.
module arcs
  use constants, only: dp, block_size
  use kepler_equation, only: anomaly_block, departure_block, solve_kepler
  use scaled_problems, only: scaled_problem, point
  use time_equation, only: equation_block, root_block, low_energy, solve_time_equation
  use vectors, only: vector, vector_block, operator(+), operator(-), operator(*), at, cross, dot, norm, put, &
    unit_vector
  implicit none (type, external)
  private
  public :: join_positions, fly_to_middle, middle_velocity

  !> The two ways round: through less than half a revolution, or more.
  integer, parameter, public :: short_way = 1, long_way = -1

  type, public :: arc_block
    real(dp), dimension(block_size) :: first_range, last_range, way  !! given
    type(vector_block) :: outward, onward  !! unit vectors in the orbit's plane, at the first position
    type(vector_block) :: chord  !! from the first position to the last
    type(vector_block) :: middle  !! the position that the middle sighting should show
    real(dp), dimension(block_size) :: chord_length, semiperimeter
    real(dp), dimension(block_size) :: half_cosine  !! of half the smaller angle between the two positions
    real(dp), dimension(block_size) :: q  !! the shape of their triangle with the centre (1988 report)
    real(dp), dimension(block_size) :: momentum
    real(dp), dimension(block_size) :: to_middle, to_last  !! times from the first position
    type(departure_block) :: departure
    type(anomaly_block) :: anomaly
  end type arc_block

  integer, parameter :: max_flights = 4  !! of Newton's iteration on the light time

  ! Keeps a direction defined where a vector vanishes.
  type(vector), parameter :: speck = vector(3e-40_dp, 5e-40_dp, 7e-40_dp)

contains

  !> Solves Lambert's problem for the first n lanes.
  pure subroutine join_positions(problem, n, arc)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: n
    type(arc_block), intent(inout) :: arc
    type(equation_block) :: equation
    type(root_block) :: root
    real(dp), dimension(block_size) :: lean, spread

    call pose_lambert(problem, n, arc, equation, lean, spread)
    call solve_time_equation(n, equation, root)
    call depart(n, equation, root, lean, spread, arc)
  end subroutine join_positions

  pure subroutine fly_to_middle(problem, n, arc)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: n
    type(arc_block), intent(inout) :: arc
    real(dp) :: first
    integer :: flights, i
    logical :: settled

    do flights = 1, max_flights
      call solve_kepler(n, arc%departure, arc%to_middle, arc%anomaly)
      do i = 1, n  ! vectorised
        ! Lagrange's f and g would cancel on a path that nearly meets the centre.
        first = arc%momentum(i)/arc%departure%radius(i)
        call put(arc%middle, i, (first*arc%anomaly%g(i))*at(arc%onward, i) &
          + (arc%anomaly%radius(i) - first*arc%momentum(i)*arc%anomaly%u2(i))*at(arc%outward, i))
      end do
      if (problem%bounds%slowness == 0) return
      call allow_for_light(problem, n, arc, settled)
      if (settled) return
    end do
  end subroutine fly_to_middle

  !> `lean` and `spread` are the rho and sigma of the 1988 report's section 2.
  pure subroutine pose_lambert(problem, n, arc, equation, lean, spread)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: n
    type(arc_block), intent(inout) :: arc
    type(equation_block), intent(out) :: equation
    real(dp), dimension(block_size), intent(out) :: lean, spread
    type(vector_block) :: last_outward
    type(vector) :: first, last
    real(dp) :: last_radius(block_size), mean, inverse
    integer :: i

    do i = 1, n  ! vectorised
      first = point(problem%seen(1), arc%first_range(i)) + speck
      last = point(problem%seen(3), arc%last_range(i)) - speck
      arc%departure%radius(i) = norm(first)
      last_radius(i) = norm(last)
      call put(arc%outward, i, (1/arc%departure%radius(i))*first)
      call put(last_outward, i, (1/last_radius(i))*last)
      call put(arc%chord, i, (last - first) + speck)
      arc%chord_length(i) = norm(at(arc%chord, i))
    end do
    do i = 1, n  ! vectorised
      first = at(arc%outward, i)
      last = at(last_outward, i)
      call put(arc%onward, i, arc%way(i)*unit_vector(cross(cross(first, last) + speck, first)))
      arc%half_cosine(i) = norm(first + last)/2
      spread(i) = norm(first - last)
    end do
    do i = 1, n  ! vectorised
      mean = sqrt(arc%departure%radius(i)*last_radius(i))
      inverse = 1/arc%chord_length(i)
      lean(i) = (arc%departure%radius(i) - last_radius(i))*inverse
      spread(i) = spread(i)*mean*inverse
      arc%semiperimeter(i) = (arc%departure%radius(i) + last_radius(i) + arc%chord_length(i))/2
      ! No orbit outruns light, so the floor only keeps the model of a far cell finite.
      arc%to_last(i) = max(problem%span - problem%bounds%slowness*(arc%last_range(i) - arc%first_range(i)), &
        problem%span/4)
      arc%to_middle(i) = arc%to_last(i)*(-problem%seen(1)%time/problem%span)
      inverse = 1/arc%semiperimeter(i)
      equation%q(i) = arc%way(i)*min(mean*arc%half_cosine(i)*inverse, 1.0_dp)
      arc%q(i) = equation%q(i)
      equation%m(i) = min(arc%chord_length(i)*inverse, 1.0_dp)
      equation%time(i) = arc%to_last(i)*inverse*sqrt(2*inverse)
      equation%revolutions(i) = 0
      equation%branch(i) = low_energy
    end do
  end subroutine pose_lambert

  !> The velocity at the first position (1988 report, section 2), with no term that cancels.
  pure subroutine depart(n, equation, root, lean, spread, arc)
    integer, intent(in) :: n
    type(equation_block), intent(in) :: equation
    type(root_block), intent(in) :: root
    real(dp), dimension(block_size), intent(in) :: lean, spread
    type(arc_block), intent(inout) :: arc
    real(dp) :: x, y, qx, gamma, larger, smaller
    integer :: i

    do i = 1, n  ! vectorised
      x = root%x(i)
      y = root%y(i)
      qx = equation%q(i)*x
      gamma = sqrt(arc%semiperimeter(i)/2)
      larger = 1 + abs(lean(i))
      smaller = spread(i)**2/larger
      arc%departure%radial(i) = gamma*(equation%q(i)*y*merge(smaller, larger, lean(i) > 0) &
        - x*merge(larger, smaller, lean(i) > 0))
      arc%momentum(i) = gamma*spread(i)*merge(y + qx, equation%m(i)/(y - qx), qx > 0)
      arc%departure%momentum_squared(i) = arc%momentum(i)**2
      arc%departure%inverse_a(i) = 2*(1 - x)*(1 + x)/arc%semiperimeter(i)
    end do
  end subroutine depart

  !> `to_middle` at first takes the range to change evenly. This corrects it, and moves the position on by
  !> Taylor's series to the second order. It is `settled` if the next term would be lost in rounding.
  pure subroutine allow_for_light(problem, n, arc, settled)
    type(scaled_problem), intent(in) :: problem
    integer, intent(in) :: n
    type(arc_block), intent(inout) :: arc
    logical, intent(out) :: settled
    type(vector) :: velocity
    real(dp) :: range, late, rate, radius, fall, speed_squared, next_terms(block_size)
    integer :: i

    do i = 1, n  ! vectorised
      velocity = middle_velocity(arc, i, at(arc%middle, i))
      speed_squared = dot(velocity, velocity)
      range = dot(at(arc%middle, i) - problem%seen(2)%site, problem%seen(2)%line)
      rate = 1/max(1 + problem%bounds%slowness*dot(velocity, problem%seen(2)%line), 0.25_dp)
      late = rate*(-problem%seen(1)%time - problem%bounds%slowness*(range - arc%first_range(i)) &
        - arc%to_middle(i))
      late = max(-arc%to_middle(i), min(arc%to_last(i) - arc%to_middle(i), late))
      radius = arc%anomaly%radius(i)
      fall = late**2/(2*radius**3 + late**2)  ! damped where the series fails, near the centre
      next_terms(i) = (fall*late)**2*speed_squared - (epsilon(late)*radius)**2
      late = late + rate*problem%bounds%slowness*fall*dot(at(arc%middle, i), problem%seen(2)%line)
      call put(arc%middle, i, (1 - fall)*at(arc%middle, i) + late*velocity)
      arc%anomaly%radial(i) = (1 - fall)*arc%anomaly%radial(i) + late*(speed_squared - 1/radius)
      arc%to_middle(i) = arc%to_middle(i) + late
    end do
    settled = .not. any(next_terms(:n) > 0)
  end subroutine allow_for_light

  !> At the middle position, or at a `position` close to it with the same angular momentum.
  pure type(vector) function middle_velocity(arc, i, position)
    type(arc_block), intent(in) :: arc
    integer, intent(in) :: i
    type(vector), intent(in) :: position

    middle_velocity = (1/dot(position, position))*(arc%anomaly%radial(i)*position &
      + arc%momentum(i)*cross(cross(at(arc%outward, i), at(arc%onward, i)), position))
  end function middle_velocity
end module arcs
