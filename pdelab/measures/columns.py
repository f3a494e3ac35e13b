"""The columns of errors.csv. Swept keys come before these, and probes before the status."""

from collections.abc import Sequence

Cell = float | int | str | None
Row = dict[str, Cell]

GRID = ("scheme", "n", "nx", "ny", "nz", "h", "unknowns")
PARAMETERS = ("tau", "steps", "courant", "theta", "omega")
ERRORS = ("C_h", "L2_h", "L2_cells", "delta")
OPTIONAL_ERRORS = ("L1_h",)  # a table has them only if `norms` asks
ORDERS = (*(f"order_{error}" for error in ERRORS), "order_theory")
ITERATION = ("iterations", "residual", "rho", "rho_theory")
MEASURED = (*GRID, *PARAMETERS, *ERRORS, *ORDERS, *ITERATION)
OWN = (*MEASURED, "status", "seconds", "solve_seconds")
STATUSES = ("ok", "stalled", "max-iterations", "diverged", "unstable", "error")
PER_UNKNOWN = ("C_h", "L2_h")  # the errors that a system also gives for each unknown


def unknown_errors(unknowns: Sequence[str], norms: Sequence[str] = ()) -> dict[str, tuple[str, str]]:
    """The norm and the unknown of each error column that a system adds, such as C_h_v. One unknown adds none."""
    if len(unknowns) < 2:
        return {}
    return {f"{norm}_{unknown}": (norm, unknown) for unknown in unknowns for norm in (*PER_UNKNOWN, *norms)}


def measured_columns(unknowns: Sequence[str], norms: Sequence[str] = ()) -> list[str]:
    """The columns that pdelab fills for a problem in these unknowns and with these optional norms, in order."""
    errors = [*norms, *unknown_errors(unknowns, norms)]
    return [*GRID, *PARAMETERS, *ERRORS, *ORDERS, *errors, *(f"order_{error}" for error in errors), *ITERATION]


def is_error(column: str) -> bool:
    """Whether a column is a norm of the error, of the whole solution or of one unknown."""
    prefixes = tuple(f"{norm}_" for norm in (*PER_UNKNOWN, *OPTIONAL_ERRORS))
    return column in (*ERRORS, *OPTIONAL_ERRORS) or column.startswith(prefixes)


def order_columns(columns: Sequence[str]) -> list[str]:
    """The columns that `expect.order` bounds, among those of a table."""
    prefixes = tuple(f"order_{norm}" for norm in PER_UNKNOWN)
    return [column for column in columns if column.startswith(prefixes)]


def grid_label(row: Row) -> str:
    """A row's grid, as 32, or as 32×16 if its axes differ."""
    counts = [row[axis] for axis in ("nx", "ny", "nz") if row.get(axis) is not None]
    return str(row["n"]) if len(set(counts)) <= 1 else "×".join(map(str, counts))


def rung_name(row: Row) -> str:
    """A row's grid, as n = 32. A mesh has no n, and goes by its count of values."""
    return f"n = {row['n']}" if row.get("n") is not None else f"{row.get('unknowns')} values"


def number(row: Row, column: str) -> float | None:
    """A cell as a number; None if it is empty or text."""
    cell = row.get(column)
    return None if cell is None or isinstance(cell, str) else cell
