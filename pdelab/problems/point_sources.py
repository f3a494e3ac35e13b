"""The point sources of a problem's equations."""

from pdelab.formulas.point_sources import PointSource, point_sources_in
from pdelab.problems.derivation import Derivation


def sources_of(derivation: Derivation) -> list[PointSource]:
    """The point sources of all the equations, as terms of their right sides."""
    return [source for each in derivation.equations for source in point_sources_in(each.known - each.left)]
