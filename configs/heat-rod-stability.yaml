# The explicit scheme is stable up to a Courant number of 1/2. With the same 80 steps,
# n = 80 gives 0.36 and a small error; n = 100 gives 0.57, and the finest mode blows up.
title: The explicit scheme on both sides of its limit
problem: heat-rod
grid: {n: [80, 100]}
time: {steps: 80}
scheme: explicit
expect:
  - {where: {n: 80}, status: [ok], courant: [0.36, 0.37], C_h: [2.7e-3, 2.8e-3]}
  - {where: {n: 100}, status: [unstable], courant: [0.56, 0.58], C_h: [6.0e+3, 8.0e+3]}
