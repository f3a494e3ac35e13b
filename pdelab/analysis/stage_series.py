"""The stages of a scheme as series in the steps, so that its error can be had in whole steps.

Each stage is taken for a smooth function of its own. Its line, expanded, is c·w + (terms of higher degree) = 0, and
each round of substituting w into those terms gains a degree.
"""

from collections.abc import Mapping, Sequence

import sympy

from pdelab.analysis.series import Expander, Expansion, UndecidedError, stage_stem
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.schemes.values import shifted
from pdelab.schemes.written_out import WrittenRule

_MOST_ROUNDS = 16  # more than the highest degree that is sought


def stage_series(expander: Expander, groups: Sequence[Sequence[WrittenRule]]) -> dict[str, Expansion]:
    """The series of each stage, by its stem. The rules of a group are solved together."""
    series = dict[str, Expansion]()
    for group in filter(None, groups):
        lines = {stage_stem(rule.target.plane): expander.expand(_about_its_point(rule)) for rule in group}
        solved = {stem: _solved_for(stem, line, lines, expander) for stem, line in lines.items()}
        guesses = {stem: expander.with_stages(_known_terms(each), series) for stem, each in solved.items()}
        for _ in range(_MOST_ROUNDS):
            better = {stem: expander.with_stages(each, series | guesses) for stem, each in solved.items()}
            has_gained = any(better[stem].reach > guesses[stem].reach for stem in better)
            is_explicit = not any(_holds(term, lines) for each in solved.values() for term in each.terms.values())
            guesses = better
            if is_explicit or not has_gained:
                break
        series |= guesses
    return series


def _about_its_point(rule: WrittenRule) -> Expr:
    return shifted(rule.residual, [*(-offset for offset in rule.target.offsets[:-1]), 0])


def _holds(term: Expr, stems: Mapping[str, Expansion]) -> bool:
    return any(each.unknown in stems for each in partials_in(term))


def _solved_for(stem: str, line: Expansion, group: Mapping[str, Expansion], expander: Expander) -> Expansion:
    """w = Σ terms, in which the stages of its group stand only at positive degrees."""
    own, lowest = Partial.of(stem), min((k for k, term in line.terms.items() if _holds(term, group)), default=None)
    slope = sympy.S.Zero if lowest is None else partial_derivative(line.terms[lowest], own)
    if lowest is None or slope == 0 or _holds(slope, group) or _holds(line.terms[lowest].xreplace({own: 0}), group):
        raise UndecidedError("one of its stages has no series in the steps")
    terms = {k: term.xreplace({own: 0}) if k == lowest else term for k, term in line.terms.items()}
    inverse = -1 / sympy.factor_terms(slope)
    divided = {
        k - lowest: sympy.Add(*(each * inverse for each in sympy.Add.make_args(term))) for k, term in terms.items()
    }
    return Expansion({k: term for k, term in divided.items() if term != 0}, line.reach - lowest)


def _known_terms(solved: Expansion) -> Expansion:
    return Expansion({k: term for k, term in solved.terms.items() if k <= 0}, min(0, solved.reach))
