"""How iterations converge: their histories, their best parameter, and their cost against n."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pdelab.measures.columns import Row, grid_label, number
from pdelab.output.cells import shown
from pdelab.output.figures.style import MOST_CURVES, Drawing, curve, legend, log_ticks, panels, plain
from pdelab.studies.execution.record import Record
from pdelab.studies.results.outcome import Outcome

_SYMBOLS = {"omega": "ω", "tau": "τ"}
_FEW = 12  # iterations; up to this many, each is marked


def histories(runs: Mapping[str, Record]) -> Iterator[Drawing]:
    """The residual, the step and the estimated spectral radius of each named run, by iteration."""
    runs = {name: record for name, record in runs.items() if len(record.arrays.get("step", ())) > 1}
    if not runs:
        return
    counts = [record.arrays["iteration"][-1] for record in runs.values()]
    scale = "log" if max(counts) > 20 * min(counts) else "linear"
    figure, axes = panels(2)
    for panel, (key, label) in zip(axes, [("residual", "residual norm"), ("step", "step norm")], strict=True):
        for index, (name, record) in enumerate(runs.items()):
            norms = np.where(record.arrays[key] > 0, record.arrays[key], np.nan)
            marked = 1 if len(norms) <= _FEW else (0.02 * index, 0.25)
            panel.semilogy(record.arrays["iteration"], norms, label=plain(name), markevery=marked, **curve(index))
        panel.set(xlabel="iteration", ylabel=label, xscale=scale)
        if max(counts) <= _FEW and scale == "linear":
            panel.locator_params(axis="x", integer=True)
        panel.grid()
    legend(figure)
    yield Drawing("history", "The residual and the step, by iteration.", figure)
    yield from _radii({name: r for name, r in runs.items() if (r.arrays["radius"] < 1).any()}, scale)


def _radii(runs: Mapping[str, Record], scale: str) -> Iterator[Drawing]:
    if not runs:
        return
    figure, (panel,) = panels(1)
    for index, (name, record) in enumerate(runs.items()):
        radius, theory = record.arrays["radius"], number(record.row, "rho_theory")
        gap = np.where(radius < 1, 1 - radius, np.nan)
        panel.semilogy(record.arrays["radius_iteration"], gap, label=plain(name), markevery=0.15, **curve(index))
        if theory is not None and theory < 1:
            panel.axhline(1 - theory, linestyle="--", linewidth=0.9, **curve(index, marked=False))
    panel.set(xlabel="iteration", ylabel="1 − ρ", xscale=scale)
    legend(figure)
    yield Drawing("spectral-radius", "The estimate of the spectral radius ρ, by iteration. Theory is dashed.", figure)


def parameter_scans(outcome: Outcome, optimum: Mapping[int, float]) -> Iterator[Drawing]:
    """Iterations against ω or τ. `optimum` has the predicted best value, by the index of the row."""
    rows = outcome.rows
    for option in (name for name in _SYMBOLS if f"scheme.{name}" in outcome.swept):
        others = [key for key in [*outcome.swept, "scheme"] if key != f"scheme.{option}"]
        others = [key for key in others if len({row.get(key) for row in rows}) > 1]
        curves: dict[str, list[int]] = {}
        for k, row in enumerate(rows):
            if row["status"] == "ok" and number(row, option) and number(row, "iterations"):
                curves.setdefault(_label(row, others), []).append(k)
        curves = {name: members for name, members in list(curves.items())[:MOST_CURVES] if len(members) > 2}
        if curves:
            points = {name: sorted((rows[k][option], rows[k]["iterations"]) for k in ks) for name, ks in curves.items()}
            figure = _scan(option, points, [optimum.get(members[0]) for members in curves.values()])
            caption = f"Iterations against {_SYMBOLS[option]}, and near their minimum. The predicted optimum is dashed."
            yield Drawing(f"scan-{option}", caption, figure)


def _scan(option: str, curves: Mapping[str, Sequence[Any]], predicted: Sequence[float | None]) -> Figure:
    """The figure of one scan, with a zoom on each of the last three curves, which are the finest grids."""
    zoomed = list(curves)[-3:]
    figure = Figure(figsize=(9, 6), layout="constrained")
    mosaic: Any = [["all"] * len(zoomed), zoomed]
    axes = figure.subplot_mosaic(mosaic, height_ratios=(3, 2))
    for index, (name, points) in enumerate(curves.items()):
        values, counts = np.array(points, float).T
        axes["all"].plot(values, counts, label=plain(name), **curve(index))
        if name in zoomed:
            near = (np.abs(np.arange(len(counts)) - counts.argmin()) <= 1) | (counts <= 1.15 * counts.min())
            axes[name].plot(values[near], counts[near], **curve(index))
            axes[name].set(title=plain(name, 36), xlabel=_SYMBOLS[option], ylabel="iterations")
            axes[name].locator_params(nbins=4)
        for panel in (axes[key] for key in ("all", name) if key in axes and predicted[index]):
            panel.axvline(predicted[index] or 0, linestyle="--", linewidth=0.9, **curve(index, marked=False))
    axes["all"].set(
        xlabel=_SYMBOLS[option], ylabel="iterations", yscale="log", xscale="log" if option == "tau" else "linear"
    )
    legend(figure)
    return figure


def _label(row: Row, keys: Sequence[str]) -> str:
    parts = [str(row[key]) if key == "scheme" else f"{key} = {shown(key, row.get(key))}" for key in keys]
    return ", ".join([*parts, f"n = {grid_label(row)}"])


def costs(outcome: Outcome) -> Iterator[Drawing]:
    """Iterations and seconds against n. Each scheme's curve is the median over its ladders."""
    timings = outcome.tables["timings.csv"].rows if "timings.csv" in outcome.tables else []
    tables = {"iterations": outcome.rows, "solve_seconds": timings if len(timings) == len(outcome.rows) else []}
    medians = {column: _medians(outcome.rows, rows, column) for column, rows in tables.items() if rows}
    medians = {column: found for column, found in medians.items() if found}
    if not medians or "optimum.csv" in outcome.tables:
        return
    schemes = list(dict.fromkeys(row["scheme"] for row in outcome.rows))
    figure, axes = panels(len(medians))
    for panel, (column, by_scheme) in zip(axes, medians.items(), strict=True):
        for scheme, points in by_scheme.items():
            panel.loglog(*zip(*points, strict=True), label=scheme, **curve(schemes.index(scheme)))
        panel.set(xlabel="n", ylabel="seconds in the scheme" if column == "solve_seconds" else column)
        log_ticks(panel.xaxis, [n for points in by_scheme.values() for n, _ in points])
        panel.grid()
    legend(figure)
    yield Drawing("cost", "The cost against n, by scheme; of several ladders, the median.", figure)


def _medians(rows: Sequence[Row], measured: Sequence[Row], column: str) -> dict[str, list[tuple[float, float]]]:
    values: dict[str, dict[Any, list[float]]] = {}
    for row, other in zip(rows, measured, strict=True):
        if row["status"] == "ok" and (value := number(other, column)):
            values.setdefault(str(row["scheme"]), {}).setdefault(row["n"], []).append(value)
    return {
        scheme: sorted((n, float(np.median(found))) for n, found in by_n.items())
        for scheme, by_n in values.items()
        if len(by_n) > 1
    }
