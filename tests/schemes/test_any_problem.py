"""Any problem of the linear class, by any scheme, gives its predicted order or is refused with a scheme that does."""

import random
import re

import pytest
import yaml

import pdelab
from pdelab.problems.statement import SIDES
from pdelab.schemes.registry import schemes_for

LADDERS = {1: [16, 32, 64, 128, 256], 2: [8, 16, 32, 64, 128], 3: [6, 12, 24, 48]}
SLOW = ("explicit", "jacobi", "seidel")


def draw(seed):
    pick = random.Random(seed)
    axes, transient = "xyz"[: pick.choice([1, 2, 2, 2, 3])], pick.random() < 0.45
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
    scheme = {"name": pick.choice(list(schemes_for(transient)))}
    if "theta" in schemes_for(transient)[scheme["name"]].options:
        scheme["theta"] = pick.choice([0.3, 0.5, 0.5, 1])
    problem = {
        "domain": {axis: [0, 1] for axis in axes} | ({"t": [0, 0.1]} if transient else {}),
        "equation": " ".join(terms) + " = f",
        "boundary": boundary,
        "exact": f"sin({phase}{' + 5*t' * transient}) + exp({waves[0]})",
    }
    return {"problem": problem, "grid": grid, "scheme": scheme}


def on_grids(config, n):
    return pdelab.run(config, set={"grid.n": n}, jobs=1, check=True)


def check(config):
    ladder = LADDERS[len(config["problem"]["boundary"]) // 2]
    try:
        first = on_grids(config, ladder[:2])
    except pdelab.InputError as refusal:
        (advice,) = set(re.findall(r"Use scheme: (.*)\.", str(refusal)))
        config = config | {"scheme": yaml.safe_load(advice)}
        first = on_grids(config, ladder[:2])
    if "t" not in config["problem"]["domain"] and config["scheme"] != {"name": "splitting"}:
        direct = on_grids(config | {"scheme": "direct"}, ladder[:2])
        assert list(first.C_h) == pytest.approx(list(direct.C_h), rel=1e-3)
        assert list(first.L2_h) == pytest.approx(list(direct.L2_h), rel=1e-3)
        if first.scheme[0] in SLOW:
            config = config | {"scheme": "direct"}
    # Terms of higher order may still show on coarse grids, so climb until they fade.
    for rung in range(2, len(ladder) + 1):
        last = (first if rung == 2 else on_grids(config, ladder[rung - 2 : rung])).iloc[-1]
        if abs(last.order_L2_h - last.order_theory) < 0.2 and abs(last.order_C_h - last.order_theory) < 0.3:
            return
    pytest.fail(f"orders {last.order_C_h:.2f} and {last.order_L2_h:.2f}, not {last.order_theory}:\n{yaml.dump(config)}")


@pytest.mark.parametrize("seed", range(80))
def test_order_and_agreement_with_direct(seed):
    check(draw(seed))
