"""Keep finite what is finite as typed, in formulas whose parts overflow or underflow.

In a layer of width ε, exp(x/ε) is infinite over most of the domain while 1/(1 + exp(x/ε)) is not. The usual rules
turn the derivative into ∞/∞. Here it is written as the function times its logarithmic slope f'/f, which is bounded.
"""

from collections import defaultdict

import sympy

from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.exponentials import exp, expm1, log1p
from pdelab.formulas.functions import Expr


class Steep(sympy.Function):
    """Wraps a part for which `is_steep` holds, so that it is differentiated by this module's rules."""

    def _eval_derivative(self, variable: Expr) -> Expr:
        (part,) = self.args
        inner = part.args[0]
        if part.is_Pow:
            return part.exp * part * _log_slope(inner, variable)
        if isinstance(part, sympy.atan):
            factor, growth, slope = _split(inner, variable)
            return slope / (_ratio(sympy.S.One, growth) + factor**2 * growth)
        return _log_slope(1 + inner if isinstance(part, log1p) else inner, variable)


def is_steep(part: Expr, variable: Expr) -> bool:
    """Whether this is a negative power, a logarithm or an arctangent of something that grows exponentially."""
    if part.is_Pow:
        if part.exp.has(variable) or not part.exp.could_extract_minus_sign():
            return False
    elif isinstance(part, sympy.atan):
        return any(_grows(factor, variable) for factor in sympy.Mul.make_args(part.args[0]))
    elif not isinstance(part, sympy.log | log1p):
        return False

    inner = part.args[0]
    if isinstance(inner, sympy.sinh | expm1):
        return inner.has(variable)
    return any(_grows(factor, variable) for term in sympy.Add.make_args(inner) for factor in sympy.Mul.make_args(term))


def _grows(factor: Expr, variable: Expr) -> bool:
    """Whether a factor is exponential in the variable, and so never 0: a power of exp or cosh, or one like 10^x."""
    base, exponent = factor.as_base_exp()
    if exponent.has(variable):
        return bool(base.is_number and base.is_positive)
    return isinstance(base, exp | sympy.cosh) and base.has(variable)


def _split(term: Expr, variable: Expr) -> tuple[Expr, Expr, Expr]:
    """A term as c·G, where G holds the factors that grow: c, G, and the term's derivative over G."""
    growing, others = sympy.sift(sympy.Mul.make_args(term), lambda each: _grows(each, variable), binary=True)
    rate = sympy.S.Zero
    for base, exponent in (each.as_base_exp() for each in growing):
        if base.is_number:
            rate += sympy.log(base) * exponent.diff(variable)
        else:
            (argument,) = base.args
            rate += exponent * argument.diff(variable) * (1 if isinstance(base, exp) else sympy.tanh(argument))
    factor = sympy.Mul(*others)
    return factor, sympy.Mul(*growing), factor.diff(variable) + factor * rate


def _log_slope(expr: Expr, variable: Expr) -> Expr:
    """f'/f. In the share of each term of a sum, its growth is divided out: e^x/(1 + e^x) is 1/(e^−x + 1)."""
    if isinstance(expr, sympy.sinh):
        return expr.args[0].diff(variable) * sympy.coth(expr.args[0])
    if isinstance(expr, expm1):
        return -expr.args[0].diff(variable) / expm1(-expr.args[0])

    terms = [_split(term, variable) for term in sympy.Add.make_args(expr)]
    shares = []
    for _, own, slope in terms:
        scaled = (factor * _ratio(growth, own) for factor, growth, _ in terms)
        shares.append(slope / sympy.Add(*scaled))
    return sympy.Add(*shares)


def _ratio(one: Expr, other: Expr) -> Expr:
    """The quotient of two products that grow. SymPy's own leaves 10^(a − b)·10^(b − a) as it is."""
    powers = defaultdict(lambda: sympy.S.Zero, one.as_powers_dict())
    for base, exponent in other.as_powers_dict().items():
        powers[base] -= exponent
    return merge_exponentials(sympy.Mul(*(base**exponent for base, exponent in powers.items())))


def merge_exponentials(expr: Expr) -> Expr:
    """The expression with exp(a)·exp(b)^p as exp(a + p·b), which overflows only if the product does.

    Exponentials in different coordinates stay apart, since on a tensor grid that is much faster.
    """
    if not expr.has(exp):
        return expr
    return expr.replace(lambda part: part.is_Mul or part.is_Pow, _merged)


def _merged(product: Expr) -> Expr:
    exponents: defaultdict[tuple[str, ...], list[Expr]] = defaultdict(list)  # by what they vary with
    others = []
    for factor in sympy.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if isinstance(base, exp):
            exponent = power * base.args[0]
            varying = sorted(s.name for s in exponent.free_symbols if s.is_Dummy or s.name in COORDINATES)
            exponents[tuple(varying)].append(exponent)
        else:
            others.append(factor)
    if not exponents:
        return product

    if len(exponents) > 1:
        constants = exponents.pop((), [])
        exponents[min(exponents)] += constants
    return sympy.Mul(*others, *(exp(sympy.Add(*group)) for group in exponents.values()))
