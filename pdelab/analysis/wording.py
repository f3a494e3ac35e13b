"""Formulas of an analysis as a textbook has them, in text and in LaTeX."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy

from pdelab.analysis.truncation import Powers, rank
from pdelab.formulas.functions import Expr
from pdelab.formulas.latex import as_latex
from pdelab.formulas.unknowns import Partial, partials_in
from pdelab.problems.problem import Problem
from pdelab.schemes.values import TAU

_LONGEST_FRACTION = 10**6  # past which a numerator or a denominator is shown as a decimal
_MOST_FACTORED = 60  # operations in a coefficient; factoring a longer one is slow, and helps no reader


class Printed(NamedTuple):
    """One formula, as plain text and as LaTeX."""

    text: str
    latex: str


class Line(NamedTuple):
    """One line, as text and in LaTeX. `latex` is empty if it is in words, and `label` if it goes on from the last."""

    label: str
    text: str
    latex: str = ""


def labelled(label: str, entries: Iterable[Printed | str]) -> list[Line]:
    """Formulas and sentences, one under another, with the label on the first."""
    return [Line("" if k else label, *([each] if isinstance(each, str) else each)) for k, each in enumerate(entries)]


def by_label(lines: Iterable[Line]) -> dict[str, list[Line]]:
    """Each label's own line, and those that go on from it."""
    topics: dict[str, list[Line]] = {}
    for line in lines:
        topics.setdefault(line.label or [*topics][-1], []).append(line)
    return topics


def laid_out(layout: str, *parts: Printed) -> Printed:
    """Formulas in the places of a layout that reads the same in both forms, such as "{} = {}"."""
    return Printed(*(layout.format(*form) for form in zip(*parts, strict=True)))


def printed(expr: Expr, problem: Problem, steps: Sequence[Expr]) -> Printed:
    """An expression, with the steps under their usual names."""
    names = {TAU: sympy.Symbol("τ")} | {
        step: sympy.Symbol(f"h_{axis}") for step, axis in zip(steps, problem.axes, strict=True)
    }
    long = (each for each in expr.atoms(sympy.Rational) if max(abs(each.p), each.q) > _LONGEST_FRACTION)
    expr = expr.xreplace({each: _rounded(each) for each in (*expr.atoms(sympy.Float), *long)})
    expr = expr.xreplace(names | ({steps[0]: sympy.Symbol("h")} if len(set(steps)) == 1 else {}))
    return Printed(problem.as_text(expr), as_latex(expr, problem.coordinates))


def _rounded(number: Expr) -> Expr:
    value = float(f"{float(number):.6g}")
    return sympy.Integer(value) if value.is_integer() and abs(value) < 1e6 else sympy.Float(value)


def plus(first: Printed, second: Printed) -> Printed:
    """Their sum, with no sign after the plus."""
    if second.text.startswith("-"):
        return laid_out("{} - {}", first, Printed(second.text[1:], second.latex.removeprefix("-")))
    return laid_out("{} + {}", first, second)


def tidy(coefficient: Expr) -> Expr:
    """Factored, with each factor beginning with its constant: h(1 − ν)/2, and not −h(ν − 1)/2."""
    if sympy.count_ops(coefficient) > _MOST_FACTORED:
        return sympy.factor_terms(coefficient)
    number, factors = sympy.factor(coefficient).as_coeff_mul()
    sums = [each for each in factors if each.is_Add]
    if len(sums) > 1 and len(sympy.Add.make_args(whole := sympy.expand(sympy.Mul(*sums)))) == 2:
        factors = (*(each for each in factors if not each.is_Add), whole)
    flips = [each.is_Add and each.as_coeff_Add()[0] < 0 for each in factors]
    rest = sympy.Mul(*(-each if flip else each for each, flip in zip(factors, flips, strict=True)))
    return number * (-1) ** sum(map(bool, flips)) * rest


def by_derivative(expr: Expr, problem: Problem) -> list[tuple[Expr, Expr]]:
    """Each product of derivatives in a sum, with its coefficient: time derivatives first, and data last."""
    groups: defaultdict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand_mul(expr)):
        held = [each for each in partials_in(term) if each.unknown in problem.unknowns]
        coefficient, product = term.as_independent(*([each for each in held if each.along] or held), as_Add=False)
        groups[product if held else sympy.S.One] += coefficient if held else term

    def place(product: Expr) -> tuple[int, int, str]:
        in_time, order, _ = max(map(rank, partials_in(product)), default=(0, 99, 0))
        return -in_time, order, str(product)

    return [(product, tidy(groups[product])) for product in sorted(groups, key=place) if groups[product] != 0]


def as_sum(terms: Sequence[tuple[Expr | Printed, Expr]], problem: Problem, steps: Sequence[Expr]) -> Printed:
    """Products with their coefficients, in the order given."""
    layout, parts = "", []
    for product, coefficient in terms:
        is_negative = not coefficient.is_Add and coefficient.as_coeff_Mul()[0].is_negative
        size = -coefficient if is_negative else coefficient
        factors = [each for each in (size, product) if each != 1] or [sympy.S.One]
        is_alone = len(factors) == 1 and not is_negative
        shown = [
            each
            if isinstance(each, Printed)
            else laid_out("({})" if each.is_Add and not is_alone else "{}", printed(each, problem, steps))
            for each in factors
        ]
        if size.is_Rational and product != 1 and isinstance(product, sympy.Expr) and not product.is_Add:
            shown = [printed(size * product, problem, steps)]
        part = Printed("*".join(each.text for each in shown), r"\,".join(each.latex for each in shown))
        sign = "-" if is_negative else "+"
        if is_alone and part.text.startswith("-"):
            sign, part = "-", Printed(part.text[1:], part.latex[1:])
        layout += (f" {sign} " if layout else sign.strip("+")) + "{}"
        parts.append(part)
    return laid_out(layout, *parts) if parts else Printed("0", "0")


def as_equation(residual: Expr, problem: Problem, steps: Sequence[Expr], more: Printed | None = None) -> Printed:
    """A residual as an equation: the unknown's terms on the left, and the data and any `more` on the right."""
    terms = by_derivative(residual, problem)
    left = as_sum([each for each in terms if each[0].has(Partial)], problem, steps)
    right = as_sum([(product, tidy(-each)) for product, each in terms if not product.has(Partial)], problem, steps)
    if more and right.text != "0":
        return laid_out("{} = {}", left, plus(right, more))
    return laid_out("{} = {}", left, more or right)


def big_o(powers: Powers) -> str:
    """Powers of τ and h as text, such as τ·h or h²/τ."""
    names = [
        (name + str(abs(k)).translate(_RAISED) if abs(k) > 1 else name, k) for name, k in zip("τh", powers, strict=True)
    ]
    above, below = ("·".join(name for name, k in names if k * sign > 0) for sign in (1, -1))
    return f"{above or 1}/{below}" if below else above or "1"


_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
