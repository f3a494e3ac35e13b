"""The sources, the sides' data and the initial states that `exact` implies, in symbols."""

from collections.abc import Iterator
from typing import NamedTuple

from pdelab.formulas.coordinates import SPACE, SPACE_SYMBOLS, TIME
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import symbol_name
from pdelab.formulas.point_sources import regular_part, singular_part
from pdelab.formulas.printing import name_of
from pdelab.formulas.unknowns import Partial, applied_to, partials_in
from pdelab.interchange.codegen.constants import at_start
from pdelab.problems.problem import Problem
from pdelab.problems.relation import Relation


class ImpliedFunction(NamedTuple):
    """One function to print: the source, a side's data, the initial state or the exact solution."""

    name: str
    meaning: str
    symbol: str  # in LaTeX
    arguments: tuple[str, ...]
    expr: Expr
    at: dict[Expr, Expr] | None = None  # the side that it is for
    omission: str = ""  # what the user's solver has to add to it


def implied_data(problem: Problem) -> Iterator[ImpliedFunction]:
    """The sources, sides' data, initial states and exact solutions. In a system each is named after its unknown."""
    derivation, solution, every = problem.derivation, problem.derivation.solution, problem.coordinates.names
    is_system = len(solution) > 1
    suffixes = {unknown: f"_{unknown}" if is_system else "" for unknown in solution}

    def as_typed(relation: Relation, datum: str) -> str:
        return relation.text if relation.is_derived else f"{problem.as_text(regular_part(relation.left))} = {datum}"

    for unknown, equation in zip(problem.unknowns, problem.equations, strict=True):
        name = f"source{suffixes[unknown]}"
        symbol = f"f_{{{symbol_name(unknown)}}}" if is_system else "f"
        meaning, omission = f"f in {as_typed(equation, 'f')}", ""
        if (sources := singular_part(equation.known - equation.left)) != 0:
            omission = problem.as_text(sources)
            meaning += f". It holds no point source: your solver must add {omission}"
        yield ImpliedFunction(name, meaning, symbol, every, equation.datum(solution), omission=omission)
    for side in derivation.all_sides:
        axis, end = problem.axes[side.axis], derivation.ranges[side.axis][side.end].expr
        for k, (condition, unknown) in enumerate(zip(side.conditions, side.subjects, strict=True)):
            typed, repeats = as_typed(condition, "g"), side.subjects[:k].count(unknown)
            meaning = f"g in {typed} on the {side.name} side, {axis} = {problem.as_text(end)}"
            if f"{unknown}_n" in typed:
                slope = Partial.of(unknown, SPACE[side.axis]) / problem.geometry.scales[side.axis]
                meaning += f", where {unknown}_n = {problem.as_text(side.outward * slope)}"
            name = f"g_{side.name}{suffixes[unknown]}"
            more = f",{symbol_name(unknown)}" if is_system else ""
            if repeats:
                name += f"_{repeats + 1}"
                more += f",{repeats + 1}"
            symbol = rf"g_{{\mathrm{{{side.name}}}{more}}}" if more else rf"g_\mathrm{{{side.name}}}"
            yield ImpliedFunction(
                name, meaning, symbol, every, condition.datum(solution), {SPACE_SYMBOLS[side.axis]: end}
            )
    if problem.transient:
        yield from _initial_data(problem, suffixes)
    for unknown, exact in solution.items():
        meaning = f"The exact solution for {unknown}" if is_system else "The exact solution"
        yield ImpliedFunction(f"exact{suffixes[unknown]}", meaning, symbol_name(unknown), every, exact)


def _initial_data(problem: Problem, suffixes: dict[str, str]) -> Iterator[ImpliedFunction]:
    """The initial value of each unknown, and of its time derivatives below the highest in the equations."""
    start, solution = problem.derivation.ranges[-1][0].expr, problem.derivation.solution
    partials = [each for equation in problem.equations for each in partials_in(equation.left)]
    for unknown in solution:
        order = max((each.along.count("t") for each in partials if each.unknown == unknown), default=0)
        letter = f"{{{symbol_name(unknown)}}}" if len(unknown) > 1 else symbol_name(unknown)
        for k in range(max(order, 1)):
            rate = Partial.of(unknown, "t" * k)
            typed = name_of(rate, problem.coordinates)
            name = f"initial_{typed}" if k else f"initial{suffixes[unknown]}"
            meaning = f"{typed} at {problem.coordinates.time} = {problem.as_text(start)}"
            symbol = rf"\partial_{{{'t' * k}}} {letter}_0" if k else f"{letter}_0"
            yield ImpliedFunction(
                name, meaning, symbol, problem.axes, at_start(applied_to(rate, solution), TIME, start)
            )
