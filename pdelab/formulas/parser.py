"""A recursive-descent parser from formulas to SymPy.

Python's own parser would not do: it rejects 2x and `lambda`, and cannot see that 1/2x is ambiguous.
"""

import sympy

from pdelab.errors import InputError
from pdelab.formulas import building, vectors
from pdelab.formulas.coordinates import COORDINATE_SYMBOLS, has_coordinate
from pdelab.formulas.cursor import Cursor
from pdelab.formulas.functions import AtMost, Both, Condition, Either, Equal, Expr, Less, Opposite
from pdelab.formulas.scope import INTEGRAL, Scope
from pdelab.formulas.size import check_size
from pdelab.formulas.tokens import Token
from pdelab.formulas.unknowns import At, Partial, VolumeIntegral
from pdelab.formulas.vectors import Vector

_COMPARISONS = {"<": Less, ">": Less, "<=": AtMost, ">=": AtMost, "==": Equal, "!=": Equal}


def parse(text: str, scope: Scope, may_be_vector: bool = False) -> Expr:
    """The expression that a formula stands for."""
    parser = Parser(text, scope)
    expr = parser.finish(parser.expression())
    return expr if may_be_vector else vectors.scalar(expr)


def parse_equation(text: str, scope: Scope) -> Expr:
    """An equation's left side minus its right side."""
    left, right = Parser(text, scope).sides()
    return left - right


def parse_terms(text: str, scope: Scope) -> list[tuple[str, Expr]]:
    """Each term of an equation as it was typed, and what it adds to the left side minus the right."""
    parser, terms = Parser(text, scope), []
    for side in 1, -1:
        sign: str | None = "+"
        while sign:
            first = parser.peek()
            term = vectors.scalar(building.as_number(parser.product()))
            terms.append((parser.since(first).lstrip("+-− "), term * (side if sign == "+" else -side)))
            sign = parser.accept("+", "-")
        parser.accept("=", "==")
    return terms


