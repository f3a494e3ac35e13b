"""Generated code is finite, and right, wherever the typed formula is."""

import math
import os
import subprocess
import sys

import mpmath
import pytest
from generated_code import LANGUAGES, in_deck, values_of
from helpers import problem

# A formula, a point, and its value there.
ELEMENTARY = [
    ("floor(1e12*x)", 0.5 + 2**-20, 500000953674),
    ("floor(-3*x)", 0.5, -2),
    ("where(x > 1/2, sqrt(x - 1/2), 1)", 0.25, 1),
    ("where(x > 0, x^2*log(x), 0)", 0, 0),
    ("where(x > 1/2 and log(x - 1/2) < 0, 1, 2)", 0.25, 2),
    ("exp(-x^2) - (-x)^3", 0.5, math.exp(-0.25) + 0.125),
    ("(exp(1000*(x - 1)) - exp(-1000))/(1 - exp(-1000))", 0.999, math.exp(-1)),
    ("sum((-1)^k*x^k, k, 1, 3)", 0.5, -0.375),
]
SPECIAL = [("erfc(40*x) + erfc(30) + x", 0.9, 0.9), ("besselj(1, x - 2)", 0.5, float(mpmath.besselj(1, -1.5)))]


def system_of(formulas):
    names = [f"q{k}" for k in range(len(formulas))]
    statement = {"domain": {"x": [0, 1]}, "equation": [f"{name}_x = f" for name in names], "unknowns": names}
    return {"problem": statement | {"exact": dict(zip(names, formulas, strict=True))}}


@pytest.mark.parametrize("language", LANGUAGES)
def test_awkward_formulas(cli, language):
    formulas, points, wanted = zip(*ELEMENTARY, *SPECIAL, strict=True)
    calls = [(f"exact_q{k}", [point]) for k, point in enumerate(points)]
    assert values_of(cli, system_of(formulas), language, calls) == pytest.approx(wanted, rel=1e-12)


def test_awkward_formulas_in_a_deck(cli):
    formulas, points, wanted = zip(*ELEMENTARY, strict=True)
    code = cli("manufacture", system_of(formulas), "--lang", "expression").out
    assert [in_deck(code, f"exact_q{k}", x=x) for k, x in enumerate(points)] == pytest.approx(wanted, rel=1e-12)


def test_a_thin_layer_is_kept_from_fparsers_splitting_of_exponents(cli):
    code = cli("manufacture", system_of(["exp(1000*(x - 1))", "exp(x - 1)"]), "--lang", "expression").out
    assert "exact_q0 = exp(max(" in code and "exact_q1 = exp(x - 1.0)" in code


@pytest.mark.parametrize("language", [LANGUAGES[0], LANGUAGES[-1]])
def test_derivatives_of_gamma_and_bessel_functions(cli, language):
    formulas = {
        "gamma(x/2 - 7/4)": lambda x: mpmath.gamma(x / 2 - 1.75),
        "i0(x - 2)": lambda x: mpmath.besseli(0, x - 2),
        "besselk(1/3, x + 1)": lambda x: mpmath.besselk(mpmath.mpf(1) / 3, x + 1),
    }
    values = values_of(cli, system_of(formulas), language, [(f"source_q{k}", [0.6]) for k in range(3)])
    assert values == pytest.approx([float(mpmath.diff(each, 0.6)) for each in formulas.values()], rel=1e-11)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_similarity_solution_has_an_initial_state(cli, language):
    config = {"problem": problem("u_t = u_xx + f", exact="1 + erfc(x/(2*sqrt(t)))", axes="xt")}
    assert values_of(cli, config, language, [("initial", [0.5])]) == [1]
    assert r"u_0 &= \lim_{t \downarrow 0}" in cli("manufacture", config, "--lang", "latex").out


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_source_takes_its_limit_at_the_centre(cli, language):
    config = {"problem": problem("-laplace(u) = f", exact="cos(r)", axes="r", geometry="spherical")}
    values = values_of(cli, config, language, [("source", [0]), ("source", [0.5])])
    assert values == pytest.approx([3, math.cos(0.5) + 4 * math.sin(0.5)])


def test_julia_takes_a_root_only_inside_its_branch(cli):
    exact = "where(x > 1/2, exp(sin(sqrt(x - 1/2)))*(x - 1/2)^5, 0)"
    code = cli("manufacture", {"problem": problem("u_xxx = f", exact=exact, axes="x")}, "--lang", "julia").out
    roots = [line for line in code.splitlines() if "sqrt(" in line]
    assert any(line.lstrip().startswith("w") for line in roots)
    assert all(line.startswith(8 * " ") or 0 < line.find("?") < line.find("sqrt(") for line in roots)


def test_redirected_code_is_utf8_in_any_locale(tmp_path):
    config = tmp_path / "ring.yaml"
    config.write_text("problem: {domain: {θ: [0, 1]}, equation: -u_θθ = f, exact: sin(θ)}", encoding="utf-8")
    command = [sys.executable, "-m", "pdelab", "manufacture", config]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert "θ is written theta" in done.stdout.decode("utf-8")
