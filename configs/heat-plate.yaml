# A heated plate by alternating directions, against its series solution.
# Closing the insulated sides by a one-sided difference costs an order.
title: The heat plate by Peaceman-Rachford, with both Neumann closures
problem: heat-plate
grid: {n: [10, 20, 40, 80]}
time: {steps: n}
scheme: peaceman-rachford
sweep: {grid.neumann: [second-order, first-order]}
expect:
  - {where: {grid.neumann: second-order}, order: 2}
  - {where: {grid.neumann: first-order}, order: 1}
