# A growing wave of Burgers' equation, with a source. The predictor alone is upwinding, of first order.
# MacCormack's corrector, which differences the other way, gives the second.
title: A predictor, with and without its corrector
problem:
  domain: {x: [0, 1], t: [0, 0.25]}
  equation: u_t + dx(u^2/2) = f
  boundary: periodic
  exact: 1 + t*sin(2*pi*(x - t))
grid: {n: [64, 128, 256]}
time: {steps: n/2}
scheme:
  - name: predictor
    let: &flux {F(v): v^2/2}
    stencil: u[j,n+1] = u[j,n] - tau/h*(F(u[j,n]) - F(u[j-1,n])) + tau*f[j,n]
  - name: corrected
    let: *flux
    stencil:
      - u[j,*] = u[j,n] - tau/h*(F(u[j,n]) - F(u[j-1,n])) + tau*f[j,n]
      - u[j,n+1] = (u[j,n] + u[j,*] - tau/h*(F(u[j+1,*]) - F(u[j,*])) + tau*f[j,n+1])/2
expect:
  - {where: {scheme: predictor}, order: 1}
  - {where: {scheme: corrected}, order: 2}
