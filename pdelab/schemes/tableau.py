"""A way to step in time as a table of exact coefficients, and what follows from the table alone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy

Exact = Any  # an integer, or an exact SymPy number
_SATISFIED = 1e-12  # an order condition that is missed by less than this holds, but for round-off
_HIGHEST_ORDER = 10  # that is looked for


class TableauRow(NamedTuple):
    """y = Σ α_j y_j + τ Σ β_j F(y_j)/m + τ·implicit·F(y)/m, summed over the levels and then the earlier stages.

    If the row has an `axis`, F is only that axis's share of the differences.
    """

    alpha: tuple[Exact, ...]
    beta: tuple[Exact, ...]
    implicit: Exact = 0
    axis: int | None = None


class _Tree(NamedTuple):
    """A rooted tree, which stands for one term of Taylor's series. Its root is one axis's share of F."""

    axis: int
    branches: tuple["_Tree", ...]
    size: int
    density: int


@dataclass(frozen=True)
class Tableau:
    """A scheme for m v' = F in Shu and Osher's form (J. Comput. Phys. 77, 1988). The last row gives the new level.

    The levels are the solution at the latest steps, oldest first. Until there are enough, `starter` takes the steps.
    With `derivative` 2 it is for m v'' + d v' = F: τ² stands for τ, and v' is the central difference.
    A tableau that takes F apart by axis leaves the source out of it, and adds Σ weight·f(t + time·τ) to its first row.
    """

    rows: tuple[TableauRow, ...]
    starter: "Tableau | None" = None
    derivative: int = 1
    source: tuple[tuple[Exact, Exact], ...] = ()  # weights and times
    ahead: tuple[tuple[Exact, ...], ...] = ()  # if it is fully implicit: for each row, the β of the later stages
    rounding: float = 0.0  # what its entries may be off by in all, if they were typed as decimals

    @property
    def levels(self) -> int:
        """How many levels a step reads."""
        return len(self.rows[0].alpha)

    @property
    def parts(self) -> int:
        """Into how many parts it takes F: 1, or one for each axis."""
        return 1 + max(row.axis or 0 for row in self.rows)

    @property
    def is_factored(self) -> bool:
        """Whether it takes F apart by axis."""
        return bool(self.source)

    @property
    def is_explicit(self) -> bool:
        """Whether no row holds F of its own value."""
        return not (self.ahead or any(row.implicit for row in self.rows))

    @property
    def weight_of_end(self) -> float:
        """The θ of the weighted scheme that takes its data at about the same times."""
        if self.source:
            return float(sum(weight * time for weight, time in self.source))
        (_, beta, implicit, _), *others = self.rows
        return 0.5 if others else float(implicit / (implicit + sum(beta)))

    @property
    def slope_weights(self) -> list[list[Exact]]:
        """For each row, the weight of F at each level and stage, as far as the last that it reads."""
        ahead = self.ahead or [()] * len(self.rows)
        return [[*row.beta, row.implicit, *later] for row, later in zip(self.rows, ahead, strict=True)]

    @cached_property
    def times(self) -> list[Exact]:
        """The time of each level and stage, in steps after the latest level."""
        times: list[Exact] = list(range(1 - self.levels, 1))
        for (alpha, *_), weights in zip(self.rows, self.slope_weights, strict=True):
            slope = sum(weights) if self.derivative == 1 else 0
            time = sum(a * each for a, each in zip(alpha, times, strict=True)) + slope
            times.append(1 if self.is_factored else time)
        return times

    @cached_property
    def in_floats(self) -> "Tableau":
        """The tableau, rounded for arithmetic on arrays."""
        rows = (TableauRow(tuple(map(float, a)), tuple(map(float, b)), float(own), d) for a, b, own, d in self.rows)
        source = tuple((float(weight), float(time)) for weight, time in self.source)
        ahead, starter = tuple(tuple(map(float, each)) for each in self.ahead), self.starter and self.starter.in_floats
        return replace(self, rows=tuple(rows), starter=starter, source=source, ahead=ahead)

    @cached_property
    def order(self) -> int:
        """The order in τ, from Butcher's conditions (Numerical Methods for ODEs, 2016, §31)."""
        is_exact = self.in_floats._is_exact_on_trees if self.derivative == 1 else self.in_floats._is_exact_on_power
        return next((size - 1 for size in range(1, _HIGHEST_ORDER + 1) if not is_exact(size)), _HIGHEST_ORDER)

    def _is_exact_on_trees(self, size: int) -> bool:
        tolerance = max(_SATISFIED, self.rounding * math.factorial(size))

        @cache
        def weights(tree: _Tree) -> list[float]:
            """The coefficient of one tree in each level and stage."""
            of_f = math.prod(map(np.array, map(weights, tree.branches)), start=np.ones(len(self.times)))
            found = [time**tree.size / tree.density for time in self.times[: self.levels]]
            for (alpha, *_, axis), own in zip(self.rows, self.slope_weights, strict=True):
                slope = np.dot(own, of_f[: len(own)]) if axis in (None, tree.axis) else 0.0
                found.append(np.dot(alpha, found) + slope)
            return found

        return all(abs(weights(tree)[-1] * tree.density - 1) < tolerance for tree in _trees(size, self.parts))

    def _is_exact_on_power(self, size: int) -> bool:
        """Whether v = t^(size + 1) satisfies a scheme of one row for v'' = F."""
        ((alpha, beta, implicit, _),), times = self.rows, np.array(self.times, float)
        curvatures = (size + 1) * size * times ** (size - 1)
        return bool(
            abs(np.dot(alpha, times[:-1] ** (size + 1)) + np.dot([*beta, implicit], curvatures) - 1) < _SATISFIED
        )

    def recurrence(self, parts: Sequence[Any], damping: Any = 0) -> list[Any]:
        """The weight of each level in the new one, if each part of τF/m is v times one of these; for a wave, of τ²F/m.

        With one level it is the stability function. The parts, and τd/m, may be symbols or, in floats, arrays.
        """
        if self.ahead:
            above, below = (sum(c * sum(parts) ** k for k, c in enumerate(each)) for each in self._polynomials)
            return [above / below]
        values: list[list[Any]] = [[int(i == j) for j in range(self.levels)] for i in range(self.levels)]
        for alpha, beta, implicit, axis in self.rows:
            z = sum(parts) if axis is None else parts[axis]
            weights, own = [a + b * z for a, b in zip(alpha, beta, strict=True)], 1 - implicit * z
            if self.derivative == 2:
                weights[0], own = weights[0] + damping / 2, own + damping / 2
            sums = (sum(w * y for w, y in zip(weights, level, strict=True)) for level in zip(*values, strict=True))
            values.append([total / own for total in sums])
        return values[-1]

    @cached_property
    def _polynomials(self) -> list[list[Exact]]:
        """det(I − zA + z·1·bᵀ) and det(I − zA) of a Butcher table, whose quotient is its stability function."""
        count = len(self.rows) - 1
        *stages, last = (sympy.Matrix([own[1 : count + 1]]) for own in self.slope_weights)
        matrices = sympy.Matrix.vstack(*(each - last for each in stages)), sympy.Matrix.vstack(*stages)
        found = [[sympy.expand(each) for each in matrix.charpoly().all_coeffs()] for matrix in matrices]
        if not isinstance(self.rows[0].alpha[0], float):
            return found
        return [
            [1.0, *(float(c) if abs(c) > _SATISFIED * abs(b) else 0.0 for b, c in pairwise(each))] for each in found
        ]


@cache
def _trees(size: int, parts: int) -> list[_Tree]:
    """All the rooted trees with so many vertices, each vertex being one of the parts of F."""
    return [
        _Tree(axis, branches, size, size * math.prod(each.density for each in branches))
        for axis in range(parts)
        for branches in _forests(size - 1, size - 1, parts)
    ]


def _forests(size: int, largest: int, parts: int) -> Iterator[tuple[_Tree, ...]]:
    """All the sets of trees with so many vertices in all, none of which has more than `largest`."""
    if size == 0:
        yield ()
    elif largest:
        for copies in range(size // largest + 1):
            for large in combinations_with_replacement(_trees(largest, parts), copies):
                yield from (large + rest for rest in _forests(size - copies * largest, largest - 1, parts))
