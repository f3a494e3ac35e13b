"""What a built-in time scheme does to one Fourier mode of a frozen problem, in numbers or in symbols."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy

from pdelab.analysis.fourier import Modes
from pdelab.analysis.frozen import Term
from pdelab.arrays import Array
from pdelab.discrete.convection import extra_diffusion
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.subjects import Subject
from pdelab.solvers.base import TimeMethod


def characteristic(scheme: TimeMethod, theta: Any, parts: Sequence[Any], damping: Any) -> list[Any]:
    """The coefficients of the polynomial in the amplification factor, from the constant one up.

    `parts` add up to z = τλ, where λ is the operator's eigenvalue; a factored scheme needs one for each axis. For a
    wave z = τ²λ, and `damping` is τd/m. All are arrays, or else all are symbols.
    """
    z = sum(parts)
    if scheme.for_waves:
        return [1 - damping / 2 - theta * z, -2 - (1 - 2 * theta) * z, 1 + damping / 2 - theta * z]
    if scheme.amplification:
        return [-scheme.amplification(-np.stack(np.broadcast_arrays(*parts), axis=-1), theta), 1]
    assert scheme.table
    table = scheme.table(theta)
    return [*(-weight for weight in (table.in_floats if isinstance(z, np.ndarray) else table).recurrence(z)), 1]


@cache
def central_weights(order: int) -> dict[int, Expr]:
    """Those of the narrowest central difference for a derivative, by offset, at h = 1."""
    offsets = range(-((order + 1) // 2), (order + 1) // 2 + 1)
    return dict(zip(offsets, sympy.finite_diff_weights(order, offsets, 0)[-1][-1], strict=True))


def share_of(partial: Partial, axis: int, count: int) -> Expr:
    """How much of a term belongs to one of so many parts. Each takes the same share of an undifferentiated one."""
    if count == 1 or not partial.along:
        return sympy.Rational(1, count)
    return sympy.Integer(partial.along[0] == SPACE[axis])


def count_parts(subject: Subject) -> int:
    """One for each axis if the scheme is factored, and otherwise one."""
    return subject.problem.dim if isinstance(subject.scheme, TimeMethod) and subject.scheme.amplification else 1


class BuiltInModes(Modes):
    """Those of a time scheme on pdelab's own differences."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject.frozen)
        self._subject = subject

    def polynomial(self, samples: Array, tau: Array, steps: Sequence[Array], waves: Array) -> tuple[list[Array], Array]:
        """A system has one for each eigenvalue, along a last axis."""
        subject, frozen, count = self._subject, self.frozen, count_parts(self._subject)
        assert isinstance(subject.scheme, TimeMethod)
        values, tau = self._with_extra_diffusion(self.slopes(samples), steps), tau[..., None]

        def symbol(partial: Partial) -> Array:
            product = np.ones((1, len(waves)), complex)
            for letter, angles, h in zip(SPACE, waves.T, steps, strict=False):
                order = partial.along.count(letter)
                product = product * (2j * np.sin(angles / 2) / h) ** order * np.cos(angles / 2) ** (order % 2)
            return product

        shares = ({term: float(share_of(term[1], d, count)) * v for term, v in values.items()} for d in range(count))
        parts = [tau**frozen.time_order * frozen.eigenvalues(share, symbol) for share in shares]
        damping = -tau * frozen.eigenvalues(values, symbol, in_time=1)
        coefficients = np.broadcast_arrays(*characteristic(subject.scheme, subject.theta, parts, damping))
        return list(coefficients), np.abs(coefficients).sum(axis=0)

    def _with_extra_diffusion(self, slopes: Mapping[Term, Array], steps: Sequence[Array]) -> dict[Term, Array]:
        values, method = dict(slopes), self._subject.grid.convection
        for (unknown, partial), speed in slopes.items():
            if method != "central" and partial.unknown == unknown and partial.along in [*SPACE]:
                term, h = (unknown, partial.differentiated(partial.along)), steps[SPACE.index(partial.along)]
                diffusion = slopes.get(term, np.zeros_like(speed))
                values[term] = diffusion + extra_diffusion(method, speed, h[:, 0], diffusion)
        return values
