"""A difference expression: a formula in the unknowns at offsets from a point, and in arrays of data."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Protocol

import sympy

from pdelab.formulas.formula import Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in, partial_derivative
from pdelab.formulas.program import Program
from pdelab.grids.patch import Patch


class Sample(sympy.Symbol):
    """An unknown at whole offsets from the point, one for each axis."""

    @classmethod
    def of(cls, unknown: str, offsets: Sequence[int]) -> "Sample":
        """The symbol for this unknown at these offsets."""
        return cls(f"{unknown}@{','.join(map(str, offsets))}")

    @cached_property
    def unknown(self) -> str:
        """The user's name for the unknown."""
        return str(self.name).partition("@")[0]

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """How many points away it is along each axis."""
        return tuple(map(int, str(self.name).partition("@")[2].split(",")))


class Datum(Protocol):
    """Something in a difference expression that is known: a weight of the grid, or a coefficient."""

    @property
    def depends_on_time(self) -> bool:
        """Whether it varies with t."""

    def on(self, region: Patch) -> Timed:
        """Its values for each point of a region, as a function of t. They broadcast over the region."""


class DifferenceExpression:
    """Some formulas that hold at the same points, and share their work. It knows no grid, so all rungs share it.

    `data` says what each symbol that is no `Sample` stands for.
    """

    def __init__(self, formulas: Sequence[Expr], data: Mapping[Expr, Datum]) -> None:
        self.formulas = sympy.Tuple(*formulas)
        self.program = Program(self.formulas)
        self.data = {symbol: datum for symbol, datum in data.items() if symbol.name in self.program.names}
        self.samples: list[Sample] = sorted(
            map(Sample, self.program.names - {each.name for each in self.data}), key=str
        )
        self._solved: dict[tuple[Sample, ...], DifferenceExpression | None] = {}

    @property
    def reach(self) -> int:
        """The largest offset along any axis."""
        return max((abs(offset) for sample in self.samples for offset in sample.offsets), default=0)

    @cached_property
    def slopes(self) -> "DifferenceExpression":
        """The derivative of each formula with respect to each sample, formula by formula."""
        slopes = [partial_derivative(formula, sample) for formula in self.formulas for sample in self.samples]
        return DifferenceExpression(slopes, self.data)

    def slopes_in(self, unknown: str) -> "DifferenceExpression":
        """The derivatives with respect to the samples of one unknown."""
        samples = [sample for sample in self.samples if sample.unknown == unknown]
        return DifferenceExpression([partial_derivative(f, each) for f in self.formulas for each in samples], self.data)

    def solved_for(self, targets: tuple[Sample, ...]) -> "DifferenceExpression | None":
        """The value of each target, if each formula is linear in its own target and holds no other."""
        if targets not in self._solved:
            solved = [
                -rest / partial_derivative(formula, target)
                for formula, target in zip(self.formulas, targets, strict=True)
                if is_linear_in(formula, targets)
                and not (rest := formula.xreplace({target: sympy.S.Zero})).has(*targets)
            ]
            self._solved[targets] = DifferenceExpression(solved, self.data) if len(solved) == len(targets) else None
        return self._solved[targets]

    @property
    def slopes_depend_on_time(self) -> bool:
        """Whether a coefficient of the unknowns varies with t."""
        return any(datum.depends_on_time for datum in self.slopes.data.values())
