"""The generated loops against NumPy, and marches by them against each scheme's own stepper."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import MINMOD, ROOT, problem

import pdelab
from pdelab import threads
from pdelab.formulas.program import Program, evaluate_into
from pdelab.studies.planning.run import Run

pytest.importorskip("numba")

import sympy
from helpers import posed

from pdelab.kernels import explicit
from pdelab.kernels.fused import Call

WALLS = {"left": "dirichlet", "right": "neumann", "bottom": "robin", "top": "dirichlet"}
CHANNEL = {"left": "periodic", "right": "periodic", "bottom": "neumann", "top": "dirichlet"}
FIVE_POINTS = "(u[i+1,j,n] + u[i-1,j,n] + u[i,j+1,n] + u[i,j-1,n] - 4*u[i,j,n])"
WIDE = "(16*(u[i+1,j,n] + u[i-1,j,n]) - u[i+2,j,n] - u[i-2,j,n] - 30*u[i,j,n])/12"
BUMP = "sin(2*pi*x)*cos(2*pi*y)"


def marched(statement, scheme, n, steps=37, end=0.001, **grid):
    statement = statement | {"domain": statement["domain"] | {"t": [0, end]}}
    return {"problem": statement, "grid": {"n": [n], **grid}, "time": {"steps": steps}, "scheme": scheme}


MARCHES = {
    "wave": marched(
        problem("u_tt = laplace(u)", "u = 0", initial={"u": BUMP, "u_t": "x"}), "leapfrog", [70, 9], end=0.3
    ),
    "damped wave with data in time": marched(
        problem("(1 + t + x)*u_tt + y*u_t = div((2 + x*y)*grad(u)) + f", WALLS, "sin(x + 2*y - t)"),
        "leapfrog",
        [40, 9],
        end=0.3,
    ),
    "wave in a box": marched(
        problem("u_tt = laplace(u) - sin(u)", "periodic", axes="xyz", initial={"u": f"{BUMP}*sin(2*pi*z)", "u_t": 0}),
        "leapfrog",
        [66, 4, 5],
        end=0.2,
    ),
    "two species": marched(
        problem(
            ["u_t = laplace(u) + u^2*v", "v_t = 0.1*laplace(v) - u*v"],
            ["du/dn = 0", "v = 1"],
            initial={"u": BUMP, "v": "1 + x"},
        ),
        "explicit",
        [64, 7],
        layout="cell",
    ),
    "stages on a channel": marched(
        problem("u_t + u*u_x = 0.1*(laplace(u) + u_xy) + f", CHANNEL, f"{BUMP}*exp(t)"), "rk4", [66, 8]
    ),
    "stages on a torus": marched(problem("u_t + u*u_y = -1e-5*u_xxxx", "periodic", initial=BUMP), "ssprk3", [96, 6]),
    "stretched line": marched(
        problem("2*u_t = dx(exp(u)*u_x) + f", "robin", "cos(x + t)", "x"), "ssprk3", [20], stretch={"x": "s*(1 + s)/2"}
    ),
    "typed wave": marched(
        problem("u_tt = laplace(u)", WALLS, "sin(3*x + 4*y - 5*t)"),
        {"stencil": f"u[i,j,n+1] = 2*u[i,j,n] - u[i,j,n-1] + (tau/h)^2*{FIVE_POINTS}"},
        [48, 48],
        end=0.3,
    ),
    "typed and wide, on a torus": marched(
        problem("u_t = u_xx", "periodic", initial=BUMP),
        {"stencil": f"u[i,j,n+1] = u[i,j,n] + tau/hx^2*{WIDE}"},
        [80, 5],
    ),
    "typed with its own side": marched(
        problem("u_t + u_x = 0", {"left": "dirichlet"}, "sin(3*(x - t))", "x"),
        {"name": "leapfrog", "sides": {"right": "u[j,n+1] = u[j-1,n]"}},
        [30],
        end=1,
    ),
    "limiter": marched(
        problem("u_t + u_x = 0", "periodic", axes="x", initial="where(x < 0.4, 1, x)"), MINMOD, [30], end=1
    ),
}


@pytest.fixture
def tiled(monkeypatch):
    """Every run is compiled, and cut into tiles of one row with many steps at once."""

    def switch_on(count):
        monkeypatch.setattr(Run, "compiled", True)
        monkeypatch.setattr(threads, "allowed", lambda: count)
        for name, value in {"_SMALL_GRID": 0, "_TILE_BYTES": 1, "_SEAM_SHARE": 10}.items():
            monkeypatch.setattr(explicit, name, value)
        monkeypatch.setattr("pdelab.solvers.time.marching.SNAPSHOTS", 2)

    return switch_on


@pytest.mark.parametrize("name", MARCHES)
def test_a_fused_march_is_the_plain_one_on_any_number_of_threads(name, tiled, monkeypatch):
    plain, blocks, take = pdelab.fields(MARCHES[name]), [], explicit.FusedSteps._take
    monkeypatch.setattr(
        explicit.FusedSteps, "_take", lambda self, times: (blocks.append(len(times)), take(self, times))
    )
    found = []
    for count in (1, 2, 5):
        tiled(count)
        found.append(pdelab.fields(MARCHES[name]).u)
    assert max(blocks) > 5 and np.isfinite(plain.u).all()
    np.testing.assert_allclose(found[0], plain.u, atol=1e-11)
    assert all(np.array_equal(each, found[0]) for each in found)


@pytest.mark.parametrize(
    ("equation", "side"), [("u_t = u_xx + besselj(0, u)", "u = 0"), ("u_t = u_xx + u^2", "u_n + u^4 = 1")]
)
def test_what_cannot_be_fused_is_stepped(equation, side, tiled):
    config = marched(problem(equation, side, axes="x", initial="x*(1 - x)"), "rk4", [10])
    plain = pdelab.fields(config).u
    tiled(1)
    np.testing.assert_allclose(pdelab.fields(config).u, plain, atol=1e-13)


def test_a_loop_computes_what_numpy_does():
    texts = [
        "sin(x)*cosh(y) + atan2(x, y) + cot(x) + erf(y) + exp(-x)/y^3",
        "log(x) + sqrt(y) + x^y + y^floor(5*x) + x^-2.5 + acos(x)",
        "where(x < y and not x < 0, abs(x), max(x, y)) + sign(y)*floor(3*x) + min(sqrt(x), 1)",
    ]
    exprs = (posed(problem("-laplace(u) = f", exact=text)).derivation.exact["u"].expr for text in texts)
    program, random = Program(sympy.Tuple(*exprs)), np.random.default_rng(0)
    values = {"x": random.uniform(-1, 1, (9, 1)), "y": random.uniform(-1, 2, (9, 40))[:, ::2]}
    expected, found = np.zeros((2, len(texts), 9, 20))
    evaluate_into(program, values, expected)
    Call(program, found, values)(0, 9)
    assert 0.1 < np.isnan(expected).mean() < 0.9
    np.testing.assert_allclose(found, expected, rtol=1e-12)


SWEEP = """
import pdelab, pdelab.studies.planning.run
pdelab.studies.planning.run.Run.compiled = True
problem = {"domain": {"x": [0, 1], "t": [0, 0.01]}, "equation": "u_t = a*u_xx - u^3", "boundary": "u = a", "initial": 1}
config = {"problem": problem, "params": {"a": 1}, "sweep": {"a": %s}, "grid": {"n": [8, 16]}, "scheme": "explicit"}
assert set(pdelab.run(config, jobs=1)["status"]) == {"ok"}
"""


def test_a_sweep_compiles_once_and_a_later_process_not_at_all(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)
    kept = []
    for values in ([0.5], [0.1, 1, 2.5]):
        subprocess.run([sys.executable, "-c", SWEEP % values], check=True, cwd=ROOT, env=environment)
        kept.append({path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")})
    assert kept[0] == kept[1] != {}


def test_a_loop_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "file")}
    assert subprocess.run([sys.executable, "-c", SWEEP % [1]], cwd=ROOT, env=environment).returncode == 0


def test_an_interrupted_loop_waits_for_its_threads(monkeypatch):
    """Otherwise they would write to arrays that have been freed."""
    monkeypatch.setattr(threads, "allowed", lambda: 2)
    finished = []

    def task(start, stop):
        if start == 0:
            raise KeyboardInterrupt
        time.sleep(0.05)
        finished.append(start)

    with pytest.raises(KeyboardInterrupt):
        threads.share(task, 2)
    assert finished == [1]
