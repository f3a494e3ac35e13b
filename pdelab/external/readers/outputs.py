"""A solver's output on one grid, from a file or from a Python function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdelab.arrays import Array, along
from pdelab.discrete.grid import GridSpec, Stretch, make_axis
from pdelab.errors import InputError
from pdelab.external.readers.naming import columns_named
from pdelab.external.readers.output import Output
from pdelab.external.readers.points import place
from pdelab.external.readers.reading import read_table
from pdelab.findings import note
from pdelab.problems.problem import Problem

_TIME_TOLERANCE = 1e-5  # of the length of the run: a time is often printed to six digits


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.faults = [fault if fault.place or fault.key else replace(fault, place=name) for fault in error.faults]
        raise


def from_file(problem: Problem, path: Path, stretch: Stretch, header: str | None) -> Output:
    """The solution in a table with a column for each axis and the unknown; at the final time, if it has times."""
    wanted, time = [*problem.axes, problem.unknowns[0]], problem.coordinates.time
    cure = f"Name the columns in a first line, or as in --columns {','.join(wanted)}"
    table = read_table(path, wanted, cure, header, problem.coordinates.names)
    found = columns_named(wanted, time, table.names)

    columns = []
    for name in wanted:
        if (index := table.only(name, found[name])) is None:
            raise table.fault(f"there is no column {name}, only {', '.join(table.names)}", cure)
        columns.append(table.numbers(index))

    if time and (index := table.only(time, found[time])) is not None:
        times = table.numbers(index)
        if abs(times.max() - problem.end) > _TIME_TOLERANCE * (problem.end - problem.start):
            cause = f"the last time is {time} = {times.max():g}, not {problem.end:g}"
            raise table.fault(cause, "End the last step there")
        columns = [column[times == times.max()] for column in columns]
    with _blaming(str(path)):
        placed = place(problem, columns[:-1], columns[-1], stretch)
    return Output(str(path), placed.grid, {wanted[-1]: placed.values}, table.notes, placed.completed)


def from_function(problem: Problem, solver: Callable[[Any], Any], spec: GridSpec) -> Output:
    """The solution that a Python function returns for one grid: an array, a tuple or a mapping."""
    n = spec.n[0] if len(set(spec.n)) == 1 else spec.n
    name, result = f"{getattr(solver, '__name__', 'the solver')}({n})", solver(n)
    with _blaming(name):
        *coordinates, u = _columns(problem, spec, result)
        for k in np.flatnonzero(~np.isfinite(u))[:1]:
            point = problem.describe(each[k] for each in coordinates)
            raise InputError(f"{problem.unknowns[0]} is {u[k]} at {point}", "Mend the solver")
        placed = place(problem, coordinates, u, spec.stretch)
    guessed = placed.grid.spec.layout != spec.layout and not (isinstance(result, tuple) or hasattr(result, "keys"))
    cause = f"{name} gave no coordinates, and by its shape its values are taken on the {placed.grid.spec.layout} layout"
    notes = [note("layout", cause, "If they are not, return the coordinates too")] * guessed
    return Output(name, placed.grid, {problem.unknowns[0]: placed.values}, notes, placed.completed)


def _columns(problem: Problem, spec: GridSpec, result: Any) -> list[Array]:
    names = [*problem.axes, problem.unknowns[0]]
    cure = f"Return {names[-1]} alone, with an axis for each of {', '.join(problem.axes)}; "
    cure += f"or the tuple ({', '.join(names)})"
    if hasattr(result, "keys"):
        result = _by_name(problem, names, result)
    try:
        *axes, u = (np.asarray(part, float) for part in (result if isinstance(result, tuple) else [result]))
        if not axes and u.ndim == problem.dim:
            axes = [_points(problem, spec, d, count) for d, count in enumerate(u.shape)]
        if len(axes) == problem.dim:
            axes = [along(each, d, u.ndim) if each.ndim == 1 < u.ndim else each for d, each in enumerate(axes)]
            return [np.broadcast_to(each, u.shape).ravel() for each in [*axes, u]]
    except (TypeError, ValueError):
        pass
    raise InputError("the result is not a solution on the grid", cure)


def _by_name(problem: Problem, names: Sequence[str], mapping: Any) -> tuple[Any, ...]:
    """The named entries of a mapping, whose keys are read as a file's columns are."""
    keys = list(mapping.keys())
    typed = [str(key) for key in keys]
    found = columns_named(names, problem.coordinates.time, typed)
    found |= {name: [typed.index(name)] for name in names if name in typed}  # even beside the same with a unit
    for name in names:
        if len(found[name]) != 1:
            fault = f"{'several keys' if found[name] else 'no key'} for {name} among {', '.join(typed) or 'none'}"
            raise InputError(
                f"the result is not a solution on the grid: it has {fault}", f"Use the keys {', '.join(names)}"
            )
    return tuple(mapping[keys[found[name][0]]] for name in names)


def _points(problem: Problem, spec: GridSpec, d: int, count: int) -> Array:
    """n + 1 values are on nodes, and n in cells; on a periodic axis, where the config's layout says."""
    n = spec.n[d]
    layout = "vertex" if count == n + 1 else spec.layout if problem.periodic(d) else "cell"
    points = make_axis(problem, d, n, layout, spec.stretch, problem.periodic(d) and count == n).points
    return points if count != n - 1 else make_axis(problem, d, n, "vertex", spec.stretch).points[1:-1]
