"""The formulas of a report. Each is written once, in plain text, and typeset from that."""

import io
import re
from collections.abc import Iterable, Iterator

from matplotlib import mathtext, rc_context
from matplotlib.font_manager import FontProperties

from pdelab.analysis.wording import Printed
from pdelab.formulas.latex import SYMBOLS

Entries = Iterator[Printed | str]  # formulas and sentences

_FRACTION = re.compile(r"\[([^][]*)\]/\[([^][]*)\]")
_INNER_BRACKETS = re.compile(r"\(([^()]*(?:\\frac|@)[^()]*)\)")
_WORD = re.compile(r"(?<![\\a-zA-Z])[a-zA-Z]{3,}")
_IN_FORMULAS = {"Σ": r"\sum", "Π": r"\prod", ";": r",\quad"}


def as_svg(latex: str) -> bytes | None:
    """A formula as an SVG picture; None if mathtext cannot draw it."""
    latex, file = latex.replace(r"\frac", r"\dfrac"), io.BytesIO()
    if not latex or not latex.isascii():  # mathtext's fonts for formulas have no other scripts
        return None
    if not re.search(r"\\(dfrac|sum)", latex):  # it shrinks brackets to the height of small letters
        latex = with_plain_brackets(latex)
    try:
        with rc_context({"mathtext.fontset": "cm", "savefig.transparent": True}):
            mathtext.math_to_image(f"${latex}$", file, FontProperties(size=13), format="svg")
    except ValueError:  # mathtext knows only part of LaTeX
        return None
    return file.getvalue()


def with_plain_brackets(latex: str) -> str:
    """LaTeX with brackets of a fixed size, inside which a line may break."""
    return re.sub(r"\\(left|right)(?=[]()[|])", "", latex)


def filled(layout: str, parts: Iterable[str]) -> str:
    """A layout with one of the parts for each @."""
    return "".join(a + b for a, b in zip(layout.split("@"), [*parts, ""], strict=True))


def formula(layout: str, *parts: Printed) -> Printed:
    """A formula of pdelab's own, with one of `parts` for each @. [a]/[b] is a fraction, and ; separates formulas."""
    text = _FRACTION.sub(
        lambda found: "/".join(f"({each})" if " " in each else each for each in found.groups()), layout
    )
    latex = _FRACTION.sub(r"\\frac{\1}{\2}", _WORD.sub(r"\\mathrm{\g<0>}", layout))
    latex = _INNER_BRACKETS.sub(r"\\left(\1\\right)", latex)
    latex = "".join(f"{name} " if (name := _IN_FORMULAS.get(c) or SYMBOLS.get(c)) else c for c in latex)
    return Printed(filled(text, (each.text for each in parts)), filled(latex, (each.latex for each in parts)))
