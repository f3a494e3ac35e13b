"""The source of one loop that evaluates some formulas at every point of a box, with no temporary arrays.

It holds none of the user's names or params, so all problems of one form share it.
"""

import math
from collections.abc import Sequence

import numpy as np
import sympy

from pdelab.formulas.functions import Expr
from pdelab.formulas.program import MOST_PRODUCTS, NUMPY_FUNCTIONS, label

_TEMPLATES = {
    "Bracket": "{}",
    "Where": "{1} if {0} else {2}",
    "Lowered": "{0} - ({0} != 0)",
    "cot": "1 / np.tan({})",
    "coth": "1 / np.tanh({})",
    "hypot": "np.hypot({}, {})",
    "erf": "math.erf({})",
    "erfc": "math.erfc({})",
}
_LOOP = """import math
from math import inf, nan

import numpy as np

from pdelab.kernels.jit import multiply_add


def loop(operands, layout, start, stop):
    rows, count = layout[0], layout[1]
    {pointers}
    for i in range(start, stop):
        for j in range(rows):
            {each_row}
            for k in range(count):
                {each_point}
"""


_Term = tuple[list[Expr], list[Expr]]  # the factors of a product that are constant along a row, and the others


class NotCompilableError(Exception):
    """A formula holds a function that only NumPy and SciPy evaluate."""


def loop_source(formulas: Sequence[Expr], inputs: Sequence[str], varies: Sequence[bool]) -> str:
    """The operands are an output for each formula, and then the inputs; `varies` says which do along the last axis.

    `layout` is the box's length along the last two axes, and then each operand's strides along the first two.
    """
    first, body = len(formulas), _Body()
    numbers = range(first + len(inputs))
    pointers = [f"p{m}, s{m}, t{m} = operands[{m}], layout[{2 + 2 * m}], layout[{3 + 2 * m}]" for m in numbers]
    body.each_row += [f"o{m} = i * s{m} + j * t{m}" for m in numbers]
    for m, name, is_varying in zip(numbers[first:], inputs, varies, strict=True):
        body.inputs[name] = body.define(f"p{m}[o{m} + k]" if is_varying else f"p{m}[o{m}]", is_varying)
    results = [body.value(formula) for formula in formulas]
    body.each_point += [f"p{m}[o{m} + k] = {result}" for m, result in enumerate(results)]
    return _LOOP.format(
        pointers="\n    ".join(pointers),
        each_row="\n            ".join(body.each_row),
        each_point="\n                ".join(body.each_point),
    )


class _Body:
    """Lines that compute nothing twice, and whatever is constant along a row once for that row."""

    def __init__(self) -> None:
        self.each_row, self.each_point = list[str](), list[str]()
        self.inputs: dict[str, str] = {}
        self._names: dict[Expr, str] = {}
        self._varying: set[str] = set()

    def define(self, text: str, is_varying: bool) -> str:
        name = f"v{len(self.each_row) + len(self.each_point)}"
        (self.each_point if is_varying else self.each_row).append(f"{name} = {text}")
        self._varying |= {name} if is_varying else set()
        return name

    def value(self, expr: Expr) -> str:
        if expr.is_Symbol:
            return self.inputs[label(expr)]
        if expr.is_Atom:
            number = float(expr) if expr.is_extended_real else math.nan
            return f"({number!r})"
        if expr not in self._names:
            if (expr.is_Add or expr.is_Mul) and self._varies(expr):
                self._names[expr] = self._sum(
                    [term for each in sympy.Add.make_args(expr) for term in self._terms(each)]
                )
            else:
                template = _template(expr)
                self._names[expr] = self.define(template.format(*map(self.value, expr.args)), self._varies(expr))
        return self._names[expr]

    def _varies(self, expr: Expr) -> bool:
        return any(self.inputs[label(each)] in self._varying for each in expr.free_symbols)

    def _terms(self, product: Expr) -> list[_Term]:
        """A weight moves into a sum whose terms have weights of their own, which saves a multiplication."""
        weights = [each for each in sympy.Mul.make_args(product) if not self._varies(each)]
        factors = [each for each in sympy.Mul.make_args(product) if self._varies(each)]
        if weights and len(factors) == 1 and factors[0].is_Add:
            inner = [term for each in factors[0].args for term in self._terms(each)]
            if all(own not in ([], [-1]) for own, _ in inner):
                return [(weights + own, rest) for own, rest in inner]
        return [(weights, factors)]

    def _sum(self, terms: list[_Term]) -> str:
        """Constants come first, and terms with no weight last: those are the large ones of a step."""
        total = ""
        for weights, factors in sorted(terms, key=lambda term: (bool(term[1]), term[0] in ([], [-1]), bool(term[0]))):
            operands = [self.define(" * ".join(map(self.value, weights)), False)] if weights else []
            *leading, last = [*operands, *map(self.value, factors)]
            if not total:
                text = " * ".join([*leading, last])
            elif weights == [-1] and factors:
                text = f"{total} - {' * '.join([*leading[1:], last])}"
            else:
                text = f"multiply_add({' * '.join(leading)}, {last}, {total})" if leading else f"{total} + {last}"
            total = self.define(text, bool(factors))
        return total


def _template(expr: Expr) -> str:
    """The text of an operation, with a place for each of its arguments."""
    places, name = ["{}"] * len(expr.args), type(expr).__name__
    if expr.is_Add or expr.is_Mul:
        return (" + " if expr.is_Add else " * ").join(places)
    if expr.is_Pow and expr.exp.is_Integer and 0 < abs(expr.exp) <= MOST_PRODUCTS:
        product = " * ".join(["{0}"] * abs(int(expr.exp)))
        return product if expr.exp > 0 else f"1 / ({product})"
    if expr.is_Pow and not expr.exp.is_number:  # a param, most often a small whole one
        products = (f"{' * '.join(['{0}'] * count)} if {{1}} == {count} else " for count in (2, 3, 1))
        return "".join(products) + "np.power({0}, {1})"
    if expr.is_Pow:
        return "np.sqrt({})" if expr.exp == sympy.S.Half else "np.power({}, {})"
    if name in _TEMPLATES:
        return _TEMPLATES[name]
    if isinstance(function := NUMPY_FUNCTIONS.get(name), np.ufunc):
        return f"np.{function.__name__}({', '.join(places)})"
    raise NotCompilableError(name)
