"""Typed and named stencils against obvious loops, built-in schemes, and their own analysis."""

import random

import numpy as np
import pytest
from helpers import problem
from sympy import Rational, finite_diff_weights

import pdelab

RING = problem("u_t + u_x = 0", "periodic", "sin(2*pi*(x - t))", "xt")

# What a step multiplies exp(ijθ) by, with s = exp(iθ).
FACTORS = {
    "upwind": lambda nu, s: 1 - nu * (1 - 1 / s),
    "lax-friedrichs": lambda nu, s: s.real - 1j * nu * s.imag,
    "lax-wendroff": lambda nu, s: 1 - 1j * nu * s.imag - nu**2 * (1 - s.real),
    "beam-warming": lambda nu, s: 1 - nu * (1 - 1 / s) - nu * (1 - nu) / 2 * (1 - 1 / s) ** 2,
    "box": lambda nu, s: ((1 - nu) + (1 + nu) / s) / ((1 + nu) + (1 - nu) / s),
}


@pytest.mark.parametrize("name", FACTORS)
def test_a_named_scheme_multiplies_a_mode_by_its_factor(name):
    found = pdelab.fields({"problem": RING, "grid": {"n": 20}, "time": {"steps": 32}, "scheme": name})
    expected = FACTORS[name](20 / 32, np.exp(2j * np.pi / 20)) ** 32 * np.exp(2j * np.pi * found.points[0])
    np.testing.assert_allclose(found.u, expected.imag, atol=1e-13)


def test_a_nonlinear_stencil_is_its_obvious_loop():
    statement = problem("u_t + dx(u^2/2) = 0", "periodic", axes="xt", initial="0.2 + 0.1*sin(2*pi*x)")
    stencil = "u[j,n+1] = (u[j+1,n] + u[j-1,n])/2 - tau/(4*h)*(u[j+1,n]^2 - u[j-1,n]^2)"
    found = pdelab.fields(
        {"problem": statement, "grid": {"n": 20}, "time": {"steps": 10}, "scheme": {"stencil": stencil}}
    )
    u = 0.2 + 0.1 * np.sin(2 * np.pi * found.points[0])
    for _ in range(10):
        ahead, behind = np.roll(u, -1), np.roll(u, 1)
        u = (ahead + behind) / 2 - (ahead**2 - behind**2) / 2
    np.testing.assert_allclose(found.u, u, rtol=1e-13)


def laplacian(dim, level=""):
    def value(axis, shift):
        return f"u[{','.join(c + shift * (d == axis) for d, c in enumerate('ijk'[:dim]))}{level}]"

    return " + ".join(f"({value(d, '+1')} - 2*{value(d, '')} + {value(d, '-1')})/h{'xyz'[d]}^2" for d in range(dim))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("layout", ["vertex", "cell"])
@pytest.mark.parametrize("twin", ["explicit", "crank-nicolson", "direct"])
def test_a_typed_twin_gives_the_built_in_result(dim, layout, twin):
    here, axes, exact = ",".join("ijk"[:dim]), "xyz"[:dim], f"sin({' + 2*'.join('xyz'[:dim])})"
    rate, old, new = f"(u[{here},n+1] - u[{here},n])/tau", laplacian(dim, ",n"), laplacian(dim, ",n+1")
    stencil = {
        "explicit": f"{rate} = {old} + f",
        "crank-nicolson": f"2*{rate} = {old} + {new} + f + f[{here},n+1]",
        "direct": f"0 = {laplacian(dim)} + f",
    }[twin]
    sides = {"all": "dirichlet", "right": "neumann"}
    config = {"problem": problem("0 = laplace(u) + f", sides, exact, axes)}
    if twin != "direct":
        config = {
            "problem": problem("u_t = laplace(u) + f", sides, f"exp(t)*{exact}", axes + "t"),
            "time": {"courant": 0.4},
        }
    config["grid"] = {"n": [[4, 5, 3][:dim]], "layout": layout}
    built_in, typed = (pdelab.fields(config | {"scheme": each}).u for each in (twin, {"stencil": stencil}))
    np.testing.assert_allclose(typed, built_in, atol=1e-9)


