"""A side's conditions as differences in a typed scheme's values, and the cure where a side is left open."""

from collections.abc import Sequence

import sympy

from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial, expanded, partials_in
from pdelab.problems.conditions import Side
from pdelab.problems.relation import Relation
from pdelab.problems.structure import right_side, switched_on
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.sides import SidePoints
from pdelab.schemes.typed.letters import usual_letters
from pdelab.schemes.typed.locations import as_typed
from pdelab.schemes.typed.ordering import AtSides, Solved
from pdelab.schemes.values import Value, along_axis, shifted, values_in


def differenced(
    relation: Relation, points: SidePoints, solved: Solved, targets: Sequence[Value], knowns: Knowns
) -> Expr | None:
    """A condition on a line's target, by central differences about its side.

    None if it holds a derivative along another axis, or another unknown that none of the `targets` has at that place.
    """
    problem, side, target = knowns.problem, points.side, solved.target
    left = expanded(switched_on(relation.left, problem.numbers))
    if not all(points.can_difference(each) and set(each.along) <= {SPACE[side.axis]} for each in partials_in(left)):
        return None
    stems = {each.unknown: target.stem.replace(solved.unknown, each.unknown, 1) for each in partials_in(left)}
    stems[solved.unknown] = target.stem
    if any(
        u != solved.unknown and (stem == target.stem or Value.of(stem, target.offsets) not in targets)
        for u, stem in stems.items()
    ):
        return None

    right = sympy.S.Zero
    if solved.at_sides == AtSides.CONDITIONS:
        right = knowns.named(right_side(problem.derivation, relation, f"the {side.name} side's value"), "g")
    slots = {each: sympy.Dummy() for each in partials_in(left)}
    onto_side = along_axis(side.axis, 0 if points.is_vertex else sympy.Rational(side.outward, 2), problem.dim)
    residual = shifted(knowns.located(left.xreplace(slots)) - right, onto_side)

    difference = points.between_points if side.axis in target.halves else points.on_side
    on_side = residual.xreplace({slot: difference(each) for each, slot in slots.items()})
    on_side = on_side.xreplace({each: Value.of(stems[each.stem], each.offsets) for each in values_in(on_side)})
    return shifted(on_side, [0 if d == side.axis else offset for d, offset in enumerate(target.offsets)])


def is_dirichlet(side: Side, unknown: str) -> bool:
    """Whether one of a side's conditions holds the unknown's value alone."""
    return any({*partials_in(each.left)} == {Partial.of(unknown)} for each in side.conditions)


def example_of_given(target: Value, has_time: bool) -> str:
    """The line under `sides` that gives a side's points the side's own value."""
    letters = usual_letters(len(target.shifts), has_time)
    return f"{as_typed(target, letters)} = {as_typed(Value.of('g', target.offsets), letters)}"


def example_for(points: SidePoints, solved: Solved, level: Expr, needs_several: bool) -> str:
    """A cure for an open side: extrapolation; or, where it has a value, interpolation at the points next to it."""
    side, dim, has_time = points.side, len(solved.target.shifts), bool(level and solved.target.level)
    moved = (solved.target.moved(along_axis(side.axis, -side.outward * k, dim)) for k in range(-1, 3))
    beyond, here, inner, further = (as_typed(each, usual_letters(dim, has_time)) for each in moved)
    if points.is_vertex and solved.at_sides == AtSides.CONDITIONS and is_dirichlet(side, solved.unknown):
        rules = f'["{example_of_given(solved.target, has_time)}", "{here} = ({beyond} + {inner})/2"]'
        cure = "Give a list of equations under scheme, from the side inwards, where g is the side's own value"
        return f"{cure}, as in sides: {{{side.name}: {rules}}}"
    rule = f"{here} = 2*{inner} - {further}"
    cure = f'Give the points on that side their own equation under scheme, as in sides: {{{side.name}: "{rule}"}}'
    return f"{cure}; a list of equations goes from the side inwards" if needs_several else cure
