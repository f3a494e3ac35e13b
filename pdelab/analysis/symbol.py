"""The symbol of a scheme: what its rules do to a wave exp(i j·θ), with their coefficients frozen at a point."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np
import sympy

from pdelab.analysis.frozen import FrozenProblem, Steps, Term
from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.program import Program
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.schemes.scheme import Scheme
from pdelab.schemes.values import STEPS, TAU, Known, Plane, name_in, values_in
from pdelab.schemes.written_out import WrittenRule, WrittenScheme, written_out

_SPREAD = 8  # samples that are spread evenly, besides those at which a coefficient is extreme
_MOST_OF_A_SYSTEM = 256  # samples, since each costs an eigenvalue problem for each wave
_PLAIN_COURANT = 0.37  # at which no term of a stencil drops out, as ν(1 − ν) does at 1
_NUDGE, _KINK = 1e-7, 1e-3  # a change in the state, and that in a coefficient which shows a kink


class Symbol:
    """A scheme's `groups` of equations, linearised: its stages or, for the method of lines, the parts of F/m.

    `samples` has a column for each point and time at which they are frozen, with the problem's own slopes as its first
    rows. The state about a point is uniform; or it is a plane, if the problem's coefficients depend on its slope.
    Samples at which a typed scheme has a kink are left out.
    """

    def __init__(self, scheme: Scheme, frozen: FrozenProblem) -> None:
        self.scheme, self.frozen, written = scheme, frozen, written_out(scheme, frozen.problem)
        self.groups = written.parts if scheme.stepper else written.stages
        masses = dict(zip((each.name for each in scheme.fields), written.masses, strict=True)) if scheme.stepper else {}
        self._terms = [(rule, value) for group in self.groups for rule in group for value in values_in(rule.residual)]
        slopes = (partial_derivative(r.residual, v) / masses.get(r.target.stem, 1) for r, v in self._terms)
        self._program = _program(sympy.Tuple(*slopes))
        self._offsets = np.array([value.offsets[:-1] for _, value in self._terms], float).reshape(
            -1, frozen.problem.dim
        )

        self._phases = lru_cache(maxsize=4)(
            partial(_phases, self._offsets)
        )  # a search tries many steps on one set of waves
        self._values = values_in(self._program.expr)
        named = {each.plane for each in self._values if name_in(each.stem) not in frozen.problem.unknowns}
        self._named = {plane: Program(each) for plane, each in _at_rest(written).items() if plane in named}
        held = sympy.Tuple(self._program.expr, *(each.expr for each in self._named.values()))
        self._knowns = sorted(held.atoms(Known), key=str)
        has_slope = any(each.along for slope in frozen.slopes.values() for each in partials_in(slope))
        alongs = ["", *SPACE[: frozen.problem.dim]] if has_slope else [""]
        self._state = (
            [Partial.of(u, along) for u in frozen.problem.unknowns for along in alongs] if self._values else []
        )
        formulas = (written.knowns.formulas[each.stem].expr for each in self._knowns)
        self.samples = self._usable(frozen.sampled([*frozen.slopes.values(), *formulas, *self._state]))

    def slopes(self, samples: Array) -> Mapping[Term, Array]:
        """The problem's own slopes at some samples."""
        return dict(zip(self.frozen.slopes, samples, strict=False))

    @cached_property
    def own_growth(self) -> Array:
        """For each sample, the rate at which the solution itself can grow."""
        if not self.samples.shape[1]:
            return np.zeros(0)
        return np.broadcast_to(self.frozen.own_growth(self.slopes(self.samples)), self.samples.shape[1:])

    @cached_property
    def telling(self) -> Array:
        """The indices of a few samples that are likely to be the least stable."""
        return self._telling(self.samples, _SPREAD)

    def weights(self, chosen: Array, tau: Array | float, steps: Steps) -> Array:
        """The coefficient of each value in each equation, by chosen sample. τ and each h may vary with the sample."""
        return self._weights(self.samples[:, chosen], tau, steps)

    def matrix(self, weights: Array, waves: Array, rules: Sequence[WrittenRule], planes: Sequence[Plane]) -> Array:
        """What some equations make of a wave in each of some planes: by sample, wave, equation and plane."""
        phases = self._phases(np.asarray(waves, float).tobytes())
        found = np.zeros((weights.shape[1], len(waves), len(rules), len(planes)), complex)
        for i, own in enumerate(rules):
            for j, plane in enumerate(planes):
                if held := [k for k, (rule, value) in enumerate(self._terms) if rule is own and value.plane == plane]:
                    found[..., i, j] = weights[held].T @ phases[held]
        return found

    def _weights(self, samples: Array, tau: Array | float, steps: Steps, nudges: Array | None = None) -> Array:
        problem, rows = self.frozen.problem, iter(samples[len(self.frozen.slopes) :])
        inputs = {**problem.numbers, TAU.name: tau} | {each.name: next(rows) for each in self._knowns}
        state = {each: next(rows) for each in self._state}
        lengths = [h * stretching for h, stretching in zip(steps, rows, strict=True)]
        inputs |= {symbol.name: h for symbol, h in zip(STEPS, lengths, strict=False)}

        for known in (each for each in self._knowns if each.stem in SPACE):  # steps may be taken from the coordinates
            inputs[known.name] = inputs[known.name] + float(known.offsets[d := SPACE.index(known.stem)]) * lengths[d]

        at_rest = inputs | {each.name: values for each, values in state.items()}
        for k, value in enumerate(self._values):
            here = state.get(Partial.of(name_in(value.stem)), np.zeros(()))
            if value.plane in self._named:
                here = self._named[value.plane].run(at_rest)
            moves = zip(SPACE, value.offsets, lengths, strict=False)
            there = here + sum(float(j) * h * state.get(Partial.of(name_in(value.stem), x), 0) for x, j, h in moves)
            inputs[value.name] = there if nudges is None else there + nudges[k] * (np.abs(here) + 1e-3)
        return np.array(np.broadcast_arrays(samples[0], *self._program.run(inputs))[1:]).reshape(-1, samples.shape[1])

    def _usable(self, samples: Array) -> Array:
        if not samples.size or self._varies_with_the_grid():
            return samples[:, :0]
        if len(self.frozen.unknowns) > 1:
            samples = samples[:, self._telling(samples, _MOST_OF_A_SYSTEM)]
        steps = self.frozen.steps
        tau = _PLAIN_COURANT / self.frozen.fastest_pace(steps)
        uniform = self._weights(samples, tau, steps)
        is_usable = np.asarray(np.isfinite(uniform).all(axis=0))
        if self._values and not self.scheme.is_built_in:
            for nudges in np.random.default_rng(0).normal(0, _NUDGE, (6, len(self._values))):
                change = np.abs(self._weights(samples, tau, steps, nudges) - uniform)
                is_usable &= change.max(axis=0) <= _KINK * np.abs(uniform).max(axis=0)
        return samples[:, is_usable]

    def _varies_with_the_grid(self) -> bool:
        """Whether a coefficient is a function of x/h, like a red–black mask. Such a one cannot be frozen."""
        if self.scheme.is_built_in:  # a fitted weight holds x and h too, but varies only as its coefficients do
            return False
        functions = self._program.expr.atoms(sympy.Function)
        return any(each.has(*STEPS) and any(k.stem in SPACE for k in each.atoms(Known)) for each in functions)

    def _telling(self, samples: Array, spread: int) -> Array:
        """Where a coefficient is extreme, where all are large together, and at so many more spread evenly."""
        sizes = np.abs(samples)
        shares = sizes / sizes.max(axis=1, keepdims=True).clip(np.finfo(float).tiny)
        extremes = [*samples.argmax(axis=1), *samples.argmin(axis=1), *sizes.argmin(axis=1)]
        evenly = np.linspace(0, samples.shape[1] - 1, spread).astype(int)
        return np.unique([*extremes, shares.sum(axis=0).argmax(), *evenly])


