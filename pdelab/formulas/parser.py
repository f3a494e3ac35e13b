"""A recursive-descent parser from formulas to SymPy.

Python's own parser would not do: it rejects 2x and `lambda`, and cannot see that 1/2x is ambiguous.
"""

import sympy

from pdelab.errors import InputError
from pdelab.formulas import building
from pdelab.formulas.cursor import Cursor
from pdelab.formulas.functions import AtMost, Both, Condition, Either, Equal, Expr, Less, Opposite
from pdelab.formulas.scope import COORDINATES, Scope
from pdelab.formulas.size import check_size
from pdelab.formulas.tokens import Token

_COMPARISONS = {"<": Less, ">": Less, "<=": AtMost, ">=": AtMost, "==": Equal, "!=": Equal}


def parse(text: str, scope: Scope) -> Expr:
    parser = _Parser(text, scope)
    return parser.finish(parser.expression())


def parse_equation(text: str, scope: Scope) -> Expr:
    """The left side minus the right."""
    parser = _Parser(text, scope)
    left = parser.terms()
    if not parser.accept("=", "=="):
        raise parser.unexpected("'='")
    return parser.finish(building.as_number(left) - building.as_number(parser.terms()))


class _Parser(Cursor):
    """One method for each level of precedence, the loosest first."""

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
            left, chain = right, link if chain is None else self.logical(Both, token, chain, link)
        return left if chain is None else chain

    def terms(self) -> Expr:
        first, terms = self.peek(), [self.product()]
        while sign := self.accept("+", "-"):
            term = building.as_number(self.product())
            terms.append(term if sign == "+" else -term)
        with self.pointing_at(first):
            return building.combine(sympy.Add, *terms) if len(terms) > 1 else terms[0]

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
                    factors.append(building.power(divisor, sympy.S.NegativeOne))
            elif self.accept("*") or self.peek().kind != "number":
                factors.append(self.signed())
            else:
                raise self.unexpected("an operator")
        with self.pointing_at(first):
            return building.combine(sympy.Mul, *factors) if len(factors) > 1 else factors[0]

    def adjoins(self) -> bool:
        """Whether a factor follows with no operator before it."""
        return self.peek().kind in ("name", "number") or self.sees("(")

    def signed(self) -> Expr:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        operand = self.power()
        return -building.as_number(operand) if negative else operand

    def power(self) -> Expr:
        first, base = self.peek(), self.atom()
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

    def atom(self) -> Expr:
        self.split_name()
        token = self.peek()
        if token.kind == "number":
            with self.pointing_at(self.take()):
                return building.number(token.text)
        if token.kind == "name":
            function = self.scope.function(self.take().text)
            return self.call(token, function) if function else self.variable(token)
        opening = self.accept("(", "|")
        if not opening:
            raise self.unexpected("a number, a name or '('")
        inner = self.expression()
        self.expect(")" if opening == "(" else "|")
        return inner if opening == "(" else building.call("abs", [inner])

    def variable(self, token: Token) -> Expr:
        name, value = token.text, self.scope.value(token.text)
        if value is None:
            raise self.fault(token, f"unknown name '{name[:40]}'", self.scope.advice(name))
        if not self.sees("(") or name in COORDINATES or not value.free_symbols:
            return value
        # As on paper, k(x, y) is the field k, and a(1 - x) is a product.
        is_field = name in ("f", "g") or name[:2] in ("u", "u_")
        is_field |= any(symbol.name in COORDINATES for symbol in value.free_symbols)
        length = 1
        while self.peek(length).text in COORDINATES and self.peek(length + 1).text == ",":
            length += 2
        lists_coordinates = self.peek(length).text in COORDINATES and self.peek(length + 1).text == ")"
        if is_field and lists_coordinates:
            for _ in range(length + 2):
                self.take()
        elif lists_coordinates or (is_field and self.text[self.peek().start - 1] != " "):
            raise self.two_readings(token, f"the product {name}*(…)", f"a value of {name}, written {name} alone")
        return value

    def call(self, token: Token, name: str) -> Expr:
        if name == "sum":
            return self.series(token)
        exponent = sympy.S.One
        if self.accept("^"):
            exponent = self.atom() if not self.sees("-") else None
            if exponent is None or not (exponent.is_Integer and exponent > 0):
                raise self.two_readings(token, "the inverse function", f"a power, {name}(…)^p")
        if self.accept("("):
            arguments = [self.expression()]
            while self.accept(","):
                arguments.append(self.expression())
            self.expect(")")
        else:
            arguments = [self.bare_argument(token, name)]
        with self.pointing_at(token):
            if name not in self.scope.operators:
                return building.power(building.call(name, arguments), exponent)
            if len(arguments) > 1 or exponent != 1:
                raise InputError(f"{name} takes one argument and no power", f"Write {name}(…)")
            return building.combine(self.scope.operators[name], arguments[0])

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
        return building.combine(sympy.Mul, *factors)

    def series(self, token: Token) -> Expr:
        """sum(term, k, first, last): the term uses k before k is declared, so look ahead for it."""
        self.expect("(")
        ahead = depth = 0
        while (next_one := self.peek(ahead)).kind != "end" and depth >= 0 and (depth or next_one.text != ","):
            depth += {"(": 1, ")": -1}.get(next_one.text, 0)
            ahead += 1
        declared = self.peek(ahead + 1)
        if next_one.text != "," or declared.kind != "name" or declared.text in COORDINATES:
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
