"""The ladder of grids that one combination of settings describes."""

import math
from collections.abc import Sequence

from pdelab.errors import FaultKind, InputError, about
from pdelab.formulas.formula import evaluate
from pdelab.formulas.names import spelt_as
from pdelab.grids.axis import Stretch
from pdelab.grids.grid import GridSpec
from pdelab.measures.posed import structure_of
from pdelab.problems.problem import Problem
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import count
from pdelab.studies.config.sweeps import refuse_glued

_WORDS = ("layout", "quadrature", "neumann", "convection")
_DIVIDES = 1e-9  # how far, relatively, a count of steps may be from whole: round-off, and no rounded numeral
_MOST_MULTIPLES = 10_000  # counts that are tried on the shortest axis, in search of a step that divides every axis


def read_grids(settings: Settings, problem: Problem) -> list[GridSpec]:
    """One grid for each rung of `grid.n`, or of `grid.h`."""
    ladders = [key for key in ("grid.n", "grid.h") if key in settings.entries]
    if not ladders:
        cure = "Add a ladder, such as `grid: {n: [16, 32, 64]}`"
        raise InputError("the config has no grid", cure, key="grid.n", kind=FaultKind.MISSING)
    if len(ladders) > 1:
        raise InputError("both n and h are given", "Keep one", key="grid.h")
    words = {name: settings.text(f"grid.{name}") or KEYS[f"grid.{name}"].words[0] for name in _WORDS}
    words["layout"] = _layout(settings.text("grid.layout"), problem)
    if "grid.quadrature" not in settings.entries and (structure := structure_of(problem)) and structure.jumps:
        words["quadrature"] = "fitted"
    if words["neumann"] == "first-order" and words["layout"] == "cell":
        raise InputError(
            "first-order closes the vertex layout only", "Remove it, or use layout: vertex", key="grid.neumann"
        )
    stretch, (key,) = read_stretch(settings, problem), ladders
    read_rung = _counts if key == "grid.n" else _counts_from_steps
    with about(key):
        return [GridSpec(read_rung(node, problem), stretch=stretch, **words) for node in settings.entries[key].items]


def _layout(given: str | None, problem: Problem) -> str:
    """The layout: vertex by default, but cell where several nodes would coincide on a side of no area."""
    if not problem.geometry.has_angle or all(side.has_area for side in problem.derivation.all_sides):
        return given or "vertex"
    if given == "vertex":
        cause = "vertex would put several points in one place: on the axis, the centre or a pole"
        raise InputError(cause, "Use layout: cell", key="grid.layout")
    return "cell"


def read_stretch(settings: Settings, problem: Problem) -> Stretch:
    """The map of each axis that is graded, by the user's name for the axis."""
    maps = {}
    for typed, node in settings.section("grid.stretch").items():
        axis = spelt_as(typed, problem.axes) or spelt_as(typed.lower(), problem.axes)
        if axis is None:
            cure = f"Remove it, or name an axis: {', '.join(problem.axes)}"
            raise InputError(f"the domain has no {typed}", cure, key=f"grid.stretch.{typed}")
        maps[axis] = node.text
    return tuple(sorted(maps.items()))


def _per_axis(node: Node, problem: Problem) -> list[Node]:
    entries = node.items if isinstance(node.value, list) else [node] * problem.dim
    if len(entries) != problem.dim:
        raise InputError(
            f"a rung has {len(entries)} entries, but the domain has {problem.dim} axes",
            "Give one number, or one for each axis",
        )
    return entries


def _fewest(problem: Problem, axis: int) -> int:
    """The fewest intervals on an axis. On a ring of two points, each would be both neighbours of the other."""
    return 3 if problem.periodic(axis) else 2


def _counts(node: Node, problem: Problem) -> tuple[int, ...]:
    entries = enumerate(_per_axis(node, problem))
    return tuple(count(entry.text, problem.numbers, _fewest(problem, d)) for d, entry in entries)


def _counts_from_steps(node: Node, problem: Problem) -> tuple[int, ...]:
    lengths, counts = [end - start for start, end in problem.box], []
    for d, entry in enumerate(_per_axis(node, problem)):
        refuse_glued(entry)
        step, fewest = evaluate(entry.text, problem.numbers), _fewest(problem, d)
        if not 1e-100 < step <= lengths[d] / fewest * (1 + _DIVIDES):
            cure = f"Give a positive step of at most {lengths[d] / fewest:.6g}"
            raise InputError(f"h = {step:g} does not cut {problem.axes[d]} into {fewest} intervals or more", cure)
        if not _divides(step, lengths[d]):
            shared = lengths if isinstance(node.value, str) else [lengths[d]]
            raise InputError(
                f"h = {step:.10g} does not divide {problem.axes[d]}, of length {lengths[d]:.10g}",
                _nearest_steps(step, shared),
            )
        counts.append(round(lengths[d] / step))
    return tuple(counts)


def _divides(step: float, length: float) -> bool:
    return math.isclose(length / step, round(length / step), rel_tol=_DIVIDES)


def _nearest_steps(step: float, lengths: Sequence[float]) -> str:
    """The cure: the nearest larger and smaller steps that divide all these lengths."""
    shortest, found = min(lengths), []
    below = math.floor(shortest / step)
    for counts in (range(below, max(1, below - _MOST_MULTIPLES), -1), range(below + 1, below + _MOST_MULTIPLES)):
        for n in counts:
            if all(_divides(shortest / n, length) for length in lengths):
                found.append(f"{shortest:.12g}/{n} = {shortest / n:.6g}")
                break
    if not found:
        return "No step near it divides every axis: give one for each, as in h: [[1/8, pi/16]], or give n"
    return f"The nearest that do: {' and '.join(found)}"
