# Two ways to split the heat equation by axis, typed with operators. Both solve only along grid lines.
# One implicit step along each axis is of first order in time. Douglas' factored form keeps the second.
title: Splitting schemes, typed with operators
problem:
  domain: {x: [0, 1], y: [0, 1], t: [0, 0.5]}
  equation: u_t = u_xx + u_yy + f
  boundary: dirichlet
  exact: cos(4*t)*sin(pi*x)*sin(pi*y)
grid: {n: [16, 32, 64]}
time: {steps: 2*n}
scheme:
  - name: axis-by-axis
    let: &operators
      Dxx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
      Dyy(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
    stencil:
      - (E - tau*Dxx) u[i,j,*] = u[n] + tau*f[n+1]
      - (E - tau*Dyy) u[n+1] = u[i,j,*]
  - name: factored
    let: *operators
    stencil:
      - (E - tau/2*Dxx)(E - tau/2*Dyy) w = (Dxx + Dyy) u[n] + f[n+1/2]
      - u[n+1] = u[n] + tau*w
expect:
  - {where: {scheme: axis-by-axis}, order: 1}
  - {where: {scheme: factored}, order: 2}
