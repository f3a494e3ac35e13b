# A rod whose diffusivity grows along it, with a Robin end whose data move in time.
title: A rod with variable diffusivity
problem:
  domain: {x: [0, 2], t: [0, 1]}
  equation: u_t = dx(D*u_x) + f
  boundary: {left: dirichlet, right: robin}
  exact: cos(2*t)*sin(x + 1)
params: {D: 1 + x^2/2}
grid: {n: [20, 40, 80]}
time: {tau: h/2}
scheme: crank-nicolson
expect: {order: 2}
