"""What the names in a typed scheme mean."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import sympy

from pdelab import limits
from pdelab.errors import InputError, about
from pdelab.formulas.coordinates import SPACE, TIME, Coordinates
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.formulas.vectors import scalar
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation
from pdelab.problems.structure import vanishes
from pdelab.schemes.knowns import SOURCE, Knowns
from pdelab.schemes.typed.notation import Dialect, read_abbreviation
from pdelab.schemes.typed.operators import Argument, Signature, called
from pdelab.schemes.values import STEPS, TAU, Known

COMMON_STEP = sympy.Symbol("common step")  # h, which says that every axis has the same step
SIDE_VALUE = "g"
_OWN_SOURCE, _OWN_SIDE_VALUE = "the line's source", "the line's side value"

Names = dict[str, Callable[[], Expr]]


def step_names(coordinates: Coordinates) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """The names of the steps: those that hide a param, and those that a param hides."""
    steps: dict[str, Expr] = dict(zip(coordinates.axes, STEPS, strict=False))
    strong = {"h": COMMON_STEP} | {f"h{letter}": step for letter, step in zip(SPACE, steps.values(), strict=False)}
    weak = {f"{mark}{axis}": step for mark in ("h", "h_") for axis, step in steps.items()}
    if coordinates.time:
        strong["tau"] = strong["τ"] = steps[coordinates.time] = TAU
    weak |= {f"{mark}{name}": step for mark in "dΔ" for name, step in steps.items()}
    own = {f"d{letter}": steps[name] for name, letter in coordinates.letters.items()}
    return strong, own | weak


def problem_scope(problem: Problem, knowns: Knowns) -> Scope:
    """The steps, the coordinates, the params and the sources of a problem. A bare f waits for `with_own_data`."""
    derivation, coordinates, (strong, weak) = problem.derivation, problem.coordinates, step_names(problem.coordinates)

    def parameter(name: str) -> Expr:
        expr = scalar(derivation.parameters.resolve(name))
        is_plain = not expr.has(Partial)
        return knowns.of(name, Formula(expr, f"params.{name}", name)) if is_plain else knowns.located(expr)

    names: Names = {SOURCE: lambda: Argument.of(_OWN_SOURCE, [0] * (problem.dim + 1))}
    names |= {f"{SOURCE}_{unknown}": partial(_source, knowns, unknown) for unknown in problem.unknowns}
    names |= {name: partial(parameter, name) for name, _ in derivation.statement.params}
    names |= {name: partial(knowns.located, axis) for name, axis in coordinates.symbols.items()}
    scope = Scope(names, coordinates=coordinates, unknowns=derivation.unknowns)
    steps = {name: step for name, step in weak.items() if name not in names} | strong
    return scope.including({name: step for name, step in steps.items() if name not in problem.unknowns})


def iteration_count(knowns: Knowns) -> Expr:
    """The count of an iteration from 0, which takes the place of time."""
    return knowns.of("count", Formula(TIME, "scheme.iteration", "the count"))


def as_datum(name: str, expr: Expr, knowns: Knowns) -> Expr:
    """An option of an iteration. Even a number is a datum, so that one compiled loop serves all its values."""
    if not expr.is_number:
        return expr
    knowns.formulas[name] = Formula(expr, f"scheme.{name}", name)
    return Known.of(name, [0] * (knowns.problem.dim + 1))


def equation_of(problem: Problem, unknown: str) -> Relation:
    """The equation that holds an unknown's time derivative. The others pair with the other unknowns in order."""
    found: dict[str, Relation] = {}
    for equation in problem.equations:
        rates = (each.unknown for each in partials_in(equation.left) if "t" in each.along)
        if name := next((each for each in rates if each not in found), None):
            found[name] = equation
    others = (each for each in problem.equations if each not in found.values())
    return (dict(zip((u for u in problem.unknowns if u not in found), others, strict=True)) | found)[unknown]


