"""The amplification factor, or the polynomial whose roots it is, as a textbook writes it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

import sympy

from pdelab.analysis.wording import Printed, as_sum, laid_out
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.built_in import DAMPING, extra_diffusions, polynomial_in_symbols
from pdelab.jobs.analyze.notation import Notation, steps_in
from pdelab.jobs.analyze.recurrence import central_weights, count_parts, share_of
from pdelab.jobs.analyze.subjects import Subject
from pdelab.schemes.scheme import DifferenceScheme
from pdelab.schemes.values import TAU, Known, Value

Weights = Mapping[tuple[Expr, ...], Expr]  # by the offsets in space
Terms = list[tuple[Expr, Expr]]  # as `as_sum` takes them

_IMAGINARY = sympy.Symbol("i")


class Factor:
    """`formula` gives the factor of the mode exp(i·j·θ), and `where` defines the letters that stand for its parts."""

    def __init__(self, subject: Subject, notation: Notation) -> None:
        self._subject, self._notation, self.where = subject, notation, list[Printed]()
        self._factor = notation.letter("G", "g", "A")
        is_stencil = isinstance(subject.scheme, DifferenceScheme)
        self.formula = self._equation(self._of_stencil() if is_stencil else self._of_built_in())

    def _equation(self, coefficients: Sequence[Terms]) -> Printed:
        factor = self._subject.printed(self._factor)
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
            part = laid_out("({})" if part.is_Add else "{}", self._subject.printed(part))
        factor = self._subject.printed(self._factor**power)
        return Printed(f"{part.text}*{factor.text}", rf"{part.latex}\,{factor.latex}")

    def _sum(self, terms: Sequence[tuple[Expr | Printed, Expr]]) -> Printed:
        return as_sum(terms, self._subject.problem, self._subject.symbols)

    def _of_stencil(self) -> list[Terms]:
        """Linearised about a uniform state, and scaled so that the latest level begins with 1."""
        scheme, (unknown,) = self._subject.scheme, self._subject.problem.unknowns
        assert isinstance(scheme, DifferenceScheme)
        uniform: dict[Expr, Expr] = dict.fromkeys(scheme.nodes, Partial.of(unknown))
        uniform |= {each: scheme.knowns[each.stem].expr for each in scheme.residual.atoms(Known)}
        weights = [partial_derivative(scheme.residual, node).xreplace(uniform) for node in scheme.nodes]
        weights = [self._notation.decided(each) for each in weights]
        divisors = {each.base for w in weights for each in w.atoms(sympy.Pow) if each.exp == -1 and each.base.has(TAU)}
        weights = [sympy.cancel(w * sympy.Mul(*(each for each in divisors if each.is_Add))) for w in weights]
        weights = [sympy.expand_mul(w, deep=True) for w in weights]

        latest = {
            node: w for node, w in zip(scheme.nodes, weights, strict=True) if node.level == scheme.nodes[-1].level
        }
        terms = [term for w in latest.values() for term in sympy.Add.make_args(w)]
        steps = min(map(steps_in, terms), key=lambda each: (each.as_powers_dict().get(TAU, 0), str(each)))
        scale = sympy.Add(*(term for term in terms if steps_in(term) == steps)) or steps

        # A stencil that is symmetric about a point between two, like the box scheme, is written about that point.
        centre = [(min(axis) + max(axis)) / 2 for axis in zip(*(node.offsets[:-1] for node in latest), strict=True)]
        mirrored = ([*(2 * c - j for c, j in zip(centre, n.offsets, strict=False)), n.level] for n in scheme.nodes)
        if not all(Value.of(unknown, offsets) in scheme.nodes for offsets in mirrored):
            centre = [0] * len(centre)

        levels: defaultdict[Expr, dict[tuple[Expr, ...], Expr]] = defaultdict(dict)
        for node, weight in zip(scheme.nodes, weights, strict=True):
            offsets = tuple(offset - middle for offset, middle in zip(node.offsets, centre, strict=False))
            levels[node.level - scheme.nodes[0].level][offsets] = sympy.cancel(weight / scale)
        return [self._on_wave(levels[sympy.Integer(k)]) for k in range(int(max(levels)) + 1)]

    def _of_built_in(self) -> list[Terms]:
        """z is written out where the polynomial is linear in it, and otherwise defined."""
        subject, count = self._subject, count_parts(self._subject)
        stem = self._notation.letter("z", "ζ", "w")
        parts: list[Expr] = [stem] if count == 1 else [sympy.Symbol(f"{stem}_{axis}") for axis in subject.problem.axes]
        polynomial = polynomial_in_symbols(subject, parts)

        if len(subject.problem.unknowns) > 1:
            power = "²" * (subject.frozen.time_order - 1)
            text = f"{stem} is τ{power} times each eigenvalue of the differenced equations"
            self.where, values = [Printed(text, "")], []
        else:
            values = [self._on_wave(self._operator(d, count)) for d in range(count)]
        rate = subject.frozen.slopes.get((subject.problem.unknowns[0], Partial.of(subject.problem.unknowns[0], "t")), 0)
        polys = [sympy.Poly(each.xreplace({DAMPING: -rate * TAU}), *parts) for each in polynomial]

        if len(values) == 1 and all(each.degree() <= 1 for each in polys):
            return [
                [(sympy.S.One, each) for each in sympy.Add.make_args(poly.nth(0)) if each != 0]
                + [(wave, size * poly.nth(1)) for wave, size in values[0] if poly.nth(1) != 0]
                for poly in polys
            ]
        self.where += [
            laid_out("{} = {}", subject.printed(z), self._sum(v)) for z, v in zip(parts, values, strict=False)
        ]
        return [
            [(sympy.Mul(*map(sympy.Pow, parts, powers)), size) for powers, size in reversed(each.terms("grlex"))]
            for each in polys
        ]

    def _operator(self, part: int, count: int) -> Weights:
        """One part of the differenced operator, times τ; or times τ² for a wave."""
        subject, frozen = self._subject, self._subject.frozen
        weights: defaultdict[tuple[Expr, ...], Expr] = defaultdict(lambda: sympy.S.Zero)
        for (_, partial), slope in [*frozen.slopes.items(), *extra_diffusions(subject, frozen.slopes, True).items()]:
            orders = [partial.along.count(letter) for letter in SPACE[: subject.problem.dim]]
            size = share_of(partial, part, count) * slope * TAU**frozen.time_order * int("t" not in partial.along)
            size /= sympy.Mul(*map(sympy.Pow, subject.symbols, orders))
            for pairs in product(*(central_weights(order).items() for order in orders)):
                weights[tuple(sympy.Integer(j) for j, _ in pairs)] += size * math.prod(w for _, w in pairs)
        return weights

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
        """In sines or in cosines if it is odd or even, and in half angles where that makes it one product."""
        even: Expr
        even, odd = (sympy.Add(*(w * f(angle) for angle, w in shares.items())) for f in (sympy.cos, sympy.sin))
        if even != 0 and odd != 0:
            return sympy.Add(*(share * sympy.exp(_IMAGINARY * angle) for angle, share in shares.items()))
        if even.is_Add and all(angle.as_coeff_Mul()[0].is_Integer for angle in shares):
            halves = {sympy.cos(each): 1 - 2 * sympy.sin(each / 2) ** 2 for each in self._notation.angles}
            halved = sympy.factor(sympy.expand_trig(even).xreplace(halves))
            even = halved if len(sympy.Add.make_args(sympy.expand(halved))) < len(even.args) else even
        return even + _IMAGINARY * odd
