"""Formulas ready to evaluate, and known fields: formulas whose params have values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pdelab import threads
from pdelab.arrays import Array, along
from pdelab.errors import InputError, about
from pdelab.formulas.angles import split_angles
from pdelab.formulas.coordinates import CARTESIAN, COORDINATES, SPACE, Coordinates
from pdelab.formulas.functions import Dirac, Expr, Staircase, Where
from pdelab.formulas.parser import parse
from pdelab.formulas.program import Program
from pdelab.formulas.removable import Approach, limit
from pdelab.formulas.scope import EMPTY
from pdelab.formulas.steep import merge_exponentials

Timed = Callable[[float], Array]
_SLAB = 1 << 15  # points evaluated at once, so that the temporaries stay in cache
_LITERAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression, with the config key to blame for its faults and the words that name it in a message."""

    expr: Expr
    key: str = ""
    role: str = "the formula"

    @cached_property
    def program(self) -> Program:
        """The formula compiled to NumPy operations."""
        with about(self.key):
            return Program(split_angles(merge_exponentials(self.expr)))

    @cached_property
    def jumps(self) -> bool:
        """Whether the formula may be discontinuous."""
        return self.expr.has(Where, Staircase)

    @cached_property
    def has_point_sources(self) -> bool:
        """Whether the formula holds a dirac."""
        return self.expr.has(Dirac)

    def number(self, values: Mapping[str, float]) -> float:
        """The formula's value, given a value for each name."""
        with about(self.key):
            value = float(self.program.run(values))
            if not math.isfinite(value):
                raise InputError(f"{self.role} is not a finite number", "Check it and the params that it uses")
        return value


@lru_cache(maxsize=4096)
def formula_in(text: str, names: tuple[str, ...]) -> Formula:
    """A formula in these names alone."""
    return Formula(parse(text, EMPTY.with_symbols(names)))


def literal(text: str) -> float | None:
    """The number, if the text is a plain numeral."""
    value = float(text) if _LITERAL.fullmatch(text) else math.nan
    return value if math.isfinite(value) else None


def evaluate(text: str, values: Mapping[str, float]) -> float:
    """The number that a formula stands for."""
    value = literal(text)
    return formula_in(text, tuple(values)).number(values) if value is None else value


@dataclass(frozen=True, eq=False)
class KnownField:
    """A function of x, y, z and t, evaluated on tensor grids given by one vector for each axis."""

    formula: Formula
    values: Mapping[str, float]  # of the params
    coordinates: Coordinates = CARTESIAN  # for messages
    approaches: tuple[Approach, ...] = ()  # the sides of no area, where it takes its limit

    def depends_on(self, name: str) -> bool:
        """Whether the field varies with a param, or with x, y, z or t."""
        return name in self.formula.program.names

    @property
    def depends_on_time(self) -> bool:
        """Whether the field varies with t."""
        return self.depends_on("t")

    @cached_property
    def constant(self) -> float | None:
        """The field's value if it is constant in space and time, and else None."""
        is_constant = self.formula.program.names.isdisjoint(COORDINATES)
        return self.formula.number(self.values) if is_constant else None

    def at(self, points: Sequence[Array], t: float = 0.0) -> Array:
        """The values on a grid, of length 1 along each axis that they do not vary on. They must be finite."""
        if self.constant is not None:
            return np.full([1] * len(points), self.constant)
        return self._finite(self.unchecked(points, t), points, t)

    def over_time(self, points: Sequence[Array]) -> Timed:
        """The field on a grid as a function of t, which recomputes only the parts that depend on t."""
        if not self.depends_on_time:
            still = self.at(points)
            return lambda t: still
        with about(self.formula.key):
            finish = self.formula.program.awaiting("t", self._inputs(points))
        return lambda t: self._finite(self._with_limits(self._shaped(finish(t), points), points, t), points, t)

    def unchecked(self, points: Sequence[Array], t: float = 0.0) -> Array:
        """The values, infinite or not, and with no point sources."""
        return self._with_limits(self._evaluated(points, t), points, t)

    def _with_limits(self, result: Array, points: Sequence[Array], t: float) -> Array:
        for side in self.approaches:
            if side.axis >= len(points) or not self.depends_on(SPACE[side.axis]):
                continue
            on_side = (slice(None),) * side.axis + (np.flatnonzero(points[side.axis] == side.position),)
            if not (is_finite := np.isfinite(result[on_side])).all():
                result = result.copy()
                result[on_side] = np.where(is_finite, result[on_side], self._limit(side, points, t))
        return result

    def _limit(self, side: Approach, points: Sequence[Array], t: float) -> Array:
        return limit(lambda near: self._evaluated([*points[: side.axis], near, *points[side.axis + 1 :]], t), side)

    def _evaluated(self, points: Sequence[Array], t: float) -> Array:
        program, inputs = self.formula.program, {**self._inputs(points), "t": np.asarray(t)}
        shape = [len(p) if self.depends_on(name) else 1 for name, p in zip(SPACE, points, strict=False)]
        with about(self.formula.key):
            if math.prod(shape) <= 2 * _SLAB or shape[0] == 1:
                return self._shaped(program.run(inputs), points)
            finish, result = program.awaiting("x", inputs), np.empty(shape)

            def fill(start: int, stop: int) -> None:
                result[start:stop] = finish(inputs["x"][start:stop])

            threads.in_blocks(fill, shape[0], max(1, _SLAB // math.prod(shape[1:])))
        return result

    def has_no_values(self) -> InputError:
        """The error for a point source where values at points are needed."""
        cause, cure = f"{self.formula.role} cannot hold a point source", "Use one in the equation or in problem.initial"
        return InputError(cause, cure, key=self.formula.key)

    def _inputs(self, points: Sequence[Array]) -> dict[str, Array]:
        axes = {SPACE[d]: along(vector, d, len(points)) for d, vector in enumerate(points)}
        return {**{name: np.asarray(value) for name, value in self.values.items()}, **axes}

    @staticmethod
    def _shaped(result: Array, points: Sequence[Array]) -> Array:
        return result if np.ndim(result) else np.full([1] * len(points), float(result))

    def _finite(self, result: Array, points: Sequence[Array], t: float) -> Array:
        if self.formula.has_point_sources:
            raise self.has_no_values()
        if np.isfinite(result).all():
            return result
        index = np.unravel_index(np.argmin(np.isfinite(result)), result.shape)
        where = [self.coordinates.describe((points[d][i] for d, i in enumerate(index)), digits=6)]
        if self.depends_on_time:
            where.append(f"{self.coordinates.time} = {t:g}")
        raise InputError(
            f"{self.formula.role} is not finite at {', '.join(where)}",
            "Move the domain off that point, or give the value there with where(condition, a, b)",
            key=self.formula.key,
        )
