"""How a run solves or steps its scheme, as formulas."""

from collections.abc import Sequence

import sympy

from pdelab.analysis.wording import Printed
from pdelab.measures.floating import floating
from pdelab.output.report.lines import Entries, formula
from pdelab.schemes.tableau import Exact, Tableau
from pdelab.solvers.base import SteadyMethod
from pdelab.solvers.names import summaries_for
from pdelab.solvers.registry import fastest
from pdelab.studies.planning.checks import representative
from pdelab.studies.planning.run import Run

# What a letter means, for the formulas that hold it.
_LETTERS = {
    "A": "A is the matrix in F(v) = b − A v.",
    "D ": "D is the diagonal of the matrix A in F(v) = b − A v.",
    " L": "L is the part of A below it.",
    "A_d": "It is the sum of a part for each axis d, which holds the differences along it and an equal share of the "
    "terms at the point.",
    "A^−": "A⁻ and A⁺ hold the differences to lower and to upper neighbours, and half each of the remaining diagonal.",
    "F_d": "F is the source f plus a part for each axis d, which holds the differences along it, the data of its sides "
    "and an equal share of the terms at the point.",
    "2^{−j}": "j is the least count of halvings that lowers the residual.",
}
_FIRST_WAVE_STEPS = {
    True: "m (v^1 − v^0 − τ u_t^0) = [τ^2]/[2] (F^0 − d u_t^0)",
    False: "m (v^1 − v^0 − τ u_t^0) = [τ^2]/[4] (F^0 + F^1) − [τ]/[2] d (v^1 − v^0)",
}


def step_entries(run: Run) -> Entries:
    """What a run's method is, its step, and the meaning of the step's letters."""
    problem, method, scheme = run.problem, run.method, run.definition
    if name := run.stepper if isinstance(run.stepper, str) else None if run.stencil or run.stepper else method.name:
        yield f"{summaries_for(problem.transient)[name]}. v holds the values at all the points."
    if isinstance(method, SteadyMethod):
        yield from _steady(run, method)
    elif scheme.stepper:
        yield from _with_meanings(list(_rows(scheme.stepper)))
        if run.options.damping:
            yield f"Each of the first {run.options.damping} steps is replaced by two implicit Euler steps of τ/2."
    if run.first:
        yield f"The first levels come from {run.first.name or '; '.join(run.first.lines)}."
    elif scheme.levels > 2:
        source = "the exact solution" if problem.exact else fastest([representative(problem, run.grid)])[0].name
        yield f"Level 0 is the initial state, and {source} gives the levels up to {scheme.levels - 2}."


def _steady(run: Run, method: SteadyMethod) -> Entries:
    problem, options = run.problem, run.options
    if run.is_iteration:
        yield "The typed lines are repeated. The residual is F(v), of the differences above."
    elif run.stencil:
        yield "The equations are solved by Newton's method."
    else:
        yield from _with_meanings([formula(each) for each in ("F(v) = 0", method.formula) if each])
    if names := floating(problem):
        mean = "the exact solution's" if problem.exact else "0"
        yield (
            f"The equations fix {' and '.join(names)} only up to a constant. The source is shifted by the constant "
            f"that makes them solvable, and the solution's volume-weighted mean is set to {mean}."
        )
    if given := options.start if isinstance(options.start, str) else ", ".join(map(" = ".join, options.start or ())):
        yield f"It starts from {given}."
    if options.tol is not None:
        yield f"It stops once the {options.norm} norm of the {options.stop} is below {options.tol:g} (finest grid)."
    elif "tol" in method.options:
        yield "It stops once iterating on would not change the errors (tol: auto)."


def _with_meanings(entries: Sequence[Printed | str]) -> Entries:
    yield from entries
    texts = " ".join(each.text for each in entries if not isinstance(each, str))
    if meanings := " ".join(meaning for letter, meaning in _LETTERS.items() if letter in texts):
        yield meanings


def _rows(tableau: Tableau) -> Entries:
    """The equation that a tableau steps, and a formula for each of its rows."""
    is_wave = tableau.derivative == 2
    yield formula("m v'' + d v' = F(v, t)" if is_wave else "m v' = F(v, t)")
    levels = [f"v^{{n{k:+d}}}" if k else "v^n" for k in range(1 - tableau.levels, 1)]
    names = [*levels, *(f"y_{k}" for k in range(1, len(tableau.rows))), "v^{n+1}"]
    for count, (alpha, *_, axis) in enumerate(tableau.rows, tableau.levels):
        times = [0] * count + [1] if tableau.is_factored else tableau.times
        part = "F" if not tableau.is_factored else "Σ_d F_d" if axis is None else f"F_{axis + 1}"
        slopes = [f"{part}({name}, {_time(time)})" for name, time in zip(names, times, strict=False)]
        weights = tableau.slope_weights[count - tableau.levels]
        if count == tableau.levels and tableau.is_factored:
            slopes = [*slopes[: len(weights)], *(f"f({_time(time)})" for _, time in tableau.source)]
            weights += [weight for weight, _ in tableau.source]
        step = "[τ^2]/[m] (@) − [τ d]/[2 m] (v^{n+1} − v^{n−1})" if is_wave else "[τ]/[m] (@)"
        yield formula(f"{names[count]} = @ + {step}", _combination(alpha, names), _combination(weights, slopes))

    if tableau.starter:
        yield "The first step is an implicit Euler step."
    if is_wave:
        yield formula(_FIRST_WAVE_STEPS[tableau.is_explicit])
    if tableau.is_factored:
        yield formula("F = f + Σ_d F_d")
    if tableau.is_factored and tableau.rows[0].axis is None:
        yield "Where Dirichlet data move, a stage takes on its sides what the later stages turn into the new data."


def _time(fraction: Exact) -> str:
    """The time so many steps after the latest level."""
    number = sympy.nsimplify(fraction)
    if not number.is_Rational:
        return f"t_n + {float(number):.10g} τ"
    return f"t_{{n{'+' if number > 0 else '−'}{abs(number)}}}" if number else "t_n"


def _combination(weights: Sequence[Exact], names: list[str]) -> Printed:
    """The sum of some values with exact weights."""
    layout, parts = "", []
    for weight, name in ((sympy.S(w), name) for w, name in zip(weights, names, strict=False) if w != 0):
        size, sign = sympy.together(abs(weight)), "+" if weight > 0 else "−"
        layout += f" {sign} {name}" if size == 1 else f" {sign} @ {name}"
        if size != 1:
            parts.append(Printed(f"({size})", f"({sympy.latex(size)})" if size.is_Add else sympy.latex(size)))
    return formula(layout.removeprefix(" +").strip(), *parts)
