"""The three ways to give a solver: its files, a Python function, or a command."""

import inspect
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pdelab.errors import Fault, InputError, amending
from pdelab.grids.grid import spacing
from pdelab.interchange.readers.delivery import Choices, Delivery, from_file, from_result
from pdelab.interchange.readers.outputs import blaming
from pdelab.jobs.verify.command import SolverCommand
from pdelab.jobs.verify.rungs import Rung, read_rungs
from pdelab.problems.problem import Problem
from pdelab.studies.config.settings import Settings

Solver = Sequence[Path] | Callable[..., Any] | SolverCommand


def deliveries(settings: Settings, problem: Problem, solver: Solver, choices: Choices) -> list[Delivery]:
    """What the solver gives for each rung."""
    if isinstance(solver, SolverCommand):
        return list(_by_command(settings, problem, solver, choices))
    if callable(solver):
        return list(_by_function(settings, problem, solver))
    return [Delivery(str(path), from_file(problem, path, choices)) for path in solver]


def invocation(solver: Solver, choices: Choices) -> str:
    """The command line that repeats a verification, with the config saved as study.yaml."""
    if callable(solver):
        return ""
    words = ["--command", solver.line] if isinstance(solver, SolverCommand) else [path.name for path in solver]
    field = choices.field
    typed = field if isinstance(field, str) else ",".join(map("=".join, (field or {}).items()))
    if choices.header:
        words += ["--columns", choices.header]
    if typed:
        words += ["--field", typed]
    if choices.scattered:
        words.append("--scattered")
    return shlex.join(["pdelab", "verify", "study.yaml", *words])


def _by_function(settings: Settings, problem: Problem, solver: Callable[..., Any]) -> Iterator[Delivery]:
    """What a function returns for each rung. It is told the steps only if it has a parameter of that name."""
    takes_steps = problem.transient and "steps" in _parameters(solver)
    for spec, steps in read_rungs(settings, problem, with_steps=takes_steps):
        n = spec.n[0] if len(set(spec.n)) == 1 else spec.n
        name = f"the solver at n = {n}"
        result = solver(n, steps=steps) if steps else solver(n)
        with blaming(name):
            yield Delivery(name, from_result(problem, result), spec, steps)


def _parameters(function: Callable[..., Any]) -> list[str]:
    """The names of a function's parameters that have no default."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # some compiled functions have no signature
        return []
    return [name for name, each in parameters.items() if each.default is each.empty]


def _by_command(settings: Settings, problem: Problem, command: SolverCommand, choices: Choices) -> Iterator[Delivery]:
    rungs = read_rungs(settings, problem, with_steps=bool(command.placeholders & {"steps", "tau"}))
    filled = [_placeholders(problem, rung) for rung in rungs]
    for name in sorted(command.placeholders - {*filled[0], "out"}):
        cause, cure = f"the domain has no axis for {{{name}}}", "Remove it"
        if name in ("steps", "tau"):
            cause, cure = f"{{{name}}} has no value", "Give the config a time step, as in `time: {steps: n}`"
        raise InputError(cause, cure if problem.transient or name[0] == "n" else "Remove it", place="--command")
    if len({command.shown(values) for values in filled}) < len(filled):
        raise InputError("it is the same for two rungs", "Put {n} in it, or {steps} for time", place="--command")

    with TemporaryDirectory(prefix="pdelab-", ignore_cleanup_errors=True) as folder:
        for k, (rung, values) in enumerate(zip(rungs, filled, strict=True)):
            path, name = command.run(values, Path(folder, str(k))), f"the output of `{command.shown(values)}`"
            renamed = partial(_renamed, path=str(path), name=name)
            with amending(renamed):
                dataset = from_file(problem, path, choices)
            notes = [replace(each, fault=renamed(each.fault)) for each in dataset.notes]
            yield Delivery(name, replace(dataset, notes=notes), *rung)


def _renamed(fault: Fault, path: str, name: str) -> Fault:
    return replace(fault, place=fault.place.replace(path, name))


def _placeholders(problem: Problem, rung: Rung) -> dict[str, str]:
    n = rung.spec.n
    values: dict[str, float] = {"n": n[0], **dict(zip(("nx", "ny", "nz"), n, strict=False)), "h": spacing(problem, n)}
    if rung.steps:
        values |= {"steps": rung.steps, "tau": (problem.end - problem.start) / rung.steps}
    return {name: repr(value) for name, value in values.items()}
