"""The grid, the differences and the closures of a run, as formulas. i counts the points along any one axis."""

from collections.abc import Iterator, Sequence

import sympy

from pdelab.analysis.wording import Line, Printed, labelled
from pdelab.formulas.coordinates import COORDINATES, SPACE
from pdelab.formulas.formula import Formula, KnownField
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex, symbol_name
from pdelab.formulas.unknowns import FluxDerivative, Partial, expanded
from pdelab.grids.grid import GridSpec
from pdelab.output.report.lines import Entries, formula
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.sides import extrapolated_from

_LONGEST = 200  # characters of a coefficient that is written out
_TOO_LONG = Printed("(as the problem implies)", r"(\mathrm{as\ the\ problem\ implies})")
_QUADRATURES = {
    "point": "A coefficient inside a flux is taken halfway between the two points, or on the side. All other data are "
    "taken at the point.",
    "gauss": "A diffusion coefficient is its harmonic mean between two points, averaged over the face. Sources and "
    "the coefficients of undifferentiated terms are means over the control volume. Each mean takes two Gauss points "
    "along each axis.",
}
_QUADRATURES["fitted"] = f"{_QUADRATURES['gauss']} Its interval is first split wherever the data switch."


def grid_lines(problem: Problem, grid: GridSpec, has_volumes: bool) -> list[Line]:
    """Where the points are."""
    return labelled("Grid", _grid(problem, grid, has_volumes))


def _grid(problem: Problem, grid: GridSpec, has_volumes: bool) -> Entries:
    yield "Along each axis, with x for its coordinate and n intervals:"
    node = "x_a + (x_b − x_a) Φ(i/n)" if grid.stretch else "x_a + i h; h = [x_b − x_a]/[n]"
    if grid.layout == "vertex":
        yield formula(f"x_i = {node}; i = 0, …, n")
        yield from [formula("x_{i+1/2} = [x_i + x_{i+1}]/[2]; Δ_i = x_{i+1/2} − x_{i−1/2}")] * has_volumes
    else:
        yield formula(f"x_{{i−1/2}} = {node}; i = 0, …, n")
        yield formula("x_i = [x_{i−1/2} + x_{i+1/2}]/[2]; Δ_i = x_{i+1/2} − x_{i−1/2}")
    if grid.stretch:
        maps = dict(grid.stretch)
        yield "; ".join(f"Φ(s) = {maps.get(axis, 's')} along {axis}" for axis in problem.axes)
    if has_volumes:
        yield "vᵢ is the value of an unknown at xᵢ." + (
            " The control volume of a point on a side ends at that side." * (grid.layout == "vertex")
        )


def masses(problem: Problem) -> Entries:
    """m, and a wave's d, for each unknown of a transient problem that is not of the diffusion form."""
    for each in problem.structure.balances:
        mass, damping = (_value(problem, problem.field(Formula(part))) for part in (each.mass, each.damping))
        is_wave = problem.structure.time_order == 2
        yield formula("m_{@} = @" + "; d = @" * is_wave, _name(each.unknown), mass, *[damping] * is_wave)


def difference_lines(problem: Problem, grid: GridSpec) -> Iterator[Line]:
    """What stands for each kind of term in the equations."""
    if problem.is_diffusion:
        yield from labelled("Form", _form(problem))
    yield from labelled("Differences", _differences(problem, grid))
    if _is_convective(problem):
        yield from labelled("Convection", _convection(problem, grid))
    yield Line("Quadrature", _QUADRATURES[grid.quadrature])


def _value(problem: Problem, field: KnownField) -> Printed:
    """A coefficient, with numbers for its params."""
    expr = field.formula.expr
    numbers = {
        each: sympy.Integer(value) if float(value).is_integer() and abs(value) < 1e6 else sympy.Float(value)
        for each in expr.free_symbols
        if each.name not in COORDINATES and (value := field.values.get(each.name)) is not None
    }
    printed = _printed(problem, expr.xreplace(numbers))
    return printed if len(printed.text) <= _LONGEST else _TOO_LONG


def _printed(problem: Problem, expr: Expr) -> Printed:
    return Printed(problem.as_text(expr), as_latex(expr, problem.coordinates))


def _name(name: str) -> Printed:
    return Printed(name, symbol_name(name))


