# Peaceman-Rachford is unstable in three dimensions. Douglas' scheme at theta = 1/2
# takes its place, and keeps order 2 although the boundary data move.
title: Heat in a cube by Douglas' scheme
problem:
  domain: {x: [0, 1], y: [0, 1], z: [0, 1], t: [0, 0.25]}
  equation: u_t = laplace(u) + f
  boundary: {all: dirichlet, top: neumann}
  exact: cos(x + 2*y - z + 3*t)
grid: {n: [8, 16, 32]}
time: {steps: n}
scheme: {name: stabilizing-correction, theta: 0.5}
expect: {order: 2}
