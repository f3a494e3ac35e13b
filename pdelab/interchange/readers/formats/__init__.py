"""One module for each family of files that solvers write."""
