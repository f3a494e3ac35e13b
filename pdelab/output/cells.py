"""How a cell is shown to people. The CSV files keep full precision."""

import math
from collections.abc import Sequence

from pdelab.measures.columns import Cell, Row, is_error

_DIGITS = {"h": 4, "tau": 4, "courant": 4, "courant_limit": 4, "seconds": 4, "omega": 6}  # significant ones, by column
_PREDICTED_ORDERS = ("order_theory", "order_time", "order_space")
_USUAL_DIGITS = 8  # enough to watch a probe converge


def shown(column: str, cell: Cell) -> str:
    """A cell as text, with the digits that suit its column."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if column.startswith("order") and column not in _PREDICTED_ORDERS:
        return f"{cell:z.2f}"
    if isinstance(cell, int):
        return str(cell)
    if is_error(column) or column in ("residual", "difference", "estimate"):
        return f"{cell:.3e}"
    if column in ("rho", "rho_theory"):  # what matters is its distance from 1
        return f"{cell:.{min(10, max(4, 2 - math.floor(math.log10(abs(1 - cell) or 1))))}f}"
    if column == "gci":
        return f"{100 * cell:.3g}%"
    return f"{cell:.{_DIGITS.get(column, _USUAL_DIGITS)}g}"


def unknowns_with_errors(rows: Sequence[Row]) -> list[str]:
    """The unknowns of a system that have the columns C_h_NAME and order_C_h_NAME."""
    columns = dict.fromkeys(name for row in rows for name in row)
    return [name.removeprefix("C_h_") for name in columns if name.startswith("C_h_") and f"order_{name}" in columns]