@pytest.mark.parametrize("axes", ["x", "xy"])
def test_compact_is_of_order_4(axes):
    statement = problem("-laplace(u) = f", exact=f"exp({' + 2*'.join(axes)})", axes=axes)
    row = pdelab.run({"problem": statement, "grid": {"n": [8, 16]}, "scheme": "compact"}).iloc[-1]
    assert row.order_theory == 4 and row.order_C_h == pytest.approx(4, abs=0.1)


def test_three_levels_start_from_the_default_scheme_without_exact():
    statement = problem("u_t + u_x = 0", "periodic", axes="xt", initial="sin(2*pi*x)")
    errors = []
    for n in 32, 64:
        found = pdelab.fields({"problem": statement, "grid": {"n": n}, "scheme": "leapfrog"})
        errors.append(np.abs(found.u - np.sin(2 * np.pi * found.points[0])).max())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.05)


def drawn(seed):
    """A linear scheme: a θ-step of a random difference, or interpolation at the foot of the characteristic."""
    draw = random.Random(seed)
    derivative, kind = (2, "theta") if seed % 3 == 2 else (1, ["theta", "foot"][seed % 3])
    behind = draw.choice([1, 2])
    offsets = range(-behind, behind + 1 if derivative == 2 else draw.choice([behind - 1, behind]) + 1)
    if kind == "foot":
        weights = ["*".join(f"(-tau/h - ({k}))/({j - k})" for k in offsets if k != j) for j in offsets]
        return RING, "u[j,n+1] = " + " + ".join(f"{w}*u[j{j:+d},n]" for w, j in zip(weights, offsets, strict=True))

    offsets = offsets if derivative == 2 else range(-behind, behind)  # from upstream, so that something damps
    theta, weights = Rational(draw.choice([0, 1, 2, 3, 6]), 6), finite_diff_weights(derivative, offsets, 0)[-1][-1]
    theta = max(theta, Rational(1, 2)) if len(offsets) == 4 else theta
    terms = (
        f"({w})*(({theta})*u[j{j:+d},n+1] + ({1 - theta})*u[j{j:+d},n])" for w, j in zip(weights, offsets, strict=True)
    )
    step = f"(u[j,n+1] - u[j,n])/tau + ({' + '.join(terms)})"
    if derivative == 1:
        return RING, f"{step}/h = 0"
    return problem("u_t = u_xx/50", "periodic", "exp(-2*pi^2*t/25)*sin(2*pi*x)", "xt"), f"{step}/(-50*h^2) = 0"


@pytest.mark.parametrize("seed", range(18))
def test_runs_confirm_the_analysed_order_and_limit(seed):
    statement, stencil = drawn(seed)
    config = {"problem": statement, "scheme": {"stencil": stencil}}
    analysis = pdelab.analyze(config).iloc[0]
    assert analysis.consistent == "yes" and analysis.stable in ("always", "conditional")
    limit = analysis.courant_limit if analysis.stable == "conditional" else None

    power = 2 if "u_xx" in statement["equation"] else 1
    order = min(analysis.order_space, power * analysis.order_time)
    ladder = {"grid": {"n": [128, 256] if power == 1 else [32, 64]}, "time": {"courant": 0.6 * (limit or 1)}}
    row = pdelab.run(config | ladder).iloc[-1]
    assert row.order_theory == order and row.order_C_h == pytest.approx(order, abs=0.15)

    # A spike holds every wave. It takes 400 steps of exactly this Courant number.
    spike = problem(statement["equation"], "periodic", axes="xt", initial="abs(x - 0.5) < 0.01")
    for courant in [0.95 * limit, 1.1 * limit] if limit else [30]:
        spike["domain"]["t"] = [0, 400 * courant * (1 / 32 if power == 1 else 50 / 32**2)]
        found = pdelab.fields(config | {"problem": spike, "grid": {"n": 32}, "time": {"steps": 400}})
        is_past = bool(limit) and courant > limit
        assert found.status == ("unstable" if is_past else "ok")
        assert np.linalg.norm(found.u) > 2 if is_past else np.linalg.norm(found.u) <= 1 + 1e-9
