!> Kinds and constants of the whole engine.
module constants
  use, intrinsic :: iso_c_binding, only: c_double, c_float
  use, intrinsic :: iso_fortran_env, only: int64
  implicit none (type, external)
  private

  integer, parameter, public :: dp = c_double, sp = c_float
  real(dp), parameter, public :: pi = acos(-1.0_dp)
  real(dp), parameter, public :: not_a_number = transfer(int(z"7FF8000000000000", int64), 1.0_dp)

  !> Problems that a vector loop takes at once: few enough for its work arrays to stay in the first cache.
  integer, parameter, public :: block_size = 64
end module constants
