"""The solution, the exact solution and the error of one run, at the final time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pdelab.arrays import Array, largest
from pdelab.output.figures.sampled import SampledUnknown
from pdelab.output.figures.sector import Sector
from pdelab.output.figures.style import LARGEST_DRAWN, SIGNED, VALUES, Drawing, curve, legend, panels, plain

_MOST_MARKED = 70  # points on a line; more markers than this run together
_INKED = 15_000  # square points that the dots of a panel share


class Quantity(NamedTuple):
    """What one panel shows. An error is coloured by its sign, with zero in the middle."""

    title: str
    values: Array
    is_error: bool = False

    def drawn(self) -> tuple[Array, str, dict[str, Any]]:
        """The values, the title and the colours. A power of ten goes into the title, or it would overlap the ticks."""
        values, title, power = self.values, self.title, int(np.floor(np.log10(largest(self.values) or 1)))
        if abs(power) > 1:
            values, title = values / 10.0**power, f"{title} (× 1e{power})"
        return values, title, colours(values, self.is_error)


def fields(unknown: SampledUnknown, run: str, suffix: str = "") -> Iterator[Drawing]:
    """One unknown and its error: as lines in 1D, as maps and surfaces in 2D, and as slices in 3D."""
    arrays = unknown.arrays
    if "u" not in arrays or largest(arrays["u"]) > LARGEST_DRAWN:
        return
    u = arrays["u"].astype(float)
    points, names = [arrays[f"axis{d}"] for d in range(3) if f"axis{d}" in arrays], unknown.axis_labels

    shown, subject = [Quantity(unknown.label, u)], f"The solution {unknown.name}"
    if "error" in arrays:
        error = arrays["error"].astype(float)
        shown += [Quantity(f"exact {unknown.label}", u - error), Quantity(f"error in {unknown.label}", error, True)]
        subject += " and its error"

    file, caption = unknown.file_name(f"solution{suffix}"), f"{subject}: {run}."
    if u.ndim < len(points):
        yield Drawing(file, caption, _dots(points, names, shown))
    elif u.ndim == 1:
        yield Drawing(file, caption, _lines(points[0], names[0], shown))
    elif u.ndim == 2:
        yield Drawing(file, caption, _maps(points, unknown, shown))
        surfaces = _surfaces(points, unknown, shown)
        yield Drawing(unknown.file_name(f"surfaces{suffix}"), "The same, as surfaces.", surfaces)
    else:
        caption = f"{subject} on the three middle planes: {run}."
        yield Drawing(unknown.file_name(f"slices{suffix}"), caption, _slices(points, unknown, shown))


def side_by_side(runs: Mapping[str, SampledUnknown]) -> Iterator[Drawing]:
    """The solutions of several runs on one line, in one panel."""
    lines = {name: each.arrays for name, each in runs.items() if "u" in each.arrays and len(each.axes) == 1}
    lines = {name: arrays for name, arrays in lines.items() if largest(arrays["u"]) <= LARGEST_DRAWN}
    if len(lines) < 2:
        return
    figure, (axes,) = panels(1)
    first, arrays = next(iter(runs.values())), next(iter(lines.values()))
    if "error" in arrays:
        axes.plot(arrays["axis0"], arrays["u"] - arrays["error"], color="0.8", linewidth=4, label="exact")
    for k, (name, arrays) in enumerate(lines.items()):
        axes.plot(arrays["axis0"], arrays["u"], label=plain(name), linewidth=1, **curve(k, marked=False))
    axes.set(xlabel=first.axis_labels[0], ylabel=first.label)
    legend(figure)
    yield Drawing("schemes", "Each scheme's solution at the final time, on its coarsest grid.", figure)


def _lines(x: Array, name: str, shown: Sequence[Quantity]) -> Figure:
    solution, *others = shown
    marked = len(x) <= _MOST_MARKED
    figure, axes = panels(2 if others else 1)
    axes[0].plot(x, solution.values, label="solution", **curve(0, marked))
    axes[0].set(xlabel=name, ylabel=solution.title)

    if others:
        exact, error = others
        axes[0].plot(x, exact.values, "--", color="black", linewidth=1, label="exact solution")
        axes[1].plot(x, error.values, label="error", **curve(1, marked))
        axes[1].set(xlabel=name, ylabel=error.title)
        legend(figure)
    return figure


def _dots(points: Sequence[Array], names: Sequence[str], shown: Sequence[Quantity]) -> Figure:
    """A figure of values at scattered points."""
    kind = {"projection": "3d"} if len(points) == 3 else {}
    figure, axes = panels(len(shown), height=2.9 if len(shown) > 1 else 4.5, subplot_kw=kind)
    for panel, quantity in zip(axes, shown, strict=True):
        scaled, heading, style = quantity.drawn()
        size = np.clip(_INKED / len(scaled), 2, 40)
        dots = panel.scatter(*points, c=scaled, s=size, linewidths=0, **style)
        panel.set(**{f"{axis}label": name for axis, name in zip("xyz", names, strict=False)})
        panel.set_title(heading)
        figure.colorbar(dots, ax=panel, location="bottom" if kind else "right", shrink=0.9)
    return figure


def _maps(points: Sequence[Array], unknown: SampledUnknown, shown: Sequence[Quantity]) -> Figure:
    figure, axes = panels(len(shown), height=2.9 if len(shown) > 1 else 4.5)
    for panel, quantity in zip(axes, shown, strict=True):
        draw_map(panel, points, *quantity.drawn(), unknown.axis_labels, unknown.sector())
    return figure


def _surfaces(points: Sequence[Array], unknown: SampledUnknown, shown: Sequence[Quantity]) -> Figure:
    figure, axes = panels(len(shown), height=3.2 if len(shown) > 1 else 4.5, subplot_kw={"projection": "3d"})
    for panel, quantity in zip(axes, shown, strict=True):
        draw_surface(panel, points, quantity, unknown.axis_labels, unknown.sector())
    return figure


def _slices(points: Sequence[Array], unknown: SampledUnknown, shown: Sequence[Quantity]) -> Figure:
    figure, axes = panels(3, len(shown), height=2.6)
    names = unknown.axis_labels
    for row, quantity in enumerate(shown):
        for axis in range(3):
            middle, others = len(points[axis]) // 2, [d for d in range(3) if d != axis]
            title = f"{quantity.title}, {names[axis]} = {points[axis][middle]:.3g}"
            plane = Quantity(title, quantity.values.take(middle, axis), quantity.is_error)
            plane_points, plane_names = [points[d] for d in others], [names[d] for d in others]
            draw_map(axes[3 * row + axis], plane_points, *plane.drawn(), plane_names, unknown.sector(others))
    return figure


def colours(values: Array, is_error: bool = False) -> dict[str, Any]:
    """The colour map and its limits. Those of an error are symmetric about zero."""
    if is_error:
        return {"cmap": SIGNED, "vmin": -(largest(values) or 1), "vmax": largest(values) or 1}
    return {"cmap": VALUES, "vmin": values.min(), "vmax": values.max()}


def draw_map(
    panel: Any,
    points: Sequence[Array],
    values: Array,
    title: str,
    style: dict[str, Any],
    names: Sequence[str],
    sector: Sector | None,
    bar: bool = True,
) -> Any:
    """Draw values over two axes as a colour map, and return its mesh."""
    if sector:
        corners, names = sector.placed(*sector.edges(points)), sector.labels(names)
        mesh = panel.pcolormesh(*(each.T for each in corners), values.T, shading="flat", rasterized=True, **style)
        panel.set_aspect("equal")
    else:
        mesh = panel.pcolormesh(*points, values.T, shading="nearest", rasterized=True, **style)
        panel.set(xlim=points[0][[0, -1]], ylim=points[1][[0, -1]])
        panel.set_box_aspect(np.clip(np.ptp(points[1]) / np.ptp(points[0]), 0.4, 1.3))
    panel.set(xlabel=names[0], ylabel=names[1])
    panel.set_title(title)
    if bar:
        panel.figure.colorbar(mesh, cax=panel.inset_axes((1.04, 0, 0.05, 1)))
    return mesh


def draw_surface(
    panel: Any, points: Sequence[Array], quantity: Quantity, names: Sequence[str], sector: Sector | None = None
) -> None:
    """Draw a quantity over two axes as a surface."""
    scaled, heading, style = quantity.drawn()
    ground: Sequence[Array] = np.meshgrid(*points, indexing="ij")
    if sector:  # the first and last points move to the ends of the angle, so that a whole turn has no gap
        angles = np.concatenate([sector.angles[:1], points[1][1:-1], sector.angles[1:]])
        ground, names = sector.placed(points[0], angles), sector.labels(names)
    panel.plot_surface(*ground, scaled, rcount=40, ccount=40, **style)
    panel.set(xlabel=names[0], ylabel=names[1])
    panel.set_title(heading, y=0.94)
    panel.set_box_aspect(None, zoom=0.85)
    panel.tick_params(labelsize=7, pad=0)
    for axis in (panel.xaxis, panel.yaxis, panel.zaxis):
        axis.set_major_locator(MaxNLocator(4))
        axis.labelpad = -2
