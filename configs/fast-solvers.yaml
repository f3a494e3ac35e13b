# The three fast solvers on one problem. They solve the same system, so their errors agree.
# Conjugate gradients need twice the iterations on each finer grid, and multigrid no more at all.
title: Transforms, conjugate gradients and multigrid
problem: poisson
params: {test: 4, case: 5}   # Robin on the left
grid: {n: [50, 100, 200]}
scheme:
  - fft
  - {name: cg, stop: relative-residual, norm: euclid, tol: 1e-9}
  - {name: multigrid, stop: relative-residual, norm: euclid, tol: 1e-9}
expect:
  - {order: 2}
  - {where: {scheme: cg}, iterations: [600, 1000]}
  - {where: {scheme: multigrid}, iterations: [5, 10]}
