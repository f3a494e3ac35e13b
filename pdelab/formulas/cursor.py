"""A position in a formula's tokens, and the errors that point at it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from pdelab import limits
from pdelab.errors import InputError, amending
from pdelab.formulas.differentials import without_differentials
from pdelab.formulas.scope import Scope
from pdelab.formulas.size import too_deep
from pdelab.formulas.tokens import Token, fault_at, tokenize


class Cursor:
    """Steps through the tokens of one formula."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope = text, scope
        self._tokens = without_differentials(text, tokenize(text), scope)
        self._next = 0
        self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        """The next token, or one further on, without moving."""
        return self._tokens[min(self._next + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        """Move past the next token, and return it."""
        token = self.peek()
        self._next += 1
        return token

    def sees(self, *signs: str) -> bool:
        """Whether one of these signs comes next."""
        return self.peek().kind == "sign" and self.peek().text in signs

    def accept(self, *signs: str) -> str | None:
        """Take one of these signs, if it comes next."""
        return self.take().text if self.sees(*signs) else None

    def expect(self, sign: str) -> None:
        """Take a sign that has to come next."""
        if not self.accept(sign):
            raise self.unexpected(f"'{sign}'")

    def split_name(self) -> None:
        """Replace the next token by its factors, if it is a product such as πx."""
        token = self.peek()
        if token.kind == "name":
            with self.pointing_at(token):
                pieces = self.scope.pieces(token.text)
            starts = [token.start + len("".join(pieces[:k])) for k in range(len(pieces))]
            self._tokens[self._next : self._next + 1] = [
                Token("name", piece, start) for piece, start in zip(pieces, starts, strict=True)
            ]

    def since(self, token: Token) -> str:
        """The text from the start of a token up to the cursor."""
        return self.text[token.start : self.peek().start].strip()

    def fault(self, token: Token, cause: str, cure: str = "") -> InputError:
        """An error that points at a token."""
        return fault_at(self.text, token.start, cause, cure)

    def two_readings(self, token: Token, one: str, other: str) -> InputError:
        """The error for text that could mean either of two things."""
        return self.fault(token, f"ambiguous: this has two readings, {one} and {other}", "Write the one you mean")

    def unexpected(self, wanted: str) -> InputError:
        """The error for a next token that does not fit."""
        token = self.peek()
        if token.text == "," and self.peek(1).kind == "number":
            return self.fault(token, "a comma is not expected here", "For a decimal comma, write a point: 0.5")
        found = "the formula ends" if token.kind == "end" else f"found '{token.text}'"
        return self.fault(token, f"expected {wanted}, but {found}", "Check the brackets and operators")

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Count one more level of nesting against the limit."""
        self._depth += 1
        if self._depth > limits.FORMULA_NESTING:
            with self.pointing_at(self.peek()):
                raise too_deep()
        yield
        self._depth -= 1

    def pointing_at(self, token: Token) -> AbstractContextManager[None]:
        """Make the errors that are raised inside point at a token."""
        return amending(lambda fault: replace(fault, formula=self.text, position=token.start))
