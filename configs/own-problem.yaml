# A template for a problem of your own: write it as you would on paper.
title: Diffusion and decay in a rectangle
problem:
  domain: {x: [0, 1], y: [0, pi/2]}       # add z for three dimensions, t for time
  equation: -div(k*grad(u)) + 3*u = f     # f is derived from the exact solution
  boundary:
    all: dirichlet                        # short for u = g; g is derived too
    left: neumann                         # u_n = g, with u_n pointing outward
    top: u_n + 2*u = g
  exact: exp(x)*sin(2*y) + x*y
params:
  k: 1 + x^2 + y                          # numbers or formulas
grid: {n: [16, 32, 64]}                   # the ladder
# scheme: sor                             # left out: the fastest that fits
probes: {centre: [0.5, pi/4]}             # the solution at a point, as a column
expect: {order: 2}                        # exit 1 if the last rung shows another
