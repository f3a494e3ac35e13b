"""What a measure needs of the way in which a problem is posed."""

from functools import lru_cache
from typing import NamedTuple

import sympy

from pdelab.errors import InputError
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.unknowns import KNOWN, Partial, terms_of
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation
from pdelab.problems.structure import Structure


@lru_cache(maxsize=256)
def structure_of(problem: Problem) -> Structure | None:
    """The problem's structure; None if no scheme solves it."""
    try:
        return problem.structure
    except InputError:
        return None


class LinearCondition(NamedTuple):
    """A condition p·u + q·u_n = g on one unknown, in a problem of any kind."""

    unknown: str
    side: Side
    relation: Relation
    gives_slope: bool
    p: KnownField
    q: KnownField
    g: KnownField


@lru_cache(maxsize=256)
def linear_conditions(problem: Problem) -> list[LinearCondition]:
    """Those of the typed conditions that have that form."""
    if (structure := structure_of(problem)) is None:
        return []
    found = []
    for side, each in ((posed.side, each) for posed in structure.all_sides for each in posed.conditions):
        terms, slope = terms_of(each.residual), Partial.of(each.subject, SPACE[side.axis])
        p, q, known = (terms.pop(term, sympy.S.Zero) for term in (Partial.of(each.subject), slope, KNOWN))
        if not terms:
            parts = (p, side.outward * q, -structure.written_out(known))
            fields = (problem.field(Formula(part, each.relation.key)) for part in parts)
            found.append(LinearCondition(each.subject, side, each.relation, each.gives_slope, *fields))
    return found
