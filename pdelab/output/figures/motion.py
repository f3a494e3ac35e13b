"""A transient run in time: snapshots, a surface, an animation, and the error as it grows."""

import io
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from pdelab.arrays import Array
from pdelab.output.figures.fields import colours, draw_map, draw_surface
from pdelab.output.figures.style import VALUES, Drawing, curve, legend, panels, plain

_SHOWN = 6
_FRAME_MILLISECONDS = 200


def motion(arrays: Mapping[str, Array], run: str) -> Iterator[Drawing]:
    if len(arrays.get("times", ())) < 2:
        return
    times, frames = arrays["times"], arrays["frames"].astype(float)
    points = [arrays[f"film_axis{d}"] for d in range(frames.ndim - 1)]
    run += f", at z = {arrays['film_axis2'][0]:.3g}" if "film_axis2" in arrays else ""
    picks = np.unique(np.linspace(0, len(times) - 1, _SHOWN).round().astype(int))
    if len(points) == 1:
        figure, (panel,) = panels(1)
        for k in picks:
            colour = colormaps[VALUES](0.9 * k / picks[-1])
            panel.plot(points[0], frames[k], color=colour, label=f"t = {times[k]:.3g}")
        panel.set(xlabel="x", ylabel="u")
        legend(figure)
    else:
        figure, axes = panels(3, -(-len(picks) // 3), height=2.8)
        for panel, k in zip(axes, picks, strict=False):
            mesh = draw_map(panel, points, frames[k], f"t = {times[k]:.3g}", "xy", colours(frames), bar=False)
        figure.colorbar(mesh, ax=axes, label="u", shrink=0.8)
        for panel in axes[len(picks) :]:
            panel.set_visible(False)
    yield Drawing("snapshots", f"The solution in time: {run}.", figure)
    if len(points) == 1:
        figure, (panel,) = panels(1, height=4.5, subplot_kw={"projection": "3d"})
        draw_surface(panel, [points[0], times], frames.T, "u(x, t)", "xt")
        yield Drawing("surface-in-time", "The same, as a surface.", figure)
    yield Drawing("animation", "The same, animated.", gif=_animation(points, times, frames))


def _animation(points: Sequence[Array], times: Array, frames: Array) -> bytes:
    figure, (panel,) = panels(1)
    figure.set_size_inches(5.2, 3.8)
    if len(points) == 1:
        (line,) = panel.plot(points[0], frames[0], **curve(0, marked=False))
        margin = 0.05 * (np.ptp(frames) or 1)
        panel.set(xlabel="x", ylabel="u", title="t", ylim=(frames.min() - margin, frames.max() + margin))
    else:
        mesh = draw_map(panel, points, frames[0], "t", "xy", colours(frames))
    canvas, images = FigureCanvasAgg(figure), []
    for t, frame in zip(times, frames, strict=True):
        if len(points) == 1:
            line.set_ydata(frame)
        else:
            mesh.set_array(frame.T)
        panel.title.set_text(f"t = {t:.3g}")
        canvas.draw()
        figure.set_layout_engine("none")  # so that the frames do not jitter
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    file = io.BytesIO()
    images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=_FRAME_MILLISECONDS, loop=0)
    return file.getvalue()


def error_in_time(runs: Mapping[str, Mapping[str, Array]]) -> Iterator[Drawing]:
    curves = {name: (a["times"][1:], a["relative_error"][1:]) for name, a in runs.items() if "relative_error" in a}
    curves = {name: (times, errors) for name, (times, errors) in curves.items() if (errors > 0).any()}
    if not curves:
        return
    figure, (panel,) = panels(1)
    for index, (name, (times, errors)) in enumerate(curves.items()):
        panel.semilogy(times, np.where(errors > 0, errors, np.nan), label=plain(name), **curve(index))
    panel.set(xlabel="t", ylabel="max |error| / max |exact|")
    panel.grid()
    legend(figure)
    yield Drawing("error-in-time", "The relative error over time, at the points of the snapshots.", figure)
