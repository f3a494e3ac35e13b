"""Seeded random linear diffusion problems, over all the options of a grid."""

import random

from helpers import posed

from pdelab.grids.grid import GridSpec

SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


def draw(seed, transient=False, extra=""):
    """A problem's statement and a grid's keys. `extra` is added to its equation."""
    pick = random.Random(seed).choice
    geometry, axes = pick([(None, "x")] * 2 + [(None, "xy")] * 3 + [(None, "xyz"), ("spherical", "r"), ("polar", "rs")])
    first, last, t = axes[0], axes[-1], "t" if transient else "0.3"
    smooth = [f"(1 + {first}*{last}/2)", f"exp({last}/3)", "2", f"(2 + sin({t} + {first}))"]
    layered = [f"where({first} < 0.53, 1, 7)", f"where({first} < 0.04, 9, 1)", f"where({last} > 0.61, 3, 1)"]

    terms = [f"{pick(smooth[:3] + layered[:1])}*u_t"] if transient else []
    if geometry:
        terms.append(f"-div({pick(smooth + layered)}*grad(u))")
    for x in "" if geometry else axes:
        k, w = pick(smooth + layered), pick(smooth)
        terms.append(
            pick([f"-d{x}({k}*u_{x})", f"-{k}*u_{x}{x}", f"-{w}*d{x}({k}*u_{x})", f"-{w}*u_{x}{x} - d{x}({k}*u_{x})"])
        )
    for x in axes:
        carried = [] if geometry else [f"d{x}(9*u)", f"-d{x}(4*u)"]
        terms.append(pick(["0", "0", f"12*u_{x}", f"(5 - 14*{x})*u_{x}", f"-{pick(layered)}*u_{x}", *carried]))
    terms.append(pick(["0", "u", f"{pick(smooth + layered)}*u"]))

    boundary = {}
    conditions = ["u = g", "2*u = g", "u_n = g", f"u_n + {smooth[0]}*u = g", f"3*u_n + u = {layered[2]}"]
    for d, names in enumerate(SIDES[: len(axes)]):
        is_periodic = not (geometry and d == 0) and pick([True] + [False] * 4)
        boundary |= {name: "periodic" if is_periodic else pick(conditions) for name in names}
    start = pick([0, 0.2]) if geometry else 0
    if geometry and not start:
        del boundary["left"]
    statement = {
        "domain": {x: [start if x == first else 0, 1] for x in axes} | ({"t": [0, 1]} if transient else {}),
        "equation": f"{' + '.join(terms)} {extra} = f",
        "boundary": boundary,
        "exact": f"2 + sin({first}^2 + 2*{last}^2 + {t})",
    } | ({"geometry": geometry} if geometry else {})

    layout = "cell" if axes == "rs" and not start else pick(["vertex", "cell"])
    grid = {
        "layout": layout,
        "quadrature": pick(["point", "gauss", "fitted"]),
        "neumann": pick(["second-order"] * 2 + ["first-order"]) if layout == "vertex" else "second-order",
        "convection": pick(["central", "upwind", "exponential"]),
        "stretch": pick([(), ((first, "(s + s^2)/2"),)]),
    }
    return statement, grid


def drawn(seed, transient=False, extra=""):
    """A problem and a small grid for it."""
    statement, grid = draw(seed, transient, extra)
    problem = posed(statement)
    return problem, GridSpec((7, 5, 4)[: problem.dim], **grid)
