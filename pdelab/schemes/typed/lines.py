"""Parse all the texts of a typed or a named scheme, with the names that each may use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy

from pdelab import limits
from pdelab.errors import Faults, InputError, about
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.scope import Scope
from pdelab.formulas.tokens import tokenize
from pdelab.problems.positions import Place
from pdelab.problems.problem import Problem
from pdelab.problems.statement import SIDES
from pdelab.schemes.knowns import SOURCE, Knowns
from pdelab.schemes.typed.catalogue import Entry, catalogue
from pdelab.schemes.typed.checks import check_form
from pdelab.schemes.typed.letters import letters_in, stage_names, usual_letters
from pdelab.schemes.typed.matching import Match, match
from pdelab.schemes.typed.names import (
    COMMON_STEP,
    as_datum,
    iteration_count,
    problem_scope,
    source_of,
    step_names,
    with_abbreviations,
    with_side_value,
)
from pdelab.schemes.typed.notation import Dialect, Line, read_abbreviation, read_line
from pdelab.schemes.typed.operators import Signature, identity
from pdelab.schemes.typed.text import StencilText
from pdelab.schemes.values import STEPS, Value, mirrored, name_in, rate_of, shifted, values_in

_IDENTITY = ("E", "I")
_OPTIONS = {"tau": ("tau", "τ"), "omega": ("omega", "ω")}  # of an iteration, with the names that its lines may use


class Parsed(NamedTuple):
    """A scheme's lines, and those of its sides, in the order in which they were typed."""

    lines: list[Line]
    sides: list[tuple[Place, Line]]
    dialect: Dialect
    knowns: Knowns


def parse_scheme(text: StencilText, problem: Problem) -> Parsed:
    """The lines of a scheme, with every fault that can be seen in their form."""
    knowns, faults, named = Knowns(problem), Faults(), dict[str, Expr]()
    if text.entry:
        lines, named = _named(catalogue()[text.entry], problem, knowns)
    dialect = _dialect(text, text.lines, knowns, named, text.key)
    if not text.entry:
        lines = _lines(text.lines, dialect, text.key, faults)

    sides = _sides(text, dialect, problem, faults)
    faults.raise_any()
    return Parsed(lines, sides, dialect, knowns)


def parse_first(texts: Sequence[str], text: StencilText, problem: Problem) -> Parsed:
    """The lines under `first`, where u_t[j,0] is the initial rate. A one-line scheme lends them its `sides`."""
    knowns, faults = Knowns(problem), Faults()
    named = _named(catalogue()[text.entry], problem, knowns)[1] if text.entry else {}
    usual = _dialect(text, texts, knowns, named, "scheme.first")
    dialect = replace(usual, has_literal_levels=True, has_rates=True)
    lines = _lines(texts, dialect, "scheme.first", faults)
    faults.raise_any()

    def with_initial_rates(line: Line) -> Line:
        rates = {}
        for value in values_in(line.residual):
            if value.stem == rate_of(unknown := name_in(value.stem), 1):
                if value.level or unknown not in problem.initial_rates:
                    cure = f"Use {unknown}_t[j,0], and give it under problem.initial"
                    raise line.fault(f"only an initial rate of {unknown} can be known", cure, value)
                rate = knowns.of(f"{unknown}_t", problem.initial_rates[unknown].formula)
                rates[value] = shifted(rate, value.offsets)
        return line._replace(residual=line.residual.xreplace(rates))

    def is_one_step(line: Line) -> bool:
        values = values_in(line.residual)
        return all(each.stem in problem.unknowns and values[-1].level - each.level in (0, 1) for each in values)

    sides = [] if len(text.lines) > 1 or usual.has_rates else _sides(text, usual, problem, Faults())
    with about("scheme.first"):
        lines = [*map(with_initial_rates, lines)]
    return Parsed(lines, [each for each in sides if is_one_step(each[1])], replace(dialect, has_rates=False), knowns)


def parse_option(formula: str, text: StencilText, problem: Problem) -> Expr:
    """An option of a scheme as a formula in the steps, with one h for all the axes."""
    dialect = _dialect(text, (), Knowns(problem), {}, "scheme")
    return read_abbreviation(formula, dialect, Signature("")).xreplace({COMMON_STEP: STEPS[0]})


def holds_rates(lines: Sequence[str], problem: Problem) -> bool:
    """Whether lines hold a time derivative and no index of time, so that they give only the differences in space."""
    scope = problem_scope(problem, Knowns(problem))
    if not problem.transient:
        return False
    partials = (scope.partial(token.text) for line in lines for token in tokenize(line) if token.kind == "name")
    if not any(each and set(each.along) == {"t"} for each in partials):
        return False
    # This letter comes back unchanged if no line has an index of time.
    unseen = usual_letters(len(scope.coordinates.axes), has_time=True)._replace(time="unseen")
    return letters_in(lines, scope, unseen).time == unseen.time or all("," not in line for line in lines)


def _lines(texts: Sequence[str], dialect: Dialect, key: str, faults: Faults) -> list[Line]:
    lines = []
    for formula in texts:
        with faults.caught(key):
            lines.append(read_line(formula, dialect))
            check_form(lines[-1])
    return lines


def _sides(text: StencilText, dialect: Dialect, problem: Problem, faults: Faults) -> list[tuple[Place, Line]]:
    sides = []
    for name, formula in text.sides:
        with faults.caught(f"scheme.sides.{name}"):
            axis, end = _place(name, problem)
            sides.append(((axis, end), read_line(formula, with_side_value(dialect, problem.sides[axis][end]))))
    return sides


