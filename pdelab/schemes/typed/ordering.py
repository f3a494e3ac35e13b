"""Which value each typed line is solved for, which lines are solved together, and what each value takes at a side."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import ceil, floor

import numpy as np
import sympy
from scipy.optimize import linear_sum_assignment

from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in, partial_derivative
from pdelab.formulas.size import check_size
from pdelab.schemes.typed.letters import Letters
from pdelab.schemes.typed.locations import as_typed
from pdelab.schemes.typed.notation import Line
from pdelab.schemes.typed.uniform import is_same_for_any_constant
from pdelab.schemes.values import Plane, Value, name_in, rate_of, shifted, stars_of, values_in

NOTHING_NEW = "this line has no new value to be solved for", "Check its indices, or remove it"


class AtSides(Enum):
    """What a new value takes at the sides."""

    CONDITIONS = auto()  # its unknown's, at its own time
    ZERO_DATA = auto()  # those conditions with their data set to 0, as a correction does
    ITS_LINE = auto()  # its line gives it outright, wherever it is read
    UNCONSTRAINED = auto()  # it is solved for at every midpoint


@dataclass(frozen=True)
class Solved:
    """A line, the `target` that it is solved for, and the unknown whose source and conditions that has."""

    line: Line
    target: Value
    unknown: str = ""
    at_sides: AtSides = AtSides.CONDITIONS
    is_centred: bool = False  # whether the line is known to be written about the target's point

    @property
    def own_values(self) -> list[Value]:
        """The line's values in the target's plane."""
        return [each for each in values_in(self.line.residual) if each.plane == self.target.plane]

    @property
    def outright(self) -> Expr | None:
        """The target's formula, if the line gives it with no equation to solve."""
        residual = self.line.residual
        if len(self.own_values) != 1 or not is_linear_in(residual, self.own_values):
            return None
        (own,) = self.own_values
        formula = -residual.xreplace({own: sympy.S.Zero}) / partial_derivative(residual, own)
        return shifted(formula, _from(own, self.target))

    def with_residual(self, residual: Expr) -> "Solved":
        """The line with another formula."""
        return replace(self, line=self.line._replace(residual=residual))


def in_order(
    lines: Sequence[Line], is_given: Callable[[Value], bool], results: Sequence[Plane], letters: Letters
) -> list[list[Solved]]:
    """The lines in groups that are solved together. A group is complete once it has as many lines as new values.

    `is_given` tells the values that a step starts from, and `results` are the planes that it has to give.
    """
    groups, waiting, new = list[list[Solved]](), list[Line](), dict[Plane, Value]()
    for line in lines:
        done = [each for group in groups for each in group]
        line = _with_other_levels(line, done, [plane.field for plane in results])
        given = {each.target.plane for each in done}
        new |= {v.plane: v for v in values_in(line.residual) if not is_given(v) and v.plane not in given}
        waiting.append(line)
        if not new:
            raise line.fault(*NOTHING_NEW)
        if len(waiting) == len(new):
            groups.append(_matched(waiting, [*new.values()], letters))
            waiting, new = [], {}
    if waiting:
        _matched(waiting, [*new.values()], letters)
    _check_use([each for group in groups for each in group], results, letters)
    return groups


def with_roles(groups: Sequence[Sequence[Solved]], latest: Mapping[str, Value]) -> list[list[Solved]]:
    """Each line with its unknown, and with what its value takes at the sides."""
    lines, unknowns = [each for group in groups for each in group], dict[Plane, str]()
    named = [each for each in lines if name_in(each.target.stem) not in latest]
    for each in [*(each for each in lines if each not in named), *reversed(named)]:
        readers = (other for other in lines if other.target.plane in unknowns and _reads(other, each.target.plane))
        own, of_readers = name_in(each.target.stem), [unknowns[other.target.plane] for other in readers]
        unknowns[each.target.plane] = own if own in latest else next(iter(of_readers), next(iter(latest)))

    corrections, found = set[Plane](), {}
    for each in lines:
        target, home = each.target, latest.get(name_in(each.target.stem))
        is_fraction = bool(home) and target.stem in latest and not (target.level - latest[target.stem].level).is_Integer
        if (is_fraction or not home) and is_same_for_any_constant(each.line.residual, {*corrections, target.plane}):
            corrections.add(target.plane)
        if not home or target.plane in corrections:
            at_sides = AtSides.ZERO_DATA if each.outright is None else AtSides.ITS_LINE
        elif target.halves != home.halves:
            at_sides = AtSides.UNCONSTRAINED if each.outright is None else AtSides.ITS_LINE
        else:
            at_sides = AtSides.CONDITIONS
        found[target.plane] = replace(each, unknown=unknowns[target.plane], at_sides=at_sides)
    return [[found[each.target.plane] for each in group] for group in groups]


