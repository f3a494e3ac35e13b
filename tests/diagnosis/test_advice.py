"""Every piece of advice is followed on faulty studies with random sizes, and has to help.

A piece of advice is a call of `warning` in the diagnosis or the planning. A new one needs an entry in ADVICE.
"""

import ast
import copy
import inspect
import random
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import pytest
import yaml
from helpers import MINMOD, ROOT, poisson, problem

import pdelab
from pdelab import findings
from pdelab.errors import Fault
from pdelab.solvers.registry import STEADY

# These ask for no change to the study.
NOT_ADVICE = ("It is tried again next time", "no cause was found", "Run one alone")
MIXED = "where(x < 0.5, 1, 0)*u + where(x < 0.5, 0, 1)*u_n = 0"


def study(statement, n=(16, 32, 64), grid=None, **more):
    return {"problem": statement, "grid": {"n": list(n), **(grid or {})}, **more}


def line(equation, boundary="dirichlet", exact=None):
    return problem(equation, boundary, exact, "x")


def heat(end=0.25):
    statement = problem("u_t = u_xx", "u = 0", "a*exp(-pi^2*t)*sin(pi*x)", "xt")
    return statement | {"domain": {"x": [0, 1], "t": [0, end]}}


def cooling(initial, boundary="u_n = 0", equation="u_t = u_xx", end=0.125):
    return {"domain": {"x": [0, 1], "t": [0, end]}, "equation": equation, "boundary": boundary, "initial": initial}


def as_printed(text):
    """The keys of `grid` that a warning spells out."""
    cure = text.rpartition(". ")[2].partition(";")[0]
    found = re.findall(r"\b(stretch|layout|quadrature|n): (\{.*\}|\[.*\]|\w+)", cure)
    return {f"grid.{key}": yaml.safe_load(value) for key, value in found}


def figure(key, pattern):
    """Set a key to the number that the warning gives."""
    return lambda text: {key: yaml.safe_load(re.search(pattern, text)[1])}


CARRIED = problem("u_t + u_x = 0", "periodic", "a*sin(2*pi*(x - t))", "xt")
LAYERS = line("-dx(where(x < 0.3, 1, 10)*u_x) = 0", exact="a*where(x < 0.3, x - 0.3, (x - 0.3)/10)")
CONTRAST = line("-dx(where(abs(x - 0.5) < 0.25, 400, 1e-9)*u_x) = 0", {"left": "u = 21*a", "right": "u = 20*a"})
ISLAND = "-div(where(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, a, {})*grad(u)) = 1"
THIN = "where(0.51 < {} < 0.512, {}, {})"
FREE_END = {"left": "u = 0", "right": "u_n = a"}
SLOPE = "-div({}*grad(u)) = a"
SMOOTH = {"problem.exact": "a*sin(2*x)"}
LEAPFROG = "u[j,n+1] = u[j,n-1] - tau/h*(u[j+1,n] - u[j-1,n])"
SECOND_DIFFERENCE = {"Λ(v)": "(v[j+1] - 2*v[j] + v[j-1])/h^2"}
FINER = {"grid.n": [256, 512, 1024]}

