"""Tables as LaTeX (booktabs) and as Markdown. Users' text stays text in both."""

import re
from collections.abc import Sequence

from pdelab.formulas.names import GREEK
from pdelab.output.views import View

_LONG = 45  # rows; more would run off a page
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {"×": r"$\times$", "−": "$-$", "·": r"$\cdot$", "²": "$^2$"}
_LATEX |= {letter: f"$\\{name}$" for letter, name in GREEK.items() if name != "omicron"}
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def latex_text(text: str) -> str:
    """Text on one line, with LaTeX's special characters escaped."""
    return "".join(_LATEX.get(character, character) for character in _one_line(text))


def markdown_text(text: str) -> str:
    """Text on one line, with Markdown's special characters escaped."""
    return re.sub(r"[][\\`*_|$#~!&<>]", lambda found: _ENTITIES.get(found[0], f"\\{found[0]}"), _one_line(text))


def as_latex_tables(title: str, views: Sequence[View]) -> str:
    """The views as LaTeX tables, to include in a document."""
    lines = [r"% Needs \usepackage{booktabs,longtable}, and a font for any script other than Latin."]
    for view in views:
        rows = [" & ".join(map(latex_text, row)) + r" \\" for row in view.rows]
        body = [line for k, row in enumerate(rows) for line in [r"\addlinespace"] * (k in view.breaks) + [row]]
        layout = "".join("l" if column.is_text else "r" for column in view.columns)
        head = [r"\toprule", " & ".join(latex_text(column.heading) for column in view.columns) + r" \\", r"\midrule"]
        caption = rf"\caption{{{latex_text(': '.join(filter(None, [title, view.caption])))}}}"
        if len(rows) > _LONG:
            opening = [
                rf"\begin{{longtable}}{{{layout}}}",
                caption + r" \\",
                *head,
                r"\endfirsthead",
                *head,
                r"\endhead",
            ]
            lines += ["", *opening, *body, r"\bottomrule", r"\end{longtable}"]
        else:
            opening = [r"\begin{table}", r"\centering", caption, rf"\begin{{tabular}}{{{layout}}}", *head]
            lines += ["", *opening, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"


def as_markdown_tables(title: str, views: Sequence[View]) -> str:
    """The views as a Markdown document."""

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [f"# {markdown_text(title)}"]
    for view in views:
        lines += ["", f"**{markdown_text(view.caption)}**"] * bool(view.caption)
        lines += ["", line([markdown_text(column.heading) for column in view.columns])]
        lines += [line([":--" if column.is_text else "--:" for column in view.columns])]
        lines += [line([*map(markdown_text, row)]) for row in view.rows]
    return "\n".join(lines) + "\n"
