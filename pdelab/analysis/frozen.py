"""A transient problem with its coefficients frozen, point by point: its Courant number, and its own Fourier modes."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np
import sympy

from pdelab.arrays import Array, largest
from pdelab.formulas.coordinates import SPACE, TIME
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, applied_to, expanded, partials_in
from pdelab.grids.grid import Grid, GridSpec
from pdelab.problems.problem import Problem
from pdelab.problems.structure import switched_on

Term = tuple[str, Partial]  # the unknown of an equation, and a derivative in it
Steps = Sequence[float | Array]  # h along each axis

_MOST_POINTS = {1: 1025, 2: 65, 3: 17}  # on each axis, by dimension
_TIMES = 5  # the two ends of the run, and every quarter of it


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

    The state is `exact` or else, at every time, the initial one.
    """

    def __init__(self, problem: Problem, spec: GridSpec) -> None:
        self.problem, grid = problem, Grid(problem, spec)
        self.steps = [float(np.diff(axis.nodes).min() if spec.stretch else axis.gaps[0]) for axis in grid.axes]
        picks = (np.linspace(0, n - 1, min(n, _MOST_POINTS[problem.dim])).round().astype(int) for n in grid.shape)
        self._points = [points[pick] for points, pick in zip(grid.points, picks, strict=True)]

        self.slopes: dict[Term, Expr] = {}
        if len(problem.unknowns) == 1:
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
        """A row for each expression in the unknowns, and a column for each distinct sample where all are finite."""
        problem, derivation = self.problem, self.problem.derivation
        at_start = {TIME: sympy.Float(problem.start)}
        initial = {each.unknown: f.expr.xreplace(at_start) for each, f in derivation.initial.items() if not each.along}
        state = dict.fromkeys(problem.unknowns, sympy.S.One) | initial | derivation.solution
        fields = [problem.field(Formula(applied_to(each, state), "problem.equation")) for each in exprs]
        times = np.linspace(problem.start, problem.end, _TIMES if any(each.depends_on_time for each in fields) else 1)

        rows = [np.stack([each.unchecked(self._points, t) for t in times]) for each in fields]
        table = np.array([each.ravel() for each in np.broadcast_arrays(*rows)]) if rows else np.zeros((0, 1))
        return np.unique(table[:, np.isfinite(table).all(axis=0)], axis=1) if rows else table

    @cached_property
    def strengths(self) -> dict[int, list[float]]:
        """For each order of derivative, its largest coefficient along each axis. In a system it is an eigenvalue."""
        values, found = dict(zip(self.slopes, self.sampled([*self.slopes.values()]), strict=True)), {}
        for order in sorted({len(each.along) for _, each in self.slopes if "t" not in each.along}):
            radii = []
            for letter in SPACE[: self.problem.dim]:
                held = {term: each for term, each in values.items() if term[1].along == letter * order}
                radii.append(float(np.abs(self.eigenvalues(held, lambda _: np.ones(1))).max(initial=0)))
            if any(radii):
                found[order] = radii
        return found

    @property
    def courant_order(self) -> int:
        """The order of the derivatives that the Courant number is about: diffusion or waves, or else transport."""
        return next((order for order in (2, 1) if order in self.strengths), max(self.strengths, default=0))

    def pace(self, order: int, steps: Steps) -> float:
        """How fast the derivatives of one order act on these steps: 1/τ at a Courant number of 1."""
        total = sum(c / h**order for c, h in zip(self.strengths.get(order, ()), steps, strict=False))
        return float(total ** (1 / self.time_order))

    def courant_per_tau(self, steps: Steps | None = None) -> float:
        """The Courant number of a unit step; 0 if there is no derivative in space."""
        return self.pace(self.courant_order, steps or self.steps) if self.courant_order else 0.0

    def eigenvalues(self, values: Mapping[Term, Array], symbol: Callable[[Partial], Array], in_time: int = 0) -> Array:
        """Those of the terms with so many time derivatives, by sample, wave and unknown.

        `values` has each slope by sample, and `symbol` gives a derivative in space by wave, or by sample and wave.
        """
        terms = {(u, each): value[:, None] * symbol(each) for (u, each), value in values.items()}
        shape = np.broadcast_shapes((1, 1), *(each.shape for each in terms.values()))
        matrix = np.zeros((*shape, len(self.unknowns), len(self.unknowns)), complex)
        for (u, partial), term in terms.items():
            if partial.along.count("t") == in_time:
                matrix[..., self.unknowns.index(u), self.unknowns.index(partial.unknown)] += term
        return matrix[..., 0] if len(self.unknowns) == 1 else np.linalg.eigvals(matrix)

    def exponents(self, values: Mapping[Term, Array], wave_numbers: Array) -> Array:
        """The s of the solutions exp(st + iξ·x), by sample, wave and root. Each ξ is a row of `wave_numbers`."""

        def symbol(partial: Partial) -> Array:
            return np.prod(1j * wave_numbers[:, [SPACE.index(c) for c in partial.along if c != "t"]], axis=1)

        coefficients = [-self.eigenvalues(values, symbol, power) for power in range(self.time_order + 1)]
        found = roots([*coefficients[:-1], 1 + coefficients[-1]])
        return found.reshape(*found.shape[:2], -1)

    def own_growth(self, values: Mapping[Term, Array]) -> Array:
        """For each sample, the rate of the equation's fastest growing mode, or 0."""
        lengths, dim = np.ptp(self.problem.box, axis=1), self.problem.dim
        along_axes = np.multiply.outer(np.geomspace(0.1, 1e3, 17), np.diag(1 / lengths)).reshape(-1, dim)
        s = self.exponents(values, np.vstack([np.zeros(dim), along_axes]))
        return np.where(s.real > 1e-7 * np.abs(s), s.real, 0).max(axis=(1, 2))

    def fastest_pace(self, steps: Steps) -> float:
        """The largest of the paces of all orders, and at least one for each duration of the run."""
        paces = (self.pace(order, steps) for order in self.strengths)
        return max(1 / (self.problem.end - self.problem.start), *paces, 0.0)


def roots(coefficients: Sequence[Array]) -> Array:
    """Those of many polynomials, along a new last axis. The coefficients are from the constant one up."""
    *lower, lead = np.broadcast_arrays(*coefficients)
    with np.errstate(all="ignore"):
        monic = [each / lead for each in lower]
        if len(monic) == 1:
            return -monic[0][..., None]
        if len(monic) == 2:
            middle, spread = -monic[1] / 2, np.sqrt(monic[1] ** 2 / 4 - monic[0] + 0j)
            return np.stack([middle + spread, middle - spread], axis=-1)
    companion = np.zeros((*lead.shape, len(monic), len(monic)), complex) + np.eye(len(monic), k=1)
    companion[..., -1, :] = -np.stack(monic, axis=-1)
    return np.linalg.eigvals(companion if math.isfinite(largest(np.abs(companion))) else np.nan_to_num(companion))


frozen_problem = lru_cache(maxsize=64)(FrozenProblem)
