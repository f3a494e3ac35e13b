# A periodic axis has no sides. Alternating directions solve its lines as rings.
title: A periodic strip
problem:
  domain: {x: [0, 2*pi], y: [0, 1]}
  equation: laplace(u) = f
  boundary: {all: dirichlet, left: periodic, right: periodic}
  exact: exp(cos(x))*sin(1 + y)
grid: {n: [16, 32, 64]}
scheme: peaceman-rachford
sweep: {grid.layout: [vertex, cell]}
expect: {order: 2}
