"""What one step does to each Fourier mode: the modulus of its factor, and the error in its phase."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdelab.arrays import Array
from pdelab.jobs.analyze.analysis import Analysis
from pdelab.output.figures.style import MOST_CURVES, Drawing, curve, legend, panels, plain

_ANGLES = np.linspace(0, np.pi, 181)[1:-1]  # at π itself a phase is ambiguous
_STILL = 1e-9  # a phase below this is that of a wave that does not move
_HIGHEST = 3.0  # modulus that is drawn


class Response(NamedTuple):
    """By angle: the largest modulus of the roots, the root that follows the solution, and the exact factor's log."""

    modulus: Array
    principal: Array
    exact: Array


def response(analysis: Analysis) -> Response:
    """A scheme's response to waves along the first axis, where the coefficients are largest."""
    modes, steps, tau = analysis.modes, analysis.case.steps, analysis.tau
    assert modes
    sample = int(np.abs(modes.symbol.samples[: len(modes.frozen.slopes)]).sum(axis=0).argmax())
    waves = np.outer(_ANGLES, np.eye(len(steps))[0])
    factors = modes.factors(np.array([sample]), tau, steps, waves)[0]
    exponents = (
        tau * modes.frozen.exponents(modes.symbol.slopes(modes.symbol.samples[:, [sample]]), waves / steps[0])[0]
    )
    exponents = np.broadcast_to(exponents, (len(waves), exponents.shape[-1]))
    slowest = np.argmax(exponents.real.round(12) + _STILL * np.sign(exponents.imag), axis=1)
    exact = exponents[np.arange(len(waves)), slowest]

    principal = [np.exp(exact[0])] * 2
    for roots in factors:  # each is the nearest to where the last two point, so that it is followed through a crossing
        principal.append(roots[np.abs(roots - 2 * principal[-1] + principal[-2]).argmin()])
    return Response(np.abs(factors).max(axis=1), np.array(principal[2:]), exact)


def amplification(analyses: Sequence[Analysis]) -> Iterator[Drawing]:
    """One figure, with a curve for each scheme."""
    drawn = [each for each in analyses if each.verdict.steps is not None][:MOST_CURVES]
    if not drawn:
        return
    figure, (damping, phase) = panels(2)
    with np.errstate(all="ignore"):
        responses = [response(each) for each in drawn]
    is_moving = all(np.abs(each.exact.imag).min() > _STILL for each in responses)

    for k, (analysis, (modulus, principal, exact)) in enumerate(zip(drawn, responses, strict=True)):
        style = curve(k) | {"markevery": (3 * k, 30)}
        damping.plot(_ANGLES, modulus, label=plain(f"{analysis.name}, {analysis.step_in_words}"), **style)
        damping.plot(_ANGLES, np.exp(exact.real), color=style["color"], linestyle=":", linewidth=1)
        error = np.unwrap(np.angle(principal)) - exact.imag
        phase.plot(_ANGLES, error / exact.imag if is_moving else error, **style)

    damping.set(ylabel="|G|", title="Damping in one step", ylim=(0, min(_HIGHEST, max(1.05, damping.get_ylim()[1]))))
    phase.set(ylabel="relative error in the speed" if is_moving else "radians in one step", title="Phase error")
    for axes in damping, phase:
        axes.set_xticks(np.linspace(0, np.pi, 5), ["0", "π/4", "π/2", "3π/4", "π"])
        axes.set_xlabel("wave number × h")
        axes.grid(True)
    legend(figure)
    caption = "The largest modulus of the amplification factor, with the equation's own dotted; and the phase error."
    if drawn[0].case.problem.dim > 1:
        caption += " The waves run along the first axis."
    yield Drawing("amplification", caption, figure)
