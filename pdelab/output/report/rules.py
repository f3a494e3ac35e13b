"""The grid and the rules of a run's scheme, as formulas. They are printed from the rules that were run."""

from collections.abc import Iterator, Sequence

import sympy

from pdelab.analysis.wording import Line, Printed, labelled, plus, printed
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.exponentials import Bracket
from pdelab.formulas.functions import Expr, Sign
from pdelab.formulas.latex import symbol_name
from pdelab.grids.grid import GridSpec
from pdelab.output.report.lines import Entries, formula
from pdelab.problems.conditions import Side
from pdelab.problems.problem import Problem
from pdelab.schemes.differences.fluxes import without_safeguards
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.scheme import Origin, Rule, Scheme
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.values import Indexed, Value, index_text, name_in, stars_of
from pdelab.studies.planning.run import Run

_LONGEST = 200  # characters of a coefficient that is written out
_LINE = 100  # characters of a sum, before its next term begins a new line
_TOO_LONG = Printed("(as the problem implies)", r"(\mathrm{as\ the\ problem\ implies})")
_QUADRATURES = {
    "point": "Each coefficient is taken at its index. A half index is midway between two points, or on the side.",
    "gauss": "A diffusion coefficient is its harmonic mean between two points, averaged over the face. Sources and "
    "the coefficients of undifferentiated terms are means over the control volume. Each mean takes two Gauss points "
    "along each axis.",
}
_QUADRATURES["fitted"] = f"{_QUADRATURES['gauss']} Its interval is first split wherever the data switch."
_ORIGINS = {
    Origin.TYPED_SIDE: "In place of the equation, from the side inwards:",
    Origin.VALUE_CONDITION: "The condition gives @:",
    Origin.FLUX_CONDITION: "The condition gives @:",
    Origin.EXTRAPOLATION: "A polynomial through the points inside gives @:",
    Origin.EXACT: "The exact solution gives @:",
}


def scheme_lines(run: Run) -> Iterator[Line]:
    """The grid, the equations at its inner points, what holds at each side, and the names in all of those."""
    problem, scheme, printer = run.problem, run.definition, _RulePrinter(run)
    yield from labelled("Grid", _grid(problem, run.grid))
    if run.stencil:
        entry = catalogue().get(run.stencil.entry)
        said = [f"{entry.summary}."] if entry else []
        said += [f"Typed as {each}" for each in (entry.stencils[problem.dim - 1] if entry else run.stencil.lines)]
        yield from labelled("Stencil", [*said, *(f"with {name} = {value}" for name, value in run.stencil.lets)])
    inner = (rule for stage in scheme.stages for rule in stage.inner_equations)
    yield from labelled("Differences", [each for rule in inner for each in printer.rule(rule)])
    yield from labelled("Closures", [each for d in range(problem.dim) for each in _closures(printer, d)])
    yield from labelled("Where", [*printer.inertia(), *printer.definitions()])
    if scheme.is_built_in:
        yield Line("Quadrature", _QUADRATURES[run.grid.quadrature])


def _grid(problem: Problem, grid: GridSpec) -> Entries:
    yield "Along each axis, with x for its coordinate and n intervals:"
    node = "x_a + (x_b − x_a) Φ(i/n)" if grid.stretch else "x_a + i h; h = [x_b − x_a]/[n]"
    if grid.layout == "vertex":
        yield formula(f"x_i = {node}; i = 0, …, n; x_{{i+1/2}} = [x_i + x_{{i+1}}]/[2]")
    else:
        yield formula(f"x_{{i−1/2}} = {node}; i = 0, …, n; x_i = [x_{{i−1/2}} + x_{{i+1/2}}]/[2]")
    if grid.stretch:
        maps = dict(grid.stretch)
        yield "; ".join(f"Φ(s) = {maps.get(axis, 's')} along {axis}" for axis in problem.axes)
        yield formula("Δx_i = x_{i+1/2} − x_{i−1/2}; δx_{i+1/2} = x_{i+1} − x_i")
        first = "the first interval, and Δx ends on it" if grid.layout == "vertex" else "the width of the first cell"
        yield f"Across a side, δx is {first}."


def _closures(printer: "_RulePrinter", axis: int) -> Entries:
    problem, scheme = printer.problem, printer.scheme
    if problem.periodic(axis):
        yield f"Along {problem.axes[axis]} the indices wrap round."
    for side in problem.sides[axis]:
        yield f"At the {side.name} side, where the indices are those of the points nearest to it:"
        rules = [rule for rule in dict.fromkeys(scheme.rules) if rule.side == side]
        typed = [rule for rule in reversed(rules) if rule.origin == Origin.TYPED_SIDE]
        if typed:
            yield _ORIGINS[Origin.TYPED_SIDE]
            yield from (each for rule in typed for each in printer.rule(rule, side))
        for rule in (each for each in rules if each not in typed):
            yield _ORIGINS[rule.origin].replace("@", " and ".join(printer.indexed(each).text for each in rule.targets))
            yield from printer.rule(rule, side)

        has_row = (rule for rule in scheme.stages[0].inner_equations if not rule.region[axis][side.end])
        for rule in has_row if scheme.is_built_in else ():
            if (own := [*printer.rule(rule, side)]) != [*printer.rule(rule)]:
                yield "The equation there is"
                yield from own


