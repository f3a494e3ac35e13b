"""Names for the known functions of a scheme, so that its rules can be analysed and printed as a book has them."""

import copy
from collections.abc import Collection
from functools import cached_property
from itertools import chain, count

import sympy

from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.schemes.values import STEPS, Known, along_axis

SOURCE = "f"
WIDTH, GAP = "Δ", "δ"  # of a control volume, and between two points, on a stretched axis


class Knowns:
    """Makes the `Known` for a formula, and keeps in `formulas` what each stem stands for.

    `sources` are the stems of right sides, and `coined` those that are no name of the user's. Along the `stretched`
    axes each length has a symbol of its own.
    """

    def __init__(self, problem: Problem, stretched: Collection[int] = ()) -> None:
        self.problem, self._stretched = problem, stretched
        self.formulas: dict[str, Formula] = {}
        self.sources: set[str] = set()
        self.coined: list[str] = []
        self._side: Side | None = None
        self._is_on_side = False

    def beside(self, side: Side | None, layout: str) -> "Knowns":
        """The same names, for a rule at the points nearest to a side; or, for None, away from the sides."""
        moved = copy.copy(self)
        moved._side, moved._is_on_side = side, layout == "vertex"
        return moved

    def end_at(self, axis: int, halves: int) -> int | None:
        """The end of an axis, if the point or the face so many half steps away is the one nearest to the side."""
        side = self._side
        return side.end if side and side.axis == axis and halves in (0, side.outward) else None

    def offset(self, axis: int, halves: int) -> Expr:
        """Where a face is, in steps from a rule's point. The control volume of a point on a side ends there."""
        is_cut = self._is_on_side and self.end_at(axis, halves) is not None
        return sympy.S.Zero if is_cut else sympy.Rational(halves, 2)

    def of(self, stem: str, formula: Formula, is_source: bool = False) -> Expr:
        """A formula at a rule's point, under this name. One that is the same everywhere stays as it is."""
        if formula.program.names.isdisjoint(COORDINATES):
            return formula.expr
        self.formulas[stem] = formula
        if is_source:
            self.sources.add(stem)
        return Known.of(stem, [0] * (self.problem.dim + 1))

    def named(self, formula: Formula, letter: str, is_source: bool = False) -> Expr:
        """A formula at a rule's point, under the name of the param that it is, or else a free one like this letter."""
        if formula.expr.is_Symbol or formula.program.names.isdisjoint(COORDINATES):
            return self.located(formula.expr)
        stem = next((name for name, own in self.formulas.items() if own.expr == formula.expr), None)
        if not (stem := stem or self._params.get(formula.expr)):
            taken = {*self.formulas, *dict(self.problem.statement.params), *self.problem.unknowns, *self.problem.axes}
            stem = next(name for name in chain([letter], (f"{letter}{k}" for k in count(2))) if name not in taken)
            self.coined.append(stem)
        return self.of(stem, formula, is_source)

    def located(self, expr: Expr) -> Expr:
        """An expression, with its coordinates at a rule's point. Their stems are pdelab's own letters."""
        axes = (each for each in expr.free_symbols if each.name in COORDINATES)
        return expr.xreplace({axis: self.of(axis.name, Formula(axis)) for axis in axes})

    def length(self, axis: int, halves: int) -> Expr:
        """The width at a point, or the gap across a face, so many half steps from a rule's point."""
        if axis not in self._stretched:
            return STEPS[axis] * (1 if halves else self.offset(axis, 1) - self.offset(axis, -1))
        stem = (GAP if halves % 2 else WIDTH) + self.problem.axes[axis]
        return Known.of(stem, along_axis(axis, sympy.Rational(halves, 2), self.problem.dim))

    @cached_property
    def _params(self) -> dict[Expr, str]:
        parameters = self.problem.derivation.parameters
        return {parameters.resolve(name): name for name, _ in self.problem.statement.params}
