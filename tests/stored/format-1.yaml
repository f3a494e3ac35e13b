# The config behind the folder format-1, as release 1.0.0 wrote it. Neither is ever rewritten.
problem:
  domain: {x: [0, 1], t: [0, 0.1]}
  equation: u_t = a*u_xx + f
  boundary: {left: dirichlet, right: u_n + u = g}
  exact: exp(x - t)
params: {a: 1}
grid: {n: [4, 8, 16]}
time: {steps: n}
scheme: {name: theta, theta: 1/2}
sweep: {grid.layout: [cell]}
probes: {middle: [0.5]}
expect: {order: 2}
