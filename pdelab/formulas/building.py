"""Build SymPy expressions from a user's operands, so that no constant is infinite, complex or slow."""

import math
from collections.abc import Callable
from functools import reduce

import sympy

from pdelab import limits
from pdelab.errors import InputError, plural
from pdelab.formulas.coordinates import COORDINATES, has_coordinate
from pdelab.formulas.exponentials import Bracket, exp, expm1
from pdelab.formulas.functions import FUNCTIONS, Condition, Expr, Opposite, Series, Where
from pdelab.formulas.point_sources import dirac
from pdelab.formulas.program import value_of
from pdelab.formulas.size import check_size
from pdelab.formulas.unknowns import Partial
from pdelab.formulas.vectors import Vector, dot, multiply, scalar

_EXACT_BITS = 256
_GROWING = (exp, expm1, sympy.cosh, sympy.sinh, sympy.besseli)
# Numbers within this many decades of 1 stay within range when raised to a power up to the other constant.
_ORDINARY_DECADES, _ORDINARY_POWER = 36, 8


def number(text: str) -> Expr:
    """A numeral: exact if it is whole, and else the nearest float."""
    value = float(text)
    if not math.isfinite(value):
        raise _not_finite()
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) < 2**53 else sympy.Float(value)


def is_extreme(value: float) -> bool:
    """Whether a low power of this number may be out of range."""
    return value != 0 and abs(math.log10(abs(value))) > _ORDINARY_DECADES


def as_number(expr: Expr) -> Expr:
    """The expression as a number: a condition becomes 1 or 0."""
    return Where(expr, 1, 0) if isinstance(expr, Condition) else expr


def as_condition(expr: Expr) -> Expr:
    """The expression itself, refused unless it is a condition."""
    if not isinstance(expr, Condition):
        raise InputError("a condition is needed here", "Write a comparison, such as x < 0.5")
    return expr


def combine(operation: Callable[..., Expr], *operands: Expr) -> Expr:
    """The result of an operation on numbers or vectors."""
    return _checked(operation(*map(as_number, operands)))


def negative(expr: Expr) -> Expr:
    """Minus a number or a vector."""
    return multiply(sympy.S.NegativeOne, expr) if isinstance(expr, Vector) else -as_number(expr)


def power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent. The square of a vector is that of its length."""
    if isinstance(base, Vector) and exponent in (1, 2):
        return base if exponent == 1 else combine(dot, base, base)
    base, exponent = as_number(scalar(base)), as_number(scalar(exponent))
    if base == sympy.E:
        return _checked(exp(exponent))
    if not exponent.free_symbols and abs(value_of(exponent)) > limits.EXPONENT:
        raise InputError(f"the exponent is too large: past the limit of {limits.EXPONENT:,}", "Use a smaller one")
    factor, _ = base.as_coeff_Mul()
    if exponent.is_Rational and not exponent.is_Integer and (exponent.q > 12 or _bits(factor) > 32):
        exponent = sympy.Float(exponent)  # SymPy would factorise the base to take an exact root.
    return _checked((Bracket(base) if _needs_bracket(base, exponent) else base) ** exponent)


def divided(factors: list[Expr], divisor: Expr) -> list[Expr]:
    """The factors of a product after a division. One that may be huge stays with the constant that scales it down."""
    inverse = power(divisor, sympy.S.NegativeOne)
    if inverse.is_number:
        may_be_huge = is_extreme(value_of(inverse))
    else:
        may_be_huge = divisor.has(*_GROWING) and not (has_coordinate(divisor) or divisor.has(Partial))
    if may_be_huge:
        for k, factor in reversed(list(enumerate(factors))):
            if factor.has(*_GROWING) and has_coordinate(factor) and not factor.has(Partial, Vector, sympy.Dummy):
                return [*factors[:k], Bracket(as_number(factor) * inverse), *factors[k + 1 :]]
    return [*factors, inverse]


def _needs_bracket(base: Expr, exponent: Expr) -> bool:
    """Whether the powers of a product's factors might be out of range, though that of the product is not."""
    if not (base.is_Mul and exponent.is_Number and abs(exponent) > 1) or base.has(Partial):
        return False
    factor, rest = base.as_coeff_Mul()
    if abs(exponent * sympy.log(abs(factor)).evalf()) > _ORDINARY_POWER * _ORDINARY_DECADES * math.log(10):
        return True
    steep = [each for each in rest.args if each.has(*_GROWING)]
    return bool(rest.is_Mul and (len(steep) > 1 or abs(exponent) > _ORDINARY_POWER))


_OWN_FUNCTIONS: dict[str, tuple[Callable[..., Expr], int]] = {"pow": (power, 2), "dirac": (dirac, 1)}


def call(name: str, arguments: list[Expr]) -> Expr:
    """One of the built-in functions, applied to its arguments."""
    if name == "abs" and len(arguments) == 1 and isinstance(arguments[0], Vector):
        return power(power(arguments[0], sympy.Integer(2)), sympy.S.Half)
    arguments = [scalar(argument) for argument in arguments]
    if name in ("min", "max") and len(arguments) > 2:
        return reduce(lambda one, other: call(name, [one, other]), arguments)
    build, count = _OWN_FUNCTIONS.get(name) or FUNCTIONS[name]
    if len(arguments) != count:
        raise InputError(
            f"{name} takes {count} {plural('argument', count)}, not {len(arguments)}",
            "Check the commas: a decimal comma is written as a point",
        )
    if name == "where":
        return _checked(Where(as_condition(arguments[0]), *map(as_number, arguments[1:])))
    if name == "mod":
        power(arguments[1], sympy.S.NegativeOne)  # refuses a divisor that is zero
    if name == "sqrt":
        return power(arguments[0], sympy.S.Half)
    if name.startswith("bessel") and has_coordinate(arguments[0]):
        raise InputError("the order of a Bessel function must be a constant", f"Write {name}(order, argument)")
    return combine(build, *arguments)


def series(term: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    """sum(term, index, first, last)."""
    term, first, last = (as_number(scalar(each)) for each in (term, first, last))
    if any(type(s) is not sympy.Symbol or s.name in COORDINATES for s in first.free_symbols | last.free_symbols):
        raise InputError("the limits of a sum must be constants", "Use numbers or numeric params")
    return _checked(Series(term, index, first, last))


def compare(kind: type[Condition], left: Expr, right: Expr, *, flip: bool, negate: bool) -> Expr:
    """A comparison. Each is kept as <, <= or ==, with its sides flipped or its answer negated."""
    left, right = scalar(left), scalar(right)
    condition = kind(*map(as_number, (right, left) if flip else (left, right)))
    return Opposite(condition) if negate else condition


def _checked(expr: Expr) -> Expr:
    """The expression with long fractions as floats, refused if it is too large or not finite and real."""
    check_size(expr)
    if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds):
        raise _not_finite()
    is_constant = not (expr.free_symbols or expr.has(Vector))
    constants = expr.atoms(sympy.Number) | ({expr} if is_constant else set())
    if not all(math.isfinite(value_of(constant)) for constant in constants):
        raise _not_finite()
    long = {constant: sympy.Float(constant, 17) for constant in constants if _bits(constant) > _EXACT_BITS}
    return expr.xreplace(long) if long else expr


def _bits(constant: Expr) -> int:
    return max(constant.p.bit_length(), constant.q.bit_length()) if constant.is_Rational else 0


def _not_finite() -> InputError:
    return InputError(
        "this part is not a finite real number",
        "Look for a division by zero, a root or logarithm of a negative number, or a value past 1e308",
    )
