"""What `pdelab list NAME` prints can be pasted into a config, and gives the numbers of the scheme that it names."""

import subprocess
import sys

import pytest
import yaml

import pdelab
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.solvers.names import STEADY_SUMMARIES, TRANSIENT_SUMMARIES

WITHOUT_TEXT = ["direct", "fft", "cg", "multigrid", "newton"]
FACTORED = ["splitting", "peaceman-rachford", "stabilizing-correction", "approximate-factorization"]


def study(axes, equation, exact, boundary="dirichlet", **more):
    problem = {"domain": {axis: [0, 1] for axis in axes}, "equation": equation, "boundary": boundary, "exact": exact}
    return {"problem": problem, "grid": {"n": 8}, **more}


def printed(cli, name):
    return [each["scheme"] for each in yaml.safe_load_all(cli("list", name).out)]


def assert_same_errors(config, named, typed):
    table = pdelab.run({**config, "scheme": [named, typed]})
    assert list(table.status) == ["ok", "ok"]
    assert table.C_h[0] > 1e-8
    assert [table.C_h[1], table.L2_h[1]] == pytest.approx([table.C_h[0], table.L2_h[0]], rel=1e-7)
    return table


@pytest.mark.parametrize("name", TRANSIENT_SUMMARIES)
def test_a_time_scheme_is_its_text(cli, name):
    if name in FACTORED:
        moving = "" if name == "peaceman-rachford" else " + sin(t + x*y)"
        config = study("xyt", "u_t = u_xx + u_yy + f", f"cos(3*t)*sin(pi*x)*y*(1 - y) + exp(x*y){moving}")
    else:
        config = study("xt", f"{'u_tt' if name in ('leapfrog', 'newmark') else 'u_t'} = u_xx + f", "sin(2*x + 5*t)")
    steps = 160 if name in ("explicit", "ssprk3", "rk4") else 16
    assert_same_errors({**config, "time": {"steps": steps}}, name, printed(cli, name)[0])


@pytest.mark.parametrize("name", [name for name in STEADY_SUMMARIES if name not in WITHOUT_TEXT])
def test_an_iteration_is_its_text(cli, name):
    typed, stop = printed(cli, name)[-1], {"tol": 1e-5, "stop": "step"}
    named = {"name": name, **{key: typed[key] for key in ("tau", "omega") if key in typed}}
    table = assert_same_errors(study("xy", "-u_xx - u_yy = f", "exp(x + 2*y)"), named | stop, typed | stop)
    assert table.iterations[0] == table.iterations[1]


@pytest.mark.parametrize("name", catalogue())
def test_a_named_stencil_is_its_text(cli, name):
    entry = catalogue()[name]
    for dim, typed in enumerate(printed(cli, name)[-len(entry.stencils) :], 1):
        if entry.is_transient:
            exact = "exp(-4*pi^2*a*t)*sin(2*pi*x)" if "u_xx" in entry.equation else "sin(2*pi*(x - a*t))"
            config = study("xt", entry.equation, exact, "periodic", params={"a": 0.1}, time={"steps": 16})
        else:
            config = study("xy"[:dim], entry.equation, "sin(3*x)" + "*exp(y)" * (dim - 1))
        assert_same_errors(config, name, typed)


@pytest.mark.parametrize("name", WITHOUT_TEXT)
def test_a_method_with_no_text_says_so(cli, name):
    out = cli("list", name).out
    assert STEADY_SUMMARIES[name] in out and "no text" in out and yaml.safe_load(out) is None


def test_an_alias_is_known_and_a_slip_gets_a_suggestion(cli):
    assert cli("list", "ADI").out == cli("list", "peaceman-rachford").out
    for name, cure in {"lax-wendrof": "lax-wendroff", "pulse": "pdelab init pulse"}.items():
        result = cli("list", name)
        assert result.code == 2 and cure in result.err


def test_printing_a_scheme_loads_no_numerical_library():
    script = "import sys; from pdelab.cli.main import main; main(['list', 'leapfrog']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True)
    assert "stencil:" in done.stdout
    assert {"numpy", "scipy", "sympy", "pandas"}.isdisjoint(done.stdout.split())
