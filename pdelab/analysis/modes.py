"""The factors by which one step multiplies each Fourier mode, from the symbol of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pdelab.analysis.frozen import FrozenProblem, Steps
from pdelab.analysis.region import factors_of
from pdelab.analysis.small_matrices import beyond_unit_circle, eigenvalues
from pdelab.analysis.symbol import Symbol
from pdelab.arrays import EPSILON, Array
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.scheme import Scheme

_SHRUNK = 1e-8  # of h: where the solution itself grows, the terms that make it do so are negligible on such a grid
_ROUNDINGS = 4  # of the fastest rate: what the sum of a stencil's weights may leave in a real part that is 0
_REAL = 1e-6  # of the fastest rate: round-off splits a double eigenvalue by about this


class Modes(ABC):
    """The Fourier modes of a scheme, at the indices of `chosen` samples, and with rows of angles as `waves`."""

    def __init__(self, symbol: Symbol) -> None:
        self.symbol, self.frozen = symbol, symbol.frozen

    @abstractmethod
    def factors(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """The eigenvalues of the amplification matrix, by sample and wave."""

    @abstractmethod
    def growth(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """By how much the largest factor exceeds 1, round-off and the solution's own growth; by sample and wave."""


class StagedModes(Modes):
    """The modes of a scheme in stages, whose symbols compose as matrices."""

    def factors(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """The eigenvalues of the amplification matrix, by sample and wave."""
        return eigenvalues(self.amplification(self.symbol.weights(chosen, tau, steps), waves)[0])

    def growth(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """Where the solution itself grows, the step is taken at the same Courant number on a far finer grid."""
        own, frozen = self.symbol.own_growth[chosen], self.frozen
        shrunk = np.where(own > 0, _SHRUNK, 1.0)
        taus = tau * shrunk ** (max(1, *frozen.strengths, 1) / frozen.time_order)
        matrix, sizes = self.amplification(self.symbol.weights(chosen, taus, [h * shrunk for h in steps]), waves)
        # Like the eigenvalues, this size does not depend on the units of the unknowns.
        size = 1 + np.einsum("...ii", sizes) + np.sqrt(np.einsum("...ij,...ji", sizes, sizes))
        diagonal, beside = np.einsum("...ii->...i", matrix), sizes * (1 - np.eye(matrix.shape[-1]))
        coupling = np.abs(diagonal - diagonal[..., :1]).max(axis=-1) + np.sqrt(np.einsum("...ij,...ji", beside, beside))
        coupling = np.minimum(coupling, 1) if self.symbol.scheme.levels == 2 else 1.0
        return beyond_unit_circle(eigenvalues(matrix), size, coupling) - 4 * (own * taus)[:, None]

    def amplification(self, weights: Array, waves: Array) -> tuple[Array, Array]:
        """The matrix that takes the earlier levels one step on, and for each entry the size of the terms in it."""
        symbol, scheme = self.symbol, self.symbol.scheme
        count, uniform = len(scheme.fields), np.zeros((1, waves.shape[1]))
        planes = list(scheme.planes[count : count * scheme.levels])
        rows = np.broadcast_to(np.eye(len(planes)), (weights.shape[1], len(waves), len(planes), len(planes)))
        sizes = rows

        with np.errstate(all="ignore"):
            for stage, rules in zip(scheme.stages, symbol.groups, strict=True):
                own, read = (symbol.matrix(weights, waves, rules, each) for each in (stage.planes, planes))
                own_size, read_size = (
                    symbol.matrix(abs(weights), uniform, rules, p).real for p in (stage.planes, planes)
                )
                inverse = _inverse(own)
                new = -inverse @ read @ rows
                new_sizes = np.abs(inverse) @ (read_size @ sizes + own_size @ np.abs(new))
                rows, sizes = np.concatenate([rows, new], axis=-2), np.concatenate([sizes, new_sizes], axis=-2)
                planes += stage.planes
        kept = [planes.index(plane) for plane in scheme.planes[: count * (scheme.levels - 1)]]
        return rows[..., kept, :], sizes[..., kept, :]


class LineModes(Modes):
    """The modes of the method of lines: its tableau acts on each eigenvalue of the symbol of F/m.

    The real part of each part's rates is multiplied by its entry of `shrinking`, and the imaginary part by the root of
    that. So their ellipse ends sooner, and keeps its curvature at 0, which decides the stability of long waves.
    """

    def __init__(self, symbol: Symbol, shrinking: Sequence[float] = (1, 1, 1)) -> None:
        super().__init__(symbol)
        assert symbol.scheme.stepper
        self._tableau, self._shrinking = symbol.scheme.stepper, shrinking
        self._latest: tuple[tuple[object, ...], list[Array]] = ((), [])

    def factors(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """The factors of every eigenvalue, by sample and wave."""
        found = factors_of(self._tableau, tau, self.rates(chosen, steps, waves), self._damping(chosen))[0]
        return found.reshape(*found.shape[:2], -1)

    def growth(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """The solution's own growth is taken out of the rates."""
        key = (chosen.tobytes(), tuple(steps), waves.tobytes())
        if self._latest[0] != key:  # a search tries many steps on the same rates
            self._latest = key, self.decay_rates(chosen, steps, waves)
        factors = factors_of(self._tableau, tau, self._latest[1], self._damping(chosen).clip(0))
        return beyond_unit_circle(*factors).max(axis=-1)

    def rates(self, chosen: Array, steps: Steps, waves: Array) -> list[Array]:
        """The λ in v' = −λv, or in v'' = −λv, for each part of F: by sample, wave and unknown."""
        symbol, planes = self.symbol, self.symbol.scheme.planes
        weights = symbol.weights(chosen, 0.0, steps)
        return [-eigenvalues(symbol.matrix(weights, waves, rules, planes)) for rules in symbol.groups]

    def decay_rates(self, chosen: Array, steps: Steps, waves: Array) -> list[Array]:
        """The rates, less any growth that is the solution's own, and shrunk."""
        parts, found = self.rates(chosen, steps, waves), []
        grows, (shift, floor) = self.symbol.own_growth[chosen, None, None] > 0, self._allowance
        for rates, share in zip(parts, self._shrinking, strict=False):
            real, imaginary = rates.real + shift[chosen, None, None] / len(parts), rates.imag
            is_round_off = -real <= _ROUNDINGS * EPSILON * np.abs(rates).max(axis=(1, 2), keepdims=True)
            real = np.where(grows | (floor > 0) | is_round_off, np.maximum(real, floor), real)
            if self._tableau.derivative == 2:
                imaginary = np.where(grows, 0, imaginary)
            found.append(share * real + 1j * np.sqrt(share) * imaginary)
        return found

    @cached_property
    def _allowance(self) -> tuple[Array, float]:
        """What is added to each sample's rates, and the least real part that any rate is given.

        An oscillation that needs no differences, as between two species, may grow by a factor e over the whole run.
        Where a wave outgrows a uniform state, as in spinodal decomposition, a step may add as much again anywhere.
        """
        problem, growth = self.frozen.problem, self.symbol.own_growth
        if self._tableau.derivative == 2:
            return np.zeros_like(growth), 0.0
        uniform = self.frozen.exponents(self.symbol.slopes(self.symbol.samples), np.zeros((1, problem.dim)))[:, 0]
        turning, fastest = np.abs(uniform.imag).max(axis=1), np.abs(uniform).max(axis=1)
        allowed = np.where(turning > _REAL * fastest, np.minimum(turning, 1 / (problem.end - problem.start)), 0)
        spinodal = float((growth - fastest).max())
        return allowed + growth, spinodal if spinodal > _REAL * growth.max() else 0.0

    def _damping(self, chosen: Array) -> Array:
        """d/m of a single unknown, by sample. It does not lower a system's limit, so there it is left out."""
        unknown, *others = self.frozen.unknowns
        slope = self.symbol.slopes(self.symbol.samples[:, chosen]).get((unknown, Partial.of(unknown, "t")))
        return np.zeros(()) if others or slope is None else -slope[:, None, None]


def modes_of(scheme: Scheme, frozen: FrozenProblem) -> Modes:
    """The Fourier modes of a scheme for a transient problem."""
    return (LineModes if scheme.stepper else StagedModes)(Symbol(scheme, frozen))


def _inverse(matrices: Array) -> Array:
    """The inverse of each small matrix; infinite where there is none."""
    if matrices.shape[-1] == 1:
        return 1 / matrices
    is_regular = (np.abs(np.linalg.det(matrices)) > 0)[..., None, None]
    return np.where(is_regular, np.linalg.inv(np.where(is_regular, matrices, np.eye(matrices.shape[-1]))), np.inf)
