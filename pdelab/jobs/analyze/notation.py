"""The letters in which an analysis is written: the Courant number, others like it, and the angles of a wave."""

from collections import defaultdict
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy

from pdelab.analysis.jets import Jets
from pdelab.analysis.series import Expander
from pdelab.analysis.wording import Printed, laid_out
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr, Magnitude, Maximum, Minimum, Sign, Where
from pdelab.formulas.unknowns import Partial
from pdelab.jobs.analyze.cases import AnalysisCase
from pdelab.schemes.values import STEPS, TAU

_NUMBERS = {"ν": "nu", "μ": "mu", "σ": "sigma", "λ": "lambda", "κ": "kappa", "γ": "gamma", "ρ": "rho", "η": "eta"}
_ANGLES = {"θ": "theta", "ξ": "xi", "φ": "phi", "ψ": "psi"}


class Number(NamedTuple):
    """symbol^power = coefficient·steps, as in ν = a·τ/h. The derivative that it belongs to has this order."""

    symbol: Expr
    power: int
    coefficient: Expr
    steps: Expr
    order: int


class Notation:
    """The letters for the analysis of one transient case. It takes none that the problem has."""

    def __init__(self, case: AnalysisCase) -> None:
        self._case, problem = case, case.problem
        self._taken = {*dict(problem.statement.params), *problem.unknowns, *problem.axes}
        self._branch = Expander(Jets(problem), case.symbols, 1).branch

        (angle, *_), axes = self._free(_ANGLES), problem.axes
        self.angles = [sympy.Symbol(f"{angle}_{axis}" if problem.dim > 1 else angle) for axis in axes]
        self.numbers = self._numbers() if len(problem.unknowns) == 1 else []

    def letter(self, *choices: str) -> Expr:
        """The first of these that is free."""
        return sympy.Symbol(self._free(dict(zip(choices, choices, strict=True)))[0])

    def is_constant(self, expr: Expr) -> bool:
        """Whether it holds nothing but numeric params and steps."""
        return all(each.name in self._case.problem.numbers for each in expr.free_symbols - {*STEPS, TAU})

    def decided(self, expr: Expr) -> Expr:
        """An expression with each switch on a constant as it falls: abs(a) is a, or −a."""
        return expr.replace(
            lambda each: (
                isinstance(each, Magnitude | Sign | Minimum | Maximum | Where)
                and self.is_constant(each.args[0] if isinstance(each, Where) else each)
            ),
            self._branch,
        )

    def in_numbers(self, expr: Expr) -> Expr:
        """A dimensionless expression, in these numbers as far as it can be."""
        groups: defaultdict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
        for term in sympy.Add.make_args(sympy.expand_mul(self.decided(expr))):
            steps = steps_in(term)
            groups[steps] += term / steps
        return sympy.Add(*(self._rewritten(coefficient, steps) for steps, coefficient in groups.items()))

    def in_courant(self, expr: Expr) -> Expr:
        """An expression with the one Courant number in place of τ, unless that leaves a division by a variable."""
        own = [each for each in self.numbers if each.order == self._case.frozen.courant_order]
        if self._case.problem.dim > 1 or not own:
            return expr
        (number,) = own
        tau = number.symbol * _root(TAU**number.power / (number.coefficient * number.steps), number.power)
        found = sympy.expand_mul(expr.xreplace({TAU: tau}))
        divisors = (each.base for each in found.atoms(sympy.Pow) if each.exp.is_negative and each.base != number.symbol)
        return found if all(map(self.is_constant, divisors)) else expr

    def definitions(self, *formulas: Printed) -> list[Printed]:
        """The definitions of the numbers that these formulas hold."""
        text, printed = "".join(each.text for each in formulas), self._case.printed
        return [
            laid_out("{} = {}", printed(each.symbol), printed(_root(each.coefficient * each.steps, each.power)))
            for each in dict.fromkeys(self.numbers)
            if each.symbol.name in text
        ]

    def _free(self, letters: dict[str, str]) -> list[str]:
        free = [letter for letter, name in letters.items() if not {letter, name} & self._taken]
        return free + [f"{next(iter(letters))}{k}" for k in range(1, 5)]

    def _numbers(self) -> list[Number]:
        frozen = self._case.frozen
        orders = sorted((order for order in frozen.strengths if order), key=lambda each: each != frozen.courant_order)
        return [number for pair in zip(orders, self._free(_NUMBERS), strict=False) for number in self._of_order(*pair)]

    def _of_order(self, order: int, letter: str) -> list[Number]:
        """A number for each axis with a derivative of this order. Its name is a subscript, unless all are equal."""
        case, frozen, (unknown,) = self._case, self._case.frozen, self._case.problem.unknowns
        parts = {
            axis: (self._size(slope), TAU**frozen.time_order / h**order)
            for axis, along, h in zip(case.problem.axes, SPACE, case.symbols, strict=False)
            if (slope := frozen.slopes.get((unknown, Partial.of(unknown, along * order)))) is not None
        }
        power, is_shared = frozen.time_order if order == frozen.courant_order else 1, len(set(parts.values())) == 1
        return [
            Number(sympy.Symbol(letter if is_shared else f"{letter}_{axis}"), power, *part, order)
            for axis, part in parts.items()
        ]

    def _size(self, slope: Expr) -> Expr:
        if self.is_constant(slope):
            return self.decided(Magnitude(slope))
        return -slope if slope.could_extract_minus_sign() else slope

    def _rewritten(self, coefficient: Expr, steps: Expr) -> Expr:
        """coefficient·steps, as the product of numbers that leaves the least over."""
        count = max(0, int(steps.as_powers_dict().get(TAU, 0)) // self._case.frozen.time_order)
        choices = [
            sympy.factor_terms(sympy.cancel(coefficient / sympy.Mul(*(each.coefficient for each in chosen))))
            * sympy.Mul(*(each.symbol**each.power for each in chosen))
            for chosen in combinations_with_replacement(self.numbers, count)
            if sympy.Mul(*(each.steps for each in chosen)) == steps
        ]
        own = [each.symbol for each in self.numbers]
        return min(choices, key=lambda each: sympy.count_ops(each.as_independent(*own)[0]), default=coefficient * steps)


def steps_in(term: Expr) -> Expr:
    """The powers of h and τ in a product."""
    return sympy.Mul(*(base**k for base, k in term.as_powers_dict().items() if base in (*STEPS, TAU)))


def _root(expr: Expr, power: int) -> Expr:
    return expr if power == 1 else sympy.powdenest(sympy.sqrt(expr), force=True)
