"""The user's names, as identifiers that a programming language takes."""

import re
import unicodedata
from collections.abc import Iterable

from pdelab.interchange.codegen.languages import Language

_OWN_VARIABLES = re.compile(r"(w|k|total)[0-9]+")  # the local variables of a generated function
_LONGEST = 48  # characters; Fortran and MATLAB allow 63


def identifiers(names: Iterable[str], language: Language, in_use: Iterable[str] = ()) -> dict[str, str]:
    """An identifier for each name: spelt out in ASCII, and given a suffix if it is reserved or already taken."""

    def folded(word: str) -> str:
        return word if language.is_case_sensitive else word.lower()

    taken = {*_reserved(language), *map(folded, in_use)}
    found = {}
    for name in names:
        identifier = _in_ascii(name)
        while folded(identifier) in taken or _OWN_VARIABLES.fullmatch(folded(identifier)):
            identifier += "_"
        taken.add(folded(identifier))
        found[name] = identifier
    return found


def _reserved(language: Language) -> set[str]:
    """The keywords, and the functions, constants and variables that the templates themselves name."""
    templates = [*language.calls.values(), language.pi, language.power, language.result]
    named = re.findall(r"(?<![.\w{])[A-Za-z]\w*(?=[(.]| =|$| )", " ".join(templates))
    return {*language.keywords.split(), *named}


def _in_ascii(name: str) -> str:
    """A name as an ASCII identifier: θ becomes theta, and Θ becomes Theta."""
    spelt = ""
    for character in unicodedata.normalize("NFKD", name):
        if character.isascii():
            spelt += character
        elif character.isalpha():
            word = re.sub(r"\W", "", unicodedata.name(character, "v").split()[-1]).lower().replace("lamda", "lambda")
            spelt += word.capitalize() if character.isupper() else word
    return (spelt if spelt[:1].isalpha() else f"v{spelt}")[:_LONGEST]