# What the warning says; a faulty study in the param a; and each way to follow the advice.
ADVICE = {
    "Newton's method fails": (study(line("-u_xx = a*log(u - 2)", "u = 3"), scheme={"start": 1}), {"scheme.start": 3}),
    "system is singular": (
        study(
            line(["-u_xx + u - v = a", "-v_xx + v - u = 0"], "u_n = 0") | {"boundary": {"all": ["u_n = 0", "v_n = 0"]}}
        ),
        {"problem.boundary.left": ["u = 0", "v = 0"]},
    ),
    "another solution": (study(line("-u_xx = a*exp(u) + f", exact="5*sin(pi*x)")), {"scheme.start": "4*sin(pi*x)"}),
    "a shock": (
        study(cooling("a + sin(2*pi*x)", "periodic", "u_t + dx(u^2/2) = 0", 0.25), [32, 64], {"convection": "upwind"}),
        {"problem.domain.t": [0, 0.02]},
    ),
    "an expansion shock": (
        study(
            cooling("where(x < 0.49, -a/4, a/2)", "u_x = 0", "u_t + dx(u^2/2) = 0"), [32, 64], {"convection": "upwind"}
        ),
        {"problem.equation": "u_t + dx(u^2/2) = 0.1*u_xx"},
    ),
    "breaks down: at t = ": (
        study(cooling("a", equation="u_t = u_xx + u^2", end=2), [8]),
        {"problem.domain.t": [0, 0.25]},
    ),
    "diffusivity of u vanishes": (
        study(cooling("a*max(0, 0.3 - 6*(x - 0.5)^2)", equation="u_t = dx(u*u_x)", end=0.02)),
        {"problem.initial": "a*(1 + cos(pi*x)/4)"},
    ),
    "a front, a layer": (
        study(line("-1e-9*u_xx + u + u^3 = a", "u = 0"), grid={"layout": "cell", "stretch": {"x": "s"}}),
        {"problem.equation": "-0.1*u_xx + u + u^3 = a"},
    ),
    "loses order": (
        study(
            problem("u_t + u_x = f", {"left": "u = g"}, "a*(1 + x + x^3/2000)/(1 + t)", "xt"),
            [16, 32],
            scheme="rk4",
            time={"tau": "h"},
        ),
        {"time.tau": "h/8"},
    ),
    "needs the source": (study(line("-u_xx = a", exact="sin(x)")), {"problem.equation": "-u_xx = a*f"}),
    "it jumps at": (study(line("-u_xx = f", exact="a*atan(1/(x - 0.3))")), SMOOTH),
    "flux.*jumps at": (
        study(line("-u_xx = f", exact="a*sqrt((x - 0.3)^2)")),
        SMOOTH,
        {"problem.equation": "-u_xx = f - 2*a*dirac(x - 0.3)"},
    ),
    "clash": (
        study(problem("laplace(u) = 0", {"all": "u = 0", "top": "u = a"})),
        {"problem.boundary.top": "u = a*sin(pi*x)"},
    ),
    "resonance": (study(line("-u_xx - pi^2*u = a", "u = 0")), {"problem.equation": "-u_xx - 5*u = a"}),
    "do not balance": (
        study(problem("-laplace(u) = a*where(x < 0.25, 3, -0.999)", "u_n = 0"), [16, 32]),
        {"problem.boundary": {"all": "u_n = 0", "left": "u = 0"}},
    ),
    "near x = 0, y = 0 .*Grade": (study(problem("-laplace(u) = f", exact="a*(x^2 + y^2)^0.3")), as_printed),
    "line x = 1 .*Grade": (study(problem("-laplace(u) = f", exact="a*(1 - x)^1.4*cos(y)")), as_printed),
    "near x = 0.3 .*Grade": (study(line("-u_xx = f", exact="a*abs(x - 0.3)^2.4"), [20, 40, 80]), as_printed),
    "near t = 0 .*Choose a smooth": (study(problem("u_t = u_xx + f", "neumann", "a*t^1.5*(1 + x)", "xt")), SMOOTH),
    "source is singular.*Grade": (study(line("-u_xx = a/x^0.7", "u = 0"), grid={"layout": "cell"}), as_printed),
    "kind of condition.*Grade": (
        study(problem("-laplace(u) = a", {"all": "u = 0", "bottom": MIXED}), grid={"layout": "cell"}),
        as_printed,
    ),
    "source is singular along a sloping.*Smooth the data": (
        study(problem("-laplace(u) = a/abs(x - y - 1e-5)^0.5", "u = 0")),
        {"problem.equation": "-laplace(u) = a/((x - y)^2 + 0.1)^0.25"},
    ),
    "inside a cell.*fitted": (study(LAYERS, grid={"quadrature": "gauss"}), as_printed),
    "inside a cell.*nodes on every": (study(line("-where(x < 0.3, 1, 10*a)*u_xx = exp(x)", "u = 0")), as_printed),
    "sloping or curved interface": (
        study(problem(SLOPE.format("where(x + 0.7*y < 0.8, 1, 10)"), "u = 0")),
        {"problem.equation": SLOPE.format("(5.5 + 4.5*tanh(3*(x + 0.7*y - 0.8)))")},
    ),
    "initial state jumps.*layout: cell": (study(cooling("a*(x < 0.5)"), scheme="implicit"), as_printed),
    "initial state jumps.*Smooth": (
        study(cooling("a*(x < 1/pi)"), scheme="implicit"),
        {"problem.initial": "a*(1 - tanh(10*(x - 1/pi)))/2"},
    ),
    "switch at some time.*fitted": (
        study(cooling("cos(pi*x)", equation="u_t = u_xx + a*(t < 0.3)", end=1), [10, 20, 40], {"quadrature": "gauss"}),
        as_printed,
    ),
    "switch at some time.*Smooth": (
        study(cooling("0", "u = a*(t > 0.3)", end=0.5), [8, 16, 32], time={"tau": "h"}),
        {"problem.boundary": "u = a*sin(pi*t)^4", "time.tau": "h/4"},
    ),
    "Péclet.*Refine": (
        study(line("-0.005*u_xx + a*u_x = 1", "u = 0"), [32]),
        {"grid.n": [512]},
        {"grid.convection": "exponential"},
        {"grid.convection": "upwind"},
    ),
    "do not lower that number": (
        study(line("-0.002*x^2*u_xx + a*x*u_x = 1", "u = 0"), [32]),
        {"grid.convection": "exponential"},
    ),
    "refines y less": (
        study(problem("-laplace(u) = f", exact="a*sin(x + 9*y)"), [[8, 32], [16, 32]]),
        {"grid.n": [[8, 32], [16, 64]]},
    ),
    "stretching map": (
        study(line("-u_xx = f", exact="a*exp(x)"), grid={"stretch": {"x": "√s"}}),
        {"grid.stretch.x": "s^2"},
    ),
    "still mask upwind": (
        study(line("-u_xx + 0.001*u_x = f", exact="a*sin(9*x)"), grid={"convection": "upwind"}),
        {"grid.n": [2**16, 2**17]},
    ),
    "too coarse": (study(line("-u_xx = f", exact="a*sin(40*x)"), [4, 8]), FINER),
    "steps are too large": (
        study(cooling("a*cos(pi*x)", end=0.5), [16], scheme="cn", time={"steps": [2, 4, 8]}),
        {"time.steps": [128, 256, 512]},
    ),
    "round-off may leave": (study(line("-u_xx = f", exact="a*sin(x)"), [100, 1000, 200_000]), FINER),
    "rings": (study(cooling("a", "u = 0"), [64], time={"steps": 8}), {"scheme": {"name": "cn", "damping": 2}}),
    "decayed": (study(heat(5), [20, 40, 80]), {"problem.domain.t": [0, 0.5]}),
    "space error masks": (study(heat(), [8], time={"steps": [40, 80, 160]}), {"grid.n": [4096]}),
    "does not shrink": (study(heat(), scheme="implicit", time={"steps": 10}), {"time": {"tau": "h^2"}}),
    "space error still masks": (
        study(heat(), [4, 8, 16], scheme="implicit", time={"tau": "h/500"}),
        {"time.tau": "h^2"},
    ),
    "Take smaller steps": (
        study(problem("u_t = u_xx + f", exact="a*sin(30*t)*cos(2*x)", axes="xt"), [4, 8], time={"steps": [4, 8]}),
        {"time.steps": [2000, 4000]},
    ),
    "error of splitting": (poisson([8, 16], {"name": "splitting", "tau": 0.01}), {"scheme.tau": "h^2/10"}),
    "unstable": (
        study(heat(), [16], scheme="explicit", time={"steps": 100}),
        figure("time.steps", r"at least (\d+)"),
        {"scheme": "implicit"},
    ),
    "overflows": (
        study(cooling("a", equation="u_t = u_xx + 900*u", end=1), [4], time={"steps": 2000}),
        {"problem.equation": "u_t = u_xx - 9*u"},
    ),
    "stops too early": (poisson([8, 16], {"name": "jacobi", "stop": "step", "tol": 1e-3}), {"scheme.tol": "auto"}),
    "Raise max-iterations": (poisson([8], {"name": "seidel", "max-iterations": 12}), {"scheme.max-iterations": 1000}),
    "omega = 2.1": (poisson([8], {"name": "sor", "omega": 2.1}), figure("scheme.omega", r"best is ([\d.]+\d)")),
    "diverges.*direct": (
        study(line("-u_xx - 30*u = a", "u = 0"), [8], scheme={"name": "jacobi", "max-iterations": 9999}),
        {"scheme": "direct"},
    ),
    "iteration stops .* from the solution": (study(CONTRAST, [8], scheme="cg"), {"scheme": "direct"}),
    "does not converge.*ill-conditioned": (study(CONTRAST, [8], scheme="seidel"), {"scheme": "direct"}),
    "for double precision": (
        study(problem(ISLAND.format("1e-20"), "u = 0"), [8], scheme="direct"),
        {"problem.equation": ISLAND.format("1e-4")},
    ),
    "leaves out a point source": (
        study(line("-u_xx = dx(a*(x < 0.3))", "u = 0")),
        {"problem.equation": "-u_xx = dx(a*(1 - tanh(5*(x - 0.3)))/2)"},
        lambda text: {"problem.equation": f"-u_xx = dx(a*(x < 0.3)) + {re.search(r'term (.*) to it', text)[1]}"},
    ),
    "calls for a point source": (
        study(line("-u_xx = a*dirac(x - 0.3)", exact="-a*abs(x - 0.3)")),
        {"problem.equation": "-u_xx = 2*a*dirac(x - 0.3)"},
    ),
    "point source lies between": (study(line("-u_xx + 9*dirac(x - 0.3)*u = a", "u = 0")), as_printed),
    "narrow feature": (
        study(line("-u_xx = a*exp(-((x - 0.3)/0.001)^2)", "u = 0"), [64]),
        figure("grid.n", r"grid.n = (\d+)"),
    ),
    "which side of the other": (
        study(line(f"-dx({THIN.format('x', 0.002, 1)}*u_x) = {THIN.format('x', 500, 0)}", FREE_END), [32]),
        {"grid.stretch.x": "0.511 + where(s < 1/2, -0.511, 0.489)*abs(2*s - 1)^4", "grid.n": [128]},
    ),
    "narrower than a time step": (
        study(cooling("a", equation=f"u_t = u_xx - {THIN.format('t', 500, 0)}*u", end=1), [8]),
        lambda text: {"time.steps": round(float(re.search(r"with (\S+) steps", text)[1]))},
    ),
    "in or behind a layer": (
        study(line("dx(where(x > 0.9999, 1e-4, 1)*u_x) = 0", FREE_END), [32], {"layout": "cell"}, probes={"end": 1}),
        {"grid.layout": "vertex"},
    ),
    "it solves u_t": (
        study(CARRIED, scheme={"stencil": "u[j,n+1] = u[j,n] - tau/(2*h)*(u[j,n] - u[j-1,n])"}),
        {"scheme.stencil": "u[j,n+1] = u[j,n] - tau/h*(u[j,n] - u[j-1,n])"},
    ),
    "not consistent along this ladder": (
        study(heat(), scheme="du-fort-frankel", time={"tau": "h/4"}),
        lambda text: {"time.tau": re.search(r"take τ ∝ (\S+)\.", text)[1] + "/4"},
    ),
    "replaces the left side's condition": (
        study(
            problem("u_t + u_x = 0", {"left": "u = a*sin(-3*t)"}, axes="xt", initial="a*sin(3*x)"),
            scheme={"name": "upwind", "sides": {"left": "u[j,n+1] = u[j+1,n+1]"}},
        ),
        lambda text: {"scheme.sides.left": re.search('"(.*)"', text)[1]},
    ),
    "less accurate than the stencil": (
        study(
            problem("u_t + u_x = 0", {"left": "dirichlet"}, "a*sin(3*(x - t))", "xt"),
            [32, 64, 128],
            scheme={"name": "lax-wendroff", "sides": {"right": "u[j,n+1] = u[j-1,n+1]"}},
        ),
        {"scheme.sides.right": "u[j,n+1] = 2*u[j-1,n+1] - u[j-2,n+1]"},
        {"scheme.sides": None},
    ),
    "first levels are less accurate": (
        study(
            CARRIED | {"domain": {"x": [0, 1], "t": [0, 0.25]}},  # after a whole period the start's error cancels
            [32, 64, 128],
            scheme={"stencil": LEAPFROG, "first": "u[j,1] = u[j,0]"},
            time={"tau": "h/2"},
        ),
        {"scheme": {"stencil": LEAPFROG}},
        {"scheme.first": "u[j,1] = u[j,0] - tau/(2*h)*(u[j+1,0] - u[j-1,0])"},
    ),
    "though it is no correction": (
        study(
            problem("u_t = u_xx", exact="a*exp(x + t)", axes="xt"),
            scheme={"let": SECOND_DIFFERENCE, "stencil": ["(E - tau/2*Λ) w = u[n]", "u[n+1] = 2*w - u[n]"]},
            time={"tau": "h"},
        ),
        {"scheme.stencil": ["(E - tau/2*Λ) u[*] = u[n]", "u[n+1] = 2*u[*] - u[n]"], "time.tau": "h^2"},
    ),
    "has switches": (
        study(CARRIED, [32, 64, 128], scheme=MINMOD),
        {"problem.exact": "a*exp(x - t)", "problem.boundary": {"left": "dirichlet"}},
    ),
    "nothing to smooth it": (
        study(cooling({"u": "a*x*(1 - x)", "u_t": 0}, "u = 0", "u_tt = u_xx", 0.7), [32, 64, 128]),
        {"problem.initial.u": "a*sin(pi*x)"},
    ),
    "stalls": (poisson([8], {"name": "sor", "tol": 1e-30}), {"scheme.tol": "auto"}),
}


