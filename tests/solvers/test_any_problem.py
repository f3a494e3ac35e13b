"""Every scheme gives its predicted order on random linear problems that it fits, and names a way out of the rest."""

import random
import re

import pytest
import yaml
from helpers import problem

import pdelab
from pdelab.problems.statement import SIDES
from pdelab.solvers.registry import schemes_for
from pdelab.studies.config.loading import load
from pdelab.studies.planning.plan import plan

LADDERS = {1: [16, 32, 64, 128, 256], 2: [8, 16, 32, 64, 128], 3: [6, 12, 24, 48]}
SCHEMES = [
    (name, transient)
    for transient in (False, True)
    for name, scheme in schemes_for(transient).items()
    if name not in ("leapfrog", "newmark")
]
PROBLEMS_PER_SCHEME = 4
MOST_DRAWS = 200  # far more than fft, the choosiest scheme, needs


def draw(pick, name, transient):
    """A random linear problem with a smooth exact solution, and a grid for it. The scheme may not fit them."""
    axes = "xyz"[: pick.choice([1, 2, 2, 2, 3])]
    periodic = {axis for axis in axes if pick.random() < 0.2}
    waves = [f"sin(2*pi*{axis} + 1)/2" if axis in periodic else axis for axis in axes]
    no_walls = pick.random() < 0.15

    def smooth():
        choices = ["1", "1", f"{pick.uniform(0.3, 3):.1f}", f"(1.5 + {pick.choice(waves)})", f"exp({'*'.join(waves)})"]
        return pick.choice(choices + [f"(1 + t*({pick.choice(waves)})^2)"] * transient)

    terms = [pick.choice([f"-d{a}({smooth()}*u_{a})", f"-{smooth()}*u_{a}{a}", f"-u_{a}{a}"]) for a in axes]
    convective = pick.random() < 0.4
    terms += [f"{pick.choice('+-')} {pick.choice([1, 3])}*{smooth()}*u_{a}" for a in axes if convective]
    terms += [f"+ {smooth()}*u"] * (pick.random() < 0.3) + [f"+ {smooth()}*u_t"] * transient
    conditions = ["neumann"] if no_walls else ["dirichlet", "dirichlet", "neumann", f"u_n + {smooth()}*u = g"]
    boundary = {
        side: "periodic" if a in periodic else pick.choice(conditions)
        for a, pair in zip(axes, SIDES, strict=False)
        for side in pair
    }
    phase = " + ".join(f"{pick.uniform(1, 2):.1f}*{wave}" for wave in waves)
    grid = {"layout": pick.choice(["vertex", "cell"]), "quadrature": pick.choice(["point", "gauss"])}
    grid["stretch"] = {
        a: "s + sin(2*pi*s)/20" if a in periodic else "(2*s + s^2)/3" for a in axes if pick.random() < 0.25
    }
    # Marching in three dimensions, an affordable ladder is too short for a small first-order term to dominate.
    crude = not (transient and len(axes) == 3)
    if convective:
        grid["convection"] = pick.choice(["central", "exponential"] + ["upwind"] * crude)
    if grid["layout"] == "vertex" and pick.random() < 0.15 and crude:
        grid["neumann"] = "first-order"
    scheme = {"name": name}
    if "theta" in schemes_for(transient)[name].options:
        scheme["theta"] = pick.choice([0.3, 0.5, 0.5, 1])
    statement = {
        "domain": {axis: [0, 1] for axis in axes} | ({"t": [0, 0.1]} if transient else {}),
        "equation": " ".join(terms) + " = f",
        "boundary": boundary,
        "exact": f"sin({phase}{' + 5*t' * transient}) + exp({waves[0]})",
    }
    return {"problem": statement, "grid": grid, "scheme": scheme}


def ladder_of(config):
    return LADDERS[len(config["problem"]["domain"].keys() - {"t"})]