def _phases(offsets: Array, waves: bytes) -> Array:
    return np.exp(1j * offsets @ np.frombuffer(waves).reshape(-1, offsets.shape[1]).T)


def _at_rest(written: WrittenScheme) -> dict[Plane, Expr]:
    """What each named stage is for a uniform state with no source, where its line is linear in it."""
    found, unknowns = dict[Plane, Expr](), written.knowns.problem.unknowns
    for residual, target in (
        rule for stage in written.stages for rule in stage if name_in(rule.target.stem) not in unknowns
    ):
        own = sympy.Dummy()
        uniform: dict[Expr, Expr] = {
            each: sympy.S.Zero for each in residual.atoms(Known) if each.stem in written.knowns.sources
        }
        for each in values_in(residual):
            of_unknown = Partial.of(name_in(each.stem)) if name_in(each.stem) in unknowns else sympy.S.Zero
            uniform[each] = own if each.plane == target.plane else found.get(each.plane, of_unknown)
        line = residual.xreplace(uniform)
        if (slope := partial_derivative(line, own)) != 0 and not (slope.has(own) or line.has(sympy.nan, sympy.zoo)):
            found[target.plane] = -line.xreplace({own: sympy.S.Zero}) / slope
    return found


@lru_cache(maxsize=256)
def _program(slopes: Expr) -> Program:
    return Program(slopes)
