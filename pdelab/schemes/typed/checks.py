"""Refuse typed lines that pass a limit, or that cannot be solved for anything."""

from collections.abc import Sequence

import numpy as np
import sympy

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.program import Program
from pdelab.formulas.size import check_size
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.known_parts import KnownPart
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.typed.notation import Line
from pdelab.schemes.typed.ordering import NOTHING_NEW, Solved
from pdelab.schemes.values import Indexed, name_in, values_in

_TRIALS = 8  # random values of the steps and the values, at which a coefficient is tried


def check_form(line: Line) -> None:
    """Refuse a line that is past the limits on a stencil's width, depth or size."""
    values, indexed = values_in(line.residual), line.residual.atoms(Indexed)
    farthest = max((abs(offset) for each in indexed for offset in each.offsets[:-1]), default=0)
    if farthest > limits.STENCIL_REACH:
        cause = f"the stencil is too wide: it reaches {farthest} points away, past the limit of {limits.STENCIL_REACH}"
        raise InputError(cause, "Use nearer points")
    if values and (levels := int(values[-1].level - values[0].level) + 1) > limits.STENCIL_LEVELS:
        cause = f"the stencil is too deep: it spans {levels} levels of time, past the limit of {limits.STENCIL_LEVELS}"
        raise InputError(cause, "Use fewer levels")
    if len(values) > limits.STENCIL_VALUES:
        cause = f"the stencil has {len(values)} values in a line, past the limit of {limits.STENCIL_VALUES}"
        raise InputError(cause, "Use fewer points")
    check_size(line.residual)


def check_levels(lines: Sequence[Line], problem: Problem, is_iteration: bool) -> None:
    """Refuse a scheme with an index of time that steps nothing."""
    values = [value for line in lines for value in values_in(line.residual)]
    if len({value.level for value in values if value.stem in problem.unknowns}) == 1:
        u, level = problem.unknowns[0], "count" if is_iteration else "level of time"
        cause = f"the stencil has {u} at one {level} only, so there is no latest level to solve for"
        raise InputError(cause, f"Give it a new value, such as {u}[j,n+1], and one before it")


def check_solvable(solved: Solved, problem: Problem) -> None:
    """Refuse a line that does not depend on its new value, once the params have their numbers."""
    if not solved.own_values:
        raise solved.line.fault(*NOTHING_NEW)
    residual = solved.line.residual
    slopes = Program(sympy.Tuple(*(partial_derivative(residual, value) for value in solved.own_values)))
    draws = np.random.default_rng(0).uniform(0.5, 1.5, (len(slopes.names), _TRIALS))
    values = dict(zip(sorted(slopes.names), draws, strict=True)) | problem.numbers
    if solved.target.level and not any(np.any(slope != 0) for slope in slopes.run(values)):
        name = name_in(solved.target.stem)
        cause = (
            f"the stencil has no unknown at its latest level: the terms in {name} there cancel, or have the factor 0"
        )
        raise InputError(cause, "Check their signs, and the params that they use")


def check_steps(scheme: Scheme, problem: Problem, grid: GridSpec, key: str) -> None:
    """Refuse h along an axis that is stretched, where it has no one value."""
    parts = [datum.expr for datum in scheme.data if isinstance(datum, KnownPart)]
    for axis, _ in grid.stretch:
        step = scheme.steps[problem.axes.index(axis)]
        if scheme.steps.count(step) > 1 or any(each.has(step) for each in parts):
            cure = f"Take each step from the coordinates, as {axis}[j+1] - {axis}[j]; or remove the stretch"
            raise InputError(f"the stencil is for a uniform grid, and {axis} is stretched", cure, key=key)
