# Three ways to difference a first derivative. On these grids the cell Peclet number
# is below 2; try --set eps=0.002 to see central differences wiggle.
title: Convection by central, upwind and fitted differences
problem:
  domain: {x: [0, 1], y: [0, 1]}
  equation: -eps*laplace(u) + u_x + u_y/2 = f
  boundary: {all: dirichlet, right: neumann}
  exact: sin(2*x)*cos(y) + exp((y - 1)/(2*eps))
params: {eps: 0.1}
grid: {n: [32, 64, 128]}
scheme: direct
sweep: {grid.convection: [central, upwind, exponential]}
expect:
  - {where: {grid.convection: central}, order: 2}
  - {where: {grid.convection: upwind}, order: 1}
  - {where: {grid.convection: exponential}, order: 2}
