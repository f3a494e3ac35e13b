"""The differential operators that a formula may apply: diff, dx, grad, div and laplace."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import sympy

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas.coordinates import COORDINATES, SPACE, Coordinates
from pdelab.formulas.functions import Expr, Staircase, Where
from pdelab.formulas.names import spellings
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import (
    KNOWN,
    NORMAL,
    At,
    FluxDerivative,
    Partial,
    divergence,
    expanded,
    partials_in,
    terms_of,
    total_derivative,
)
from pdelab.formulas.vectors import Vector, dot, scalar

Operators = dict[str, Callable[..., Expr]]


@dataclass(frozen=True)
class Calculus:
    """The operators in one problem's coordinates. What holds no unknown is differentiated at once.

    A jump's derivative is dropped, so `piecewise_operands` keeps each operand that may jump, with its axis.
    """

    coordinates: Coordinates
    piecewise_operands: list[tuple[Expr, str]] = field(default_factory=list)

    def operators(self) -> Operators:
        """Every operator, by the name that calls it."""
        absent = {f"d{name}": partial(self._along_absent, name) for name in COORDINATES}
        along_each = {
            f"d{spelling}": partial(self.along, letter)
            for name, letter in self.coordinates.letters.items()
            for spelling in spellings(name)
        }
        vector: Operators = {"laplace": self.laplace, "div": self.div, "grad": self.grad, "dot": self.dot}
        return {**absent, **along_each, **vector, "diff": self.diff}

    def along(self, letter: str, expr: Expr) -> Expr:
        """dx(F). Along an axis it is kept whole, unless F is itself a derivative."""
        return self._share_of_divergence(letter, expr, sympy.S.One, sympy.S.One)

    def _share_of_divergence(self, letter: str, expr: Expr, area: Expr, scale: Expr) -> Expr:
        if expr.has(At):
            raise InputError("a value at a point has no derivative", "Write the derivative first, as in u_x(0)")
        expr = expanded(scalar(expr))
        for each in partials_in(expr):
            if NORMAL in each.along:
                raise InputError(f"{each.unknown}_n cannot be differentiated", "Write it along the axes")
            check_order(len(each.along) + 1)
        terms = terms_of(expr)
        known = terms.pop(KNOWN, sympy.S.Zero)
        if known.has(Where, Staircase) and not known.has(sympy.Dummy):
            self.piecewise_operands.append((known, letter))
        if letter == "t":
            return total_derivative(expr, letter)
        flux = expr if known == 0 else sympy.Add(*(coefficient * term for term, coefficient in terms.items()))
        axis = sympy.Symbol(letter)
        result = divergence(known, derivative(known, axis), axis, area, scale)
        if isinstance(flux, Partial) and flux.along and area == scale == 1:
            return result + flux.differentiated(letter)
        return result + FluxDerivative(flux, axis, area, scale) if flux != 0 else result

    def diff(self, expr: Expr, *variables: Expr) -> Expr:
        """diff(u, x, 2) or diff(u, x, y). Quotients of differentials, primes and subscripts come here too."""
        for letter in differentiations(variables):
            if isinstance(expr, Partial) and NORMAL not in expr.along:
                check_order(len(expr.along) + 1)
                expr = expr.differentiated(letter)
            else:
                expr = self.along(letter, expr)
        return expr

    def grad(self, expr: Expr) -> Expr:
        """The gradient of a scalar, by its components along unit vectors."""
        self._check_geometry()
        scales = zip(self._axes, self.coordinates.geometry.scales, strict=True)
        return Vector(*(total_derivative(scalar(expr), letter) / scale for letter, scale in scales))

    def div(self, expr: Expr) -> Expr:
        """The divergence of a vector."""
        self._check_geometry()
        expr = self._as_vector(expr)
        if not isinstance(expr, Vector) or len(expr.args) != len(self._axes):
            raise InputError(
                "div takes a vector with a component for each axis", "Write div(k*grad(u)), or div([a*u, b*u])"
            )
        geometry = self.coordinates.geometry
        return sympy.Add(*map(self._share_of_divergence, self._axes, expr.args, geometry.areas, geometry.scales))

    def laplace(self, expr: Expr) -> Expr:
        """The Laplacian of a scalar."""
        return self.div(self.grad(expr))

    def dot(self, one: Expr, other: Expr) -> Expr:
        """The dot product."""
        return dot(self._as_vector(one), self._as_vector(other))

    def _check_geometry(self) -> None:
        if self.coordinates.axes[0] == "r" and self.coordinates.geometry_name is None:
            raise InputError(
                "ambiguous: r may be a radius or a Cartesian coordinate, and the geometry decides what this means",
                "Set problem.geometry to polar, cylindrical, spherical or cartesian",
            )

    def _as_vector(self, expr: Expr) -> Expr:
        """The expression as a vector, if there is one axis: the parser reads [a] as plain a."""
        return Vector(expr) if len(self._axes) == 1 and not isinstance(expr, Vector) else expr

    @property
    def _axes(self) -> tuple[str, ...]:
        return SPACE[: len(self.coordinates.axes)]

    def _along_absent(self, name: str, expr: Expr) -> Expr:
        if expr.has(Partial):
            raise InputError(f"the equation has d{name}(…), but the domain has no {name}", "Add it to the domain")
        return sympy.S.Zero


def differentiations(variables: tuple[Expr, ...]) -> str:
    """One letter for each differentiation that the arguments of diff ask for: 'xxy' for (x, 2, y)."""
    letters = ""
    for variable in variables:
        if variable.is_Symbol and variable.name in COORDINATES:
            letters += variable.name
        elif letters and variable.is_Integer and variable > 0:
            check_order(int(variable))
            letters += letters[-1] * (int(variable) - 1)
        else:
            letters = ""
            break
    if not letters:
        raise InputError("diff needs the coordinate to differentiate along", "Write diff(u, x), or diff(u, x, 2)")
    check_order(len(letters))
    return letters


def check_order(order: int) -> None:
    """Refuse a derivative of an order past the limit."""
    if order > limits.DERIVATIVE_ORDER:
        raise InputError(f"a derivative of order {order} is past the limit of {limits.DERIVATIVE_ORDER}", "Lower it")
