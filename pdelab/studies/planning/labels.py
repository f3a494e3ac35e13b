"""The columns that swept keys get, and their cells."""

from collections.abc import Sequence
from contextlib import suppress

from pdelab.errors import InputError
from pdelab.formulas.formula import evaluate
from pdelab.grids.grid import GRID_NAMES
from pdelab.measures.columns import OWN, Cell, Row
from pdelab.problems.problem import Problem
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.nodes import Node, whole
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.sweeps import Sweep


def labels_of(sweeps: Sequence[Sweep], values: Sequence[Node], chosen: Settings, problem: Problem) -> Row:
    """The cells of the swept columns, for one combination of values."""
    pairs = zip(sweeps, values, strict=True)
    return {column: _cell(sweep, value, chosen, problem) for sweep, value in pairs if (column := column_of(sweep))}


def column_of(sweep: Sweep) -> str | None:
    """The name of a sweep's column, or None if it needs none of its own."""
    if sweep.key == "scheme":
        return None  # the column `scheme` says it
    if not sweep.key.startswith("params."):
        return sweep.key
    return f"params.{sweep.typed}" if sweep.typed in OWN else sweep.typed


def _cell(sweep: Sweep, node: Node, chosen: Settings, problem: Problem) -> Cell:
    """A swept value as a cell: a number if it is one, and else the text that was typed."""
    if not isinstance(node.value, str):
        return str(node.plain()).replace("'", "")
    if sweep.key in KEYS and KEYS[sweep.key].kind == "word":
        return chosen.text(sweep.key)

    is_grid = not sweep.key.startswith(("params.", "problem."))
    numbers = {name: value for name, value in problem.numbers.items() if not (is_grid and name in GRID_NAMES)}
    with suppress(InputError):
        return whole(evaluate(node.text, numbers))

    # A spreadsheet would take text with one of these signs in front for a formula.
    return f"({node.text})" if node.text[0] in "+-=@" else node.text
