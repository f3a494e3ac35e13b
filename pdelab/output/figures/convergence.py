"""Errors against h or τ, and the map of orders over a sweep."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pdelab.arrays import Array
from pdelab.measures.columns import Cell, Row, number
from pdelab.output.cells import shown, unknowns_with_errors
from pdelab.output.figures.sampled import MOST_UNKNOWNS
from pdelab.output.figures.style import (
    LARGEST_DRAWN,
    MOST_CURVES,
    SIGNED,
    VALUES,
    Drawing,
    curve,
    legend,
    log_ticks,
    panels,
    plain,
)
from pdelab.studies.results.outcome import LadderRows, Outcome

_MOST_LINES = 300  # in one panel; more only slow the drawing
_MOST_PANELS = 4  # in one figure
_MOST_CELLS = 40  # across the map of orders, past which their labels overlap
_MOST_NUMBERED_CELLS = 20  # across it, past which an order does not fit in its cell
_ROUND_OFF = 1e-13  # errors below this have no slope worth a guide
_STEEPEST_GUIDE = 20  # a higher order is an accident, such as an error that vanishes
_MEANINGS = {
    "C_h": "largest error, C_h",
    "L1_h": "L1 error, L1_h",
    "L2_h": "L2 error, L2_h",
    "difference": "change from the grid before",
}


def errors(outcome: Outcome) -> Iterator[Drawing]:
    """Errors against h and against τ, on logarithmic axes. A system has a further figure, of each unknown's error."""
    of_each = [f"C_h_{unknown}" for unknown in unknowns_with_errors(outcome.rows)]
    overall = [name for name in outcome.error_columns if name not in of_each]
    for against in dict.fromkeys(each.against for each in outcome.series):
        series = [each for each in outcome.series if each.against == against]
        symbol = _symbol(against)
        name = "convergence-tau" if symbol == "τ" else "convergence-h"

        if figure := _error_figure(series, overall, outcome.swept):
            yield Drawing(name, f"Errors against {symbol}. Dashed lines show slopes.", figure)
        for page, first in enumerate(range(0, len(of_each), MOST_UNKNOWNS), 1):
            if figure := _error_figure(series, of_each[first : first + MOST_UNKNOWNS], outcome.swept):
                file = f"{name}-unknowns-{page}" if page > 1 else f"{name}-unknowns"
                yield Drawing(file, f"The largest error of each unknown, against {symbol}.", figure)


def _error_figure(series: Sequence[LadderRows], columns: Sequence[str], swept: Sequence[str]) -> Figure | None:
    """A panel for each column that has a curve to draw."""
    columns = [name for name in columns if any(len(_points(each, name)) > 1 for each in series)][:_MOST_PANELS]
    if not columns:
        return None

    figure, axes = panels(min(2, len(columns)), math.ceil(len(columns) / 2))
    for panel, column in zip(axes, columns, strict=False):
        _error_panel(panel, series[:: math.ceil(len(series) / _MOST_LINES)], column, swept)
    for panel in axes[len(columns) :]:
        panel.remove()
    legend(figure)
    return figure


def _symbol(against: str) -> str:
    return "τ" if against.casefold() in ("tau", "dt", "τ") else "h"


def _points(series: LadderRows, column: str) -> list[tuple[float, float]]:
    pairs = (
        (number(row, series.against), number(row, column)) for row in series.rows if row.get("status") != "unstable"
    )
    return sorted(
        (size**series.power, abs(error)) for size, error in pairs if size and error and abs(error) < LARGEST_DRAWN
    )


def _error_panel(panel: Any, series: Sequence[LadderRows], column: str, swept: Sequence[str]) -> None:
    """Draw one error column of each ladder. Many ladders are coloured by the first key that has few values."""
    many, labels = len(series) > MOST_CURVES, [each.name for each in series]
    if many:
        key = next((k for k in ["scheme", *swept] if 1 < len({s.rows[0].get(k) for s in series}) <= MOST_CURVES), None)
        labels = [f"{key} = {shown(key, each.rows[0].get(key))}" if key else "ladders" for each in series]
    groups, every = list(dict.fromkeys(labels)), []
    for each, label in zip(series, labels, strict=True):
        if points := _points(each, column):
            style = curve(groups.index(label)) | ({"linewidth": 0.6, "markersize": 3, "alpha": 0.7} if many else {})
            panel.loglog(*zip(*points, strict=True), label=plain(label), **style)
            every += points

    sizes, errors = np.array(every).T
    finest = [each.rows[-1] for each in series]
    slopes = {number(row, "order_theory") or round(number(row, f"order_{column}") or 0) for row in finest}
    for slope in sorted(s for s in slopes if 0 < s < _STEEPEST_GUIDE)[:3] if errors.max() > _ROUND_OFF else []:
        ends = np.array([sizes.min(), np.sqrt(sizes.min() * sizes.max())])
        scaled = errors / sizes**slope  # the lowest slope goes above the curves, and the others below
        above = slope == min(s for s in slopes if s > 0) and len(slopes) > 1
        guide = (1.6 * scaled.max() if above else scaled.min() / 1.6) * ends**slope
        panel.loglog(ends, guide, "--", color="0.4", linewidth=1)
        place = {"xytext": (-8, 2) if above else (4, -9), "textcoords": "offset points"}
        panel.annotate(f"{slope:g}", (ends[1], guide[1]), color="0.3", **place)

    panel.set(xlabel=_symbol(series[0].against), ylabel=plain(_MEANINGS.get(column, column)))
    if errors.max() < 10 * errors.min():  # or else errors that stand still would look as if they fell
        middle = np.sqrt(errors.min() * errors.max())
        low, high = panel.get_ylim()
        panel.set_ylim(min(low, middle / 4), max(high, middle * 4))
    log_ticks(panel.xaxis, sizes)
    panel.grid()


