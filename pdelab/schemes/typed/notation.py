"""Read formulas with indices, such as k[j+1/2]*(u[j+1,n] - u[j,n])."""

from collections.abc import Sequence

import sympy

from pdelab.errors import InputError
from pdelab.formulas import building
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import Parser
from pdelab.formulas.scope import EMPTY, Scope
from pdelab.formulas.tokens import Token, tokenize
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.values import Indexed, Value, shifted

Letters = tuple[str, ...]  # that of each index of the unknown, in order


def usual_letters(scope: Scope) -> Letters:
    """The letters that examples use."""
    axes = ("j", "ij", "ijk")[len(scope.coordinates.axes) - 1]
    return (*axes, "n") if scope.coordinates.time else tuple(axes)


def letters_in(text: str, scope: Scope) -> Letters | None:
    """The letters of a formula's first indexed value of the unknown that has a letter for each index."""
    tokens = tokenize(text)
    for k, token in enumerate(tokens[:-1]):
        if token.kind == "name" and scope.partial(token.text) and tokens[k + 1].text == "(":
            letters, depth = [], 0
            for each in tokens[k + 1 :]:
                letters += [each.text] if each.kind == "name" else []
                if not (depth := depth + {"(": 1, ")": -1}.get(each.text, 0)):
                    break
            return tuple(letters) if len(set(letters)) == len(letters) == len(usual_letters(scope)) else None
    return None


def read_equation(text: str, scope: Scope, letters: Letters) -> Expr:
    """The left side of a stencil minus its right. `letters` serve if the text does not index the unknown."""
    parser = _IndexParser(text, scope, letters, takes_bare_unknown=False)
    left, right = parser.sides()
    return shifted(left - right, parser.origin)


def read_abbreviation(text: str, scope: Scope, letters: Letters) -> Expr:
    """A formula under `let`. The unknown may stand with no index in it, and then goes where the whole is taken."""
    parser = _IndexParser(text, scope, letters, takes_bare_unknown=True)
    return parser.finish(parser.expression())


class _IndexParser(Parser):
    """Every name stands for a value at the stencil's point, and indices move that value."""

    def __init__(self, text: str, scope: Scope, letters: Letters, takes_bare_unknown: bool) -> None:
        super().__init__(text, scope)
        self._letters, self._takes_bare_unknown = letters_in(text, scope) or letters, takes_bare_unknown
        self.origin = [sympy.S.Zero] * (len(scope.coordinates.axes) + 1)

    def variable(self, token: Token) -> Expr:
        if token.text in self._letters and not self.scope.knows(token.text):
            cure = "Write a coordinate with it, as in x[j]" if token.text != "n" else "Write t[n], or use h and tau"
            raise self.fault(token, f"the index {token.text} has a meaning only between square brackets", cure)
        if token.text == "k" and self.scope.coordinates.time and not self.scope.knows("k"):
            raise self.fault(token, "unknown name 'k'", "The time step is tau; to call it k, add let: {k: tau}")
        stem, _, subscript = token.text.partition("_")
        if self.scope.partial(stem) and subscript[:1] in (*self._letters, "{") and not self.scope.knows(token.text):
            example = f"{stem}[{','.join(usual_letters(self.scope))}]"
            raise self.fault(token, "indices go between square brackets", f"Write it as in {example}")
        value, partial = super().variable(token), self.scope.partial(token.text)
        if partial is not None and partial == value:
            return self._unknown(token, partial)
        if any(each.along for each in value.atoms(Partial)):
            raise self.fault(token, f"{token.text} holds a derivative", "Write it as differences, under scheme.let")
        return shifted(value, self._placed(token, self._indices())) if self._sees_indices() else value

    def applied(self, token: Token, value: Expr, is_position: bool = False) -> Expr:
        name = self.since(token)
        if name == token.text and value.has(Indexed, Partial) and self.text[self.peek().start - 1] != " ":
            example = f"{name}[{self._letters[0]}+1/2]"
            raise self.two_readings(token, f"the product {name}*(…)", f"a value of {name}, written as in {example}")
        return value

    def _unknown(self, token: Token, partial: Partial) -> Expr:
        example = f"{token.text.partition('_')[0]}[{','.join(usual_letters(self.scope))}]"
        if partial.along:
            raise self.fault(token, "a stencil holds no derivatives", f"Write a difference of values such as {example}")
        if not self.sees("(") and self._takes_bare_unknown:
            return partial

        indices, names = self._indices() if self.sees("(") else [], self.scope.coordinates.names
        if len(indices) != len(names):
            cause = f"{token.text} needs {_count(len(names))}, for {_listed(names)}, but has {len(indices) or 'none'}"
            raise self.fault(token, cause, f"Write it as in {example}")
        if (letters := tuple(letter for letter, _ in indices)) != self._letters:
            if len(set(letters)) < len(letters):
                raise self.fault(token, "two indices have the same letter", f"Write it as in {example}")
            cause = f"the indices here are {', '.join(letters)}, but elsewhere {', '.join(self._letters)}"
            raise self.fault(token, cause, f"Keep one letter for each of {_listed(names)}, in that order")
        return Value.of(partial.unknown, self._placed(token, indices))

    def _sees_indices(self) -> bool:
        """Square brackets may also group, as in nu[u[j] - u[j-1]]."""
        if not (self.sees("(") and self.text[self.peek().start] == "["):
            return False
        first = self.peek(1)
        is_letter = first.kind == "name" and (first.text in self._letters or not self.scope.knows(first.text))
        is_fixed = first.kind == "number" and self.peek(2).text in (")", ",")
        return is_fixed or (is_letter and self.peek(2).text != "(")

    def _indices(self) -> list[tuple[str, Expr]]:
        """The letter and the offset of each index, up to the closing bracket."""
        self.expect("(")
        indices = [self._index()]
        while self.accept(","):
            indices.append(self._index())
        self.expect(")")
        return indices

    def _index(self) -> tuple[str, Expr]:
        first, scope = self.peek(), self.scope
        fault = self.fault(first, "an index is a letter plus an offset", "Write it as in j, j-1 or j+1/2")
        if first.kind != "name":
            raise fault
        self.scope = EMPTY.with_symbols([first.text])
        try:
            offset = building.as_number(self.terms()) - sympy.Symbol(first.text)
        except InputError:
            raise fault from None
        self.scope = scope
        if not (offset.is_Number and offset.is_finite and 2 * offset == int(2 * offset)):
            raise fault
        return first.text, sympy.Rational(int(2 * offset), 2)

    def _placed(self, token: Token, indices: Sequence[tuple[str, Expr]]) -> list[Expr]:
        """An offset for every axis and for time. Indices are told apart by their letters, so some may be left out."""
        offsets, letters = list(self.origin), [letter for letter, _ in indices]
        if len(set(letters)) < len(letters) or not set(letters) <= set(self._letters):
            cause = f"{token.text} has the {'indices' if letters[1:] else 'index'} {', '.join(letters)}"
            raise self.fault(token, cause, f"Use those of the unknown, once each: {', '.join(self._letters)}")
        for letter, offset in indices:
            offsets[self._letters.index(letter)] = offset
        return offsets


def _count(indices: int) -> str:
    return "1 index" if indices == 1 else f"{indices} indices"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
