!> A block reads and writes its rows in short bursts with long pauses, which the processor does not foresee.
!> Asking for the rows early lets them arrive during the arithmetic.
module caches
  use, intrinsic :: iso_c_binding, only: c_int
  use constants, only: dp
  implicit none (type, external)
  private
  public :: prefetch

  interface
    !> Starts to bring numbers into the cache, and does not wait for them. They need not be defined.
    pure subroutine prefetch(count, numbers) bind(c, name="gooding_prefetch")
      import :: c_int, dp
      implicit none (type, external)
      integer(c_int), value, intent(in) :: count
      real(dp), intent(in) :: numbers(count)
    end subroutine prefetch
  end interface
end module caches
