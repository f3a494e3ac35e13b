"""The solution, the exact solution and the error of one run, at the final time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from pdelab.arrays import Array, largest
from pdelab.formulas.coordinates import SPACE
from pdelab.output.figures.style import SIGNED, VALUES, Drawing, curve, legend, panels

ERROR = "error"


def fields(arrays: Mapping[str, Array], run: str, suffix: str = "") -> Iterator[Drawing]:
    if "u" not in arrays or largest(arrays["u"]) > 1e100:
        return
    u = arrays["u"].astype(float)
    points, shown = [arrays[f"axis{d}"] for d in range(u.ndim)], {"solution": u}
    if ERROR in arrays:
        shown |= {"exact solution": u - arrays[ERROR], ERROR: arrays[ERROR].astype(float)}
    subject = "The solution and its error" if ERROR in shown else "The solution"
    if u.ndim == 1:
        yield Drawing(f"solution{suffix}", f"{subject}: {run}.", _lines(points[0], shown))
    elif u.ndim == 2:
        figure, axes = panels(len(shown), height=2.9 if len(shown) > 1 else 4.5)
        for panel, (name, values) in zip(axes, shown.items(), strict=True):
            scaled, heading = _in_units(values, name)
            draw_map(panel, points, scaled, heading, "xy", colours(scaled, name))
        yield Drawing(f"solution{suffix}", f"{subject}: {run}.", figure)
        figure, axes = panels(len(shown), height=3.2 if len(shown) > 1 else 4.5, subplot_kw={"projection": "3d"})
        for panel, (name, values) in zip(axes, shown.items(), strict=True):
            draw_surface(panel, points, values, name, "xy")
        yield Drawing(f"surfaces{suffix}", "The same, as surfaces.", figure)
    else:
        yield Drawing(f"slices{suffix}", f"{subject} on the three middle planes: {run}.", _slices(points, shown))


def _lines(x: Array, shown: Mapping[str, Array]) -> Any:
    figure, axes = panels(1 + (ERROR in shown))
    axes[0].plot(x, shown["solution"], label="solution", **curve(0, len(x) <= 70))
    axes[0].set(xlabel="x", ylabel="u")
    if ERROR in shown:
        axes[0].plot(x, shown["exact solution"], "--", color="black", linewidth=1, label="exact solution")
        axes[1].plot(x, shown[ERROR], label=ERROR, **curve(1, len(x) <= 70))
        axes[1].set(xlabel="x", ylabel=ERROR)
        legend(figure)
    return figure


def _slices(points: Sequence[Array], shown: Mapping[str, Array]) -> Any:
    figure, axes = panels(3, len(shown), height=2.6)
    for row, (name, values) in enumerate(shown.items()):
        for axis in range(3):
            middle, others = len(points[axis]) // 2, [d for d in range(3) if d != axis]
            title, names = f"{name}, {SPACE[axis]} = {points[axis][middle]:.3g}", "".join(SPACE[d] for d in others)
            plane, title = _in_units(values.take(middle, axis), title)
            draw_map(axes[3 * row + axis], [points[d] for d in others], plane, title, names, colours(plane, name))
    return figure


def _in_units(values: Array, title: str) -> tuple[Array, str]:
    """A power of ten goes in the title, since beside a colour bar or a 3D axis it would overlap the ticks."""
    power = int(np.floor(np.log10(largest(values) or 1)))
    return (values / 10.0**power, f"{title} (× 1e{power})") if abs(power) > 1 else (values, title)


def colours(values: Array, name: str = "") -> dict[str, Any]:
    if name == ERROR:
        return {"cmap": SIGNED, "vmin": -(largest(values) or 1), "vmax": largest(values) or 1}
    return {"cmap": VALUES, "vmin": values.min(), "vmax": values.max()}


def draw_map(
    panel: Any, points: Sequence[Array], values: Array, title: str, names: str, style: dict[str, Any], bar: bool = True
) -> Any:
    mesh = panel.pcolormesh(*points, values.T, shading="nearest", rasterized=True, **style)
    panel.set(xlabel=names[0], ylabel=names[1], xlim=points[0][[0, -1]], ylim=points[1][[0, -1]])
    panel.set_title(title)
    panel.set_box_aspect(np.clip(np.ptp(points[1]) / np.ptp(points[0]), 0.4, 1.3))
    if bar:
        panel.figure.colorbar(mesh, cax=panel.inset_axes((1.04, 0, 0.05, 1)))
    return mesh


def draw_surface(panel: Any, points: Sequence[Array], values: Array, title: str, names: str) -> None:
    scaled, heading = _in_units(values, title)
    panel.plot_surface(*np.meshgrid(*points, indexing="ij"), scaled, rcount=40, ccount=40, **colours(scaled, title))
    panel.set(xlabel=names[0], ylabel=names[1])
    panel.set_title(heading, y=0.94)
    panel.set_box_aspect(None, zoom=0.85)
    panel.tick_params(labelsize=7, pad=0)
    for axis in (panel.xaxis, panel.yaxis, panel.zaxis):
        axis.set_major_locator(MaxNLocator(4))
        axis.labelpad = -2
