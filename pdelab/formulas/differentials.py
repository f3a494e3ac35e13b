"""Leibniz's notation. Each quotient of differentials is rewritten as a call of diff, before the formula is parsed.

    du/dt    d2u/dx2    ∂²u/∂x∂y    d(k*u_x)/dx    d/dx(k*u_x)    ∂ₓu

A param hides the notation: where du is one, du/dt is a quotient of two numbers.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pdelab.formulas.calculus import check_order
from pdelab.formulas.scope import Scope
from pdelab.formulas.tokens import PARTIAL, Token, fault_at
from pdelab.formulas.unknowns import NORMAL

DIFF = "∂∂"  # calls diff; no param can hide it, since it is no name


class _Denominator(NamedTuple):
    """The letters of the differentials below the bar, and the index of the token after them."""

    letters: str
    end: int


def without_differentials(text: str, tokens: Sequence[Token], scope: Scope) -> list[Token]:
    """The tokens, with each derivative in Leibniz's notation rewritten as diff(operand, x, y)."""
    if "diff" not in scope.operators:
        return list(tokens)
    tokens, index = [_with_underscore(text, token, scope) for token in tokens], 0
    while tokens[index].kind != "end":
        tokens[index:] = _LeibnizRewriter(text, tokens, scope).rewritten(index) or tokens[index:]
        index += 1
    return tokens


def _with_underscore(text: str, token: Token, scope: Scope) -> Token:
    """The token with a lowered subscript spelt out: Tₓ becomes T_x, but a param kₓ stays kx."""
    lowered = re.fullmatch(r"([^\W_ₓₜₙ]*)[ₓₜₙ]+", text[token.start : token.start + len(token.text)])
    if token.kind != "name" or lowered is None or "_" in token.text or (lowered[1] and scope.is_defined(token.text)):
        return token
    stem = len(lowered[1])
    return token._replace(text=f"{token.text[:stem]}_{token.text[stem:]}")


