"""The step of each built-in scheme, as formulas."""

from collections.abc import Sequence

import sympy

from pdelab.analysis.wording import Printed
from pdelab.measures.floating import floating
from pdelab.output.report.lines import Entries, formula
from pdelab.output.report.space import masses
from pdelab.schemes.table import Coefficient, Tableau
from pdelab.solvers.base import SteadyMethod, TimeMethod
from pdelab.solvers.names import summaries_for
from pdelab.studies.planning.run import Run

_DOUGLAS_ITERATION = "Π_d (I + τ A_d) (v^{k+1} − v^k) = τ F(v^k)"
_ITERATIONS = {
    "explicit": "v^{k+1} − v^k = τ F(v^k)",
    "jacobi": "D (v^{k+1} − v^k) = ω F(v^k)",
    "seidel": "(D + L) (v^{k+1} − v^k) = F(v^k)",
    "sor": "(D + ω L) (v^{k+1} − v^k) = ω F(v^k)",
    "peaceman-rachford": "Π_d (I + [τ]/[2] A_d) (v^{k+1} − v^k) = τ F(v^k)",
    "stabilizing-correction": _DOUGLAS_ITERATION,
    "approximate-factorization": _DOUGLAS_ITERATION,
    "alternating-triangular": "(I + τ A^−) (I + τ A^+) (v^{k+1} − v^k) = τ F(v^k)",
    "splitting": "y_0 = v^k + τ f; y_d = y_{d−1} + τ F_d(y_d)",
    "newton": "−F'(v^k) z = F(v^k); v^{k+1} = v^k + 2^{−j} z",
}
_DOUGLAS_STEP = (
    "m [y_0 − v^n]/[τ] = Σ_d F_d(v^n, t_n) + @",
    "m [y_d − y_{d−1}]/[τ] = θ (F_d(y_d, t_{n+1}) − F_d(v^n, t_n))",
)
_WEIGHTED_SOURCE = formula("θ f^{n+1} + (1 − θ) f^n")
_CENTRAL = "m [v^{n+1} − 2 v^n + v^{n−1}]/[τ^2] + d [v^{n+1} − v^{n−1}]/[2 τ]"
_STEPS = {
    "stabilizing-correction": [formula(_DOUGLAS_STEP[0], _WEIGHTED_SOURCE), formula(_DOUGLAS_STEP[1])],
    "peaceman-rachford": [formula(_DOUGLAS_STEP[0], formula("f^{n+1/2}")), formula(_DOUGLAS_STEP[1])],
    "splitting": [
        formula("m [y_d − y_{d−1}]/[τ] = θ F_d(y_d, t_{n+1}) + (1 − θ) F_d(y_{d−1}, t_n) + f_d"),
        formula("y_0 = v^n; f_1 = @; f_2 = f_3 = 0", _WEIGHTED_SOURCE),
    ],
    "leapfrog": [formula(f"{_CENTRAL} = F^n"), formula("m (v^1 − v^0 − τ u_t^0) = [τ^2]/[2] (F^0 − d u_t^0)")],
    "newmark": [
        formula(f"{_CENTRAL} = [F^{{n+1}} + 2 F^n + F^{{n−1}}]/[4]"),
        formula("m (v^1 − v^0 − τ u_t^0) = [τ^2]/[4] (F^0 + F^1) − [τ]/[2] d (v^1 − v^0)"),
    ],
}
_STEPS["approximate-factorization"] = _STEPS["stabilizing-correction"]

# What a letter means, for the formulas that hold it.
_LETTERS = {
    "D ": "D is the diagonal of A.",
    " L": "L is the part of A below it.",
    "A_d": "A is the sum of a part for each axis d, which holds the differences along it and an equal share of c.",
    "A^−": "A⁻ and A⁺ hold the differences to lower and to upper neighbours, and half each of the remaining diagonal.",
    "F_d": "F is f plus a part for each axis d, which holds the differences along it, the data of its sides and an "
    "equal share of c. The stages go through the axes in turn, and the last is the new v.",
    "y_0 − v^n": "Where Dirichlet data move, a stage takes on its sides what the later stages turn into the new data.",
    "2^{−j}": "j is the least count of halvings that lowers the residual.",
}


