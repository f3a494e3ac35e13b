# Below λ = 3.5138 Bratu's problem has two solutions, and the start decides which one Newton's method finds.
# In the middle they are 2 log cosh(θ/4), for the two roots of θ = sqrt(2λ) cosh(θ/4): 0.328952 and 2.895531.
title: The two branches of Bratu's problem
problem:
  domain: {x: [0, 1]}
  equation: -u_xx = lambda*exp(u)
  boundary: u = 0
params: {lambda: 2, height: 0}
grid: {n: [64, 128, 256]}
scheme: {name: newton, start: height*sin(pi*x)}
probes: {middle: [0.5]}
sweep: {height: [0, 3]}
expect:
  - {where: {height: 0}, middle: [0.32895, 0.32898], iterations: [3, 6]}
  - {where: {height: 3}, middle: [2.8949, 2.8956], iterations: [3, 6]}
