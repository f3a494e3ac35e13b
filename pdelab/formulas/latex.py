"""Print an expression as LaTeX, within the part of it that Matplotlib's mathtext also draws."""

import re
from collections.abc import Mapping
from typing import Any

from sympy.printing.latex import LatexPrinter, greek_letters_set

from pdelab.formulas.coordinates import CARTESIAN, Coordinates
from pdelab.formulas.functions import Condition, Expr
from pdelab.formulas.names import GREEK
from pdelab.formulas.printing import name_of, on_paper
from pdelab.formulas.unknowns import Partial

_SIGNS = {"<": "<", "<=": r"\leq", "==": "=", "and": r"\wedge", "or": r"\vee"}
_CAPITALS = {letter: GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_COMMANDS = {"∂": "partial", "∇": "nabla", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∝": "propto"}
_COMMANDS |= {"×": "times", "·": "cdot", "⋅": "cdot", "±": "pm", "→": "rightarrow", "∞": "infty", "∫": "int"}
_COMMANDS |= {"∈": "in", "√": "surd", "∑": "Sigma", "∆": "Delta", "…": "ldots", "µ": "mu", "‖": "|", "ℓ": "ell"}
_COMMANDS |= {"ς": "varsigma", "ϕ": "phi", "φ": "varphi", "ϑ": "vartheta", "ε": "varepsilon", "ϵ": "epsilon"}

# The LaTeX, in a formula and with no package, for each sign and Greek letter.
SYMBOLS = {letter: f"\\{name}" for letter, name in (GREEK | _CAPITALS | _COMMANDS).items()}
SYMBOLS |= {greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
SYMBOLS |= {"ο": "o", "−": "-", "′": "'", "°": r"{}^\circ"}
_DIFFERENTIAL = {"laplace": r"\Delta", "div": r"\nabla \cdot", "grad": r"\nabla"}


def symbol_name(name: str) -> str:
    """A user's name in LaTeX. Its first underscore starts a subscript, and any other stays text."""
    stem, _, index = name.partition("_")
    if not (stem and index):
        stem, index = name, ""
    digits = re.fullmatch(r"(\D+)(\d+)", stem)
    if digits and not index:
        stem, index = digits.groups()

    word = {"eps": "varepsilon"}.get(stem) or GREEK.get(stem, stem)
    is_greek = (word in greek_letters_set and word != "omicron") or word == "varepsilon"
    head = f"\\{word}" if is_greek or word in _CAPITALS.values() else _upright(stem)
    if not index:
        return head
    subscript = index if re.fullmatch("[xyztn0-9]+", index) else _upright(index)
    return f"{head}_{{{subscript}}}"


def _upright(text: str) -> str:
    if len(text) == 1 and text.isalpha() and SYMBOLS.get(text, text).isascii():
        return SYMBOLS.get(text, text)
    return "\\" + ("mathrm" if text.isascii() else "text") + "{" + text.replace("_", r"\_") + "}"


class _LatexFormulaPrinter(LatexPrinter):
    """SymPy's LaTeX printer, with pdelab's own functions and the user's names."""

    def __init__(self, coordinates: Coordinates, partials: Mapping[str, Partial]) -> None:
        super().__init__({"ln_notation": True})
        self._coordinates, self._partials = coordinates, partials

    def _print_Symbol(self, expr: Expr, style: str = "plain") -> str:
        partial = self._partials.get(expr.name)
        if partial is None or not partial.along:
            return symbol_name(expr.name)
        head, names = symbol_name(partial.unknown), [symbol_name(self._coordinates.name_of(c)) for c in partial.along]
        subscript = ("" if all(len(name) == 1 for name in names) else " ").join(names)
        return f"{{{head}}}_{{{subscript}}}" if "_" in head else f"{head}_{{{subscript}}}"

    _print_Dummy = _print_Symbol
    _print_exp = LatexPrinter._print_ExpBase

    def _print_Bracket(self, expr: Expr, exp: str | None = None) -> str:
        return rf"\left({self._print(expr.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_Float(self, expr: Expr) -> str:
        mantissa, _, exponent = repr(float(expr)).partition("e")
        return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa

    def _print_Function(self, expr: Expr, exp: str | None = None) -> Any:
        text = self._own(expr)
        if text is None:
            return super()._print_Function(expr, exp)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    _print_Series = _print_Function  # SymPy has a class of that name, for control systems

    def _own(self, expr: Expr) -> str | None:
        """The LaTeX of one of pdelab's own functions; None for one that SymPy prints."""
        name, parts = type(expr).__name__, [self._print(argument) for argument in expr.args]
        if name == "Dirac":
            return rf"\delta\left({parts[0]}\right)"
        if isinstance(expr, Condition):
            parts = [
                rf"\left({p}\right)" if isinstance(a, Condition) else p for p, a in zip(parts, expr.args, strict=True)
            ]
            return f" {_SIGNS[expr.sign]} ".join(parts) if len(parts) > 1 else rf"\neg {parts[0]}"
        if name in ("Vector", "At"):
            head, entries = (parts[0], parts[1:]) if name == "At" else ("", parts)
            return rf"{head}\left({', '.join(entries)}\right)"
        if name in _DIFFERENTIAL or (name[0] == "d" and name[1:] in self._coordinates.names):
            operator = _DIFFERENTIAL.get(name) or rf"\partial_{{{symbol_name(name[1:])}}}"
            return f"{operator} {parts[0]}" if expr.args[0].is_Symbol else rf"{operator} \left({parts[0]}\right)"

        layout = {
            "Where": r"\left({1}\ \mathrm{{if}}\ {0},\ \mathrm{{else}}\ {2}\right)",
            "Series": r"\sum_{{{1}={2}}}^{{{3}}} \left[{0}\right]",
            "dot": r"{0} \cdot {1}",
            "expm1": r"\left(e^{{{0}}} - 1\right)",
            "log1p": r"\ln\left(1 + {0}\right)",
            "Magnitude": r"\left|{0}\right|",
            "Floor": r"\lfloor {0} \rfloor",
            "Sign": r"\mathrm{{sign}}\left({0}\right)",
            "Minimum": r"\min\left({0}, {1}\right)",
            "Maximum": r"\max\left({0}, {1}\right)",
        }.get(name)
        return layout.format(*parts) if layout else None


def as_latex(expr: Expr, coordinates: Coordinates = CARTESIAN) -> str:
    """The expression in LaTeX, in the user's names."""
    printer = _LatexFormulaPrinter(coordinates, {name_of(each, coordinates): each for each in expr.atoms(Partial)})
    text = str(printer.doprint(on_paper(expr, coordinates)))
    for unknown in {symbol_name(each.unknown) for each in expr.atoms(Partial)}:  # a product, and no value at a point
        text = re.sub(rf"((?<![\w\\]){re.escape(unknown)}(?:_\{{[^{{}}]+\}})?) (?=\\left\()", r"\1 \\cdot ", text)
    return text
