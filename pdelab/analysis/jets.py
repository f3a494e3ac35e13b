"""The values and derivatives that a Taylor expansion is written in, and numbers at which to try them."""

from functools import cache

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.program import Program
from pdelab.formulas.unknowns import Partial, applied_to, partials_in, total_derivative
from pdelab.problems.problem import Problem
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.values import STEPS, TAU

_TRIALS = 7
_CANCELS = 1e-10  # of the sum of the terms' sizes
_TRIAL_STEPS = (0.02, 0.0007)  # h and τ: small, as the conditions in a stencil expect them to be


class Jets:
    """A derivative of the unknown, or of one of a stencil's `knowns`, is a `Partial` under its name.

    They are tried at a few points, with the true values of the knowns and random ones for the unknown's derivatives.
    """

    def __init__(self, problem: Problem, knowns: Knowns | None = None) -> None:
        self.problem, self._random, knowns = problem, np.random.default_rng(0), knowns or Knowns(problem)
        self._knowns, self._sources = knowns.formulas, knowns.sources
        self.has_branched = False
        self._values: dict[str, Array | float] = dict(problem.numbers)
        for letter, points in zip(
            [*SPACE[: problem.dim], "t"], [*problem.trial_points(), problem.trial_times], strict=True
        ):
            self._values[letter] = self._random.choice(np.asarray(points), _TRIALS)
        for step in (*STEPS, TAU):
            self._values[step.name] = _TRIAL_STEPS[step == TAU] * self._random.uniform(0.7, 1.3, _TRIALS)
        self.of = cache(self._of)

    def _of(self, stem: str, along: str) -> Expr:
        """A derivative of the unknown or of a known. It is 0 along an axis on which that is constant."""
        if stem in COORDINATES:
            return {"": sympy.Symbol(stem), stem: sympy.S.One}.get(along, sympy.S.Zero)
        if stem in self._knowns and not self._knowns[stem].program.names.issuperset(along):
            return sympy.S.Zero
        return Partial.of(stem, along)

    def derivative(self, expr: Expr, letter: str) -> Expr:
        """The total derivative along one coordinate."""
        slope = total_derivative(expr, letter)
        return slope.xreplace({each: self.of(each.unknown, each.along) for each in partials_in(slope)})

    def values(self, expr: Expr) -> Array:
        """An expression's value at each trial; or, once a branch has been taken, at the trial that chose it."""
        for partial in (each for each in partials_in(expr) if each.name not in self._values):
            self._values[partial.name] = self._drawn(partial)
        found = Program(expr).run(self._values)
        found = np.array(np.broadcast_arrays(np.zeros(_TRIALS), *(found if isinstance(found, tuple) else [found]))[1:])
        return found[:, :1] if self.has_branched else found

    def vanishes(self, expr: Expr) -> bool:
        """Whether a sum is 0 but for round-off, wherever it is finite."""
        if expr.is_number:
            return bool(abs(expr) < _CANCELS**2)
        terms = self.values(sympy.Tuple(*sympy.Add.make_args(expr)))
        terms = terms[:, np.isfinite(terms).all(axis=0)]
        return bool(terms.size and (np.abs(terms.sum(axis=0)) <= _CANCELS * np.abs(terms).sum(axis=0)).all())

    def sign(self, expr: Expr) -> int:
        """An expression's sign at the first trial. If it could be another elsewhere, a branch has been taken."""
        self.has_branched |= any(isinstance(each, Partial) or each.name in COORDINATES for each in expr.free_symbols)
        return int(np.sign(np.nan_to_num(self.values(expr)[0, 0])))

    def _drawn(self, partial: Partial) -> Array:
        """A source counts as any function, so that the order does not rest on one solution's luck."""
        stem, derivation = partial.unknown, self.problem.derivation
        drawn = self._random.uniform(0.5, 1.5, _TRIALS)
        if stem in self._knowns and not (stem in self._sources and partial.along):
            return Formula(applied_to(partial, {stem: self._knowns[stem].expr})).program.run(self._values)
        if not partial.along and (state := derivation.exact.get(stem) or derivation.initial.get(partial)):
            values = state.program.run(self._values)  # which is within the domain of the formulas
            return np.where(np.abs(values) > 1e-3 * np.abs(values).max(), values, drawn * (np.abs(values).max() or 1))
        return drawn
