# The method of lines: differences of fourth order in space, stepped by three Runge–Kutta tables. With τ following h,
# each shows the order of its table, which pdelab computes from the order conditions.
title: Butcher tables in the method of lines
problem:
  domain: {x: [0, 1], t: [0, 1]}
  equation: u_t + u_x = 0
  boundary: periodic
  exact: sin(2*pi*(x - t))
grid: {n: [32, 64, 128]}
time: {courant: 1}
scheme:
  - name: midpoint   # diagonally implicit
    stencil: &differences u_t[j] = (u[j+2] - u[j-2])/(12*h) - 2*(u[j+1] - u[j-1])/(3*h)
    stepper: {A: [[1/2]], b: [1]}
  - name: heun       # explicit
    stencil: *differences
    stepper: {A: [[0, 0, 0], [1/3, 0, 0], [0, 2/3, 0]], b: [1/4, 0, 3/4]}
  - name: gauss      # fully implicit
    stencil: *differences
    stepper:
      A: [[1/4, 1/4 - sqrt(3)/6], [1/4 + sqrt(3)/6, 1/4]]
      b: [1/2, 1/2]
expect:
  - {where: {scheme: midpoint}, order: 2}
  - {where: {scheme: heun}, order: 3}
  - {where: {scheme: gauss}, order: 4}
