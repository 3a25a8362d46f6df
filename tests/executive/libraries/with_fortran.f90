! Both tasks write to one unit, which is locked from the start of a statement to its end.
subroutine prepare() bind(c)
  open (10, file='/dev/null')
  call write_line()
end subroutine

subroutine work() bind(c)
  call write_line()
end subroutine

subroutine write_line()
  character(40) :: line
  real :: x
  write (10, '(a, 3f10.4)') 'state', 1.5, 2.5, 3.5
  write (line, '(f10.4)') 1.5
  read (line, *) x
  if (x /= 1.5) call abort()
end subroutine