class _RulePrinter:
    """Prints the rules of one run, and remembers the names that it has given to their parts."""

    def __init__(self, run: Run) -> None:
        self.problem, self._layout = run.problem, run.grid.layout
        self.scheme: Scheme = run.definition
        self._knowns = Knowns(self.problem, [self.problem.axes.index(axis) for axis, _ in run.grid.stretch])
        self._leans: dict[Expr, Expr] = {}

    def rule(self, rule: Rule, side: Side | None = None) -> Iterator[Printed]:
        """A rule away from the sides, or at the points nearest to one. The differences in space are named F."""
        residuals = rule.expression.written_out(self._knowns.beside(side, self._layout))
        for residual, target in zip(residuals, rule.targets, strict=True):
            lines = self._sum(sympy.Add.make_args(self._with_names(residual)))
            if self.scheme.levels == 1 and rule.side is None and (self.scheme.stepper or self.scheme.is_built_in):
                name = Printed(target.stem, symbol_name(target.stem))
                lines[0] = formula("F_{@} = @", name, lines[0])
            else:
                lines[-1] = formula("@ = 0", lines[-1])
            yield from lines

    def inertia(self) -> Iterator[Printed]:
        """m, and a wave's d, for each unknown of the method of lines."""
        for field in self.scheme.fields if self.scheme.stepper else ():
            name = Printed(field.name, symbol_name(field.name))
            for letter, datum in ("m", field.mass), ("d", field.damping):
                if datum or letter == "m":
                    value = datum.written_out(self._knowns) if datum else sympy.S.Zero
                    yield formula(f"{letter}_{{@}} = @", name, self._printed(value))

    def definitions(self) -> Iterator[Printed]:
        """What each name that has been printed stands for, unless it is the user's own."""
        for expr, name in self._leans.items():
            yield formula("@ = @", self._printed(name), self._printed(expr))
        for stem in self._knowns.coined:
            value = printed(self._knowns.formulas[stem].expr, self.problem, self.scheme.steps)
            yield formula(
                "@ = @", Printed(stem, symbol_name(stem)), value if len(value.text) <= _LONGEST else _TOO_LONG
            )

    def indexed(self, value: Indexed) -> Printed:
        """A value with its indices."""
        problem, stem = self.problem, value.stem
        stem = (
            problem.coordinates.name_of(stem)
            if stem in COORDINATES
            else name_in(stem)
            if isinstance(value, Value)
            else stem
        )
        pairs = zip(self.scheme.letters, value.offsets, strict=False)
        indices = [index_text(letter, offset) for letter, offset in pairs]
        indices[problem.dim :] = ["*" * stars_of(value.stem)] if stars_of(value.stem) else indices[problem.dim :]
        below, above = ",".join(indices[: problem.dim]), "".join(indices[problem.dim :])
        latex = f"{{{symbol_name(stem)}}}_{{{below}}}"
        return Printed(f"{stem}[{','.join(indices)}]", f"{latex}^{{{above}}}" if above else latex)

    def _with_names(self, residual: Expr) -> Expr:
        """A residual with a letter for each upwind sign, and each half of a cell Péclet number."""
        if not self.scheme.is_built_in:
            return residual

        def name(part: Expr) -> Expr:
            meaning, letter = (part.args[0], "z") if isinstance(part, Bracket) else (part, "λ")
            return self._leans.setdefault(meaning, sympy.Symbol(f"{letter}_{len(self._leans) + 1}"))

        return without_safeguards(residual).replace(lambda part: isinstance(part, Bracket | Sign), name)

    def _sum(self, terms: Sequence[Expr]) -> list[Printed]:
        """A sum, in lines. The terms with the latest values come first."""

        def latest(term: Expr) -> tuple[float, str]:
            return -max((float(each.level) for each in term.atoms(Indexed)), default=-1.0), str(term.as_coeff_Mul()[1])

        first, *others = map(self._printed, sorted(terms, key=latest))
        lines = [first]
        for term in others:
            if len(lines[-1].text) + len(term.text) > _LINE:
                lines.append(Printed("…", r"\ldots"))
            lines[-1] = plus(lines[-1], term)
        return lines

    def _printed(self, expr: Expr) -> Printed:
        values = sorted(expr.atoms(Indexed), key=lambda each: (-each.level, each.stem, [-j for j in each.offsets]))
        slots = {each: sympy.Symbol(f"Slot{chr(97 + k // 26)}{chr(97 + k % 26)}") for k, each in enumerate(values)}
        text, latex = printed(expr.xreplace(slots), self.problem, self.scheme.steps)
        for each, slot in slots.items():
            name = self.indexed(each)
            text, latex = text.replace(slot.name, name.text), latex.replace(symbol_name(slot.name), name.latex)
        return Printed(text, latex)
