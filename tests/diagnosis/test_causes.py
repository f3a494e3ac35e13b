"""Each kind of cause is found however it is written, and is not claimed of what only resembles it."""

import re

import pytest
from helpers import problem

import pdelab
from pdelab.errors import InputError
from pdelab.jobs.session import Session
from pdelab.studies.config.loading import load


def warnings_of(statement, n=(16, 32, 64), **grid):
    return "\n".join(pdelab.run({"problem": statement, "grid": {"n": list(n), **grid}}, jobs=1).attrs["warnings"])


def before_the_runs(exact, axes, equation="-laplace(u) = f"):
    config = {"problem": problem(equation, exact=exact, axes=axes), "grid": {"n": [7]}}
    return "\n".join(map(str, Session().prepare(load(config)).input_warnings))


@pytest.mark.parametrize(
    ("exact", "axes", "said"),
    [
        ("sqrt((x - 0.3)^2) + sin(x)", "x", r"flux.*jumps at x = 0.3,.*dirac\(x - 0.3\)"),
        ("sqrt(x^2 - 0.6*x + 0.09)", "x", "flux.*jumps at x = 0.3,"),
        ("acos(cos(5*x))", "x", "flux.*jumps at x = 0.6283"),
        ("atan(1/(x - 0.3))", "x", "it jumps at x = 0.3"),
        ("sqrt((x - 0.61*y - 0.1)^2)*exp(y)", "xy", r"flux.*jumps.*continuous\.$"),
        ("sqrt(1 - cos(z - 0.4)^2) + x*y", "xyz", r"dirac\(z - 0.4\)"),
        ("sqrt((x - 0.3)^2 + 1e-6)", "x", "^$"),
        ("((x - 0.3)^2)^0.75", "x", "^$"),
        ("atan(3000*(x - 0.3))", "x", "^$"),
        ("sqrt((x - 0.3)^2 + (y - 0.3)^2)", "xy", "^$"),
    ],
)
def test_a_break_in_exact_is_found_from_its_values(exact, axes, said):
    assert re.search(said, before_the_runs(exact, axes))


def test_a_hidden_kink_that_keeps_the_flux_continuous_is_sound():
    assert before_the_runs("3*(x - 0.3) - sqrt((x - 0.3)^2)", "x", "-dx(where(x < 0.3, 1, 2)*u_x) = f") == ""


@pytest.mark.parametrize(
    ("exact", "axes", "said"),
    [
        ("(x^2 + y^2)^0.3", "xy", "near x = 0, y = 0 .*toward that point"),
        ("x^1.3*cos(y)", "xy", "along the line x = 0 .*toward that line"),
        ("abs(x - 0.55*y - 0.2137)^1.5", "xy", "sloping or curved line.*Choose a smooth"),
        ("(x^2 + z^2)^0.3*exp(y)", "xyz", "along the line x = 0, z = 0 "),
        ("(1 - y)^1.3*exp(x + z)", "xyz", "along the surface y = 1 "),
    ],
)
def test_points_lines_and_surfaces_are_told_apart(exact, axes, said):
    n = (8, 16) if len(axes) == 3 else (16, 32, 64)
    assert re.search(said, warnings_of(problem("-laplace(u) = f", exact=exact, axes=axes), n))


@pytest.mark.parametrize(
    ("statement", "resonates"),
    [
        (problem("-u_xx - 9*pi^2*u = 1", "u = 0", axes="x"), True),
        (problem("-u_xx - 4*pi^2*u = 1", "u = 0", axes="x"), True),  # many solutions, and order 2
        (problem("-u_xx - 4*pi^2*u = sin(4*pi*x)", "periodic", axes="x"), True),
        (problem("-u_xx + 2*u_x - (1 + pi^2)*u = 1", "u = 0", axes="x"), True),
        (problem("-laplace(u) - 13*pi^2*u = x*y", "u = 0"), True),
        (problem("-exp(x*y)*laplace(u) - 5*pi^2*exp(x*y)*u = x", "u = 0"), True),
        (problem("-laplace(u) - 6*pi^2*u = x", "u = 0", axes="xyz"), True),
        (problem("-u_xx - 9.9*u = 1", "u = 0", axes="x"), False),
        (problem("-laplace(u) - 14*pi^2*u = x*y", "u = 0"), False),
        (problem("-laplace(u) - 60*(1 + x*y)*u = 1", "u = 0"), False),
        (problem("-u_xx = 1/x^2", "u = 0", axes="x"), False),
    ],
)
@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_resonance_is_established_or_not_mentioned(statement, resonates, layout):
    n = (4, 8, 16) if "z" in statement["domain"] else (8, 16, 32)
    assert ("resonance" in warnings_of(statement, n, layout=layout)) == resonates


@pytest.mark.parametrize(
    ("bottom", "axes", "said"),
    [
        ("where(x < 0.5, 1, 0)*u + where(x < 0.5, 0, 1)*u_n = 0", "xy", "kind of condition.*near x = 0.5, y = 0"),
        ("u_n = where(x < 0.5, 1, 0)", "xy", "given value changes.*near x = 0.5, y = 0"),
        ("where(x < 0.5, 1, 0)*u + where(x < 0.5, 0, 1)*u_n = 0", "xyz", "along the line x = 0.5, y = 0"),
    ],
)
def test_a_jump_in_a_sides_condition_is_a_singularity(bottom, axes, said):
    statement = problem("-laplace(u) = 1", {"all": "u = 0", "bottom": bottom}, axes=axes)
    assert re.search(said, warnings_of(statement, (6, 12, 24) if len(axes) == 3 else (16, 32, 64), layout="cell"))


def test_a_peclet_number_that_makes_no_wiggles_is_not_warned_of():
    assert warnings_of(problem("-0.005*x^2*u_xx - 0.1*x*u_x + u = f", exact="x^2*exp(-x)", axes="x")) == ""


def test_a_source_that_is_singular_at_a_node_names_the_cell_layout():
    statement = problem("-u_xx = abs(x - 0.5)^(-0.5)", "u = 0", axes="x")
    with pytest.raises(InputError, match="layout: cell"):
        warnings_of(statement)
    assert "source is singular near x = 0.5" in warnings_of(statement, layout="cell")


@pytest.mark.parametrize(("values", "says"), [(200, False), (201, True)])
def test_a_sweep_says_when_it_is_only_partly_checked(values, says):
    config = {"problem": problem("-u_xx = a", "u = 0", axes="x"), "grid": {"n": [4]}, "sweep": {"a": f"1..{values}"}}
    assert any("only 12 of" in str(finding) for finding in Session().prepare(load(config)).input_warnings) == says
