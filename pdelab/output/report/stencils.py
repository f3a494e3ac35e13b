"""A typed or a named stencil, with its sides and its first levels, as formulas."""

import sympy

from pdelab.analysis.wording import Printed, printed
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import symbol_name
from pdelab.output.report.lines import Entries, formula
from pdelab.output.report.schemes import stopping_rule
from pdelab.problems.conditions import Side
from pdelab.schemes.scheme import SOURCES
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.values import Indexed
from pdelab.solvers.registry import fastest
from pdelab.studies.planning.checks import representative
from pdelab.studies.planning.run import Run


def stencil_entries(run: Run) -> Entries:
    """The equation at the inner points, what holds at each side, and how it starts or is solved."""
    text, scheme, problem = run.stencil, run.difference_scheme, run.problem
    assert text and scheme
    yield f"{catalogue()[text.entry].summary}." if text.entry else f"Typed as {text.formula}"
    yield from (f"with {name} = {value}" for name, value in text.lets)
    yield _equation(run, scheme.residual)
    for side in problem.derivation.all_sides:
        yield from _closure(run, side)
    for axis in (axis for axis, sides in zip(problem.axes, problem.sides, strict=True) if not sides):
        yield f"Along {axis} the indices wrap round."
    if not problem.transient:
        yield f"The equations are solved by Newton's method. {stopping_rule(run)}"
    elif scheme.levels > 2:
        source = "the exact solution" if problem.exact else fastest([representative(problem, run.grid)])[0].name
        yield f"Level 0 is the initial state, and {source} gives the levels up to {scheme.levels - 2}."


def _closure(run: Run, side: Side) -> Entries:
    scheme, closing, place = run.difference_scheme, run.closing, (side.axis, side.end)
    assert scheme
    if own := scheme.sides.get(place):
        yield f"At the {side.name} side" + ", from the side inwards" * (len(own) > 1) + ":"
        yield from (_equation(run, residual) for residual in own)
    elif closing.layers(place):
        yield f"The condition gives the values at the {side.name} side's points."
    if side.name in closing.by_flux:
        yield f"The condition gives a ghost value beyond the {side.name} side's nearest point v₀, through"
        is_vertex = run.grid.layout == "vertex"
        on_cells = "u = [v_{−1} + v_0]/[2]; u_n = [v_{−1} − v_0]/[h]"
        yield formula("u = v_0; u_n = [v_{−1} − v_1]/[2 h]" if is_vertex else on_cells)
    if side.name in closing.from_exact:
        yield f"The exact solution gives any other value beyond the {side.name} side."


def _equation(run: Run, residual: Expr) -> Printed:
    assert run.difference_scheme
    values = sorted(residual.atoms(Indexed), key=lambda each: (-each.level, each.stem, each.offsets))
    slots = {each: sympy.Symbol(f"Slot{chr(97 + k // 26)}{chr(97 + k % 26)}") for k, each in enumerate(values)}
    text, latex = printed(residual.xreplace(slots), run.problem, run.difference_scheme.steps)
    for each, slot in slots.items():
        name = _indexed(run, each)
        text, latex = text.replace(slot.name, name.text), latex.replace(symbol_name(slot.name), name.latex)
    return formula("@ = 0", Printed(text, latex))


def _indexed(run: Run, value: Indexed) -> Printed:
    assert run.difference_scheme
    problem, stem = run.problem, value.stem
    stem = problem.coordinates.name_of(stem) if stem in COORDINATES else "f" if stem in SOURCES else stem
    pairs = zip(run.difference_scheme.letters, value.offsets, strict=False)
    indices = [letter + f"{'+' * bool(offset > 0)}{offset}" * bool(offset) for letter, offset in pairs]
    below, above = ",".join(indices[: problem.dim]), "".join(indices[problem.dim :])
    return Printed(
        f"{stem}[{','.join(indices)}]", f"{{{symbol_name(stem)}}}_{{{below}}}" + f"^{{{above}}}" * bool(above)
    )
