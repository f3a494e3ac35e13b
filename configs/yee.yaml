# A standing electromagnetic wave between two conducting walls. The half indices put H between the nodes and half a
# step behind E, so it needs no condition of its own. `pdelab analyze yee` gives the limit, a Courant number of 1.
title: Yee's staggered scheme for Maxwell's equations
problem:
  domain: {x: [0, 1], t: [0, 0.6]}
  equation: [E_t = H_x, H_t = E_x]
  boundary: E = 0
  exact: {E: sin(2*pi*x)*cos(2*pi*t), H: cos(2*pi*x)*sin(2*pi*t)}
grid: {n: [40, 80, 160]}
time: {courant: 0.8}
scheme:
  name: yee
  stencil:
    - H[j+1/2,n+1/2] = H[j+1/2,n-1/2] + tau/h*(E[j+1,n] - E[j,n])
    - E[j,n+1] = E[j,n] + tau/h*(H[j+1/2,n+1/2] - H[j-1/2,n+1/2])
expect: {order: 2}
