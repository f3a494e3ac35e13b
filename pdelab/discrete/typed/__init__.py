"""A stencil on a grid: its equations, the closures of its sides, and its data."""
