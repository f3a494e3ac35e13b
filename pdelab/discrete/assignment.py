"""One line of an explicit step: formulas whose values go straight into a padded array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pdelab.arrays import Array
from pdelab.formulas.formula import Timed
from pdelab.formulas.program import Program

Index = tuple[Any, ...]  # of a padded array: one of its planes, and a slice along each axis


@dataclass(frozen=True, eq=False)
class Assignment:
    """Each of the `targets` becomes one of the program's formulas. No point reads what another one writes.

    The program reads `samples` of the same array, and data. Those that are `timed` are taken at the fraction `when`
    of the step.
    """

    program: Program
    targets: Sequence[Index]
    samples: Mapping[str, Index]
    still: Mapping[str, Array] = field(default_factory=dict)
    timed: Mapping[str, Timed] = field(default_factory=dict)
    when: float = 1.0


@dataclass(frozen=True, eq=False)
class ExplicitStep:
    """Assignments in turn, on an array of this shape.

    Its first planes are the `levels`, the latest first, with a plane for each of the `unknowns`; any others hold
    stages. Before each step every level moves one back.
    """

    assignments: Sequence[Assignment]
    shape: tuple[int, ...]
    unknowns: int
    levels: int
