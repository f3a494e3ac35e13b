"""The kernels in NumPy and SciPy. They define what the compiled ones must compute."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from pdelab.arrays import Array, along
from pdelab.discrete.assignment import ExplicitStep
from pdelab.discrete.coarsening import Coarsening
from pdelab.discrete.norms import Norm, inner
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.discrete.stencil import AxisOperator, Stencil
from pdelab.formulas.program import Program, Values, evaluate_into
from pdelab.kernels.tridiagonal import Lines, Solve, cyclic, lapack_lines, thomas_lines

Residual = Callable[[Array, Array, Array], float]
Relaxation = Callable[[Array, Array, Array], tuple[float, float]]
Advance = Callable[[Array, Array], float]
Sweeps = Callable[[Array, Array, Array], None]
Transfer = Callable[[Array, Array], None]

_MANY_LINES = 200  # side by side, for a NumPy call on each layer to beat LAPACK
_SMALL = 20_000  # below this, one sparse product beats several NumPy calls


class Steps(Protocol):
    """The state of an `ExplicitStep`, and what advances it."""

    @property
    def latest(self) -> Array:
        """The planes of the latest level."""

    def push(self, level: Array) -> None:
        """Take a step whose result is given."""

    def advance(self, times: Sequence[float]) -> None:
        """Step from the first of these times through the others."""


class Kernels:
    """The operations on a grid in which the schemes spend their time.

    Most methods prepare a loop and return it. Without a norm, what the loops return means nothing.
    """

    is_plain = True

    def residual(self, stencil: Stencil, norm: Norm | None = None) -> Residual:
        """(v, b, out): out = b − A v, and its norm. b may be broadcast."""
        matrix = stencil.matrix if stencil.size < _SMALL else None

        def residual(v: Array, b: Array, out: Array) -> float:
            product = stencil.apply(v) if matrix is None else (matrix @ v.ravel()).reshape(v.shape)
            np.subtract(b, product, out=out)
            return norm(out) if norm else 0.0

        return residual

    def advance(self, shape: tuple[int, ...], scale: Array | float, norm: Norm | None = None) -> Advance:
        """(v, z): v += scale·z in place, and the norm of that step. z may be overwritten."""
        is_one = isinstance(scale, float) and scale == 1

        def advance(v: Array, z: Array) -> float:
            if not is_one:
                z *= scale
            v += z
            return norm(z) if norm else 0.0

        return advance

    def relaxation(self, stencil: Stencil, scale: Array | float, norm: Norm | None = None) -> Relaxation:
        """(v, b, out): out = v + scale·(b − A v), and the norms of the residual and of the step."""
        residual = self.residual(stencil, norm)

        def relax(v: Array, b: Array, out: Array) -> tuple[float, float]:
            before = residual(v, b, out)
            out *= scale
            step = norm(out) if norm else 0.0
            out += v
            return before, step

        return relax

    def sweeps(self, stencil: Stencil, weights: Sequence[float], from_zero: bool) -> Sweeps:
        """(v, b, spare): damped Jacobi with each weight, from v to spare and back. The weight 0 gives the residual."""
        residual = self.residual(stencil)

        def sweep(v: Array, b: Array, spare: Array) -> None:
            for k, weight in enumerate(weights):
                if from_zero and k == 0:
                    np.multiply(b, weight / stencil.diagonal, out=spare)
                else:
                    residual(v, b, spare)
                    if weight:
                        spare *= weight / stencil.diagonal
                        spare += v
                v, spare = spare, v

        return sweep

    def triangle(self, stencil: Stencil, diagonal: Array, upper: bool = False) -> Solve:
        """Solve with this diagonal plus the strictly lower, or upper, part of A."""
        strict = sparse.triu(stencil.matrix, 1) if upper else sparse.tril(stencil.matrix, -1)
        matrix = strict + sparse.diags_array(np.broadcast_to(diagonal, stencil.shape).ravel())
        # In natural order a triangle is its own LU factor, so SuperLU only substitutes.
        factor = sparse_lu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        return lambda r: factor.solve(r.ravel()).reshape(r.shape)

    def successive(self, stencil: Stencil, diagonal: Array, norm: Norm) -> Relaxation:
        """A `relaxation` whose step is the solve of the residual with the lower `triangle`."""
        residual, solve = self.residual(stencil, norm), self.triangle(stencil, diagonal)

        def relax(v: Array, b: Array, out: Array) -> tuple[float, float]:
            before, step = residual(v, b, out), solve(out)
            np.add(v, step, out=out)
            return before, norm(step)

        return relax

    def lines(self, shape: tuple[int, ...], part: AxisOperator, surplus: Array | float) -> Solve:
        """Solve with one axis's operator, plus this surplus on its diagonal."""
        lines = Lines(shape, part.axis, part.lower, part.leak + surplus, part.upper)
        return cyclic(lines, self.open_lines) if part.periodic else self.open_lines(lines)

    def open_lines(self, lines: Lines) -> Solve:
        """Solve tridiagonal systems that are not periodic."""
        differ = math.prod(lines.coefficient_shape) > lines.shape[lines.axis]
        many = lines.axis == 0 and math.prod(lines.shape[1:]) >= _MANY_LINES
        return thomas_lines(lines) if differ and many else lapack_lines(lines)

    def restriction(self, coarsening: Coarsening) -> Transfer:
        """(fine, out): a residual on the coarse grid."""
        axis, _, layers, factors, onward, multiples = coarsening
        gains = [1.0, *(multiples or (np.roll(onward, 1, axis), np.subtract(1, onward, dtype=float)))]
        weights = [gain * along(each, axis, onward.ndim) for gain, each in zip(gains, factors, strict=True)]

        def restrict(fine: Array, out: Array) -> None:
            out.fill(0)
            for each, weight in zip(layers, weights, strict=True):
                term = fine.take(each, axis)
                out += np.multiply(term, weight, out=term)

        return restrict

    def interpolation(self, coarsening: Coarsening, adds: bool) -> Transfer:
        """(coarse, out): out becomes a correction on the fine grid, or gains it."""
        axis, _, (kept, _, above), factors, onward, _ = coarsening
        links = np.flatnonzero(factors[2])
        shares = onward.take(links, axis, mode="clip")

        def interpolate(coarse: Array, out: Array) -> None:
            if not adds:
                out.fill(0)
            below = coarse.take(links, axis)
            out[(slice(None),) * axis + (kept,)] += coarse
            below += shares * (coarse.take(links + 1, axis, mode="wrap") - below)
            out[(slice(None),) * axis + (above[links],)] += below

        return interpolate

    def evaluate(self, program: Program, values: Values, outputs: Sequence[Array]) -> None:
        """Put each of a program's formulas into its own array."""
        evaluate_into(program, values, outputs)

    def bound(self, program: Program, values: Values, outputs: Sequence[Array]) -> Callable[[], None]:
        """`evaluate`, ready to be called again and again on arrays that change only in place."""
        return partial(evaluate_into, program, values, outputs)

    def fused(self, step: ExplicitStep, start: float) -> Steps | None:
        """What takes many such steps at once, or None: here each scheme's own stepper takes them."""
        return None

    def inner(self, one: Array, other: Array, weights: Array) -> float:
        """The weighted inner product, Σ weights·one·other."""
        return inner(one, other, weights)