def _dialect(text: StencilText, lines: Sequence[str], knowns: Knowns, named: Mapping[str, Expr], key: str) -> Dialect:
    """What these lines may say. `named` has the abbreviations of a named stencil, which the user's own hide."""
    problem, lets = knowns.problem, dict(text.step_params) | dict(text.lets)
    for count, most, what in (len(lines), limits.STENCIL_LINES, "lines"), (len(lets), limits.PARAMETERS, "names"):
        if count > most:
            raise InputError(f"the scheme has {count} {what}, past the limit of {most}", "Merge some", key=key)
    scope = problem_scope(problem, knowns)
    scope = scope.including({name: each for name, each in named.items() if not scope.is_defined(name)})
    signatures = [*map(Signature.of, lets)]
    options = [name for names in _OPTIONS.values() for name in names] if text.is_iteration else []
    with_lets = scope.with_symbols([*(each.name for each in signatures), *options])

    with about(key):
        has_rates = holds_rates(text.lines, problem)
        arguments = [name for each in signatures for name in each.arguments]
        usual = usual_letters(problem.dim, has_time=text.is_iteration or (problem.transient and not has_rates))
        overridable = [name for name in _IDENTITY if not with_lets.is_defined(name)]
        others = [formula for name, formula in lets.items() if "(" not in name]
        stages = stage_names(lines, others, with_lets.with_symbols(overridable), overridable)
        letters = letters_in([*text.lines, *others], with_lets, usual, stages)
        if not any("," in line for line in text.lines):  # the functions tell the letters of the axes
            bodies = letters_in([*lets.values()], with_lets, usual._replace(time=""), arguments)
            letters = letters_in(text.lines, with_lets, bodies._replace(time=usual.time), stages)

    origin = [0] * (problem.dim + 1)
    scope = scope.including({name: identity(problem.dim) for name in overridable})
    scope = scope.including({name: Value.of(name, origin) for name in stages if name not in letters.all})
    if text.is_iteration:
        scope = _with_options(scope, text, letters.time, knowns, lambda: dialect)
    dialect = Dialect(scope, letters, stages=tuple(stages), has_rates=has_rates)
    dialect = with_abbreviations(dialect, lets, {name: f"params.{name}" for name, _ in text.step_params})

    faults = Faults()
    for name, _ in text.lets:
        with faults.caught():
            dialect.scope.value(Signature.of(name).name)
    faults.raise_any()
    return dialect


def _with_options(scope: Scope, text: StencilText, count: str, knowns: Knowns, whole: Callable[[], Dialect]) -> Scope:
    """The scope with an iteration's count, and its tau and omega. A param of such a name serves if no option does."""

    def option(name: str) -> Expr:
        with about(f"scheme.{name}"):
            if (formula := dict(text.options).get(name)) is None:
                raise InputError(f"the iteration uses {name}, and has no value for it", f"Give {name} beside its lines")
            params = {each: scope.names[each]() for each in _OPTIONS[name] if each in scope.names}
            dialect = whole().including(params | {each: sympy.S(value) for each, value in text.grid_names})
            return as_datum(name, read_abbreviation(formula, dialect, Signature(name)), knowns)

    names = {} if scope.is_defined(count) else {count: partial(iteration_count, knowns)}
    for name, spellings in _OPTIONS.items():
        is_given = name in dict(text.options)
        names |= {each: partial(option, name) for each in spellings if is_given or not scope.is_defined(each)}
    return replace(scope, names={**scope.names, **names})


def _named(entry: Entry, problem: Problem, knowns: Knowns) -> tuple[list[Line], dict[str, Expr]]:
    """An entry's lines on a problem, and its abbreviations, which the user's own `sides` may use."""
    found = match(entry, problem)
    assert found, "it is refused on any other problem"
    dialect, constants = _entry_dialect(entry, problem, found, found.constants, knowns), dict(found.constants)
    abbreviations = {name: dialect.scope.names[name]() for name in entry.let}

    is_mirrored = bool(entry.mirror) and Formula(constants[entry.mirror]).number(problem.numbers) < 0
    if is_mirrored:
        constants[entry.mirror] *= -1
        dialect = _entry_dialect(entry, problem, found, constants, knowns)
    lines = []
    for line in (read_line(each, dialect) for each in entry.stencils[problem.dim - 1]):
        own = {v: Value.of(problem.unknowns[0] + v.stem[1:], v.offsets) for v in values_in(line.residual)}
        line = line.with_values(own)
        lines.append(line._replace(residual=mirrored(line.residual)) if is_mirrored else line)
    return lines, abbreviations


def _entry_dialect(
    entry: Entry, problem: Problem, found: Match, constants: Mapping[str, Expr], knowns: Knowns
) -> Dialect:
    """The entry's own names, which the user's params do not hide."""
    (equation,), (unknown,) = problem.equations, problem.unknowns

    def source() -> Expr:
        stem = "source" if SOURCE in dict(problem.statement.params) else SOURCE
        f = knowns.of(stem, source_of(problem, unknown), is_source=True)
        return (knowns.located(equation.known) + equation.factor * f if equation.is_derived else f) / found.scale

    scope = Scope({SOURCE: source}, {}, problem.coordinates, ("u",))
    scope = scope.including({**step_names(problem.coordinates)[0], **constants})
    return with_abbreviations(Dialect(scope, usual_letters(problem.dim, problem.transient)), entry.let)


def _place(name: str, problem: Problem) -> Place:
    axis, pair = next((d, pair) for d, pair in enumerate(SIDES) if name in pair)
    if axis >= problem.dim or problem.periodic(axis):
        why = "the domain has too few axes" if axis >= problem.dim else f"{problem.axes[axis]} is periodic"
        raise InputError(f"there is no {name} side, since {why}", "Remove it")
    return axis, pair.index(name)
