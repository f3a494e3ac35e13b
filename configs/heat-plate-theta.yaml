# The weighted scheme from explicit (theta = 0) to implicit (theta = 1).
# At a fixed Courant number tau follows h^2, so every weight shows order 2;
# Crank-Nicolson (theta = 1/2) has half the error of the other two.
title: The heat plate by the weighted scheme
problem: heat-plate
params: {T: 0.5}
grid: {n: [8, 16, 32]}
time: {courant: 0.4}
scheme: theta
sweep: {scheme.theta: [0, 0.5, 1]}
expect:
  - {order: 2}
  - {where: {scheme.theta: 0, n: 16}, C_h: [9.2e-5, 9.4e-5]}
  - {where: {scheme.theta: 0.5, n: 16}, C_h: [4.95e-5, 5.1e-5]}
  - {where: {scheme.theta: 1, n: 16}, C_h: [1.03e-4, 1.05e-4]}
