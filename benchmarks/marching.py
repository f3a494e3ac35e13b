"""Explicit steps beside the specialists: waves against Devito, and the Brusselator against py-pde."""

import functools

import numpy as np
from measuring import race

from pdelab import threads

WAVE_N, WAVE_STEPS, WAVE_END = 1024, 1000, 0.5
CELLS, BRUSSELATOR_STEPS, BRUSSELATOR_END, SIDE = 256, 4000, 4.0, 64
PROBED = (5, 11)  # a cell
FIVE_POINTS = "(u[i+1,j,n] + u[i-1,j,n] + u[i,j+1,n] + u[i,j-1,n] - 4*u[i,j,n])"
TYPED_LEAPFROG = {"stencil": f"u[i,j,n+1] = 2*u[i,j,n] - u[i,j,n-1] + (tau/h)^2*{FIVE_POINTS}"}


def membrane(n, steps, scheme="leapfrog"):
    """The config of a vibrating square, at the same Courant number for any n."""
    problem = {
        "domain": {"x": [0, 1], "y": [0, 1], "t": [0, WAVE_END * (steps / WAVE_STEPS) * (WAVE_N / n)]},
        "equation": "u_tt = laplace(u)",
        "boundary": "u = 0",
        "exact": "cos(sqrt(2)*pi*t)*sin(pi*x)*sin(pi*y)",
    }
    return {"problem": problem, "grid": {"n": n}, "time": {"steps": steps}, "scheme": scheme}


def brusselator(n, steps):
    """The config of the Brusselator with insulated sides, with the same h and τ for any n."""
    side = SIDE * n / CELLS
    problem = {
        "domain": {"x": [0, side], "y": [0, side], "t": [0, BRUSSELATOR_END * steps / BRUSSELATOR_STEPS]},
        "equation": ["u_t = laplace(u) + 1 - 4*u + u^2*v", "v_t = 0.1*laplace(v) + 3*u - u^2*v"],
        "boundary": ["du/dn = 0", "dv/dn = 0"],
        "initial": {"u": "1 + 0.1*cos(pi*x/8)*cos(pi*y/16)", "v": "3"},
    }
    grid, probes = {"n": n, "layout": "cell"}, {"inside": [(k + 0.5) * SIDE / CELLS for k in PROBED]}
    return {"problem": problem, "grid": grid, "time": {"steps": steps}, "scheme": "explicit", "probes": probes}


@functools.cache
def devito_operator():
    """The field and the compiled operator, which leaves the sides at 0."""
    import devito

    devito.configuration.update("language", "openmp")
    devito.configuration.update("log-level", "ERROR")
    grid = devito.Grid(shape=(WAVE_N + 1, WAVE_N + 1), extent=(1.0, 1.0), dtype=np.float64)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=2)
    update = devito.Eq(u.forward, devito.solve(u.dt2 - u.laplace, u.forward), subdomain=grid.interior)
    return u, devito.Operator([update])


def by_devito(starts_exactly):
    """The largest error. The second level is exact, as a typed stencil has it, or else one Taylor step."""
    (u, operator), tau = devito_operator(), WAVE_END / WAVE_STEPS
    x, y = np.ogrid[0 : 1 : (WAVE_N + 1) * 1j, 0 : 1 : (WAVE_N + 1) * 1j]
    mode, omega = np.sin(np.pi * x) * np.sin(np.pi * y), np.sqrt(2) * np.pi
    discrete_omega = 2 * np.sqrt(2) * WAVE_N * np.sin(np.pi / (2 * WAVE_N))
    u.data[0], u.data[2] = mode, 0
    u.data[1] = mode * (np.cos(omega * tau) if starts_exactly else 1 - (discrete_omega * tau) ** 2 / 2)
    operator.apply(time_m=1, time_M=WAVE_STEPS - 1, dt=tau, nthreads=threads.allowed())
    return abs(np.asarray(u.data[WAVE_STEPS % 3]) - np.cos(omega * WAVE_END) * mode).max()


@functools.cache
def py_pde_stepper():
    """The grid, and the compiled stepper of forward Euler."""
    import pde

    grid = pde.CartesianGrid([[0, SIDE]] * 2, CELLS)
    rates = {"u": "laplace(u) + 1 - 4*u + u**2*v", "v": "0.1*laplace(v) + 3*u - u**2*v"}
    solver = pde.EulerSolver(pde.PDE(rates, bc={"derivative": 0}), backend="numba", adaptive=False)
    state = pde.FieldCollection([pde.ScalarField(grid), pde.ScalarField(grid)])
    return grid, solver.make_stepper(state, dt=BRUSSELATOR_END / BRUSSELATOR_STEPS)


def by_py_pde():
    """u at the end, in the cell of the probe."""
    import pde

    grid, stepper = py_pde_stepper()
    x, y = np.moveaxis(grid.cell_coords, -1, 0)
    first = 1 + 0.1 * np.cos(np.pi * x / 8) * np.cos(np.pi * y / 16)
    state = pde.FieldCollection([pde.ScalarField(grid, first), pde.ScalarField(grid, 3.0)])
    stepper(state, 0.0, BRUSSELATOR_END)
    return state[0].data[PROBED]


def waves():
    """Leapfrog, built in and typed, against Devito on as many threads."""
    work = f"`leapfrog` for u_tt = Δu, {WAVE_STEPS} steps, n = {WAVE_N}"
    yield race(work, membrane(WAVE_N, WAVE_STEPS), "Devito with OpenMP", lambda: by_devito(False))
    typed = membrane(WAVE_N, WAVE_STEPS, TYPED_LEAPFROG)
    yield race("the same as a typed stencil", typed, "Devito with OpenMP", lambda: by_devito(True))


def reactions():
    """The Brusselator, against py-pde."""
    work = f"`explicit` for the Brusselator, {BRUSSELATOR_STEPS} steps, {CELLS}² cells"
    yield race(work, brusselator(CELLS, BRUSSELATOR_STEPS), "py-pde's compiled stepper", by_py_pde, "inside", 1e-6)
