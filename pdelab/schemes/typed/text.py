"""A typed scheme as the config gives it."""

from dataclasses import dataclass
from typing import NamedTuple

from pdelab.problems.statement import Texts
from pdelab.schemes.tableau import Tableau


@dataclass(frozen=True)
class StencilText:
    """Plain data, like a problem's `Statement`. It has typed `lines`, or else names an `entry` of the catalogue.

    The last index of an iteration counts its sweeps, and its `options` are the formulas of tau and omega.
    """

    lines: tuple[str, ...] = ()
    entry: str = ""
    lets: Texts = ()  # an abbreviation or a function with its arguments, and its formula
    sides: Texts = ()  # a side's name, and one equation; those of one value go from the side inwards
    step_params: Texts = ()  # the params that hold a step, which are abbreviations too
    stepper: Tableau | None = None  # if it has to be written out in stages, with these lines as their rates
    is_iteration: bool = False
    options: Texts = ()
    grid_names: tuple[tuple[str, float], ...] = ()  # n and h, which those formulas may use

    @property
    def key(self) -> str:
        """The config key of the lines."""
        return "scheme.iteration" if self.is_iteration else "scheme.stencil"


class Table(NamedTuple):
    """The texts of a Butcher table's entries."""

    matrix: tuple[tuple[str, ...], ...]
    weights: tuple[str, ...]


class FirstText(NamedTuple):
    """What `scheme.first` says: the name of a scheme, or lines with literal levels."""

    name: str = ""
    lines: tuple[str, ...] = ()
