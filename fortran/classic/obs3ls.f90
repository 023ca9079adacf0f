! OBS3LS: one orbit from three lines of sight. 1993 report, sections 3.2 to 3.6 and Appendix C.2.
!
! RO1 and RO3 come in as starters and go out as the solution. NHREV and IND are as in CALCPS.
! NFAIL tells how it ended:
!    0  converged; /USEFUL/ then holds a, e and the inclination in degrees, in AL, Q and EI
!   -1  MAXIT iterations were not enough
!    1  Lambert's problem had no solution at a point needed for the derivatives
!    3  it had none from the starters, nor from either pair of fallback starters
!   -2  (added) a quantity became infinite or NaN
! Each call of RECORD stands where the listing writes to unit 2, except the last, which is added.
subroutine obs3ls(nhrev, ind, ro1, ro3)
  implicit none
  integer, intent(in) :: nhrev, ind
  double precision, intent(inout) :: ro1, ro3

  double precision :: ox1, oy1, oz1, ox2, oy2, oz2, ox3, oy3, oz3
  double precision :: el1, em1, en1, el2, em2, en2, el3, em3, en3, t12, t13, gm
  double precision :: al, q, ei, r1, r2, r3, hn, cr, crit, delnm, ro1kn, ro3kn, r1knsq, r3knsq, one
  integer :: maxit, nfail, itnum, nmod, ikn
  logical :: lpr, lrepl, lmean
  common /given/ ox1, oy1, oz1, ox2, oy2, oz2, ox3, oy3, oz3, &
    el1, em1, en1, el2, em2, en2, el3, em3, en3, t12, t13, gm
  common /useful/ al, q, ei, r1, r2, r3
  common /other/ lpr, maxit, hn, cr, nfail, itnum, nmod, crit, delnm
  common /knwnsl/ ikn, ro1kn(9), ro3kn(9), r1knsq(9), r3knsq(9)
  ! Added. ONE, the exponent of gamma/beta in section 3.5, is 1 in the listing. The other two can leave out
  ! late amendments, which some results predate.
  common /switch/ one, lrepl, lmean

  double precision, parameter :: pi = 3.141592653589793d0, radian = 180d0/pi, arbf = 1d-3, crival = 1d-24
  double precision, external :: rnorm
  logical :: lspec
  integer :: i, num, npdf, nmodfy, nflmod, nldf(5)
  double precision, dimension(9) :: w, w1, w3, uw, ro1kno, ro3kno, ro1sq, ro3sq, ro1qu, ro3qu, ro13sq, ro13qu
  double precision :: arbfc, cx, cy, cz, dr, delr, r10, r30, ro1old, ro3old, x13, y13, z13, d1, d2, d3, d4
  double precision :: a, e, eideg, px, py, pz, pr, enx, eny, enz, enr, f, fc, fcold, fsum, den
  double precision :: dro1, dro3, d2ro1, d2ro3, dro1sq, dro3sq, rofac
  double precision :: fm1, fp1, fm3, fp3, f13, fd1, fd3, fdd1, fdd3, fd13, fd1h, fd3h
  double precision :: gm1, gp1, gm3, gp3, g13, gd1, gd3, gdd1, gdd3, gd13, gd1h, gd3h
  double precision :: del, delh, d1nr, d3nr

  fcold = 0d0
  nfail = 0
  ro1old = ro1  ! Added, with the next three, for compilers: iteration 1 sets them before they are read.
  ro3old = ro3
  d1 = 0d0
  d3 = 0d0

  starters: do  ! Label 1.
    nmod = 0
    iterations: do itnum = 0, maxit
      arbfc = arbf
      npdf = 0

      increments: do  ! Label 2.
        nmodfy = 0
        if (itnum == 21) hn = 0.5d0  ! Modified Newton-Raphson gives way to Halley.
        nflmod = 0

        trials: do  ! Label 3.
          call calcps(nhrev, ro1, ro3, ind, num, cx, cy, cz)

          if (itnum == 0) then
            ! End of section 4.7: move equal starters until, to first order, the middle range is zero.
            if (lrepl .and. num > 0 .and. ro1 == ro3) then  ! The first two tests are added.
              cr = el2*cx + em2*cy + en2*cz
              if (cr < 0d0) then
                dr = arbfc*(r1 + r3)
                call calcps(nhrev, ro1 + dr, ro3 + dr, ind, num, cx, cy, cz)
                if (num > 0) then  ! Added.
                  delr = dr*cr/(cr - el2*cx - em2*cy - en2*cz)
                  ro1 = ro1 + delr
                  ro3 = ro3 + delr
                  call record(4, ro1, ro3, 0d0, 0d0, 0d0)
                end if
              end if
            end if
            cycle iterations
          end if
          r10 = r1
          r30 = r3

          if (num <= 0) then  ! The listing tests for zero alone, and so misses XLAMB's -1.
            ! Section 3.6: shorten the last step, and failing that start afresh.
            if (itnum > 1 .and. nflmod < 3) then
              nflmod = nflmod + 1
              d3 = d3/3d0
              d1 = d1/3d0
              ro1 = ro1old + d3
              ro3 = ro3old + d1
              call record(5, ro1, ro3, 0d0, dble(nflmod), 0d0)
              cycle trials
            end if
            nfail = nfail + 1
            if (nfail == 1) then
              ! The feet of the common perpendicular to sight lines 1 and 3.
              x13 = ox3 - ox1
              y13 = oy3 - oy1
              z13 = oz3 - oz1
              d1 = x13*el1 + y13*em1 + z13*en1
              d3 = x13*el3 + y13*em3 + z13*en3
              d2 = el1*el3 + em1*em3 + en1*en3
              d4 = 1d0 - d2**2
              ro1 = 0d0
              ro3 = 0d0
              if (d4 > 0d0) then  ! Added: parallel lines have no such feet.
                if (d1 - d3*d2 > 0d0) ro1 = (d1 - d3*d2)/d4
                if (d1*d2 - d3 > 0d0) ro3 = (d1*d2 - d3)/d4
              end if
              call record(6, ro1, ro3, 0d0, 0d0, 0d0)
              cycle starters
            else if (nfail == 2) then
              ro1 = 0d0
              ro3 = 0d0
              call record(7, ro1, ro3, 0d0, 0d0, 0d0)
              cycle starters
            end if
            return
          end if

          cr = el2*cx + em2*cy + en2*cz
          a = 0d0  ! Added: an exact parabola would keep the last value.
          if (al /= 0d0) a = gm/al
          e = 1d0 - q*al/gm
          eideg = ei*radian

          ! Section 3.2: axes P and N across sight line 2, turned so that the miss is (F, 0).
          call vecmul(el2, em2, en2, cx, cy, cz, enx, eny, enz)
          call vecmul(enx, eny, enz, el2, em2, en2, px, py, pz)
          pr = rnorm(px, py, pz)
          call vecmul(el2, em2, en2, px, py, pz, enx, eny, enz)
          enr = rnorm(enx, eny, enz)
          if (enr == 0d0) then
            crit = 0d0
            delnm = 0d0
            call record(13, ro1, ro3, 0d0, crit, delnm)
            exit starters
          end if
          f = (px*cx + py*cy + pz*cz)/pr
          if (.not. abs(f) + abs(cr) + r2 <= huge(f)) then  ! Added.
            nfail = -2
            return
          end if

          ! Section 3.5: FC is F times gamma/beta for each known solution.
          fc = f
          do i = 1, ikn  ! Label 8.
            ro1kno(i) = ro1 - ro1kn(i)
            ro3kno(i) = ro3 - ro3kn(i)
            ro1sq(i) = ro1kno(i)**2
            ro3sq(i) = ro3kno(i)**2
            ro1qu(i) = ro1sq(i) + r1knsq(i)
            ro3qu(i) = ro3sq(i) + r3knsq(i)
            ro13sq(i) = ro1sq(i) + ro3sq(i)
            ro13qu(i) = ro1qu(i) + ro3qu(i)
            fc = fc*(ro13qu(i)/ro13sq(i))**(one/2d0)
          end do

          ! Section 3.3: take a doubled miss for an overshoot, and go back by false position.
          lspec = itnum > 1
          if (.not. (lspec .and. fc > 2d0*fcold .and. nmodfy < 2)) exit trials
          fsum = fc + fcold
          ro1 = (fc*ro1old + fcold*ro1)/fsum
          ro3 = (fc*ro3old + fcold*ro3)/fsum
          call record(9, ro1, ro3, f, fc, fcold)
          nmodfy = nmodfy + 1
          nmod = nmod + 1
        end do trials

        ! First and second derivatives of the miss (F, G), from five more positions.
        dro1 = arbfc*r10
        dro3 = arbfc*r30
        d2ro1 = 2d0*dro1
        d2ro3 = 2d0*dro3
        dro1sq = dro1**2
        dro3sq = dro3**2
        call calcps(nhrev, ro1 - dro1, ro3, ind, nldf(1), cx, cy, cz)
        fm1 = (px*cx + py*cy + pz*cz)/pr - f
        gm1 = (enx*cx + eny*cy + enz*cz)/enr
        call calcps(nhrev, ro1 + dro1, ro3, ind, nldf(2), cx, cy, cz)
        fp1 = (px*cx + py*cy + pz*cz)/pr - f
        gp1 = (enx*cx + eny*cy + enz*cz)/enr
        fd1 = (fp1 - fm1)/d2ro1
        fdd1 = (fp1 + fm1)/dro1sq
        gd1 = (gp1 - gm1)/d2ro1
        gdd1 = (gp1 + gm1)/dro1sq
        call calcps(nhrev, ro1, ro3 - dro3, ind, nldf(3), cx, cy, cz)
        fm3 = (px*cx + py*cy + pz*cz)/pr - f
        gm3 = (enx*cx + eny*cy + enz*cz)/enr
        call calcps(nhrev, ro1, ro3 + dro3, ind, nldf(4), cx, cy, cz)
        fp3 = (px*cx + py*cy + pz*cz)/pr - f
        gp3 = (enx*cx + eny*cy + enz*cz)/enr
        fd3 = (fp3 - fm3)/d2ro3
        fdd3 = (fp3 + fm3)/dro3sq
        gd3 = (gp3 - gm3)/d2ro3
        gdd3 = (gp3 + gm3)/dro3sq
        call calcps(nhrev, ro1 + dro1, ro3 + dro3, ind, nldf(5), cx, cy, cz)
        f13 = (px*cx + py*cy + pz*cz)/pr - f
        g13 = (enx*cx + eny*cy + enz*cz)/enr
        rofac = dro1/dro3
        fd13 = f13/(dro1*dro3) - (fd1/dro3 + fd3/dro1) - 0.5d0*(fdd1*rofac + fdd3/rofac)
        gd13 = g13/(dro1*dro3) - (gd1/dro3 + gd3/dro1) - 0.5d0*(gdd1*rofac + gdd3/rofac)

        ! Label 11. If Lambert's problem failed at one of the five, draw them in (end of section 3.6).
        if (all(nldf > 0)) exit increments
        npdf = npdf + 1
        if (npdf > 3) then
          nfail = 1
          return
        end if
        arbfc = arbfc/10d0
        call record(10, ro1, ro3, f, 0d0, 0d0)
      end do increments

      ! Steer away from the known solutions: (17) to (20).
      do i = 1, ikn  ! Label 12.
        w(i) = 1d0/ro13sq(i) - 1d0/ro13qu(i)
        uw(i) = one*w(i) - (2d0/ro13sq(i) + 2d0/ro13qu(i))
        w1(i) = w(i)*ro1kno(i)
        w3(i) = w(i)*ro3kno(i)
        fd1 = fd1 - one*f*w1(i)
        fd3 = fd3 - one*f*w3(i)
        fdd1 = fdd1 - one*(2d0*fd1*w1(i) + w(i)*f*(1d0 + ro1sq(i)*uw(i)))
        gdd1 = gdd1 - one*2d0*w1(i)*gd1
        fdd3 = fdd3 - one*(2d0*fd3*w3(i) + w(i)*f*(1d0 + ro3sq(i)*uw(i)))
        gdd3 = gdd3 - one*2d0*w3(i)*gd3
        fd13 = fd13 - one*(fd3*w1(i) + fd1*w3(i) + w(i)*f*ro1kno(i)*ro3kno(i)*uw(i))
        gd13 = gd13 - one*(w1(i)*gd3 + w3(i)*gd1)
      end do

      ! The Newton-Raphson step (7), then the step (10) of higher order. D3 belongs to RO1, and D1 to RO3.
      del = fd1*gd3 - fd3*gd1
      d3nr = -gd3*f/del
      d1nr = gd1*f/del
      fd1h = fd1 + hn*(fdd1*d3nr + fd13*d1nr)
      fd3h = fd3 + hn*(fd13*d3nr + fdd3*d1nr)
      gd1h = gd1 + hn*(gdd1*d3nr + gd13*d1nr)
      gd3h = gd3 + hn*(gd13*d3nr + gdd3*d1nr)
      delh = fd1h*gd3h - fd3h*gd1h
      d3 = -gd3h*f/delh
      d1 = gd1h*f/delh
      delnm = del/(abs(fd1*gd3) + abs(fd3*gd1))
      if (lmean .and. abs(delnm) < 1d-3) then  ! The first test is added.
        ! Nearly singular: the first step is too long and the second too short, so take their geometric mean.
        d3 = sign(sqrt(abs(d3nr*d3)), d3nr)
        d1 = sign(sqrt(abs(d1nr*d1)), d1nr)
      end if
      if (.not. abs(d3) + abs(d1) <= huge(f)) then  ! Added.
        nfail = -2
        return
      end if
      ro1old = ro1
      ro3old = ro3
      ro1 = ro1 + d3
      ro3 = ro3 + d1
      delnm = delh/(abs(fd1h*gd3h) + abs(fd3h*gd1h))

      ! Section 3.4: the test is on the miss before this step.
      den = max(cr, r2)
      if (a > 0d0) den = max(den, t12*sqrt(abs(al*(2d0*a - r2))/r2))
      crit = f/den
      call record(13, ro1, ro3, f, crit, delnm)
      if (crit**2 < crival) exit starters  ! Label 13.
      fcold = fc
    end do iterations  ! Label 14.
    nfail = -1
    return
  end do starters

  nfail = 0  ! Label 15.
  al = a
  q = e
  ei = eideg
end subroutine obs3ls
