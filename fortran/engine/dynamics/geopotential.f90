!> The Earth's gravity beyond that of a point mass: EGM96 to degree and order 4.
module geopotential
  use constants, only: dp
  use vectors, only: vector, operator(+), operator(-), operator(*), dot
  implicit none (type, external)
  private
  public :: field_acceleration

  integer, parameter :: degree = 4
  real(dp), parameter, public :: field_radius_km = 6378.1363_dp

  ! Fully normalised, with a line a degree and a column an order.
  real(dp), parameter :: normal_c(0:degree, 2:degree) = 1e-6_dp*reshape([ &
    -484.165371736_dp, -0.000186987636_dp, 2.43914352398_dp, 0.0_dp, 0.0_dp, &
    0.957254173792_dp, 2.02998882184_dp, 0.904627768605_dp, 0.721072657057_dp, 0.0_dp, &
    0.539873863789_dp, -0.536321616971_dp, 0.350694105785_dp, 0.990771803829_dp, -0.188560802735_dp], [5, 3])
  real(dp), parameter :: normal_s(0:degree, 2:degree) = 1e-6_dp*reshape([ &
    0.0_dp, 0.00119528012_dp, -1.40016683654_dp, 0.0_dp, 0.0_dp, &
    0.0_dp, 0.248513158716_dp, -0.619025944205_dp, 1.41435626958_dp, 0.0_dp, &
    0.0_dp, -0.473440265853_dp, 0.662671572540_dp, -0.200928369177_dp, 0.308853169333_dp], [5, 3])

  integer :: j, k  ! They count only in the constant below.
  real(dp), parameter :: norms(0:degree, 2:degree) = reshape([(( &
    sqrt(merge(1, 2, j == 0)*(2*k + 1)*gamma(abs(k - j) + 1.0_dp)/gamma(k + j + 1.0_dp)), &
    j=0, degree), k=2, degree)], [5, 3])
  real(dp), parameter :: c(0:degree, 2:degree) = norms*normal_c, s(0:degree, 2:degree) = norms*normal_s
  real(dp), parameter, public :: j2 = -c(0, 2)

contains

  !> At an Earth-fixed position in km. The derivative of a solid harmonic is a sum of those of the next
  !> degree (Cunningham, 1970), so nothing is singular at the poles. The loops are unrolled so that the
  !> caller's loop vectorises. Brackets keep the compiler from fusing the products of a rotation.
  pure type(vector) function field_acceleration(mu, position) result(pull)
    real(dp), intent(in) :: mu
    type(vector), intent(in) :: position
    real(dp), dimension(0:degree + 1, 0:degree + 1) :: v, w
    real(dp), parameter :: up = 0.5_dp
    real(dp) :: down
    integer :: n, m

    call solid_harmonics(position, v, w)
    pull = vector(0.0_dp, 0.0_dp, 0.0_dp)
    !GCC$ unroll 3
    do n = 2, degree
      pull = pull - c(0, n)*vector(v(1, n + 1), w(1, n + 1), (n + 1)*v(0, n + 1))
      !GCC$ unroll 4
      do m = 1, degree
        if (m > n) cycle
        down = (n - m + 2)*(n - m + 1)/2.0_dp
        pull = pull + vector( &
          ((down*c(m, n)*v(m - 1, n + 1)) + (down*s(m, n)*w(m - 1, n + 1))) &
          - ((up*c(m, n)*v(m + 1, n + 1)) + (up*s(m, n)*w(m + 1, n + 1))), &
          ((down*s(m, n)*v(m - 1, n + 1)) - (down*c(m, n)*w(m - 1, n + 1))) &
          + ((up*s(m, n)*v(m + 1, n + 1)) - (up*c(m, n)*w(m + 1, n + 1))), &
          (m - n - 1)*c(m, n)*v(m, n + 1) + (m - n - 1)*s(m, n)*w(m, n + 1))
      end do
    end do
    pull = (mu/field_radius_km**2)*pull
  end function field_acceleration

  !> v + i w at (m, n) is (R/r)**(n + 1) Pnm(sin latitude) exp(i m longitude), for m up to n.
  pure subroutine solid_harmonics(position, v, w)
    type(vector), intent(in) :: position
    real(dp), dimension(0:degree + 1, 0:degree + 1), intent(out) :: v, w
    type(vector) :: image
    real(dp) :: scale, last, before
    integer :: n, m

    scale = field_radius_km/dot(position, position)
    image = scale*position
    v(0, 0) = sqrt(scale*field_radius_km)
    w(0, 0) = 0
    !GCC$ unroll 5
    do n = 1, degree + 1
      v(n, n) = (2*n - 1)*((image%x*v(n - 1, n - 1)) - (image%y*w(n - 1, n - 1)))
      w(n, n) = (2*n - 1)*((image%x*w(n - 1, n - 1)) + (image%y*v(n - 1, n - 1)))
      v(n - 1, n) = (2*n - 1)*image%z*v(n - 1, n - 1)
      w(n - 1, n) = (2*n - 1)*image%z*w(n - 1, n - 1)
      !GCC$ unroll 4
      do m = 0, degree - 1
        if (m > n - 2) cycle
        last = real(2*n - 1, dp)/(n - m)*image%z
        before = field_radius_km*(n + m - 1)/(n - m)*scale
        v(m, n) = last*v(m, n - 1) - before*v(m, n - 2)
        w(m, n) = last*w(m, n - 1) - before*w(m, n - 2)
      end do
    end do
  end subroutine solid_harmonics
end module geopotential
