# A hot rod whose ends are suddenly cooled. Crank-Nicolson barely damps the rough modes
# of that jump, and does not converge; two damped steps restore order 2.
# See the ringing with --set scheme.damping=0.
title: Rough initial data, with a damped start
problem:
  domain: {x: [0, 1], t: [0, 0.1]}
  equation: u_t = u_xx
  boundary: u = 0
  initial: 1
  exact: sum(4/(pi*(2*k + 1))*exp(-(pi*(2*k + 1))^2*t)*sin(pi*(2*k + 1)*x), k, 0, 50)
grid: {n: [32, 64, 128]}
time: {steps: n/4}
scheme: {name: crank-nicolson, damping: 2}
expect: {order: 2}
