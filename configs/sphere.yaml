# A ball cools through a surface that is held at zero. The centre has no area, so it
# needs no condition, and the exact solution takes its limit there.
title: Heat flow out of a sphere
problem:
  geometry: spherical
  domain: {r: [0, 1], t: [0, 0.1]}
  equation: T_t = laplace(T)
  boundary: {right: T = 0}
  exact: exp(-pi^2*t)*sin(pi*r)/(pi*r)
grid: {n: [16, 32, 64, 128]}
probes: {centre: 0}
expect: {order: 2}