class _LeibnizRewriter:
    def __init__(self, text: str, tokens: list[Token], scope: Scope) -> None:
        self.text, self.tokens, self.scope = text, tokens, scope

    def rewritten(self, start: int) -> list[Token] | None:
        """The tokens from `start` on, with the derivative there rewritten; None if none starts there."""
        first = self.tokens[start]
        head = re.fullmatch(rf"[d{PARTIAL}]([0-9]*)(.*)", first.text) if first.kind == "name" else None
        if head is None or first.text == DIFF or self.scope.is_defined(first.text):
            return None
        order, index = (int(head[1]), start + 1) if head[1] else self._power(start + 1)
        operand = [first._replace(text=head[2])] if head[2] else self._operand(index)
        index += 0 if head[2] else len(operand)
        position = self._bracket(index) if len(operand) == 1 else []  # as in dT(L)/dx
        bar = index + len(position)
        if self._word(bar) == "/" and self._is_normal(bar + 1) and len(operand) == order == 1:
            return [first._replace(text=f"{operand[0].text}_{NORMAL}"), *position, *self.tokens[bar + 2 :]]
        below = self._denominator(bar + 1) if self._word(bar) == "/" else None
        if below is None:
            return self._subscripted(start, head[2], order, index) if first.text[0] == PARTIAL else None
        if len(below.letters) != order:
            cause = f"the derivative is of order {order} above the bar, and {len(below.letters)} below"
            raise fault_at(self.text, first.start, cause, "Write d2u/dx2, or ∂²u/∂x∂y")
        if operand:
            return self._call(first, operand, below.letters) + position + self.tokens[below.end :]
        return self._applied(first, below.letters, below.end)

    def _is_normal(self, index: int) -> bool:
        """Whether dn or ∂n stands here, for the outward normal."""
        is_free = self.scope.has_positions and not self.scope.is_coordinate(NORMAL)
        return is_free and self._word(index) in (f"d{NORMAL}", PARTIAL + NORMAL)

    def _subscripted(self, start: int, subscript: str, order: int, index: int) -> list[Token]:
        """Rewrite a derivative such as ∂_x u, ∂x(k*u_x) or ∂_x² u."""
        first, readings = self.tokens[start], self.scope.coordinates.readings(subscript.removeprefix("_"))
        if len(readings) != 1:
            names = ", ".join(self.scope.coordinates.names)
            raise fault_at(self.text, first.start, f"this is no derivative along {names}", "Write ∂u/∂x, or ∂²u/∂x²")
        return self._applied(first, readings[0] * order, index)

    def _applied(self, first: Token, letters: str, index: int) -> list[Token]:
        """Rewrite d/dx before an operand, refusing it if the operand's end is ambiguous."""
        operand = self._operand(index)
        if not operand:
            cause = "a derivative needs its operand here, in brackets"
            raise fault_at(self.text, self.tokens[index].start, cause, "Write d/dx(k*du/dx)")
        if len(operand) == 1 and all(self.scope.is_coordinate(each.text) for each in self._bracket(index + 1)[1::2]):
            operand += self._bracket(index + 1)  # as in d/dx u(x)
        end = index + len(operand)
        following, is_call = self.tokens[end], operand[0].text == "(" and self.text[operand[0].start - 1] != " "
        adjoins = following.kind in ("name", "number") or following.text in ("(", "^")
        if adjoins or (following.text in ("*", "/") and not is_call):
            operator = self.text[first.start : operand[0].start].strip()
            typed = self.text[operand[0].start : following.start].strip()
            sign = following.text if following.text in ("/", "^") else "*"
            cause = f"ambiguous: this has two readings, {operator}({typed}{sign}…) and ({operator} {typed}){sign}…"
            raise fault_at(self.text, following.start, cause, "Write the one you mean")
        return self._call(first, operand, letters) + self.tokens[end:]

    def _call(self, first: Token, operand: list[Token], letters: str) -> list[Token]:
        def sign(text: str) -> Token:
            return Token("sign", text, first.start)

        names = (Token("name", self.scope.coordinates.name_of(letter), first.start) for letter in letters)
        variables = [token for name in names for token in (sign(","), name)]
        return [first._replace(text=DIFF), sign("("), *operand, *variables, sign(")")]

    def _word(self, index: int) -> str:
        return self.tokens[min(index, len(self.tokens) - 1)].text

    def _power(self, index: int) -> tuple[int, int]:
        """The whole exponent that stands here, or else 1; and the index after it."""
        words = [self._word(index + k) for k in range(4)]
        bracketed = words[1] == "(" and words[3] == ")"
        digits = words[2] if bracketed else words[1]
        if words[0] != "^" or not digits.isdecimal() or int(digits[:9]) == 0:
            return 1, index
        check_order(int(digits[:9]))
        return int(digits), index + (4 if bracketed else 2)

    def _operand(self, index: int) -> list[Token]:
        """A name, a function with its arguments, or a bracket with all that it holds."""
        token = self.tokens[min(index, len(self.tokens) - 1)]
        if token.kind != "name":
            return self._bracket(index)
        if not self.scope.function(token.text):
            return [token]
        return [token, *self._bracket(index + 1)] if self._bracket(index + 1) else []

    def _bracket(self, index: int) -> list[Token]:
        """The bracket that opens here, with all that it holds; or nothing."""
        if self._word(index) != "(":
            return []
        depth = 0
        for end in range(index, len(self.tokens)):
            depth += {"(": 1, ")": -1}.get(self._word(end), 0)
            if depth == 0:
                return self.tokens[index : end + 1]
        return []

    def _denominator(self, index: int) -> _Denominator | None:
        """The letters of dx², ∂x∂y or (dx dy)."""
        bracketed = self._word(index) == "("
        index, letters = index + 1 if bracketed else index, ""
        while found := self._differential(index):
            if letters and not bracketed and self._word(found.end) == "/":
                break  # the numerator of the next derivative, as in du/dx dy/dx
            letters, index = letters + found.letters, found.end
            if bracketed and self._word(index) == "*":
                index += 1
        if not letters or (bracketed and self._word(index) != ")"):
            return None
        return _Denominator(letters, index + 1 if bracketed else index)

    def _differential(self, index: int) -> _Denominator | None:
        """The letters of one differential: dx, dx2, ∂x², ∂ x or dxdy."""
        word = self._word(index)
        if word == PARTIAL:
            word, index = word + self._word(index + 1), index + 1
        if word[:1] not in ("d", PARTIAL):
            return None
        coordinates, (order, end) = self.scope.coordinates, self._power(index + 1)
        if readings := coordinates.readings(word[1:], separator="d"):
            letters = readings[0]
            return _Denominator(letters + letters[-1] * (order - 1), end)
        counted = re.fullmatch(r"(.+)([2-9])", word[1:])
        letter = coordinates.letter_of(counted[1]) if counted else None
        return _Denominator(letter * int(counted[2]), index + 1) if counted and letter else None
