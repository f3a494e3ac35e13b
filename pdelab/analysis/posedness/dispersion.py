"""The dispersion relation of frozen equations, for waves exp(λt + κ d·x), and its roots for short waves."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdelab.analysis.posedness.frozen import ROUND_OFF, Coefficients
from pdelab.arrays import Array
from pdelab.formulas.coordinates import SPACE

Powers = tuple[int, int]  # of λ and of κ
Polynomial = dict[Powers, Array]  # each coefficient, stacked on the sum of the sizes of the products in it

MOST_COUPLED = 10  # unknowns; the work doubles with each, so the relation of more is not formed


class Branch(NamedTuple):
    """The roots λ ≈ factor · κ^order, as κ grows."""

    order: Fraction
    factors: Array


class Dispersion:
    """det(λ m − ∂F/∂u) for some unknowns, as a polynomial in λ and κ. `evolving` has their orders in time.

    It has one case for each sample of the coefficients and each direction d, with the directions running fastest.
    """

    def __init__(
        self, coefficients: Coefficients, unknowns: Sequence[str], evolving: Mapping[str, int], directions: Array
    ) -> None:
        self.shape = (len(next(iter(coefficients.values()))), len(directions))
        self._one = np.ones((2, math.prod(self.shape)))
        entries: defaultdict[tuple[str, str], Polynomial] = defaultdict(dict)
        for unknown in (each for each in unknowns if each in evolving):
            entries[unknown, unknown][evolving[unknown], 0] = self._one
        for (row, partial), values in coefficients.items():
            along = directions[:, [SPACE.index(letter) for letter in partial.along]].prod(axis=1)
            if along.any():
                term = -np.where(along == 0, 0.0, np.outer(values, along)).ravel()
                _add(entries[row, partial.unknown], (0, len(partial.along)), np.stack([term, np.abs(term)]))

        rows = [[entries[row, column] for column in unknowns] for row in unknowns]
        with np.errstate(all="ignore"):
            self.terms = {
                powers: np.where(np.abs(value) <= ROUND_OFF * size, 0.0, value)
                for powers, (value, size) in self._determinant(rows).items()
            }

    @cached_property
    def degrees(self) -> Array:
        """The highest power of κ in each case; −1 where the determinant vanishes."""
        found = np.full(math.prod(self.shape), -1)
        for (_, power), values in self.terms.items():
            found = np.maximum(found, np.where(values != 0, power, -1))
        return found

    @cached_property
    def branches(self) -> dict[int, list[Branch]]:
        """The roots that grow with κ, by case. Of equal cases only the first is listed, and none that is not known."""
        if not self.terms:
            return {}
        table, found = np.stack(list(self.terms.values()), axis=1), {}
        for case in {row.tobytes(): k for k, row in reversed(list(enumerate(table)))}.values():
            terms = {powers: value for powers, value in zip(self.terms, table[case], strict=True) if value != 0}
            if terms and (branches := _branches(terms)) is not None:
                found[case] = branches
        return dict(sorted(found.items()))

    def _determinant(self, rows: list[list[Polynomial]]) -> Polynomial:
        """The determinant by minors, with no division, so that an unknown coefficient spoils only its own terms."""
        minors: dict[frozenset[int], Polynomial] = {frozenset(): {(0, 0): self._one}}
        for row in rows:
            larger: defaultdict[frozenset[int], Polynomial] = defaultdict(dict)
            for used, minor in minors.items():
                for column in (k for k, entry in enumerate(row) if entry and k not in used):
                    signs = np.array([[(-1) ** sum(other > column for other in used)], [1]])
                    for (a, b), one in minor.items():
                        for (c, d), other in row[column].items():
                            product = np.where((one == 0) | (other == 0), 0.0, signs * one * other)
                            _add(larger[used | {column}], (a + c, b + d), product)
            minors = larger
        return next(iter(minors.values()), {})


def is_off_axis(part: Array, roots: Array) -> Array:
    """Whether the real or imaginary part of each root is positive by more than the error of a repeated root."""
    return part > min(0.3, 4 * ROUND_OFF ** (1 / max(2, len(roots)))) * np.abs(roots)


def _add(polynomial: Polynomial, powers: Powers, term: Array) -> None:
    polynomial[powers] = polynomial.get(powers, 0.0) + term


def _branches(terms: dict[Powers, float]) -> list[Branch] | None:
    """A branch for each rising edge of the Newton polygon; None if a coefficient on one is not known."""
    found, (top, base) = [], max(terms)
    while slopes := {(j, p): Fraction(p - base, top - j) for j, p in terms if j < top and p > base}:
        order = max(slopes.values())
        edge = {top: terms[top, base]} | {j: terms[j, p] for (j, p), slope in slopes.items() if slope == order}
        if not np.isfinite(list(edge.values())).all():
            return None
        found.append(Branch(order, np.roots([edge.get(j, 0.0) for j in range(top, min(edge) - 1, -1)])))
        top, base = min(powers for powers, slope in slopes.items() if slope == order)
    return found
