"""Orders of convergence: observed between two rungs, and predicted for a ladder."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pdelab.grids.grid import GridSpec, spacing
from pdelab.measures.posed import structure_of
from pdelab.problems.linearisation import is_carried, own_coefficients
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Structure

_NEAR_HALF = 0.1  # whole numbers of steps blur the power in τ ∝ h^p, so one this near a multiple of ½ is taken for it


def observed_order(sizes: Sequence[float], errors: Sequence[float | None]) -> float | None:
    """The p in error ∝ size^p, from two rungs; None if an error is missing or zero, or the sizes are equal."""
    (size_before, size), (before, error) = sizes, errors
    if not before or not error or math.isclose(size_before, size, rel_tol=1e-12):
        return None
    return (math.log(abs(before)) - math.log(abs(error))) / math.log(size_before / size)


class Limit(NamedTuple):
    """One source of error, the order that it allows, and the key that chose it."""

    order: float
    key: str = ""
    reason: str = ""
    cure: str = ""


def space_limits(problem: Problem, grid: GridSpec, space_order: int) -> list[Limit]:
    """The scheme's own order in h, and each choice of the grid that lowers it."""
    limits = [Limit(space_order)]
    if (structure := structure_of(problem)) is None:
        return limits

    has_flux_side = any(each.gives_slope for side in structure.all_sides for each in side.conditions)
    if grid.neumann == "first-order" and has_flux_side:
        limits.append(Limit(1, "grid.neumann", "the first-order closure of flux sides", "Use second-order for order 2"))
    if grid.convection == "upwind" and (is_carried(problem) or _drifts(structure)):
        limits.append(Limit(1, "grid.convection", "upwind differencing", "Use central or exponential for order 2"))
    if grid.convection == "exponential" and _is_carried_without_diffusion(problem):
        reason = "exponential fitting, which is upwind differencing where nothing diffuses,"
        limits.append(Limit(1, "grid.convection", reason, "Use central for order 2"))
    return limits


def _drifts(structure: Structure) -> bool:
    """Whether merging several diffusion terms into one flux leaves a first derivative, which is upwinded too."""
    axes = range(structure.problem.dim)
    return any(each.with_one_conduction().speed(d) != each.speed(d) for each in structure.balances for d in axes)


def _is_carried_without_diffusion(problem: Problem) -> bool:
    pairs = (pair for d in range(problem.dim) for pair in own_coefficients(problem, d))
    return any(speed.any() and not diffusivity.any() for speed, diffusivity in pairs)


def step_power(problem: Problem, grids: Sequence[GridSpec], taus: Sequence[float]) -> float | None:
    """The p in τ ∝ h^p, between the last two rungs; None if h does not change."""
    power = observed_order([spacing(problem, grid.n) for grid in grids[-2:]], taus[-2:]) if len(grids) > 1 else None
    if power is None:
        return None
    nearest_half = round(power * 2) / 2
    return nearest_half if abs(power - nearest_half) < _NEAR_HALF else round(power, 2)


def step_rule(power: float) -> str:
    """How τ follows h, in words, given the p in τ ∝ h^p."""
    if power > 0:
        return "τ ∝ h" if power == 1 else f"τ ∝ h^{power:g}"
    return "τ does not shrink with h"


def step_limit(
    problem: Problem, grids: Sequence[GridSpec], taus: Sequence[float], order: int, key: str, wanted: int
) -> Limit | None:
    """What an error of O(τ^order) allows, given how τ follows h between the last two rungs.

    The cure says how to reach the order `wanted`.
    """
    if (power := step_power(problem, grids, taus)) is None:
        return None
    needed = {1.0: "h", 2.0: "h²"}.get(max(1, wanted / order), f"h^({wanted}/{order})" if order > 1 else f"h^{wanted}")
    cure = f"For order {wanted} take τ ∝ {needed}"
    if order < wanted:
        cure += ", or a second-order scheme" if wanted == 2 else ", or a scheme of higher order in τ"
    return Limit(max(0, order * power), key, f"the scheme's error of order {order} in τ, as {step_rule(power)},", cure)
