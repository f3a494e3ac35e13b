# The factored schemes in real time, with tau following h.
# Douglas' scheme is of second order only at theta = 1/2, and splitting never is.
title: The heat plate by the factored schemes
problem: heat-plate
grid: {n: [16, 32, 64]}
time: {steps: 2*n}
scheme:
  - {name: stabilizing-correction, theta: 0.5}
  - approximate-factorization
  - splitting
expect:
  - {where: {scheme: stabilizing-correction}, order: 2}
  - {where: {scheme: approximate-factorization}, order: 1}
  - {where: {scheme: splitting}, order: 1}
