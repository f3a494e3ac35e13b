# -dx(a*u_x) - dy(b*u_y) + q*u = f, with harmonic means of a and b by Gauss quadrature.
# Seidel's spectral radius is the square of Jacobi's, and SOR's is omega - 1.
# To find the best omega by experiment: pdelab sweep variable-elliptic --omega
title: Jacobi, Seidel and SOR with variable coefficients
problem: variable-elliptic
grid: {n: 100, quadrature: gauss}
scheme:
  # A step below (1 - rho)*h^2 leaves an iteration error of about h^2; here h is 1/n.
  - {name: jacobi, stop: step, tol: pi^2/2/n^4}
  - {name: seidel, stop: step, tol: pi^2/n^4}
  - {name: sor, stop: step, tol: 1.0e-8}
expect:
  - {where: {scheme: jacobi}, iterations: [10730, 10740], rho: [0.99940, 0.99943]}
  - {where: {scheme: seidel}, iterations: [5358, 5368], rho: [0.99882, 0.99885]}
  - {where: {scheme: sor}, iterations: [200, 280], rho: [0.92, 0.95], C_h: [0, 2.0e-7]}
