# Coefficients may depend on t. The operator is then assembled anew at each step.
title: Conductivity and velocity that move in time
problem:
  domain: {x: [0, 1], y: [0, 1], t: [0, 1]}
  equation: u_t + cos(3*t)*u_x = div(k*grad(u)) + f
  boundary: {all: dirichlet, right: robin}
  exact: sin(2*x + y - t)
params: {k: 1 + x*y*t}
grid: {n: [8, 16, 32]}
time: {steps: n}
scheme: [crank-nicolson, peaceman-rachford]
expect: {order: 2}
