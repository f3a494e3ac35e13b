"""All the symbolic work on a problem, done once for every value of its numeric parameters."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from pdelab.errors import Faults, InputError, about
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import parse
from pdelab.formulas.scope import COORDINATES
from pdelab.problems.conditions import PERIODIC, Condition, read_condition
from pdelab.problems.equation import Datum, Equation, read_equation
from pdelab.problems.parameters import Parameters
from pdelab.problems.statement import SIDES, Statement

SIGN = "±"  # multiplies the equation as typed; its value makes w·k positive


@dataclass(frozen=True)
class SideFormulas:
    name: str
    key: str
    condition: Condition
    p: Formula
    q: Formula
    g: Formula


class Derivation:
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.parameters = Parameters(dict(statement.params), statement.coordinates)
        scope, faults = self.parameters.scope, Faults()
        for name, _ in statement.params:
            with faults.caught():
                self.parameters.resolve(name)
        self.ranges = []
        for axis, *ends in statement.domain:
            with faults.caught(f"problem.domain.{axis}"):
                self.ranges.append([self._end(text, axis) for text in ends])
        self.exact = self.initial = None
        with faults.caught("problem.exact"):
            if statement.exact is not None:
                self.exact = Formula(parse(statement.exact, scope), "problem.exact", "the exact solution")
        with faults.caught("problem.initial"):
            self.initial = self._initial()
        with faults.caught("problem.equation"):
            self.equation = read_equation(statement.equation, scope, statement.axes, statement.transient)
        conditions = self._conditions(faults)
        faults.raise_any()
        self._coefficients()
        self.sides = [[self._side(*side) for side in pair] for pair in conditions]

    def _end(self, text: str, axis: str) -> Formula:
        end = Formula(parse(text, self.parameters.scope), f"problem.domain.{axis}", "an end of the range")
        if not end.program.names.isdisjoint(COORDINATES):
            raise InputError("the domain must be a box", "Give ends that do not depend on x, y, z or t")
        return end

    def _initial(self) -> Formula | None:
        text, transient = self.statement.initial, self.statement.transient
        if text is not None and not transient:
            raise InputError("a steady problem has no initial state", "Remove it; scheme.start sets a first iterate")
        if text is None and transient and self.statement.exact is None:
            raise InputError("a transient problem needs an initial state", "Give problem.initial or problem.exact")
        if text is None:
            return self.exact if transient else None
        return Formula(parse(text, self.parameters.scope), "problem.initial", "the initial state")

    def _conditions(self, faults: Faults) -> list[list[tuple[str, str, Condition]]]:
        """The two sides of each axis, or none where it is periodic."""
        given, axes = dict(self.statement.boundary), self.statement.axes
        for name in sorted(given.keys() - {"all", *(name for pair in SIDES[: len(axes)] for name in pair)}):
            with faults.caught(f"problem.boundary.{name}"):
                raise InputError(f"a domain in {', '.join(axes)} has no side '{name}'", "Remove it")
        conditions: list[list[tuple[str, str, Condition]]] = []
        for axis, names in zip(axes, SIDES, strict=False):
            conditions.append([])
            texts = [given.get(name, given.get("all")) for name in names]
            periodic = [text is not None and text.lower() == PERIODIC for text in texts]
            for name, text, outward, wraps in zip(names, texts, (-1, 1), periodic, strict=True):
                key = f"problem.boundary.{name if name in given or text is None else 'all'}"
                with faults.caught(key):
                    if text is None:
                        raise InputError(f"the {name} side has no condition", "Give it one, or set 'all'")
                    if wraps and not all(periodic):
                        raise InputError("only one end of the axis is periodic", f"Make {' and '.join(names)} both so")
                    if not wraps:
                        conditions[-1].append((name, key, read_condition(text, self.parameters.scope, axis, outward)))
        return conditions

    def _coefficients(self) -> None:
        equation, sign = self.equation, sympy.Symbol(SIGN)

        def signed(expr: Expr, role: str) -> Formula:
            return Formula(sign * expr, "problem.equation", role)

        self.m, self.c = (signed(equation.m, "the coefficient of u_t"), signed(equation.c, "the coefficient of u"))
        self.w = [signed(w, "the diffusion coefficient") for w in equation.w]
        self.k = [Formula(k, "problem.equation", "the diffusion coefficient") for k in equation.k]
        self.b = [signed(b, "the velocity") for b in equation.b]
        with about("problem.equation"):
            source = self._right_side(equation.source, equation, "f")
        derived = equation.source.derived
        role = "the source derived from it" if derived else "the source"
        self.f = Formula(sign * source, "problem.exact" if derived else "problem.equation", role)

    def _side(self, name: str, key: str, condition: Condition) -> SideFormulas:
        with about(key):
            g = self._right_side(condition.data, condition, "g")
        p, q = (Formula(c, key, f"a coefficient on the {name} side") for c in (condition.p, condition.q))
        blamed = "problem.exact" if condition.data.derived else key
        return SideFormulas(name, key, condition, p, q, Formula(g, blamed, f"the {name} side's value"))

    def _right_side(self, datum: Datum, left: Equation | Condition, name: str) -> Expr:
        if not datum.derived:
            return datum.known
        if self.exact is None:
            raise InputError(
                f"{name} is not defined, and there is no exact solution to derive it from",
                f"Write the value in place of {name}, define {name} under params, or give problem.exact",
            )
        return sympy.Add(*left.terms_on(self.exact.expr))


derive = lru_cache(maxsize=256)(Derivation)
