# Three dimensions: add z to the domain. Its sides are back and front.
title: Poisson's equation in a cube
problem:
  domain: {x: [0, 1], y: [0, 1], z: [0, 1]}
  equation: -laplace(u) = f
  boundary: {all: dirichlet, front: neumann}
  exact: exp(x*y)*sin(2*z + x)
grid: {n: [8, 16, 32]}
scheme: [sor, stabilizing-correction]
expect: {order: 2}
