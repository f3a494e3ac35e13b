"""The tables as LaTeX to include in a document, and the whole report as a document of its own."""

import math
from collections.abc import Iterator, Sequence

from pdelab.findings import Finding
from pdelab.output.layout import Column, Interest, Ruler, View, blocks, fitted
from pdelab.output.report.lines import with_plain_brackets
from pdelab.output.report.method import Section
from pdelab.output.report.tex_text import MACROS, latex_formula, latex_text

_LONG = 40  # lines; more would run off a page
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,booktabs,longtable,graphicx}
\ifdefined\Uchar % XeLaTeX or LuaLaTeX
  \usepackage{fontspec}
  \IfFontExistsTF{cmunrm.otf}{\setmainfont{cmunrm.otf}[BoldFont=cmunbx.otf]}{}
\else
  \IfFileExists{t2aenc.def}{\IfFileExists{lcyenc.def}{\usepackage[T2A,OT1]{fontenc}}{}}{}
\fi
\newenvironment{lines}{\begin{list}{}{\leftmargin=7em \labelwidth=6.5em \itemsep=0pt \raggedright
  \renewcommand\makelabel[1]{\textbf{##1}\hfil}}}{\end{list}}
\newcommand\fittedbox[1]{\sbox0{#1}\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}"""
_LONGEST_SCALED = 150  # characters; a longer formula is broken into lines, and not scaled down


def _printed_width(text: str) -> int:
    """An upper estimate of the width of text, in digits of Computer Modern."""
    widths = (
        1 if c.isascii() and (c.isdigit() or c.islower()) and c not in "mw" else 2 for c in text if c not in ".,- "
    )
    return math.ceil(1.05 * sum(widths) + 0.7 * sum(map(text.count, ".,- ")))


# An article's line holds this many digits at each size, from 10pt to 12pt.
_SIZES = {r"\normalsize": Ruler(64, _printed_width), r"\footnotesize": Ruler(76, _printed_width)}


def as_latex_tables(title: str, views: Sequence[View]) -> str:
    """The views as tables that fit the line of an article. One that is too wide is set smaller, and then in parts."""
    needs = r"% Needs \usepackage{booktabs,longtable}. Cyrillic is transliterated unless a font has it, as with"
    lines = [needs, r"% \usepackage[T2A]{fontenc} under pdfLaTeX.", MACROS]
    return "\n".join([*lines, *(line for view in views for line in _tables(title, view, may_float=True))]) + "\n"


def _tables(title: str, view: View, may_float: bool) -> Iterator[str]:
    size, ruler = next((each for each in _SIZES.items() if each[1].fits(view.columns)), [*_SIZES.items()][-1])
    view = fitted(view, ruler, Interest.LOW)
    for part, columns in enumerate(blocks(view, ruler)):
        heading = ": ".join(filter(None, [title, view.caption]))
        caption = latex_text(f"{heading} (continued)" if part else heading)
        yield from ["", *_table(view, columns, ruler, size, caption, may_float)]


def _table(view: View, columns: Sequence[Column], ruler: Ruler, size: str, caption: str, may_float: bool) -> list[str]:
    widths = ruler.widths(columns)
    wraps = [width < ruler.natural(column) for column, width in zip(columns, widths, strict=True)]

    def paragraph(text: str, width: int) -> str:
        return rf"\parbox[t]{{{width / 2}em}}{{\raggedright {latex_text(text, is_breakable=True)}\strut}}"

    def row(cells: Sequence[str]) -> str:
        parts = zip(cells, widths, wraps, strict=True)
        texts = (
            paragraph(c, width) if wrap and ruler.measure(c) > width else latex_text(c) for c, width, wrap in parts
        )
        return " & ".join(texts) + r" \\"

    body: list[str] = []
    for k, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if k in view.breaks:
            body.append(r"\addlinespace")
        if heading := view.headings.get(k):
            line = paragraph(heading, max(sum(widths), min(ruler.measure(heading), ruler.width // 2)))
            body.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{\rlap{{{line}}}}} \\")
        body.append(row(cells))

    layout = "@{}" + "".join("l" if column.is_text else "r" for column in columns) + "@{}"
    head = [r"\toprule", row([column.heading for column in columns]), r"\midrule"]
    style = rf"{size}\setlength\tabcolsep{{0.5em}}"
    lines_per_row = 3 if any(wraps) else 1
    if len(body) * lines_per_row <= _LONG:
        tabular = [style, rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\bottomrule", r"\end{tabular}"]
        if may_float:
            return [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}", *tabular, r"\end{table}"]
        return [r"\begin{center}", rf"{caption}\par\nopagebreak\smallskip", *tabular, r"\end{center}"]
    opening = [rf"\begingroup{style}", rf"\begin{{longtable}}{{{layout}}}"]
    if caption:
        opening.append(rf"\caption{{{caption}}} \\")
    ending = [r"\bottomrule", r"\end{longtable}", r"\endgroup"]
    return [*opening, *head, r"\endfirsthead", *head, r"\endhead", *body, *ending]


def as_latex_report(
    title: str,
    chapters: Sequence[tuple[str, Sequence[Section]]],
    views: Sequence[View],
    findings: Sequence[Finding],
    figures: Sequence[tuple[str, str]],
    reproduction: str,
) -> str:
    """A whole document. Each figure is a file's name and a caption."""
    lines = [_PREAMBLE, MACROS, r"\begin{document}", rf"\begin{{center}}\LARGE {latex_text(title)}\end{{center}}"]
    for chapter, sections in chapters:
        lines += ["", rf"\section*{{{chapter}}}"]
        for heading, entries in sections:
            if heading:
                lines.append(rf"\subsection*{{\raggedright {latex_text(heading)}}}")
            lines.append(r"\begin{lines}")
            lines += [rf"\item[{{{latex_text(label)}}}] {_entry(text, latex)}" for label, text, latex in entries]
            lines.append(r"\end{lines}")

    lines += ["", r"\section*{Results}", *(line for view in views for line in _tables("", view, may_float=False))]
    said = [rf"\item[{each.level.capitalize()}] {latex_text(str(each.fault), True)}" for each in findings]
    lines += ["", r"\section*{Diagnosis}"]
    lines += [r"\begin{lines}", *said, r"\end{lines}"] if said else ["Nothing was found to warn of."]
    if figures:
        lines += ["", r"\section*{Figures}"]
    for file, caption in figures:
        picture = rf"\includegraphics[width=\linewidth,height=0.38\textheight,keepaspectratio]{{{file}}}"
        lines.append(rf"\begin{{center}}{picture}\\*\small {latex_text(caption)}\end{{center}}")

    lines += ["", r"\section*{To reproduce it}", r"{\ttfamily\raggedright"]
    for line in reproduction.splitlines():
        indent = len(line) - len(line.lstrip())
        lines.append(rf"\hspace*{{{indent / 2}em}}{latex_text(line, is_breakable=True)}\par")
    return "\n".join([*lines, "}", r"\end{document}", ""])


def _entry(text: str, latex: str) -> str:
    if not latex:
        return latex_text(text, is_breakable=max(map(len, text.split()), default=0) > 40)
    if len(text) <= _LONGEST_SCALED:
        return rf"\leavevmode\fittedbox{{$\displaystyle {latex_formula(latex)}$}}"
    return rf"$\displaystyle {latex_formula(with_plain_brackets(latex))}$"
