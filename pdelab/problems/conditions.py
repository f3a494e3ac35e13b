"""Read `boundary` into the conditions of each side."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy

from pdelab.errors import Faults, InputError, about, suggest
from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.geometry import COLATITUDE, RADIUS
from pdelab.formulas.parser import parse_equation
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import NORMAL, Partial, expanded, partials_in
from pdelab.problems.positions import Locator, Place, without_positions
from pdelab.problems.relation import Relation, with_datum
from pdelab.problems.statement import SIDES, Statement

WORDS = {"dirichlet": "{u} = g", "neumann": "{u}_n = g", "robin": "{u}_n + {u} = g"}
PERIODIC = "periodic"
EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


@dataclass(frozen=True, eq=False)
class Side:
    """One side of the box, with its conditions. In those, u_n is written out as a derivative along the axis.

    The line r = 0, the centre and a pole have no area. Nothing flows through them, and they have no conditions.
    """

    axis: int
    end: int  # 0 at the axis's start, 1 at its end
    conditions: tuple[Relation, ...]
    subjects: tuple[str, ...]  # the unknown that each condition is for
    has_area: bool = True

    @property
    def name(self) -> str:
        """left, right, bottom, top, back or front."""
        return SIDES[self.axis][self.end]

    @property
    def outward(self) -> int:
        """The sign of the outward normal along the axis."""
        return 1 if self.end else -1


class _TypedCondition(NamedTuple):
    """A condition before it is laid on a side. With no `difference`, it is the word periodic."""

    text: str
    key: str
    difference: Expr | None


def read_sides(
    statement: Statement, scope: Scope, locator: Locator, faults: Faults, no_area: Collection[Place] = ()
) -> list[list[Side]]:
    """The two sides of each axis, or none where it is periodic. A side may be left without a condition."""
    reader = _BoundaryReader(statement, replace(scope, has_positions=True), locator, no_area)
    for name, text in statement.boundary:
        with faults.caught(f"problem.boundary.{name}"):
            reader.add(name, text)
    sides: list[list[Side]] = []
    for axis in range(len(statement.axes)):
        sides.append([])
        with faults.caught("problem.boundary"):
            for end in () if reader.is_periodic(axis) else (0, 1):
                with faults.caught():
                    sides[-1].append(reader.side(axis, end))
    return sides


class _BoundaryReader:
    def __init__(self, statement: Statement, scope: Scope, locator: Locator, no_area: Collection[Place]) -> None:
        self.geometry, self.no_area = statement.geometry, no_area
        self.axes, self.scope, self.locator = statement.axes, scope, locator
        self.places = {name: (d, end) for d in range(len(self.axes)) for end, name in enumerate(SIDES[d])}
        self.own: defaultdict[Place | None, list[_TypedCondition]] = defaultdict(
            list
        )  # under None, those for all sides
        self.joined: defaultdict[int, set[Expr]] = defaultdict(set)  # what is typed to be equal at an axis's two ends

    def add(self, name: str, text: str) -> None:
        if name != "all" and name not in self.places:
            raise InputError(f"a domain in {', '.join(self.axes)} has no side '{name}'", "Remove it")
        place, key, word = self.places.get(name), f"problem.boundary.{name}", text.lower()
        if word == PERIODIC:
            self.own[place].append(_TypedCondition(word, key, None))
        elif word in WORDS:
            for unknown in self.scope.unknowns:
                self.own[place].append(self._word(word, unknown, key))
        elif "=" in text:
            *sides, value = EQUALS.split(text)  # u(0) = u(1) = 0 is two conditions
            for each in [f"{side.strip()} = {value.strip()}" for side in sides] if len(sides) > 1 else [text]:
                self._add_equation(place, each, key)
        else:
            u = self.scope.unknowns[0]
            examples = [*WORDS, PERIODIC, f"{u} = 0", f"{u}_n + 2*{u} = g"]
            raise InputError(f"'{text[:40]}' is not a condition", suggest(text, examples))

    def _word(self, word: str, unknown: str, key: str) -> _TypedCondition:
        """The condition that a word such as neumann stands for, even where an unknown is called g, or a param u_n."""
        scope = self.scope.including({"U": Partial.of(unknown), "U_n": Partial.of(unknown, NORMAL)})
        scope = with_datum(replace(scope, unknowns=()), "g")
        return _TypedCondition(WORDS[word].format(u=unknown), key, parse_equation(WORDS[word].format(u="U"), scope))

    def _add_equation(self, place: Place | None, text: str, key: str) -> None:
        difference = parse_equation(text, with_datum(self.scope, "g"))
        positions = self.locator.places(difference)
        named = {*positions.values(), *([place] if place else [])}
        if len(set(positions.values())) > 1:
            self._join(difference, positions)
        elif len(named) > 1:
            axis, end = next(iter(positions.values()))
            raise InputError(f"the position is on the {SIDES[axis][end]} side", "Move the condition there")
        else:
            on_its_side = expanded(without_positions(difference, self.scope.coordinates))
            self.own[next(iter(named), None)].append(_TypedCondition(text, key, on_its_side))

    def _join(self, difference: Expr, positions: dict[Expr, Place]) -> None:
        """Record that a value or slope is equal at both ends. u(0) = u(1) and u'(0) = u'(1) together mean periodic."""
        (one, (axis, _)), (other, (other_axis, _)), *_ = positions.items()
        alike = axis == other_axis and one.args[0] == other.args[0] and isinstance(one.args[0], Partial)
        if not (alike and difference in (one - other, other - one) and len(set(positions.values())) == 2):
            raise InputError("the condition is on more than one side", "Give each side its own, or write periodic")
        self.joined[axis].add(one.args[0])

    def is_periodic(self, axis: int) -> bool:
        role = self.geometry.roles[axis]
        if role not in (RADIUS, COLATITUDE):
            return self._is_joined(axis)
        places = [(axis, 0), (axis, 1)]
        ends = [self.own[place] or self.own[None] for place in places if self.own[place] or place not in self.no_area]
        if self.joined[axis] or any(each.difference is None for conditions in ends for each in conditions):
            cure = f"Give {' and '.join(SIDES[axis])} their own conditions, where they have an area"
            raise InputError(f"{self.axes[axis]} is the {role}, so it cannot be periodic", cure)
        return False

    def _is_joined(self, axis: int) -> bool:
        if self.joined[axis]:
            needed = {Partial.of(u, along) for u in self.scope.unknowns for along in ("", SPACE[axis])}
            if not needed <= self.joined[axis] or self.own[axis, 0] or self.own[axis, 1]:
                raise InputError(
                    f"the two ends of {self.axes[axis]} are joined only in part",
                    "Make both the value and the slope equal, or write periodic",
                )
            return True
        ends = [self.own[axis, end] or self.own[None] for end in (0, 1)]
        wraps = [each for conditions in ends for each in conditions if each.difference is None]
        if wraps and not all(conditions and all(each in wraps for each in conditions) for conditions in ends):
            cure = f"Make {' and '.join(SIDES[axis])} both so, with no other condition"
            raise InputError("only one end of the axis is periodic", cure, key=wraps[0].key)
        return bool(wraps)

    def side(self, axis: int, end: int) -> Side:
        """A side with its own conditions, and with those under `all` for the unknowns that its own leave out."""
        own = list(self._on_side(self.own[axis, end], axis, end))
        shared = list(self._on_side(self.own[None], axis, end))
        if (axis, end) in self.no_area:
            return self._without_area(axis, end, own)
        subjects = _subjects(own, self.scope.unknowns, SPACE[axis])
        conditions = list(zip(own, subjects, strict=True))
        for condition, subject in zip(shared, _subjects(shared, self.scope.unknowns, SPACE[axis]), strict=True):
            if subject not in subjects:
                conditions.append((condition, subject))
        return Side(axis, end, tuple(each for each, _ in conditions), tuple(subject for _, subject in conditions))

    def _without_area(self, axis: int, end: int, typed: Sequence[Relation]) -> Side:
        """A side of no area. A condition on it is refused, unless it only repeats symmetry or `exact`."""
        for condition in typed:
            if not (condition.is_derived or is_symmetry(condition, axis, self.locator)):
                raise InputError(
                    f"the {SIDES[axis][end]} side has no area, so no condition can hold there",
                    "Remove it: the solution is bounded there, and that is enough",
                    key=condition.key,
                )
        return Side(axis, end, (), (), has_area=False)

    def _on_side(self, conditions: Sequence[_TypedCondition], axis: int, end: int) -> Iterator[Relation]:
        outward = sympy.Integer(1 if end else -1) / self.geometry.scales[axis]
        normals = {Partial.of(u, NORMAL): outward * Partial.of(u, SPACE[axis]) for u in self.scope.unknowns}
        for text, key, difference in conditions:
            if difference is None:
                continue
            with about(key):
                condition = Relation.of(text, key, difference.xreplace(normals), "g")
                if not condition.terms:
                    u = self.scope.unknowns[0]
                    raise InputError(f"the condition has neither {u} nor {u}_n", f"Write it as p*{u} + q*{u}_n = g")
            yield condition


def is_symmetry(condition: Relation, axis: int, locator: Locator) -> bool:
    """Whether a condition holds only slopes along the axis, and sets them to 0 or to what `exact` has."""
    if any(each.along != SPACE[axis] for each in partials_in(condition.left)):
        return False
    known = Formula(condition.known, condition.key)
    return condition.is_derived or (known.program.names.isdisjoint(COORDINATES) and locator.number(known) == 0)


def _subjects(conditions: Sequence[Relation], unknowns: Sequence[str], letter: str) -> list[str]:
    """The unknown that each condition is for: one of its own if possible, and one whose normal slope it holds."""
    choices = []
    for condition in conditions:
        partials = partials_in(condition.left)
        partials.sort(key=lambda partial: (letter not in partial.along, unknowns.index(partial.unknown)))
        choices.append(list(dict.fromkeys(partial.unknown for partial in partials)))
    subjects: dict[int, str] = {}
    for k in sorted(range(len(choices)), key=lambda k: len(choices[k])):
        subjects[k] = next((unknown for unknown in choices[k] if unknown not in subjects.values()), choices[k][0])
    return [subjects[k] for k in range(len(choices))]
