"""The functions that a formula may call.

Those with corners are pdelab's own classes, which SymPy never rewrites: their derivatives are taken
piece by piece, with no Dirac terms.
"""

from collections.abc import Callable

import sympy
from sympy import Expr as Expr  # the type of every formula; other modules import it from here

from pdelab.formulas.exponentials import erf, erfc, exp, expm1, hypot, log1p


class Condition(sympy.Function):
    """True or false at each point."""

    sign = ""


class Less(Condition):
    """a < b."""

    sign = "<"


class AtMost(Condition):
    """a ≤ b."""

    sign = "<="


class Equal(Condition):
    """a = b."""

    sign = "=="


class Both(Condition):
    """The conjunction of two conditions."""

    sign = "and"


class Either(Condition):
    """The disjunction of two conditions."""

    sign = "or"


class Opposite(Condition):
    """The negation of a condition."""

    sign = "not"


class Where(sympy.Function):
    """Where(condition, yes, no): `yes` at the points where the condition holds, and `no` elsewhere."""

    @classmethod
    def eval(cls, condition: Expr, yes: Expr, no: Expr) -> Expr | None:
        """Drop a condition that makes no difference."""
        return yes if yes == no else None

    def _eval_derivative(self, variable: Expr) -> Expr:
        condition, yes, no = self.args
        return Where(condition, yes.diff(variable), no.diff(variable))


class Minimum(sympy.Function):
    """The smaller of two values."""

    def _eval_derivative(self, variable: Expr) -> Expr:
        return Where(Less(*self.args), *self.args).diff(variable)


class Maximum(sympy.Function):
    """The larger of two values."""

    def _eval_derivative(self, variable: Expr) -> Expr:
        return Where(Less(*self.args), *reversed(self.args)).diff(variable)


class Magnitude(sympy.Function):
    """The absolute value of a real number."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, sign(x)."""
        return Sign(self.args[0])


class Staircase(sympy.Function):
    """A piecewise constant function."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, which is 0 between the jumps."""
        return sympy.S.Zero


class Sign(Staircase):
    """−1, 0 or 1, by the sign of the argument."""


class Floor(Staircase):
    """The largest whole number that does not exceed the argument."""


class Dirac(sympy.Function):
    """A point source. It evaluates to 0, its value away from its place: `grids.point_sources` adds the rest."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, which no problem may hold."""
        return Dipole(self.args[0])


class Dipole(Dirac):
    """Any derivative of a point source."""


class Lowered(sympy.Function):
    """p − 1 as the exponent in p·x^(p − 1); but 0 if p is, so that the product is finite at x = 0."""

    @classmethod
    def eval(cls, exponent: Expr) -> Expr | None:
        """Work the exponent out if it is a number."""
        return (exponent if exponent.is_zero else exponent - 1) if exponent.is_Number else None


class SymbolicPower(sympy.Function):
    """Stands for x^p while it is differentiated, since SymPy's own p·x^p/x cannot be evaluated at 0."""

    def _eval_derivative(self, variable: Expr) -> Expr:
        base, exponent = self.args
        return exponent * SymbolicPower(base, Lowered(exponent)) * base.diff(variable)


class Series(sympy.Function):
    """The finite sum Series(term, index, first, last). The index is a Dummy, so it clashes with no other name."""

    @classmethod
    def eval(cls, term: Expr, index: Expr, first: Expr, last: Expr) -> Expr | None:
        """A sum of zeros is zero."""
        return term if term == 0 else None

    @property
    def free_symbols(self) -> set[Expr]:
        """The symbols that the sum depends on, which leave out its index."""
        return set().union(*(argument.free_symbols for argument in self.args)) - {self.args[1]}

    def _eval_derivative(self, variable: Expr) -> Expr:
        return Series(self.args[0].diff(variable), *self.args[1:])


def _step(x: Expr) -> Expr:
    """Heaviside's step, which is 1/2 at 0."""
    return Where(Less(x, 0), 0, Where(Less(0, x), 1, sympy.S.Half))


_CIRCULAR = ["sin", "cos", "tan", "cot", "asin", "acos", "atan", "sinh", "cosh", "tanh", "coth"]
_OTHERS = ["asinh", "acosh", "atanh", "log", "sqrt"]
_BESSEL = {"j": sympy.besselj, "y": sympy.bessely, "i": sympy.besseli, "k": sympy.besselk}

# name: (how to build the call, number of arguments)
FUNCTIONS: dict[str, tuple[Callable[..., Expr], int]] = {
    **{name: (getattr(sympy, name), 1) for name in _CIRCULAR + _OTHERS},
    **{own.__name__: (own, 1) for own in (exp, expm1, log1p, erf, erfc)},
    "sec": (lambda x: 1 / sympy.cos(x), 1),
    "csc": (lambda x: 1 / sympy.sin(x), 1),
    "sech": (lambda x: 1 / sympy.cosh(x), 1),
    "acot": (lambda x: sympy.pi / 2 - sympy.atan(x), 1),
    "atan2": (sympy.atan2, 2),
    "hypot": (hypot, 2),
    "log10": (lambda x: sympy.log(x) / sympy.log(10), 1),
    "log2": (lambda x: sympy.log(x) / sympy.log(2), 1),
    "cbrt": (lambda x: Sign(x) * Magnitude(x) ** sympy.Rational(1, 3), 1),
    "square": (lambda x: x**2, 1),
    "gamma": (lambda x: sympy.gamma(x, evaluate=False), 1),
    "factorial": (lambda x: sympy.gamma(x + 1, evaluate=False), 1),
    "abs": (Magnitude, 1),
    "sign": (Sign, 1),
    "floor": (Floor, 1),
    "ceil": (lambda x: -Floor(-x), 1),
    "mod": (lambda x, y: x - y * Floor(x / y), 2),
    "heaviside": (_step, 1),
    "min": (Minimum, 2),
    "max": (Maximum, 2),
    "where": (Where, 3),
    **{f"bessel{kind}": (bessel, 2) for kind, bessel in _BESSEL.items()},
    **{
        f"{kind}{order}": (lambda x, bessel=bessel, order=order: bessel(order, x), 1)
        for kind, bessel in _BESSEL.items()
        for order in (0, 1)
    },
}

SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ["sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "tan2"]},
    **{f"{kind}v": f"bessel{kind}" for kind in _BESSEL},
    "ln": "log",
    "lg": "log10",
    "tg": "tan",
    "ctg": "cot",
    "arctg": "atan",
    "arcctg": "acot",
    "sh": "sinh",
    "ch": "cosh",
    "th": "tanh",
    "cth": "coth",
    "cosec": "csc",
    "sgn": "sign",
    "fabs": "abs",
    "absolute": "abs",
    "minimum": "min",
    "maximum": "max",
    "power": "pow",
    "jn": "besselj",
    "yn": "bessely",
    "laplacian": "laplace",
    "divergence": "div",
    "gradient": "grad",
    "derivative": "diff",
    **dict.fromkeys(["delta", "δ", "diracdelta"], "dirac"),
}

# Signs that call an operator. No param can hide one, since only Δ is a name.
OPERATOR_SIGNS = {"√": "sqrt", "Δ": "laplace", "∇²": "laplace", "∇·": "div", "∇": "grad", "∂∂": "diff"}

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "Pi": sympy.pi, "PI": sympy.pi, "e": sympy.E}
