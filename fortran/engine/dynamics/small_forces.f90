!> Every acceleration but those of point masses, at the nodes of a step.
module small_forces
  use collocation, only: nodes, at_node, set_node
  use constants, only: dp
  use elementary, only: exponential, logarithm
  use ephemeris, only: solar_system, surroundings, au_km, day_s, earth
  use geopotential, only: field_acceleration, field_radius_km, j2
  use vectors, only: vector, operator(+), operator(-), operator(*), cross, dot, norm
  implicit none (type, external)
  private
  public :: air_density, small_acceleration

  !> About the Earth, the first is the drag coefficient times area over mass, in m**2/kg. About the Sun they
  !> are a comet's A1, A2 and A3, in au/day**2.
  integer, parameter, public :: max_parameters = 3

contains

  pure function small_acceleration(system, around, parameters, position, velocity) result(pull)
    type(solar_system), intent(in) :: system
    type(surroundings), intent(in) :: around
    real(dp), intent(in) :: parameters(max_parameters), position(nodes, 3), velocity(nodes, 3)
    real(dp) :: pull(nodes, 3)

    if (system%about_earth) then
      pull = earth_field(around, position)
      if (parameters(1) /= 0) pull = pull + parameters(1)*unit_drag(around, position, velocity)
    else
      pull = relativity(system%mu, position, velocity) + earth_bulge(around, position)
      if (any(parameters /= 0)) pull = pull + outgassing(parameters, position, velocity)
    end if
  end function small_acceleration

  pure function earth_field(around, position) result(pull)
    type(surroundings), intent(in) :: around
    real(dp), intent(in) :: position(nodes, 3)
    real(dp) :: pull(nodes, 3)
    type(vector) :: r, x, y, z, fixed
    integer :: i

    do i = 1, nodes
      r = at_node(position, i)
      x = at_node(around%greenwich, i)
      y = at_node(around%ninety_east, i)
      z = at_node(around%pole, i)
      fixed = field_acceleration(around%mu(0), vector(dot(r, x), dot(r, y), dot(r, z)))
      call set_node(pull, i, fixed%x*x + fixed%y*y + fixed%z*z)
    end do
  end function earth_field

  !> For 1 m**2/kg, in air that turns with the Earth.
  pure function unit_drag(around, position, velocity) result(pull)
    type(surroundings), intent(in) :: around
    real(dp), intent(in) :: position(nodes, 3), velocity(nodes, 3)
    real(dp) :: pull(nodes, 3)
    real(dp), parameter :: spin = 7.292115e-5_dp, flattening = 1/298.257_dp, metres_a_km = 1000
    type(vector) :: r, pole, wind
    real(dp) :: height
    integer :: i

    do i = 1, nodes
      r = at_node(position, i)
      pole = at_node(around%pole, i)
      wind = spin*cross(pole, r) - at_node(velocity, i)
      height = norm(r) - field_radius_km*(1 - flattening*dot(r, pole)**2/dot(r, r))
      call set_node(pull, i, (metres_a_km/2*air_density(height)*norm(wind))*wind)
    end do
  end function unit_drag

  !> In kg/m**3 at a height in km: a fit to the CIRA-72 mean atmosphere, within 12% from 130 to 1000 km.
  !> The usual table has a kink at each row, at which the steps would shrink.
  elemental real(dp) function air_density(height)
    real(dp), intent(in) :: height
    air_density = 1.597_dp*exponential(height*(-1/6.702_dp)) &
      + 4.372e-7_dp*exponential(height*(-1/25.79_dp)) &
      + 3.104e-9_dp*exponential(height*(-1/59.31_dp)) &
      + 3.466e-13_dp*exponential(height*(-1/208.0_dp))
  end function air_density

  !> The Sun's first post-Newtonian term.
  pure function relativity(mu, position, velocity) result(pull)
    real(dp), intent(in) :: mu, position(nodes, 3), velocity(nodes, 3)
    real(dp) :: pull(nodes, 3)
    real(dp), parameter :: light_speed = 299792.458_dp*day_s/au_km
    type(vector) :: r, v
    real(dp) :: inverse
    integer :: i

    do i = 1, nodes
      r = at_node(position, i)
      v = at_node(velocity, i)
      inverse = 1/norm(r)
      call set_node(pull, i, (mu/light_speed**2*inverse**3)*((4*mu*inverse - dot(v, v))*r + (4*dot(r, v))*v))
    end do
  end function relativity

  !> The Earth's J2, which an asteroid feels in a close approach.
  pure function earth_bulge(around, position) result(pull)
    type(surroundings), intent(in) :: around
    real(dp), intent(in) :: position(nodes, 3)
    real(dp) :: pull(nodes, 3)
    real(dp), parameter :: strength = 1.5_dp*j2*(field_radius_km/au_km)**2
    type(vector) :: r, pole
    real(dp) :: inverse, z
    integer :: i

    do i = 1, nodes
      r = at_node(position, i) - at_node(around%position(:, :, earth), i)
      pole = at_node(around%pole, i)
      inverse = 1/norm(r)
      z = dot(r, pole)
      call set_node(pull, i, (strength*around%mu(earth)*inverse**5)*((5*(z*inverse)**2 - 1)*r - (2*z)*pole))
    end do
  end function earth_bulge

  !> Outward, transverse and normal, with the law for water ice of Marsden, Sekanina and Yeomans (1973).
  pure function outgassing(parameters, position, velocity) result(pull)
    real(dp), intent(in) :: parameters(3), position(nodes, 3), velocity(nodes, 3)
    real(dp) :: pull(nodes, 3)
    type(vector) :: outward, normal
    real(dp) :: distance, power, law
    integer :: i

    do i = 1, nodes
      distance = norm(at_node(position, i))
      outward = (1/distance)*at_node(position, i)
      normal = cross(outward, at_node(velocity, i))
      normal = (1/norm(normal))*normal
      power = logarithm(distance/2.808_dp)
      law = 0.111262_dp*exponential(-2.15_dp*power - 4.6142_dp*logarithm(1 + exponential(5.093_dp*power)))
      call set_node(pull, i, &
        law*(parameters(1)*outward + parameters(2)*cross(normal, outward) + parameters(3)*normal))
    end do
  end function outgassing
end module small_forces
