# A viscous front that travels at the mean of its two states. The flux u²/2 is differenced as it is typed, so the
# scheme conserves; upwinding smears the front, and costs an order.
title: A travelling front of Burgers' equation
problem:
  domain: {x: [-1, 1], t: [0, 0.5]}
  equation: u_t + dx(u^2/2) = nu*u_xx
  boundary: dirichlet
  exact: (1 - tanh((x - t/2)/(4*nu)))/2
params: {nu: 0.05}
grid: {n: [64, 128, 256]}
sweep: {grid.convection: [central, exponential, upwind]}
expect:
  - {where: {grid.convection: central}, order: 2}
  - {where: {grid.convection: exponential}, order: 2}
  - {where: {grid.convection: upwind}, order: 1}
