"""What solves a scheme's equations: linear solvers, Newton's method, and marching in time."""
