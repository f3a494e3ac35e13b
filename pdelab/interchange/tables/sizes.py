"""Which column of a user's table gives the size of each grid."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.findings import note, warning
from pdelab.interchange.readers.layout import key_of
from pdelab.interchange.readers.reading import UserTable
from pdelab.interchange.tables.size_names import SHORT_NAMES, Measure, counts_cells, measure_of
from pdelab.measures.richardson import LEAST_TRUSTED

_ROUNDING = 0.05  # by which a printed h may be off
_DIMENSIONS = (0.5, 4.5)  # the powers of 1/h at which the count of a real mesh may grow
_COUNTS = (Measure.COUNT, Measure.TOTAL)
_GRID_LABELS = ("grid", "mesh")  # sizes only if they hold cells like 32×32


@dataclass(frozen=True)
class TableOptions:
    """The options of `order` and `gci`, under the names of their flags. `order` is the formal one."""

    dim: int | None = None
    size: str | None = None
    columns: str | None = None
    expect: float | None = None
    order: float | None = None
    length: bool = False
    count: bool = False
    nodes: bool = False

    def __post_init__(self) -> None:
        for flag, given in (("--count", self.count), ("--nodes", self.nodes), ("--dim", self.dim)):
            if self.length and given:
                raise InputError(f"--length and {flag} contradict each other", "Keep one")
        if self.expect is not None and not math.isfinite(self.expect):
            raise InputError(f"--expect is {self.expect}", "Give an order, such as 2")
        if self.order is not None and not LEAST_TRUSTED <= self.order < math.inf:
            raise InputError(f"--order is {self.order:g}", f"Give an order of at least {LEAST_TRUSTED}")

    def names_size(self, name: str) -> bool:
        """Whether a column of this name could be the size."""
        if self.size:
            return name == self.size or key_of(self.size) in (key_of(name), key_of(name.partition("=")[0]))
        return measure_of(name) is not None or key_of(name) in _GRID_LABELS


class Sizes(NamedTuple):
    """The column of a table that says how fine each grid is, and the step h that it implies."""

    column: int
    power: float  # to which its values are raised to give h
    values: Array  # h
    others: list[int]  # further columns of sizes, which are not results


class _Candidate(NamedTuple):
    column: int
    name: str
    measure: Measure
    values: Array

    @property
    def is_short(self) -> bool:
        return key_of(self.name) in SHORT_NAMES

    @property
    def lengths(self) -> Array:
        """Values in proportion to h; for a total count, to an unknown power of h."""
        return self.values ** {Measure.AREA: 0.5, Measure.COUNT: -1, Measure.TOTAL: -1}.get(self.measure, 1)


def read_sizes(table: UserTable, options: TableOptions) -> Sizes:
    """The sizes in the chosen column, or else in the one that is named like a size."""
    candidates = list(filter(None, (_candidate(table, k) for k in range(len(table.names)))))
    if options.size:
        named = [k for k, name in enumerate(table.names) if options.names_size(name)]
        column = table.only(options.size, [k for k in named if table.names[k] == options.size] or named) or 0
        size = _candidate(table, column) or _Candidate(column, table.names[column], Measure.EITHER, np.empty(0))
    else:
        size = _only_size(table, candidates, options)
    size = size._replace(values=_distinct(table, size.column))
    size = size._replace(measure=_measure(table, size, options))
    others = [each for each in candidates if each.column != size.column and _is_another_size(each, size)]

    if size.measure not in _COUNTS:
        if options.nodes or (options.dim and not any(each.measure in _COUNTS for each in others)):
            flag = "--nodes" if options.nodes else "--dim"
            raise table.fault(f"{flag} is for a count, and {size.name} is a length", "Remove it, or add --count")
        return Sizes(size.column, 0.5 if size.measure is Measure.AREA else 1, size.lengths, [c.column for c in others])

    if "/" not in size.name and (size.values % 1).any():
        row = int(np.flatnonzero(size.values % 1)[0])
        cure = "Give a count, with no separator between its thousands; or add --length"
        raise table.fault(f"{size.name} = {table.cells[size.column][row]} is not a whole number", cure, row)
    dim = _dimension(table, size, others, options)
    counts = size.values ** (1 / dim)
    if not options.nodes:
        _doubt_intervals(table, size.name, counts, dim)
    elif counts.min() <= 1:
        raise table.fault(f"{size.name} = {size.values.min():g} leaves no interval", "Remove --nodes")
    lengths = 1 / (counts - 1) if options.nodes else size.values ** (-1 / dim)
    return Sizes(size.column, -1 / dim, lengths, [each.column for each in others])


def _candidate(table: UserTable, column: int) -> _Candidate | None:
    name, cells = table.names[column], table.cells[column]
    measure = measure_of(name)
    if (measure or key_of(name) in _GRID_LABELS) and all("x" in cell or "×" in cell for cell in cells):
        measure = Measure.COUNT
    if measure is None:
        return None
    try:
        return _Candidate(column, name, measure, _positive(table, column))
    except InputError:  # a counter from 0, or a result with such a name; if it is the size, it is read again
        return _Candidate(column, name, measure, np.empty(0))


def _only_size(table: UserTable, candidates: list[_Candidate], options: TableOptions) -> _Candidate:
    """The column that gives the size. Several candidates are fine if only one changes, or if they agree."""
    if not candidates:
        raise table.fault(f"no column gives the size; there are {table.listed()}", "Name one, with --size COLUMN")
    for each in candidates:
        if each.is_short and not each.values.size and not (key_of(each.name) == "n" and len(candidates) > 1):
            _positive(table, each.column)
    changing = [each for each in candidates if each.values.size and np.ptp(each.values) > 0] or candidates[:1]
    changing = [each for each in changing if each.measure is not Measure.EITHER] or changing

    def rank(each: _Candidate) -> tuple[int, ...]:
        kinds = [Measure.LENGTH, Measure.AREA, Measure.COUNT, Measure.TOTAL, Measure.EITHER]
        is_short = each.is_short and (each.measure is not Measure.TOTAL or bool(options.dim))
        place = SHORT_NAMES.index(key_of(each.name)) if is_short else len(SHORT_NAMES)
        return place, kinds.index(each.measure), not counts_cells(each.name)

    size, *others = sorted(changing, key=rank)
    for other in others:
        size = _better(table, size, other)
    return size


def _better(table: UserTable, size: _Candidate, other: _Candidate) -> _Candidate:
    """The better size of two columns that both change. `size` has the higher rank."""
    power = _growth(other, size)
    if key_of(other.name) == "n" and size.measure is Measure.LENGTH and _drift(size.lengths, other.values) <= _ROUNDING:
        offsets = (_drift(size.lengths, other.values + more) for more in (-1, 1))
        return other if _drift(size.lengths, other.values) <= min(offsets) else size  # exact, where h may be rounded
    if size.measure is Measure.COUNT and other.measure in (Measure.LENGTH, Measure.AREA) and not other.is_short:
        is_exact = _drift(other.lengths, size.values) <= _ROUNDING
        if not is_exact and (_agree(size, other) or 1 / _DIMENSIONS[1] < power < 2 / 3):
            return other  # the count is one of nodes, or a total
    if _agree(size, other) or (size.is_short and not other.is_short):
        return size
    may_be_total = other.measure is Measure.TOTAL or (key_of(other.name) == "n" and power > 1.5)
    if may_be_total and _DIMENSIONS[0] < power < _DIMENSIONS[1]:
        return size
    cure = f"Choose one, with --size {size.name} or --size {other.name}"
    raise table.fault(f"the size is ambiguous: both '{size.name}' and '{other.name}' change", cure)


def _drift(lengths: Array, counts: Array) -> float:
    return float(np.ptp(np.log(lengths * np.where(counts > 0, counts, 0.5))))


def _agree(one: _Candidate, other: _Candidate) -> bool:
    """Whether two columns describe the same grids. A count may be of intervals, points or inner points."""

    def counts(each: _Candidate) -> list[Array]:
        return [1 / each.lengths + more for more in ((0, -1, 1) if each.measure is Measure.COUNT else (0,))]

    pairs = ((a, b) for a in counts(one) for b in counts(other) if min(a.min(), b.min()) > 0)
    return any(_drift(1 / a, b) <= _ROUNDING for a, b in pairs)


def _growth(other: _Candidate, size: _Candidate) -> float:
    """The power p for which `other`'s lengths go as `size`'s to the p, from the coarsest grid to the finest."""
    ends = [size.lengths.argmin(), size.lengths.argmax()]
    own, theirs = (math.log(np.divide(*each.lengths[ends])) for each in (size, other))
    return theirs / own if own else 0.0


def _is_another_size(other: _Candidate, size: _Candidate) -> bool:
    """Whether a column that is named like a size is one, and not a result: a size goes as a power of h."""
    if other.is_short or (other.values.size and other.measure in _COUNTS and not (other.values % 1).any()):
        return True
    if not other.values.size:
        return False
    power = abs(_growth(other, size))
    is_power = _drift(other.lengths, size.lengths ** -_growth(other, size)) <= 4 * _ROUNDING
    return not np.ptp(other.values) or (is_power and other.measure is not Measure.EITHER and power > 1 / _DIMENSIONS[1])


def _measure(table: UserTable, size: _Candidate, options: TableOptions) -> Measure:
    if options.length:
        return Measure.LENGTH
    if options.count or (size.measure is Measure.EITHER and (options.nodes or options.dim)):
        return size.measure if size.measure in _COUNTS else Measure.COUNT
    if size.measure is not Measure.EITHER:
        return size.measure
    if (size.values % 1).any():
        table.note(f"{size.name} is taken as h")
        return Measure.LENGTH
    if not options.size:
        raise table.fault(f"the size is ambiguous: {size.name} could be a length or a count", "Add --length or --count")
    if (np.diff(np.sort(size.values)) == 1).all() and re.search(r"(?i)lev|lvl|ref|cycle", size.name):
        cause = f"{size.name} looks like a level of refinement, and is taken as a count of intervals"
        table.notes.append(warning("level", cause, "If each level halves h, add a column h"))
    table.note(f"{size.name} is taken as a count, with h its inverse", "If it is a length, add --length")
    return Measure.COUNT


def _dimension(table: UserTable, size: _Candidate, others: list[_Candidate], options: TableOptions) -> int:
    """The root that makes a count one along an axis. Beside a total count, --dim is about that one."""
    changing = [each for each in others if each.values.size and np.ptp(each.values) > 0]
    if size.measure is Measure.COUNT and any(
        each.measure is Measure.TOTAL and _growth(each, size) > 1.5 for each in changing
    ):
        return 1
    if options.dim:
        return options.dim
    if len(powers := {cell.partition("^")[2] for cell in table.cells[size.column]}) == 1 and powers <= {"2", "3"}:
        return int(powers.pop())  # as in 32^2
    if size.measure is Measure.TOTAL and (not options.size or key_of(size.name) == "cells"):
        raise table.fault(f"a count of {size.name} gives h only with the dimension", "Add --dim 1, 2 or 3")
    if size.measure is Measure.TOTAL:
        table.note(f"{size.name} is taken as a count along one axis", "If it counts the whole grid, add --dim")
    for each in (each for each in changing if each.measure is Measure.LENGTH and 0.2 < _growth(each, size) < 0.6):
        cause = f"{size.name} is taken as a count along one axis, but grows faster than 1/{each.name}"
        table.notes.append(warning("total", cause, "If it counts the whole grid, add --dim"))
    return 1


def _doubt_intervals(table: UserTable, name: str, counts: Array, dim: int) -> None:
    """Warn of counts like 17, 33, 65, which look like counts of nodes."""
    whole = np.sort(counts.round().astype(np.int64)) if counts.max() < 2**53 else np.zeros(1, int)
    if whole[0] < 3 or np.abs(counts - counts.round()).max() > 1e-6:
        return
    listed = ", ".join(map(str, whole[:3]))
    if dim > 1:
        listed += " along an axis"
    own, fewer, more = (np.gcd.reduce(whole + change) for change in (0, -1, 1))
    if fewer > max(own, more - 1) and (fewer > 3 or not ((whole[1:] - 1) % (whole[:-1] - 1)).any()):
        cause = f"{name} = {listed} look like counts of nodes, and are taken as intervals"
        table.notes.append(warning("nodes", cause, "If they are nodes, add --nodes"))
    elif more > max(own, 3):
        cause = f"{name} = {listed} look like counts of inner nodes, and are taken as intervals"
        table.notes.append(note("inner nodes", cause, "If they are, add a column h"))


def _positive(table: UserTable, column: int) -> Array:
    values = table.numbers(column)
    if (values <= 0).any():
        row = int(np.argmax(values <= 0))
        raise table.fault(f"{table.names[column]} is {values[row]:g}", "Give a positive size", row)
    return values


def _distinct(table: UserTable, column: int) -> Array:
    values = _positive(table, column)
    for one, other in pairwise(np.argsort(values, kind="stable")):
        if values[other] - values[one] <= 1e-9 * values[other]:
            cause = (
                f"the grid {table.names[column]} = {values[one]:g} is repeated: it is on line {table.lines[one]} too"
            )
            raise table.fault(cause, "Keep one row for each grid", int(other))
    return values
