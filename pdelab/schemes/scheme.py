"""A scheme: fields, and stages of rules. Every way of making one, and every use of one, meets here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in
from pdelab.problems.conditions import Side
from pdelab.schemes.expression import Datum, DifferenceExpression
from pdelab.schemes.regions import Region
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.values import Plane, Value, along_axis


class Field(NamedTuple):
    """An unknown of a scheme. `latest` is its newest value at a rule's point, which says where it lives.

    Its offset along an axis is 0 on the grid's points and 1/2 between them. In a scheme with no time in it, `mass`
    and `damping` are m and d in m v' = F or m v'' + d v' = F. A constraint, like a steady equation, has no mass.
    """

    latest: Value
    mass: Datum | None = None
    damping: Datum | None = None

    @property
    def name(self) -> str:
        """The user's name for the unknown."""
        return self.latest.stem

    @property
    def is_behind(self) -> bool:
        """Whether it lives half a step behind the whole levels."""
        return not self.latest.level.is_Integer

    @property
    def is_staggered(self) -> bool:
        """Whether it lives between the points, or between the levels."""
        return self.is_behind or bool(self.latest.halves)


class Origin(Enum):
    """What a rule comes from."""

    EQUATION = auto()
    TYPED_SIDE = auto()  # a line under `scheme.sides`
    VALUE_CONDITION = auto()  # a Dirichlet condition
    FLUX_CONDITION = auto()  # any other condition
    EXTRAPOLATION = auto()
    EXACT = auto()


@dataclass(frozen=True, eq=False)
class Rule:
    """Residuals that are 0 at each point of a region, and are solved for as many `targets`.

    A rule for the points on, near or beyond a side has that `side`. Its data are taken at the time of `level`.
    """

    expression: DifferenceExpression
    targets: tuple[Value, ...]
    region: Region
    origin: Origin = Origin.EQUATION
    side: Side | None = None
    level: Expr = sympy.S.Zero

    @property
    def reach(self) -> int:
        """How many layers beyond the grid it may read or write."""
        values = [*self.expression.values, *self.targets]
        return max(span.ghosts + abs(each.shifts[d]) for d, span in enumerate(self.region) for each in values)

    def moved(self, planes: Mapping[Plane, Plane], level: Expr) -> "Rule":
        """The rule for other planes, with its data taken at another time."""

        def moved(value: Value) -> Value:
            return value.on(planes.get(value.plane, value.plane))

        expression, targets = self.expression.with_values(moved), tuple(map(moved, self.targets))
        return replace(self, expression=expression, targets=targets, level=level)

    def inward_of(self, value: Value, depth: int = 1) -> Value:
        """The value so many points further from this rule's side."""
        assert self.side
        return value.moved(along_axis(self.side.axis, -self.side.outward * depth, len(self.region)))


