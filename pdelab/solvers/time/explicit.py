"""The explicit schemes as assignments, which the compiled kernels fuse and take many steps of at once."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import sympy

from pdelab.arrays import Array
from pdelab.discrete.assignment import Assignment, ExplicitStep, Index
from pdelab.discrete.closure import as_assignments
from pdelab.discrete.system import System
from pdelab.formulas.formula import Timed
from pdelab.formulas.functions import Expr
from pdelab.formulas.program import Program
from pdelab.schemes.table import Tableau
from pdelab.solvers.base import TimeMethod
from pdelab.solvers.difference_operator import DifferenceOperator
from pdelab.solvers.operator import Operator
from pdelab.solvers.time.evolution import Fused
from pdelab.solvers.time.waves import WaveStepper

_GAIN, _KEPT = sympy.symbols("gain kept")


def fused_evolution(operator: Operator, scheme: TimeMethod, tau: float, theta: float) -> Fused | None:
    """The march of an explicit scheme in compiled loops, if there can be one."""
    if not isinstance(operator, DifferenceOperator) or operator.kernels.is_plain:
        return None
    system, start = operator.system, operator.problem.start
    if system.timeline.has_switches or (scheme.for_waves and theta):
        return None

    def first_levels() -> Iterator[Array]:
        v = operator.initial_state()
        yield system.padded(v, start)
        if scheme.for_waves:
            WaveStepper(operator, tau, theta)(v, start, start + tau)
            yield system.padded(v, start + tau)

    step = table_step(system, scheme.table(theta), tau) if scheme.table else leapfrog_step(system, tau)
    steps = step and operator.kernels.fused(step, start)
    return Fused(system, steps, first_levels()) if steps else None


def table_step(system: System, table: Tableau, tau: float) -> ExplicitStep | None:
    """What `Stepper` does; None unless every stage and every side is explicit.

    The new level and the old one come first, then the stages, and then each τF/m that a later stage needs.
    """
    closing, stages = _closing(system), table.in_floats.stages
    if closing is None or table.levels > 1 or any(stage.implicit for stage in stages) or system.has_constraints:
        return None
    values, count = [*range(1, len(stages) + 1), 0], len(system.blocks)
    kept = [j for j in range(len(stages)) if any(stage.beta[j] for stage in stages[j + 1 :])]
    rates = {j: len(values) + place for place, j in enumerate(kept)}

    def formulas(s: int, forcing: Expr) -> dict[int, Expr]:
        """As differences, like `Stepper`'s."""
        latest, stage = _at(values[s]), stages[s]
        changes = [alpha * (_at(values[j]) - latest) for j, alpha in enumerate(stage.alpha[:s]) if alpha]
        changes += [beta * _at(rates[j]) for j, beta in enumerate(stage.beta[:s]) if beta]
        rate = _GAIN * forcing
        change = _unevaluated_sum(*changes, rate if stage.beta[s] == 1 else stage.beta[s] * rate)
        return {values[s + 1]: _unevaluated_sum(latest, change)} | ({rates[s]: rate} if s in rates else {})

    assignments, times = [], [float(each) for each in table.times]
    for s in range(len(stages)):
        for k, mass in enumerate(system.masses):
            gain = {_GAIN.name: partial(lambda mass, t: tau / mass(t), mass)}
            assignments.append(_update(system, k, values[s], times[s], partial(formulas, s), gain))
        assignments += [each.moved(count * values[s + 1], times[s + 1]) for each in closing]
    return ExplicitStep(assignments, (count * (len(values) + len(rates)), *system.padding.shape[1:]), count, 2)


def leapfrog_step(system: System, tau: float) -> ExplicitStep | None:
    """What `WaveStepper` does at θ = 0, after its first step; None unless every side is explicit."""
    closing, count = _closing(system), len(system.blocks)
    if closing is None:
        return None

    def formulas(forcing: Expr) -> dict[int, Expr]:
        return {0: _unevaluated_sum(_at(1), _KEPT * (_at(1) - _at(2)) + _GAIN * forcing)}

    def weights(mass: Timed, damping: Timed) -> dict[str, Timed]:
        def inertia(t: float, sign: int) -> Array:
            return mass(t) / tau**2 + sign * damping(t) / (2 * tau)

        return {_GAIN.name: lambda t: 1 / inertia(t, 1), _KEPT.name: lambda t: inertia(t, -1) / inertia(t, 1)}

    pairs = enumerate(zip(system.masses, system.dampings, strict=True))
    updates = [_update(system, k, 1, 0.0, formulas, weights(*pair)) for k, pair in pairs]
    return ExplicitStep([*updates, *closing], (3 * count, *system.padding.shape[1:]), count, 3)


def _closing(system: System) -> list[Assignment] | None:
    """What `padded` does once the unknowns are in their places."""
    sides = as_assignments(system.closures, system.padding)
    return None if sides is None else [*system.padding.wrapping(range(len(system.blocks))), *sides]


def _at(value: int) -> Expr:
    """The unknown that is being updated, at the point, in this level or stage."""
    return sympy.Symbol(f"value {value}")


def _unevaluated_sum(*terms: Expr) -> Expr:
    """SymPy would merge it with the sums in it, and round the small terms to the digits of the large one."""
    return sympy.Add(*terms, evaluate=False)


def _update(
    system: System,
    k: int,
    source: int,
    when: float,
    formulas: Callable[[Expr], Mapping[int, Expr]],
    weights: Mapping[str, Timed],
) -> Assignment:
    """Unknown k's formulas, by the level or stage that each gives. They are made from its F on the `source`."""
    (block, placed), count = system.pieces[k], len(system.blocks)
    forcing = placed.assigned_to([]).moved(count * source, when)
    results = formulas(placed.expression.formulas[0])
    program, (_, *rows) = Program(sympy.Tuple(*results.values())), system.padding.index(block.unknown, block.rows)

    def index(value: int) -> Index:
        return (count * value + k, *rows)

    own = {name: index(int(name.split()[1])) for name in program.names if name.startswith("value ")}
    still, timed = dict(forcing.still), dict(forcing.timed)
    if system.inertia_depends_on_time:
        timed |= weights
    else:
        still |= {name: weight(system.problem.start) for name, weight in weights.items()}
    return Assignment(program, [*map(index, results)], {**forcing.samples, **own}, still, timed, when)
