"""Read an equation into the form  m u_t − Σ w ∂(k ∂u) + Σ b ∂u + c u = f,  up to its sign."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr, Staircase, Where
from pdelab.formulas.parser import parse_equation
from pdelab.formulas.scope import COORDINATES, Scope
from pdelab.formulas.size import derivative
from pdelab.problems.linear import REST, linear_parts

U = sympy.Symbol("u")
_GRADIENT = sympy.Symbol("grad(u)")
DERIVATIVES = [f"u_{''.join(axes)}" for order in (1, 2, 3, 4) for axes in product(COORDINATES, repeat=order)]


def slope(axis: str) -> Expr:
    return sympy.Symbol(f"u_{axis}")


@dataclass(frozen=True)
class Datum:
    """The right side of an equation or a condition, which is `known + factor·f` (or g) as typed."""

    known: Expr
    factor: Expr

    @property
    def derived(self) -> bool:
        return bool(self.factor != 0)

    def matching(self, total: Expr) -> Expr:
        """The f or g that makes this right side equal to the total; with neither, the total itself."""
        return (total - self.known) / self.factor if self.derived else total


@dataclass(frozen=True)
class Equation:
    axes: tuple[str, ...]
    m: Expr
    w: tuple[Expr, ...]
    k: tuple[Expr, ...]
    b: tuple[Expr, ...]
    c: Expr
    source: Datum

    def terms_on(self, u: Expr) -> list[Expr]:
        """The terms of the left side, for a given solution."""
        terms = [self.m * derivative(u, sympy.Symbol("t")), self.c * u]
        for axis, w, k, b in zip(map(sympy.Symbol, self.axes), self.w, self.k, self.b, strict=True):
            gradient = derivative(u, axis)
            terms += [-w * derivative(k * gradient, axis), b * gradient]
        return terms


def read_equation(text: str, scope: Scope, axes: tuple[str, ...], transient: bool) -> Equation:
    reader = _Operators(axes, scope)
    expr = parse_equation(text, reader.scope)
    parts = linear_parts(expr, reader.unknowns())
    allowed = {REST, U, reader.f, slope("t"), *reader.fluxes, *map(slope, axes), *(slope(a + a) for a in axes)}
    for term in sorted((term for term in parts if parts[term] != 0 and term not in allowed), key=str):
        raise _unsupported(term.name, axes)
    m = parts[slope("t")]
    if transient and m == 0:
        raise InputError("the domain has t, but the equation has no u_t", "Add u_t, or take t out of the domain")
    if m != 0 and not transient:
        raise InputError("the equation has u_t, but the domain has no t", "Add t: [0, T] to problem.domain")
    w, k, b = zip(*(_along_axis(axis, parts, reader.fluxes) for axis in axes), strict=True)
    return Equation(axes, m, w, k, b, parts[U], Datum(-parts[REST], -parts[reader.f]))


def _along_axis(axis: str, parts: dict[Expr, Expr], fluxes: dict[Expr, tuple[str, Expr]]) -> tuple[Expr, ...]:
    """w, k and b."""
    candidates = [(-parts[slope(axis + axis)], sympy.S.One)]
    candidates += [(-parts[symbol], k) for symbol, (along, k) in fluxes.items() if along == axis]
    terms = [(w, k) for w, k in candidates if w != 0]
    if not terms:
        raise InputError(
            f"the equation has no second derivative along {axis}",
            f"Add u_{axis}{axis} or d{axis}(k*u_{axis}), or take {axis} out of the domain",
        )
    if len(terms) == 1:
        return *terms[0], parts[slope(axis)]
    if any(w.has(Where, Staircase) for w, _ in terms):
        raise InputError(
            f"several second derivatives along {axis} cannot be merged when a factor jumps",
            f"Write them as one term, d{axis}(k*u_{axis})",
        )
    # w ∂(k ∂u) = ∂(wk ∂u) − k ∂w ∂u
    drift = sum(k * derivative(w, sympy.Symbol(axis)) for w, k in terms)
    return sympy.S.One, sum(w * k for w, k in terms), parts[slope(axis)] + drift


def _unsupported(term: str, axes: tuple[str, ...]) -> InputError:
    if term == _GRADIENT.name:
        return InputError("grad(u) is a vector", "Write div(k*grad(u)), or u_x and u_y")
    if missing := set(term[2:]) - {*axes, "t"}:
        return InputError(f"the equation has {term}, but the domain has no {min(missing)}", "Add it to the domain")
    return InputError(
        f"the term {term} is not supported",
        "pdelab solves elliptic and parabolic equations with u_t, u_xx, dx(k*u_x), u_x and u, along each axis",
    )


class _Operators:
    """dx, laplace, div and grad. Each different dx(k*u_x) becomes a symbol of its own."""

    def __init__(self, axes: tuple[str, ...], scope: Scope) -> None:
        self.axes = axes
        self.fluxes: dict[Expr, tuple[str, Expr]] = {}
        self.f = sympy.Dummy("f")
        operators = {f"d{axis}": partial(self.partial, axis) for axis in COORDINATES}
        scope = scope.with_symbols(["u", *DERIVATIVES]).including({} if "f" in scope.names else {"f": self.f})
        self.scope = replace(scope, operators={**operators, "laplace": self.laplace, "div": self.div, "grad": _grad})

    def unknowns(self) -> set[Expr]:
        return {U, self.f, _GRADIENT, *map(sympy.Symbol, DERIVATIVES), *self.fluxes}

    def partial(self, axis: str, expr: Expr) -> Expr:
        variable, result = sympy.Symbol(axis), sympy.S.Zero
        for term, k in linear_parts(expr, self.unknowns()).items():
            if term == REST:
                result += derivative(k, variable)
            elif term == slope(axis) and axis in self.axes:
                result += self._flux(axis, k)
            elif variable not in k.free_symbols and (term == U or term.name in DERIVATIVES[:20]):
                result += k * (slope(axis) if term == U else sympy.Symbol(term.name + axis))
            elif term == U:
                raise InputError(f"d{axis}(b*u) is not supported", f"Write b*u_{axis} + d{axis}(b)*u")
            else:
                raise _unsupported(f"d{axis}(…{term.name})" if term.name[:2] != "u_" else term.name + axis, COORDINATES)
        return result

    def _flux(self, axis: str, k: Expr) -> Expr:
        if k == 1:
            return slope(axis + axis)
        known = {flux: symbol for symbol, flux in self.fluxes.items()}
        symbol = known.get((axis, k), sympy.Symbol(f"d{axis}(k{len(known) or ''}*u_{axis})"))
        self.fluxes[symbol] = axis, k
        return symbol

    def laplace(self, expr: Expr) -> Expr:
        return sum(self.partial(axis, self.partial(axis, expr)) for axis in self.axes)

    def div(self, expr: Expr) -> Expr:
        parts = linear_parts(expr, self.unknowns())
        if any(k != 0 for term, k in parts.items() if term != _GRADIENT):
            raise InputError("div applies to k*grad(u) only", "Write other terms with u_x, u_y and u")
        return sum(self._flux(axis, parts[_GRADIENT]) for axis in self.axes)


def _grad(expr: Expr) -> Expr:
    if expr != U:
        raise InputError("grad applies to u only", "Write div(k*grad(u))")
    return _GRADIENT
