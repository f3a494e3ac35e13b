"""The eigenvalues of differences on a stepper's stability region, and an iteration's factor by wave number."""

from collections.abc import Iterator, Sequence

import numpy as np

from pdelab.analysis.region import factors_of
from pdelab.analysis.spectrum import outer_eigenvalues
from pdelab.arrays import Array
from pdelab.jobs.analyze.analysis import Analysis
from pdelab.output.figures.style import MOST_CURVES, Drawing, curve, legend, panels, plain

_MOST_UNKNOWNS = 1000  # all of whose eigenvalues take a second
_MOST_PANELS, _PIXELS = 4, 240
_ANGLES = np.linspace(0, np.pi, 181)


def stability_regions(analyses: Sequence[Analysis]) -> Iterator[Drawing]:
    """A panel for each scheme that is differences in space under an unfactored stepper."""
    found = ((each, _scaled_rates(each)) for each in analyses)
    drawn = [(each, z) for each, z in found if z is not None and z.size][:_MOST_PANELS]
    if not drawn:
        return
    figure, all_axes = panels(len(drawn))
    for axes, (analysis, z) in zip(all_axes, drawn, strict=False):
        tableau, reach = analysis.case.scheme.stepper, 1.15 * max(3.0, np.abs(z).max())
        assert tableau
        x, y = np.linspace(-reach, reach / 3, _PIXELS), np.linspace(-reach, reach, _PIXELS)
        moduli = np.abs(factors_of(tableau, 1.0, [-(x + 1j * y[:, None])])[0]).max(axis=-1)
        axes.contourf(x, y, np.nan_to_num(moduli, nan=2, posinf=2), [0, 1], colors=[curve(0)["color"]], alpha=0.2)
        axes.plot(z.real, z.imag, ".", color=curve(1)["color"], markersize=4)
        axes.set(xlabel="Re τλ", ylabel="Im τλ", title=plain(f"{analysis.name}, {analysis.step_in_words}"))
        axes.grid(True)
    caption = "τ times the eigenvalues of the differences, sides included, on the stability region of the time scheme."
    yield Drawing("stability-region", caption, figure)


def _scaled_rates(analysis: Analysis) -> Array | None:
    """τλ for v' = λv, on the config's finest grid or a coarser one at the same Courant number."""
    case, tableau = analysis.case, analysis.case.scheme.stepper
    if not tableau or tableau.is_factored or tableau.derivative == 2 or analysis.verdict.steps is None:
        return None
    small, tau = case.on_at_most(_MOST_UNKNOWNS), analysis.tau
    tau *= case.frozen.fastest_pace(case.steps) / small.frozen.fastest_pace(small.steps)
    system = small.run.system
    if system.has_constraints:
        return None
    v, t = next(system.reference_states())
    matrix = system.equations.jacobian(v, t).toarray() / system.mass(t)[:, None]
    return -tau * outer_eigenvalues(matrix, dense_size=len(matrix))


def iteration_factors(analyses: Sequence[Analysis]) -> Iterator[Drawing]:
    """One figure, with a curve for each iteration."""
    drawn = [(each, each.wave_factor) for each in analyses if each.wave_factor][:MOST_CURVES]
    if not drawn:
        return
    directions = {
        "Along the first axis": np.eye(dim := drawn[0][0].case.problem.dim)[0],
        "Along the diagonal": np.ones(dim),
    }
    figure, all_axes = panels(min(dim, 2))
    for axes, (title, direction) in zip(all_axes, directions.items(), strict=False):
        for k, (analysis, factor) in enumerate(drawn):
            with np.errstate(all="ignore"):
                moduli = factor(np.outer(_ANGLES, direction))
            axes.plot(_ANGLES, moduli, label=plain(analysis.name), **curve(k) | {"markevery": (3 * k, 30)})
        axes.axvspan(np.pi / 2, np.pi, color="0.5", alpha=0.1)
        axes.set(xlabel="wave number × h", ylabel="|G|", title=title, ylim=(0, min(2, max(1.05, axes.get_ylim()[1]))))
        axes.set_xticks(np.linspace(0, np.pi, 5), ["0", "π/4", "π/2", "3π/4", "π"])
        axes.grid(True)
    legend(figure)
    yield Drawing(
        "iteration-factor", "What one sweep multiplies a wave by. A smoother has to damp the shaded waves.", figure
    )
