"""The amplification factor, or the polynomial whose roots it is, as a textbook writes it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import sympy

from pdelab.analysis.wording import Printed, as_sum, laid_out, tidy
from pdelab.formulas.exponentials import Bracket
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.jobs.analyze.notation import Notation, steps_in
from pdelab.jobs.analyze.whole_step import Weights, amplification, over_one_denominator
from pdelab.schemes.differences.fluxes import without_safeguards
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.typed.letters import Letters
from pdelab.schemes.typed.locations import as_typed
from pdelab.schemes.values import TAU, Known, Value, name_in, values_in
from pdelab.schemes.written_out import WrittenRule, WrittenScheme, written_out

Terms = list[tuple[Expr, Expr]]  # as `as_sum` takes them

_SHORT, _MOST_VALUES = 12, 30  # values in a whole step: that are printed as a line, and whose factor is printed
_TOO_LONG = Printed("its formula would be too long to read, so only the numbers are given", "")
_IMAGINARY, _DAMPING = sympy.symbols("i damping")


class Factor:
    """`formula` gives the factor of the mode exp(i·j·θ), and `where` defines the letters that stand for its parts."""

    def __init__(self, case: AnalysisCase, notation: Notation) -> None:
        self._case, self._notation, self.where = case, notation, list[Printed]()
        self._factor = notation.letter("G", "g", "A")
        self._written, tableau = written_out(case.scheme, case.problem), case.scheme.stepper
        self.whole_step: list[Printed] = []
        self.formula = self._equation(self._of_tableau(tableau)) if tableau else self._of_stages()

    def modified_wave_number(self) -> list[Printed]:
        """For typed differences under a stepper: the k at which the equation does to a wave what they do at θ/h."""
        case, tableau = self._case, self._case.scheme.stepper
        if not (tableau and case.run.stepper) or tableau.parts > 1 or len(case.problem.unknowns) > 1:
            return []
        ((rule,),), terms = (
            self._written.parts,
            [(each, s) for (_, each), s in case.frozen.slopes.items() if each.along],
        )
        weights, words = (
            self._operator(rule, tableau),
            Printed("the modified wave number k has", r"\mathrm{modified\ wave\ number:}\ "),
        )
        if len(terms) > 1 or case.problem.dim > 1 or len(case.frozen.slopes) > 1 or not terms:
            rate = self._sum(self._on_wave({at: w / TAU**tableau.derivative for at, w in weights.items()}))
            return [Printed(f"the modified wave number is that at which the equation's own rate is {rate.text}", "")]
        order, (step,) = len(terms[0][0].along), case.symbols
        scale = (-1) ** (order // 2) * step**order / (terms[0][1] * TAU**tableau.derivative)
        on_wave = self._on_wave({at: sympy.cancel(w * scale) for at, w in weights.items()})
        if order % 2:
            on_wave = [
                (wave, size / _IMAGINARY) if size.has(_IMAGINARY) else (wave, -size * _IMAGINARY)
                for wave, size in on_wave
            ]
        return [laid_out("{} {} = {}", words, case.printed((sympy.Symbol("k") * step) ** order), self._sum(on_wave))]

    def _of_stages(self) -> Printed:
        """The factor of a scheme in stages; for a system, its matrix."""
        scheme, stages, dim = self._case.scheme, self._written.stages, self._case.problem.dim
        if len(stages) == len(stages[0]) == 1:
            return self._equation(self._of_stencil(self._linearised(stages[0][0])))
        if not (matrix := amplification(scheme, stages, self._linearised)):
            return _TOO_LONG
        if len(scheme.fields) > 1:
            rows = (laid_out("[" + ", ".join(["{}"] * len(row)) + "]", *map(self._entry, row)) for row in matrix)
            whole = laid_out("[" + ", ".join(["{}"] * len(matrix)) + "]", *rows)
            formula = laid_out("{} = {}", self._case.printed(self._factor), whole)
            return formula._replace(
                text=f"the matrix {formula.text}, for {', '.join(each.name for each in scheme.fields)} at each level"
            )

        above, below = over_one_denominator(matrix[0], dim)
        by_level = enumerate([below, *({at: -w for at, w in each.items()} for each in above)])
        slopes = {
            Value.of(scheme.fields[0].name, [*at, 1 - back]): w for back, each in by_level for at, w in each.items()
        }
        if len(slopes) > _MOST_VALUES:
            return _TOO_LONG
        slopes = {each: slopes[each] for each in values_in(sympy.Tuple(*slopes))}
        if scheme.is_linear and len(slopes) <= _SHORT and _is_constant(self._written):
            self.whole_step = [self._as_one_line(slopes)]
        return self._equation(self._of_stencil(slopes))

    def _entry(self, entry: Expr) -> Printed:
        (above,), below = over_one_denominator([entry], self._case.problem.dim)
        scale = _scale_of(below.values())
        top, bottom = (
            self._sum(self._on_wave({at: sympy.cancel(w / scale) for at, w in each.items()})) for each in (above, below)
        )
        return top if bottom.text == "1" else laid_out("({})/({})", top, bottom)

    def _as_one_line(self, slopes: Mapping[Value, Expr]) -> Printed:
        """A stencil as an equation with its latest level on the left. Its source is left out."""
        *space, time = self._case.scheme.letters
        scale, letters = _scale_of([w for value, w in slopes.items() if value.level == 1]), Letters(tuple(space), time)
        sides: tuple[list[tuple[Expr | Printed, Expr]], ...] = [], []
        for value, weight in slopes.items():
            name, size = as_typed(value, letters), self._notation.in_numbers(sympy.cancel(weight / scale))
            sides[0 if value.level == 1 else 1].append((Printed(name, ""), tidy(size if value.level == 1 else -size)))
        return Printed(laid_out("{} = {}", *map(self._sum, sides)).text, "")

    def _equation(self, coefficients: Sequence[Terms]) -> Printed:
        factor = self._case.printed(self._factor)
        if len(coefficients) == 2:
            above, below = self._sum([(wave, -size) for wave, size in coefficients[0]]), self._sum(coefficients[1])
            if below.text == "1":
                return laid_out("{} = {}", factor, above)
            text = f"({above.text})" if len(coefficients[0]) > 1 else above.text
            return Printed(
                f"{factor.text} = {text}/({below.text})", rf"{factor.latex} = \frac{{{above.latex}}}{{{below.latex}}}"
            )

        terms: list[tuple[Expr | Printed, Expr]] = []
        for power, each in reversed([*enumerate(coefficients)]):
            if len(each) == 1:
                terms.append((self._times(each[0][0], power), each[0][1]))
            elif each:
                sign = -1 if each[0][1].could_extract_minus_sign() else 1
                inside = laid_out("({})", self._sum([(wave, sign * size) for wave, size in each]))
                terms.append((self._times(inside, power), sympy.Integer(sign)))
        return laid_out("{} = 0", self._sum(terms))

    def _times(self, part: Expr | Printed, power: int) -> Expr | Printed:
        if power == 0 or part == 1:
            return self._factor**power if power else part
        if not isinstance(part, Printed):
            part = laid_out("({})" if part.is_Add else "{}", self._case.printed(part))
        factor = self._case.printed(self._factor**power)
        return Printed(f"{part.text}*{factor.text}", rf"{part.latex}\,{factor.latex}")

    def _sum(self, terms: Sequence[tuple[Expr | Printed, Expr]]) -> Printed:
        return as_sum(terms, self._case.problem, self._case.symbols)

    def _linearised(self, rule: WrittenRule) -> dict[Value, Expr]:
        """The weight of each value in an equation, about a uniform state and with its coefficients frozen."""
        residual = without_safeguards(rule.residual).replace(Bracket, lambda inner: inner)
        uniform: dict[Expr, Expr] = {each: Partial.of(name_in(each.stem)) for each in values_in(residual)}
        uniform |= {each: self._written.knowns.formulas[each.stem].expr for each in residual.atoms(Known)}
        slopes = {each: partial_derivative(residual, each).xreplace(uniform) for each in values_in(residual)}
        return {value: self._notation.decided(slope) for value, slope in slopes.items()}

    def _of_stencil(self, slopes: Mapping[Value, Expr]) -> list[Terms]:
        """The coefficient of each power of the factor, scaled so that the latest level begins with 1."""
        nodes, weights = list(slopes), list(slopes.values())
        divisors = {each.base for w in weights for each in w.atoms(sympy.Pow) if each.exp == -1 and each.base.has(TAU)}
        weights = [sympy.cancel(w * sympy.Mul(*(each for each in divisors if each.is_Add))) for w in weights]
        weights = [sympy.expand_mul(w, deep=True) for w in weights]

        latest = {node: w for node, w in zip(nodes, weights, strict=True) if node.level == nodes[-1].level}
        scale = _scale_of(latest.values())

        # A stencil that is symmetric about a point between two, like the box scheme, is written about that point.
        centre = [(min(axis) + max(axis)) / 2 for axis in zip(*(node.offsets[:-1] for node in latest), strict=True)]
        mirrored = ([*(2 * c - j for c, j in zip(centre, n.offsets, strict=False)), n.level] for n in nodes)
        if not all(Value.of(nodes[0].stem, offsets) in nodes for offsets in mirrored):
            centre = [0] * len(centre)

        levels: defaultdict[Expr, dict[tuple[Expr, ...], Expr]] = defaultdict(dict)
        for node, weight in zip(nodes, weights, strict=True):
            offsets = tuple(offset - middle for offset, middle in zip(node.offsets, centre, strict=False))
            levels[node.level - nodes[0].level][offsets] = sympy.cancel(weight / scale)
        return [self._on_wave(levels[sympy.Integer(k)]) for k in range(int(max(levels)) + 1)]

    def _of_tableau(self, tableau: Tableau) -> list[Terms]:
        """The coefficient of each power of the factor, in the symbol z, which is written out if they are linear."""
        case, count = self._case, tableau.parts
        stem = self._notation.letter("z", "ζ", "w")
        parts: list[Expr] = [stem] if count == 1 else [sympy.Symbol(f"{stem}_{axis}") for axis in case.problem.axes]
        polynomial = _characteristic(tableau, parts)

        if len(case.problem.unknowns) > 1:
            power = "²" if tableau.derivative == 2 else ""
            text = f"{stem} is τ{power} times each eigenvalue of the differenced equations"
            self.where, values = [Printed(text, "")], []
        else:
            values = [self._on_wave(self._operator(rule, tableau)) for (rule,) in self._written.parts]
        rate = case.frozen.slopes.get((case.problem.unknowns[0], Partial.of(case.problem.unknowns[0], "t")), 0)
        polys = [sympy.Poly(each.xreplace({_DAMPING: -rate * TAU}), *parts) for each in polynomial]

        if len(values) == 1 and all(each.degree() <= 1 for each in polys):
            return [
                [(sympy.S.One, each) for each in sympy.Add.make_args(poly.nth(0)) if each != 0]
                + [(wave, size * poly.nth(1)) for wave, size in values[0] if poly.nth(1) != 0]
                for poly in polys
            ]
        self.where += [laid_out("{} = {}", case.printed(z), self._sum(v)) for z, v in zip(parts, values, strict=False)]
        return [
            [(sympy.Mul(*map(sympy.Pow, parts, powers)), size) for powers, size in reversed(each.terms("grlex"))]
            for each in polys
        ]

    def _operator(self, rule: WrittenRule, tableau: Tableau) -> Weights:
        """One part of F/m, times τ; or times τ² for a wave."""
        (mass,) = self._written.masses
        mass = mass.xreplace({each: self._written.knowns.formulas[each.stem].expr for each in mass.atoms(Known)})
        scale = TAU**tableau.derivative / mass
        return {value.offsets[:-1]: slope * scale for value, slope in self._linearised(rule).items()}

    def _on_wave(self, weights: Weights) -> Terms:
        """Σ weight·exp(i j·θ), with a term for each product of numbers."""
        by_size: defaultdict[Expr, dict[Expr, Expr]] = defaultdict(dict)
        for offsets, weight in weights.items():
            angle = sympy.Add(*(j * each for j, each in zip(offsets, self._notation.angles, strict=True)))
            for size, share in sympy.expand_mul(self._notation.in_numbers(weight)).as_coefficients_dict().items():
                by_size[size][angle] = sympy.nsimplify(share, rational=True)

        terms = []
        for size in sorted(by_size, key=lambda each: (each != 1, sympy.count_ops(each), str(each))):
            if (wave := self._shortest(by_size[size])) != 0:
                number, wave = sympy.factor_terms(wave).as_coeff_Mul()
                unit, wave = wave.as_independent(*self._notation.angles, as_Add=False)
                sign = -1 if wave.is_Add and wave.as_coeff_Add()[0] < 0 else 1
                terms.append((sign * wave, sign * number * unit * size))
        return terms

    def _shortest(self, shares: Mapping[Expr, Expr]) -> Expr:
        """A sum of waves: in sines or cosines if it is odd or even, and in half angles if that is shorter."""
        even: Expr
        even, odd = (sympy.Add(*(w * f(angle) for angle, w in shares.items())) for f in (sympy.cos, sympy.sin))
        if even != 0 and odd != 0:
            return sympy.Add(*(share * sympy.exp(_IMAGINARY * angle) for angle, share in shares.items()))
        if even.is_Add and all(angle.as_coeff_Mul()[0].is_Integer for angle in shares):
            halves = {sympy.cos(each): 1 - 2 * sympy.sin(each / 2) ** 2 for each in self._notation.angles}
            halved = sympy.factor(sympy.expand_trig(even).xreplace(halves))
            even = halved if len(sympy.Add.make_args(sympy.expand(halved))) < len(even.args) else even
        return even + _IMAGINARY * odd


def _scale_of(weights: Iterable[Expr]) -> Expr:
    """What makes the weights of a latest level add up to 1 as τ → 0."""
    terms = [term for w in weights for term in sympy.Add.make_args(sympy.expand_mul(w))]
    steps = min(map(steps_in, terms), key=lambda each: (each.as_powers_dict().get(TAU, 0), str(each)))
    return sympy.Add(*(term for term in terms if steps_in(term) == steps)) or steps


def _is_constant(written: WrittenScheme) -> bool:
    """Whether no coefficient varies, so that eliminating the stages gives the scheme itself."""
    return written.knowns.formulas.keys() <= written.knowns.sources


def _characteristic(tableau: Tableau, parts: list[Expr]) -> list[Expr]:
    """A tableau's characteristic polynomial, with no denominators. Its first coefficient is the constant one."""
    found = [*(-sympy.S(weight) for weight in tableau.recurrence(parts, _DAMPING)), sympy.S.One]
    fractions = [sympy.fraction(sympy.cancel(each, extension=True)) for each in found]
    common = max((below for _, below in fractions), key=sympy.count_ops)
    whole = [sympy.cancel(above * common / below, extension=True) for above, below in fractions]
    scale = sympy.radsimp(1 / whole[-1].xreplace(dict.fromkeys([*parts, _DAMPING], 0)))
    return [sympy.expand(each * scale) for each in whole]