def scheme_entries(run: Run) -> Entries:
    """What a run's scheme is, its step, and the meaning of the step's letters."""
    scheme = run.method
    yield f"{summaries_for(run.problem.transient)[scheme.name]}."
    steps = list(_iteration(run, scheme) if isinstance(scheme, SteadyMethod) else _step(run, scheme))
    yield from steps
    texts = " ".join(each.text for each in steps if not isinstance(each, str))
    if meanings := " ".join(meaning for letter, meaning in _LETTERS.items() if letter in texts):
        yield meanings


def semi_discrete(run: Run) -> Entries:
    """The system that the differences make of the problem, which every scheme is stated for."""
    problem = run.problem
    if not problem.transient:
        yield formula("F(v) = b − A v = 0" if problem.is_diffusion else "F(v) = 0")
        yield "F is the residual of the differenced equations, with the closures."
        if floating(problem):
            mean = "the exact solution's" if problem.exact else "0"
            yield (
                f"The equations fix {' and '.join(floating(problem))} only up to a constant. The source is shifted by "
                f"the constant that makes them solvable, and the solution's volume-weighted mean is set to {mean}."
            )
        return
    is_wave = not problem.is_diffusion and problem.structure.time_order == 2
    yield formula("m v'' + d v' = F(v, t)" if is_wave else "m v' = F(v, t)")
    yield from () if problem.is_diffusion else masses(problem)
    yield "F is the sum of all the other terms, differenced and with the closures. Superscripts count time steps."


def _iteration(run: Run, scheme: SteadyMethod) -> Entries:
    if scheme.name in _ITERATIONS:
        yield formula(_ITERATIONS[scheme.name])
    if "tol" in scheme.options:
        yield stopping_rule(run)


def stopping_rule(run: Run) -> str:
    """Where an iteration starts, and when it stops."""
    options = run.options
    given = options.start if isinstance(options.start, str) else ", ".join(map(" = ".join, options.start or ()))
    start = f"It starts from {given}. " * bool(given)
    if options.tol is None:
        return f"{start}It stops once iterating on would not change the errors (tol: auto)."
    return f"{start}It stops once the {options.norm} norm of the {options.stop} is below {options.tol:g} (finest grid)."


def _step(run: Run, scheme: TimeMethod) -> Entries:
    theta = scheme.weight(run.options)
    if scheme.name in _STEPS:
        yield from _STEPS[scheme.name]
    elif scheme.is_weighted:
        yield formula("m [v^{n+1} − v^n]/[τ] = θ F^{n+1} + (1 − θ) F^n")
    elif scheme.table:
        yield from _stages(scheme.table(theta))
    if scheme.is_weighted and not scheme.for_waves:
        yield formula(f"θ = {theta:.10g}")
    if run.options.damping:
        yield f"Each of the first {run.options.damping} steps is replaced by two implicit Euler steps of τ/2."


def _stages(table: Tableau) -> Entries:
    levels = [f"v^{{n{k:+d}}}" if k else "v^n" for k in range(1 - table.levels, 1)]
    names = [*levels, *(f"y_{k}" for k in range(1, len(table.stages))), "v^{n+1}"]
    for count, (alpha, beta, implicit) in enumerate(table.stages, table.levels):
        slopes = [f"G({name})" for name in names]
        parts = _combination(alpha, names), _combination([*beta, implicit], slopes)
        time = sympy.nsimplify(table.times[count])
        yield formula(f"{names[count]} = @ + τ (@); t({names[count]}) = t_n + @", *parts, _combination([time], ["τ"]))
    yield formula("G(y) = [F(y, t(y))]/[m]; t(v^n) = t_n")
    if table.starter:
        yield "The first step is an implicit Euler step."


def _combination(weights: Sequence[Coefficient], names: list[str]) -> Printed:
    """The sum of some values with exact weights."""
    layout, parts = "", []
    for weight, name in ((sympy.S(w), name) for w, name in zip(weights, names, strict=False) if w != 0):
        size = sympy.together(abs(weight))
        text, latex = f"({size})", sympy.latex(size)
        layout += f" {'+' if weight > 0 else '−'} {'@ ' * (size != 1)}{name}"
        parts += [Printed(text, f"({latex})" if size.is_Add else latex)] * (size != 1)
    return formula(layout.removeprefix(" +").strip(), *parts)
