"""Poisson test 3 on a ladder of cell-centred grids, by another package: python peer_ladders.py fipy|py-pde N..."""

import sys

import numpy as np


def exact(x, y):
    """The solution of the preset `poisson` with test = 3."""
    return np.exp(x * y) * np.cos(2 * np.pi * (x + y))


def laplacian(x, y):
    """The Laplacian of `exact`."""
    return (x**2 + y**2 - 8 * np.pi**2) * exact(x, y) - 4 * np.pi * (x + y) * np.exp(x * y) * np.sin(
        2 * np.pi * (x + y)
    )


def by_fipy(n):
    """FiPy's largest error on n × n cells."""
    import fipy

    mesh = fipy.Grid2D(nx=n, ny=n, dx=1 / n, dy=1 / n)
    centres, u = mesh.cellCenters.value, fipy.CellVariable(mesh)
    u.constrain(exact(*mesh.faceCenters.value), mesh.exteriorFaces)
    (fipy.DiffusionTerm() == fipy.CellVariable(mesh, value=laplacian(*centres))).solve(u)
    return abs(u.value - exact(*centres)).max()


def by_py_pde(n):
    """py-pde's largest error on n × n cells."""
    import pde

    grid = pde.CartesianGrid([[0, 1], [0, 1]], n)
    centres = np.moveaxis(grid.cell_coords, -1, 0)
    x, y = grid.axes_coords
    sides = {"x-": exact(0, y), "x+": exact(1, y), "y-": exact(x, 0), "y+": exact(x, 1)}
    u = pde.solve_poisson_equation(
        pde.ScalarField(grid, laplacian(*centres)), {s: {"value": g} for s, g in sides.items()}
    )
    return abs(u.data - exact(*centres)).max()


if __name__ == "__main__":
    for size in sys.argv[2:]:
        print({"fipy": by_fipy, "py-pde": by_py_pde}[sys.argv[1]](int(size)))
