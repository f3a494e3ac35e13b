"""Refuse equations whose short waves show them to be ill-posed: they grow without bound, or are steady and free."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from pdelab.analysis.posedness.dispersion import MOST_COUPLED, Branch, Dispersion, is_off_axis
from pdelab.analysis.posedness.frozen import FrozenCoefficients
from pdelab.arrays import Array, largest_finite
from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.unknowns import Partial
from pdelab.problems.linear_diffusion import not_elliptic

_KEY = "problem.equation"


def check_growth(frozen: FrozenCoefficients) -> None:
    """Refuse a transient problem in which the growth rate of a wave rises without bound with its wavenumber.

    Only the leading term of each rate counts, since frozen coefficients say nothing sure about the others.
    """
    for group in _coupled(frozen, frozen.problem.unknowns):
        if len(group) > MOST_COUPLED or set(group).isdisjoint(frozen.evolving):
            continue
        directions = _directions(frozen, group)
        dispersion = Dispersion(frozen.inside, group, frozen.evolving, directions)
        for case, branches in dispersion.branches.items():
            for branch in branches:
                rates = branch.factors * 1j ** float(branch.order)
                if is_off_axis(rates.real, rates).any():
                    sample, direction = divmod(case, len(directions))
                    raise _growing(frozen, group, branch, directions[direction], frozen.place(sample, group))


def check_elliptic(frozen: FrozenCoefficients) -> None:
    """Refuse steady equations or constraints of even order whose leading terms change sign with the direction."""
    for group in _coupled(frozen, frozen.constrained):
        held = [partial for row, partial in frozen.slopes if row in group and partial.unknown in group]
        orders = [max((len(each.along) for each in held if each.unknown == u), default=0) for u in group]
        if len(group) > MOST_COUPLED or not any(orders) or any(order % 2 for order in orders):
            continue
        dispersion = Dispersion(frozen.inside, group, {}, _directions(frozen, group))
        if (0, sum(orders)) not in dispersion.terms:
            continue
        leading = dispersion.terms[0, sum(orders)].reshape(dispersion.shape)
        for sample in np.flatnonzero((leading > 0).any(axis=1) & (leading < 0).any(axis=1)):
            u, (x, y, *_) = group[0], frozen.problem.axes
            raise InputError(
                f"the equation for {' and '.join(group)} is not elliptic{frozen.place(int(sample), group)}, "
                "so conditions on the sides make it ill-posed",
                f"Check the second derivatives: a*{u}_{x}{x} + b*{u}_{x}{y} + c*{u}_{y}{y} needs b^2 < 4*a*c",
                key=_KEY,
            )
        if len(group) == 1 and frozen.structure.is_linear and (leading > 0).any() and (leading < 0).any():
            raise not_elliptic()


def _coupled(frozen: FrozenCoefficients, unknowns: Sequence[str]) -> Iterator[list[str]]:
    pairs = [{row, partial.unknown} for row, partial in frozen.slopes]
    return joined(unknowns, [pair for pair in pairs if pair <= set(unknowns)])


def joined(unknowns: Sequence[str], links: Sequence[set[str]]) -> Iterator[list[str]]:
    """The unknowns, split into the smallest sets that cut no link."""
    sets = {unknown: {unknown} for unknown in unknowns}
    for link in links:
        union = set[str]().union(*(sets[unknown] for unknown in link))
        sets |= dict.fromkeys(union, union)
    for members in dict.fromkeys(frozenset(each) for each in sets.values()):
        yield [unknown for unknown in unknowns if unknown in members]


def _directions(frozen: FrozenCoefficients, group: Sequence[str]) -> Array:
    """The axes, and diagonals between them in units that make the diffusion along each axis alike."""
    dim, steps = frozen.problem.dim, []
    for d in range(dim):
        own = [frozen.inside.get((u, Partial.of(u, SPACE[d] * 2)), np.zeros(1)) for u in group]
        steps.append((max(map(largest_finite, own)) or 1.0) ** -0.5)
    axes = np.diag(steps)
    oblique = [one + ratio * other for one, other in combinations(axes, 2) for ratio in (1, -1, 2, -2, 0.5, -0.5)]
    if dim == len(SPACE):
        oblique += [axes[0] + a * axes[1] + b * axes[2] for a in (1, -1) for b in (1, -1)]
    return np.array([*axes, *oblique])


def _growing(
    frozen: FrozenCoefficients, group: Sequence[str], branch: Branch, direction: Array, place: str
) -> InputError:
    problem, axes = frozen.problem, np.flatnonzero(direction)
    u, letter = next(each for each in group if each in frozen.evolving), SPACE[axes[0]]
    rate, second, fourth = (problem.as_text(Partial.of(u, along)) for along in ("t", letter * 2, letter * 4))
    along = f"along {problem.axes[axes[0]]}" if len(axes) == 1 else "oblique to the axes"
    if frozen.structure.time_order == 2:
        what = "the equation is not hyperbolic"
        cure = f"Check the signs: {rate}{problem.coordinates.time} = {second} and = -{fourth} carry waves"
    elif branch.order < 2:
        what = "the system is not hyperbolic, since its wave speeds are not real"
        cure = f"Check the signs of the terms that couple {' and '.join(group)}"
    elif branch.order == 2:
        what, cure = "diffusion runs backward", f"Write the equation as {rate} = k*{second} + … with k > 0"
        time = problem.coordinates.time
        cure += f". For a condition at the end, as in Black–Scholes, let {time} be the time that is left"
        if len(group) > 1 or len(axes) > 1:
            cure = "Check the signs of the second derivatives, and that the cross terms do not outweigh the others"
    else:
        what = f"the terms of order {branch.order} have the wrong sign"
        cure = f"Reverse their sign: {rate} = -{fourth} smooths, as {rate} = {second} does"
    cause = f"{what}{place}: short waves of {' and '.join(group)} {along} grow without bound, which is ill-posed"
    return InputError(cause, cure, key=_KEY)
