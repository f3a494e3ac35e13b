"""pdelab's schemes beside PyAMG and LAPACK, on the same discrete problems. Each side assembles and measures errors."""

import numpy as np
import pyamg
from measuring import race
from pyamg.relaxation import relaxation
from scipy import sparse
from scipy.linalg import lapack

TO_1E_10 = {"name": "multigrid", "stop": "relative-residual", "norm": "euclid", "tol": 1e-10}
SWEEPS, STEPS = 2000, 400


def poisson(n):
    """The config of the Poisson problem that the solvers race on."""
    return {"problem": "poisson", "params": {"test": 3}, "grid": {"n": n}}


def bratu(n):
    """The config of Bratu's problem on a square."""
    problem = {"domain": {"x": [0, 1], "y": [0, 1]}, "equation": "-laplace(u) = exp(u)", "boundary": "u = 0"}
    return {"problem": problem, "grid": {"n": n}, "probes": {"middle": [0.5, 0.5]}}


def poisson_by_hand(n):
    """The matrix, the right-hand side and the exact solution of `poisson`."""
    x, y = np.ogrid[0 : 1 : (n + 1) * 1j, 0 : 1 : (n + 1) * 1j]
    growth, phase = np.exp(x * y), 2 * np.pi * (x + y)
    exact = growth * np.cos(phase)
    source = (8 * np.pi**2 - x**2 - y**2) * exact + 4 * np.pi * (x + y) * growth * np.sin(phase)
    return five_point(np.full((n, n - 1), float(n * n)), np.full((n - 1, n), float(n * n)), 0, source, exact)


def variable_by_hand(n):
    """The same for the preset `variable-elliptic`."""
    h = 0.4 / n
    x, y = np.ogrid[3 : 3.4 : (n + 1) * 1j, 1 : 1.4 : (n + 1) * 1j]
    exact = np.cos(2 * x) * np.exp(-3 * y)
    source = 2 * np.sin(2 * x) * np.exp(-3 * y) + (4 * (x + y) + 3 * x - 9 * (1 + x * y) + x**4) * exact
    along_x, along_y = x[:-1] + h / 2 + y[:, 1:-1], 1 + x[1:-1] * (y[:, :-1] + h / 2)
    return five_point(along_x / h**2, along_y / h**2, x[1:-1] ** 4, source, exact)


def five_point(along_x, along_y, reaction, source, exact):
    """The matrix, the right side and the exact solution on the inner points, with Dirichlet sides."""
    size = len(along_y)
    b = source[1:-1, 1:-1].copy()
    for end in (0, -1):
        b[end] += along_x[end] * exact[end, 1:-1]
        b[:, end] += along_y[:, end] * exact[1:-1, end]
    diagonal = along_x[:-1] + along_x[1:] + along_y[:, :-1] + along_y[:, 1:] + reaction
    far, near = -along_x[1:-1].ravel(), -np.pad(along_y[:, 1:-1], [(0, 0), (0, 1)]).ravel()[:-1]
    matrix = sparse.diags([far, near, diagonal.ravel(), near, far], [-size, -1, 0, 1, size], format="csr")
    return matrix, b.ravel(), exact[1:-1, 1:-1].ravel()


def by_pyamg(matrix, b, exact):
    """The largest error of PyAMG's solution."""
    return abs(pyamg.ruge_stuben_solver(matrix).solve(b, tol=1e-10, accel="cg") - exact).max()


def by_relaxation(relax, matrix, b, exact):
    """The largest error after a fixed number of sweeps, each with the residual test that ours makes."""
    v = np.zeros_like(b)
    for _ in range(SWEEPS):
        if abs(b - matrix @ v).max() < 1e-300:
            break
        relax(matrix, v, b)
    return abs(v - exact).max()


def adi_by_hand(n):
    """Peaceman–Rachford for the heat equation, written directly on LAPACK."""
    x, y = np.ogrid[0 : 1 : (n + 1) * 1j, 0 : 1 : (n + 1) * 1j]
    start = np.sin(np.pi * x) * np.sin(np.pi * y)
    u, r = start.copy(), 0.1 / STEPS * n * n / 2
    *factors, _ = lapack.dgttrf(np.full(n - 2, -r), np.full(n - 1, 1 + 2 * r), np.full(n - 2, -r))
    for _ in range(2 * STEPS):
        right = (1 - 2 * r) * u[1:-1, 1:-1] + r * (u[:-2, 1:-1] + u[2:, 1:-1])
        u[1:-1, 1:-1] = lapack.dgttrs(*factors, right.T, overwrite_b=True)[0]  # the axes change places
    return abs(u - np.exp(-0.2 * np.pi**2) * start).max()


def newton_by_hand(n):
    """Newton's method for `bratu`, with a PyAMG solve at each step. It gives the value in the middle."""
    laplacian = n * n * pyamg.gallery.poisson((n - 1, n - 1), format="csr")
    u, step = np.zeros((n - 1) ** 2), np.inf
    while np.max(abs(step)) > 1e-8:
        jacobian = (laplacian - sparse.diags(np.exp(u))).tocsr()
        step = pyamg.ruge_stuben_solver(jacobian).solve(np.exp(u) - laplacian @ u, tol=1e-6, accel="cg")
        u += step
    return u[u.size // 2]


def fast_solvers():
    """The default scheme and multigrid, against PyAMG."""
    amg, variable = "PyAMG, Ruge–Stüben with CG", {"problem": "variable-elliptic", "grid": {"n": 1024}}
    for work, config, by_hand in [
        ("the default scheme, n = 1024", poisson(1024), poisson_by_hand),
        ("`multigrid` to 1e-10, n = 1024", poisson(1024) | {"scheme": TO_1E_10}, poisson_by_hand),
        ("the same on `variable-elliptic`", variable | {"scheme": TO_1E_10}, variable_by_hand),
    ]:
        yield race(work, config, amg, lambda by_hand=by_hand: by_pyamg(*by_hand(1024)))


def newton():
    """Newton's method, against one written by hand on PyAMG."""
    yield race(
        "`newton` on Bratu's problem, n = 512", bratu(512), "Newton with PyAMG", lambda: newton_by_hand(512), "middle"
    )


def classical_schemes():
    """Jacobi, Gauss–Seidel and SOR, against PyAMG's compiled sweeps."""
    for name, options, relax in [
        ("jacobi", {}, relaxation.jacobi),
        ("seidel", {}, relaxation.gauss_seidel),
        ("sor", {"omega": 1.9}, lambda *system: relaxation.sor(*system, omega=1.9)),
    ]:
        config = poisson(256) | {"scheme": {"name": name, "tol": 1e-300, "max-iterations": SWEEPS, **options}}
        work = f"`{name}`, {SWEEPS} sweeps, n = 256"
        yield race(work, config, "PyAMG, with a residual", lambda r=relax: by_relaxation(r, *poisson_by_hand(256)))


def time_steps():
    """Time stepping, against a loop written by hand."""
    problem = {
        "domain": {"x": [0, 1], "y": [0, 1], "t": [0, 0.1]},
        "equation": "u_t = laplace(u)",
        "boundary": "u = 0",
        "exact": "exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y)",
    }
    config = {"problem": problem, "grid": {"n": 512}, "time": {"steps": STEPS}, "scheme": "peaceman-rachford"}
    yield race(f"`peaceman-rachford`, {STEPS} steps, n = 512", config, "NumPy, `dgttrs`", lambda: adi_by_hand(512))
