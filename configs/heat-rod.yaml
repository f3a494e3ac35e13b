# A heated rod by the theta-scheme, against its series solution.
# With tau following h, the implicit scheme's first-order error in time takes over.
title: The heat rod by the theta-scheme
problem: heat-rod
grid: {n: [80, 160, 320, 640]}
time: {steps: n/4}
scheme: theta
sweep: {scheme.theta: [0.5, 1]}
expect:
  - {where: {scheme.theta: 0.5}, order: 2}
  - {where: {scheme.theta: 1}, order: 1}
