"""The analysis of one scheme: its row of analysis.csv, and the lines that explain it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy

from pdelab.analysis.truncation import HIGHEST_ORDER, Powers, Truncation, truncation_of
from pdelab.analysis.wording import Line, Printed, as_equation, big_o, by_label, labelled
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.unknowns import Partial, expanded, terms_of
from pdelab.jobs.analyze.built_in import built_in_truncations
from pdelab.jobs.analyze.factor import Factor
from pdelab.jobs.analyze.modified import effect, modified_equation, shortened
from pdelab.jobs.analyze.notation import Notation
from pdelab.jobs.analyze.stability import Verdict, modes_of, verdict
from pdelab.jobs.analyze.subjects import Subject, subjects
from pdelab.measures.columns import Row
from pdelab.problems.problem import Problem
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.solvers.base import SteadyMethod, TimeMethod
from pdelab.studies.config.loading import Config
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.table import Table

COLUMNS = ("scheme", "consistent", "order_time", "order_space", "stable", "courant_limit")
_TYPICAL = 0.8  # of the limit, or of a Courant number of 1: the step that is described where the config gives none


class Analysis:
    """All that follows from one scheme's formula."""

    def __init__(self, subject: Subject) -> None:
        self.subject, scheme, problem = subject, subject.scheme, subject.problem
        self.name = ", ".join([*(f"{key} = {value}" for key, value in subject.labels.items()), subject.name])
        self.is_stencil = isinstance(scheme, DifferenceScheme)
        self.truncations = [truncation_of(scheme, problem)] if self.is_stencil else built_in_truncations(subject)
        self.modes = modes_of(subject) if problem.transient else None
        self.verdict = verdict(subject, self.modes) if self.modes else Verdict(None, "")

    @cached_property
    def tau(self) -> float:
        """The step that is described and drawn: the config's, or else a typical stable one."""
        subject, stable = self.subject, self.verdict.steps
        unit = 1 / (subject.frozen.courant_per_tau(subject.steps) or subject.frozen.fastest_pace(subject.steps))
        usual = min(unit, stable.high) if stable and stable.high else unit
        return subject.asked_tau or max(_TYPICAL * usual, stable.low / _TYPICAL if stable else 0)

    @property
    def step_in_words(self) -> str:
        """That step, as a Courant number if there is one."""
        courant = self.tau * self.subject.frozen.courant_per_tau(self.subject.steps)
        return f"Courant number {courant:.4g}" if courant else f"τ = {self.tau:.4g}"

    @property
    def row(self) -> Row:
        """Its cells of analysis.csv."""
        in_time = [order for each in self.truncations if (order := each.order_time)]
        in_space = [order for each in self.truncations if (order := each.order_space)]
        orders = min([*in_time, *[1] * self._is_split], default=None), min(in_space, default=None)
        cells = (
            self.subject.name,
            self.truncations[0].consistent,
            *orders,
            self.verdict.stable,
            self.verdict.courant_limit,
        )
        return {**self.subject.labels, **dict(zip(COLUMNS, cells, strict=True))}

    @cached_property
    def results(self) -> list[Line]:
        """The lines that are printed and typeset."""
        notation = Notation(self.subject) if self.modes else None
        lines = [*self._of_error(notation), *self._of_stability(notation)]
        if notation:
            lines += labelled("Where", notation.definitions(*(Printed(*line[1:]) for line in lines)))
        if self.modes:
            lines.append(Line("Stable", self.verdict.words))
        return lines + labelled("Assumes", [Printed(each, "") for each in self._assumptions()])

    @property
    def by_label(self) -> dict[str, str]:
        """The text of those lines."""
        return {label: "\n".join(line.text for line in lines) for label, lines in by_label(self.results).items()}

    @property
    def _is_split(self) -> bool:
        """Whether it has an error of first order that a frozen problem with no source does not show."""
        scheme, dim = self.subject.scheme, self.subject.problem.dim
        if isinstance(scheme, SteadyMethod):
            return bool(scheme.order_in_tau(dim))
        return isinstance(scheme, TimeMethod) and scheme.splits_axes and dim > 1

    def _of_error(self, notation: Notation | None) -> Iterator[Line]:
        subject, first = self.subject, self.truncations[0]
        if first.consistent is None:
            yield Line("Consistent", f"undecided, since {first.doubt}")
        elif first.consistent == "no":
            yield Line("Consistent", "no: it approximates another equation")
            yield Line("It solves", *as_equation(first.equation, subject.problem, subject.symbols))
        elif not (erring := [each for each in self.truncations if each.terms]):
            yield Line("Consistent", f"yes, with no error up to order {HIGHEST_ORDER}")
        else:
            yield Line("Consistent", _consistency(erring, self._is_split))
            errors = ([notation.decided(t) if notation else t for t in _in_order(each)] for each in erring)
            yield from labelled("Truncation error", [shortened(subject, each) for each in errors])
            yield from labelled("Modified equation", [modified_equation(subject, each, notation) for each in erring])
            for words in dict.fromkeys(effect(subject, each, self.tau) for each in erring) if notation else ():
                yield from [Line("", f"At {self.step_in_words}, its leading term {words}.")] * bool(words)

    def _of_stability(self, notation: Notation | None) -> Iterator[Line]:
        if notation and self.verdict.steps is not None:
            factor = Factor(self.subject, notation)
            yield from labelled("Amplification", [factor.formula, *factor.where])
            own = [
                each.symbol**each.power for each in notation.numbers if each.order == self.subject.frozen.courant_order
            ]
            if len(own) > 1:
                total = sympy.Add(*own) ** sympy.Rational(1, self.subject.frozen.time_order)
                yield Line("Courant number", *self.subject.printed(total))

    def _assumptions(self) -> Iterator[str]:
        subject, problem = self.subject, self.subject.problem
        if any(each.has_branched for each in self.truncations):
            yield "The error is that of one branch of its switches. At an extremum or a front, another may hold."
        if self._is_split:
            yield "Splitting adds an error of order τ, from the source and from axes that do not commute."
        if not self.is_stencil and not _is_uniform(problem):
            yield "The error leaves out any source, and the derivatives of coefficients."
        if isinstance(subject.scheme, TimeMethod) and "theta" in subject.scheme.options:
            yield f"The weight theta is fixed at {subject.theta:.6g}."
        if not self.modes or self.verdict.steps is None:
            return
        slopes = sympy.Tuple(*subject.frozen.slopes.values())
        if slopes.has(Partial) or (isinstance(subject.scheme, DifferenceScheme) and not subject.scheme.is_linear):
            state = "exact solution" if problem.exact else "initial state"
            yield f"For stability it is linearised about the {state}, and frozen where it is worst."
        elif self.modes.samples.shape[1] > 1:
            yield "For stability the coefficients are frozen where they are worst."
        if self.modes.own_growth.any():
            yield "Terms that make the solution itself grow are left out of the limit."