def _form(problem: Problem) -> Entries:
    form, is_curved = problem.form, any(area != 1 for area in problem.form.areas)
    diffusion = "[w_d]/[S_d] ∂_d(S_d k_d ∂_d u)" if is_curved else "w_d ∂_d(k_d ∂_d u)"
    terms = f"{'m u_t ' * problem.transient}− Σ_d {diffusion}{' + Σ_d β_d ∂_d u' * form.convective} + c u = f"
    yield formula(terms)
    for d, axis in enumerate(map(_name, problem.axes)):
        values = {"w": _value(problem, form.w[d]), "k": _value(problem, form.k[d])}
        values |= {"β": _value(problem, form.b[d])} if form.convective else {}
        values |= {"S": _printed(problem, form.areas[d])} if is_curved else {}
        parts = (part for value in values.values() for part in (axis, value))
        yield formula("; ".join(f"{letter}_{{@}} = @" for letter in values), *parts)
    scalars = {"m": form.m} if problem.transient else {}
    scalars["c"] = form.c
    yield formula("; ".join(f"{letter} = @" for letter in scalars), *(_value(problem, f) for f in scalars.values()))
    yield formula("f = @", _value(problem, form.f))


def _forcings(problem: Problem) -> list[Expr]:
    return [each.forcing for each in problem.structure.balances]


def _is_convective(problem: Problem) -> bool:
    if problem.is_diffusion:
        return problem.form.convective
    return any(len(each.along) == 1 for forcing in _forcings(problem) for each in expanded(forcing).atoms(Partial))


def _differences(problem: Problem, grid: GridSpec) -> Entries:
    if problem.is_diffusion:
        fluxes, areas, alongs = True, set(problem.form.areas), {"x"} if problem.form.convective else set()
    else:
        whole = sympy.Tuple(*_forcings(problem))
        terms = whole.atoms(FluxDerivative)
        fluxes, areas = bool(terms), {each.area for each in terms}
        alongs = {each.along for each in whole.xreplace(dict.fromkeys(terms, sympy.Dummy())).atoms(Partial)}

    slope = "D_{i+1/2} = [v_{i+1} − v_i]/[x_{i+1} − x_i]"
    yield formula(slope)
    if any(len(each) % 2 or len(set(each)) > 1 for each in alongs):
        yield formula("∂_x u → [v_{i+1} − v_{i−1}]/[2 Δ_i]")
    if any(each.count(letter) > 1 for each in alongs for letter in SPACE):
        yield formula("∂_x^2 u → [D_{i+1/2} − D_{i−1/2}]/[Δ_i]")
    if any(len(each) > 2 or len(set(each)) > 1 for each in alongs):
        yield "A mixed or a higher derivative takes these differences one after another, second differences first."
    if not fluxes:
        return
    flux = "; Q_{i+1/2} = k_{i+1/2} D_{i+1/2}" * problem.is_diffusion
    yield formula(f"∂_x Q → [Q_{{i+1/2}} − Q_{{i−1/2}}]/[Δ_i]{flux}")
    if areas - {1}:
        yield formula("[1]/[S] ∂_x(S Q) → [S_{i+1/2} Q_{i+1/2} − S_{i−1/2} Q_{i−1/2}]/[V_i]; V_i = ∫_{Δ_i} S dx")
        factors = ", ".join(sorted(problem.as_text(area) for area in areas - {1}))
        yield f"S is the factor of a face's area: {factors}. Along an angle, 1/r is its mean over the control volume."
    if not problem.is_diffusion:
        yield (
            "Each flux Q is taken on the face as it is typed. There an unknown is the mean of its two points, its "
            "slope across the face is D, and a slope along the face is the mean of two central differences."
        )


