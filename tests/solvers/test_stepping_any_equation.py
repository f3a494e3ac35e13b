"""Time steps of nonlinear equations, systems and constraints."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import pdelab
from pdelab.analysis.stability import stable_steps
from pdelab.discrete.system import discretise
from pdelab.errors import InputError
from pdelab.grids.grid import GridSpec
from pdelab.kernels.choice import kernels
from pdelab.problems.problem import pose
from pdelab.solvers.newton.chord import ChordNewton, StepError
from pdelab.solvers.options import Options
from pdelab.solvers.registry import TRANSIENT, check_fit, fastest
from pdelab.solvers.time.time_step import default_steps
from pdelab.solvers.transient import solve_transient
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement


def rod(equation, boundary="periodic", end=1, n=4, **more):
    statement = {"domain": {"x": [0, 1], "t": [0, end]}, "equation": equation, "boundary": boundary, **more}
    return discretise(pose(read_statement(load({"problem": statement, "grid": {"n": n}}).settings)), GridSpec((n,)))


def stepped(system, name, **options):
    return system.stepped_by(TRANSIENT[name].stepper(Options(**options), system.problem.dim))


def solve(system, name, steps=None, **options):
    system = stepped(system, name, **options)
    return solve_transient(system, TRANSIENT[name], Options(**options), steps or default_steps(system), kernels(False))


def order(coarse, fine):
    first, second = (np.abs(each.fields["u"] - each.exact["u"]).max() for each in (coarse, fine))
    return math.log2(first / second)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("implicit", 1), ("explicit", 1), ("crank-nicolson", 2), ("bdf2", 2), ("tr-bdf2", 2), ("ssprk3", 3), ("rk4", 4)],
)
def test_the_order_in_time_of_a_nonlinear_decay(name, expected):
    system = rod("(1 + t)*u_t = u_xx/100 - u^2", exact="1/(1 + log(1 + t))")
    assert order(solve(system, name, 80), solve(system, name, 160)) == pytest.approx(expected, abs=0.1)


def test_a_stage_is_solved_to_round_off():
    u = 2.0
    for _ in range(3):
        u = brentq(lambda new, old=u: 3 * (new - old) + 50 * new**3, 0, u, xtol=1e-16)
    assert solve(rod("u_t = u_xx - 50*u^3", initial="2"), "implicit", 3).fields["u"] == pytest.approx(u, rel=1e-12)


def test_the_default_shows_order_two_with_a_stiff_reaction():
    systems = [rod("u_t = u_xx - 1e4*u^3 + f", "u = g", n=n, exact="2 + sin(3*x + t)") for n in (32, 64)]
    coarse, fine = (solve(system, fastest(systems)[0].name) for system in systems)
    assert fine.columns["steps"] == 2 * coarse.columns["steps"]
    assert order(coarse, fine) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("name", ["crank-nicolson", "bdf2", "tr-bdf2"])
def test_a_constraint_is_solved_first_and_then_holds(name):
    equations = ["u_t = u_xx/100 - w", "w + w^3 = u + u^3"]  # so that w = u, and both decay as exp(−t)
    fields = solve(rod(equations, unknowns=["u", "w"], initial={"u": "1"}), name, 50).fields
    assert fields["w"] == pytest.approx(fields["u"], rel=1e-12)
    assert fields["u"] == pytest.approx(math.exp(-1), rel=5e-4)


@pytest.mark.parametrize(("name", "cause"), [("rk4", "constraint"), ("splitting", "by axis")])
def test_a_scheme_that_does_not_fit_is_refused_with_those_that_do(name, cause):
    system = rod(["u_t = w_xx", "w = u^3"], unknowns=["u", "w"], initial={"u": "1"})
    with pytest.raises(InputError, match=f"(?s){cause}.*tr-bdf2"):
        check_fit(TRANSIENT[name], system, Options())


@pytest.mark.parametrize(("name", "damping"), [("tr-bdf2", 0), ("bdf2", 0), ("crank-nicolson", 2), ("ssprk3", 0)])
def test_mass_is_kept(name, damping):
    system = rod("u_t = dx((1 + u^2)*u_x)", "u_n = 0", 0.05, 16, initial="2*x")
    assert system.equations.volumes @ solve(system, name, damping=damping).fields["u"] == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("name", ["tr-bdf2", "implicit", "rk4"])
@pytest.mark.parametrize("reaction", ["u^2", "-1 - sqrt(u)"])
def test_a_solution_that_ceases_to_exist_diverges(name, reaction):
    solution = solve(rod(f"u_t = u_xx/100 + ({reaction})", end=3, initial="1"), name, 60)
    assert solution.status == "diverged"
    assert solution.evidence.breakdown.startswith("at t = ")


def test_the_limit_follows_the_diffusivity_of_the_solution():
    system = rod("u_t = dx((1 + u^2)*u_x)", n=16, initial="2")
    assert stable_steps(stepped(system, "explicit")).high == pytest.approx(1 / (2 * 5 * 16**2))


@pytest.mark.parametrize(("name", "courant"), [("explicit", 0), ("ssprk3", math.sqrt(3)), ("rk4", math.sqrt(8))])
def test_the_limit_of_a_system_of_waves(name, courant):
    system = rod(["u_t + w_x = 0", "w_t + 4*u_x = 0"], n=16, initial={"u": "sin(2*pi*x)", "w": "0"})
    assert stable_steps(stepped(system, name)).high == pytest.approx(courant / (2 * 16))


def test_a_courant_number_needs_diffusion_or_transport():
    statement = {"domain": {"x": [0, 1], "t": [0, 1]}, "equation": "u_t = -u^2", "boundary": "periodic", "initial": "1"}
    with pytest.raises(InputError, match="no Courant number"):
        pdelab.run({"problem": statement, "grid": {"n": 4}, "time": {"courant": 0.5}})


def test_a_robin_side_lowers_the_limit():
    system = rod("u_t = u_xx - u^3", "u_n + 100*u = 0", 0.1, 8, initial="1")
    highest = np.linalg.eigvals(system.equations.jacobian(*next(system.reference_states())).toarray()).real.max()
    assert stable_steps(stepped(system, "explicit")).high == pytest.approx(2 / highest, rel=1e-3)


def test_newton_keeps_its_factors_and_resolves_a_tiny_unknown():
    newton, scales, factored = ChordNewton([slice(0, 1), slice(1, 2)], is_linear=False), np.array([1e3, 1e-4]), []

    def factorize(y):
        factored.append(y)
        return lambda r: r * scales**2 / (2 * y)

    y = scales
    for target in 1 + 1e-4 * np.arange(1, 9)[:, None] * [0, 1]:
        y = newton.solve(lambda y, target=target: target - (y / scales) ** 2, factorize, y)
        assert y / scales == pytest.approx(np.sqrt(target), rel=1e-13)
    assert len(factored) == 1


def test_newton_shortens_a_step_that_leaves_the_domain_and_gives_up_without_a_root():
    def solve(residual, slope):
        return ChordNewton([slice(None)], False).solve(residual, lambda y: lambda r: r / slope(y), np.array([9.0]))

    assert solve(lambda y: -np.log(y), lambda y: 1 / y) == pytest.approx(1, rel=1e-13)
    with pytest.raises(StepError):
        solve(lambda y: -1 - y**2, lambda y: 2 * y)


def test_a_stream_function_on_a_torus_floats():
    statement = {
        "domain": {"x": [0, "2*pi"], "y": [0, "2*pi"], "t": [0, 0.2]},
        "equation": ["w_t + psi_y*w_x - psi_x*w_y = laplace(w) + f", "-laplace(psi) = w + f"],
        "boundary": "periodic",
        "exact": {"w": "2*sin(x)*sin(y + t) + cos(2*x)", "psi": "3 + sin(x)*sin(y + t)"},
    }
    last = pdelab.run({"problem": statement, "grid": {"n": [8, 16]}}).iloc[-1]
    assert (last.order_L2_h_w, last.order_L2_h_psi) == pytest.approx((2, 2), abs=0.15)


def test_a_constraint_whose_source_does_not_balance_is_warned_of(cli):
    config = """
        problem:
          domain: {x: [0, 2*pi], t: [0, 0.1]}
          equation: [w_t = w_xx + psi_x, -psi_xx = w]
          boundary: periodic
          initial: {w: 0.25 + sin(x)}
        grid: {n: [8, 16, 32]}
    """
    assert "do not balance: 0.25 had to be taken off" in cli("run", config).err


def test_a_flux_on_one_axis_may_add_a_bracketed_vector():
    typed, plain = (
        rod(f"u_t = {flux}", "u = 0", initial="sin(pi*x)") for flux in ("div(grad(u) + [x*u^2])", "dx(u_x + x*u^2)")
    )
    state = plain.equations.state(plain.problem.initial)
    assert typed.equations.forcing(state) == pytest.approx(plain.equations.forcing(state))


@pytest.mark.parametrize(("steps", "status"), [(150, "unstable"), (600, "ok")])
def test_spinodal_growth_is_the_solutions_own(steps, status):
    """At n = 32 the stiffest mode decays at about 16·32⁴ + 2000·4·32² = 2.5e7, so some 250 steps are needed."""
    statement = {
        "domain": {"x": [0, 1], "t": [0, 2e-5]},
        "equation": "u_t = -u_xxxx + 1000*laplace(u^3 - u)",
        "boundary": "periodic",
        "initial": "sin(2*pi*x)",
    }
    config = {"problem": statement, "grid": {"n": 32}, "time": {"steps": steps}, "scheme": "explicit"}
    assert pdelab.run(config)["status"][0] == status
