"""From a stencil's texts to a `Scheme`, with every fault that can be seen in its form."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import sympy

from pdelab import limits
from pdelab.errors import Faults, InputError, about
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.program import Program
from pdelab.formulas.scope import Scope
from pdelab.formulas.size import check_size
from pdelab.problems.problem import Problem
from pdelab.problems.statement import SIDES
from pdelab.schemes.knowns import SOURCE, Knowns
from pdelab.schemes.scheme import Field, Origin, Scheme
from pdelab.schemes.typed.catalogue import Entry, catalogue
from pdelab.schemes.typed.closures import latest_values, typed_stage
from pdelab.schemes.typed.matching import Match, match
from pdelab.schemes.typed.names import (
    COMMON_STEP,
    problem_scope,
    source_of,
    step_names,
    with_abbreviations,
    with_side_value,
)
from pdelab.schemes.typed.notation import letters_in, read_equation, usual_letters
from pdelab.schemes.typed.text import StencilText
from pdelab.schemes.values import STEPS, Indexed, Value, mirrored, values_in

_TRIALS = 8  # random values of the steps and the nodes, at which a coefficient is tried


@lru_cache(maxsize=1024)
def read_scheme(text: StencilText, problem: Problem, layout: str) -> Scheme:
    """The scheme that these texts mean on a problem. A named stencil must be one that is for it."""
    if len(problem.unknowns) > 1:
        cause = f"a stencil is for one unknown, and the problem has {', '.join(problem.unknowns)}"
        raise InputError(cause, "Use a built-in scheme; `pdelab list` shows them", key="scheme.stencil")

    knowns, faults = Knowns(problem), Faults()
    scope = problem_scope(problem, knowns)
    if text.entry:
        residual, abbreviations = _named(catalogue()[text.entry], problem, knowns)
        scope = scope.including({name: each for name, each in abbreviations.items() if not scope.is_defined(name)})

    with about("scheme.stencil"):
        letters = letters_in(text.formula, scope) or usual_letters(scope)
    scope = with_abbreviations(scope, dict(text.lets), letters)
    for name, _ in text.lets:
        with faults.caught():
            scope.value(name)
    faults.raise_any()

    if not text.entry:
        with faults.caught("scheme.stencil"):
            residual = _checked(read_equation(text.formula, scope, letters), problem)
    sides: dict[tuple[int, int], list[Expr]] = {}
    for name, formula in text.sides:
        with faults.caught(f"scheme.sides.{name}"):
            place = _place(name, problem)
            own_scope = with_side_value(scope, problem, place, knowns)
            sides.setdefault(place, []).append(
                _checked(read_equation(formula, own_scope, letters), problem, is_side=True)
            )
    faults.raise_any()

    has_equal_steps = any(each.has(COMMON_STEP) for equations in [[residual], *sides.values()] for each in equations)
    has_equal_steps |= _lacks_a_step(residual, problem.dim)
    steps = (STEPS[0],) * problem.dim if has_equal_steps else STEPS[: problem.dim]
    own = dict(zip((COMMON_STEP, *STEPS), (STEPS[0], *steps), strict=False))
    closures = {place: tuple(each.xreplace(own) for each in equations) for place, equations in sides.items()}
    stage = typed_stage(residual.xreplace(own), closures, knowns, layout)
    rules = (rule for rule in stage.closures if rule.origin == Origin.VALUE_CONDITION)
    given = tuple((rule.side, rule.targets[0].plane) for rule in rules if rule.side)
    return Scheme((Field(stage.equations[0].targets[0]),), (stage,), steps, letters, dirichlet_sides=given)


def _lacks_a_step(residual: Expr, dim: int) -> bool:
    """Whether it takes differences along an axis whose step it does not name, as the mean of four neighbours does."""
    offsets = np.array([node.offsets[:dim] for node in values_in(residual)], float)
    return any(np.ptp(offsets[:, d]) and not residual.has(STEPS[d]) for d in range(dim))


def _named(entry: Entry, problem: Problem, knowns: Knowns) -> tuple[Expr, dict[str, Expr]]:
    """An entry's residual on a problem, and its abbreviations, which the user's own `sides` may use."""
    found = match(entry, problem)
    assert found, "it is refused on any other problem"
    scope, constants = _entry_scope(entry, problem, found, found.constants, knowns), dict(found.constants)
    abbreviations = {name: scope.names[name]() for name in entry.let}

    is_mirrored = bool(entry.mirror) and Formula(constants[entry.mirror]).number(problem.numbers) < 0
    if is_mirrored:
        constants[entry.mirror] *= -1
        scope = _entry_scope(entry, problem, found, constants, knowns)
    residual = read_equation(entry.stencils[problem.dim - 1], scope, usual_letters(scope))
    residual = residual.xreplace({node: Value.of(problem.unknowns[0], node.offsets) for node in values_in(residual)})
    return mirrored(residual) if is_mirrored else residual, abbreviations


def _entry_scope(entry: Entry, problem: Problem, found: Match, constants: Mapping[str, Expr], knowns: Knowns) -> Scope:
    """The entry's own names, which the user's params do not hide."""
    (equation,) = problem.equations

    def source() -> Expr:
        stem = "source" if SOURCE in dict(problem.statement.params) else SOURCE
        f = knowns.of(stem, source_of(problem), is_source=True)
        return (knowns.located(equation.known) + equation.factor * f if equation.is_derived else f) / found.scale

    scope = Scope({SOURCE: source}, {}, problem.coordinates, ("u",))
    scope = scope.including({**step_names(problem.coordinates)[0], **constants})
    return with_abbreviations(scope, entry.let, usual_letters(scope))


def _place(name: str, problem: Problem) -> tuple[int, int]:
    axis, pair = next((d, pair) for d, pair in enumerate(SIDES) if name in pair)
    if axis >= problem.dim or problem.periodic(axis):
        why = "the domain has too few axes" if axis >= problem.dim else f"{problem.axes[axis]} is periodic"
        raise InputError(f"there is no {name} side, since {why}", "Remove it")
    return axis, pair.index(name)


def _checked(residual: Expr, problem: Problem, is_side: bool = False) -> Expr:
    """An equation, if it can be solved for the unknown and is within the limits."""
    (u,), nodes = problem.unknowns, values_in(residual)
    if not nodes:
        raise InputError(f"the stencil holds no value of {u}", "Check its terms: they may cancel")
    if not all(offset.is_Integer for node in nodes for offset in node.offsets):
        cure = f"Write a mean, such as ({u}[j] + {u}[j+1])/2; params, f and coordinates may take halves"
        raise InputError(f"{u} has values only at whole offsets, and the stencil needs one at a half", cure)

    farthest = max(abs(offset) for each in residual.atoms(Indexed) for offset in each.offsets[:-1])
    if farthest > limits.STENCIL_REACH:
        cause = f"the stencil is too wide: it reaches {farthest} points away, past the limit of {limits.STENCIL_REACH}"
        raise InputError(cause, "Use nearer points")
    if (levels := int(nodes[-1].level - nodes[0].level) + 1) > limits.STENCIL_LEVELS:
        cause = f"the stencil is too deep: it spans {levels} levels of time, past the limit of {limits.STENCIL_LEVELS}"
        raise InputError(cause, "Use fewer levels")
    if len(nodes) > limits.STENCIL_VALUES:
        cause = f"the stencil has {len(nodes)} values of {u}, past the limit of {limits.STENCIL_VALUES}"
        raise InputError(cause, "Use fewer points")
    check_size(residual)

    if problem.transient and levels == 1 and not is_side:
        cause = f"the stencil has {u} at one level of time only, so there is no latest level to solve for"
        raise InputError(cause, f"Give it a value at the new time, such as {u}[j,n+1], and one before it")
    if problem.transient and not _holds(residual, latest_values(residual), problem):
        cause = f"the stencil has no unknown at its latest level: the terms in {u} there cancel, or have the factor 0"
        raise InputError(cause, "Check their signs, and the params that they use")
    return residual


def _holds(residual: Expr, nodes: list[Value], problem: Problem) -> bool:
    """Whether an equation depends on any of these values, once the params have their numbers."""
    slopes = Program(sympy.Tuple(*(partial_derivative(residual, node) for node in nodes)))
    draws = np.random.default_rng(0).uniform(0.5, 1.5, (len(slopes.names), _TRIALS))
    values = dict(zip(sorted(slopes.names), draws, strict=True)) | problem.numbers
    return any(np.any(slope != 0) for slope in slopes.run(values))