def fits(config):
    """Whether the scheme takes the problem. A refusal for any other cause fails the test."""
    try:
        plan(load(config | {"grid": config["grid"] | {"n": ladder_of(config)[:2]}}))
    except pdelab.InputError as refusal:
        assert f"{config['scheme']['name']} does not fit this problem" in str(refusal)
        return False
    return True


def draw_fitting(name, transient, seed):
    pick = random.Random(f"{name} {transient} {seed}")
    for _ in range(MOST_DRAWS):
        config = draw(pick, name, transient)
        if fits(config):
            return config
    pytest.fail(f"{name} refused {MOST_DRAWS} problems in a row")


def on_grids(config, n):
    """The table of a study, all of whose rows were computed by the config's own scheme."""
    table = pdelab.run(config, set={"grid.n": n}, jobs=1, check=True)
    assert list(table.scheme) == [config["scheme"]["name"]] * len(n)
    return table


def assert_order(config, coarsest):
    """Terms of higher order may still show on the two coarsest grids, so climb the ladder until they fade."""
    ladder = ladder_of(config)
    for rung in range(2, len(ladder) + 1):
        last = (coarsest if rung == 2 else on_grids(config, ladder[rung - 2 : rung])).iloc[-1]
        if abs(last.order_L2_h - last.order_theory) < 0.2 and abs(last.order_C_h - last.order_theory) < 0.3:
            return
    pytest.fail(f"orders {last.order_C_h:.2f} and {last.order_L2_h:.2f}, not {last.order_theory}:\n{yaml.dump(config)}")


@pytest.mark.parametrize("seed", range(PROBLEMS_PER_SCHEME))
@pytest.mark.parametrize(
    ("name", "transient"), SCHEMES, ids=[f"{name}-{'time' if transient else 'steady'}" for name, transient in SCHEMES]
)
def test_order_and_agreement_with_direct(name, transient, seed):
    config = draw_fitting(name, transient, seed)
    grids = ladder_of(config)[:2]
    coarsest = on_grids(config, grids)
    assert_order(config, coarsest)

    # A scheme that splits the axes settles O(τ) away from the solution of A v = b.
    if not transient and schemes_for(transient)[name].is_consistent:
        direct = on_grids(config | {"scheme": {"name": "direct"}}, grids)
        assert list(coarsest.C_h) == pytest.approx(list(direct.C_h), rel=1e-3)
        assert list(coarsest.L2_h) == pytest.approx(list(direct.L2_h), rel=1e-3)


WAVE = "sin(x + 2*y)"
HEATED_BOX = problem("u_t - laplace(u) = f", exact="sin(x + 2*y + z + t)", axes="xyz")
HEATED_BOX["domain"]["t"] = [0, 0.1]
MISFITS = {
    "variable coefficients": ("fft", problem("-div(exp(x*y)*grad(u)) = f", exact=WAVE)),
    "not symmetric": ("cg", problem("-laplace(u) + 3*u_x = f", exact=WAVE)),
    "indefinite": ("sor", problem("-laplace(u) - 30*u = f", exact=WAVE)),
    "not monotone": ("jacobi", problem("-laplace(u) + 40*u_x = f", exact=WAVE)),
    "steady box": ("peaceman-rachford", problem("-laplace(u) = f", exact="sin(x + 2*y + z)", axes="xyz")),
    "heated box": ("peaceman-rachford", HEATED_BOX),
}


@pytest.mark.parametrize("misfit", MISFITS)
def test_a_refusal_names_a_scheme_that_gives_the_predicted_order(misfit):
    name, statement = MISFITS[misfit]
    config = {"problem": statement, "scheme": {"name": name}}
    grids = ladder_of(config)[:2]
    with pytest.raises(pdelab.InputError, match=f"{name} does not fit") as refusal:
        on_grids(config, grids)

    (advice,) = set(re.findall(r"Use scheme: (.*)\.", str(refusal.value)))
    scheme = yaml.safe_load(advice)
    advised = config | {"scheme": {"name": scheme} if isinstance(scheme, str) else scheme}
    assert_order(advised, on_grids(advised, grids))
