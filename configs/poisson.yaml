# Four exact solutions of u_xx + u_yy = f, each under fifteen sets of sides.
#   case 0      Dirichlet everywhere
#   cases 1-4   Neumann on the left, right, bottom, top
#   cases 5-8   Robin, u_n + alpha*u = g, on those sides
#   cases 9-14  Neumann on two sides
title: Poisson's equation, four tests by fifteen boundary cases
problem: poisson
grid: {n: [16, 32, 64]}
scheme: peaceman-rachford     # with the optimal step for each set of sides
sweep: {test: 1..4, case: 0..14}
expect: {order: 2}
