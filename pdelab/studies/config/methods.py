"""The schemes that one combination of settings names, and their options on each grid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pdelab.errors import Faults, InputError
from pdelab.formulas.formula import evaluate
from pdelab.problems.problem import Problem
from pdelab.solvers.options import Options
from pdelab.solvers.registry import Method, schemes_for
from pdelab.studies.config.keys import TYPED_KEYS
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.statements import count
from pdelab.studies.config.step_params import TIME_STEP, names_in, step_params
from pdelab.studies.config.sweeps import refuse_glued
from pdelab.studies.config.typed import TYPED


def each_scheme(settings: Settings) -> list[Settings]:
    """Settings with a single scheme, for each one listed."""
    if "scheme" not in settings.entries:
        return [settings]
    shared = {key: node for key, node in settings.entries.items() if key != "scheme"}
    items = settings.entries["scheme"].items
    for item in items if any("name" in item.mapping for item in items) and "scheme.name" not in shared else []:
        if "name" not in item.mapping and not any(f"scheme.{key}" in TYPED_KEYS for key in item.mapping):
            cure = "Give it one; an option of the entry above takes no dash of its own"
            raise InputError("this entry has no name", cure, key="scheme", place=item.place)
    singles = [Settings(settings.name, dict(_entries(item, "scheme")) | shared) for item in items]
    unnamed = [each for each in singles if each.is_typed and "scheme.name" not in each.entries]
    for k, each in enumerate(unnamed if len(unnamed) > 1 else (), 1):
        each.entries["scheme.name"] = Node(f"{TYPED} {k}", each.place("scheme"))
    return singles


def _entries(item: Node, path: str) -> Iterator[tuple[str, Node]]:
    for name, node in item.mapping.items():
        key = f"{path}.{name}"
        yield from _entries(node, key) if key in ("scheme.let", "scheme.sides") else [(key, node)]


def named_scheme(settings: Settings, problem: Problem) -> Method | None:
    """The scheme that the config names, if any. One for the other kind of problem is refused."""
    name, known = settings.text("scheme.name"), schemes_for(problem.transient)
    if name is not None and name not in known:
        kind = "transient" if problem.transient else "steady"
        raise InputError(f"{name} does not solve {kind} problems", f"Use one of: {', '.join(known)}", key="scheme.name")
    return known[name] if name else None


def read_options(
    settings: Settings,
    scheme: Method,
    problem: Problem,
    names: dict[str, float],
    base: Options,
    is_iteration: bool = False,
) -> Options:
    """`base`, with the options that the config gives for this scheme.

    One that needs the time step is left out while `names` lacks that. So is a typed iteration's tau or omega that is no
    number, which its own lines read.
    """
    params, has_step = step_params(settings), not problem.transient or TIME_STEP & names.keys()
    faults, values = Faults(), dict[str, Any]()
    for option, node in settings.section("scheme").items():
        with faults.caught(f"scheme.{option}"):
            if option == "start" and option in scheme.options and isinstance(node.value, dict):
                values[option] = tuple((unknown, each.text) for unknown, each in node.mapping.items())
            elif option in scheme.options:
                held = names_in([node.text], params)
                if held & TIME_STEP and not has_step:
                    continue
                if is_iteration and option in ("tau", "omega") and not _is_number(node.text, names):
                    continue
                values[option.replace("-", "_")] = _option(option, node.text, names)
            elif option.partition(".")[0] not in ("name", "stencil", "iteration", "stepper", "first", "let", "sides"):
                raise _unusable(option, scheme, problem)
    faults.raise_any()
    return replace(base, **values)


def _is_number(text: str, names: dict[str, float]) -> bool:
    try:
        evaluate(text, names)
    except InputError:
        return False
    return True


def _option(option: str, text: str, names: dict[str, float]) -> Any:
    if option in ("stop", "norm", "start"):
        return text
    if (option, text) in (("tau", "optimal"), ("omega", "optimal"), ("tol", "auto")):
        return None
    if option in ("damping", "max-iterations"):
        return count(text, names, 0 if option == "damping" else 1)
    value = evaluate(text, names)
    if option == "theta" and not 0 <= value <= 1:
        raise InputError(f"theta is {value:g}", "Give a weight from 0 to 1")
    if option != "theta" and value <= 0:
        raise InputError(f"{option} is {value:g}", "Give a positive value")
    return value


def _unusable(option: str, scheme: Method, problem: Problem) -> InputError:
    takers = [other.name for other in schemes_for(problem.transient).values() if option in other.options]
    cure = f"Remove it, or use a scheme that does: {', '.join(takers)}"
    if not takers:
        cure = "The time step is time.tau" if option == "tau" else "Remove it"
    return InputError(f"{scheme.name} takes no {option} on this problem", cure)


@dataclass(frozen=True)
class TimeRule:
    """How the time step is chosen on each rung: which measure of it is given, and by what formulas."""

    measure: str  # steps, tau or courant
    formulas: list[Node]


def read_time(settings: Settings, problem: Problem, rungs: int) -> TimeRule | None:
    """The config's rule for the time step, or None if it gives none."""
    given = settings.section("time")
    if not given:
        return None
    if not problem.transient:
        raise InputError(
            "a steady problem takes no time step", "Remove it; a pseudo-time step is scheme.tau", key="time"
        )
    if len(given) > 1:
        raise InputError(f"both {' and '.join(given)} are given", "Keep one", key="time")
    ((measure, node),) = given.items()
    if rungs > 1 and len(node.items) not in (1, rungs):
        raise InputError(
            f"there are {len(node.items)} entries for {rungs} grids",
            "Give one formula, or an entry for each grid, with a decimal point rather than a decimal comma",
            key=f"time.{measure}",
        )
    for item in node.items if measure != "steps" else []:
        refuse_glued(item)
    return TimeRule(measure, node.items * (rungs if len(node.items) == 1 else 1))
