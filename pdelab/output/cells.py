"""How a cell is shown to people. The CSV files keep full precision."""

import math

from pdelab.measures.columns import ERRORS, Cell, Row


def shown(column: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if column.startswith("order") and column != "order_theory":
        return f"{round(cell, 2) + 0.0:.2f}"  # never −0.00
    if isinstance(cell, int):
        return str(cell)
    if column in (*ERRORS, "residual", "difference", "estimate"):
        return f"{cell:.3e}"
    if column in ("rho", "rho_theory"):  # what matters is its distance from 1
        return f"{cell:.{min(10, max(4, 2 - math.floor(math.log10(abs(1 - cell) or 1))))}f}"
    if column == "gci":
        return f"{100 * cell:.3g}%"
    return f"{cell:.{4 if column in ('h', 'tau', 'courant', 'seconds') else 6 if column == 'omega' else 8}g}"


def grid_label(row: Row) -> str:
    counts = [row[axis] for axis in ("nx", "ny", "nz") if row.get(axis) is not None]
    return str(row["n"]) if len(set(counts)) <= 1 else "×".join(map(str, counts))
