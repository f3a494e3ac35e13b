"""The report's sections on the method and on the analysis."""

import math
from collections.abc import Iterator
from itertools import islice

from pdelab.analysis.wording import Line, by_label, labelled
from pdelab.errors import InputError
from pdelab.jobs.analyze.analysis import Analysis
from pdelab.jobs.analyze.cases import cases
from pdelab.measures.columns import Row, grid_label
from pdelab.output.report.lines import Entries, formula
from pdelab.output.report.rules import scheme_lines
from pdelab.output.report.steps import step_entries
from pdelab.output.views import MOST_LADDERS
from pdelab.studies.config.loading import load
from pdelab.studies.planning.run import Run
from pdelab.studies.results.outcome import Outcome
from pdelab.studies.results.recall import COMPUTING_COMMANDS, Recalled, recall

Section = tuple[str, list[Line]]  # a heading, which may be empty, and its lines
_MOST_RUNGS = 12  # whose parameters are listed


def method_sections(outcome: Outcome) -> list[Section]:
    """The whole method of the first ladder, and for the next few what differs from the ladders before."""
    if outcome.command not in COMPUTING_COMMANDS:
        return []
    try:
        recalled = recall(outcome, math.inf)
    except InputError as error:
        return [("", [Line("", f"The method cannot be told from this folder: {error.faults[0].cause}.")])]

    ladders: dict[int, list[Recalled]] = {}
    for each in recalled:
        ladders.setdefault(id(each.ladder), []).append(each)
    sections, said = [], dict[str, list[Line]]()
    for rungs in islice(ladders.values(), MOST_LADDERS):
        topics = by_label(_lines(rungs, is_scan="optimum.csv" in outcome.tables))
        if new := [line for label, lines in topics.items() if said.get(label) != lines for line in lines]:
            heading = rungs[0].ladder.name if len(ladders) > 1 else ""
            sections.append((f"{heading}: changes from the above" if said else heading, new))
        said |= topics
    if len(ladders) > MOST_LADDERS:
        sections.append(("", [Line("", f"The config below gives the other {len(ladders) - MOST_LADDERS} ladders.")]))
    return sections


def _lines(rungs: list[Recalled], is_scan: bool) -> Iterator[Line]:
    run = rungs[0].ladder.finest
    yield from scheme_lines(run)
    yield from labelled("Scheme", step_entries(run))
    if is_scan:
        yield from labelled("Rungs", ["errors.csv has the grid and the scanned value of each run."])
    else:
        yield from labelled("Rungs", _rungs([each.row for each in rungs]))
    yield from labelled("Errors", _errors(run))


def _rungs(rows: list[Row]) -> Iterator[str]:
    shown, more = rows[:_MOST_RUNGS], ", …" if len(rows) > _MOST_RUNGS else ""
    yield f"n = {', '.join(map(grid_label, shown))}{more}"
    for column, name in (("steps", "steps"), ("tau", "τ"), ("omega", "ω")):
        if cells := [f"{row[column]:.10g}" for row in shown if row.get(column) is not None]:
            yield f"{name} = {', '.join(cells)}{more}"


def _errors(run: Run) -> Entries:
    at = " at the final time" if run.problem.transient else ""
    if not run.problem.exact:
        yield f"The difference is the largest change from the rung before{at}. With its order p, the error is about"
        yield formula("[difference]/[(h_{before}/h)^p − 1]")
        return
    yield formula("e = v − u; C_h = max |e_i|; L2_h^2 = Σ_i V_i e_i^2")
    if run.norms:
        yield formula("L1_h = Σ_i V_i |e_i|")
    yield f"They cover every point{at}. Vᵢ is a point's whole control volume."
    if any(each.is_staggered for each in run.definition.fields):
        yield "A staggered unknown's error is taken at its own points, and at its own last time."
    if run.grid.layout == "cell":
        yield "L2_cells is the L2 distance from u to the solution that is constant in each cell."


def analyses_of(outcome: Outcome) -> list[Analysis]:
    """The analyses that `analyze` found; or for a run, those of its stencils at the first value of each swept key."""
    if outcome.command not in ("analyze", *COMPUTING_COMMANDS):
        return []
    try:
        found = cases(load(outcome.config), only_first=outcome.command != "analyze")
        wanted = (each for each in found if outcome.command == "analyze" or each.run.stencil or each.run.stepper)
        return [Analysis(each) for each in islice(wanted, MOST_LADDERS)]
    except InputError:
        return []
