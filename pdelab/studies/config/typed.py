"""What a config says of a scheme of the user's own: its lines, its stepper, and its first levels."""

import re

from pdelab.errors import InputError
from pdelab.problems.problem import Problem
from pdelab.problems.rates import time_order
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.typed.text import FirstText, StencilText, Table
from pdelab.solvers.names import ALIASES
from pdelab.solvers.registry import TRANSIENT, schemes_for
from pdelab.studies.config.keys import TYPED_KEYS
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.step_params import step_params
from pdelab.studies.config.words import match

TYPED = "typed"  # the label of a scheme that has no name


def read_stencil(settings: Settings, problem: Problem) -> StencilText | None:
    """The lines that the config types or names; None for any other scheme."""
    name, stencil, iteration = settings.text("scheme.name"), *(_lines(settings, key) for key in TYPED_KEYS[:2])
    lets = tuple((key, node.text) for key, node in settings.section("scheme.let").items())
    sides = tuple((key, each.text) for key, node in settings.section("scheme.sides").items() for each in node.items)
    shared = StencilText(
        stencil or iteration, "", lets, sides, tuple(step_params(settings).items()), is_iteration=bool(iteration)
    )
    if stencil and iteration:
        raise InputError("both stencil and iteration are given", "Keep one", key="scheme.iteration")
    if iteration and problem.transient:
        raise InputError("an iteration is for a steady problem", "Write it under scheme.stencil", key=shared.key)
    if shared.lines:
        return shared

    # leapfrog is a stencil for transport, and a built-in scheme for waves.
    entry = None if has_stepper(settings) else catalogue().get(name or "")
    if entry and (name not in schemes_for(problem.transient) or not _is_wave(problem)):
        return StencilText((), entry.name, lets, sides, shared.step_params)
    if lets or sides:
        key = "scheme.let" if lets else "scheme.sides"
        raise InputError("this is for a stencil", "Give scheme.stencil too, or remove it", key=key)
    return None


def has_stepper(settings: Settings) -> bool:
    """Whether the config names a stepper, or gives its table."""
    return "scheme.stepper" in settings.entries


def read_stepper(settings: Settings, problem: Problem) -> str | Table | None:
    """The name of the time scheme that steps the differences, or its Butcher table."""
    if not (node := settings.entries.get("scheme.stepper")):
        return None
    if not problem.transient:
        raise InputError("a steady problem takes no stepper", "Remove it", key="scheme.stepper")
    if isinstance(node.value, str):
        if node.text not in TRANSIENT:
            raise node.fault(f"{node.text} is no time scheme", f"Use one of: {', '.join(TRANSIENT)}; or {{A: …, b: …}}")
        return node.text
    table = node.mapping
    return Table(
        tuple(tuple(each.text for each in (row.items if row.value else ())) for row in table["A"].items),
        tuple(each.text for each in table["b"].items),
    )


def read_first(settings: Settings, problem: Problem) -> FirstText | None:
    """What gives the first levels, if the config says."""
    if not (lines := _lines(settings, "scheme.first")):
        return None
    if not problem.transient:
        raise InputError("a steady problem has no first levels", "For a first iterate, use start", key="scheme.first")
    if len(lines) > 1 or re.search("[=[]", lines[0]):
        return FirstText(lines=lines)
    known = [*TRANSIENT, *(name for name, entry in catalogue().items() if entry.is_transient)]
    word = match(lines[0], [*known, *ALIASES]) or ""
    if (name := ALIASES.get(word, word)) not in known:
        cure = f"Give lines such as u[j,1] = u[j,0], or one of: {', '.join(dict.fromkeys(known))}"
        raise InputError(f"'{lines[0][:60]}' is no scheme in time", cure, key="scheme.first")
    return FirstText(name)


def _lines(settings: Settings, key: str) -> tuple[str, ...]:
    return tuple(node.text for node in settings.listed(key))


def _is_wave(problem: Problem) -> bool:
    return time_order([each.left for each in problem.equations]) > 1
