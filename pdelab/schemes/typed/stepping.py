"""Write a stepper out as typed lines, for differences in space that have to solve for their rates.

Compact differences and mass matrices are such. Each stage of the stepper gets its own copy of their lines.
"""

from dataclasses import replace

import sympy

from pdelab.errors import FaultKind, InputError
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.typed.lines import Parsed
from pdelab.schemes.typed.notation import Line
from pdelab.schemes.values import TAU, Value, along_axis, name_in, rate_of, values_in

_FINEST_TIME = 10**15  # the largest denominator of the fraction that stands for a stage's time


def in_steps(parsed: Parsed, tableau: Tableau) -> Parsed:
    """The lines of one whole step, from lines in the rates and a tableau of one level."""
    if tableau.levels > 1 or tableau.derivative > 1 or tableau.is_factored:
        cause = "differences that are solved for their rates need a Runge–Kutta stepper"
        raise InputError(
            cause, "Name one such as rk4, or give a table", key="scheme.stepper", kind=FaultKind.UNSUPPORTED
        )
    unknowns, dim, last = parsed.knowns.problem.unknowns, parsed.knowns.problem.dim, len(tableau.rows)
    times = [sympy.Rational(float(each)).limit_denominator(_FINEST_TIME) for each in tableau.times]
    rates = {rate_of(unknown, 1): unknown for unknown in unknowns}

    def at_stage(value: Value, k: int) -> Value:
        if value.stem in unknowns:
            stem = value.stem if k in (0, last) else f"{value.stem} stage {k}"
        else:
            stem = f"{rates[value.stem]}_t {k}" if value.stem in rates else f"{value.stem} {k}"
        return Value.of(stem, [*value.offsets[:-1], times[k]])

    def copied(line: Line, k: int) -> Line:
        moved = line.moved(along_axis(dim, times[k], dim))
        return moved.with_values({v: at_stage(v, k) for v in [*values_in(moved.residual), *dict(moved.mentions)]})

    def update(rate: Value, k: int) -> Line:
        state, (alpha, *_) = Value.of(name_in(rate.stem), rate.offsets), tableau.rows[k - 1]
        states = sum(a * at_stage(state, j) for j, a in enumerate(alpha))
        slopes = sum(b * at_stage(rate, j) for j, b in enumerate(tableau.slope_weights[k - 1]))
        return Line(at_stage(state, k) - states - TAU * slopes, parsed.lines[0].text, ((at_stage(state, k), 0),))

    held = {
        v.stem: Value.of(v.stem, [each % 1 for each in v.offsets])
        for line in parsed.lines
        for v in values_in(line.residual)
    }
    lines, sides = list[Line](), []
    for k in range(last + 1):
        has_rate = any(len(weights) > k and weights[k] != 0 for weights in tableau.slope_weights)
        lines += [update(held[stem], k) for stem in rates if k and stem in held]
        lines += [copied(line, k) for line in parsed.lines if has_rate]
        for place, line in parsed.sides:
            gives_state = all(each.stem in unknowns for each in values_in(line.residual))
            sides += [(place, copied(line, k))] if (k if gives_state else has_rate) else []
    dialect = replace(parsed.dialect, has_rates=False, letters=parsed.dialect.letters._replace(time="n"))
    return Parsed(lines, sides, dialect, parsed.knowns)
