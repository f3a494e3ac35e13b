"""pdelab analyze."""

import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pdelab.cli import options
from pdelab.output.terminal import printable, write

if TYPE_CHECKING:
    from pdelab.jobs.analyze.analysis import Analysis

_MARGIN = 21  # the longest label, and its spaces
_WIDEST = 120
_For = Annotated[
    str | None,
    Option("--for", metavar="NAME", help="Find the range of this param, abbreviation or option in which it is stable."),
]


def analyze(
    config: options.Config, assignments: options.Set = None, varied: _For = None, *, results: options.Results
) -> int:
    """Derive a scheme's truncation error and its stability limit."""
    from pdelab.cli.showing import save_and_show
    from pdelab.jobs.analyze.analysis import analyse
    from pdelab.output.views import MOST_LADDERS

    loaded = options.loaded(config, assignments)
    outcome, analyses = analyse(loaded, varied)
    if not results.quiet:
        for analysis in analyses[:MOST_LADDERS]:
            write(printable(_as_text(analysis)))
    return save_and_show(outcome, loaded.stem, results)


def _as_text(analysis: "Analysis") -> str:
    width = min(_WIDEST, max(60, shutil.get_terminal_size().columns))
    lines = (
        textwrap.fill(
            result.text,
            width,
            initial_indent=f"  {result.label} ".ljust(_MARGIN),
            subsequent_indent=" " * (_MARGIN + 2),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for result in analysis.results
    )
    return "\n".join([analysis.name, *lines, ""])
