"""The true areas of faces and the true sizes of control volumes, one axis at a time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array, along
from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.grids.axis import Axis
from pdelab.problems.problem import Problem

_GAUSS_POINTS = 8  # exact for powers of the radius, and to round-off for a sine over a quarter turn


def areas(area: Expr, positions: Array, problem: Problem) -> Array:
    """An area factor, which depends on one axis alone, at positions along that axis."""
    values = _formula(area).program.run({**problem.numbers, **dict.fromkeys(SPACE, positions)})
    return np.broadcast_to(values, np.shape(positions)).astype(float)


def measures(area: Expr, axis: Axis, problem: Problem) -> Array:
    """The integral of an area factor over the control volume of each point. For a factor of 1 these are the widths."""
    if area == 1:
        return axis.widths
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    samples = (areas(area, axis.starts + axis.widths * (1 + node) / 2, problem) for node in nodes)
    return axis.widths * sum(weight / 2 * sample for weight, sample in zip(weights, samples, strict=True))


def mean_inverse(scale: Expr, axes: Sequence[Axis], problem: Problem) -> Array:
    """The mean of 1/scale over each control volume, where the scale is a product of a factor for each axis.

    With it, a difference of area·F over the measure is the flux through the true faces over the true volume.
    """
    result = np.ones([1] * problem.dim)
    for d, (axis, area) in enumerate(zip(axes, problem.geometry.areas, strict=True)):
        factor = sympy.Mul(*(each for each in sympy.Mul.make_args(scale) if each.has(SPACE_SYMBOLS[d])))
        if factor != 1:
            means = measures(area / factor, axis, problem) / measures(area, axis, problem)
            result = result * along(means, d, problem.dim)
    return result


@lru_cache(maxsize=256)
def _formula(area: Expr) -> Formula:
    return Formula(area, "problem.equation", "the area")
