# Two materials in series. Harmonic means carry the flux across the interface exactly,
# provided that it lies on a node, so the error is round-off on both layouts.
title: A wall of two materials
problem:
  domain: {x: [0, 1]}
  equation: dx(k*u_x) = 0
  boundary: {left: u = 0, right: u = 1}
  exact: where(x < 1/4, flux*x, 1 - flux/50*(1 - x))
params:
  k: where(x < 1/4, 1, 50)
  flux: 1/(1/4 + 3/4/50)
grid: {n: [8, 16]}
sweep: {grid.layout: [vertex, cell]}
expect: {C_h: [0, 1.0e-12]}
