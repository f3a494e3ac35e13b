"""Tables as Markdown, in which users' text stays text."""

import re
from collections.abc import Sequence

from pdelab.output.layout import View
from pdelab.output.report.tex_text import one_line

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def markdown_text(text: str) -> str:
    """Text on one line, with Markdown's special characters escaped."""
    return re.sub(r"[][\\`*_|$#~!&<>]", lambda found: _ENTITIES.get(found[0], f"\\{found[0]}"), one_line(text))


def as_markdown_tables(title: str, views: Sequence[View]) -> str:
    """The views as a Markdown document."""

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [f"# {markdown_text(title)}"]
    for view in views:
        if view.caption:
            lines += ["", f"**{markdown_text(view.caption)}**"]
        lines += ["", line([markdown_text(column.heading) for column in view.columns])]
        lines += [line([":--" if column.is_text else "--:" for column in view.columns])]
        lines += [line([*map(markdown_text, row)]) for row in view.rows]
    return "\n".join(lines) + "\n"