class Parser(Cursor):
    """Reads one formula. It has a method for each level of precedence, the loosest first."""

    def sides(self) -> tuple[Expr, Expr]:
        left = self.terms()
        if not self.accept("=", "=="):
            raise self.unexpected("'='")
        right = self.finish(self.terms())
        return vectors.scalar(building.as_number(left)), vectors.scalar(right)

    def finish(self, expr: Expr) -> Expr:
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        return building.as_number(expr)

    def expression(self) -> Expr:
        with self.nested():
            left = self.conjunction()
            while self.sees("or") or (self.sees("|") and isinstance(left, Condition)):
                left = self.logical(Either, self.take(), left, self.conjunction())
            return left

    def conjunction(self) -> Expr:
        left = self.comparison()
        while self.sees("and", "&"):
            left = self.logical(Both, self.take(), left, self.comparison())
        return left

    def logical(self, kind: type[Condition], token: Token, *operands: Expr) -> Expr:
        with self.pointing_at(token):
            condition = kind(*map(building.as_condition, operands))
            check_size(condition)
        return condition

    def comparison(self) -> Expr:
        if self.sees("not", "~"):
            with self.nested():
                return self.logical(Opposite, self.take(), self.comparison())
        left, chain = self.terms(), None
        while self.sees(*_COMPARISONS):
            token, right = self.take(), self.terms()
            sign = token.text
            link = building.compare(_COMPARISONS[sign], left, right, flip=">" in sign, negate=sign == "!=")
            chain = link if chain is None else self.logical(Both, token, chain, link)
            left = right
        return left if chain is None else chain

    def terms(self) -> Expr:
        first, terms = self.peek(), [self.product()]
        while sign := self.accept("+", "-"):
            term = building.as_number(self.product())
            terms.append(term if sign == "+" else building.negative(term))
        with self.pointing_at(first):
            return self.summed(terms) if len(terms) > 1 else terms[0]

    def summed(self, terms: list[Expr]) -> Expr:
        return building.combine(vectors.add, *terms)

    def product(self) -> Expr:
        first, factors = self.peek(), [self.signed()]
        while self.sees("*", "/") or self.adjoins():
            above = self.since(first)
            if self.accept("/"):
                start, divisor = self.peek(), self.signed()
                if self.adjoins():
                    below, rest = self.since(start), self.peek()
                    self.power()
                    after = self.since(rest)
                    raise self.two_readings(rest, f"({above}/{below})*{after}", f"{above}/({below}*{after})")
                with self.pointing_at(start):
                    factors = building.divided(factors, divisor)
            elif self.accept("*") or self.peek().kind != "number":
                factors.append(self.signed())
            else:
                raise self.unexpected("an operator")
        with self.pointing_at(first):
            return building.combine(vectors.multiply, *factors) if len(factors) > 1 else factors[0]

    def adjoins(self) -> bool:
        """Whether a factor follows with no operator before it."""
        return self.peek().kind in ("name", "number") or self.sees("(")

    def signed(self) -> Expr:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        operand = self.power()
        return building.negative(operand) if negative else operand

    def power(self) -> Expr:
        first, base = self.peek(), self.differentiated()
        if not self.sees("^"):
            return base
        below, caret, start = self.since(first), self.take(), self.peek()
        with self.nested():
            exponent = self.signed()
        above, rest = self.since(start), self.peek()
        touches = self.adjoins() and not self.text[rest.start - 1].isspace() and start.text != "("
        # x^2y can only be x²·y, but e^2x and x^ny are as often meant the other way.
        if touches and (base.is_Number or base == sympy.E or not exponent.is_Number):
            self.power()
            after = self.since(rest)
            raise self.two_readings(rest, f"{below}^({above}*{after})", f"({below}^{above})*{after}")
        with self.pointing_at(caret):
            return building.power(base, exponent)

    def differentiated(self) -> Expr:
        """An atom with its primes and subscripts, as in u'' or (k*u_x)_x; and then its position, as in u'(0)."""
        self.split_name()
        first, value = self.peek(), self.atom()
        is_variable = first.kind == "name" and not self.scope.function(first.text)
        while variables := self.marks_of_a_derivative(first):
            with self.pointing_at(first):
                value = building.combine(self.scope.operators["diff"], value, *variables)
        if self.sees("(") and INTEGRAL in self.scope.operators and self.is_readable(value):
            return self.applied(first, value, is_position=True)
        if self.sees("(") and (is_variable or isinstance(value, Partial)):
            return self.applied(first, value)
        return value

    @staticmethod
    def is_readable(value: Expr) -> bool:
        """Whether a probe can take the value at a point, as in (k*u_x)(0)."""
        return value.has(Partial) and not value.has(At, VolumeIntegral)

    def marks_of_a_derivative(self, first: Token) -> list[Expr]:
        """The coordinates of a prime, or of a subscript on a bracket, if one comes next."""
        token, axes = self.peek(), self.scope.coordinates.axes
        if self.accept("'"):
            if "diff" not in self.scope.operators:
                raise self.fault(token, "a derivative has no meaning here", "Remove the prime")
            if len(axes) > 1:
                operand = self.text[first.start : token.start]
                raise self.two_readings(token, f"{operand}_{axes[0]}", f"{operand}_{axes[1]}")
            return [sympy.Symbol("x")]
        if token.text.startswith("_") and "diff" in self.scope.operators and not self.scope.is_defined(token.text):
            with self.pointing_at(token):
                letters = self.scope.subscript(token.text[1:])
            if letters:
                self.take()
                return [sympy.Symbol(letter) for letter in letters]
        return []

    def atom(self) -> Expr:
        self.split_name()
        token = self.peek()
        if token.kind == "number":
            with self.pointing_at(self.take()):
                return building.number(token.text)
        if token.kind == "name":
            function = self.scope.function(self.take().text)
            if function == "dirac" and token.text != function and not self.sees("("):
                function = None  # a bare delta is a param that was not defined
            return self.call(token, function) if function else self.variable(token)
        opening = self.accept("(", "|")
        if not opening:
            raise self.unexpected("a number, a name or '('")
        entries = [self.expression()]
        is_square = self.text[token.start] == "[" and "grad" in self.scope.operators
        while is_square and self.accept(","):
            entries.append(self.expression())
        self.expect(")" if opening == "(" else "|")
        with self.pointing_at(token):
            if len(entries) > 1:
                return building.combine(Vector, *entries)
            return entries[0] if opening == "(" else building.call("abs", entries)

    def variable(self, token: Token) -> Expr:
        name, value = token.text, self.scope.value(token.text)
        if value is None:
            raise self.fault(token, f"unknown name '{name[:40]}'", self.scope.advice(name))
        return value

    def applied(self, token: Token, value: Expr, is_position: bool = False) -> Expr:
        """A name before a bracket. As on paper, k(x, y) is the field k, a(1 - x) a product, and u(0) a value."""
        name = self.since(token)
        is_fixed = not value.has(Partial, *COORDINATE_SYMBOLS)
        is_call = self.text[self.peek().start - 1] != " " and name in self.scope.names
        if is_fixed and is_call and INTEGRAL in self.scope.operators:  # k(0) in a probe is seldom meant as 0
            raise self.two_readings(token, f"the product {name}*(…)", f"the constant {name}, written {name} alone")
        if self.scope.is_coordinate(name) or not value.free_symbols:
            return value
        is_field = name in ("f", "g") or value.has(Partial) or has_coordinate(value)
        length = 1
        while self.scope.is_coordinate(self.peek(length).text) and self.peek(length + 1).text == ",":
            length += 2
        lists_coordinates = self.scope.is_coordinate(self.peek(length).text) and self.peek(length + 1).text == ")"
        touches = is_position or self.text[self.peek().start - 1] != " "
        if is_field and lists_coordinates:
            for _ in range(length + 2):
                self.take()
        elif is_field and touches and self.scope.has_positions:
            self.take()
            position = self.arguments()
            with self.pointing_at(token):
                return building.combine(At, vectors.scalar(value), *map(vectors.scalar, position))
        elif lists_coordinates or (is_field and touches):
            raise self.two_readings(token, f"the product {name}*(…)", f"a value of {name}, written {name} alone")
        return value

    def arguments(self) -> list[Expr]:
        """The arguments of a call, up to its closing bracket."""
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        return arguments

    def call(self, token: Token, name: str) -> Expr:
        if name == "sum":
            return self.series(token)
        exponent = sympy.S.One
        if self.accept("^"):
            exponent = sympy.S.NegativeOne if self.sees("-") else self.atom()
            if not (exponent.is_Integer and exponent > 0):
                raise self.two_readings(token, "the inverse function", f"a power, {name}(…)^p")
        arguments = self.arguments() if self.accept("(") else [self.bare_argument(token, name)]
        with self.pointing_at(token):
            if name not in self.scope.operators:
                return building.power(building.call(name, arguments), exponent)
            if exponent != 1 or not (name == "diff" or len(arguments) == (2 if name == "dot" else 1)):
                count = "two arguments" if name == "dot" else "one argument"
                raise InputError(f"{name} takes {count} and no power", f"Write {name}(…)")
            return building.combine(self.scope.operators[name], *arguments)

    def bare_argument(self, token: Token, name: str) -> Expr:
        """The argument in sin 2x or √x, which ends at the next function or sum."""
        start, factors, first = self.peek(), list[Expr](), ""
        with self.nested():
            while self.peek().kind == "name" or (self.peek().kind == "number" and not factors):
                self.split_name()
                if factors and self.scope.function(self.peek().text):
                    break
                factors.append(self.power())
                first = first or self.since(start)
        if not factors:
            raise self.fault(token, f"'{token.text}' is a function", f"Write {name}(…), or define it under params")
        if name == "div" and self.adjoins():
            raise self.fault(token, "this divergence needs brackets", "Write ∇·(k∇u), or div(k*grad(u))")
        goes_on = self.sees("(", "/") or (self.sees("*") and not self.scope.function(self.peek(1).text))
        if name not in self.scope.operators and (goes_on or (name == "sqrt" and len(factors) > 1)):
            if goes_on:
                inner, rest = self.since(start), self.peek()
                self.accept("*", "/")
                self.signed()
                tail = self.since(rest)
            else:
                inner, tail = first, "*" + self.since(start)[len(first) :].strip()
            raise self.two_readings(token, f"{name}({inner}){tail}", f"{name}({inner}{tail})")
        return building.combine(vectors.multiply, *factors)

    def series(self, token: Token) -> Expr:
        """sum(term, k, first, last): the term uses k before k is declared, so look ahead for it."""
        self.expect("(")
        ahead = depth = 0
        while (next_one := self.peek(ahead)).kind != "end" and depth >= 0 and (depth or next_one.text != ","):
            depth += {"(": 1, ")": -1}.get(next_one.text, 0)
            ahead += 1
        declared = self.peek(ahead + 1)
        if next_one.text != "," or declared.kind != "name" or self.scope.is_coordinate(declared.text):
            raise self.fault(token, "this sum has no index of its own", "Write sum(term, k, first, last)")
        index, outside = sympy.Dummy(declared.text), self.scope
        self.scope = outside.including({declared.text: index})
        term = self.expression()
        self.scope = outside
        self.expect(",")
        self.take()
        ends = []
        for _ in range(2):
            self.expect(",")
            ends.append(self.expression())
        self.expect(")")
        with self.pointing_at(token):
            return building.series(term, index, *ends)
