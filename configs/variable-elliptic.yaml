# -dx(a*u_x) - dy(b*u_y) + q*u = f, with harmonic means of a and b by Gauss quadrature.
# Seidel's spectral radius is the square of Jacobi's, and SOR's is omega - 1.
# To find the best omega by experiment: pdelab sweep variable-elliptic --omega
title: Jacobi, Seidel and SOR with variable coefficients
problem: variable-elliptic
grid: {n: 100, quadrature: gauss}
scheme:
  # A step of 1e-12 leaves an error of 1e-12/(1 - rho), which is well below that of the grid.
  - {name: jacobi, stop: step, tol: 1e-12}
  - {name: seidel, stop: step, tol: 1e-12}
  - {name: sor, stop: step, tol: 1e-12}
expect:
  - {C_h: [4.1e-8, 4.4e-8]}
  - {where: {scheme: jacobi}, iterations: [29000, 29300], rho: [0.99940, 0.99943]}
  - {where: {scheme: seidel}, iterations: [15000, 15300], rho: [0.99882, 0.99885]}
  - {where: {scheme: sor}, iterations: [350, 420], rho: [0.92, 0.95]}
