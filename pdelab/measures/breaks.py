"""Where a function may jump or have a kink, found from its values alone, however it is written."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.formula import KnownField
from pdelab.formulas.functions import Expr, Series
from pdelab.problems.problem import Problem

_SMOOTH_EVERYWHERE = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erf, sympy.erfc)
_TRIAL_LINES = (11, 1, 6, 16, 21)  # through these of the problem's trial points
_FIRST, _WINDOW, _ZOOMS = 1021, 128, 4  # intervals of the first look and of each closer one, which is 16 times finer
_DEGREE = 4  # of the differences; a break shows in those that are centred within this many intervals of it
_STANDS_OUT = 4  # times the differences a little way off, which a smooth function's do not
_MOST_TO_A_LINE = 4
_NOISE = 1e-13  # of the function's size; a smaller difference is round-off


@lru_cache(maxsize=256)
def may_break(expr: Expr) -> bool:
    """Whether an expression may be rough in space. Most are plainly smooth, which spares them the search."""
    powers = (each.base for each in expr.atoms(sympy.Pow) if not (each.exp.is_Integer and each.exp > 0))
    functions = (each for each in expr.atoms(sympy.Function) if not isinstance(each, (Series, *_SMOOTH_EVERYWHERE)))
    return any(each.has(*SPACE_SYMBOLS) for each in (*powers, *functions))


def suspected_breaks(problem: Problem, field: KnownField) -> Iterator[tuple[int, Array]]:
    """Points of a few lines at which a field's differences stand out, each with the axis of its line."""
    if not may_break(field.formula.expr):
        return
    for axis in (d for d in range(problem.dim) if field.depends_on(SPACE[d])):
        for line in _TRIAL_LINES if problem.dim > 1 else _TRIAL_LINES[:1]:
            through = [trial[line : line + 1] for trial in problem.trial_points()]
            for position in _along_a_line(problem, field, through, axis):
                yield axis, np.array([position if d == axis else each[0] for d, each in enumerate(through)])


def _along_a_line(problem: Problem, field: KnownField, through: list[Array], axis: int) -> Iterator[float]:
    def differences(positions: Array) -> Array:
        """The size of the difference centred on each position; 0 at the ends, and where it is only round-off."""
        values = field.unchecked([*through[:axis], positions, *through[axis + 1 :]], problem.end).ravel()
        values = np.where(np.isfinite(values), values, np.nan)
        sizes = np.nan_to_num(np.abs(np.diff(values, _DEGREE)))
        noise = _NOISE * np.abs(np.nan_to_num(values)).max()
        return np.pad(np.where(sizes > noise, sizes, 0.0), _DEGREE // 2)

    first, spacing = np.linspace(*problem.box[axis], _FIRST + 1, retstep=True)
    sizes = differences(first)
    nearby = np.maximum(np.roll(sizes, _DEGREE), np.roll(sizes, -_DEGREE))
    is_peak = (sizes >= np.roll(sizes, 1)) & (sizes > np.roll(sizes, -1)) & (sizes > _STANDS_OUT * nearby)
    peaks = np.flatnonzero(is_peak)

    for peak in peaks[np.argsort(-sizes[peaks])][:_MOST_TO_A_LINE]:
        centre, step = first[peak], spacing
        for _ in range(_ZOOMS):
            step *= 2 * _DEGREE / _WINDOW
            # Off centre, so that no position is the break itself, where the formula may be 0/0.
            window = centre + step * (np.arange(_WINDOW + 1) - _WINDOW / 2 + 0.382)
            centre = window[differences(window).argmax()]
        if first[1] < centre < first[-2]:  # what is nearer belongs to the side
            yield float(centre)
