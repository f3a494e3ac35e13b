"""Which equation holds at each point of a stencil's grid, and what gives the points on and beyond its sides."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation
from pdelab.problems.structure import switched_on
from pdelab.schemes.expression import DifferenceExpression, Sample
from pdelab.schemes.scheme import DifferenceScheme, latest_nodes
from pdelab.schemes.typed.data import as_expression
from pdelab.schemes.typed.names import Knowns
from pdelab.schemes.values import STEPS, Value, shifted, values_in

Place = tuple[int, int]  # an axis, and 0 for its start or 1 for its end


@dataclass(frozen=True)
class Rule:
    """An equation at the points `depth` layers inside a side, or at the inner ones if `place` is None.

    `target` is the value that it gives. `is_explicit` says that it is linear in that, and reads nothing else of the
    latest level but points further inside.
    """

    expression: DifferenceExpression
    target: Sample
    place: Place | None = None
    depth: int = 0
    is_explicit: bool = False


class Closing:
    """A scheme on a problem's box, for grids of any size.

    `equations` hold at the unknowns: the inner one, and then those under `sides`, each side's from the inside out.
    `given` are the Dirichlet points, and `ghosts` those beyond the sides. `from_exact` names the sides where `exact`
    gives some of these, and `by_flux` those where a central difference does.
    """

    def __init__(self, scheme: DifferenceScheme, problem: Problem, layout: str) -> None:
        self.problem, self._is_vertex, self._sides = problem, layout == "vertex", problem.derivation.all_sides
        self._knowns, (self._unknown,) = Knowns(problem.dim), problem.unknowns
        self._knowns.formulas |= scheme.knowns
        self._origin, self._own = self._node(0, 0), scheme.sides
        self.levels, self.from_exact, self.by_flux = scheme.levels, list[str](), list[str]()

        self._residuals: dict[tuple[Place | None, int], Expr] = {(None, 0): self._centred(_latest(scheme.residual))}
        for place, residuals in sorted(scheme.sides.items()):
            self._residuals |= {(place, depth): _latest(each) for depth, each in reversed([*enumerate(residuals)])}
        self.equations = [self._equation(residual, *where) for where, residual in self._residuals.items()]
        nodes = [node for each in self._residuals.values() for node in values_in(each)]
        self.has_diagonals = any(sum(map(bool, node.offsets[:-1])) > 1 for node in nodes)
        self.is_linear = all(is_linear_in(each, latest_nodes(each)) for each in self._residuals.values())

        self.given = [rule for side in self._sides for rule in self._given(side)]
        self.ghosts = [rule for side in self._sides for rule in self._ghosts(side)]
        self.width = max(1, *(rule.expression.reach for rule in [*self.equations, *self.ghosts]))

    def layers(self, place: Place) -> int:
        """How many layers of points at a side do not take the inner equation."""
        return len(self._own.get(place, ())) or sum(rule.place == place for rule in self.given)

    @property
    def overridden(self) -> list[str]:
        """The sides whose Dirichlet points have an equation of the user's that does not just give their value."""
        own = ((side, self._own[side.axis, side.end][0]) for side in self._sides if (side.axis, side.end) in self._own)
        return [side.name for side, first in own if self._is_dirichlet(side) and len(values_in(first)) > 1]

    @property
    def side_without_its_point(self) -> str | None:
        """A side with an equation of the user's that does not hold the points which it is for."""
        lacking = {place for (place, _), each in self._residuals.items() if not each.has(self._origin)}
        return next((side.name for side in self._sides if (side.axis, side.end) in lacking), None)

    @property
    def given_by_g(self) -> str:
        """The equation of points whose value is the side's own."""
        return f"{self._unknown}{self._indices(0, 0)} = g{self._indices(0, 0)}"

    def _is_dirichlet(self, side: Side) -> bool:
        here = Partial.of(self._unknown)
        return self._is_vertex and any({*partials_in(each.left)} == {here} for each in side.conditions)

    def _indices(self, axis: int, offset: int) -> str:
        letters = [*("j", "ij", "ijk")[self.problem.dim - 1], *["n+1"] * self.problem.transient]
        letters[axis] += f"{offset:+d}" * bool(offset)
        return f"[{','.join(letters)}]"

    def _node(self, axis: int, offset: int) -> Value:
        return Value.of(self._unknown, [offset * (d == axis) for d in range(self.problem.dim + 1)])

    def _centred(self, residual: Expr) -> Expr:
        """On its one new value; or else, like the box scheme, so that it reaches to the sides that have conditions."""
        latest = latest_nodes(residual)
        if len(latest) == 1:
            return shifted(residual, [-offset for offset in latest[0].offsets])
        shift = [sympy.S.Zero] * (self.problem.dim + 1)
        for d, pair in enumerate(self.problem.sides):
            offsets, counts = [node.offsets[d] for node in values_in(residual)], [len(side.conditions) for side in pair]
            if pair and max(offsets) - min(offsets) == sum(counts) and not {(d, 0), (d, 1)} & {*self._own}:
                shift[d] = -counts[0] - min(offsets)
        return shifted(residual, shift)

    def _equation(self, residual: Expr, place: Place | None, depth: int) -> Rule:
        latest = latest_nodes(residual)
        inside = [self._node(place[0], k * (1 - 2 * place[1])) for k in range(1, len(latest) + 2)] if place else []
        is_explicit = (
            self._origin in latest and {*latest} <= {self._origin, *inside} and is_linear_in(residual, [self._origin])
        )
        return Rule(
            as_expression(-residual, self._knowns.formulas), self._sample(self._origin), place, depth, is_explicit
        )

    def _sample(self, node: Value) -> Sample:
        return Sample.of(self._unknown, [*map(int, node.offsets[:-1])])

    def _rule(self, residual: Expr, target: Value, side: Side) -> Rule:
        return Rule(as_expression(residual, self._knowns.formulas), self._sample(target), (side.axis, side.end))

    def _given(self, side: Side) -> Iterator[Rule]:
        if self._is_vertex and (side.axis, side.end) not in self._own:
            for residual in [each for each in self._conditions(side) if values_in(each) == [self._origin]][:1]:
                yield self._rule(residual, self._origin, side)

    def _ghosts(self, side: Side) -> Iterator[Rule]:
        """A condition gives the first layer, and `exact` the others."""
        for depth in range(1, self._overshoot(side) + 1):
            ghost = self._node(side.axis, side.outward * depth)
            if residual := next((each for each in self._conditions(side) if each.has(ghost)), None):
                self.by_flux.append(side.name)
                yield self._rule(residual, ghost, side)
            elif self.problem.exact:
                self.from_exact += [side.name] * (side.name not in self.from_exact)
                exact = self._knowns.of("exact solution", self.problem.derivation.exact[self._unknown])
                yield self._rule(ghost - shifted(exact, ghost.offsets), ghost, side)
            else:
                raise self._open(side)

    def _overshoot(self, side: Side) -> int:
        """How many layers beyond a side are read."""
        place, found = (side.axis, side.end), [0]
        for (own, depth), residual in self._residuals.items():
            if own == place:
                inside = depth
            elif own and own[0] == side.axis:
                continue
            else:  # the rules of a later axis hold in the corners
                inside = self.layers(place) if own is None or own[0] < side.axis or place not in self._own else 0
            found += [int(side.outward * node.offsets[side.axis]) - inside for node in values_in(residual)]
        return max(found)

    def _conditions(self, side: Side) -> Iterator[Expr]:
        for k, relation in enumerate(side.conditions):
            if (residual := self._differenced(relation, side, f"datum {k} of the {side.name} side")) is not None:
                yield residual
            elif (side.axis, side.end) not in self._own:
                cause = f"a stencil cannot take '{relation.text[:40]}' by itself on the {side.name} side"
                raise InputError(cause, self._example(side), key="scheme.sides", kind=FaultKind.UNSUPPORTED)

    def _differenced(self, relation: Relation, side: Side, stem: str) -> Expr | None:
        """By central differences about the side. None if it holds another derivative."""
        problem, step, letter = self.problem, STEPS[side.axis], SPACE[side.axis]
        beyond, here, inside = (self._node(side.axis, side.outward * k) for k in (1, 0, -1))
        values = {"": (beyond + here) / 2, letter: side.outward * (beyond - here) / step}
        if self._is_vertex:
            slope, curvature = side.outward * (beyond - inside) / (2 * step), (beyond - 2 * here + inside) / step**2
            values = {"": here, letter: slope, letter * 2: curvature}

        left = expanded(switched_on(relation.left, problem.numbers))
        if not all(each.along in values for each in partials_in(left)):
            return None
        right = Formula(relation.right(problem.derivation.solution), relation.key, f"the {side.name} side's value")
        slots = {each: sympy.Dummy() for each in partials_in(left)}
        half = [
            sympy.Rational(side.outward, 2) * int(d == side.axis and not self._is_vertex)
            for d in range(problem.dim + 1)
        ]
        residual = shifted(self._knowns.located(left.xreplace(slots)) - self._knowns.of(stem, right), half)
        return residual.xreplace({slot: values[each.along] for each, slot in slots.items()})

    def _open(self, side: Side) -> InputError:
        cause = f"the stencil reaches beyond the {side.name} side, and nothing says what lies there"
        return InputError(cause, self._example(side), key="scheme.sides")

    def _example(self, side: Side) -> str:
        """Extrapolation at the side; or, where that has a value, interpolation at the points next to it."""
        beyond, here, inside, further = (
            self._unknown + self._indices(side.axis, -side.outward * k) for k in range(-1, 3)
        )
        if self._is_dirichlet(side):
            rules = f'["{self.given_by_g}", "{here} = ({beyond} + {inside})/2"]'
            cure = "Give a list of equations under scheme, from the side inwards, where g is the side's own value"
            return f"{cure}, as in sides: {{{side.name}: {rules}}}"
        rule = f"{here} = 2*{inside} - {further}"
        cure = f'Give the points on that side their own equation under scheme, as in sides: {{{side.name}: "{rule}"}}'
        return cure + "; a list of equations goes from the side inwards" * (
            self._overshoot(side) > 1 or self.layers((side.axis, side.end)) > 0
        )


def _latest(residual: Expr) -> Expr:
    """With its latest level at the offset 0."""
    last = values_in(residual)[-1]
    return shifted(residual, [*[0] * (len(last.offsets) - 1), -last.level])


closing_of = lru_cache(maxsize=64)(Closing)
