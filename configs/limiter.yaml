# A smooth front moves to the right. Van Leer's limiter blends the upwind flux with Lax and Wendroff's, by the ratio of
# two successive slopes. The front has no extremum for it to clip, so the scheme keeps the second order.
title: A flux limiter on a smooth front
problem:
  domain: {x: [0, 1], t: [0, 0.4]}
  equation: u_t + u_x = 0
  boundary: {left: dirichlet}
  exact: tanh(12*(0.3 + t - x))
grid: {n: [100, 200, 400]}
time: {courant: 0.8}
scheme:
  - upwind
  - name: van-leer
    let:
      nu: tau/h
      phi(r): (r + abs(r))/(1 + abs(r))
      slope: u[j+1,n] - u[j,n]
      flux: u[j,n] + (1 - nu)/2*phi(slope[j-1]/slope[j])*slope[j]
    stencil: u[j,n+1] = u[j,n] - nu*(flux[j] - flux[j-1])
expect:
  - {where: {scheme: upwind}, order: 1}
  - {where: {scheme: van-leer}, order: 2}