def _is_uniform(problem: Problem) -> bool:
    """Whether it is linear, with constant coefficients and no source."""
    residuals = (expanded(each.left) - each.right(problem.derivation.solution) for each in problem.equations)
    terms = (pair for each in residuals for pair in terms_of(sympy.expand_mul(each)).items() if pair[1] != 0)
    return all(isinstance(term, Partial) and not size.has(*map(sympy.Symbol, COORDINATES)) for term, size in terms)


def _in_order(truncation: Truncation) -> list[sympy.Expr]:
    return [truncation.terms[powers] for powers in _shown(truncation)]


def _shown(truncation: Truncation) -> list[Powers]:
    """The leading powers, and those that the two orders come from: τ first."""
    pure = {Powers(truncation.order_time or 0, 0), Powers(0, truncation.order_space or 0)} & truncation.terms.keys()
    return sorted({*truncation.leading, *pure}, key=lambda each: (min(each) < 0, each.h, each.tau))


def _consistency(truncations: Sequence[Truncation], is_split: bool) -> str:
    powers = list(dict.fromkeys(powers for each in truncations for powers in _shown(each)))
    powers = [Powers(1, 0), *(each for each in powers if not each.tau)] if is_split else powers
    needs = " and ".join(f"{big_o(each)} → 0" for each in powers if min(each) < 0)
    return f"{f'only if {needs}' if needs else 'yes'}, with an error of O({' + '.join(map(big_o, powers))})"


def analyse(config: Config) -> tuple[Outcome, list[Analysis]]:
    """Every scheme of a config, and the outcome that holds their table."""
    with config.settings.locating():
        analyses = [Analysis(subject) for subject in subjects(config)]
    swept = list(analyses[0].subject.labels)
    table = Table([*swept, *COLUMNS], [each.row for each in analyses])
    title = config.settings.text("title") or config.stem
    outcome = Outcome("analyze", title, {"analysis.csv": table}, swept=swept, config=config.settings.plain())
    outcome.invocation = "pdelab analyze study.yaml"
    return outcome, analyses
