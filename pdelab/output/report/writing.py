"""Write a folder's figures, page and tables."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib.style
import yaml

from pdelab.analysis.wording import Line
from pdelab.findings import note
from pdelab.jobs.analyze.analysis import Analysis
from pdelab.output.figures.modes import amplification
from pdelab.output.figures.selection import Gallery
from pdelab.output.figures.spectra import iteration_factors, stability_regions
from pdelab.output.figures.style import SETTINGS
from pdelab.output.report.lines import as_svg
from pdelab.output.report.markdown import as_markdown_tables
from pdelab.output.report.method import Section, analyses_of, method_sections
from pdelab.output.report.statement import problem_lines
from pdelab.output.report.tex import as_latex_report, as_latex_tables
from pdelab.output.views import views
from pdelab.studies.execution.store import Store
from pdelab.studies.results.folder import REPORT, Say, locked, read_outcome, write_own
from pdelab.studies.results.outcome import Outcome

_MOST_ROWS = 2000  # on the page


Chapters = list[tuple[str, list[Section]]]


class Picture(NamedTuple):
    """A figure as the bytes of a file, to embed in the page."""

    name: str
    caption: str
    kind: str
    data: bytes


def write_report(folder: Path, out: Path, formats: Sequence[str], say: Say) -> Path:
    """Write the page, the figures and the tables of a result folder into `out`, and return the page's path."""
    outcome, versions = read_outcome(folder)
    gallery, contents, pictures = Gallery(outcome, Store(folder)), {}, []
    analyses = analyses_of(outcome)
    chapters = _chapters(outcome, analyses)
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a script that the font lacks
        for drawing in chain(
            gallery.drawings(), *(draw(analyses) for draw in (amplification, stability_regions, iteration_factors))
        ):
            for kind in dict.fromkeys(["png", *formats] if drawing.figure else ["gif"]):
                file, name = io.BytesIO(drawing.gif or b""), f"figures/{drawing.name}.{kind}"
                if drawing.figure:
                    drawing.figure.savefig(file, format=kind)
                contents[name] = file.getvalue()
                if kind in ("png", "gif"):
                    pictures.append(Picture(name, drawing.caption, kind, contents[name]))
        texts = {REPORT: _page(outcome, chapters, versions, pictures)}

    tables, figures = list(views(outcome, summarise=False)), [each[:2] for each in pictures if each.kind == "png"]
    reproduction = "\n".join([outcome.invocation, _config_text(outcome), _in_a_line(versions)])
    texts |= {
        "report.tex": as_latex_report(
            outcome.title, chapters, [*views(outcome)], outcome.findings, figures, reproduction
        ),
        "tables.tex": as_latex_tables(outcome.title, tables),
        "tables.md": as_markdown_tables(outcome.title, tables),
    }
    contents |= {name: text.encode("utf-8", "replace") for name, text in texts.items()}
    if gallery.missing:
        cause = f"{folder} lacks its stored runs, so fields and histories are not drawn"
        say(note("runs", cause, "Run the study again"))
    with locked(out, say):
        write_own(out, "figures", contents, say)
    return out / REPORT


def _chapters(outcome: Outcome, analyses: Sequence[Analysis]) -> Chapters:
    problem = problem_lines(outcome.config)
    if problem and (swept := [key for key in outcome.swept if not key.startswith(("scheme.", "grid.", "time."))]):
        problem.append(Line("", f"Shown for the first value of each swept key: {', '.join(swept)}."))
    chapters: Chapters = [
        ("Problem", [("", problem)] if problem else []),
        ("Method", method_sections(outcome)),
        ("Analysis", [(each.name, each.results) for each in analyses]),
    ]
    return [(name, sections) for name, sections in chapters if sections]


def _config_text(outcome: Outcome) -> str:
    if not outcome.config:
        return ""
    return yaml.safe_dump(outcome.config, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _in_a_line(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())


def _page(outcome: Outcome, chapters: Chapters, versions: Mapping[str, str], pictures: Sequence[Picture]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["as_svg"] = as_svg
    environment.filters["embedded"] = lambda data, kind: f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    summary, full = list(views(outcome)), list(views(outcome, summarise=False))
    return environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).render(
        outcome=outcome,
        chapters=chapters,
        summary=summary,
        details=[view for view in full if view not in summary and len(view.rows) <= _MOST_ROWS],
        pictures=pictures,
        config=_config_text(outcome),
        versions=_in_a_line(versions),
    )
