"""How many iterations multigrid takes on hard problems, beside Poisson's equation."""

import pdelab

SIZES = {"xy": [64, 128, 250, 512], "xyz": [16, 32, 50, 64]}
TO_1E_8 = {"name": "multigrid", "stop": "relative-residual", "norm": "euclid", "tol": 1e-8}


def checkerboard(squares, contrast, axes="xy"):
    """The equation with so many squares along each axis."""
    return f"-div(where({'*'.join(f'sin({squares}*pi*{axis})' for axis in axes)} > 0, {contrast}, 1)*grad(u)) = 1"


PROBLEMS = {
    "Poisson": ("-laplace(u) = 1", "xy"),
    "4 × 4 checkerboard, contrast 10⁴": (checkerboard(4, 1e4), "xy"),
    "5 × 5, off the grid lines, 10³": (checkerboard(5, 1e3), "xy"),
    "8 × 8, 10³": (checkerboard(8, 1e3), "xy"),
    "16 × 16, 10⁴": (checkerboard(16, 1e4), "xy"),
    "a uniform flow, Péclet number 100": ("-laplace(u) + 100*u_x - 50*u_y = 1", "xy"),
    "the same, 10⁵": ("-laplace(u) - 1e5*u_x + 5e4*u_y = 1", "xy"),
    "a rotating flow, 10³": ("-laplace(u) + 1e3*((0.5 - y)*u_x + (x - 0.5)*u_y) = 1", "xy"),
    "a closed vortex, 10⁴": ("-laplace(u) + 1e4*(sin(pi*x)*cos(pi*y)*u_x - cos(pi*x)*sin(pi*y)*u_y) = 1", "xy"),
    "Poisson in a cube": ("-laplace(u) = 1", "xyz"),
    "4 × 4 × 4 checkerboard, 10³": (checkerboard(4, 1e3, "xyz"), "xyz"),
    "a uniform flow in a cube, 200": ("-laplace(u) + 200*u_x + 100*u_y - 50*u_z = 1", "xyz"),
}


def multigrid_counts():
    """The lines of a table of its own."""
    yield "\n| Problem | n | Iterations |\n| --- | --- | --- |"
    for name, (equation, axes) in PROBLEMS.items():
        problem = {"domain": {axis: [0, 1] for axis in axes}, "equation": equation, "boundary": "u = 0"}
        grid = {"n": SIZES[axes], **({"convection": "upwind"} if "u_x" in equation else {})}
        table = pdelab.run({"problem": problem, "grid": grid, "scheme": TO_1E_8}, jobs=1)
        yield f"| {name} | {', '.join(map(str, table.n))} | {', '.join(map(str, table.iterations))} |"