def order_map(outcome: Outcome) -> Iterator[Drawing]:
    """The observed order over two swept keys. Where more vary, each cell shows the ladder furthest from theory."""
    column = "order_C_h" if "C_h" in outcome.error_columns else "order_difference"
    rows = [each.rows[-1] for each in outcome.series]
    values = {key: list(dict.fromkeys(row.get(key) for row in rows)) for key in [*outcome.swept, "scheme"]}
    keys = sorted((key for key in values if len(values[key]) > 1), key=lambda key: -len(values[key]))[:2]
    rows = [row for row in rows if number(row, column) is not None]
    if not rows or not (len(keys) == 2 or (keys and len(rows) > MOST_CURVES)):
        return
    figure, (panel,) = panels(1, height=3.0)
    if len(keys) == 1 or len(values[keys[0]]) > _MOST_CELLS:
        _order_dots(panel, rows, keys[0], values[keys[0]], column)
        yield Drawing("orders", f"The order on the last rung, against {keys[0]}.", figure)
        return

    across, down = (values[key] for key in keys)
    orders, gaps = np.full((2, len(down), len(across)), np.nan)
    for row in sorted(rows, key=lambda row: np.nan_to_num(abs(_gap(row, column)), nan=-1)):
        cell = down.index(row.get(keys[1])), across.index(row.get(keys[0]))
        orders[cell], gaps[cell] = number(row, column), _gap(row, column)
    figure.set_size_inches(9, min(9, 1.8 + 0.4 * len(down)))
    _colour_orders(panel, orders, gaps)

    words = [plain(shown(keys[0], value), 24) for value in across]
    slant = {"rotation": 40, "ha": "right"} if max(map(len, words)) * len(words) > 70 else {}
    panel.set_xticks(range(len(across)), words, **slant)
    panel.set_yticks(range(len(down)), [plain(shown(keys[1], value), 28) for value in down])
    panel.set(xlabel=plain(keys[0]), ylabel=plain(keys[1]))
    yield Drawing("order-map", f"The order on the last rung, over {keys[0]} and {keys[1]}.", figure)


def _gap(row: Row, column: str) -> float:
    """The observed order less the predicted one, or NaN if there is none to hold it to.

    A fixed time step predicts 0, but only in the end, so that is no prediction for the last rung.
    """
    return (number(row, column) or 0) - (number(row, "order_theory") or math.nan)


def _colour_orders(panel: Any, orders: Array, gaps: Array) -> None:
    """Colour cells by their gap from theory; or by the order itself, if none has a prediction."""
    if np.isnan(gaps).all():
        image, label = panel.imshow(orders, cmap=VALUES, aspect="auto"), "observed order"
        is_dark = orders <= np.mean(image.get_clim())
    else:
        reach = max(0.5, float(np.nanmax(np.abs(gaps))))
        image, label = panel.imshow(gaps, cmap=SIGNED, vmin=-reach, vmax=reach, aspect="auto"), "observed − predicted"
        is_dark = np.abs(gaps) > 0.6 * reach
    panel.figure.colorbar(image, label=label)

    if orders.shape[1] <= _MOST_NUMBERED_CELLS:
        for i, j in np.argwhere(~np.isnan(orders)):
            colour = "white" if is_dark[i, j] else "black"
            panel.text(j, i, f"{orders[i, j]:.2f}", ha="center", va="center", color=colour, size=8)


def _order_dots(panel: Any, rows: Sequence[Row], key: str, values: list[Cell], column: str) -> None:
    numeric = all(isinstance(value, int | float) for value in values)
    places = [row[key] if numeric else values.index(row[key]) for row in rows]
    panel.plot(places, [row[column] for row in rows], linestyle="none", label="observed", **curve(0))
    panel.plot(places, [number(row, "order_theory") or np.nan for row in rows], "_", color="black", label="predicted")
    panel.set(xlabel=plain(key if numeric else f"{key}, by position in the sweep"), ylabel="order")
    legend(panel.figure)
