"""Which unknowns a side's conditions fix, and at what values."""

import sympy

from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Equal, Where
from pdelab.formulas.unknowns import Partial
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem


def dirichlet_values(problem: Problem, side: Side) -> dict[str, KnownField]:
    """The value g/p of each unknown that has a condition p·u = g on the side.

    The condition may have other terms, such as q·u_n, whose coefficients are 0 with these params. If such a
    coefficient varies, the field is NaN wherever it is not 0, which may be everywhere: read it with `unchecked`.
    """
    values = {}
    for condition in side.conditions:
        fields = {term: problem.field(Formula(c, condition.key)) for term, c in condition.terms.items()}
        terms = {term: condition.terms[term] for term, field in fields.items() if field.constant != 0}
        for unknown in problem.unknowns:
            own = Partial.of(unknown)
            others = [term for term in terms if term != own]
            if own not in terms or any(fields[term].constant is not None for term in others):
                continue

            value = condition.right(problem.derivation.solution) / terms[own]
            for term in others:
                value = Where(Equal(terms[term], 0), value, sympy.nan)
            if not (others and unknown in values):  # a value that holds on the whole side wins
                values[unknown] = problem.field(Formula(value, condition.key, f"{unknown} on the {side.name} side"))
    return values
