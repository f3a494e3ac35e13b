# A string with fixed ends sounds its first and third harmonics, and is damped. Leapfrog is the more accurate at this
# step; Newmark's scheme would also be stable at any longer one.
title: A vibrating string
problem:
  domain: {x: [0, 1], t: [0, 1.5]}
  equation: u_tt + 2*d*u_t = c^2*u_xx
  boundary: u = 0
  exact: exp(-d*t)*(sin(pi*x)*cos(first*t) + sin(3*pi*x)*cos(third*t)/3)
params:
  c: 1
  d: 0.2
  first: sqrt((pi*c)^2 - d^2)
  third: sqrt((3*pi*c)^2 - d^2)
grid: {n: [40, 80, 160]}
time: {courant: 0.75}
scheme: [leapfrog, newmark]
expect: {order: 2}
