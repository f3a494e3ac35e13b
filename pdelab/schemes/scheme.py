"""A difference scheme: one equation between values at offsets from a point."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import is_linear_in
from pdelab.schemes.values import Value, values_in

SOURCE = "f"  # the stem of the `Known` that stands for the equation's own f
SOURCES = (SOURCE, "source")  # the second is a named stencil's, where f has another meaning


@dataclass(frozen=True, eq=False)
class DifferenceScheme:
    """residual = 0 at every point, in `Value`s, `Known`s, the steps and the problem's numeric params.

    `knowns` has the formula for the stem of each `Known`. `steps` has the symbol of each axis's step: the same one
    for all, if the scheme needs equal steps. `sides` has, by axis and end, the residuals that take the place of the
    scheme's own, from the side inwards. `letters` are those of its indices.
    """

    residual: Expr
    knowns: Mapping[str, Formula]
    steps: tuple[Expr, ...]
    letters: tuple[str, ...]
    sides: Mapping[tuple[int, int], tuple[Expr, ...]] = field(default_factory=dict)

    @cached_property
    def nodes(self) -> list[Value]:
        """The values of the unknown that it ties together, the earliest level first."""
        return values_in(self.residual)

    @property
    def levels(self) -> int:
        """How many levels of time it spans, with its sides: 2 for a one-step scheme, and 1 if it is steady."""
        return max(map(levels_of, [self.residual, *(each for side in self.sides.values() for each in side)]))

    @property
    def is_explicit(self) -> bool:
        """Whether it holds just one value of the latest level."""
        return len(latest_nodes(self.residual)) == 1

    @cached_property
    def is_linear(self) -> bool:
        """Whether it is, in the values of every level."""
        return is_linear_in(self.residual, self.nodes)


def levels_of(residual: Expr) -> int:
    """How many levels of time an equation spans."""
    nodes = values_in(residual)
    return int(nodes[-1].level - nodes[0].level) + 1


def latest_nodes(residual: Expr) -> list[Value]:
    """The values that an equation is solved for."""
    nodes = values_in(residual)
    return [node for node in nodes if node.level == nodes[-1].level]