def _convection(problem: Problem, grid: GridSpec) -> Entries:
    kind = grid.convection
    if kind == "central":
        yield "Central differences, with no extra diffusion."
    elif problem.is_diffusion:
        yield f"{kind.capitalize()} differences. The left side of each point's equation gains an extra diffusion,"
        yield formula("−[ε_{i,+} D_{i+1/2} − ε_{i,−} D_{i−1/2}]/[Δ_i]; δ_± = |x_{i±1} − x_i|")
        fitted = "[β_i δ_±]/[2] coth([β_i δ_±]/[2 w_i k_{i±1/2}]) − w_i k_{i±1/2}"
        yield formula(f"ε_{{i,±}} = {'[|β_i| δ_±]/[2]' if kind == 'upwind' else fitted}")
        width = "the first interval" if grid.layout == "vertex" else "the width of the first cell"
        yield f"Across a side, D is the slope that the closure gives, and δ is {width}."
        if kind == "exponential" and grid.layout == "cell":
            yield "At a Dirichlet side δ is half that width, and the first derivative takes the side's value as ghost."
        if any(each.constant != 0 for each in problem.form.carried):
            yield "Through a side that is not Dirichlet, a term typed as a flux carries the side's value, with no ε."
    else:
        yield f"{kind.capitalize()} differences. In its own equation, an unknown of local speed β leans upstream."
        yield formula("∂_x u → [v_{i+1} − v_{i−1}]/[2 Δ_i] − λ [v_{i+1} − 2 v_i + v_{i−1}]/[2 Δ_i]")
        yield "In a term of a flux that carries it, its value on the face is not the mean, but"
        yield formula("[v_i + v_{i+1}]/[2] − λ [v_{i+1} − v_i]/[2]")
        yield formula("λ = sign(β)" if kind == "upwind" else "λ = coth(z) − [1]/[z]; z = [β δ]/[2 κ]")
        yield "β is taken from central values, at the point or on the face." + (
            " κ is the diffusivity, and δ the cell's width or the distance across the face." * (kind != "upwind")
        )


def closure_lines(problem: Problem, grid: GridSpec) -> list[Line]:
    """How each side enters the differences."""
    closures: dict[tuple[Printed | str, ...], list[str]] = {}
    for axis, pair in zip(problem.axes, problem.sides, strict=True):
        if not pair:
            closures.setdefault((formula("v_{i+n} = v_i"),), []).append(f"along {axis}")
        for side in pair:
            closures.setdefault(tuple(_closure(problem, grid, side)), []).append(side.name)
    lines: list[Printed | str] = []
    for entries, names in closures.items():
        lines += [f"{(words := ', '.join(names))[0].upper()}{words[1:]}:", *entries]
    return labelled("Closures", lines)


def _closure(problem: Problem, grid: GridSpec, side: Side) -> Entries:
    if not side.has_area:
        yield "The side has no area, and nothing crosses it."
    elif problem.is_diffusion:
        yield from _linear_closure(problem, grid, side)
    else:
        posed = problem.structure.sides[side.axis][side.end]
        ways: dict[tuple[Printed | str, ...], list[str]] = {}
        for unknown in problem.unknowns:
            entries = [*_by_condition(grid, gives_value=True)] if posed.gives_value(unknown) else []
            entries += _by_condition(grid, gives_value=False) if posed.gives_slope(unknown) else []
            if not entries and problem.structure.order(unknown, side.axis):
                degree = extrapolated_from(problem.structure, unknown, side.axis) - 1
                entries = [
                    f"No condition: the point beyond the side is extrapolated by a polynomial of degree {degree}."
                ]
            ways.setdefault(tuple(entries), []).append(unknown)
        for way, unknowns in ways.items():
            yield from [f"For {', '.join(unknowns)}:"] * (len(ways) > 1 and bool(way))
            yield from way


def _by_condition(grid: GridSpec, gives_value: bool) -> Sequence[Printed | str]:
    """v_0 is the point nearest the side, v_1 the next, and v_{−1} the ghost."""
    if grid.layout == "cell":
        return [
            "The condition gives a ghost value beyond the nearest point v₀, through",
            formula("u = [v_{−1} + v_0]/[2]; u_n = [v_{−1} − v_0]/[Δ_0]"),
        ]
    if gives_value:
        return ["The condition gives the values at the side's points."]
    if grid.neumann == "first-order":
        return ["The condition gives the side's value v₀, through", formula("u_n = [v_0 − v_1]/[|x_1 − x_0|]")]
    return [
        "The side's point v₀ keeps its equation, on half a cell. The condition is solved for the outward slope uₙ, "
        "which stands for the difference across the side:",
        formula("u = v_0; D = ± u_n; ∂_x u → ± u_n"),
    ]


def _linear_closure(problem: Problem, grid: GridSpec, side: Side) -> Entries:
    linear = problem.form.sides[side.axis][side.end]
    yield from _by_condition(grid, gives_value=linear.dirichlet)
    if not linear.dirichlet or grid.layout == "cell":
        depth = "p Δ_0/2 + q" if grid.layout == "cell" else "q"
        if grid.neumann != "first-order":
            coefficients = (_value(problem, each) for each in (linear.p, linear.q))
            yield formula(f"p u + q u_n = g; u_n = [g − p v_0]/[{depth}]; p = @; q = @", *coefficients)