def with_fewer_unknowns(group: Sequence[Solved], kept: Sequence[Plane], later: Sequence[Solved]) -> list[list[Solved]]:
    """Substitute a group's explicit values into its other lines. Those that `later` lines read follow as stages.

    Such a value is given outright, and is either computed wherever it is read or read only at its own point. The
    planes that are `kept` stay.
    """
    remaining, afterwards = list(group), list[list[Solved]]()
    for plane in [each.target.plane for each in group if each.target.plane not in kept]:
        own = next(each for each in remaining if each.target.plane == plane)
        others = [each for each in remaining if each is not own]
        read = {v for each in others for v in values_in(each.line.residual) if v.plane == plane}
        if (
            others
            and (formula := own.outright) is not None
            and (own.at_sides == AtSides.ITS_LINE or read <= {own.target})
        ):
            remaining = [each.with_residual(_written_in(each.line.residual, own.target, formula)) for each in others]
            afterwards.insert(0, [own])
    readers, needed = list(later), list[list[Solved]]()
    for (each,) in reversed(afterwards):
        if any(_reads(line, each.target.plane) for line in readers):
            readers.append(each)
            needed.insert(0, [each])
    return [remaining, *needed]


def _reads(reader: Solved, plane: Plane) -> bool:
    return reader.target.plane != plane and any(each.plane == plane for each in values_in(reader.line.residual))


def _from(one: Value, other: Value) -> list[Expr]:
    """The offsets that lead from one value to another."""
    return [b - a for a, b in zip(one.offsets, other.offsets, strict=True)]


def _written_in(residual: Expr, target: Value, formula: Expr, at_any_level: bool = False) -> Expr:
    """A residual with a target's formula in place of each value of its plane; or of its field, at any other level."""
    own = (v for v in values_in(residual) if v.stem == target.stem and (v.level != target.level) == at_any_level)
    found = residual.xreplace({each: shifted(formula, _from(target, each)) for each in own})
    check_size(found)
    return found


def _with_other_levels(line: Line, done: Sequence[Solved], fields: Sequence[str]) -> Line:
    """A named value that is given outright may be read at other levels too, as in k[j,n] − k[j,n−1]."""
    unknowns, planes = {*map(name_in, fields)}, {each.target.plane for each in done}
    for each in (each for each in reversed(done) if name_in(each.target.stem) not in unknowns):
        levels = {v.level for v in values_in(line.residual) if v.stem == each.target.stem and v.plane not in planes}
        is_redefined = bool(line.mentions) and line.mentions[0][0].stem == each.target.stem
        if levels and not is_redefined and (formula := each.outright) is not None:
            line = line._replace(residual=_written_in(line.residual, each.target, formula, at_any_level=True))
    return line


def _matched(lines: Sequence[Line], new: Sequence[Value], letters: Letters) -> list[Solved]:
    """Each line with one of the new values, by preference the first that it names. None may be left over."""

    def planes_in(line: Line) -> set[Plane]:
        """Those that it holds, and those in the formula of any value that another line begins with."""
        own = {value.plane for value in values_in(line.residual)}
        giving = (each for each in lines if each.mentions and each.mentions[0][0].plane in own)
        return own | {value.plane for each in giving for value in values_in(each.residual)}

    def ranks(line: Line) -> Iterator[float]:
        named = list(dict.fromkeys(value.plane for value, _ in line.mentions))
        counts, held = Counter(value.plane for value in values_in(line.residual)), planes_in(line)
        for plane in (each.plane for each in new):
            rank = named.index(plane) if plane in named else len(named) + 1
            yield len(new) * 1e6 if plane not in held else rank - (2 if counts[plane] == 1 and not rank else 0)

    costs = np.array([[*ranks(line)] for line in lines], float)
    rows, columns = linear_sum_assignment(costs)
    for value in (each for k, each in enumerate(new) if k not in columns):
        line = next(each for each in lines if each.residual.has(value))
        raise line.fault(*_never_given(value, new, letters), value)
    targets = [Value.of(each.stem, [*(offset % 1 for offset in each.offsets[:-1]), each.level]) for each in new]
    return [Solved(lines[row], targets[column]) for row, column in zip(rows, columns, strict=True)]


def _never_given(value: Value, new: Sequence[Value], letters: Letters) -> tuple[str, str]:
    name, typed = name_in(value.stem), as_typed(value, letters, has_level=bool(value.level or stars_of(value.stem)))
    if value.halves and value.level.is_Integer and value.level <= 1 and not stars_of(value.stem):
        below, above = (
            Value.of(name, [*(at(each) for each in value.offsets[:-1]), value.level]) for at in (floor, ceil)
        )
        cure = f"Write a mean, such as ({as_typed(below, letters)} + {as_typed(above, letters)})/2, or give it a line"
        return f"{typed} is never given: {name} has whole indices there, and no line gives it at a half index", cure
    if value.stem == rate_of(name, 1):
        return f"{typed} is never given: no line is solved for it", "Beside u_tt, a damping needs an index of time"
    return f"{typed} is never given: no line is solved for it", "Give it a line before this one, or check its indices"


def _check_use(lines: Sequence[Solved], results: Sequence[Plane], letters: Letters) -> None:
    for plane in (each for each in results if each not in {line.target.plane for line in lines}):
        wanted = as_typed(Value.of(plane.field, [*[0] * len(letters.space), plane.level]), letters)
        raise lines[-1].line.fault(f"no line gives {wanted}", "Add a line that is solved for it")
    for each in (each for each in lines if each.target.plane not in results):
        if not any(_reads(other, each.target.plane) for other in lines):
            typed = as_typed(each.target, letters, has_level=bool(each.target.level))
            cure = "Check the names and the indices in the later lines, or remove this one"
            raise each.line.fault(f"{typed} is never used: no other line reads it", cure, each.target)
