"""Confirm an iteration by a refined direct solve, where a small residual or step may hide a large error."""

import math
from collections.abc import Callable

from pdelab.arrays import Array, largest
from pdelab.discrete.conditioning import laplacian_condition
from pdelab.discrete.stencil import Stencil
from pdelab.evidence import Evidence
from pdelab.kernels.plain import Kernels
from pdelab.solvers.linear.refinement import Refined, reference_solver, refine

_ILL_CONDITIONED = 1e4  # times the Laplacian's condition number: past this, stopping rules cannot be trusted
_ERROR_SHARE = 0.1  # a gap that is a smaller share of the scheme's own error is harmless


def is_ill_conditioned(stencil: Stencil, condition: float) -> bool:
    """Whether the condition number is far more than the size of the grid explains."""
    return condition > _ILL_CONDITIONED * laplacian_condition(stencil.shape)


def reference_solution(stencil: Stencil, kernels: Kernels, b: Array) -> Refined | None:
    """The solution of A v = b to as many digits as can be had; None if no solver finds it."""
    try:
        solve = reference_solver(stencil, kernels)
        return refine(stencil, solve, b, solve(b.copy()))
    except ArithmeticError:
        return None


def confirm(
    reference: Refined | None, on_grid: Callable[[Array], Array], values: Array, exact: Array | None, evidence: Evidence
) -> float:
    """Put in the evidence the round-off, and the gap from these values to the solution of A v = b.

    Return that gap as a share of the solution; or 0 if it is harmless, or double precision cannot tell. A `noise` as
    large as the solution says that no digit can be trusted.
    """
    if reference is None or not math.isfinite(largest(reference.v)):
        evidence.noise = largest(values) or 1.0
        return 0.0

    converged = on_grid(reference.v)
    gap, size = largest(values - converged), max(largest(values), largest(converged))
    evidence.noise, evidence.unconverged = reference.noise, gap
    evidence.converged_error = None if exact is None else largest(converged - exact)
    if reference.noise >= largest(reference.v) > 0:
        evidence.noise, evidence.unconverged = size, None
        return 0.0
    return gap / size if gap > max(reference.noise, _ERROR_SHARE * (evidence.converged_error or 0)) else 0.0
