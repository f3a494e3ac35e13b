"""Every config key. The reader, the JSON Schema and the reference page are all made from this table."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

from pdelab.formulas.scope import COORDINATES, SPACE
from pdelab.problems.conditions import PERIODIC, WORDS
from pdelab.problems.statement import SIDES
from pdelab.schemes.registry import NAMES

Kind = Literal["text", "formula", "word", "pair", "point", "rungs", "formulas", "values", "expectations"]


class Key(NamedTuple):
    kind: Kind
    meaning: str
    default: str = ""
    words: tuple[str, ...] = ()  # all that a word may be; for a formula, what else it may be


def _choice(meaning: str, *words: str) -> Key:
    return Key("word", meaning, words[0], words)


_CONDITIONS = (*WORDS, PERIODIC)
_PER_RUNG = "a formula in `n` and `h`, or a list with an entry for each rung"

KEYS: dict[str, Key] = {
    "title": Key("text", "A heading for the table and the report."),
    **{f"problem.domain.{axis}": Key("pair", f"The range of {axis}, as `[start, end]`.") for axis in COORDINATES},
    "problem.equation": Key("formula", "The equation. Unless `params` defines `f`, it is derived from `exact`."),
    "problem.boundary.all": Key(
        "formula",
        "The condition on every side without its own; `boundary: CONDITION` is short for this. It is linear in "
        "`u` and the outward derivative `u_n`. Unless `params` defines `g`, it is derived from `exact`.",
        words=_CONDITIONS,
    ),
    **{
        f"problem.boundary.{side}": Key("formula", f"The condition at the {end} of {axis}.", words=_CONDITIONS)
        for axis, pair in zip(SPACE, SIDES, strict=True)
        for side, end in zip(pair, ("start", "end"), strict=True)
    },
    "problem.exact": Key("formula", "The exact solution, if it is known."),
    "problem.initial": Key("formula", "The state at the first time.", "`exact` then"),
    "params.*": Key("formula", "A number or a formula, which may use coordinates and other params."),
    "grid.n": Key("rungs", "Intervals per axis: a number, or a ladder of them. A rung may be `[nx, ny]`."),
    "grid.layout": _choice("Points at the nodes, or at the cells' centres.", "vertex", "cell"),
    "grid.quadrature": Key(
        "word",
        "Coefficients at points, or as means over two Gauss points per axis.",
        "`gauss` if a coefficient or the source jumps, else `point`",
        ("point", "gauss"),
    ),
    "grid.neumann": _choice("The closure of flux sides on the `vertex` layout.", "second-order", "first-order"),
    "grid.convection": _choice("The difference for first derivatives.", "central", "upwind", "exponential"),
    **{
        f"grid.stretch.{axis}": Key("formula", f"An increasing map of [0, 1] onto itself, in `s`, that grades {axis}.")
        for axis in SPACE
    },
    "time.steps": Key("formulas", f"The number of steps: {_PER_RUNG}.", "τ ∝ h, or h² at first order"),
    "time.tau": Key("formulas", f"In place of `steps`, the largest step: {_PER_RUNG}."),
    "time.courant": Key("formulas", f"In place of `steps`, the largest Courant number: {_PER_RUNG}."),
    "scheme.name": Key("word", "The scheme; `scheme: NAME` is short for this.", "the fastest that fits", tuple(NAMES)),
    "scheme.tau": Key("formula", "The pseudo-time step, as a formula in `n` and `h`.", "optimal", ("optimal",)),
    "scheme.omega": Key("formula", "The relaxation factor.", "`optimal` for `sor`, 1 for `jacobi`", ("optimal",)),
    "scheme.theta": Key("formula", "The weight of the new time, from 0 to 1.", "1/2 for `theta`, else 1"),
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
    "scheme.start": Key("formula", "The first iterate, as a formula in x, y and z.", "0"),
    "scheme.max-iterations": Key("formula", "When to give up.", "enough, by theory"),
    "sweep.*": Key(
        "values",
        "A name in `params` or a dotted key, with a list of values, a range `0..14`, or `LO:HI:STEP`. Every "
        "combination gets a ladder.",
    ),
    "probes.*": Key("point", "A point, such as `[0.5, 0.5]`. The solution there at the final time becomes a column."),
    "expect": Key(
        "expectations",
        "What must hold on the last rung of every ladder: `order: P` (`order_C_h` and `order_L2_h` within 0.1), "
        "`COLUMN: [low, high]`, and `status: [...]` for every row. In a list of these, `where: {COLUMN: value}` "
        "picks the rows.",
    ),
}


def children(path: str) -> list[str]:
    """The keys that a section may hold. The top level's path is empty."""
    prefix = f"{path}." if path else ""
    return list(dict.fromkeys(key[len(prefix) :].split(".")[0] for key in KEYS if key.startswith(prefix)))


def folded(word: str) -> str:
    """pdelab's own words take any letter case, and _ or a space for -."""
    return re.sub(r"[\s_–—‑−-]+", "-", unicodedata.normalize("NFKC", word).strip().casefold())


def match(word: str, known: Iterable[str]) -> str | None:
    return next((name for name in known if folded(name) == folded(word)), None)
