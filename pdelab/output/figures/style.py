"""What all figures share."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart; the markers say the same again.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999", "#882255", "#332288")
MARKERS = "osD^vP<X>*"
VALUES, SIGNED = "viridis", "RdBu_r"
MOST_CURVES = len(COLOURS)
LARGEST_DRAWN = 1e100  # past this, the scales of an axis overflow
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 4),
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.markersize": 5,
    "savefig.dpi": 110,
    "svg.hashsalt": "pdelab",
}


@dataclass
class Drawing:
    """A figure or an animation, with its caption."""

    name: str  # of its file
    caption: str
    figure: Figure | None = None
    gif: bytes | None = None


def panels(columns: int, rows: int = 1, height: float = 3.6, **options: Any) -> tuple[Figure, Any]:
    """A figure and its panels, row by row. `height` is that of one row, in inches."""
    figure = Figure(figsize=(9.0 if columns > 1 else 7.0, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def plain(text: object, width: int = 48) -> str:
    """A user's text as a label: wrapped, not read as mathtext, and not hidden for starting with an underscore."""
    wrapped = "\n".join(textwrap.wrap(str(text), width, max_lines=2, placeholder="…"))
    escaped = wrapped.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def curve(index: int, marked: bool = True) -> dict[str, Any]:
    """The colour and the marker of the curve with this number."""
    style = {"color": COLOURS[index % MOST_CURVES]}
    return style | ({"marker": MARKERS[index % MOST_CURVES], "markerfacecolor": "none"} if marked else {})


def legend(figure: Figure) -> None:
    """Add one legend below the panels, where it hides nothing."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        longest = max(len(line) for label in entries for line in label.splitlines() or [""])
        columns = max(1, min(len(entries), int(14.5 * figure.get_figwidth()) // (longest + 8)))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(entries) / columns))


def log_ticks(axis: Any, values: Sequence[float]) -> None:
    """Tick a logarithmic axis, at the values themselves if they are few: a ladder seldom spans a decade."""
    distinct = sorted({float(f"{value:.6g}") for value in values})
    gaps = np.diff(np.log(distinct))
    if len(distinct) == 1 or (len(distinct) <= 7 and gaps.min() > gaps.sum() / 7):
        axis.set_ticks(distinct)
    elif distinct[-1] < 100 * distinct[0]:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}" if value < 1000 else f"{value:.0f}"))
    axis.set_minor_formatter(NullFormatter())
