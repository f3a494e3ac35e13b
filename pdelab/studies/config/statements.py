"""The problem, the probes and the norms that one combination of settings describes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pdelab.errors import FaultKind, Faults, InputError, suggest
from pdelab.formulas.coordinates import SPACE, Coordinates
from pdelab.formulas.formula import evaluate
from pdelab.formulas.names import spelt_as
from pdelab.measures.columns import ERRORS, OPTIONAL_ERRORS, OWN, measured_columns
from pdelab.measures.probe_formulas import Probe, check_inside, read_formula
from pdelab.problems.naming import arrange, coordinate_names
from pdelab.problems.problem import Problem
from pdelab.problems.statement import Statement, Texts
from pdelab.studies.config.document import duplicate_key
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.presets import expanded
from pdelab.studies.config.settings import Settings, formula_name
from pdelab.studies.config.step_params import step_params
from pdelab.studies.config.sweeps import combinations, read_sweeps, refuse_glued
from pdelab.studies.config.words import match

Probes = tuple[tuple[str, Probe], ...]


def read_statement(settings: Settings) -> Statement:
    """The problem's texts, from settings with their preset written out."""
    if not settings.section("problem"):
        cure = "Name a preset, as in `problem: poisson`, or write one out"
        raise InputError("the config has no problem", cure, kind=FaultKind.MISSING)
    equations, initial = _texts(settings, "problem.equation"), _by_unknown(settings, "problem.initial")
    of_scheme = step_params(settings)
    params = {name: node.text for name, node in sorted(settings.section("params").items()) if name not in of_scheme}
    faults = Faults()
    with faults.caught("problem.domain"):
        domain = _domain(settings, equations, params)
        coordinates = arrange(list(domain), equations, params, evolves=bool(initial))
        _check_axes(coordinates)
        coordinates = replace(coordinates, geometry_name=settings.text("problem.geometry"))
        if coordinates.geometry.is_curved:
            coordinates = replace(coordinates, axes=tuple(name for name in domain if name != coordinates.time))
    with faults.caught("problem"):
        if not ("problem.equation" in settings.entries or settings.section("problem.equation")):
            cure = "Add one, such as `equation: -laplace(u) = f`"
            raise InputError("the problem has no equation", cure, kind=FaultKind.MISSING)
    with faults.caught("problem.unknowns"):
        unknowns = tuple(formula_name(node.text, node) for node in settings.listed("problem.unknowns"))
    faults.raise_any()
    sides = sorted(settings.section("problem.boundary"))
    return Statement(
        coordinates,
        tuple((domain[name].items[0].text, domain[name].items[1].text) for name in coordinates.names),
        equations,
        tuple((side, text) for side in sides for text in _texts(settings, f"problem.boundary.{side}")),
        _by_unknown(settings, "problem.exact"),
        initial,
        tuple(params.items()),
        unknowns,
        has_centre_row=settings.text("grid.layout") != "cell" and settings.text("grid.neumann") != "first-order",
    )


def first_statement(settings: Settings) -> Statement:
    """The problem of a study; that of the first combination, if there is a sweep."""
    chosen, _ = next(combinations(settings, read_sweeps(settings)))
    return read_statement(expanded(chosen))


def _texts(settings: Settings, key: str) -> tuple[str, ...]:
    return tuple(node.text for node in settings.listed(key))


def _by_unknown(settings: Settings, key: str) -> Texts:
    node = settings.entries.get(key)
    if node is None:
        return ()
    if isinstance(node.value, dict):
        return tuple((name, each.text) for name, each in node.value.items())
    return (("", node.text),)


def _domain(settings: Settings, equations: Sequence[str], params: Mapping[str, str]) -> dict[str, Node]:
    """The range of each coordinate. Where X means x, the later of the two overrides the other."""
    ranges, domain = settings.section("problem.domain"), dict[str, Node]()
    for key, name in coordinate_names(list(ranges), equations, params).items():
        if (twin := spelt_as(name, domain)) and domain[twin].place == ranges[key].place:
            raise duplicate_key(key, domain[twin], ranges[key])
        domain[twin or name] = ranges[key]
    return domain


def _check_axes(coordinates: Coordinates) -> None:
    example = "Write domain: {x: [0, 1], y: [0, 1]}, and name time t"
    if not coordinates.axes:
        raise InputError("the domain needs an axis", example, kind=FaultKind.MISSING)
    if len(coordinates.axes) > len(SPACE):
        raise InputError(f"the domain has more than three axes: {', '.join(coordinates.axes)}", example)


def count(text: str, names: dict[str, float], least: int) -> int:
    """The whole number that a formula stands for."""
    value = evaluate(text, names)
    if abs(value - round(value)) > 1e-9 * abs(value) or value < least:
        raise InputError(f"{value:g} is not a whole number of at least {least}", "Give one")
    return round(value)


def read_probes(settings: Settings, problem: Problem) -> Probes:
    """The name of each probe, and its point or its formula."""
    probes, faults = [], Faults()
    for name, node in settings.section("probes").items():
        with faults.caught(f"probes.{name}"):
            if name in measured_columns(problem.unknowns, read_norms(settings)) and name not in OWN:
                raise InputError(f"the table already has a column '{name}'", "Rename the probe")
            probes.append((name, _probe(node, problem)))
    faults.raise_any()
    return tuple(probes)


def _probe(node: Node, problem: Problem) -> Probe:
    if len(node.items) == 1 and not _is_number(text := node.items[0].text, problem):
        read_formula(problem, text)
        return text
    if len(node.items) != problem.dim:
        raise InputError(
            f"the point has {len(node.items)} coordinates, but the domain has {problem.dim} axes",
            "Give one for each, with a decimal point rather than a decimal comma",
        )
    point = tuple(evaluate(item.text, problem.numbers) for item in node.items)
    for item in node.items:
        refuse_glued(item)
    check_inside(problem, point)
    return point


def _is_number(text: str, problem: Problem) -> bool:
    """Whether the text is a number, or a formula of numeric params alone."""
    try:
        evaluate(text, problem.numbers)
    except InputError:
        return False
    return True


def read_norms(settings: Settings) -> tuple[str, ...]:
    """The norms of the error that the config asks for, beyond those that every table has."""
    asked = set()
    for item in settings.listed("norms"):
        known = [*OPTIONAL_ERRORS, *ERRORS]
        if (name := match(item.text, known)) is None:
            raise InputError(f"unknown norm '{item.text[:60]}'", suggest(item.text, known), key="norms")
        asked.add(name)
    return tuple(norm for norm in OPTIONAL_ERRORS if norm in asked)


def check_probe_names(settings: Settings, swept: Collection[str]) -> None:
    """Refuse a probe that is named like another column."""
    for name in settings.section("probes"):
        if name in OWN or name in swept:
            raise InputError(f"the table already has a column '{name}'", "Rename the probe", key=f"probes.{name}")
