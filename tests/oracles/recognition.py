"""Recognise, in symbols, a problem of the form

m u_t − Σ w ∂(k ∂u) + Σ b ∂u + c u = f,      p u + q u_n = g on each side.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import sympy

from pdelab.errors import FaultKind, Faults, InputError, about
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr, Staircase, Where
from pdelab.formulas.printing import as_text
from pdelab.formulas.size import derivative
from pdelab.formulas.unknowns import FluxDerivative, Partial, terms_of
from pdelab.problems.conditions import Side
from pdelab.problems.derivation import Derivation

SIGN = "±"  # multiplies the equation as typed; its value makes w·k positive
_LONGEST_TERM = 80  # characters of a term that a message quotes


@dataclass(frozen=True)
class SideFormulas:
    """p, q and g on one side. `is_derived` says whether g follows from `exact`."""

    side: Side
    key: str
    p: Formula
    q: Formula
    g: Formula
    is_derived: bool


class DiffusionFormulas:
    """The formulas for m, c and f; for w, k and b along each axis; and for the sides.

    Any other problem is refused as unsupported, with the term that does not fit.
    """

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, self._dim = derivation, len(derivation.coordinates.axes)
        if len(derivation.unknowns) > 1:
            raise _unsupported(f"a system in {', '.join(derivation.unknowns)}", "problem.equation")
        (self.unknown,), (equation,) = derivation.unknowns, derivation.equations
        self._plain: defaultdict[str, Expr] = defaultdict(lambda: sympy.S.Zero)  # by the letters of the derivative
        self._diffusion: list[dict[Expr, Expr]] = [{} for _ in range(self._dim)]  # w by k, along each axis
        self._carried = [sympy.S.Zero] * self._dim  # the part of b that is inside a derivative
        self.areas, self.scales = [sympy.S.One] * self._dim, [sympy.S.One] * self._dim
        faults = Faults()
        with about(equation.key):
            for term, coefficient in equation.terms.items():
                self._sort(term, coefficient)
            w, k, b = zip(*map(self._along_axis, range(self._dim)), strict=True)
            source = equation.right(derivation.solution)
        self.sides: list[list[SideFormulas]] = [[] for _ in derivation.sides]
        for side in derivation.all_sides:
            with faults.caught(f"problem.boundary.{side.name}"):
                self.sides[side.axis].append(self._side(side))
        faults.raise_any()

        def signed(expr: Expr, role: str, key: str = equation.key) -> Formula:
            return Formula(sympy.Symbol(SIGN) * expr, key, role)

        self.m = signed(self._plain["t"], f"the coefficient of {self.unknown}_t")
        self.c = signed(self._plain[""], f"the coefficient of {self.unknown}")
        self.w = [signed(each, "the diffusion coefficient") for each in w]
        self.k = [Formula(each, equation.key, "the diffusion coefficient") for each in k]
        self.b = [signed(each, "the velocity") for each in b]
        self.carried = [signed(each, "the velocity") for each in self._carried]
        blame = ("the source derived from it", "problem.exact") if equation.is_derived else ("the source",)
        self.f = signed(source, *blame)

    def _sort(self, term: Expr, coefficient: Expr) -> None:
        """File one term of the equation under its place in the form."""
        if isinstance(term, FluxDerivative):
            self._sort_flux(term, coefficient)
        elif not isinstance(term, Partial):
            raise self._misfit("the nonlinear term", term)
        elif len(term.along) < 2:
            self._plain[term.along] += coefficient
        elif term.along in (letter * 2 for letter in SPACE):
            self._add_diffusion(
                FluxDerivative(Partial.of(self.unknown, term.along[0]), sympy.Symbol(term.along[0])),
                -coefficient,
                sympy.S.One,
            )
        else:
            raise self._misfit("the cross derivative" if len(set(term.along)) > 1 else "the derivative", term)

    def _sort_flux(self, term: FluxDerivative, coefficient: Expr) -> None:
        for part, inside in terms_of(term.flux).items():
            if not isinstance(part, Partial):
                raise self._misfit("the nonlinear term", term)
            if part.along == term.letter:
                self._add_diffusion(term, -coefficient, inside)
            elif part.along:
                raise self._misfit("the cross derivative" if term.letter not in part.along else "the derivative", term)
            elif inside.has(sympy.Symbol(term.letter)) or term.area != 1 or term.scale != 1:
                raise self._misfit("the conservative term", term)
            else:
                self._plain[term.letter] += coefficient * inside
                self._carried[SPACE.index(term.letter)] += coefficient * inside

    def _add_diffusion(self, term: FluxDerivative, w: Expr, k: Expr) -> None:
        axis = SPACE.index(term.letter)
        by_k = self._diffusion[axis]
        if by_k and (self.areas[axis], self.scales[axis]) != (term.area, term.scale):
            raise self._misfit("beside a term with other face areas, the term", term)
        self.areas[axis], self.scales[axis] = term.area, term.scale
        by_k[k] = by_k.get(k, sympy.S.Zero) + w / term.scale

    def _along_axis(self, axis: int) -> tuple[Expr, Expr, Expr]:
        """w, k and b."""
        u, name, letter = self.unknown, self._derivation.coordinates.axes[axis], SPACE[axis]
        terms = [(w, k) for k, w in self._diffusion[axis].items() if w != 0]
        if not terms:
            raise InputError(
                f"the equation has no second derivative along {name}",
                f"Add {u}_{name}{name} or d{name}(k*{u}_{name}), or take {name} out of the domain"
                + ". If it is time, call it t" * (not self._derivation.statement.transient),
                kind=FaultKind.UNSUPPORTED,
            )
        if len(terms) == 1:
            return *terms[0], self._plain[letter]
        if any(w.has(Where, Staircase) for w, _ in terms):
            raise InputError(
                f"several second derivatives along {name} cannot be merged when a factor jumps",
                f"Write them as one term, d{name}(k*{u}_{name})",
                kind=FaultKind.UNSUPPORTED,
            )
        # w ∂(k ∂u) = ∂(wk ∂u) − k ∂w ∂u
        drift = sum(k * derivative(w, sympy.Symbol(letter)) for w, k in terms)
        return sympy.S.One, sympy.Add(*(w * k for w, k in terms)), self._plain[letter] + drift

    def _side(self, side: Side) -> SideFormulas:
        if not side.has_area:
            zero, one = Formula(sympy.S.Zero), Formula(sympy.S.One)
            return SideFormulas(side, "problem.boundary", zero, one, zero, is_derived=False)
        if not self._derivation.statement.boundary:
            cure = "Add one, such as `boundary: dirichlet`"
            raise InputError("the problem has no boundary", cure, key="problem", kind=FaultKind.MISSING)
        if not side.conditions:
            cause = f"the {side.name} side has no condition"
            raise InputError(cause, "Give it one, or set 'all'", kind=FaultKind.MISSING)
        condition, *others = side.conditions
        if others:
            cause = f"the {side.name} side has {len(side.conditions)} conditions, and the equation needs one"
            raise InputError(cause, "Keep one on each side", key=others[0].key)
        value, slope = Partial.of(self.unknown), Partial.of(self.unknown, SPACE[side.axis])
        with about(condition.key):
            for term in (term for term in condition.terms if term not in (value, slope)):
                raise self._misfit("the derivative" if isinstance(term, Partial) else "the nonlinear term", term)
            data = condition.right(self._derivation.solution)
        p, q = (
            Formula(
                factor * condition.terms.get(term, sympy.S.Zero),
                condition.key,
                f"a coefficient on the {side.name} side",
            )
            for term, factor in ((value, 1), (slope, side.outward))
        )
        g = Formula(data, "problem.exact" if condition.is_derived else condition.key, f"the {side.name} side's value")
        return SideFormulas(side, condition.key, p, q, g, condition.is_derived)

    def _misfit(self, kind: str, term: Expr) -> InputError:
        return _unsupported(f"{kind} {as_text(term, self._derivation.coordinates)[:_LONGEST_TERM]}")


def _unsupported(what: str, key: str = "") -> InputError:
    return InputError(
        f"{what} is not supported here",
        "This needs one linear equation in u_t, u_xx, dx(k*u_x), u_x and u, with p*u + q*u_n = g on each side. "
        "`pdelab run` solves other problems too, with the scheme that it picks by default",
        key=key,
        kind=FaultKind.UNSUPPORTED,
    )


recognise = lru_cache(maxsize=256)(DiffusionFormulas)
