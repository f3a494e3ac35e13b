"""What is finite as typed stays finite and accurate, with its derivatives, in pdelab and in the code that it prints."""

import ctypes
import random
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy

from pdelab.formulas.building import number
from pdelab.formulas.formula import Formula, formula_in
from pdelab.formulas.printing import as_text
from pdelab.formulas.size import derivative
from pdelab.interchange.codegen.code import function
from pdelab.interchange.codegen.languages import LANGUAGES
from pdelab.studies.config.loading import load
from pdelab.studies.planning.plan import plan
from tests.helpers import problem

X, EPS = sympy.symbols("x eps")
LAYERS = [
    "exp((x - 1)/eps)",
    "exp((x - 1)/eps)**2*exp(-x)",
    "tanh(S)",
    "sech(S)**2",
    "1/cosh(S)",
    "1/(1 + exp(S))",
    "1/(1 + 10**(S))",
    "(1 + x + exp(-S))**(-1.5)",
    "1/(2 + cosh(S))",
    "atan(exp(S))",
    "exp(-exp(S) - 1)",
    "erfc(-S)",
    "log(1 + exp((x - 1)/eps))",
    "1/sinh((x + eps)/eps)",
    "1/expm1((x + eps)/eps)",
]
# With the ε at which they are only just finite as typed, or at which a rewriting loses the most.
EXTREMES = [
    ("(exp(x/eps) - 1)/(exp(1/eps) - 1)", 1 / 705),
    ("sinh(x/eps)/sinh(1/eps)", 1 / 705),
    ("(cosh(x/eps)/cosh(1/eps))**2", 1 / 600),
    ("sinh(x/eps)/sinh(1/eps)*cosh(x/eps)/sinh(1/eps)", 1 / 600),
    ("(exp(x/eps) - 1)/(exp(1/eps) - 1)*(exp(x**2/eps) - 1)/(exp(1/eps) - 1)", 1 / 600),
    ("(exp(x/eps)/exp(1/eps))**3", 1 / 700),
    ("exp(x/eps)/(1 + exp(x/eps))", 1 / 600),
    ("log(1 + exp(x/eps))", 1 / 700),
    ("log1p(exp(x/eps))", 1 / 700),
    ("exp(x/eps)*erfc((x + 3)/sqrt(16*eps))", 1 / 600),
    ("expm1(eps*x)/eps + x**2", 1e-14),
    ("log1p(eps*x)/eps + x**2", 1e-14),
]


def drawn():
    """Each formula, its ε, and points both in its layers and far from them."""
    draw = random.Random(5)
    for text, eps in [*((text, 10 ** draw.uniform(-5, -3)) for text in LAYERS), *EXTREMES]:
        centre, width = round(draw.uniform(0.3, 0.7), 2), max(eps, 1e-5)
        points = [0, width, centre - width, centre + 2 * width, 1 - width, 1, draw.random()]
        yield text.replace("S", f"(x - {centre})/eps"), eps, np.array(points)


def truth(text, eps, points, order):
    def exp(x):  # mpmath would take minutes over exp(−exp(10⁴))
        return mpmath.exp(max(x, -1e7))

    def value(x):
        return eval(text, {**vars(mpmath), "exp": exp, "x": x, "eps": mpmath.mpf(eps)})

    with mpmath.workdps(50):
        return np.array([float(mpmath.diff(value, mpmath.mpf(x), order)) for x in points])


@pytest.fixture(scope="module")
def samples():
    """A label, an expression, its ε, points, and the true values there."""
    found = []
    for text, eps, points in drawn():
        values = [truth(text, eps, points, order) for order in range(3)]
        for typed in (text, text.replace("eps", repr(eps))):
            expr = formula_in(typed, ("x", "eps")).expr
            for order in range(3):
                found.append((f"derivative {order} of {typed}", expr, eps, points, values[order]))
                expr = derivative(expr, X) if order < 2 else expr
    return found


def check(found, expected, label):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12 * np.abs(expected).max(), err_msg=label)


def printed(language, name, expr, eps):
    return function(LANGUAGES[language], name, ["x"], expr.xreplace({EPS: number(repr(eps))}))


def test_values_and_derivatives(samples):
    for label, expr, eps, points, expected in samples:
        check(Formula(expr).program.run({"x": points, "eps": eps}), expected, label)


def test_printed_python(samples):
    from scipy import special

    for label, expr, eps, points, expected in samples:
        names = {"np": np, "special": special}
        exec(printed("python", "f", expr, eps), names)
        with np.errstate(over="ignore"):
            check(names["f"](points), expected, label)


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_printed_c(samples, tmp_path):
    functions = [printed("c", f"f{k}", expr, eps) for k, (_, expr, eps, _, _) in enumerate(samples)]
    (tmp_path / "steep.c").write_text("\n".join([LANGUAGES["c"].heading, *functions]))
    subprocess.run(["gcc", "-shared", "-fPIC", "steep.c", "-o", "steep.so", "-lm"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "steep.so"))
    for k, (label, _, _, points, expected) in enumerate(samples):
        compiled = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)((f"f{k}", library))
        check([compiled(x) for x in points], expected, label)


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("(x/1e-200)^2", 3e-200, 9),
        ("(x/eps)^60", 2e-9, 2.0**60),
        ("hypot(3*x, 4*x)", 1e200, 5e200),
        ("hypot(3*x, 4*x)", 1e-200, 5e-200),
        ("erfc(-x)", -20, float(mpmath.erfc(20))),
    ],
)
def test_extreme_scales_keep_their_digits_and_read_back(text, x, expected):
    formula = formula_in(text, ("x", "eps"))
    for each in (formula, formula_in(as_text(formula.expr), ("x", "eps"))):
        assert each.number({"x": x, "eps": 1e-9}) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_param_of_extreme_size_is_not_squared_alone():
    config = {"problem": problem("-u_xx = f", exact="x + (eps*x/1e-200)^2", axes="x"), "params": {"eps": 3e-200}}
    posed = plan(load({**config, "grid": {"n": [4]}})).runs[0].problem
    assert posed.exact["u"].at([np.array([1.0])]).item() == pytest.approx(10)
    assert posed.numbers == {"eps": 3e-200}
