"""Read formulas with indices and operators, such as (E - tau*Λ) u[n+1] = k[j+1/2]*(u[j+1,n] - u[j,n])."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import sympy

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas import building
from pdelab.formulas.functions import Expr
from pdelab.formulas.parser import Parser
from pdelab.formulas.scope import EMPTY, Scope
from pdelab.formulas.tokens import Token, fault_at
from pdelab.formulas.unknowns import Partial
from pdelab.schemes.typed.letters import Letters, letters_in, usual_letters
from pdelab.schemes.typed.operators import Argument, Signature, applied, called, identity, is_operator
from pdelab.schemes.values import Indexed, Value, provisional, rate_of, shifted

_FINEST_FRACTION = 1000  # of a step: the largest denominator that a decimal index is taken to have


@dataclass(frozen=True)
class Dialect:
    """What a scheme's formulas may say: the names in `scope`, some of which are `functions` or `stages`.

    With `has_rates` they may hold u_t. With `has_literal_levels` the index of time is a number, as under `first`.
    """

    scope: Scope
    letters: Letters
    functions: Mapping[str, Signature] = field(default_factory=dict)
    stages: tuple[str, ...] = ()
    has_rates: bool = False
    has_literal_levels: bool = False

    def including(self, values: Mapping[str, Expr]) -> "Dialect":
        """The dialect with these names added, or given new values."""
        functions = {name: each for name, each in self.functions.items() if name not in values}
        return replace(self, scope=self.scope.including(values), functions=functions)


class Line(NamedTuple):
    """A typed equation: its left side minus its right, and the place in its `text` of each value that it names."""

    residual: Expr
    text: str = ""
    mentions: tuple[tuple[Value, int], ...] = ()

    def fault(self, cause: str, cure: str, value: Value | None = None) -> InputError:
        """An error that points at a value of this line, or else at its start."""
        place = next((start for each, start in self.mentions if value and each.plane == value.plane), 0)
        return fault_at(self.text, place, cause, cure)

    def with_values(self, exchanged: Mapping[Value, Value]) -> "Line":
        """The line with other symbols for some of its values."""
        mentions = tuple((exchanged.get(each, each), start) for each, start in self.mentions)
        return Line(self.residual.xreplace(exchanged), self.text, mentions)

    def moved(self, by: Sequence[int | Expr]) -> "Line":
        """The line at another point, or at another level."""
        return Line(shifted(self.residual, by), self.text, tuple((v.moved(by), start) for v, start in self.mentions))


class _Index(NamedTuple):
    letter: str
    offset: Expr
    stars: int = 0


def read_line(text: str, dialect: Dialect) -> Line:
    """A typed equation."""
    parser = _IndexParser(text, dialect, is_abbreviation=False)
    left, right = parser.sides()
    if is_operator(left - right):
        cure = "Follow it with the value that it acts on, as in Λ u[n]"
        raise fault_at(text, parser.latest_operator, "an operator here is applied to nothing", cure)
    return Line(shifted(left - right, parser.origin), text, tuple(parser.mentions))


def read_abbreviation(text: str, dialect: Dialect, signature: Signature) -> Expr:
    """A formula under `let`. The unknown may stand with no index in it, and then goes where the whole is taken."""
    origin = [0] * (len(dialect.letters.space) + 1)
    arguments = {
        name: Argument.of(stem, origin) for name, stem in zip(signature.arguments, signature.stems, strict=True)
    }
    dialect = replace(dialect.including(arguments), stages=(*dialect.stages, *arguments))
    parser = _IndexParser(text, dialect, is_abbreviation=True)
    return parser.finish(parser.expression())


class _IndexParser(Parser):
    """Every name stands for a value at the stencil's point, and indices move that value."""

    def __init__(self, text: str, dialect: Dialect, is_abbreviation: bool) -> None:
        super().__init__(text, dialect.scope)
        self._dialect, self._is_abbreviation, self._dim = dialect, is_abbreviation, len(dialect.letters.space)
        self._letters = letters_in([text], dialect.scope, dialect.letters, dialect.stages)
        self.origin = [sympy.S.Zero] * (self._dim + 1)
        self.mentions: list[tuple[Value, int]] = []
        self.latest_operator = 0  # its place in the text

    def summed(self, terms: list[Expr]) -> Expr:
        """Beside an operator, a number is that multiple of the identity."""
        if any(map(is_operator, terms)):
            terms = [each if is_operator(each) or each.has(Value) else each * identity(self._dim) for each in terms]
        return super().summed(terms)

    def power(self) -> Expr:
        """An operator takes the factor that follows it, unless that is a mere number."""
        first, value = self.peek(), super().power()
        while is_operator(value) and (self.sees("*", "/") or self.adjoins()):
            sign = self.accept("*", "/")
            with self.nested():
                factor = building.as_number(self.signed())
            with self.pointing_at(first):
                if sign == "/":
                    value *= building.power(factor, sympy.S.NegativeOne)
                else:
                    value = applied(value, factor) if factor.has(Indexed, Partial) else value * factor
        return value

    def differentiated(self) -> Expr:
        """A power of an operator repeats it."""
        first, value = self.peek(), super().differentiated()
        if not (is_operator(value) and self.accept("^")):
            return value
        count = self.atom() if not self.sees("-") else sympy.S.Zero
        if not (count.is_Integer and 0 < count <= limits.STENCIL_REACH * 2):
            cure = "For an inverse, give the result a name and a line of its own, as in (E - tau*Λ) w = u[n]"
            raise self.fault(first, "the power of an operator is a small positive whole number", cure)
        with self.pointing_at(first):
            return reduce(applied, [value] * int(count))

    def variable(self, token: Token) -> Expr:
        self._check_name(token)
        value, partial = super().variable(token), self.scope.partial(token.text)
        if signature := self._dialect.functions.get(token.text):
            return self._function(token, signature, value)
        if is_operator(value):
            self.latest_operator = token.start
            is_call = self.sees("(") and self.text[self.peek().start - 1] != " "
            return applied(value, self.atom()) if is_call else value

        if partial is not None and partial == value:
            value = self._unknown(token, partial)
        elif any(each.along for each in value.atoms(Partial)):
            raise self.fault(token, f"{token.text} holds a derivative", "Write it as differences, under scheme.let")
        elif self._sees_indices():
            is_argument = isinstance(value, Argument) and token.text in self._dialect.stages
            value = shifted(value, self._placed(token, self._indices(), is_argument))
        if isinstance(value, Value):
            self.mentions.append((value, token.start))
        return value

    def applied(self, token: Token, value: Expr, is_position: bool = False) -> Expr:
        name, touches = self.since(token), self.text[self.peek().start - 1] != " "
        if name == token.text and value.has(Indexed, Partial) and touches and not is_operator(value):
            example = f"{name}[{self._letters.space[0]}+1/2]"
            raise self.two_readings(token, f"the product {name}*(…)", f"a value of {name}, written as in {example}")
        return value

    def _check_name(self, token: Token) -> None:
        """Refuse a name that has no meaning, if it is one that books use in another way."""
        if self.scope.knows(token.text):
            return
        if token.text in self._letters.all:
            coordinate = self._index_names()[self._letters.all.index(token.text)]
            cure = f"Write a coordinate with it, as in {coordinate}[{token.text}], or use h and tau"
            raise self.fault(token, f"the index {token.text} has a meaning only between square brackets", cure)
        if token.text == "k" and self.scope.coordinates.time:
            raise self.fault(token, "unknown name 'k'", "The time step is tau; to call it k, add let: {k: tau}")
        if self._is_abbreviation and self._sees_indices():
            cure = f"If it is the argument of an operator, name it in the key, as in Λ({token.text}); or else define it"
            raise self.fault(token, f"unknown name '{token.text}'", cure)
        stem, _, subscript = token.text.partition("_")
        if self.scope.partial(stem) and subscript[:1] in (*self._letters.all, "{"):
            raise self.fault(token, "indices go between square brackets", f"Write it as in {self._example(stem)}")

    def _function(self, token: Token, signature: Signature, formula: Expr) -> Expr:
        """A call; or, with no bracket after its name, a function of one argument as an operator."""
        count = len(signature.arguments)
        if self.accept("("):
            arguments = self.arguments()
        else:
            arguments, self.latest_operator = [] if is_operator(formula) else [identity(self._dim)], token.start
        if len(arguments) != count:
            cause = f"{token.text} takes {count} {'argument' if count == 1 else 'arguments'}"
            raise self.fault(token, cause, f"Write it as in {token.text}({', '.join(signature.arguments)})")
        with self.pointing_at(token):
            return called(formula, dict(zip(signature.stems, arguments, strict=True)))

    def _unknown(self, token: Token, partial: Partial) -> Expr:
        example, letters = self._example(token.text.partition("_")[0]), self._letters
        if partial.along and not (self._dialect.has_rates and set(partial.along) == {"t"}):
            raise self.fault(token, "a stencil holds no derivatives", f"Write a difference of values such as {example}")
        stem = rate_of(partial.unknown, len(partial.along)) if partial.along else partial.unknown
        if not self.sees("(") and self._is_abbreviation and not partial.along:
            return partial

        indices = self._indices() if self.sees("(") else []
        own, names = tuple(each.letter for each in indices), self._index_names()
        if own == letters.all[self._dim :]:  # time alone
            own = letters.all
        if len(own) != len(names):
            cause = f"{token.text} needs {_count(len(names))}, for {_listed(names)}, but has {len(indices) or 'none'}"
            raise self.fault(token, cause, f"Write it as in {example}")
        if own != letters.all:
            if len(set(own)) < len(own):
                raise self.fault(token, "two indices have the same letter", f"Write it as in {example}")
            cause = f"the indices here are {', '.join(own)}, but elsewhere {', '.join(letters.all)}"
            raise self.fault(token, cause, f"Keep one letter for each of {_listed(names)}, in that order")
        stars = indices[-1].stars if indices else 0
        offsets = self._placed(token, [each._replace(stars=0) for each in indices])
        return Value.of(provisional(stem, stars) if stars else stem, offsets)

    def _index_names(self) -> list[str]:
        coordinates = self.scope.coordinates
        return [*coordinates.axes, *([coordinates.time or "the iteration"] if self._letters.time else [])]

    def _example(self, name: str) -> str:
        return f"{name}[{','.join(usual_letters(self._dim, bool(self._letters.time)).all)}]"

    def _sees_indices(self) -> bool:
        """Square brackets may also group, as in nu[u[j] - u[j-1]]."""
        if not (self.sees("(") and self.text[self.peek().start] == "["):
            return False
        first = self.peek(1)
        is_letter = first.kind == "name" and (first.text in self._letters.all or not self.scope.knows(first.text))
        is_fixed = (first.kind == "number" and self.peek(2).text in (")", ",")) or first.text == "*"
        return is_fixed or (is_letter and self.peek(2).text != "(")

    def _indices(self) -> list[_Index]:
        """Each index, up to the closing bracket."""
        self.expect("(")
        indices = [self._index()]
        while self.accept(","):
            indices.append(self._index())
        self.expect(")")
        return indices

    def _index(self) -> _Index:
        first, scope, time = self.peek(), self.scope, self._letters.time
        if time and self.sees("*", "^"):
            while self.accept("*", "^"):
                pass
            return _Index(time, sympy.S.Zero, len(self.since(first).replace(" ", "")))

        is_literal = first.kind != "name"
        fault = self.fault(first, "an index is a letter plus an offset", "Write it as in j, j-1 or j+1/2")
        if is_literal and not self._dialect.has_literal_levels:
            raise fault
        self.scope = EMPTY.with_symbols([] if is_literal else [first.text])
        try:
            offset = building.as_number(self.terms()) - (0 if is_literal else sympy.Symbol(first.text))
        except InputError:
            raise fault from None
        self.scope, letter = scope, time if is_literal else first.text
        if not (offset.is_Number and offset.is_finite):
            raise fault
        if letter == time and self._dialect.has_literal_levels and not is_literal and not self._is_abbreviation:
            raise self.fault(first, "under first, the index of time is a number", "Write it as in u[j,1] = u[j,0]")
        exact = Fraction(float(offset)).limit_denominator(_FINEST_FRACTION)
        if float(exact) != float(offset) or (letter != time and exact.denominator > 2):
            raise fault
        return _Index(letter, sympy.Rational(exact.numerator, exact.denominator))

    def _placed(self, token: Token, indices: Sequence[_Index], is_in_space: bool = False) -> list[Expr]:
        """An offset for every axis and for time. Indices are told apart by their letters, so some may be left out."""
        offsets, letters = list(self.origin), [each.letter for each in indices]
        known = self._letters.space if is_in_space else self._letters.all
        if any(each.stars for each in indices):
            raise self.fault(token, "only an unknown takes a star", "Give the time, as in f[j,n+1]")
        if len(set(letters)) < len(letters) or not set(letters) <= set(known):
            cause = f"{token.text} has the {'indices' if letters[1:] else 'index'} {', '.join(letters)}"
            whose = "An argument has indices in space only. Use" if is_in_space else "Use those of the unknown,"
            raise self.fault(token, cause, f"{whose} once each: {', '.join(known)}")
        if token.text in self._dialect.stages and 0 < len({*letters} & {*self._letters.space}) < self._dim:
            cause = f"{token.text} needs {_count(self._dim)} in space, for {_listed(self.scope.coordinates.axes)}"
            raise self.fault(token, cause, f"Write it as in {token.text}[{','.join(self._letters.space)}]")
        for letter, offset, _ in indices:
            offsets[known.index(letter)] = offset
        return offsets


def _count(indices: int) -> str:
    return "1 index" if indices == 1 else f"{indices} indices"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
