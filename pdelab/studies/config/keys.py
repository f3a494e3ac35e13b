"""Every config key. The reader, the JSON Schema and the reference page are all made from this table."""

from typing import Literal, NamedTuple

from pdelab.formulas.geometry import GEOMETRIES
from pdelab.problems.conditions import PERIODIC, WORDS
from pdelab.problems.statement import SIDES
from pdelab.solvers.registry import NAMES, TRANSIENT

Kind = Literal[
    "text",
    "formula",
    "equations",
    "by unknown",
    "word",
    "pair",
    "point",
    "rungs",
    "formulas",
    "values",
    "expectations",
    "stepper",
]


class Key(NamedTuple):
    """The shape of a key's value, and its meaning and default in the words of the reference."""

    kind: Kind
    meaning: str
    default: str = ""
    words: tuple[str, ...] = ()  # all that a word may be; for a formula, what else it may be


def _choice(meaning: str, *words: str) -> Key:
    return Key("word", meaning, words[0], words)


_CONDITIONS = (*WORDS, PERIODIC)
_PER_RUNG = "a formula in `n` and `h`, or a list with an entry for each rung"

TYPED_KEYS = ("scheme.stencil", "scheme.iteration", "scheme.stepper")  # beside which a name is only a label

KEYS: dict[str, Key] = {
    "title": Key("text", "A heading for the table and the report."),
    "problem.domain.*": Key(
        "pair",
        "A coordinate under any name, with its range `[start, end]`. `t` is time. The axes x, y and z keep that "
        "order, and any others have the order written.",
    ),
    "problem.geometry": _choice(
        "What `laplace`, `div`, `grad`, `u_n` and volumes mean. The coordinates are, in the order written: radius and "
        "angle; radius, angle and height, or radius and height; radius, angle from the pole and longitude.",
        *GEOMETRIES,
    ),
    "problem.equation": Key(
        "equations", "The equation, or a list of them. Unless `params` defines `f`, it is derived from `exact`."
    ),
    "problem.unknowns": Key("formulas", "The unknowns, in the order of their equations.", "those with a derivative"),
    "problem.boundary.all": Key(
        "equations",
        "The condition on every side without its own, or a list of conditions such as `u(0) = 0`; `boundary: …` is "
        "short for this. `u_n` is the outward derivative. Unless `params` defines `g`, it is derived from `exact`.",
        words=_CONDITIONS,
    ),
    **{
        f"problem.boundary.{side}": Key(
            "equations", f"The condition at the {end} of the {axis} axis.", words=_CONDITIONS
        )
        for axis, pair in zip(("first", "second", "third"), SIDES, strict=True)
        for side, end in zip(pair, ("start", "end"), strict=True)
    },
    "problem.exact": Key(
        "by unknown", "The exact solution, if it is known; or a mapping from each unknown to its own."
    ),
    "problem.initial": Key(
        "by unknown", "The state at the first time, or a mapping like that of `exact`.", "`exact` then"
    ),
    "params.*": Key("formula", "A number or a formula, which may use coordinates and other params."),
    "grid.n": Key("rungs", "Intervals per axis: a number, or a ladder of them. A rung may be `[nx, ny]`."),
    "grid.h": Key("rungs", "In place of `n`, the step: a number that divides every axis, or a ladder of them."),
    "grid.layout": Key(
        "word",
        "Points at the nodes, or at the cells' centres.",
        "`vertex`; `cell` with an angle and a side of no area",
        ("vertex", "cell"),
    ),
    "grid.quadrature": Key(
        "word",
        "Data at points; as means over two Gauss points per axis; or as such means between their switches.",
        "`fitted` if a coefficient, the source or a flux jumps, else `point`",
        ("point", "gauss", "fitted"),
    ),
    "grid.neumann": _choice("The closure of flux sides on the `vertex` layout.", "second-order", "first-order"),
    "grid.convection": _choice("The difference for first derivatives.", "central", "upwind", "exponential"),
    "grid.stretch.*": Key("formula", "An axis, with an increasing map of [0, 1] onto itself, in `s`, that grades it."),
    "time.steps": Key("formulas", f"The number of steps: {_PER_RUNG}.", "τ ∝ h, or h² at first order"),
    "time.tau": Key("formulas", f"In place of `steps`, the largest step: {_PER_RUNG}."),
    "time.courant": Key("formulas", f"In place of `steps`, the largest Courant number: {_PER_RUNG}."),
    "scheme.name": Key(
        "word",
        "The scheme; `scheme: NAME` is short for this. Beside `stencil`, `iteration` or `stepper` it is any label.",
        "the fastest that fits",
        tuple(NAMES),
    ),
    "scheme.stencil": Key(
        "equations",
        "A scheme of your own, such as `u[j,n+1] = u[j,n] - nu*(u[j,n] - u[j-1,n])`, or a list of its lines.",
    ),
    "scheme.iteration": Key("equations", "For a steady problem, the lines of an iteration. Their last index counts."),
    "scheme.stepper": Key(
        "stepper",
        "What steps differences in space: a time scheme's name, or a Butcher table `{A: [[…], …], b: […]}`.",
        "`rk4`; `tr-bdf2` where the equation diffuses; `leapfrog` for waves",
        tuple(TRANSIENT),
    ),
    "scheme.first": Key(
        "equations",
        "What gives the first levels: a scheme's name, or lines such as `u[j,1] = u[j,0] + tau*u_t[j,0]`.",
        "`exact`, or else the default scheme",
    ),
    "scheme.let.*": Key(
        "formula", "An abbreviation in the stencil, such as `nu: a*tau/h`; or a function, such as `F(v): v^2/2`."
    ),
    **{
        f"scheme.sides.{side}": Key(
            "equations", f"The stencil's equation on the {side} side, or a list of them from the side inwards."
        )
        for pair in SIDES
        for side in pair
    },
    "scheme.tau": Key("formula", "The pseudo-time step, as a formula in `n` and `h`.", "optimal", ("optimal",)),
    "scheme.omega": Key("formula", "The relaxation factor.", "`optimal` for `sor`, 1 for `jacobi`", ("optimal",)),
    "scheme.theta": Key(
        "formula", "The weight of the new time, from 0 to 1. It may use `h` and `tau`.", "1/2 for `theta`, else 1"
    ),
    "scheme.damping": Key("formula", "How many first steps become two implicit half-steps each.", "0"),
    "scheme.tol": Key(
        "formula",
        "Where to stop. Under `auto`, iterating on would change no error by 0.1%, or without `exact` the "
        "solution by 1e-10 of its size.",
        "auto",
        ("auto",),
    ),
    "scheme.stop": _choice("What a numeric `tol` bounds.", "residual", "relative-residual", "step"),
    "scheme.norm": _choice("The norm of residuals and steps; `l2` is weighted by volume.", "max", "l2", "euclid"),
    "scheme.start": Key(
        "by unknown",
        "The first iterate, as a formula in the coordinates; or a mapping from unknowns to their own.",
        "0, or the harmonic extension of the Dirichlet data if the problem is not of the diffusion form",
    ),
    "scheme.max-iterations": Key("formula", "When to give up.", "enough, by theory"),
    "sweep.*": Key(
        "values",
        "A name in `params` or a dotted key, with a list of values, a range `0..14`, or `LO:HI:STEP`. Every "
        "combination gets a ladder.",
    ),
    "probes.*": Key(
        "point",
        "A point, such as `[0.5, 0.5]`, or a formula of the solution, such as `k*u_x(0, 0.5)` or `integral(u)`. Its "
        "value at the final time becomes a column.",
    ),
    "norms": Key("formulas", "More norms of the error, each with its order. `L1_h` is Σ volume · abs(e)."),
    "expect": Key(
        "expectations",
        "What must hold on the last rung of every ladder: `order: P` (`order_C_h` and `order_L2_h` within 0.1), "
        "`COLUMN: [low, high]`, and `status: [...]` for every row. In a list of these, `where: {COLUMN: value}` "
        "picks the rows.",
    ),
}


def key_at(path: str) -> Key:
    """The table's entry for a full key, whose last part may be a name of the user's own."""
    section = next((key for key in KEYS if key.endswith("*") and path.startswith(key[:-1])), path)
    return KEYS[section]


def children(path: str) -> list[str]:
    """The keys that a section may hold. The top level's path is empty."""
    prefix = f"{path}." if path else ""
    return list(dict.fromkeys(key[len(prefix) :].split(".")[0] for key in KEYS if key.startswith(prefix)))
