"""Where each unknown of a typed scheme lives, and the planes that its other values belong to."""

from collections.abc import Iterable, Mapping, Sequence

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr
from pdelab.problems.problem import Problem
from pdelab.schemes.typed.letters import Letters
from pdelab.schemes.typed.notation import Line
from pdelab.schemes.values import Value, along_axis, between, index_text, name_in, rate_of, stars_of, values_in

_HALF = sympy.S.Half


def latest_values(lines: Sequence[Line], problem: Problem, has_time: bool) -> dict[str, Value]:
    """The newest value of each unknown at a rule's point. An index that always has a half keeps it there."""
    values, found = [value for line in lines for value in values_in(line.residual)], {}
    for unknown in problem.unknowns:
        own = [value for value in values if value.stem == unknown or (name_in(value.stem) == unknown and not has_time)]
        if not (own or any(name_in(value.stem) == unknown for value in values)):
            raise InputError(f"the stencil holds no value of {unknown}", "Check its terms: they may cancel")
        is_staggered = [bool(own) and all(each.offsets[d].q == 2 for each in own) for d in range(problem.dim + 1)]
        level = sympy.S.Zero if not has_time else _HALF if is_staggered[-1] else sympy.S.One
        found[unknown] = Value.of(unknown, [*(_HALF if each else 0 for each in is_staggered[:-1]), level])
    return found


def in_one_step(lines: Sequence[Line], latest: Mapping[str, Value]) -> tuple[list[Line], int]:
    """The lines, moved in time so that their step ends at level 1; and by how many levels.

    A line that takes a staggered unknown past that is the first of the next step, so it is moved to the front.
    """

    def top(values: Iterable[Value]) -> Expr:
        return max((each.level for each in values if each.stem in latest), default=sympy.S.One)

    values, dim = [v for line in lines for v in values_in(line.residual)], len(next(iter(latest.values())).shifts)
    whole = [each for each in values if each.stem in latest and latest[each.stem].level == 1]
    shift = 1 - int(sympy.ceiling(top(whole or values)))
    moved = [line.moved(along_axis(dim, shift, dim)) for line in lines]
    ahead = [line for line in moved if top(values_in(line.residual)) > 1]
    return [*(each.moved(along_axis(dim, -1, dim)) for each in ahead), *(e for e in moved if e not in ahead)], shift


def on_planes(line: Line, latest: Mapping[str, Value]) -> Line:
    """The line with a field of its own for what lies between an unknown's points, and a star at the new time."""

    def placed(value: Value) -> Value:
        home = latest.get(name_in(value.stem))
        stem = value.stem if home and value.halves == home.halves else between(value.stem, value.halves)
        return Value.of(stem, [*value.offsets[:-1], 1 if stars_of(stem) else value.level])

    values = {*values_in(line.residual), *(value for value, _ in line.mentions)}
    return line.with_values({each: placed(each) for each in values})


def as_typed(value: Value, letters: Letters, has_level: bool = True) -> str:
    """A value as the user would type it."""
    indices = [*map(index_text, letters.space, value.offsets)]
    if letters.time and has_level:
        indices.append("*" * stars_of(value.stem) or index_text(letters.time, value.level))
    order = next((k for k in (1, 2) if value.stem.startswith(rate_of(name_in(value.stem), k))), 0)
    name = f"{name_in(value.stem)}_{'t' * order}" if order else name_in(value.stem)
    return f"{name}[{','.join(indices)}]"
