! A port's driver: reads test vectors on standard input, and writes them again with its own outputs.
program port
  implicit none
  character(len=200) :: line
  character(len=20) :: routine, role, name, last_role
  integer :: status, number, nin, nout
  double precision :: value, a(80), b(20)

  read (*, '(a)') line
  write (*, '(a)') trim(line)
  last_role = "out"
  do
    read (*, '(a)', iostat=status) line
    if (status /= 0) exit
    read (line, *) routine, number, role, name, value
    if (role == "in") then
      if (last_role == "out") nin = 0
      nin = nin + 1
      a(nin) = value
      write (*, '(a)') trim(line)
    else
      if (last_role == "in") then
        call run()
        nout = 0
      end if
      nout = nout + 1
      write (*, '(a, ",", i0, ",out,", a, ",", es25.17e3)') trim(routine), number, trim(name), b(nout)
    end if
    last_role = role
  end do

contains

  subroutine run()
    integer :: n, counts(4)
    double precision :: rows(7, 1)

    select case (routine)
    case ("tlamb")
      call tlamb(nint(a(1)), a(2), a(3), a(4), nint(a(5)), b(1), b(2), b(3), b(4))
    case ("xlamb")
      call xlamb(nint(a(1)), a(2), a(3), a(4), n, b(2), b(3))
      b(1) = n
    case ("vlamb")
      call vlamb(a(1), a(2), a(3), a(4), a(5), n, b(2), b(3), b(4), b(5), b(6), b(7), b(8), b(9))
      b(1) = n
    case ("valamb")
      call run_valamb(a(1), a(2), a(3), a(4), a(5), nint(a(6)), n, b(2:11))
      b(1) = n
    case ("pv3els")
      call pv3els(a(1), a(2), a(3), a(4), a(5), a(6), a(7), b(1), b(2), b(3), b(4), b(5), b(6))
    case ("els3pv")
      call els3pv(a(1), a(2), a(3), a(4), a(5), a(6), a(7), b(1), b(2), b(3), b(4), b(5), b(6))
    case ("calcps")
      call run_calcps(nint(a(1)), a(2), a(3), nint(a(4)), a(5:25), nint(a(26)), n, b(2:4), b(5:10), b(11:13))
      b(1) = n
    case ("obs3ls")
      b(4:5) = a(3:4)
      call run_obs3ls(nint(a(1)), nint(a(2)), b(4), b(5), a(5:25), nint(a(26)), a(27), nint(a(28)), a(29:64), &
                      nint(a(65)), nint(a(66)), a(67), nint(a(68)), 0, b(6:11), b(12:15), counts, rows)
      b(1:3) = counts(1:3)
    end select
  end subroutine run

end program port
