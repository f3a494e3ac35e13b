"""Names that are the same: a Greek letter, and its name spelt out."""

import unicodedata
from collections.abc import Collection

GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
    if chr(code) != "ς"
}
_OTHER_SPELLINGS = {letter: [name] for letter, name in GREEK.items()} | {v: [k] for k, v in GREEK.items()}
_OTHER_SPELLINGS |= {"ε": ["epsilon", "eps"], "eps": ["ε"]}


def spellings(name: str) -> list[str]:
    """The name itself, and then its other spellings."""
    return [name, *_OTHER_SPELLINGS.get(name, [])]


def spelt_as(name: str, known: Collection[str]) -> str | None:
    """The entry of `known` that is a spelling of the name, or None."""
    return next((spelling for spelling in spellings(name) if spelling in known), None)
