"""Cut a formula into tokens, whether it was typed or pasted from a paper or a program."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pdelab import limits
from pdelab.errors import Fault, InputError


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᶻᵗᵏ"
_FRACTIONS = "¼½¾⅓⅔⅕⅛"
_ROOT_AND_LAPLACIAN = {"√": "sqrt", "∆": "laplace", "∇²": "laplace", "∇^2": "laplace"}
_SIGNS = {"**": "^", "ˆ": "^", ".^": "^", ".*": "*", "./": "/", "&&": "&", "||": "or"}
_SIGNS |= {"[": "(", "{": "(", "]": ")", "}": ")", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_SIGNS |= dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·⋅∙×∗•", "*") | dict.fromkeys("÷⁄∕", "/")

_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b-\u200d\u2060-\u2062\ufeff]+)
    | (?P<module>(?:np|numpy|math|sympy|sp|scipy\.special|special|Math)\.(?=[^\W\d]))
    | (?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?)
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>[{_FRACTIONS}])
    | (?P<symbol>√|∆|∇²|∇\^2)
    | (?P<name>[^\W\d{_SUPERSCRIPTS}{_FRACTIONS}ˆ](?:(?<=_)\{{\w+\}}|[^\W{_SUPERSCRIPTS}{_FRACTIONS}ˆ])*)
    | (?P<sign>\*\*|\.[*/^]|[<>=!]=|&&|[-+*/^(),<>=&|~]|[{re.escape("".join(s for s in _SIGNS if len(s) == 1))}])
    """,
    re.VERBOSE,
)


def fault_at(text: str, position: int, cause: str, cure: str = "") -> InputError:
    return InputError.of([Fault(cause, cure, formula=text, position=position)])


def plain_name(name: str) -> str:
    """One spelling for names that look alike: ϵ and ε, 𝑥 and x, uₓ and u_{x}."""
    name = re.sub(r"(?<=u)(?=[ₓₜₙ])", "_", name).replace("{", "").replace("}", "")
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return match is not None and match.lastgroup == "name"


def tokenize(text: str) -> list[Token]:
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
            yield Token("name", _ROOT_AND_LAPLACIAN[found], position)
        elif kind == "sign":
            yield Token("sign", _SIGNS.get(found, found), position)
        elif kind in ("raised", "fraction"):
            if kind == "fraction" and text[:position].rstrip()[-1:].isdigit():
                raise fault_at(text, position, "a mixed number has two readings", "Write it with + or *")
            spelt = f"{'^' if kind == 'raised' else ''}({unicodedata.normalize('NFKC', found)})"
            yield from (token._replace(start=position) for token in _scan(spelt))
        position = match.end()


def _stray_character(text: str, position: int) -> InputError:
    character = text[position]
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    owner = re.search(r"(\w+)\W{0,2}$", text[max(0, position - 40) : position])
    cures = {
        "'": "A formula holds no text and runs no code; derivatives are written u_x and u_xx",
        "\\": "Write the formula without LaTeX commands, as in sin(pi*x)/2",
        "∂": "Derivatives are written u_x, u_xx and dx(k*u_x)",
        "∇": "Write laplace(u) or div(k*grad(u))",
        "#": "Put a space before the # that starts a comment",
        ";": "Separate arguments with commas",
    }
    cause = f"{shown}{f' after {owner[1]}' if owner else ''} has no meaning in a formula"
    return fault_at(text, position, cause, cures.get(character, "Use + - * / ^, numbers, names and functions"))
