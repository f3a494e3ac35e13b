"""The problem, the grids and the probes that one combination of settings describes."""

from collections.abc import Collection

from pdelab.config.keys import KEYS
from pdelab.config.nodes import Node
from pdelab.config.settings import Settings
from pdelab.config.sweeps import refuse_glued
from pdelab.discrete.grid import GridSpec
from pdelab.errors import Faults, InputError, about
from pdelab.formulas.formula import evaluate
from pdelab.formulas.scope import COORDINATES, SPACE
from pdelab.measures.columns import OWN
from pdelab.problems.problem import Problem
from pdelab.problems.statement import Statement

Probes = tuple[tuple[str, tuple[float, ...]], ...]


def read_statement(settings: Settings) -> Statement:
    """From settings with their preset written out."""
    if not settings.section("problem"):
        raise InputError("the config has no problem", "Name a preset, as in `problem: poisson`, or write one out")
    domain, faults = settings.section("problem.domain"), Faults()
    axes = tuple(axis for axis in SPACE if axis in domain)
    with faults.caught("problem.domain"):
        if not axes or axes != SPACE[: len(axes)]:
            raise InputError("the domain needs x, then y, then z", "Write domain: {x: [0, 1], y: [0, 1]}")
    for key, example in (("equation", "-laplace(u) = f"), ("boundary", "dirichlet")):
        with faults.caught("problem"):
            if not (f"problem.{key}" in settings.entries or settings.section(f"problem.{key}")):
                raise InputError(f"the problem has no {key}", f"Add one, such as `{key}: {example}`")
    faults.raise_any()
    ends = {axis: [end.text for end in domain[axis].items] for axis in COORDINATES if axis in domain}
    return Statement(
        tuple((axis, start, end) for axis, (start, end) in ends.items()),
        settings.entries["problem.equation"].text,
        tuple((side, node.text) for side, node in sorted(settings.section("problem.boundary").items())),
        settings.text("problem.exact"),
        settings.text("problem.initial"),
        tuple((name, node.text) for name, node in sorted(settings.section("params").items())),
    )


def count(text: str, names: dict[str, float], least: int) -> int:
    value = evaluate(text, names)
    if abs(value - round(value)) > 1e-9 * abs(value) or value < least:
        raise InputError(f"{value:g} is not a whole number of at least {least}", "Give one")
    return round(value)


def read_grids(settings: Settings, problem: Problem) -> list[GridSpec]:
    if "grid.n" not in settings.entries:
        raise InputError("the config has no grid", "Add a ladder, such as `grid: {n: [16, 32, 64]}`", key="grid.n")
    words = {name: settings.text(f"grid.{name}") or KEYS[f"grid.{name}"].words[0] for name in _GRID_WORDS}
    if problem.piecewise and "grid.quadrature" not in settings.entries:
        words["quadrature"] = "gauss"
    if words["neumann"] == "first-order" and words["layout"] == "cell":
        raise InputError(
            "first-order closes the vertex layout only", "Remove it, or use layout: vertex", key="grid.neumann"
        )
    stretch = tuple((axis, node.text) for axis, node in sorted(settings.section("grid.stretch").items()))
    for axis in dict(stretch).keys() - set(problem.statement.axes):
        raise InputError(f"the domain has no {axis}", "Remove it", key=f"grid.stretch.{axis}")
    with about("grid.n"):
        return [GridSpec(_rung(node, problem), stretch=stretch, **words) for node in settings.entries["grid.n"].items]


_GRID_WORDS = ("layout", "quadrature", "neumann", "convection")


def _rung(node: Node, problem: Problem) -> tuple[int, ...]:
    entries = node.items if isinstance(node.value, list) else [node] * problem.dim
    if len(entries) != problem.dim:
        raise InputError(
            f"a rung has {len(entries)} entries, but the domain has {problem.dim} axes",
            "Give one number, or one for each axis",
        )
    return tuple(count(entry.text, problem.numbers, 3 if problem.periodic(d) else 2) for d, entry in enumerate(entries))


def read_probes(settings: Settings, problem: Problem) -> Probes:
    probes, faults = [], Faults()
    for name, node in settings.section("probes").items():
        with faults.caught(f"probes.{name}"):
            if len(node.items) != problem.dim:
                raise InputError(
                    f"the point has {len(node.items)} coordinates, but the domain has {problem.dim} axes",
                    "Give one for each, with a decimal point rather than a decimal comma",
                )
            point = tuple(evaluate(item.text, problem.numbers) for item in node.items)
            for item, axis, value, (start, end) in zip(node.items, SPACE, point, problem.box, strict=False):
                refuse_glued(item)
                if abs(value - (start + end) / 2) > (end - start) * (0.5 + 1e-9):
                    raise InputError(f"{axis} = {value:g} is outside [{start:g}, {end:g}]", "Move it into the domain")
            probes.append((name, point))
    faults.raise_any()
    return tuple(probes)


def check_probe_names(settings: Settings, swept: Collection[str]) -> None:
    for name in settings.section("probes"):
        if name in OWN or name in swept:
            raise InputError(f"the table already has a column '{name}'", "Rename the probe", key=f"probes.{name}")
