"""The points of arrays that come without coordinates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array, largest, layer
from pdelab.errors import InputError
from pdelab.findings import Finding, note, warning
from pdelab.grids.axis import Stretch, make_axis
from pdelab.grids.grid import GridSpec
from pdelab.interchange.readers.frame import shape_text, spans_axis
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.interchange.readers.points import AxisMatch, GriddedFields, omissible, on_axes, side_data
from pdelab.measures.floating import floating
from pdelab.problems.problem import Problem

_FAR_BETTER = 0.1  # the most of the error that a true transposition leaves
_MEETS = 1e-9  # of the solution: what a solver's round-off may leave between its values and the data
_COMPARED = 40_000  # points at which a layout is tried, at most


class Bare(NamedTuple):
    """One output's arrays, all of one shape, and its grid if that is known."""

    name: str
    fields: Mapping[str, Array]
    spec: GridSpec | None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that all the arrays have."""
        return next(iter(self.fields.values())).shape


class Grids(NamedTuple):
    """What the config says of the grids: any rungs, the layout if it is typed, and the stretching."""

    rungs: Sequence[GridSpec] = ()
    layout: str | None = None
    stretch: Stretch = ()


class _ArrayLayout(NamedTuple):
    """Along each axis: vertex or cell, and how many nodes are left out at its start and at its end."""

    name: str
    axes: tuple[tuple[str, int, int], ...]

    def counts(self, shape: Sequence[int]) -> tuple[int, ...]:
        pairs = zip(shape, self.axes, strict=True)
        return tuple(size + first + last - (kind == "vertex") for size, (kind, first, last) in pairs)

    def shape(self, n: Sequence[int]) -> tuple[int, ...]:
        return tuple(count - extra for count, extra in zip(n, self.counts([0] * len(n)), strict=True))


def place_bare(problem: Problem, outputs: Sequence[Bare], grids: Grids) -> tuple[list[GriddedFields], list[Finding]]:
    """One layout serves them all. It follows from the grid, or else the Dirichlet data, or else the fit to exact."""
    layouts, notes = list(_layouts(problem)), list[Finding]()
    outputs = [_shaped(problem, each, layouts, grids, notes) for each in outputs]
    fitting = [each for each in layouts if all(_is_rung(each, one.shape, one.spec, grids) for one in outputs)]
    if not fitting and outputs[0].spec:
        fitting = [_staggered(outputs[0])]
        for each in (each for each in outputs if not _is_rung(fitting[0], each.shape, each.spec, grids)):
            cause = f"the shape {shape_text(each.shape)} is not a solution on the grid: neither its nodes nor its cells"
            raise InputError(cause, "Leave out any ghost points, or give the coordinates too", place=each.name)
    if not fitting:
        _check_whole(outputs, layouts, grids)
    fitting = fitting or layouts
    fitting = [each for each in fitting if all(kind == grids.layout for kind, *_ in each.axes)] or fitting
    fitting = [each for each in fitting if all(min(each.counts(one.shape)) > 1 for one in outputs)]
    if not fitting:
        raise InputError("there are too few values for a grid", "Use a finer one", place=outputs[0].name)

    fit = _LayoutScorer(problem, grids.stretch)
    met = [each for each in fitting if len(fitting) > 1 and all(fit.meets_data(each, one) for one in outputs)]
    layout = min(met or fitting, key=lambda each: fit.misfit(each, outputs)) if problem.exact else (met or fitting)[0]
    if len(met or fitting) > 1:
        reason = "which fit exact best" if problem.exact else "for want of anything that tells"
        cause = f"the values have no coordinates, and are taken on the {layout.name}, {reason}"
        notes.append(note("layout", cause, "If they are not, give the grid in the config, or save the coordinates"))
    elif not met and layout.axes[0][0] != (grids.layout or "vertex"):
        cause = f"the values have no coordinates, and by their shape are taken on the {layout.name}"
        notes.append(note("layout", cause, "If they are not, give the coordinates too"))

    for each in outputs if problem.exact else ():
        if each.shape != each.shape[::-1] and fit.prefers_transpose(layout, each):  # a square one is judged later
            notes.append(_transposed(problem, f"only the transpose of {each.name} fits exact"))
    return [on_axes(problem, fit.matches(layout, each.shape), each.fields) for each in outputs], notes


def _check_whole(outputs: Sequence[Bare], layouts: Sequence[_ArrayLayout], grids: Grids) -> None:
    """Refuse an array that lacks a few rows of the shape that the others, or the config, lead one to expect."""
    for layout in layouts:
        shapes = [layout.shape(rung.n) for rung in grids.rungs]
        if not grids.rungs and sum(len(set(each.shape)) == 1 for each in outputs) * 2 >= len(outputs):
            shapes = [(max(each.shape),) * len(each.shape) for each in outputs]
        odd = [each for each in outputs if each.shape not in shapes]
        for each, shape in ((each, shape) for each in odd for shape in shapes if len(odd) < len(outputs)):
            if each.shape[1:] == shape[1:] != () and each.shape[0] < shape[0]:
                cause = f"the shape is {shape_text(each.shape)}, where {shape_text(shape)} was expected"
                cure = "If the file is cut short, write it again; if not, give its grid in the config"
                raise InputError(cause, cure, place=each.name)


def _layouts(problem: Problem) -> Iterator[_ArrayLayout]:
    """The likeliest first."""
    axes, seen = range(problem.dim), set()
    for name, ends in (
        ("nodes", [(0, int(problem.periodic(d))) for d in axes]),
        ("nodes, with both ends of each period", [(0, 0) for _ in axes]),
        ("cells", None),
        ("inner nodes", [omissible(problem, d) for d in axes]),
        ("inner nodes", [(int(not problem.periodic(d)), 1) for d in axes] if problem.exact else None),
    ):
        each = tuple(("vertex", *pair) for pair in ends) if ends else (("cell", 0, 0),) * problem.dim
        if each not in seen:
            seen.add(each)
            yield _ArrayLayout(name, each)


def _staggered(output: Bare) -> _ArrayLayout:
    """Each axis by its own count."""
    kinds = {0: ("cell", 0, 0), -1: ("vertex", 1, 1)}
    pairs = zip(output.shape, output.spec.n if output.spec else (), strict=True)
    return _ArrayLayout(
        "nodes along some axes alone", tuple(kinds.get(size - n, ("vertex", 0, 0)) for size, n in pairs)
    )


def _is_rung(layout: _ArrayLayout, shape: Sequence[int], spec: GridSpec | None, grids: Grids) -> bool:
    return any(layout.counts(shape) == rung.n for rung in ([spec] if spec else grids.rungs))


def _transposed(problem: Problem, cause: str) -> Finding:
    cure = f"Index it by {problem.axes[0]} first, then {problem.axes[1]}"
    return warning("transposed", f"the axes look swapped: {cause}", cure)


def _shaped(
    problem: Problem, output: Bare, layouts: Sequence[_ArrayLayout], grids: Grids, notes: list[Finding]
) -> Bare:
    """The output with an array index for each axis, in the order of the axes."""
    shape, spec = output.shape, output.spec
    if len(shape) < problem.dim:
        return _folded(problem, output, layouts, grids, notes)
    if _is_table(problem, next(iter(output.fields.values()))):
        cure = f"Name the columns in a first line, or as in --columns {','.join([*problem.axes, *problem.unknowns])}"
        raise InputError("this looks like a table of points with no header", cure, place=output.name)
    straight, turned = (any(_is_rung(each, way, spec, grids) for each in layouts) for way in (shape, shape[::-1]))
    if turned and not straight and not (spec and all(abs(a - n) < 2 for a, n in zip(shape, spec.n, strict=True))):
        notes.append(_transposed(problem, f"only the transpose of {output.name} fits the grid, so that is used"))
        return output._replace(fields={unknown: values.T for unknown, values in output.fields.items()})
    return output


def _is_table(problem: Problem, values: Array) -> bool:
    """Whether a narrow matrix begins with columns that span the domain."""
    if values.ndim != 2 or not 2 < min(values.shape) < 9 or max(values.shape) < 2 * min(values.shape):
        return False
    columns = values.T if len(values) > values.shape[1] else values
    spans = zip(columns, problem.box, strict=False)
    return all(spans_axis(*each) for each in spans) and abs(np.corrcoef(columns[0], columns[1])[0, 1]) < 0.5


def _folded(
    problem: Problem, output: Bare, layouts: Sequence[_ArrayLayout], grids: Grids, notes: list[Finding]
) -> Bare:
    """A column of values is a rung of the config, or has as many along each axis."""
    (size,), specs = output.shape, [output.spec] if output.spec else grids.rungs
    shapes = [*(layout.shape(spec.n) for layout in layouts for spec in specs)]
    shapes.append((round(size ** (1 / problem.dim)),) * problem.dim)
    if (shape := next((each for each in shapes if math.prod(each) == size), None)) is None:
        cause = f"a column of {size} values is not a solution on the grid: it fits no rung, and no square"
        raise InputError(cause, "Give the grid in the config, or save the coordinates", place=output.name)

    ways = [
        output._replace(fields={u: values.reshape(shape, order=order) for u, values in output.fields.items()})
        for order in ("C", "F")
    ]
    fit, is_fastest = _LayoutScorer(problem, grids.stretch), False
    with suppress(ValueError):  # no layout has two intervals
        usable = [each for each in layouts if min(each.counts(shape)) > 1 and problem.exact]
        slowest, fastest = (min(fit.error(each, way) for each in usable) for way in ways)
        is_fastest = fastest < slowest / 2
    cause = f"a column of values is taken with {problem.axes[0 if is_fastest else -1]} changing fastest"
    notes.append(note(cause, cause, "If it is not so, save a matrix, or the coordinates"))
    return ways[is_fastest]


class _LayoutScorer:
    """How well arrays agree with a problem's data, if they are on a layout."""

    def __init__(self, problem: Problem, stretch: Stretch) -> None:
        self.problem, self.stretch = problem, stretch

    def matches(self, layout: _ArrayLayout, shape: Sequence[int]) -> list[AxisMatch]:
        matches = []
        for d, (n, size, (kind, first, _)) in enumerate(zip(layout.counts(shape), shape, layout.axes, strict=True)):
            axis = make_axis(self.problem, d, n, kind, self.stretch, self.problem.periodic(d) and n == size)
            matches.append(AxisMatch(axis, kind, slice(first, first + size)))
        return matches

    def _points(self, layout: _ArrayLayout, shape: Sequence[int]) -> list[Array]:
        return [match.axis.points[match.rows] for match in self.matches(layout, shape)]

    def meets_data(self, layout: _ArrayLayout, output: Bare) -> bool:
        """Whether these are the nodes, and the outermost values are the Dirichlet data, of which there are some."""
        if not layout.name.startswith("nodes"):
            return False
        points, verdicts = self._points(layout, output.shape), []
        for unknown, values in output.fields.items():
            slack = max(printed_unit(values), _MEETS * largest(values))
            for side in self.problem.derivation.all_sides:
                gaps = np.abs(values[layer(side.axis, side.end)] - side_data(self.problem, side, unknown, points))
                gaps = gaps[np.isfinite(gaps)]
                verdicts += [np.median(gaps) <= slack] if gaps.size else []  # a corner may belong to the other side
        return bool(verdicts) and all(verdicts)

    def error(self, layout: _ArrayLayout, output: Bare) -> float:
        """The root mean square of the error, summed over the unknowns. Infinite where exact has no value."""
        problem, total = self.problem, 0.0
        thinned = tuple(slice(None, None, math.ceil(size / _COMPARED ** (1 / problem.dim))) for size in output.shape)
        points = [each[rows] for each, rows in zip(self._points(layout, output.shape), thinned, strict=True)]
        for unknown, values in output.fields.items():
            with np.errstate(all="ignore"):
                error = values[thinned] - problem.exact[unknown].unchecked(points, problem.end)
                total += float(error.std() if unknown in floating(problem) else np.sqrt(np.mean(error**2)))
        return total if math.isfinite(total) else math.inf

    def _turned_error(self, layout: _ArrayLayout, output: Bare) -> float:
        turned = output._replace(fields={unknown: values.T for unknown, values in output.fields.items()})
        return self.error(layout, turned) if min(layout.counts(turned.shape)) > 1 else math.inf

    def prefers_transpose(self, layout: _ArrayLayout, output: Bare) -> bool:
        return self._turned_error(layout, output) < _FAR_BETTER * self.error(layout, output)

    def misfit(self, layout: _ArrayLayout, outputs: Sequence[Bare]) -> float:
        """On the finest output, whichever way round it is, so that a transposition is seen for what it is."""
        finest = max(outputs, key=lambda each: math.prod(each.shape))
        return min(self.error(layout, finest), self._turned_error(layout, finest) / _FAR_BETTER)
