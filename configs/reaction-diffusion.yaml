# The Brusselator in a closed square. There is no exact solution, so the orders come from the differences between
# grids, and each probe gets an extrapolated value with its uncertainty.
title: The Brusselator, a reaction–diffusion system
problem:
  domain: {x: [0, 1], y: [0, 1], t: [0, 1]}
  equation:
    - u_t = D*laplace(u) + a - (b + 1)*u + u^2*v
    - v_t = 5*D*laplace(v) + b*u - u^2*v
  boundary: [u_n = 0, v_n = 0]
  initial: {u: a + cos(pi*x)*cos(2*pi*y)/2, v: b/a + cos(2*pi*x)/2}
params: {a: 1, b: 3, D: 0.01}
grid: {n: [8, 16, 32, 64]}
scheme: tr-bdf2
probes:
  corner: u(0, 0)
  total: integral(u + v)
expect: {corner: [3.632, 3.637], total: [3.8100, 3.8104]}  # twice the GCI around the extrapolated values
