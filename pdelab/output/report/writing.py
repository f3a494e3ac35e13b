"""Write a folder's figures, page and tables."""

import base64
import io
import json
import warnings
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib.style
import yaml

from pdelab.execution.files import replace_files
from pdelab.execution.store import Store
from pdelab.findings import note
from pdelab.output.figures.modes import amplification
from pdelab.output.figures.selection import Gallery
from pdelab.output.figures.style import SETTINGS
from pdelab.output.report.description import analyses_of, analysis_lines, method_lines, problem_lines
from pdelab.output.report.markup import as_latex_tables, as_markdown_tables
from pdelab.output.views import views
from pdelab.results.folder import REPORT, Say, locked, read_outcome, set_aside
from pdelab.results.outcome import Outcome
from pdelab.textbook.analysis import Analysis

_WRITTEN = "figures/.written.json"  # so that only pdelab's own files are ever replaced or removed
_MOST_ROWS = 2000  # on the page


class Picture(NamedTuple):
    """A figure as the bytes of a file, to embed in the page."""

    caption: str
    kind: str
    data: bytes


def write_report(folder: Path, out: Path, formats: Sequence[str], say: Say) -> Path:
    """Write the page, the figures and the tables of a result folder into `out`, and return the page's path."""
    outcome, versions = read_outcome(folder)
    gallery, contents, pictures = Gallery(outcome, Store(folder)), {}, []
    analyses = analyses_of(outcome)
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a script that the font lacks
        for drawing in chain(gallery.drawings(), amplification(analyses)):
            for kind in dict.fromkeys(["png", *formats] if drawing.figure else ["gif"]):
                file = io.BytesIO(drawing.gif or b"")
                if drawing.figure:
                    drawing.figure.savefig(file, format=kind)
                contents[f"figures/{drawing.name}.{kind}"] = file.getvalue()
                pictures += [Picture(drawing.caption, kind, file.getvalue())] * (kind in ("png", "gif"))
        texts = {REPORT: _page(outcome, analyses, versions, pictures)}
    tables = list(views(outcome, summarise=False))
    texts |= {
        "tables.tex": as_latex_tables(outcome.title, tables),
        "tables.md": as_markdown_tables(outcome.title, tables),
    }
    contents |= {name: text.encode("utf-8", "replace") for name, text in texts.items()}
    if gallery.missing:
        say(
            note(
                "runs", f"{folder} lacks its stored runs, so fields and histories are not drawn", "Run the study again"
            )
        )
    with locked(out, say):
        _replace_own(out, contents, say)
    return out / REPORT


def _page(
    outcome: Outcome, analyses: Sequence[Analysis], versions: Mapping[str, str], pictures: Sequence[Picture]
) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["embedded"] = lambda data, kind: f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    summary, full = list(views(outcome)), list(views(outcome, summarise=False))
    return environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).render(
        outcome=outcome,
        problem=problem_lines(outcome.config),
        method=method_lines(outcome, [each.subject.name for each in analyses]),
        analyses=[(each.name, analysis_lines(each)) for each in analyses],
        summary=summary,
        details=[view for view in full if view not in summary and len(view.rows) <= _MOST_ROWS],
        pictures=pictures,
        config=outcome.config
        and yaml.safe_dump(outcome.config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        versions=versions,
    )


def _replace_own(out: Path, contents: Mapping[str, bytes], say: Say) -> None:
    (out / "figures").mkdir(exist_ok=True)
    try:
        earlier = set(json.loads((out / _WRITTEN).read_bytes()))
    except (OSError, ValueError, TypeError):
        earlier = set()
    for name in contents.keys() - earlier:
        set_aside(out / name, contents[name], say)
    replace_files(
        {out / name: data for name, data in {**contents, _WRITTEN: json.dumps(list(contents)).encode()}.items()}
    )
    for path in (out / "figures").iterdir():
        if f"figures/{path.name}" in earlier - contents.keys():
            path.unlink()
