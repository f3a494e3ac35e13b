"""Random nonlinear equations and systems, in any geometry, show the predicted order in each unknown."""

import random

import pytest
import yaml

import pdelab
from pdelab.problems.statement import SIDES

LADDERS = {1: [16, 32, 64, 128, 256], 2: [8, 16, 32, 64, 128], 3: [6, 12, 24, 48]}
KINDS = ["nonlinear", "system", "constraint", "cross", "conservative", "curved"]
TIME_SCHEMES = ["crank-nicolson", "bdf2", "tr-bdf2", "implicit", "explicit", "ssprk3", "rk4"]
IMPLICIT = 4  # the first so many of those
PROBLEMS_PER_KIND = 4


def balance(pick, kind, u, other, axes):
    """The terms in space of one unknown's equation: elliptic, and with a reaction that keeps the solution unique."""
    k = pick.choice([f"(1 + {u}^2/4)", f"exp({u}/3)", f"(2 + sin({other}))"] + ["1.5"] * (kind != "nonlinear"))
    if kind == "curved":
        terms = [f"-div({k}*grad({u}))"]
    else:
        terms = [pick.choice([f"-d{a}({k}*{u}_{a})", f"-{k}*{u}_{a}{a}"]) for a in axes]
    if kind == "cross":
        a, b = pick.sample(axes, 2)
        terms.append(pick.choice([f"+ 0.6*{u}_{a}{b}", f"- d{a}(0.4*{u}_{b}) - d{b}(0.4*{u}_{a})"]))
    if kind == "conservative":
        terms += [pick.choice([f"+ d{a}({u}^2/2)", f"+ d{a}((1 + {a})*{u})", f"+ {u}*{u}_{a}"]) for a in axes]
    if other != u:
        terms.append(pick.choice([f"+ {other}/2", f"- {other}_{axes[0]}/3", f"+ {u}*{other}/4"]))
    return " ".join([*terms, pick.choice([f"+ 4*{u}", f"+ {u}^3", f"+ exp({u})"])])


def draw(pick, kind, transient):
    axes = list("xyz"[: pick.choice([2, 2, 3] if kind == "cross" else [1, 1, 2])])
    unknowns = ["u", "v"] if kind in ("system", "constraint") else ["u"]
    statement = {"domain": {a: [0, 1] for a in axes}, "unknowns": unknowns}
    if kind == "curved":
        statement["geometry"] = pick.choice(["polar", "cylindrical", "spherical"])
        statement["domain"] = {a: [pick.choice([0, 0.5]) if len(axes) == 1 else 0.5, 1.5] for a in axes}
    periodic = {a for a in axes if kind not in ("curved", "conservative") and pick.random() < 0.2}
    waves = [f"sin(2*pi*{a} + 1)/3" if a in periodic else f"{a}^2/2" if kind == "curved" else a for a in axes]

    def condition(u):
        return pick.choice(
            [f"{u} = g", f"{u} = g", f"{u}_n = g", f"{u}_n + {u}^3/4 = g", f"(1 + {u}^2)*{u}_n + {u} = g"]
        )

    statement["boundary"] = {
        side: "periodic" if a in periodic else [condition(u) for u in unknowns]
        for a, pair in zip(axes, SIDES, strict=False)
        for side in pair
        if kind != "curved" or side != "left" or statement["domain"][a][0] > 0
    }
    phases = (" + ".join(f"{pick.uniform(1, 2):.1f}*{wave}" for wave in waves) + " + 3*t" * transient for _ in unknowns)
    statement["exact"] = {u: f"1.5 + sin({phase})/2" for u, phase in zip(unknowns, phases, strict=True)}

    rates = [pick.choice(["{0}_t", "2*{0}_t", "(1 + {0}/2)*{0}_t"]).format(u) + " " for u in unknowns]
    rates = [rate * (transient and (kind != "constraint" or k == 0)) for k, rate in enumerate(rates)]
    pairs = zip(rates, unknowns, reversed(unknowns), strict=True)
    statement["equation"] = [f"{rate}{balance(pick, kind, u, other, axes)} = f" for rate, u, other in pairs]

    grid = {"layout": pick.choice(["vertex", "cell"]), "quadrature": pick.choice(["point", "gauss"])}
    grid["stretch"] = {a: "(2*s + s^2)/3" for a in axes if a not in periodic and pick.random() < 0.25}
    if kind == "conservative":
        grid["convection"] = pick.choice(["central", "exponential", "upwind"])
    config = {"problem": statement, "grid": grid}
    if transient:
        statement["domain"]["t"] = [0, 0.02]
        is_stiff = kind == "constraint" or len(axes) > 1  # explicit steps would be too many
        config["scheme"] = pick.choice(TIME_SCHEMES[: 3 if len(axes) > 1 else IMPLICIT] if is_stiff else TIME_SCHEMES)
    return config


@pytest.mark.parametrize("seed", range(PROBLEMS_PER_KIND))
@pytest.mark.parametrize("kind", KINDS)
def test_each_unknown_has_the_predicted_order(kind, seed):
    config = draw(random.Random(f"{kind} {seed}"), kind, transient=seed % 2 == 1)
    unknowns = config["problem"]["unknowns"]
    ladder = LADDERS[len(config["problem"]["domain"].keys() - {"t"})]
    suffixes = [f"_{u}" for u in unknowns] if len(unknowns) > 1 else [""]

    # Terms of higher order may still show on the coarsest grids, so climb the ladder until they fade.
    for rung in range(2, len(ladder) + 1):
        last = pdelab.run(config, set={"grid.n": ladder[rung - 2 : rung]}, jobs=1, check=True).iloc[-1]
        misses = [abs(last[f"order_{norm}{s}"] - last.order_theory) for norm in ("L2_h", "C_h") for s in suffixes]
        if max(misses[: len(suffixes)]) < 0.2 and max(misses) < 0.3:
            return
    pytest.fail(f"{last}\n{yaml.dump(config)}")
