"""Read a probe that is a formula of the solution, such as k*u_x(0) or integral(u + v)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS, TIME
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Dirac, Expr
from pdelab.formulas.parser import parse
from pdelab.formulas.printing import name_of
from pdelab.formulas.scope import INTEGRAL
from pdelab.formulas.unknowns import NORMAL, At, Partial, VolumeIntegral, expanded, partials_in
from pdelab.formulas.vectors import scalar
from pdelab.problems.problem import Problem

Point = tuple[float, ...]
Probe = Point | str  # a point, or the text of a formula
_DOMAIN = sympy.Dummy("domain")  # a second argument, so that integral(1) is not taken for a constant
_SLACK = 1e-9  # of a range; round-off in a position does not move it out of the domain, or off a side


@lru_cache(maxsize=1024)
def read_formula(problem: Problem, text: str) -> Expr:
    """The formula, in which all that varies in space is in a `VolumeIntegral`, or an `At` a point in numbers."""
    scope = problem.derivation.parameters.scope
    operators = {**scope.operators, INTEGRAL: lambda integrand: VolumeIntegral(expanded(scalar(integrand)), _DOMAIN)}
    expr = expanded(parse(text, replace(scope, operators=operators, has_positions=True)))
    _check_terms(problem, expr)
    expr = expr.replace(At, lambda value, *position: _placed(problem, value, position))

    if _varies(expr):  # as k does in k*u_x(0)
        points = {each.args[1:] for each in expr.atoms(At)}
        if len(points) != 1 or expr.has(VolumeIntegral) or isinstance(_loose(expr), Partial):
            raise InputError("the probe varies in space, and does not say where it is taken", _example(problem))
        expr = At(expr, *points.pop())
    if not expr.has(At, VolumeIntegral):
        raise InputError("the probe is neither a point nor a formula of the solution", _example(problem))
    if any(each.along == NORMAL for part in expr.atoms(VolumeIntegral) for each in partials_in(held(part.args[0])[0])):
        raise InputError("a normal derivative has a meaning only on a side", "Write a derivative along an axis")
    return expr


def points_of(problem: Problem, probe: Probe) -> list[Point]:
    """The points at which a probe reads the solution."""
    if not isinstance(probe, str):
        return [probe]
    return sorted({tuple(map(float, each.args[1:])) for each in read_formula(problem, probe).atoms(At)})


def check_inside(problem: Problem, point: Sequence[float]) -> None:
    """Refuse a point that is outside the domain."""
    for axis, value, (start, end) in zip(problem.axes, point, problem.box, strict=True):
        if abs(value - (start + end) / 2) > (end - start) * (0.5 + _SLACK):
            raise InputError(f"{axis} = {value:g} is outside [{start:g}, {end:g}]", "Move it into the domain")


def held(expr: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """The expression with a symbol in place of each value at a point and each integral; and what those stand for."""
    symbols = {part: sympy.Dummy() for part in sorted(expr.atoms(At, VolumeIntegral), key=str)}
    outline = expr.xreplace(symbols)
    return outline, {symbol: part for part, symbol in symbols.items() if outline.has(symbol)}


def _varies(expr: Expr) -> bool:
    return bool(held(expr)[0].has(Partial, *SPACE_SYMBOLS))


def _loose(expr: Expr) -> Expr | None:
    """An unknown that is a term of its own, with no position: more likely a slip than a coefficient."""
    return next((term for term in sympy.Add.make_args(expr) if isinstance(term.as_coeff_Mul()[1], Partial)), None)


def _check_terms(problem: Problem, expr: Expr) -> None:
    if expr.has(Dirac):
        raise InputError("a point source has no value for a probe to read", _example(problem))
    for partial in (each for each in partials_in(expr) if len(each.along) > 1 or each.along == "t"):
        name = name_of(partial, problem.coordinates)
        raise InputError(f"a probe cannot read {name}", "Use values, and first derivatives in space")


def _placed(problem: Problem, value: Expr, position: Sequence[Expr]) -> Expr:
    """The value at a point that is given in numbers, with u_n written along its axis."""
    if len(position) not in (problem.dim, len(problem.coordinates.names)):
        cause = f"a position has {len(position)} entries, and needs one for each of {', '.join(problem.axes)}"
        raise InputError(cause, "Check the commas; a product needs its *")
    if any(entry.has(Partial, At, VolumeIntegral, sympy.Dummy, *SPACE_SYMBOLS) for entry in position):
        raise InputError("a position must be a single point", "Give numbers or params; a product needs its *")

    numbers = [
        Formula(entry, role="a position").number({**problem.numbers, TIME.name: problem.end}) for entry in position
    ]
    point = numbers[: problem.dim]
    check_inside(problem, point)
    if any(abs(t - problem.end) > _SLACK * (problem.end - problem.start) for t in numbers[problem.dim :]):
        raise InputError(f"a probe is read at the final time, {problem.end:g}", "Leave the time out of the position")

    normals = {each: _along_normal(problem, each, point) for each in partials_in(value) if each.along == NORMAL}
    return At(value.xreplace(normals), *map(sympy.Float, point))


def _along_normal(problem: Problem, partial: Partial, point: Sequence[float]) -> Expr:
    sides = [
        side
        for side in problem.derivation.all_sides
        for start, end in [problem.box[side.axis]]
        if abs(point[side.axis] - (start, end)[side.end]) <= _SLACK * (end - start)
    ]
    if len(sides) != 1:
        cause = f"{partial.unknown}_n has a meaning only on a single side, and {problem.describe(point)} is not on one"
        raise InputError(cause, "Write a derivative along an axis")
    (side,) = sides
    return side.outward * Partial.of(partial.unknown, SPACE[side.axis]) / problem.geometry.scales[side.axis]


def _example(problem: Problem) -> str:
    unknown, middle = problem.unknowns[0], ", ".join(f"{(start + end) / 2:g}" for start, end in problem.box)
    return f"Give each value its position, as in {unknown}({middle}), or write integral({unknown})"
