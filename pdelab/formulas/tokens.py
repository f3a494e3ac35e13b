"""Cut a formula into tokens, whether it was typed or pasted from a paper or a program."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pdelab import limits
from pdelab.errors import Fault, InputError


class Token(NamedTuple):
    """One word of a formula, in its standard spelling, and the index of its first character."""

    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᶻᵗᵏ"
_FRACTIONS = "¼½¾⅓⅔⅕⅛"
PARTIAL = "∂"
_PRIMES = {"'": 1, "′": 1, "’": 1, "″": 2, '"': 2, "”": 2, "‴": 3}
_NAME = rf"[^\W\d{_SUPERSCRIPTS}{_FRACTIONS}ˆ](?:(?<=_)\{{\w+\}}|[^\W{_SUPERSCRIPTS}{_FRACTIONS}ˆ])*"
_SIGNS = {"**": "^", "ˆ": "^", ".^": "^", ".*": "*", "./": "/", "&&": "&", "||": "or"}
_SIGNS |= {"[": "(", "{": "(", "]": ")", "}": ")", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_SIGNS |= dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·⋅∙×∗•", "*") | dict.fromkeys("÷⁄∕", "/")

_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b-\u200d\u2060-\u2062\ufeff]+)
    | (?P<module>(?:np|numpy|math|sympy|sp|scipy\.special|special|Math)\.(?=[^\W\d]))
    | (?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?)
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>[{_FRACTIONS}])
    | (?P<symbol>√|∆|∇(?:²|\^2|\*\*2|\s*[·⋅∙•.*])?)
    | (?P<partial>[∂𝜕](?:[ₓₜ]+|[0-9]*(?:{_NAME})?))
    | (?P<primes>(?<=[\w)\]])[{"".join(_PRIMES)}]+)
    | (?P<name>{_NAME})
    | (?P<sign>\*\*|\.[*/^]|[<>=!]=|&&|[-+*/^(),<>=&|~]|[{re.escape("".join(s for s in _SIGNS if len(s) == 1))}])
    """,
    re.VERBOSE,
)


def fault_at(text: str, position: int, cause: str, cure: str = "") -> InputError:
    """An error that points at one character of a formula."""
    return InputError.of([Fault(cause, cure, formula=text, position=position)])


def plain_name(name: str) -> str:
    """The standard spelling of a name: ϵ becomes ε, 𝑥 becomes x, and uₓ and u_{x} become u_x."""
    name = re.sub(r"(?<=u)(?=[ₓₜₙ])", "_", name).replace("{", "").replace("}", "")
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    """Whether the text is a single name."""
    match = _TOKEN.fullmatch(text)
    return match is not None and match.lastgroup == "name"


def tokenize(text: str) -> list[Token]:
    """The tokens of a formula, and one more that marks its end."""
    if len(text) > limits.FORMULA_LENGTH:
        raise InputError(
            f"the formula is too long: {len(text):,} characters, past the limit of {limits.FORMULA_LENGTH:,}",
            "Shorten it with params or sum(...)",
        )
    return [*_scan(text), Token("end", "", len(text))]


def _scan(text: str) -> Iterator[Token]:
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise _stray_character(text, position)
        found, kind = match.group(), match.lastgroup
        if kind == "number":
            yield Token("number", re.sub("[−–]", "-", found), position)
        elif kind == "name":
            word = plain_name(found)
            yield Token("sign" if word in ("and", "or", "not") else "name", word, position)
        elif kind == "symbol":
            yield Token("name", _operator_sign(found), position)
        elif kind == "partial":
            yield Token("name", PARTIAL + plain_name(found[1:]), position)
        elif kind == "primes":
            yield from [Token("sign", "'", position)] * sum(_PRIMES[mark] for mark in found)
        elif kind == "sign":
            yield Token("sign", _SIGNS.get(found, found), position)
        elif kind in ("raised", "fraction"):
            if kind == "fraction" and text[:position].rstrip()[-1:].isdigit():
                raise fault_at(text, position, "a mixed number has two readings", "Write it with + or *")
            spelt = f"{'^' if kind == 'raised' else ''}({unicodedata.normalize('NFKC', found)})"
            yield from (token._replace(start=position) for token in _scan(spelt))
        position = match.end()


def _operator_sign(found: str) -> str:
    if found in ("√", "∇"):
        return found
    return "∇²" if found[-1] in "∆²2" else "∇·"


def _stray_character(text: str, position: int) -> InputError:
    character = text[position]
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    owner = re.search(r"(\w+)\W{0,2}$", text[max(0, position - 40) : position])
    cures = {
        "'": "A formula holds no text and runs no code; a prime follows a name or a bracket",
        "\\": "Write the formula without LaTeX commands, as in sin(pi*x)/2",
        "#": "Put a space before the # that starts a comment",
        ";": "Separate arguments with commas",
    }
    cause = f"{shown}{f' after {owner[1]}' if owner else ''} has no meaning in a formula"
    return fault_at(text, position, cause, cures.get(character, "Use + - * / ^, numbers, names and functions"))
