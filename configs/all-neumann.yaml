# With a flux on every side, the solution is known only up to a constant; it is given
# the mean of the exact one. Sources and fluxes that do not balance are refused.
title: A singular problem, with Neumann sides only
problem:
  domain: {x: [0, 1], y: [0, 1]}
  equation: -div((1 + x)*grad(u)) = f
  boundary: neumann
  exact: sin(2*x + y)
grid: {n: [16, 32, 64]}
scheme: [direct, sor]
expect: {order: 2}
