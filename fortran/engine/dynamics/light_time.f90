!> The measurement model. An observer at s, at time t, sees the object along l = r(t - |l|/c) - s.
!> The residual is the angle from l to the observed direction, resolved on two axes across that direction.
module light_time
  use constants, only: dp
  use elementary, only: arctangent
  use vectors, only: vector, operator(+), operator(-), operator(*), dot, norm
  implicit none (type, external)
  private
  public :: look_back, compare, by_state

  !> The light left the object when it was at f r + g v, where r and v are its state as the light arrives.
  type, public :: ray
    type(vector) :: line  !! from the site to there
    real(dp) :: f, g
  end type ray

  !> Observed minus computed, in radians, and the gradients of what is computed by the line.
  type, public :: comparison
    real(dp) :: first_residual, second_residual
    type(vector) :: first_gradient, second_gradient
  end type comparison

contains

  !> `slowness` is one over the speed of light, or zero to leave light time out. The series are those of
  !> two-body motion, to the fifth power: they miss by under 0.1 arcsecond even for a sungrazer.
  elemental type(ray) function look_back(mu, slowness, r, v, site) result(seen)
    real(dp), intent(in) :: mu, slowness
    type(vector), intent(in) :: r, v, site
    real(dp) :: inverse_squared, u, p, q, t
    integer :: pass

    inverse_squared = 1/dot(r, r)
    u = mu*inverse_squared*sqrt(inverse_squared)
    p = dot(r, v)*inverse_squared
    q = dot(v, v)*inverse_squared - u
    seen%line = r - site
    t = -slowness*(norm(seen%line) - slowness*dot(seen%line, v))
    !GCC$ unroll 2
    do pass = 1, 2
      if (pass > 1) t = -slowness*norm(seen%line)
      seen%f = 1 + u*t**2*(-0.5_dp + t*(p/2 + t*((u + 3*q - 15*p**2)/24 + t*p*(7*p**2 - u - 3*q)/8)))
      seen%g = t + u*t**3*(-1/6.0_dp + t*(p/4 + t*(u + 9*q - 45*p**2)/120))
      seen%line = (seen%f*r - site) + seen%g*v
    end do
  end function look_back

  !> The map is centred on the observed direction, and keeps angles from it true, so the far side of the sky
  !> is no fit. The two axes are unit vectors across that direction.
  elemental type(comparison) function compare(line, observed, first_axis, second_axis) result(found)
    type(vector), intent(in) :: line, observed, first_axis, second_axis
    type(vector) :: radial
    real(dp) :: x, y, z, off, scale

    y = dot(line, second_axis)
    z = dot(line, observed)
    x = dot(line, first_axis)
    x = merge(1e-100_dp*z, x, abs(x) + abs(y) == 0)
    off = sqrt(x**2 + y**2)
    scale = arctangent(off, z)/off
    radial = ((z/dot(line, line) - scale)/off)*(x*first_axis + y*second_axis) - (off/dot(line, line))*observed
    found = comparison(-scale*x, -scale*y, scale*first_axis + (x/off)*radial, &
      scale*second_axis + (y/off)*radial)
  end function compare

  !> Turns a gradient by the line into those by the position and the velocity as the light arrives.
  elemental subroutine by_state(gradient, seen, slowness, r, v, by_position, by_velocity)
    type(vector), intent(in) :: gradient, r, v
    type(ray), intent(in) :: seen
    real(dp), intent(in) :: slowness
    type(vector), intent(out) :: by_position, by_velocity
    type(vector) :: total

    ! A longer line takes the light longer, and so shows an earlier place.
    total = gradient - (slowness*dot(gradient, v)/(norm(seen%line) + slowness*dot(seen%line, v)))*seen%line
    by_position = seen%f*total + (3*(1 - seen%f)*dot(total, r)/dot(r, r))*r
    by_velocity = seen%g*total
  end subroutine by_state
end module light_time