@dataclass(frozen=True, eq=False)
class Stage:
    """`equations` that are solved together for some planes, and the `closures` that complete those.

    A closure gives values on or beyond a side, point by point, from the others. They are applied in order.
    """

    equations: tuple[Rule, ...]
    closures: tuple[Rule, ...] = ()

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The equations, and then the closures."""
        return self.equations + self.closures

    @property
    def inner_equations(self) -> list[Rule]:
        """The equations that hold away from the sides."""
        return [rule for rule in self.equations if rule.side is None]

    @cached_property
    def planes(self) -> tuple[Plane, ...]:
        """The planes that the stage is solved for."""
        return tuple(dict.fromkeys(target.plane for rule in self.equations for target in rule.targets))

    def new_values(self, rule: Rule) -> list[Value]:
        """The values in a rule that belong to the planes being solved for."""
        return [value for value in rule.expression.values if value.plane in self.planes]

    @cached_property
    def is_linear(self) -> bool:
        """Whether every rule is linear in the values being solved for."""
        return all(
            is_linear_in(each, self.new_values(rule)) for rule in self.rules for each in rule.expression.formulas
        )

    @cached_property
    def has_constant_slopes(self) -> bool:
        """Whether the Jacobian is the same for every state and time."""
        return self.is_linear and all(rule.expression.slopes(self.new_values(rule)).is_constant for rule in self.rules)

    @cached_property
    def is_explicit(self) -> bool:
        """Whether each equation in turn gives its targets outright. One at a side may read new values further in."""
        for rule in self.equations:
            new, ready = self.new_values(rule), set(rule.targets)
            if rule.side:
                ready |= {rule.inward_of(rule.targets[0], depth) for depth in range(1, len(new) + 2)}
            if not (set(rule.targets) <= set(new) <= ready and rule.expression.solved_for(rule.targets)):
                return False
        return True


@dataclass(frozen=True, eq=False)
class Scheme:
    """The unknowns, and the stages that give their latest values. It holds for grids of any size.

    A scheme with no time in it has one stage, whose equations are F = 0 of a steady problem. For a transient one they
    are F of m v' = F, which the `stepper` advances: the method of lines.

    `steps` has the symbol of each axis's step, the same for all if the scheme needs equal steps. `letters` are those
    of its indices, for printing. `dirichlet_sides` pairs each side with a plane that a condition fixes there.
    `zero_data` has each plane that takes the conditions with no data, and whether it is 0 for a constant solution.
    """

    fields: tuple[Field, ...]
    stages: tuple[Stage, ...]
    steps: tuple[Expr, ...]
    letters: tuple[str, ...]
    stepper: Tableau | None = None
    is_built_in: bool = False
    dirichlet_sides: tuple[tuple[Side, Plane], ...] = ()
    zero_data: tuple[tuple[Plane, bool], ...] = ()

    def stepped_by(self, stepper: Tableau | None) -> "Scheme":
        """These differences in space, with a way to advance them in time."""
        return _with_stepper(self, stepper) if stepper is not self.stepper else self

    @property
    def rules(self) -> Iterator[Rule]:
        """The rules of all the stages, in order."""
        return (rule for stage in self.stages for rule in stage.rules)

    @property
    def data(self) -> list[Datum]:
        """The weights and coefficients of all the rules."""
        return list(dict.fromkeys(datum for rule in self.rules for datum in rule.expression.data.values()))

    @cached_property
    def reach(self) -> int:
        """How many layers of ghost points it needs: the farthest that a rule reads, and at least 1."""
        return max(1, *(rule.reach for rule in self.rules))

    @cached_property
    def levels(self) -> int:
        """How many levels of time it spans: 2 for a one-step scheme, and 1 if it has no time in it."""
        latest = {each.name: each.latest.level for each in self.fields}
        values = (value for rule in self.rules for value in rule.expression.values if value.stem in latest)
        return 1 + max((int(latest[value.stem] - value.level) for value in values), default=0)

    @cached_property
    def planes(self) -> tuple[Plane, ...]:
        """The levels from the latest back, with a plane for each unknown; and then the planes of other stages."""
        levels = [Plane(each.name, each.latest.level - back) for back in range(self.levels) for each in self.fields]
        held = (value.plane for rule in self.rules for value in (*rule.targets, *rule.expression.values))
        return tuple(dict.fromkeys([*levels, *held]))

    @property
    def first_levels(self) -> int:
        """How many levels it needs before it can take a step."""
        return self.stepper.levels if self.stepper else self.levels - 1

    @property
    def is_explicit(self) -> bool:
        """Whether a step solves no equations."""
        return self.stepper.is_explicit if self.stepper else all(stage.is_explicit for stage in self.stages)

    @cached_property
    def is_linear(self) -> bool:
        """Whether every rule is linear in all its values, of any level."""
        expressions = (rule.expression for rule in self.rules)
        return all(is_linear_in(formula, each.values) for each in expressions for formula in each.formulas)

    def sides_closed_by(self, *origins: Origin) -> list[Side]:
        """The sides that have a rule of one of these origins."""
        return list(dict.fromkeys(rule.side for rule in self.rules if rule.side and rule.origin in origins))


@lru_cache(maxsize=1024)
def _with_stepper(scheme: Scheme, stepper: Tableau | None) -> Scheme:
    """The same object each time, since what is derived from a scheme is remembered by its identity."""
    return replace(scheme, stepper=stepper)
