"""The columns of errors.csv. Swept keys come before these, and probes before the status."""

Cell = float | int | str | None
Row = dict[str, Cell]

GRID = ("scheme", "n", "nx", "ny", "nz", "h", "unknowns")
PARAMETERS = ("tau", "steps", "courant", "theta", "omega")
ERRORS = ("C_h", "L2_h", "L2_cells", "delta")
ORDERS = (*(f"order_{error}" for error in ERRORS), "order_theory")
ITERATION = ("iterations", "residual", "rho", "rho_theory")
MEASURED = (*GRID, *PARAMETERS, *ERRORS, *ORDERS, *ITERATION)
OWN = (*MEASURED, "status", "seconds", "solve_seconds")
STATUSES = ("ok", "stalled", "max-iterations", "diverged", "unstable", "error")


def number(row: Row, column: str) -> float | None:
    cell = row.get(column)
    return None if cell is None or isinstance(cell, str) else cell
