"""Any text in LaTeX, such that it stays text and compiles with every engine, whatever fonts are loaded."""

import re
import unicodedata
from itertools import groupby

from anyascii import anyascii

from pdelab.errors import blank_controls
from pdelab.formulas.latex import SYMBOLS

# \pdelabword{ENCODING}{a letter}{the word}{the word in ASCII} sets the word if the letter can be set.
MACROS = r"""\providecommand\pdelabword{}
\DeclareRobustCommand\pdelabword[4]{%
  \ifdefined\Uchar\iffontchar\font`#2 #3\else#4\fi
  \else\ifcsname u8:\detokenize{#2}\endcsname{\fontencoding{#1}\selectfont#3}\else#4\fi\fi}"""

_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}"}
_ESCAPES |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''"}
_ESCAPES |= {letter: rf"\ensuremath{{{command}}}" for letter, command in SYMBOLS.items()}

# The letters that each of pdfLaTeX's font encodings has. A Unicode engine asks its font instead.
_ENCODINGS = {"T2A": re.compile("[Ѐ-џҐґ]"), "T1": re.compile("(?![×÷ĦħĸĿŀŉŦŧ])[«»À-ž]")}
_LONGEST_WORD = 10  # a longer one, such as a formula, may be broken anywhere


def one_line(text: str) -> str:
    """The text without line breaks and control characters."""
    return " ".join(blank_controls(text).split())


def latex_text(text: str, is_breakable: bool = False) -> str:
    """Text on one line. With `is_breakable`, a narrow column may break its long words."""
    text = unicodedata.normalize("NFC", one_line(text))
    if is_breakable:
        return " ".join(
            r"\allowbreak{}".join(map(latex_text, word if len(word) > _LONGEST_WORD else [word]))
            for word in text.split()
        )
    return "".join(_run(encoding, "".join(letters)) for encoding, letters in groupby(text, _encoding_of))


def _encoding_of(character: str) -> str:
    """The font encoding of a character: empty if it needs none, and `none` if pdfLaTeX has no font for it."""
    if character.isascii() or _escaped(character) != character:
        return ""
    return next((name for name, letters in _ENCODINGS.items() if letters.match(character)), "none")


def _escaped(character: str) -> str:
    plain = unicodedata.normalize("NFKD", character)
    if unicodedata.decomposition(character).startswith(("<super>", "<sub>")) and re.fullmatch("[0-9a-z+−]", plain):
        sign = "^" if "super" in unicodedata.decomposition(character) else "_"
        return rf"\ensuremath{{{{}}{sign}{plain.replace('−', '-')}}}"
    is_greek = unicodedata.name(character, "").startswith("GREEK")
    return _ESCAPES.get(character) or (is_greek and _ESCAPES.get(plain[0])) or character


def _run(encoding: str, letters: str) -> str:
    if not encoding:
        return "".join(map(_escaped, letters))
    spelt = "".join(map(_escaped, anyascii(letters) or "?"))
    if encoding == "none":
        return rf"\ifdefined\Uchar\pdelabword{{}}{{{letters[0]}}}{{{letters}}}{{{spelt}}}\else{{}}{spelt}\fi{{}}"
    return rf"\pdelabword{{{encoding}}}{{{letters[0]}}}{{{letters}}}{{{spelt}}}"


def latex_formula(latex: str) -> str:
    """A formula, with any names in other scripts set as text."""
    return re.sub(r"[^\x00-\x7f]+", lambda found: rf"\text{{{latex_text(found[0])}}}", latex)
