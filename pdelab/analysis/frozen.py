"""A problem with its coefficients frozen, point by point: its Courant number, and its own Fourier modes."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import product

import numpy as np
import sympy

from pdelab.analysis.small_matrices import companion, eigenvalues
from pdelab.arrays import Array, along, largest_finite
from pdelab.formulas.coordinates import SPACE, TIME
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.point_sources import regular_part
from pdelab.formulas.unknowns import FluxDerivative, Partial, applied_to, expanded, partials_in
from pdelab.grids.grid import Grid, GridSpec
from pdelab.problems.problem import Problem
from pdelab.problems.structure import switched_on

Term = tuple[str, Partial]  # the unknown of an equation, and a derivative in it
Steps = Sequence[float | Array]  # h along each axis

_MOST_POINTS = {1: 1025, 2: 65, 3: 17}  # on each axis, by dimension
_SHORT = 1e6  # a wave number, in units of the box, at which terms of lower order have no say
_GROWS = 1e-7  # of an exponent's size: a smaller real part is the round-off of a double root


def linearised(expr: Expr) -> dict[Partial, Expr]:
    """The coefficient of each derivative, once those inside a flux are frozen too: (k·u_x)_x is k·u_xx."""
    found: defaultdict[Partial, Expr] = defaultdict(lambda: sympy.S.Zero)
    for partial in partials_in(expr):
        found[partial] += partial_derivative(expr, partial)
    for term in expr.atoms(FluxDerivative):
        outside = partial_derivative(expr, term) / term.scale
        for partial, inside in linearised(term.flux).items():
            found[partial.differentiated(term.letter)] += outside * inside

    def about_smooth_state(partial: Partial, coefficient: Expr) -> Expr:
        """In u·u_x the coefficient of u is u_x, which is no reaction."""
        higher = (each for each in partials_in(coefficient) if len(each.along) > len(partial.along))
        return coefficient.xreplace(dict.fromkeys(higher, sympy.S.Zero))

    slopes = {partial: about_smooth_state(partial, expanded(each)) for partial, each in found.items()}
    return {partial: slope for partial, slope in slopes.items() if slope != 0}


class FrozenProblem:
    """∂ₜᵏu = Σ slope · derivative for each unknown that evolves, at samples of a grid's points and of time.

    A slope is the coefficient of a derivative in the linearised equation.
    The state is `exact` or else, at every time, the initial one; unless a `final_state` is given, with each unknown at
    every point of the grid. `steps` has the smallest interval of each axis.
    """

    def __init__(self, problem: Problem, spec: GridSpec, final_state: Mapping[str, Array] | None = None) -> None:
        self.problem, self.grid, self._final_state = problem, Grid(problem, spec), final_state
        self.steps = [float(np.diff(axis.nodes).min() if spec.stretch else axis.gaps[0]) for axis in self.grid.axes]
        self._picks = [self._picked_along(d) for d in range(problem.dim)]
        self.slopes: dict[Term, Expr] = {}
        if not problem.transient:  # an iteration has only its own coefficients to be frozen
            self.time_order, self.unknowns = 1, list(problem.unknowns)
        elif len(problem.unknowns) == 1:
            (unknown,), slopes = problem.unknowns, linearised(switched_on(problem.equations[0].left, problem.numbers))
            lead = max(slopes, key=lambda each: (set(each.along) == {"t"}, len(each.along)))
            self.time_order, self.unknowns = len(lead.along), [unknown]
            self.slopes = {(unknown, each): -slope / slopes[lead] for each, slope in slopes.items() if each != lead}
        else:
            balances = [each for each in problem.structure.balances if each.mass != 0]
            self.time_order, self.unknowns = problem.structure.time_order, [each.unknown for each in balances]
            for each in balances:
                held = (pair for pair in linearised(each.forcing).items() if pair[0].unknown in self.unknowns)
                self.slopes |= {(each.unknown, p): problem.structure.written_out(s / each.mass) for p, s in held}

    def sampled(self, exprs: Sequence[Expr]) -> Array:
        """A column for each distinct sample at which all is finite.

        It has a row for each expression in the unknowns, and then for each axis the local interval over the smallest.
        """
        points = [each[pick] for each, pick in zip(self.grid.points, self._picks, strict=True)]
        if self._final_state:
            rows = [self._in_final_state(each, points) for each in exprs]
        else:
            fields = [*map(self._in_reference, exprs)]
            times = self.problem.sample_times(any(each.depends_on_time for each in fields))[::2]
            rows = [np.stack([each.unchecked(points, t) for t in times]) for each in fields]
        rows += [self._stretching(d) for d in range(self.problem.dim)]
        table = np.array([each.ravel() for each in np.broadcast_arrays(*rows)])
        return np.unique(table[:, np.isfinite(table).all(axis=0)], axis=1)

    @cached_property
    def strengths(self) -> dict[int, list[float]]:
        """For each order of derivative, its largest coefficient along each axis. In a system it is an eigenvalue."""
        orders = sorted({len(each.along) for _, each in self.slopes if "t" not in each.along})
        found = {order: [self._strength(letter * order) for letter in SPACE[: self.problem.dim]] for order in orders}
        return {order: sizes for order, sizes in found.items() if any(sizes)}

    @property
    def courant_order(self) -> int:
        """The order of the derivatives that the Courant number is about: diffusion or waves, or else transport."""
        found = next((order for order in (2, 1) if order in self.strengths), max(self.strengths, default=0))
        return found or self._order_of_coupled_waves

    def pace(self, order: int, steps: Steps) -> float:
        """How fast the derivatives of one order act on these steps: 1/τ at a Courant number of 1."""
        if order == self.time_order == 1 and len(self.unknowns) > 1 and self.problem.dim > 1:
            return self._frequency(1 / np.array(steps, float), only_order=1)
        total = sum(c / h**order for c, h in zip(self.strengths.get(order, ()), steps, strict=False))
        return float(total ** (1 / self.time_order))

    def courant_per_tau(self, steps: Steps | None = None) -> float:
        """The Courant number of a unit step; 0 if there is no derivative in space."""
        if self._order_of_coupled_waves:
            return self._frequency(1 / np.array(steps or self.steps, float))
        return self.pace(self.courant_order, steps or self.steps) if self.courant_order else 0.0

    def fastest_pace(self, steps: Steps) -> float:
        """The largest of the paces of all orders, and at least one for each duration of the run."""
        paces = (self.pace(order, steps) for order in self.strengths)
        return max(1 / (self.problem.end - self.problem.start or 1), *paces, self.courant_per_tau(steps))

    def exponents(self, values: Mapping[Term, Array], wave_numbers: Array) -> Array:
        """The s of the solutions exp(st + iξ·x), by sample, wave and root. Each ξ is a row of `wave_numbers`."""

        def symbol(partial: Partial) -> Array:
            return np.prod(1j * wave_numbers[:, [SPACE.index(c) for c in partial.along if c != "t"]], axis=1)

        *lower, lead = (self._eigenvalues(values, symbol, power) for power in range(self.time_order + 1))
        with np.errstate(all="ignore"):
            found = eigenvalues(companion([each / (1 - lead) for each in lower]))
        return found.reshape(*found.shape[:2], -1)

    def own_growth(self, values: Mapping[Term, Array]) -> Array:
        """For each sample, the rate of the equation's fastest growing mode, or 0."""
        lengths, dim = np.ptp(self.problem.box, axis=1), self.problem.dim
        along_axes = np.multiply.outer(np.geomspace(0.1, 1e3, 17), np.diag(1 / lengths)).reshape(-1, dim)
        s = self.exponents(values, np.vstack([np.zeros(dim), along_axes]))
        return np.where(s.real > _GROWS * np.abs(s), s.real, 0).max(axis=(1, 2))

    def _eigenvalues(self, values: Mapping[Term, Array], symbol: Callable[[Partial], Array], in_time: int = 0) -> Array:
        """The eigenvalues of the terms with so many time derivatives, by sample, wave and unknown.

        `values` has each slope by sample, and `symbol` gives a derivative in space by wave.
        """
        terms = {(u, each): value[:, None] * symbol(each) for (u, each), value in values.items()}
        shape = np.broadcast_shapes((1, 1), *(each.shape for each in terms.values()))
        matrix = np.zeros((*shape, len(self.unknowns), len(self.unknowns)), complex)
        for (u, partial), term in terms.items():
            if partial.along.count("t") == in_time:
                matrix[..., self.unknowns.index(u), self.unknowns.index(partial.unknown)] += term
        return eigenvalues(matrix)

    def _frequency(self, wave_number: Array, only_order: int | None = None) -> float:
        """The largest frequency of a system at these wave numbers, of either sign; or that of one order's terms."""
        corners = np.array(list(product((1, -1), repeat=self.problem.dim))) * wave_number
        values = {term: each for term, each in self._sampled_slopes.items() if only_order in (None, len(term[1].along))}
        return float(np.abs(self.exponents(values, corners)).max(initial=0))

    @cached_property
    def _sampled_slopes(self) -> dict[Term, Array]:
        return dict(zip(self.slopes, self.sampled([*self.slopes.values()]), strict=False))

    @cached_property
    def _order_of_coupled_waves(self) -> int:
        """The p in ω ∝ k^p of a system like u_t = v, v_t = u_xx, no order of which has waves by itself; or else 0."""
        if len(self.unknowns) < 2 or not self.slopes or any(self.strengths.keys() - {0}):
            return 0
        short, shorter = (self._frequency(k / np.ptp(self.problem.box, axis=1)) for k in (_SHORT, 2 * _SHORT))
        return round(np.log2(shorter / short)) if short else 0

    def _strength(self, along: str) -> float:
        """The largest coefficient of one derivative: over the whole grid or, in a system, over the samples."""
        slopes = {term: slope for term, slope in self.slopes.items() if term[1].along == along}
        if not slopes:
            return 0.0
        if len(self.unknowns) > 1 or self._final_state:
            values = dict(zip(slopes, self.sampled([*slopes.values()]), strict=False))
            return float(np.abs(self._eigenvalues(values, lambda _: np.ones(1))).max(initial=0))
        (field,) = map(self._in_reference, slopes.values())
        times = self.problem.sample_times(field.depends_on_time)
        return max(largest_finite(field.unchecked(self.grid.points, t)) for t in times)

    def _in_reference(self, expr: Expr) -> KnownField:
        problem, derivation, at_start = self.problem, self.problem.derivation, {TIME: sympy.Float(self.problem.start)}
        initial = {each.unknown: f.expr.xreplace(at_start) for each, f in derivation.initial.items() if not each.along}
        state = dict.fromkeys(problem.unknowns, sympy.S.One) | initial | derivation.solution
        return problem.field(_formula(applied_to(expr, state), "problem.equation"))

    def _in_final_state(self, expr: Expr, points: Sequence[Array]) -> Array:
        assert self._final_state
        inputs = {**self.problem.numbers, **dict(zip(SPACE, np.ix_(*points), strict=False)), "t": self.problem.end}
        for partial in partials_in(expr):
            values = self._final_state[partial.unknown]
            for d in (SPACE.index(letter) for letter in partial.along if letter != "t"):
                values = np.gradient(values, self.grid.points[d], axis=d) if values.shape[d] > 1 else 0 * values
            inputs[partial.name] = values[np.ix_(*self._picks)]
        return np.asarray(_formula(regular_part(expr)).program.run(inputs))

    def _picked_along(self, axis: int) -> Array:
        """The indices of the points that are sampled: spread evenly, and wherever a final state is extreme."""
        count = self.grid.shape[axis]
        spread = np.linspace(0, count - 1, min(count, _MOST_POINTS[self.problem.dim])).round().astype(int)
        extremes = [flat for each in (self._final_state or {}).values() for flat in (each.argmin(), each.argmax())]
        return np.union1d(spread, np.unravel_index(np.array(extremes, int), self.grid.shape)[axis])

    def _stretching(self, axis: int) -> Array:
        if not self.grid.spec.stretch:
            return np.ones(())
        line = self.grid.axes[axis]
        intervals = np.diff(line.nodes)
        if self.grid.spec.layout == "vertex":
            intervals = np.minimum(np.append(intervals, np.inf), np.append(np.inf, intervals))
        return along(intervals[self._picks[axis]] / self.steps[axis], axis, self.problem.dim)


_formula = lru_cache(maxsize=4096)(Formula)
frozen_problem = lru_cache(maxsize=64)(FrozenProblem)
