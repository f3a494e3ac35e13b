# The iterative schemes on one problem, with their default parameters.
# All but one solve the same system, and so differ only in how fast they get there.
# Splitting settles O(tau) away from it, which its default tau = h^2/4 keeps at order 2.
title: The iterative schemes on Poisson test 3
problem: poisson
params: {test: 3, case: 11}   # Neumann on the left and at the bottom
grid: {n: [[16, 20], [32, 40]]}
scheme:
  - explicit
  - splitting
  - peaceman-rachford
  - stabilizing-correction
  - approximate-factorization
  - alternating-triangular
  - jacobi
  - seidel
  - sor
expect:
  - {order_L2_h: 2}
  # A scheme is known by how fast it contracts.
  - {where: {scheme: explicit}, order: 2, rho: [0.99904, 0.99908]}
  - {where: {scheme: splitting}, order_C_h: [1.8, 2.1], rho: [0.99904, 0.99908]}
  - {where: {scheme: peaceman-rachford}, order: 2, rho: [0.90, 0.93]}
  - {where: {scheme: stabilizing-correction}, order: 2, rho: [0.95, 0.96]}
  - {where: {scheme: approximate-factorization}, order: 2, rho: [0.95, 0.96]}
  - {where: {scheme: alternating-triangular}, order: 2, rho: [0.96, 0.975]}
  - {where: {scheme: jacobi}, order: 2, rho: [0.99904, 0.99908]}
  - {where: {scheme: seidel}, order: 2, rho: [0.9981, 0.99815]}
  - {where: {scheme: sor}, order: 2, rho: [0.90, 0.935]}
