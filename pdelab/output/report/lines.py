"""The labelled lines of a report. A formula is written once, in plain text, and typeset from that."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from matplotlib import mathtext, rc_context
from matplotlib.font_manager import FontProperties

from pdelab.analysis.wording import Printed
from pdelab.formulas.latex import SYMBOLS

_FRACTION = re.compile(r"\[([^][]*)\]/\[([^][]*)\]")
_INNER_BRACKETS = re.compile(r"\(([^()]*(?:\\frac|@)[^()]*)\)")
_WORD = re.compile(r"(?<![\\a-zA-Z])[a-zA-Z]{3,}")
_IN_FORMULAS = {"Σ": r"\sum", "Π": r"\prod", ";": r",\quad"}


class Line(NamedTuple):
    """One line, as text and in LaTeX. `latex` is empty if it is in words, and `label` if it goes on from the last."""

    label: str
    text: str
    latex: str = ""

    @property
    def svg(self) -> bytes | None:
        """The formula as a picture; None where the text has to do."""
        latex, file = self.latex.replace(r"\frac", r"\dfrac"), io.BytesIO()
        if not latex or not latex.isascii():  # mathtext's fonts for formulas have no other scripts
            return None
        if not re.search(r"\\(dfrac|sum)", latex):  # it shrinks brackets to the height of small letters
            latex = re.sub(r"\\(left|right)(?=[]()[|])", "", latex)
        try:
            with rc_context({"mathtext.fontset": "cm", "savefig.transparent": True}):
                mathtext.math_to_image(f"${latex}$", file, FontProperties(size=13), format="svg")
        except ValueError:  # mathtext knows only part of LaTeX
            return None
        return file.getvalue()


def formula(layout: str, *parts: Printed) -> Printed:
    """A formula of pdelab's own, with one of `parts` for each @. [a]/[b] is a fraction, and ; separates formulas."""
    text = _FRACTION.sub(
        lambda found: "/".join(f"({each})" if " " in each else each for each in found.groups()), layout
    )
    latex = _FRACTION.sub(r"\\frac{\1}{\2}", _WORD.sub(r"\\mathrm{\g<0>}", layout))
    latex = _INNER_BRACKETS.sub(r"\\left(\1\\right)", latex)
    latex = "".join(f"{name} " if (name := _IN_FORMULAS.get(c) or SYMBOLS.get(c)) else c for c in latex)

    def filled(form: str, fillings: Iterable[str]) -> str:
        return "".join(a + b for a, b in zip(form.split("@"), [*fillings, ""], strict=True))

    return Printed(filled(text, (each.text for each in parts)), filled(latex, (each.latex for each in parts)))


def labelled(label: str, entries: Iterable[Printed | str]) -> Iterator[Line]:
    """Formulas and sentences, one under another, with the label on the first."""
    for k, entry in enumerate(entries):
        yield Line("" if k else label, *([entry] if isinstance(entry, str) else entry))
