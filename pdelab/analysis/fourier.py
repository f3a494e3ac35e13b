"""Von Neumann's analysis: what one step does to each Fourier mode, and the steps at which none grows."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.analysis.frozen import FrozenProblem, Steps, Term, frozen_problem, roots
from pdelab.arrays import EPSILON, Array
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.program import Program
from pdelab.formulas.unknowns import Partial
from pdelab.grids.grid import GridSpec
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.values import STEPS, TAU, Known

_WAVES = {1: 64, 2: 12, 3: 4}  # by dimension, the intervals between angles from 0 to π
_LONG_WAVE = 0.003  # what the angles are scaled by, too: convection with little diffusion is least stable there
_SCAN = np.geomspace(1.07e-5, 1.07e5, 41)  # Courant numbers; none is round, since a scheme may be stable only at 1
_BISECTIONS = 42
_ROUNDINGS = 40  # in a coefficient of the polynomial
_FAINT = 1e-9  # growth for each step; a limit with less at twice its size is only where round-off stops hiding it
_SHRUNK = 1e-8  # of h: where the solution itself grows, the terms that make it do so are negligible on such a grid
_TELLING_SAMPLES = 8  # spread evenly, besides those at which a value is extreme
_PLAIN_COURANT = 0.37  # at which no term of a stencil drops out, as ν(1 − ν) does at 1
_NUDGE, _KINK = 1e-7, 1e-3  # a change in the state, and that in a coefficient which shows a kink


class StableRange(NamedTuple):
    """The time steps at which no mode grows. Both ends are 0 if there are none, and `high` may be infinite."""

    low: float
    high: float

    def __contains__(self, tau: object) -> bool:
        return isinstance(tau, float) and self.low * (1 - 1e-9) <= tau <= self.high * (1 + 1e-9)


class Modes(ABC):
    """The polynomial whose roots multiply a mode exp(i j·θ) in one step, at each sample of the coefficients.

    `samples` has a column for each, and the problem's own slopes as its first rows.
    """

    def __init__(self, frozen: FrozenProblem, more: Sequence[Expr] = ()) -> None:
        self.frozen, self.samples = frozen, frozen.sampled([*frozen.slopes.values(), *more])

    @abstractmethod
    def polynomial(self, samples: Array, tau: Array, steps: Sequence[Array], waves: Array) -> tuple[list[Array], Array]:
        """Its coefficients from the constant one up, by sample and wave; and the sum of the sizes of their terms.

        τ and each h have a row for each sample, and `waves` has the angles of one wave in each row.
        """

    def slopes(self, samples: Array) -> Mapping[Term, Array]:
        """Those of the problem."""
        return dict(zip(self.frozen.slopes, samples, strict=False))

    def factors(self, sample: int, tau: float, steps: Steps, waves: Array) -> Array:
        """The roots at one sample, by wave."""
        lengths = [np.full((1, 1), h) for h in steps]
        found = roots(self.polynomial(self.samples[:, [sample]], np.full((1, 1), tau), lengths, waves)[0])
        return found.reshape(len(waves), -1)

    @cached_property
    def own_growth(self) -> Array:
        """For each sample, the rate at which the solution itself can grow."""
        return np.broadcast_to(self.frozen.own_growth(self.slopes(self.samples)), self.samples.shape[1:])

    def growth(self, chosen: Array, tau: float, steps: Steps, waves: Array) -> Array:
        """By how much the largest root is outside the unit circle, beyond its round-off; by chosen sample and wave."""
        frozen, own = self.frozen, self.own_growth[chosen, None]
        shrunk = np.where(own > 0, _SHRUNK, 1.0)
        taus = tau * shrunk ** (max(1, *frozen.strengths, 1) / frozen.time_order)
        with np.errstate(all="ignore"):
            coefficients, size = self.polynomial(self.samples[:, chosen], taus, [h * shrunk for h in steps], waves)
            found, lead = roots(coefficients), np.abs(coefficients[-1])[..., None]
            slope = np.abs(sum(k * each[..., None] * found ** (k - 1) for k, each in enumerate(coefficients) if k))
            noise = _ROUNDINGS * EPSILON * size[..., None]
            outside = np.abs(found) - 1 - np.fmin(noise / slope, np.sqrt(noise / lead))  # a double root is less sure
        outside = np.nan_to_num(outside, nan=0.0, posinf=1.0).reshape(len(chosen), len(waves), -1)
        return outside.max(axis=-1) - 4 * own * taus

    @cached_property
    def _telling(self) -> Array:
        sizes = np.abs(self.samples)
        shares = sizes / sizes.max(axis=1, keepdims=True).clip(np.finfo(float).tiny)
        extremes = [*self.samples.argmax(axis=1), *self.samples.argmin(axis=1), *sizes.argmin(axis=1)]
        spread = np.linspace(0, sizes.shape[1] - 1, _TELLING_SAMPLES).astype(int)
        return np.unique([*extremes, shares.sum(axis=0).argmax(), *spread])

    def stable_range(self, steps: Steps) -> StableRange | None:
        """The first range of stable steps on this grid; None if no sample has a linearisation."""
        if not self.samples.shape[1]:
            return None
        waves, taus = all_waves(len(steps)), (_SCAN / self.frozen.fastest_pace(steps)).tolist()

        def worst(tau: float) -> float:
            return float(self.growth(self._telling, tau, steps, waves).max())

        for is_stable, run in groupby(range(len(taus)), lambda k: worst(taus[k]) <= 0):
            first, *_, last = [*run] * 2 if is_stable else (0, 0)
            if is_stable and (last + 1 == len(taus) or worst(taus[last + 1] * 2) > _FAINT):
                low = self._limit(taus[first], taus[first - 1], steps, waves) if first else 0.0
                high = self._limit(taus[last], taus[last + 1], steps, waves) if last + 1 < len(taus) else math.inf
                return StableRange(low, high)
        return StableRange(0.0, 0.0)

    def _limit(self, stable: float, unstable: float, steps: Steps, waves: Array) -> float:
        """Between two steps. It is found roughly, and then again at the worst sample and around the worst wave."""
        edge, worst = self._bisected(stable, unstable, steps, self._telling, waves, _BISECTIONS // 3)
        dim, beyond = len(steps), edge * (unstable / stable) ** 0.001
        worst = worst * np.array(list(product((1, -1), repeat=dim)))
        everywhere = self.growth(np.arange(self.samples.shape[1]), beyond, steps, worst).max(axis=1)
        around = np.array(list(product(np.linspace(-1, 1, (33, 17, 9)[dim - 1]), repeat=dim))) * np.pi / _WAVES[dim]
        nearby = np.vstack([(worst[:, None] + around).reshape(-1, dim), waves])
        chosen = np.unique([*self._telling, everywhere.argmax()])
        return self._bisected(stable * (stable / unstable), beyond, steps, chosen, nearby, _BISECTIONS)[0]

    def _bisected(
        self, stable: float, unstable: float, steps: Steps, chosen: Array, waves: Array, count: int
    ) -> tuple[float, Array]:
        """The edge, and the wave that grows first. What is stable at the unstable end is not tried again."""
        worst, tau = waves[-1], unstable
        for _ in range(count):
            if (grows := (growth := self.growth(chosen, tau, steps, waves)) > 0).any():
                unstable, worst = tau, waves[growth.max(axis=0).argmax()]
                chosen, waves = chosen[grows.any(axis=1)], waves[grows.any(axis=0)]
            else:
                stable = tau
            tau = math.sqrt(stable * unstable)
        return stable, worst


class StencilModes(Modes):
    """Those of a stencil, linearised about a uniform state. Samples where it has a kink there are left out."""

    def __init__(self, scheme: DifferenceScheme, frozen: FrozenProblem) -> None:
        slopes = sympy.Tuple(*(partial_derivative(scheme.residual, node) for node in scheme.nodes))
        self._scheme, self._program, self._knowns = scheme, Program(slopes), sorted(slopes.atoms(Known), key=str)
        state = sympy.S.Zero if scheme.is_linear else Partial.of(frozen.problem.unknowns[0])
        super().__init__(frozen, [*(scheme.knowns[each.stem].expr for each in self._knowns), state])

        tau, steps = np.array(_PLAIN_COURANT / frozen.fastest_pace(frozen.steps)), [*map(np.array, frozen.steps)]
        uniform = self._coefficients(self.samples, tau, steps)
        is_smooth = np.asarray(np.isfinite(uniform).all(axis=0))
        for nudges in () if scheme.is_linear else np.random.default_rng(0).normal(0, _NUDGE, (6, len(scheme.nodes))):
            change = np.abs(self._coefficients(self.samples, tau, steps, nudges) - uniform)
            is_smooth &= change.max(axis=0) <= _KINK * np.abs(uniform).max(axis=0)
        self.samples = self.samples[:, is_smooth[:, 0]]

    def _coefficients(self, samples: Array, tau: Array, steps: Sequence[Array], nudges: Array | None = None) -> Array:
        """That of each node, as a column with a row for each sample."""
        *knowns, state = samples[len(self.frozen.slopes) :, :, None]
        values = {**self.frozen.problem.numbers, TAU.name: tau} | {
            s.name: h for s, h in zip(STEPS, steps, strict=False)
        }
        values |= {each.name: value for each, value in zip(self._knowns, knowns, strict=True)}
        for k, node in enumerate(self._scheme.nodes):
            values[node.name] = state if nudges is None else state + nudges[k] * (np.abs(state) + 1e-3)
        return np.array(np.broadcast_arrays(state, *self._program.run(values))[1:])

    def polynomial(self, samples: Array, tau: Array, steps: Sequence[Array], waves: Array) -> tuple[list[Array], Array]:
        """Each level's nodes give one coefficient."""
        nodes, weights, levels = self._scheme.nodes, self._coefficients(samples, tau, steps), defaultdict(list)
        for k, node in enumerate(nodes):
            levels[int(node.level - nodes[0].level)].append(k)
        phases = np.exp(1j * np.array([node.offsets[:-1] for node in nodes], float) @ waves.T)
        coefficients = [weights[levels[level], :, 0].T @ phases[levels[level]] for level in range(max(levels) + 1)]
        return coefficients, np.abs(weights).sum(axis=0)


def all_waves(dim: int) -> Array:
    """Rows of angles. Opposite waves have conjugate factors, so one of each pair will do."""
    half = np.linspace(0, np.pi, _WAVES[dim] + 1)
    waves = np.array(list(product(half, *[np.concatenate([half, -half[1:-1]])] * (dim - 1))))
    return np.concatenate([waves, waves[1:] * _LONG_WAVE])


@lru_cache(maxsize=256)
def stable_steps(scheme: DifferenceScheme, problem: Problem, spec: GridSpec) -> StableRange | None:
    """The stable steps of a stencil on a grid; None where the analysis cannot decide."""
    frozen = frozen_problem(problem, spec)
    return StencilModes(scheme, frozen).stable_range(frozen.steps)
