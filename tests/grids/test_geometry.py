import math

import numpy as np
import pytest
from helpers import system_of

import pdelab
from pdelab.errors import InputError

BALL, TIME = {"r": [0, 1]}, {"t": [0, 0.5]}
DISC, MERIDIAN = BALL | {"phi": [0, "2*pi"]}, BALL | {"theta": [0, "pi"]}
ROUND = {"all": "robin", "bottom": "periodic", "top": "periodic"}
GLOBE = {"all": "dirichlet", "back": "periodic", "front": "periodic"}


def study(geometry, domain, equation, boundary, exact=None, n=(16, 32), grid=None, **more):
    problem = {"geometry": geometry, "domain": domain, "equation": equation, "boundary": boundary, "exact": exact}
    problem = {key: value for key, value in problem.items() if value}
    return {"problem": problem, "grid": {"n": list(n), **(grid or {})}, **more}


# Each source is worked out by hand, so a wrong operator cannot derive its own.
SECOND_ORDER = {
    "ball": (study("spherical", BALL, "laplace(u) = -9*u", "dirichlet", "sin(3*r)/r"), "direct"),
    "disc": (study("polar", DISC, "laplace(u) = u", ROUND, "exp(r*cos(phi))"), "fft"),
    "ring": (study("polar", {"r": [1, 2], "a": [0, 1]}, "laplace(u) = u", "robin", "exp(r*sin(a))"), "multigrid"),
    "meridian": (study("spherical", MERIDIAN, "laplace(u) = u", "robin", "exp(r*cos(theta))"), "multigrid"),
    "globe": (
        study("spherical", MERIDIAN | {"phi": [0, "2*pi"]}, "laplace(u) = u", GLOBE, "exp(r*sin(theta)*cos(phi))"),
        "multigrid",
    ),
    "rod": (
        study("cylindrical", BALL | {"z": [0, 1]}, "laplace(u) = (4*r^2 - 3)*u", "dirichlet", "exp(z - r^2)"),
        "fft",
    ),
    "disc in time": (study("polar", DISC | TIME, "u_t = laplace(u)", ROUND, "exp(r*cos(phi) + t)"), "crank-nicolson"),
    "sum by hand": (
        study(None, BALL, "u_rr + 2/r*u_r + u = 0", {"left": "u_r = 0", "right": "dirichlet"}, "sin(r)/r"),
        "direct",
    ),
    "quotient by hand": (
        study(None, BALL, "dr(r^m*u_r)/r^m = f", {"right": "robin"}, "cos(2*r)", params={"m": 1.5}),
        "direct",
    ),
}


@pytest.mark.parametrize("name", SECOND_ORDER)
def test_curved_problems_show_second_order_with_a_fast_solver(name):
    config, scheme = SECOND_ORDER[name]
    last = pdelab.run(config).iloc[-1]
    assert last["scheme"] == scheme
    assert 1.85 < last["order_C_h"] < 2.15
    assert 1.9 < last["order_L2_h"] < 2.1


@pytest.mark.parametrize(
    ("geometry", "domain", "volume"),
    [
        ("spherical", {"r": [0, 2]}, 32 * math.pi / 3),
        ("spherical", {"r": [1, 2], "theta": [0, "pi/2"]}, 14 * math.pi / 3),
        ("cylindrical", {"r": [0, 2], "z": [0, 3]}, 12 * math.pi),
        ("polar", {"r": [0, 2], "phi": [0, 1]}, 2),
    ],
)
def test_control_volumes_fill_the_true_domain(geometry, domain, volume):
    system = system_of(study(geometry, domain, "laplace(u) = u", "u_n = 1", n=[3], grid={"stretch": {"r": "s^2"}}))
    assert system.grid.volume == pytest.approx(volume, rel=1e-13)
    assert np.broadcast_to(system.stencil.volumes, system.shape).sum() == pytest.approx(volume, rel=1e-13)


@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_a_ball_gains_its_surface_flux_and_a_source_thinner_than_a_cell(layout):
    config = study("spherical", BALL, "u - laplace(u) = where(r < 0.01, 3e6, 0)", "u_n = 2", grid={"layout": layout})
    system = system_of(config)
    assert (system.stencil.volumes * system.rhs()).sum() == pytest.approx(4 * math.pi * (1 + 2), rel=1e-9)


