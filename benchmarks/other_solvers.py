"""What verify costs beyond reading a solver's file and evaluating the exact solution."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np
from measuring import Row, seconds

import pdelab

CONFIG = {
    "problem": {"domain": {"x": [0, 1], "y": [0, 1]}, "equation": "-laplace(u) = f", "exact": "exp(x*y)*sin(3*x + y)"}
}


def exact(x, y):
    return np.exp(x * y) * np.sin(3 * x + y)


def million_points() -> Iterator[Row]:
    """A bare array, a shuffled table, scattered points with volumes, and a mesh of triangles."""
    n, random = 1000, np.random.default_rng(0)
    line = np.linspace(0, 1, n + 1)
    x, y = (each.ravel() for each in np.meshgrid(line, line, indexing="ij"))
    u, order = exact(x, y) + 1e-6 * x * (1 - x), random.permutation(x.size)
    corner = np.arange(x.size).reshape(n + 1, -1)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([np.add(corner, [0, n + 1, n + 2]), np.add(corner, [0, n + 2, 1])])
    p, q = random.random((2, x.size))

    def from_arrays(path):
        with np.load(path) as file:
            arrays = dict(file)
        return arrays["u"] - exact(arrays["x"], arrays["y"])

    def from_mesh(path):
        mesh = meshio.read(path)
        return mesh.point_data["u"] - exact(*mesh.points.T[:2])

    with TemporaryDirectory() as folder:
        bare, table, cloud, mesh = (Path(folder, name) for name in ("u.npy", "table.npz", "cloud.npz", "u.vtu"))
        np.save(bare, u.reshape(n + 1, -1))
        np.savez(table, x=x[order], y=y[order], u=u[order])
        np.savez(cloud, x=p, y=q, u=exact(p, q) + 1e-6 * p, volume=np.full(p.size, 1 / p.size))
        meshio.write_points_cells(mesh, np.column_stack([x, y, 0 * x]), [("triangle", triangles)], {"u": u})
        for name, path, load in (
            ("a bare .npy", bare, lambda path: np.load(path) - exact(line[:, None], line)),
            ("a shuffled grid in .npz", table, from_arrays),
            ("scattered, in .npz", cloud, from_arrays),
            ("triangles in .vtu", mesh, from_mesh),
        ):
            ours = seconds(lambda path=path: pdelab.verify(CONFIG, path), 4)
            peer = seconds(lambda path=path, load=load: load(path), 4)
            yield Row(f"verify a million points: {name}", ours, "loading them and evaluating exact", peer)
