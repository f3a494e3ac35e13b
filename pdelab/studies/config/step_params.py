"""Params that hold a step, like tau/h^2. They belong to the scheme, and have a value only on a rung."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from pdelab.errors import InputError
from pdelab.formulas.formula import evaluate, literal
from pdelab.formulas.tokens import tokenize
from pdelab.grids.grid import grid_names
from pdelab.problems.problem import Problem
from pdelab.studies.config.settings import Settings

TIME_STEP = {"tau", "τ"}
_STEPS = {"h", "hx", "hy", "hz", *TIME_STEP}


def step_params(settings: Settings) -> dict[str, str]:
    """The formulas of the params that hold a step, directly or not. Any that the problem uses are left to it."""
    params = {name: node.text for name, node in settings.section("params").items()}
    steps = _STEPS - params.keys() - settings.section("problem.domain").keys()
    found = {name: text for name, text in params.items() if names_in([text], params) & steps}
    if not found:
        return {}
    nodes = (node for key, node in settings.entries.items() if key.startswith(("problem", "probes")))
    in_problem = names_in([text for node in nodes for text in node.texts()], params)
    return {name: text for name, text in found.items() if name not in in_problem}


def names_in(texts: Iterable[str], params: Mapping[str, str]) -> set[str]:
    """The names in some formulas, and in the params that those name. A faulty one is reported where it is used."""
    found, waiting = set[str](), [text for text in texts if literal(text) is None]
    while waiting:
        with suppress(InputError):
            new = {token.text for token in tokenize(waiting.pop()) if token.kind == "name"} - found
            found |= new
            waiting += [params[name] for name in new if name in params]
    return found


def option_names(settings: Settings, problem: Problem, n: tuple[int, ...], tau: float | None) -> dict[str, float]:
    """The numbers that a scheme's options may use on a rung. A param that is called tau keeps its meaning."""
    steps = {f"h{x}": (end - start) / count for x, (start, end), count in zip("xyz", problem.box, n, strict=False)}
    if tau is not None and not TIME_STEP & problem.numbers.keys():
        steps |= dict.fromkeys(TIME_STEP, tau)
    names, waiting = steps | grid_names(problem, n), step_params(settings)
    for _ in waiting:
        for name in waiting.keys() - names.keys():
            with suppress(InputError):  # it waits for another, or it varies in space
                names[name] = evaluate(waiting[name], names)
    return names
