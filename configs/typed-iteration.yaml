# Jacobi's method by lines solves each row of the grid at once, from the old values of the rows beside it. It needs
# half the iterations of the method by points, as Gauss–Seidel sweeps do.
title: A typed iteration beside the built-in ones
problem:
  domain: {x: [0, 1], y: [0, 1]}
  equation: -u_xx - u_yy = f
  boundary: dirichlet
  exact: exp(x + 2*y)
grid: {n: [8, 16, 32]}
scheme:
  - jacobi
  - seidel
  - name: line-jacobi
    iteration: >-
      (2*u[i,j,k+1] - u[i-1,j,k+1] - u[i+1,j,k+1])/hx^2
      + (2*u[i,j,k+1] - u[i,j-1,k] - u[i,j+1,k])/hy^2 = f
expect:
  - {order: 2}
  # With c = cos(π/32), the spectral radii are c, c² and c/(2 − c).
  - {where: {scheme: jacobi}, rho: [0.9951, 0.9953]}
  - {where: {scheme: seidel}, rho: [0.9903, 0.9905]}
  - {where: {scheme: line-jacobi}, rho: [0.9903, 0.9905]}
