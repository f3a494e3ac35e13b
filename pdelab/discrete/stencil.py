"""The operator A = Σ A_d + c, as three-point coefficients along each axis."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse

from pdelab import threads
from pdelab.arrays import Array, compact, cut, layer, outer, spread, varies

Layers = Callable[[Array], Array]  # picks some layers of a coefficient

SYMMETRY_TOLERANCE = 1e-11  # relative; couplings this close differ only by the round-off of assembly
_BLOCK = 1 << 16  # points, whose temporaries stay in cache
_WORTH_SHARING = 100_000  # couplings
_NEGLIGIBLE_COUPLING = 1e-12  # of the diagonal: at a cell Péclet number of 2, round-off may leave a 0 negative


@dataclass(frozen=True, eq=False)
class AxisOperator:
    """The three-point operator along one axis.

    (A_d v)_i = lower_i (v_i − v_{i−1}) + upper_i (v_i − v_{i+1}) + leak_i v_i.

    At a wall the outward coupling is zero, and `leak` is what flows through it. Rows times width/w are
    symmetric unless there is convection: `width` is the control volumes' measure, and `w` is the factor outside
    the derivative. An array has length 1 along any other axis on which it is constant.
    """

    axis: int
    lower: Array
    upper: Array
    leak: Array
    width: Array
    w: Array
    periodic: bool

    @property
    def diagonal(self) -> Array:
        """The coefficient of v_i in row i."""
        return self.lower + self.upper + self.leak

    @property
    def size(self) -> int:
        """The number of unknowns along the axis."""
        return int(self.width.size)

    def subtract_neighbours(self, v: Array, result: Array) -> None:
        """Add the off-diagonal part of A_d v to `result`, in place."""
        below, above = cut(self.axis, None, -1), cut(self.axis, 1, None)
        result[above] -= self.lower[above] * v[below]
        result[below] -= self.upper[below] * v[above]
        if self.periodic:
            first, last = layer(self.axis, 0), layer(self.axis, 1)
            result[first] -= self.lower[first] * v[last]
            result[last] -= self.upper[last] * v[first]

    def apply(self, v: Array) -> Array:
        """The product A_d v."""
        result = self.diagonal * v
        self.subtract_neighbours(spread(v, self.axis, self.size), result)
        return result

    def scaled(self, factor: Array) -> "AxisOperator":
        """The operator with each row multiplied by its factor."""
        return replace(
            self, lower=self.lower * factor, upper=self.upper * factor, leak=self.leak * factor, w=self.w * factor
        )

    def link_pairs(self, w: Array) -> tuple[Array, Array]:
        """The two couplings of each link, both weighted by width/w and in the units of its lower row."""
        weight = compact(self.width / w)
        if not varies(weight, self.axis):
            return self.upper, np.roll(self.lower, -1, self.axis)
        return self.upper, np.roll(self.lower * weight, -1, self.axis) / weight


@dataclass(frozen=True, eq=False)
class Stencil:
    """The matrix A = Σ A_d + c on the unknowns: an operator A_d for each of the `axes`, and c as `reaction`."""

    axes: tuple[AxisOperator, ...]
    reaction: Array

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of unknowns along each axis."""
        return tuple(part.size for part in self.axes)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return math.prod(self.shape)

    @property
    def dim(self) -> int:
        """The number of space dimensions."""
        return len(self.axes)

    @cached_property
    def diagonal(self) -> Array:
        """The diagonal of A, which broadcasts to `shape`."""
        return sum((compact(part.diagonal) for part in self.axes), self.reaction)

    @cached_property
    def volumes(self) -> Array:
        """The control volume of each unknown."""
        return outer([part.width.ravel() for part in self.axes])

    def apply(self, v: Array) -> Array:
        """The product A v."""
        diagonal = self.diagonal

        def product(own: Layers, here: Array, around: Iterator[tuple[AxisOperator, Array, Array]]) -> Array:
            result = own(diagonal) * here
            for part, below, above in around:
                result -= own(part.lower) * below
                result -= own(part.upper) * above
            return result

        return self._in_blocks(product, v)

    def net_flux(self, v: Array) -> Array:
        """A v from the differences of v. It is slower than `apply`, whose rounded diagonal may lose a weak coupling."""

        def flux(own: Layers, here: Array, around: Iterator[tuple[AxisOperator, Array, Array]]) -> Array:
            result = own(self.reaction) * here
            for part, below, above in around:
                result += own(part.lower) * (here - below) + own(part.upper) * (here - above)
                result += own(part.leak) * here
            return result

        return self._in_blocks(flux, v)

    def _in_blocks(self, formula: Callable[..., Array], v: Array) -> Array:
        """A formula of v and its neighbours along each axis, on a few layers at a time. At a wall they wrap around."""
        result = np.empty(v.shape)

        def fill(start: int, stop: int) -> None:
            here, layers = v[start:stop], np.arange(start, min(stop, len(v)))

            def beside(axis: int, step: int) -> Array:
                return np.roll(here, -step, axis) if axis else v.take(layers + step, 0, mode="wrap")

            around = ((part, beside(part.axis, -1), beside(part.axis, 1)) for part in self.axes)
            result[start:stop] = formula(lambda each: each[start:stop] if varies(each, 0) else each, here, around)

        threads.in_blocks(fill, len(v), max(1, _BLOCK * len(v) // v.size))
        return result

    def surplus(self, axis: int) -> Array:
        """The diagonal of A less that of A_d, found without subtracting."""
        return sum((compact(part.diagonal) for part in self.axes if part.axis != axis), self.reaction)

    def share(self, axis: int) -> AxisOperator:
        """A_d, with its equal share of c."""
        part = self.axes[axis]
        return replace(part, leak=part.leak + self.reaction / self.dim)

    def shifted(self, shift: Array) -> "Stencil":
        """A + diag(shift)."""
        return replace(self, reaction=self.reaction + shift)

    def scaled(self, factor: Array) -> "Stencil":
        """A with each row multiplied by its factor."""
        return Stencil(tuple(part.scaled(factor) for part in self.axes), self.reaction * factor)

    def symmetric_part(self) -> "Stencil":
        """The operator with the mean of the two couplings on each link, in each axis's weights: no convection."""
        if self.symmetrizer is not None:
            return self
        axes = []
        for part in self.axes:
            weight, upper = compact(part.width / np.abs(part.w)), np.add(*part.link_pairs(np.abs(part.w))) / 2
            lower = np.roll(upper * weight, 1, part.axis) / weight
            axes.append(replace(part, lower=lower, upper=upper, leak=part.diagonal - lower - upper))
        return Stencil(tuple(axes), self.reaction)

    @cached_property
    def matrix(self) -> Any:
        """A as a sparse matrix, with the last axis running fastest."""
        index = np.arange(self.size, dtype=np.int32 if self.size < 2**28 else np.int64).reshape(self.shape)
        columns, values = [index], [self.diagonal]
        for part in self.axes:
            columns += [np.roll(index, 1, part.axis), np.roll(index, -1, part.axis)]
            values += [-part.lower, -part.upper]

        entries = np.stack([np.broadcast_to(value, self.shape) for value in values], axis=-1)
        starts = np.arange(self.size + 1, dtype=index.dtype) * len(values)
        matrix = sparse.csr_array((entries.ravel(), np.stack(columns, axis=-1).ravel(), starts), (self.size,) * 2)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def singular(self) -> bool:
        """Whether constants are in the null space."""
        return not (self.reaction.any() or any(part.leak.any() for part in self.axes))

    @cached_property
    def monotone(self) -> bool:
        """No coupling is negative, as central convection makes some past a cell Péclet number of 2."""
        return all(
            (coupling >= 0).all() or (coupling >= -_NEGLIGIBLE_COUPLING * np.abs(self.diagonal)).all()
            for part in self.axes
            for coupling in (part.lower, part.upper)
        )

    @cached_property
    def absorbing(self) -> bool:
        """Whether c and every side's leak are non-negative, so that nothing feeds the solution."""
        return all(values.min() >= 0 for values in (self.reaction, *(part.leak for part in self.axes)))

    @property
    def is_definite_diffusion(self) -> bool:
        """Whether it is symmetric and positive definite, with every link conducting. Every tuned solver takes that."""
        conducts = all(part.upper[cut(part.axis, None, -1)].min(initial=1) > 0 for part in self.axes)
        return conducts and self.absorbing and not self.singular and self.symmetrizer is not None

    @cached_property
    def separable(self) -> bool:
        """Whether each A_d depends on its own axis alone, so that they commute."""
        shares = [self.share(d) for d in range(self.dim)]
        return not any(
            varies(compact(values), other)
            for part in shares
            for values in (part.lower, part.upper, part.leak)
            for other in range(self.dim)
            if other != part.axis
        )

    @cached_property
    def symmetrizer(self) -> Array | None:
        """A positive w such that the rows of A times volume/w are symmetric, if there is one."""
        for w in (np.abs(self.axes[0].w), np.abs(reduce(np.multiply, (part.w for part in self.axes)))):
            if all(_agree(*part.link_pairs(w)) for part in self.axes):
                return w
        return None

    @property
    def row_factor(self) -> Array:
        """The symmetrizer, or else the nearest thing to one."""
        return np.abs(self.axes[0].w) if self.symmetrizer is None else self.symmetrizer

    @cached_property
    def weights(self) -> Array:
        """The weights of the inner product in which A is symmetric, or else nearly so."""
        return self.volumes / self.row_factor

    @property
    def gershgorin(self) -> float:
        """Gershgorin's bound on every eigenvalue."""
        return float(sum((abs(part.lower) + abs(part.upper) for part in self.axes), self.diagonal).max())


def on_shared_links(lower: Array, upper: Array, axis: int) -> tuple[Array, Array]:
    """The same couplings, as two views of one array if each link has the same at both its ends."""
    shift = math.prod(lower.shape[axis + 1 :])
    if lower.shape != upper.shape or lower.size < _WORTH_SHARING:
        return lower, upper
    if not np.array_equal(lower.ravel()[shift:], upper.ravel()[:-shift]):
        return lower, upper
    links = np.concatenate([lower.ravel()[:shift], upper.ravel()])
    return links[:-shift].reshape(lower.shape), links[shift:].reshape(upper.shape)


def _agree(one: Array, other: Array) -> bool:
    return bool((one == other).all() or np.allclose(one, other, rtol=SYMMETRY_TOLERANCE, atol=0))
