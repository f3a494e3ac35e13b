"""What the names in a stencil mean."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import sympy

from pdelab import limits
from pdelab.errors import InputError, about
from pdelab.formulas.coordinates import SPACE, Coordinates
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.scope import Scope
from pdelab.formulas.unknowns import Partial
from pdelab.formulas.vectors import scalar
from pdelab.problems.problem import Problem
from pdelab.problems.structure import vanishes
from pdelab.schemes.knowns import SOURCE, Knowns
from pdelab.schemes.typed.notation import Letters, read_abbreviation
from pdelab.schemes.values import STEPS, TAU

COMMON_STEP = sympy.Symbol("common step")  # h, which says that every axis has the same step
SIDE_VALUE = "g"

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
    """The steps, the coordinates, the params and the source of a problem."""
    derivation, coordinates, (strong, weak) = problem.derivation, problem.coordinates, step_names(problem.coordinates)

    def parameter(name: str) -> Expr:
        expr = scalar(derivation.parameters.resolve(name))
        is_plain = not expr.has(Partial)
        return knowns.of(name, Formula(expr, f"params.{name}", name)) if is_plain else knowns.located(expr)

    names: Names = {SOURCE: lambda: knowns.of(SOURCE, source_of(problem), is_source=True)}
    names |= {name: partial(parameter, name) for name, _ in derivation.statement.params}
    names |= {name: partial(knowns.located, axis) for name, axis in coordinates.symbols.items()}
    scope = Scope(names, coordinates=coordinates, unknowns=derivation.unknowns)
    return scope.including({name: step for name, step in weak.items() if name not in names} | strong)


def source_of(problem: Problem) -> Formula:
    """The equation's f, as `exact` implies it; or, if it has none, all its terms that hold no unknown."""
    (equation,) = problem.equations
    if equation.is_derived:
        source = Formula(equation.datum(problem.derivation.solution), "problem.exact", "the source derived from it")
        return replace(source, expr=sympy.S.Zero) if vanishes(problem, source) else source
    return Formula(equation.known, equation.key, "the source")


def with_side_value(scope: Scope, problem: Problem, place: tuple[int, int], knowns: Knowns) -> Scope:
    """The scope with g, the known side of the first condition on a side, unless that name is taken."""
    side = next(each for each in problem.derivation.all_sides if (each.axis, each.end) == place)
    if not side.conditions or scope.is_defined(SIDE_VALUE):
        return scope
    relation = side.conditions[0]
    value = Formula(relation.right(problem.derivation.solution), relation.key, f"the {side.name} side's value")
    return scope.including({SIDE_VALUE: knowns.of(f"g on the {side.name} side", value)})


def with_abbreviations(scope: Scope, texts: Mapping[str, str], letters: Letters) -> Scope:
    """The scope with the names under `let`, each of which is read when it is first used."""
    meanings, opened = dict[str, Expr](), list[str]()

    def meaning(name: str) -> Expr:
        if name not in meanings:
            with about(f"scheme.let.{name}"):
                if name in opened:
                    circle = " → ".join([*opened[opened.index(name) :], name])
                    raise InputError(f"the abbreviation is defined by itself: {circle}", "Break the circle")
                if len(opened) >= limits.FORMULA_NESTING:
                    raise InputError(f"abbreviations are nested past {limits.FORMULA_NESTING} levels", "Merge some")
                opened.append(name)
                try:
                    meanings[name] = read_abbreviation(texts[name], whole, letters)
                finally:
                    opened.pop()
        return meanings[name]

    for name in texts:
        if scope.partial(name) or scope.is_coordinate(name) or name in step_names(scope.coordinates)[0]:
            cause = f"'{name}' is the unknown, a coordinate or a step, so it cannot be an abbreviation"
            raise InputError(cause, "Rename it", key=f"scheme.let.{name}")
    whole = replace(scope, names={**scope.names, **{name: partial(meaning, name) for name in texts}})
    return whole