@pytest.mark.parametrize("convection", ["central", "upwind", "exponential"])
@pytest.mark.parametrize("layout", ["vertex", "cell"])
def test_a_constant_velocity_inside_a_derivative_keeps_the_mass(layout, convection):
    grid = {"layout": layout, "convection": convection, "stretch": {"x": "s*(1 + s)/2"}}
    system = system_of(study(None, {"x": [0, 1]} | TIME, "u_t + dx(3*u) = u_xx", "u_x = 3*u", "exp(3*x)", grid=grid))
    flows = system.stencil.volumes * system.stencil.apply(np.random.default_rng(0).random(system.shape))
    assert abs(flows.sum()) < 1e-13 * np.abs(flows).sum()


@pytest.mark.parametrize(
    ("exact", "limit"), [("sin(3*r)/r", 3), ("(1 - cos(r))/r^2", 0.5), ("1 + tanh(5000*r)/(5000*r)", 2)]
)
def test_data_take_their_limit_at_the_centre(exact, limit):
    system = system_of(study("spherical", BALL, "laplace(u) = 0", "dirichlet", exact))
    assert system.exact()["u"][0] == pytest.approx(limit, rel=1e-3 if "tanh" in exact else 1e-8)


def test_a_radial_operator_on_cells_is_differenced_as_typed():
    config = study(None, BALL, "-u_rr - 2/r*u_r = 1", ["u_r(0) = 0", "u(1) = 0"], n=[4], grid={"layout": "cell"})
    assert system_of(config).stencil.axes[0].upper[1] == pytest.approx(4**2 + (2 / 0.375) * 4 / 2)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (study("polar", DISC, "laplace(u) = 1", ROUND, "r^2/4", grid={"layout": "vertex"}), "layout: cell"),
        (study("spherical", BALL, "laplace(u) = 1", {"left": "u = 1", "right": "u = 0"}), "no area"),
        (study("spherical", BALL, "laplace(u) = 1/r", "u = 0"), "not finite at r = 0"),
        (study("spherical", BALL, "laplace(u) = log(r)", "u = 0"), "not finite at r = 0"),
        (study("spherical", DISC, "laplace(u) = 1", "u = 0"), "angle from the pole"),
        (study("polar", BALL | {"phi": [0, 360]}, "laplace(u) = 1", "u = 0"), "radians"),
        (study("polar", {"r": [-1, 1]}, "laplace(u) = 1", "u = 0"), "starts at -1"),
        (study("polar", BALL, "laplace(u) = u", "periodic"), "cannot be periodic"),
        (study("polar", DISC | {"z": [0, 1]}, "laplace(u) = 1", "u = 0"), "cannot have 3 axes"),
        (study("cylindrical", {"z": [0, 1]} | BALL, "laplace(u) = 1", "u = 0"), "would be the radius"),
        (study(None, BALL, "laplace(u) = 1", "u = 0"), "problem.geometry"),
    ],
)
def test_what_the_coordinates_cannot_mean_is_refused(config, words):
    with pytest.raises(InputError, match=words):
        pdelab.run(config)


def test_probes_use_true_volumes_and_true_normals():
    probes = {"area": "integral(1)", "mean": "integral(u)/integral(1)", "slope": "u_n(2, pi/2)"}
    config = study("polar", {"r": [1, 3], "a": [0, "pi/2"]}, "laplace(u) = 0", "robin", "r*cos(a)", probes=probes)
    last = pdelab.run(config).iloc[-1]
    assert last["area"] == pytest.approx(2 * math.pi, rel=1e-13)
    assert last["mean"] == pytest.approx(26 / 3 / (2 * math.pi), rel=2e-3)
    assert last["slope"] == pytest.approx(-1, rel=2e-3)


def test_a_factored_scheme_takes_moving_data_on_the_rim():
    boundary = ROUND | {"all": "dirichlet"}
    config = study("polar", DISC | TIME, "u_t = laplace(u)", boundary, "exp(r*cos(phi) + t)", scheme="adi")
    assert 1.85 < pdelab.run(config).iloc[-1]["order_L2_h"] < 2.15
