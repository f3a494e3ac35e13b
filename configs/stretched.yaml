# A boundary layer at x = 0. The map s^2 crowds the nodes into it; s is the uniform grid.
title: A boundary layer on a graded grid
problem:
  domain: {x: [0, 1], y: [0, 1]}
  equation: -laplace(u) + 900*u = f
  boundary: dirichlet
  exact: exp(-30*x)*cos(y)
grid: {n: [32, 64, 128]}
scheme: direct
sweep: {grid.stretch.x: [s, s^2]}
expect:
  - {where: {grid.stretch.x: s}, order: 2, C_h: [8.0e-4, 8.5e-4]}
  - {where: {grid.stretch.x: s^2}, order: 2, C_h: [1.15e-4, 1.25e-4]}
