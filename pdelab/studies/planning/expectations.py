"""`expect:`, read before the runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pdelab.errors import Faults, InputError, suggest
from pdelab.formulas.formula import evaluate
from pdelab.measures.columns import OWN, STATUSES, Cell, Row, number, order_columns
from pdelab.solvers.names import ALIASES
from pdelab.studies.config.document import duplicate_key
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.sweeps import refuse_glued
from pdelab.studies.config.words import folded, match

ORDER_SLACK = 0.1  # `order: 2` asks for 1.9 to 2.1: stricter than the diagnosis, since the user chose the ladder
_ROUNDING = 1e-9  # relative; any other single number asks for itself, up to round-off
_INFINITIES = {"inf": math.inf, ".inf": math.inf, "-inf": -math.inf, "-.inf": -math.inf}


@dataclass
class Expectation:
    """One entry of `expect:`, at the line `place`.

    The rows that match `where` must have each column of `bounds` between its low and high, and one of `statuses`.
    """

    place: str
    where: dict[str, float | str] = field(default_factory=dict)
    bounds: list[tuple[str, float, float]] = field(default_factory=list)
    statuses: list[str] | None = None

    def addresses(self, row: Row) -> bool:
        """Whether the row is one of those that `where` selects."""
        return all(_same(row.get(column), value) for column, value in self.where.items())

    def broken_by(self, row: Row) -> Iterator[tuple[str, float, float]]:
        """The bounds that a row's cells are outside of. An empty cell is outside any."""
        for column, low, high in self.bounds:
            if (value := number(row, column)) is None or not low <= value <= high:
                yield column, low, high


def read_expectations(node: Node | None, columns: Sequence[str], numbers: dict[str, float]) -> list[Expectation]:
    """The entries of `expect:`, for a table with these columns. Their formulas may use these numbers."""
    if node is None or not node.value:
        return []
    found, faults = [], Faults()
    for item in node.items:
        expectation = Expectation(item.place)
        found.append(expectation)
        seen: dict[str, Node] = {}
        with faults.caught("expect"):
            for typed, value in item.mapping.items():
                with faults.caught("expect"):
                    name = _column(typed, ["where", "order", *columns], value)
                    if seen.setdefault(name, value) is not value:
                        raise duplicate_key(typed, seen[name], value)
                    _read_entry(expectation, name, value, columns, numbers)
    faults.raise_any()
    return found


def _column(typed: str, columns: Sequence[str], node: Node) -> str:
    """The column that a typed name means. A probe's or a param's name is case-sensitive; pdelab's own are not."""
    own = [name for name in columns if name in OWN or name in ("where", "order") or "." in name]
    name = typed if typed in columns else match(typed, own)
    if name is None:
        raise node.fault(f"unknown column '{typed[:60]}'", suggest(typed, columns))
    return name


def _read_entry(into: Expectation, name: str, node: Node, columns: Sequence[str], numbers: dict[str, float]) -> None:
    if name == "where":
        into.where = {_column(key, columns, value): _wanted(value.text, numbers) for key, value in node.mapping.items()}
    elif name == "status":
        words = [item.text for item in node.separated()]
        for word in (word for word in words if not match(word, STATUSES)):
            raise node.fault(f"unknown status '{word[:60]}'", suggest(word, STATUSES))
        into.statuses = [folded(word) for word in words]
    else:
        low, high = _read_bounds(name, node, numbers)
        for column in order_columns(columns) if name == "order" else (name,):
            into.bounds.append((column, low, high))


def _read_bounds(name: str, node: Node, numbers: dict[str, float]) -> tuple[float, float]:
    """The low and high ends that a node gives, as [low, high] or as a single number."""
    for item in node.items:
        refuse_glued(item)
    values = [_INFINITIES.get(item.text.lower()) or evaluate(item.text, numbers) for item in node.separated()]

    if len(values) == 1:
        is_observed_order = name.startswith("order") and name != "order_theory"
        slack = ORDER_SLACK if is_observed_order else _ROUNDING * abs(values[0])
        return values[0] - slack, values[0] + slack
    if len(values) != 2 or values[0] > values[1]:
        raise node.fault(f"{name} needs [low, high]", "Give two rising numbers, with no decimal comma")
    return values[0], values[1]


def _wanted(text: str, numbers: dict[str, float]) -> float | str:
    try:
        return evaluate(text, {name: value for name, value in numbers.items() if name not in ("n", "h")})
    except InputError:
        return text


def _same(cell: Cell, wanted: float | str) -> bool:
    if isinstance(wanted, str):
        spellings = {folded(wanted), folded(f"({wanted})"), ALIASES.get(folded(wanted))}
        return isinstance(cell, str) and folded(cell) in spellings
    return isinstance(cell, int | float) and math.isclose(cell, wanted, rel_tol=_ROUNDING)
