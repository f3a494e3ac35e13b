"""Functions that stay as they were typed, where SymPy's own would be rewritten and lose range or digits.

SymPy turns exp(1000.0·x − 1000.0) into 0·∞, and erfc(−x) into 2 − erfc(x). These classes have the usual names, by
which they are evaluated and printed.
"""

import sympy
from sympy import Expr


class exp(sympy.Function):
    """e^x."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        """Work out e^0, e^1 and e^(p·log y), whose derivative would otherwise divide by y."""
        power, rest = x.as_coeff_Mul()
        if isinstance(rest, sympy.log) and rest.free_symbols:
            return rest.args[0] ** power
        return sympy.exp(x) if x in (0, 1) else None

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, e^x."""
        return self


class _ThroughOrigin(sympy.Function):
    """A function that is 0 at 0."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        """Work out the value at 0."""
        return x if x == 0 else None


class expm1(_ThroughOrigin):
    """e^x − 1, accurate for small x."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, e^x."""
        return exp(self.args[0])


class log1p(_ThroughOrigin):
    """log(1 + x), accurate for small x."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, 1/(1 + x)."""
        return 1 / (1 + self.args[0])


class erf(_ThroughOrigin):
    """The error function."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, 2·exp(−x²)/√π."""
        return 2 * exp(-(self.args[0] ** 2)) / sympy.sqrt(sympy.pi)


class erfc(sympy.Function):
    """1 − erf(x), accurate for large x."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, −2·exp(−x²)/√π."""
        return -2 * exp(-(self.args[0] ** 2)) / sympy.sqrt(sympy.pi)


class hypot(sympy.Function):
    """√(x² + y²), even where the squares are out of range."""

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, x/hypot(x, y) or y/hypot(x, y)."""
        return self.args[argindex - 1] / self


class Bracket(sympy.Function):
    """A bracket that SymPy cannot open: (x/ε)^p does not become x^p·ε^−p, nor (a/c)·(b/c) become a·b/c²."""

    @classmethod
    def eval(cls, inner: Expr) -> Expr | None:
        """A number needs no bracket."""
        return inner if inner.is_number else None

    def _eval_derivative(self, variable: Expr) -> Expr:
        return Bracket(self.args[0].diff(variable))
