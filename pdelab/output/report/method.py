"""The report's sections on the method and on the analysis."""

import math
from collections.abc import Iterator
from itertools import islice

from pdelab.config.loading import load
from pdelab.errors import InputError
from pdelab.output.cells import grid_label, shown
from pdelab.output.report.lines import Line, formula, labelled
from pdelab.output.report.schemes import scheme_entries, semi_discrete
from pdelab.output.report.space import closure_lines, difference_lines, grid_lines
from pdelab.output.report.stencils import stencil_entries
from pdelab.output.views import MOST_LADDERS
from pdelab.results.outcome import Outcome
from pdelab.results.recall import COMPUTING_COMMANDS, Recalled, recall
from pdelab.stencils.scheme import DifferenceScheme
from pdelab.textbook.analysis import Analysis
from pdelab.textbook.subjects import subjects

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
        topics = _by_label(_lines(rungs, is_scan="optimum.csv" in outcome.tables))
        if new := [line for label, lines in topics.items() if said.get(label) != lines for line in lines]:
            labels = {**rungs[0].ladder.labels, "scheme": rungs[0].run.scheme}
            heading = ", ".join(f"{name} = {shown(name, cell)}" for name, cell in labels.items())
            sections.append((f"{heading}: what changes" if said else heading * (len(ladders) > 1), new))
        said |= topics
    if len(ladders) > MOST_LADDERS:
        sections.append(("", [Line("", f"The config below gives the other {len(ladders) - MOST_LADDERS} ladders.")]))
    return sections


def _by_label(lines: Iterator[Line]) -> dict[str, list[Line]]:
    topics: dict[str, list[Line]] = {}
    for line in lines:
        topics.setdefault(line.label or [*topics][-1], []).append(line)
    return topics


def _lines(rungs: list[Recalled], is_scan: bool) -> Iterator[Line]:
    run = rungs[0].ladder.finest
    problem, grid = run.problem, run.grid
    yield from grid_lines(problem, grid, has_volumes=not run.stencil)
    if run.stencil:
        yield from labelled("Scheme", stencil_entries(run))
    else:
        yield from difference_lines(problem, grid)
        yield from closure_lines(problem, grid)
        yield from labelled("System", semi_discrete(run))
        yield from labelled("Scheme", scheme_entries(run))

    rows = [each.row for each in rungs[:_MOST_RUNGS]]
    values = {"n": [*dict.fromkeys(grid_label(each.row) for each in rungs)] if is_scan else [*map(grid_label, rows)]}
    for column, name in () if is_scan else (("steps", "steps"), ("tau", "τ"), ("omega", "ω")):
        values[name] = [f"{row[column]:.10g}" for row in rows if row.get(column) is not None]
    more = ", …" * (len(rungs) > _MOST_RUNGS and not is_scan)
    yield from labelled("Rungs", (f"{name} = {', '.join(cells)}{more}" for name, cells in values.items() if cells))
    if problem.exact:
        errors = formula("e = v − u; C_h = max |e_i|; L2_h^2 = Σ_i V_i e_i^2")
        at = " at the final time" * problem.transient
        yield from labelled("Errors", [errors, f"They cover every point{at}. Vᵢ is a point's whole control volume."])


def analyses_of(outcome: Outcome) -> list[Analysis]:
    """Those that `analyze` found; or for a run, those of its stencils at the first value of each swept key."""
    if outcome.command not in ("analyze", *COMPUTING_COMMANDS):
        return []
    try:
        found = subjects(load(outcome.config), only_first=outcome.command != "analyze")
        wanted = (each for each in found if outcome.command == "analyze" or isinstance(each.scheme, DifferenceScheme))
        return [Analysis(each) for each in islice(wanted, MOST_LADDERS)]
    except InputError:
        return []
