# u_xx + eps*u_yy = f on cell-centred volumes, with two Neumann and two Dirichlet sides.
# The error hardly feels the anisotropy. L2_cells treats the solution as constant
# in each cell, so its order is 1 by nature.
title: Anisotropic diffusion on cell-centred volumes
problem: anisotropic
grid: {n: [32, 64, 128], layout: cell}
scheme: direct
sweep: {eps: [1, 10, 100]}
expect: {order: 2}