def source_of(problem: Problem, unknown: str) -> Formula:
    """An unknown's f, as `exact` implies it; or, if its equation has none, all its terms that hold no unknown."""
    equation = equation_of(problem, unknown)
    if equation.is_derived:
        source = Formula(equation.datum(problem.derivation.solution), "problem.exact", "the source derived from it")
        return replace(source, expr=sympy.S.Zero) if vanishes(problem, source) else source
    return Formula(equation.known, equation.key, "the source")


def _source(knowns: Knowns, unknown: str) -> Expr:
    stem = SOURCE if len(knowns.problem.unknowns) == 1 else f"{SOURCE}_{unknown}"
    return knowns.of(stem, source_of(knowns.problem, unknown), is_source=True)


def conditions_on(side: Side, unknown: str) -> list[Relation]:
    """The conditions that a side has for one unknown."""
    return [relation for relation, subject in zip(side.conditions, side.subjects, strict=True) if subject == unknown]


def with_side_value(dialect: Dialect, side: Side) -> Dialect:
    """The dialect with g, the known side of a condition, unless that name is taken. It waits for `with_own_data`."""
    if not side.conditions or dialect.scope.is_defined(SIDE_VALUE):
        return dialect
    return dialect.including({SIDE_VALUE: Argument.of(_OWN_SIDE_VALUE, [0] * (len(dialect.letters.space) + 1))})


def with_own_data(residual: Expr, unknown: str, knowns: Knowns, side: Side | None = None) -> Expr:
    """A line's residual with the f of the unknown that it is solved for, and with the g of that on its side."""
    held, data = {each.stem for each in residual.atoms(Argument)}, {}
    if _OWN_SOURCE in held:
        data[_OWN_SOURCE] = _source(knowns, unknown)
    if side and _OWN_SIDE_VALUE in held:
        if not (relations := conditions_on(side, unknown)):
            raise InputError(f"the {side.name} side has no condition on {unknown}, so it has no g", "Write its value")
        right = relations[0].right(knowns.problem.derivation.solution)
        data[_OWN_SIDE_VALUE] = knowns.named(Formula(right, relations[0].key, f"the {side.name} side's value"), "g")
    return called(residual, data) if data else residual


def with_abbreviations(dialect: Dialect, texts: Mapping[str, str], keys: Mapping[str, str] | None = None) -> Dialect:
    """The dialect with the names under `let`, each of which is read when it is first used.

    `keys` has the config key of any that stands elsewhere.
    """
    meanings, opened = dict[str, Expr](), list[str]()
    signatures = {key: Signature.of(key) for key in texts}

    def meaning(key: str) -> Expr:
        if key not in meanings:
            with about((keys or {}).get(key, f"scheme.let.{key}")):
                _check_nesting(key, opened)
                opened.append(key)
                try:
                    meanings[key] = read_abbreviation(texts[key], whole, signatures[key])
                finally:
                    opened.pop()
        return meanings[key]

    scope, taken = dialect.scope, set[str]()
    for key, (name, _) in signatures.items():
        if scope.partial(name) or scope.is_coordinate(name) or name in step_names(scope.coordinates)[0]:
            cause = f"'{name}' is the unknown, a coordinate or a step, so it cannot be an abbreviation"
            raise InputError(cause, "Rename it", key=f"scheme.let.{key}")
        if name in taken:
            raise InputError(f"'{name}' is defined twice", "Rename one", key=f"scheme.let.{key}")
        taken.add(name)
    names: Names = {**scope.names, **{each.name: partial(meaning, key) for key, each in signatures.items()}}
    functions = {**dialect.functions, **{each.name: each for each in signatures.values() if each.arguments}}
    whole = replace(dialect, scope=replace(scope, names=names), functions=functions)
    return whole


def _check_nesting(key: str, opened: Sequence[str]) -> None:
    if key in opened:
        circle = " → ".join([*opened[opened.index(key) :], key])
        raise InputError(f"the abbreviation is defined by itself: {circle}", "Break the circle")
    if len(opened) >= limits.FORMULA_NESTING:
        raise InputError(f"abbreviations are nested past {limits.FORMULA_NESTING} levels", "Merge some")