def changed(config, changes):
    config = copy.deepcopy(config)
    for key, value in changes.items():
        *sections, last = key.split(".")
        place = config
        for section in sections:
            place = place.setdefault(section, {})
        place[last] = value
    return config


def run_and_trace(config):
    """The table, and the file and line of the call that made each cure."""
    origins = {}

    def traced(cause, cure, key):
        caller = inspect.currentframe().f_back.f_back
        origins[cure] = (Path(caller.f_code.co_filename).resolve(), caller.f_lineno)
        return Fault(cause, cure, key)

    unguarded = replace(STEADY["jacobi"], objection=lambda *_: None)  # no scheme is allowed to diverge otherwise
    with mock.patch.object(findings, "Fault", traced), mock.patch.dict(STEADY, jacobi=unguarded):
        return pdelab.run(config, jobs=1), origins


@cache
def follow(said, seed=0):
    """Draw the study, follow its advice in each way, and give the place in the source that the advice came from."""
    config, *ways = ADVICE[said]
    if "params" not in config:
        config = changed(config, {"params.a": random.Random(f"{said} {seed}").uniform(0.7, 2)})
    faulty, origins = run_and_trace(config)
    advice = [text for text in faulty.attrs["warnings"] if re.search(said, text)]
    assert advice, faulty.attrs["warnings"]

    for way in ways:
        changes = way(advice[0]) if callable(way) else way
        assert changes
        mended = pdelab.run(changed(config, changes), jobs=1)
        assert set(mended.status) == {"ok"}
        if mended.attrs["warnings"]:  # a singularity may be too strong to cure in full
            assert "Grade" in advice[0], mended.attrs["warnings"]
            assert order_in(mended) > order_in(faulty) + 0.25
    return next(origin for cure, origin in origins.items() if cure and advice[0].endswith(f"{cure}."))


def order_in(table):
    return float(re.search(r"the order is (-?[\d.]+\d)", table.attrs["warnings"][0])[1])


@pytest.mark.parametrize("said", ADVICE)
def test_following_the_advice_helps(said):
    assert follow(said) and follow(said, seed=1)


def test_every_piece_of_advice_is_followed():
    followed, missed = {follow(said) for said in ADVICE}, []
    paths = [path for path in (ROOT / "pdelab/diagnosis").rglob("*.py") if path.parent.name != "external"]
    paths += [*(ROOT / "pdelab/studies/planning").glob("*.py"), ROOT / "pdelab/measures/jumps.py"]
    assert {path.name for path in paths} >= {path.name for path, _ in followed}
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_warning = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "warning"
            is_advice = is_warning and not any(words in ast.unparse(node) for words in NOT_ADVICE)
            if is_advice and (path, node.lineno) not in followed:
                missed.append(f"{path.name}:{node.lineno}")
    assert missed == []
