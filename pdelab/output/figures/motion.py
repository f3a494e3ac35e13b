"""A transient run in time: snapshots, a surface, an animation, and the error as it grows."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from pdelab.arrays import Array
from pdelab.output.figures.fields import Quantity, colours, draw_map, draw_surface
from pdelab.output.figures.sampled import SampledUnknown
from pdelab.output.figures.style import VALUES, Drawing, curve, legend, panels, plain

_SNAPSHOTS = 6  # two rows of three maps
_FRAME_MILLISECONDS = 200


def motion(unknown: SampledUnknown, run: str) -> Iterator[Drawing]:
    """Figures of one unknown over time. In 3D the frames are of one plane."""
    arrays = unknown.arrays
    if "frames" not in arrays or len(arrays["times"]) < 2:
        return
    times, frames = arrays["times"], arrays["frames"].astype(float)
    points = [arrays[f"film_axis{d}"] for d in range(frames.ndim - 1)]
    if "film_axis2" in arrays:
        run += f", at {unknown.axes[2]} = {arrays['film_axis2'][0]:.3g}"

    caption = f"The solution {unknown.name} in time: {run}."
    yield Drawing(unknown.file_name("snapshots"), caption, _snapshots(unknown, points, times, frames))

    if len(points) == 1:
        names = [unknown.axis_labels[0], plain(unknown.time)]
        figure, (panel,) = panels(1, height=4.5, subplot_kw={"projection": "3d"})
        draw_surface(panel, [points[0], times], Quantity(f"{unknown.label}({', '.join(names)})", frames.T), names)
        yield Drawing(unknown.file_name("surface-in-time"), "The same, as a surface.", figure)

    yield Drawing(unknown.file_name("animation"), "The same, animated.", gif=_animation(unknown, points, times, frames))


def _moment(unknown: SampledUnknown, t: float) -> str:
    return f"{plain(unknown.time)} = {t:.3g}"


def _snapshots(unknown: SampledUnknown, points: Sequence[Array], times: Array, frames: Array) -> Figure:
    picks = np.unique(np.linspace(0, len(times) - 1, _SNAPSHOTS).round().astype(int))
    if len(points) == 1:
        figure, (panel,) = panels(1)
        for k in picks:
            colour = colormaps[VALUES](0.9 * k / picks[-1])
            panel.plot(points[0], frames[k], color=colour, label=_moment(unknown, float(times[k])))
        panel.set(xlabel=unknown.axis_labels[0], ylabel=unknown.label)
        legend(figure)
        return figure

    figure, axes = panels(3, math.ceil(len(picks) / 3), height=2.8)
    for panel, k in zip(axes, picks, strict=False):
        title = _moment(unknown, float(times[k]))
        mesh = draw_map(
            panel, points, frames[k], title, colours(frames), unknown.axis_labels, unknown.sector(), bar=False
        )
    figure.colorbar(mesh, ax=axes, label=unknown.label, shrink=0.8)
    for panel in axes[len(picks) :]:
        panel.set_visible(False)
    return figure


def _animation(unknown: SampledUnknown, points: Sequence[Array], times: Array, frames: Array) -> bytes:
    names, title = unknown.axis_labels, _moment(unknown, float(times[0]))
    figure, (panel,) = panels(1)
    figure.set_size_inches(5.2, 3.8)
    if len(points) == 1:
        (line,) = panel.plot(points[0], frames[0], **curve(0, marked=False))
        margin = 0.05 * (np.ptp(frames) or 1)
        panel.set(
            xlabel=names[0], ylabel=unknown.label, title=title, ylim=(frames.min() - margin, frames.max() + margin)
        )
    else:
        mesh = draw_map(panel, points, frames[0], title, colours(frames), names, unknown.sector())
        mesh.colorbar.set_label(unknown.label)

    canvas, images = FigureCanvasAgg(figure), []
    for t, frame in zip(times, frames, strict=True):
        if len(points) == 1:
            line.set_ydata(frame)
        else:
            mesh.set_array(frame.T)
        panel.title.set_text(_moment(unknown, t))
        canvas.draw()
        figure.set_layout_engine("none")  # so that the frames do not jitter
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    file = io.BytesIO()
    images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=_FRAME_MILLISECONDS, loop=0)
    return file.getvalue()


def error_in_time(runs: Mapping[str, SampledUnknown]) -> Iterator[Drawing]:
    """The relative error of one unknown against time, with a curve for each named run."""
    measured = {name: each.arrays for name, each in runs.items() if "relative_error" in each.arrays}
    curves = {name: (arrays["times"][1:], arrays["relative_error"][1:]) for name, arrays in measured.items()}
    curves = {name: (times, errors) for name, (times, errors) in curves.items() if (errors > 0).any()}
    if not curves:
        return

    unknown = runs[next(iter(curves))]
    figure, (panel,) = panels(1)
    for index, (name, (times, errors)) in enumerate(curves.items()):
        panel.semilogy(times, np.where(errors > 0, errors, np.nan), label=plain(name), **curve(index))
    panel.set(xlabel=plain(unknown.time), ylabel="max |error| / max |exact|")
    panel.grid()
    legend(figure)
    caption = f"The relative error in {unknown.name} over time, at the points of the snapshots."
    yield Drawing(unknown.file_name("error-in-time"), caption, figure)
