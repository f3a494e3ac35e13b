"""Fields and stencils as the compiled loops want them: with three axes, and shared out row by row."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, layer, spread
from pdelab.discrete.norms import Norm
from pdelab.discrete.stencil import Stencil
from pdelab.kernels.loops import Arrays

WORTH_THREADS = 400_000  # points; waking a thread costs as much as sweeping a tenth of these


class Box:
    """An array of one to three axes, seen as one of three; and its norm, gathered row by row."""

    def __init__(self, shape: tuple[int, ...], norm: Norm | None = None) -> None:
        self.shape, self.size, self.lines = (1, 1, *shape)[-3:], math.prod(shape), math.prod(shape[:-1])
        weights = norm.weights if norm else None
        self._partial, self.squares = np.zeros((2, self.lines)), weights is not None
        self.norm = (
            self.rows(np.ones(1) if weights is None else weights) if norm else np.zeros((1, 1, 0)),
            self._partial,
        )

    def whole(self, values: Array) -> Array:
        """A view of a field with three axes."""
        assert values.flags.c_contiguous  # or else this would be a copy, and updates would be lost
        return values.reshape(self.shape)

    def rows(self, values: Array, length: int | None = None) -> Array:
        """A coefficient with three axes, contiguous and spread to full length along the last."""
        values = spread(values.reshape((1, 1, *values.shape)[-3:]), 2, length or self.shape[2])
        return values if values.flags.carray and values.dtype == float else np.array(values, float, order="C")

    def coefficients(self, stencil: Stencil) -> tuple[Arrays, bool]:
        """The diagonal and each axis's two couplings; and whether all are constant along the inside of a row."""
        pairs = [(np.zeros(1), np.zeros(1))] * (3 - stencil.dim) + [(part.lower, part.upper) for part in stencil.axes]
        couplings = [self.rows(c, max(each.shape[-1] for each in pair)) for pair in pairs for c in pair]
        arrays = (self.rows(stencil.diagonal), *couplings)
        return arrays, _are_flat(arrays)

    def triangle(self, stencil: Stencil, diagonal: Array, upper: bool) -> tuple[Arrays, Arrays]:
        """What `triangle_loops.substitute` takes. An upper triangle is a lower one, read backwards."""

        def laid_out(values: Array) -> Array:
            return self.rows(np.flip(values) if upper else values)

        links, seams = [np.zeros(1)] * (3 - stencil.dim), [np.zeros((0, 1, 1))] * (3 - stencil.dim)
        for part in stencil.axes:
            behind, ahead = (part.upper, part.lower) if upper else (part.lower, part.upper)
            links.append(behind / diagonal)
            links[-1][layer(part.axis, upper)] = 0  # on a ring that neighbour comes last
            seam = laid_out(ahead / diagonal)[layer(3 - stencil.dim + part.axis, 1)]
            seams.append(np.array(seam) if part.periodic else np.zeros((0, 1, 1)))
        factors = tuple(map(laid_out, [1 / diagonal, *links]))
        return factors, tuple(seams)

    def run(self, loop: Callable[..., None], *arrays: object) -> tuple[float, float]:
        """Run a loop over every row, and return the two norms that it may measure."""
        share(partial(loop, *arrays, self.norm, self.squares), self.lines, self.size)
        return self.norms()

    def norms(self) -> tuple[float, float]:
        """The two that a loop has left row by row."""
        first, second = np.sqrt(self._partial.sum(axis=1)) if self.squares else self._partial.max(axis=1)
        return float(first), float(second)


def _are_flat(arrays: Sequence[Array]) -> bool:
    first_rows = (values[:1, :1] for values in arrays)  # which settle it at once, unless they are constant
    return all((each[..., 1:-1] == each[..., 1:2]).all() for each in chain(first_rows, arrays))


def share(task: Callable[[int, int], object], count: int, points: int) -> None:
    """Run `count` tasks, on threads if there are enough points to pay for them."""
    if points < WORTH_THREADS:
        task(0, count)
    else:
        threads.share(task, count)
