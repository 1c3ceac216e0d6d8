double precision function phi(x)
  double precision, intent(in) :: x(3)
  phi = x(1)**2 / 0.64d0 + x(2)**2 / 0.25d0 - 1
end function
