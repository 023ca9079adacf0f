! What Python calls in place of VALAMB, CALCPS and OBS3LS.
!
! Each fills the COMMON blocks, runs the routine and copies the blocks out, all in one call. f2py holds the
! interpreter's lock throughout a call, so threads cannot meet in the blocks, and no call sees another's.

subroutine run_valamb(gm, r1, r2, th, tdelt, nsteps_in, n, v)
  implicit none
  double precision, intent(in) :: gm, r1, r2, th, tdelt
  integer, intent(in) :: nsteps_in
  integer, intent(out) :: n
  double precision, intent(out) :: v(10)

  integer :: nsteps
  common /steps/ nsteps

  nsteps = nsteps_in
  call valamb(gm, r1, r2, th, tdelt, n, v(1), v(2), v(3), v(4), v(5), v(6), v(7), v(8), v(9), v(10))
end subroutine run_valamb

subroutine run_calcps(nhrev, ro1, ro3, ind, given_in, nsteps_in, num, c, useful_out, velocity)
  implicit none
  integer, intent(in) :: nhrev, ind, nsteps_in
  double precision, intent(in) :: ro1, ro3, given_in(21)
  integer, intent(out) :: num
  double precision, intent(out) :: c(3), useful_out(6), velocity(3)

  double precision :: givens(21), usefuls(6), w(3)
  integer :: nsteps
  common /given/ givens
  common /useful/ usefuls
  common /veloc/ w
  common /steps/ nsteps

  givens = given_in
  nsteps = nsteps_in
  usefuls = 0d0
  w = 0d0
  call calcps(nhrev, ro1, ro3, ind, num, c(1), c(2), c(3))
  useful_out = usefuls
  velocity = w
end subroutine run_calcps

! KNOWN has a column for each of the four arrays of /KNWNSL/. LPR is true if there is ROOM for a trace.
subroutine run_obs3ls(nhrev, ind, ro1, ro3, given_in, maxit_in, hn_in, nknown, known, replace, mean, &
                      one_in, nsteps_in, room, useful_out, reals, counts, rows)
  implicit none
  integer, intent(in) :: nhrev, ind, maxit_in, nknown, replace, mean, nsteps_in, room
  double precision, intent(inout) :: ro1, ro3
  double precision, intent(in) :: given_in(21), hn_in, known(9, 4), one_in
  double precision, intent(out) :: useful_out(6), reals(4), rows(7, room)
  integer, intent(out) :: counts(4)

  double precision :: givens(21), usefuls(6), hn, cr, crit, delnm, knowns(9, 4), one, events(7, 72100)
  integer :: maxit, nfail, itnum, nmod, ikn, nsteps, nevent
  logical :: lpr, lrepl, lmean
  common /given/ givens
  common /useful/ usefuls
  common /other/ lpr, maxit, hn, cr, nfail, itnum, nmod, crit, delnm
  common /knwnsl/ ikn, knowns
  common /switch/ one, lrepl, lmean
  common /steps/ nsteps
  common /trace/ events, nevent

  givens = given_in
  nsteps = nsteps_in
  usefuls = 0d0
  lpr = room > 0
  maxit = maxit_in
  hn = hn_in
  cr = 0d0
  crit = 0d0
  delnm = 0d0
  ikn = nknown
  knowns = known
  one = one_in
  lrepl = replace /= 0
  lmean = mean /= 0
  nevent = 0
  call obs3ls(nhrev, ind, ro1, ro3)
  nevent = min(nevent, room)
  useful_out = usefuls
  reals = (/ hn, cr, crit, delnm /)
  counts = (/ nfail, itnum, nmod, nevent /)
  rows(:, 1:nevent) = events(:, 1:nevent)
end subroutine run_obs3ls

! RECORD: keeps an event of OBS3LS for the caller, if LPR is set. LABEL is the listing's label for it.
! FIRST and SECOND are NFLMOD at label 5, FC and FCOLD at label 9, and CRIT and DELNM at label 13.
!
! An iteration has at most 24 events and there are at most three starts, so 1000 iterations fit.
subroutine record(label, ro1, ro3, f, first, second)
  implicit none
  integer, intent(in) :: label
  double precision, intent(in) :: ro1, ro3, f, first, second

  double precision :: hn, cr, crit, delnm, events(7, 72100)
  integer :: maxit, nfail, itnum, nmod, nevent
  logical :: lpr
  common /other/ lpr, maxit, hn, cr, nfail, itnum, nmod, crit, delnm
  common /trace/ events, nevent

  if (.not. lpr .or. nevent >= size(events, 2)) return
  nevent = nevent + 1
  events(:, nevent) = (/ dble(label), dble(itnum), ro1, ro3, f, first, second /)
end subroutine record
