! VALAMB: VLAMB with alpha = GM/a after each solution's velocities (1993 report, Appendix B).
!
! Its arithmetic is VLAMB's, but for REFINE. VLAMB keeps x to itself, so cannot be called here.
! NSTEPS counts the Halley steps, XLAMB's three among them. If it is 0, they go on until x settles.
subroutine valamb(gm, r1, r2, th, tdelt, n, vr11, vt11, vr12, vt12, al1, vr21, vt21, vr22, vt22, al2)
  implicit none
  double precision, intent(in) :: gm, r1, r2, th, tdelt
  integer, intent(out) :: n
  double precision, intent(out) :: vr11, vt11, vr12, vt12, al1, vr21, vt21, vr22, vt22, al2

  integer :: nsteps
  common /steps/ nsteps

  double precision, parameter :: pi = 3.141592653589793d0, twopi = 2d0*pi
  integer :: m
  double precision :: thr2, r1r2th, csq, c, s, gms, q, rho, sig, tin, x1, x2

  vr11 = 0d0
  vt11 = 0d0
  vr12 = 0d0
  vt12 = 0d0
  al1 = 0d0
  vr21 = 0d0
  vt21 = 0d0
  vr22 = 0d0
  vt22 = 0d0
  al2 = 0d0

  m = 0
  if (th >= twopi) m = int(th/twopi)  ! A NaN has no integer part.
  thr2 = th/2d0 - m*pi
  r1r2th = 4d0*(r1*r2)*sin(thr2)**2
  csq = (r1 - r2)**2 + r1r2th
  c = sqrt(csq)
  s = (r1 + r2 + c)/2d0
  gms = sqrt(gm*s/2d0)
  q = sqrt(r1*r2)*cos(thr2)/s
  rho = 0d0
  sig = 1d0
  if (c /= 0d0) then
    rho = (r1 - r2)/c
    sig = r1r2th/csq
  end if
  tin = 4d0*gms*tdelt/s**2
  call xlamb(m, q, c/s, tin, n, x1, x2)
  if (n >= 1) call solution(x1, vr11, vt11, vr12, vt12, al1)
  if (n == 2) call solution(x2, vr21, vt21, vr22, vt22, al2)

contains

  subroutine solution(x, vr1, vt1, vr2, vt2, al)
    double precision, intent(inout) :: x
    double precision, intent(out) :: vr1, vt1, vr2, vt2, al
    double precision :: unused, qzminx, qzplx, zplqx

    if (m > 0 .or. nsteps > 0) call refine(x)
    call tlamb(m, q, c/s, x, -1, unused, qzminx, qzplx, zplqx)
    vr1 = gms*(qzminx - qzplx*rho)/r1
    vt1 = gms*zplqx*sqrt(sig)/r1
    vr2 = -gms*(qzminx + qzplx*rho)/r2
    vt2 = gms*zplqx*sqrt(sig)/r2
    al = 2d0*gm*(1d0 - x)*(1d0 + x)/s  ! Equation (1) of the 1988 report.
  end subroutine solution

  ! After many revolutions XLAMB's three steps leave an error (1988 report, section 8) which would show in
  ! the fifth decimal of Table 17. The table is right to nine, so its program must have gone further too.
  subroutine refine(x)
    double precision, intent(inout) :: x
    integer :: i
    double precision :: t, dt, d2t, d3t, xold

    do i = 4, merge(nsteps, 11, nsteps > 0)
      xold = x
      call tlamb(m, q, c/s, x, 2, t, dt, d2t, d3t)
      t = tin - t
      if (dt /= 0d0) x = x + t*dt/(dt*dt + t*d2t/2d0)
      if (nsteps == 0 .and. abs(x - xold) < 1d-9) exit
    end do
  end subroutine refine

end subroutine valamb
