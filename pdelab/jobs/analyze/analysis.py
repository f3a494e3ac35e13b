"""The analysis of one scheme: its row of analysis.csv, and the lines that explain it."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import sympy

from pdelab.analysis.modes import modes_of
from pdelab.analysis.monotone import monotone_step
from pdelab.analysis.truncation import HIGHEST_ORDER, Powers, Truncation, truncations_of, worst_of
from pdelab.analysis.wording import Line, Printed, as_equation, big_o, by_label, labelled
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.unknowns import Partial, expanded, terms_of
from pdelab.jobs.analyze.cases import AnalysisCase, cases
from pdelab.jobs.analyze.factor import Factor
from pdelab.jobs.analyze.iteration import smoothing_factor, wave_factor
from pdelab.jobs.analyze.modified import effect, modified_equation, shortened
from pdelab.jobs.analyze.notation import Notation
from pdelab.jobs.analyze.ranges import StableValues, key_of, stable_values
from pdelab.jobs.analyze.spectrum import WithSides, with_sides
from pdelab.jobs.analyze.verdict import Verdict, verdict
from pdelab.measures.columns import Row
from pdelab.problems.problem import Problem
from pdelab.studies.config.loading import Config
from pdelab.studies.planning.limits import settles_on_the_differences
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.table import Table

COLUMNS = (
    "scheme",
    "consistent",
    "order_time",
    "order_space",
    "stable",
    "courant_limit",
    "monotone_limit",
    "matrix_limit",
    "spectral_radius",
    "smoothing_factor",
    "stable_from",
    "stable_to",
)
_TYPICAL = 0.8  # of the limit, or of a Courant number of 1: the step that is described where the config gives none


class Analysis:
    """All that follows from one scheme's formula. `varied` names what the stable range is sought of."""

    def __init__(self, case: AnalysisCase, varied: str | None = None) -> None:
        self.varied_key = varied and key_of(case, varied)
        self.case, scheme, problem = case, case.scheme, case.problem
        self.name = ", ".join([*(f"{key} = {value}" for key, value in case.labels.items()), case.run.scheme])
        self.truncations = truncations_of(scheme, problem, case.tau_in_h)
        if case.run.is_iteration and not settles_on_the_differences(case.run):
            self.truncations = [Truncation(None, doubt="its fixed point does not solve the built-in differences")]
        self.modes = modes_of(scheme, case.frozen) if problem.transient else None
        self.verdict = verdict(case, self.modes) if self.modes else Verdict(None, "")

    @cached_property
    def tau(self) -> float:
        """The step that is described and drawn: the config's, or else a typical stable one."""
        case, stable = self.case, self.verdict.steps
        unit = 1 / (case.frozen.courant_per_tau(case.steps) or case.frozen.fastest_pace(case.steps))
        usual = min(unit, stable.high) if stable and stable.high else unit
        return case.asked_tau or max(_TYPICAL * usual, stable.low / _TYPICAL if stable else 0)

    @cached_property
    def with_sides(self) -> WithSides:
        """The spectrum on the config's finest grid."""
        has_kink = self.modes and not self.modes.symbol.samples.size and not self.case.scheme.is_linear
        return WithSides() if has_kink else with_sides(self.case, self.verdict.courant_limit)

    @cached_property
    def monotone_limit(self) -> float | None:
        """The largest Courant number at which a step keeps non-negative states so; None where that does not apply."""
        case = self.case
        if not (self.modes and self.verdict.stable and (per_tau := case.frozen.courant_per_tau(case.steps))):
            return None
        step = monotone_step(self.modes, case.steps)
        return step and float(f"{step * per_tau:.6g}")

    @cached_property
    def wave_factor(self) -> Callable[[Array], Array] | None:
        """For an iteration, the modulus of its factor by wave."""
        return wave_factor(self.case)

    @cached_property
    def smoothing_factor(self) -> float | None:
        """For an iteration, its largest factor among the short waves."""
        return smoothing_factor(self.wave_factor, self.case.problem.dim) if self.wave_factor else None

    @cached_property
    def stable_values(self) -> StableValues:
        """The range of the varied key in which the scheme is stable."""
        if not self.varied_key:
            return StableValues()
        if self.verdict.steps is None and not self.wave_factor:
            return StableValues(lines=(Line("Range", "not sought, since the scheme's stability is undecided"),))
        return stable_values(self.case, self.varied_key, self.tau if self.modes else 1.0)

    @property
    def step_in_words(self) -> str:
        """The step that is described, as a Courant number if there is one."""
        courant = self.tau * self.case.frozen.courant_per_tau(self.case.steps)
        return f"Courant number {courant:.4g}" if courant else f"τ = {self.tau:.4g}"

    @property
    def row(self) -> Row:
        """The scheme's cells of analysis.csv."""
        in_time = [order for each in self.truncations if (order := each.order_time)]
        in_space = [order for each in self.truncations if (order := each.order_space)]
        orders = 1 if self._is_split else min(in_time, default=None), min(in_space, default=None)
        cells = (
            self.case.run.scheme,
            worst_of(self.truncations).consistent,
            *orders,
            self.verdict.stable,
            self.verdict.courant_limit,
            self.monotone_limit,
            self.with_sides.matrix_limit,
            self.with_sides.spectral_radius,
            self.smoothing_factor,
            self.stable_values.low,
            self.stable_values.high,
        )
        return {**self.case.labels, **dict(zip(COLUMNS, cells, strict=True))}

    @cached_property
    def results(self) -> list[Line]:
        """The lines that are printed and typeset."""
        notation = Notation(self.case) if self.modes else None
        lines = [*self._of_error(notation), *self._of_stability(notation)]
        if notation:
            lines += labelled("Where", notation.definitions(*(Printed(*line[1:]) for line in lines)))
        if self.modes:
            lines.append(Line("Stable", self.verdict.words))
        if (limit := self.monotone_limit) is not None:
            reach = f"for a Courant number up to {limit:.4g}" if limit < math.inf else "always"
            lines.append(Line("Monotone", reach if limit else "never"))
        if self.smoothing_factor is not None:
            lines.append(Line("Smoothing factor", f"{self.smoothing_factor:.4g}"))
        lines += [*self.with_sides.lines, *self.stable_values.lines]
        return lines + labelled("Assumes", [Printed(each, "") for each in self._assumptions()])

    @property
    def by_label(self) -> dict[str, str]:
        """The text of the lines of the results, under each label."""
        return {label: "\n".join(line.text for line in lines) for label, lines in by_label(self.results).items()}

    @property
    def _is_split(self) -> bool:
        """Whether splitting leaves an error of first order, which a problem with frozen coefficients may not show."""
        tableau = self.case.scheme.stepper
        return bool(
            self.case.run.order_in_pseudo_time or (tableau and tableau.parts > 1 and tableau.rows[0].axis is not None)
        )

    def _of_error(self, notation: Notation | None) -> Iterator[Line]:
        case, first = self.case, worst_of(self.truncations)
        if first.consistent is None:
            yield Line("Consistent", f"undecided, since {first.doubt}")
        elif first.consistent == "no":
            yield Line("Consistent", "no: it approximates another equation")
            yield Line("It solves", *as_equation(first.equation, case.problem, case.symbols))
        elif not (erring := [each for each in self.truncations if each.terms]):
            yield Line("Consistent", f"yes, with no error up to order {HIGHEST_ORDER}")
        else:
            yield Line("Consistent", _consistency(erring, self._is_split))
            errors = ([notation.decided(t) if notation else t for t in _in_order(each)] for each in erring)
            yield from labelled("Truncation error", [shortened(case, each) for each in errors])
            yield from labelled("Modified equation", [modified_equation(case, each, notation) for each in erring])
            for words in dict.fromkeys(effect(case, each, self.tau) for each in erring) if notation else ():
                if words:
                    yield Line("", f"At {self.step_in_words}, its leading term {words}.")

    def _of_stability(self, notation: Notation | None) -> Iterator[Line]:
        if notation and self.verdict.steps is not None:
            factor = Factor(self.case, notation)
            yield from labelled("In whole steps", factor.whole_step)
            yield from labelled("Amplification", [factor.formula, *factor.where])
            yield from labelled("Wave number", factor.modified_wave_number())
            own = [each.symbol**each.power for each in notation.numbers if each.order == self.case.frozen.courant_order]
            if len(own) > 1:
                total = sympy.Add(*own) ** sympy.Rational(1, self.case.frozen.time_order)
                yield Line("Courant number", *self.case.printed(total))

    def _assumptions(self) -> Iterator[str]:
        case, problem = self.case, self.case.problem
        if any(each.has_branched for each in self.truncations):
            yield "The error is that of one branch of its switches. At an extremum or a front, another may hold."
        if self._is_split:
            yield "Splitting adds an error of order τ, from the source and from axes that do not commute."
        tableau = case.scheme.stepper
        if tableau and len(tableau.rows) > 1 and not _has_constant_coefficients(problem):
            yield "In the error in time, the coefficients of the stages are frozen."
        if case.run.is_iteration:
            yield "The error is that of the built-in differences, which the iteration is to solve."
        if case.run.grid.quadrature != "point" or case.run.grid.stretch:
            yield "The error is that of a uniform grid, with the data taken at points."
        if "theta" in case.run.method.options and tableau:
            yield f"The weight theta is fixed at {tableau.weight_of_end:.6g}."
        if not self.modes or self.verdict.steps is None:
            return
        slopes = sympy.Tuple(*case.frozen.slopes.values())
        if slopes.has(Partial) or not case.scheme.is_linear:
            state = "exact solution" if problem.exact else "initial state"
            yield f"For stability it is linearised about the {state}, and frozen where it is worst."
        elif self.modes.symbol.samples.shape[1] > 1:
            yield "For stability the coefficients are frozen where they are worst."
        if self.modes.symbol.own_growth.any():
            yield "Terms that make the solution itself grow are left out of the limit."


def _has_constant_coefficients(problem: Problem) -> bool:
    """Whether a problem is linear, with coefficients that vary neither in space nor in time."""
    terms = (pair for each in problem.equations for pair in terms_of(expanded(each.left)).items() if pair[1] != 0)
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


def analyse(config: Config, varied: str | None = None) -> tuple[Outcome, list[Analysis]]:
    """Every scheme of a config, and the outcome that holds their table. `varied` is as in `--for`."""
    with config.settings.locating():
        analyses = [Analysis(case, varied) for case in cases(config)]
    if varied and not any(each.varied_key for each in analyses):
        raise InputError(f"'{varied[:40]}' is no param, abbreviation or option here", "Name one of those", key="--for")
    swept = list(analyses[0].case.labels)
    table = Table([*swept, *COLUMNS], [each.row for each in analyses])
    title = config.settings.text("title") or config.stem
    outcome = Outcome("analyze", title, {"analysis.csv": table}, swept=swept, config=config.settings.plain())
    outcome.invocation = "pdelab analyze study.yaml" + (f" --for {shlex.quote(varied)}" if varied else "")
    return outcome, analyses
