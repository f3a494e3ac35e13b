"""What theory needs to know about the eigenvalues of A. A singular A's constant mode is left out."""

from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg

from pdelab.arrays import Array, compact
from pdelab.discrete.eigenvalues import DENSE_SIZE, line_extremes, lowest_eigenvalue
from pdelab.discrete.stencil import SYMMETRY_TOLERANCE, AxisOperator, Stencil

# Past this total Péclet number A is so far from normal that its eigenvalues say little about convergence.
_MILD_CONVECTION = 20
_LINES_SAMPLED = 9  # along each other axis; an estimate is all that a non-separable operator allows
_ZERO = 1e-15  # of the highest eigenvalue: a lowest one below this is round-off


class Spectrum:
    """The extreme eigenvalues of a stencil's A, each computed when it is first asked for."""

    def __init__(self, stencil: Stencil) -> None:
        self.stencil = stencil

    @cached_property
    def real(self) -> bool:
        """Whether A is similar to its symmetric twin, by a scaling mild enough for theory to hold."""
        stencil = self.stencil
        if stencil.symmetrizer is not None:
            return True
        if stencil.singular or not stencil.separable:
            return False

        total = 0.0
        for part in stencil.axes:
            forward, backward = (np.ravel(c) for c in part.link_pairs(part.w))
            if part.periodic and not np.allclose(forward, backward, rtol=SYMMETRY_TOLERANCE, atol=0):
                return False
            if (forward[:-1] <= 0).any() or (backward[:-1] <= 0).any():
                return False
            total += float(np.abs(np.log(forward[:-1] / backward[:-1])).sum())
        return total <= _MILD_CONVECTION

    @cached_property
    def corners(self) -> Array:
        """The corners of the box of (λ_x, λ_y, λ_z), one to a row. Amplification is extreme at one of them."""
        ranges = [_axis_extremes(self.stencil.share(d)) for d in range(self.stencil.dim)]
        if self.stencil.singular:
            return np.array(list(product(*((0.0, second, last) for _, second, last in ranges)))[1:])
        return np.array(list(product(*((first, last) for first, _, last in ranges))))

    @cached_property
    def rough_extremes(self) -> tuple[float, float]:
        """Cheap, positive estimates of λ_min and λ_max; exact for a separable operator that is definite."""
        sums = self.corners.sum(axis=1)
        return self._resolved(float(sums.min()), float(sums.max())), float(sums.max())

    def _resolved(self, lowest: float, highest: float) -> float:
        """The lowest eigenvalue or, if it is lost in round-off, a guess from a condition number of order n²."""
        return lowest if lowest > _ZERO * highest else highest / max(self.stencil.shape) ** 2 / 10

    @cached_property
    def lowest(self) -> float:
        """λ_min of A's symmetric twin."""
        stencil = self.stencil
        if stencil.separable:
            return float(self.corners.sum(axis=1).min())
        smooth = np.sqrt(np.broadcast_to(stencil.weights, stencil.shape)).ravel()
        null = smooth / np.linalg.norm(smooth) if stencil.singular else None
        return lowest_eigenvalue(self._symmetric_twin.matrix, smooth, null=null)

    def highest(self, accuracy: float) -> float:
        """λ_max of A's symmetric twin, to this absolute accuracy."""
        if self.stencil.separable:
            return float(self.corners.sum(axis=1).max())
        checkerboard = (-1.0) ** np.indices(self.stencil.shape).sum(axis=0).ravel()
        return -lowest_eigenvalue(-self._symmetric_twin.matrix, checkerboard, accuracy)

    def real_eigenvalues(self, accuracy: float) -> Array:
        """The eigenvalues of A's symmetric twin in rising order: all if it is small, and else the two extremes."""
        if self.stencil.size <= DENSE_SIZE:
            return linalg.eigvalsh(self._symmetric_twin.matrix.toarray())
        return np.array([0.0 if self.stencil.singular else self.lowest, self.highest(accuracy)])

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """λ_min and λ_max where the spectrum is real, and estimates of them otherwise."""
        if not self.real:
            return self.rough_extremes
        highest = self.highest(1e-3 * abs(self.lowest))
        return self._resolved(self.lowest, highest) if self.stencil.absorbing else self.lowest, highest

    @cached_property
    def jacobi_extremes(self) -> tuple[float, float]:
        """The lowest and highest eigenvalues of D⁻¹A.

        Two-colouring mirrors them about 1, and the constant mode's mirror is left out too.
        """
        stencil = self.stencil
        if not self.real:
            lowest = min(1.0, self.rough_extremes[0] / float(stencil.diagonal.max()))
            return lowest, 2 - lowest

        scaled = Spectrum(stencil.scaled(1 / compact(stencil.diagonal)))
        if any(part.periodic and part.size % 2 for part in stencil.axes):
            return scaled.extremes
        lowest = min(self._resolved(scaled.lowest, 2.0) if stencil.absorbing else scaled.lowest, 1.0)
        return lowest, 2 - lowest

    @cached_property
    def skewness(self) -> float:
        """A bound on the imaginary parts of the eigenvalues of D⁻¹A."""
        stencil = self.stencil
        skew = sum(np.abs(np.subtract(*part.link_pairs(stencil.axes[0].w))) for part in stencil.axes)
        return float((skew / np.abs(stencil.diagonal)).max())

    @cached_property
    def definite(self) -> bool:
        """Whether A is positive definite, but for a constant mode."""
        return self.stencil.absorbing or (self.stencil.diagonal.min() > 0 and self.lowest > 0)

    @cached_property
    def _symmetric_twin(self) -> Stencil:
        """The operator with the same diagonal, and on each link the geometric mean of its two couplings."""
        axes = []
        for part in self.stencil.axes:
            upper = _links(part)
            lower = np.roll(upper, 1, part.axis)
            axes.append(replace(part, lower=lower, upper=upper, leak=part.diagonal - lower - upper))
        return Stencil(tuple(axes), self.stencil.reaction)


def _links(part: AxisOperator) -> Array:
    """The geometric mean of the two couplings on each link."""
    return np.sqrt(np.maximum(part.upper * np.roll(part.lower, -1, part.axis), 0))


def _axis_extremes(part: AxisOperator) -> tuple[float, float, float]:
    """`line_extremes` over a sample of the lines along one axis; where they are all alike, there is one."""
    diagonal, links = (np.moveaxis(a, part.axis, -1) for a in np.broadcast_arrays(part.diagonal, _links(part)))
    picks = [np.unique(np.linspace(0, size - 1, _LINES_SAMPLED).astype(int)) for size in diagonal.shape[:-1]]
    found = np.array([line_extremes(diagonal[line], links[line], part.periodic) for line in product(*picks)])
    return float(found[:, 0].min()), float(found[:, 1].min()), float(found[:, 2].max())
