"""Before any run: whether the finest grid and its time steps see the data, or step over a narrow feature."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy

from pdelab.arrays import Array
from pdelab.diagnosis.inputs.sampling import Resolution, SampledDatum
from pdelab.errors import InputError
from pdelab.findings import Finding, warning
from pdelab.formulas.coordinates import SPACE
from pdelab.formulas.functions import Expr
from pdelab.measures.data import data_of
from pdelab.measures.features import WIDE_CELLS, Integrals, extents, integrate, rough_cells, windows
from pdelab.problems.problem import Problem
from pdelab.studies.planning.run import Run

# The error that the samples may make in a feature's integral, as a share of it.
_NARROW_TOLERANCE = 0.03  # for a narrow one, whose error need not fall from rung to rung
_WIDE_TOLERANCE = 0.25  # for a wide one, or a smooth layer at a side, whose error the ladder shows
_MISPLACED = 0.6  # the same, summed cell by cell, so that errors of either sign add up
_MISSED = 0.1  # a feature is missed if the samples show less than this share of it

_SPIKE = 2  # a spike is this many times as high as any sample near it
_NEGLIGIBLE = 1e-6  # of the datum's whole integral
_CANCELLED = 1e-10  # of its bounds; a smaller feature is the round-off of terms that cancel
_MOST_WINDOWS = 12  # examined for each datum, beginning with those that may hide most
_ADVISED_CELLS = 12  # across a feature; enough to make a disc, too, a wide one


class Feature(NamedTuple):
    """A feature that is badly sampled: a point of it, its widths, and the share of its integral that is sampled."""

    peak: Array
    widths: Array
    share: float


def unseen_data(runs: Sequence[Run]) -> list[Finding]:
    """A warning for each formula with a feature that the finest of these runs misses, overweights or aliases."""
    run = max(runs, key=lambda each: (each.grid.size, each.steps or 0))
    theta = stepper.weight_of_end if (stepper := run.definition.stepper) else 0.5
    return _unseen_data(run.problem, Resolution(run.grid, run.steps or 1, theta))


@lru_cache(maxsize=256)
def _unseen_data(problem: Problem, resolution: Resolution) -> list[Finding]:
    found: dict[str, Finding] = {}
    for datum in data_of(problem):
        sampled = SampledDatum(problem, datum, resolution)
        if sampled.function.letters and (feature := _badly_sampled(sampled)):
            finding = _warning(sampled, feature)
            found.setdefault(finding.fault.key, finding)
    return list(found.values())


def _badly_sampled(sampled: SampledDatum) -> Feature | None:
    function, edges = sampled.function, sampled.edges
    if sampled.is_fitted and sampled.fitting_suffices():
        return None

    cells, typical = rough_cells(function, edges)
    negligible = _NEGLIGIBLE * typical * math.prod(each[-1] - each[0] for each in edges)
    for window, rough in islice(windows(function, cells, [len(each) - 1 for each in edges]), _MOST_WINDOWS):
        try:
            comparison = _Comparison(sampled, window, rough, negligible)
        except InputError:  # a singularity, at a point that no run uses
            continue
        with np.errstate(all="ignore"):
            if feature := comparison.feature():
                return feature
    return None


class _Comparison:
    """A datum's samples in one window of cells, to be compared with its integrals there."""

    def __init__(self, sampled: SampledDatum, window: list[slice], rough: Array, negligible: float) -> None:
        self._sampled, self._negligible = sampled, negligible
        self._edges = [each[cells.start : cells.stop + 1] for each, cells in zip(sampled.edges, window, strict=True)]
        self._volumes = reduce(np.multiply.outer, map(np.diff, self._edges))
        means = sampled.means(window)

        rim, touches_side = np.zeros(means.shape, dtype=bool), False
        for axis, (letter, edges) in enumerate(zip(sampled.function.letters, sampled.edges, strict=True)):
            at_ends = [self._edges[axis][end] == edges[end] for end in (0, -1)]
            rim.swapaxes(0, axis)[[end for end in (0, -1) if not at_ends[end]]] = True
            is_lasting = letter == "t" and axis > 0 and all(at_ends)  # as a moving spot is
            if any(at_ends) and not is_lasting:
                touches_side = True
        self._is_smooth_layer = touches_side and not sampled.datum.field.formula.jumps

        # A step from one level to another is no narrow feature. The samples may misplace it by up to a cell.
        lower, middle, upper = np.quantile(means[rim] if rim.any() else means, [0.05, 0.5, 0.95], method="nearest")
        self._step_error = (upper - lower) * self._volumes[tuple(rough)].sum() if rim.any() else 0.0
        self._background = float(middle)
        self._amounts = (means - middle) * self._volumes
        self._rough, self._rim, self._sampled_height = tuple(rough), rim, np.abs(means - middle).max()

    def feature(self) -> Feature | None:
        """The feature in the window, if a quick estimate and then a closer one both find it badly sampled."""
        function = self._sampled.function
        if self._is_smooth_layer and self._sampled.problem.exact:
            return None

        first_doubt = _WIDE_TOLERANCE if self._is_smooth_layer else _NARROW_TOLERANCE
        for seed, doubt in enumerate((first_doubt, _NARROW_TOLERANCE / 3)):
            true = integrate(function, self._edges, self._background, doubt, seed)
            if not self._disagrees(true):
                return None

        starts, ends = (np.array([[each[end]] for each in self._edges]) for end in (0, -1))
        low, high = function.bounds(starts, ends)
        if true.height < _CANCELLED * np.nan_to_num(high - low, posinf=0).max():
            return None
        share = 0.0 if self._misses_spike(true) else np.abs(self._amounts).sum() / np.nansum(true.absolute)
        return Feature(true.peak, extents(function, true.peak, self._background, self._sampled.edges), share)

    def _disagrees(self, true: Integrals) -> bool:
        sampled, is_bounded = self._sampled, np.isfinite(true.absolute)
        strength, errors = true.absolute[is_bounded].sum(), (self._amounts - true.signed)[is_bounded]
        seen, allowed = np.abs(self._amounts[is_bounded]).sum(), self._step_error + self._negligible

        # A wave can have the right mean in each cell and still be missed. Fitted layers of both signs are not.
        may_cancel = sampled.is_fitted and sampled.datum.field.formula.jumps
        is_missed = seen + allowed < _MISSED * (np.abs(true.signed[is_bounded]).sum() if may_cancel else strength)
        is_missed = is_missed or self._misses_spike(true)
        if sampled.problem.exact:  # which measures every error but that of a feature that leaves no trace
            return bool(is_missed)

        is_wide = strength >= true.height * self._volumes.mean() * WIDE_CELLS**self._volumes.ndim
        converges = is_wide or self._is_smooth_layer or not is_bounded.all()
        tolerance = _WIDE_TOLERANCE if converges else _NARROW_TOLERANCE
        is_misjudged = abs(errors.sum()) > tolerance * strength + allowed
        is_misplaced = np.abs(errors).sum() > _MISPLACED * strength + allowed
        return bool(is_missed or is_misjudged or is_misplaced)

    def _misses_spike(self, true: Integrals) -> bool:
        """Whether the samples miss a tall spike, though it may hold less than the slope that it stands on."""
        if not (self._rim.any() and _SPIKE * self._sampled_height < true.height):
            return False

        centres = np.meshgrid(*((each[:-1] + each[1:]) / 2 - each.mean() for each in self._edges), indexing="ij")
        planes = np.stack([np.ones(self._rim.shape), *centres], axis=-1) * self._volumes[..., None]
        slope = planes[self._rough] @ np.linalg.lstsq(planes[self._rim], self._amounts[self._rim], rcond=None)[0]
        seen, strength = (np.abs(each[self._rough] - slope).sum() for each in (self._amounts, true.signed))
        return bool(seen + self._negligible < _MISSED * strength)


def _warning(sampled: SampledDatum, feature: Feature) -> Finding:
    problem, datum, letters = sampled.problem, sampled.datum, sampled.function.letters
    formula, param = datum.field.formula, _param_behind(sampled, feature)
    names = [problem.coordinates.name_of(letter) for letter in letters]
    where = ", ".join(f"{name} = {value:.3g}" for name, value in zip(names, feature.peak, strict=True))

    if feature.share < _MISSED:
        fate = "misses it" if feature.share < 0.005 else f"samples only {feature.share:.0%} of its {datum.quantity}"
    elif abs(feature.share - 1) <= _NARROW_TOLERANCE:
        fate = "samples it in the wrong places"
    else:
        fate = f"samples {feature.share:.3g} times its {datum.quantity}"
    cause = (
        f"{param or formula.role} has a narrow feature near {where}, and even the finest run {fate}; "
        "the results and their error estimates cannot be trusted"
    )
    key = f"params.{param}" if param else formula.key
    return warning("unseen", cause, _cure(sampled, feature), key, datum=key)


def _cure(sampled: SampledDatum, feature: Feature) -> str:
    """The grid and the steps that would resolve the feature; or the quadrature, if that is enough."""
    (grid, steps, _), datum = sampled.resolution, sampled.datum
    can_be_fitted = datum.field.formula.jumps and not (sampled.is_fitted or datum.is_pointwise)
    if can_be_fitted and sampled.fitting_suffices():
        return "Use grid.quadrature: fitted"

    counts = {"grid.n": 0, "time.steps": 0}
    for letter, edges, width in zip(sampled.function.letters, sampled.edges, feature.widths, strict=True):
        key, present = ("time.steps", steps) if letter == "t" else ("grid.n", grid.n[SPACE.index(letter)])
        length = edges[-1] - edges[0]
        if 0 < width < length and _ADVISED_CELLS * length / width > present:
            counts[key] = max(counts[key], 2 ** math.ceil(math.log2(_ADVISED_CELLS * length / width)))

    needs = " and ".join(f"{key} = {count}" for key, count in counts.items() if count) or "a finer, even grid"
    return f"Resolve it with {needs}, or widen it and keep its {datum.quantity}"


def _param_behind(sampled: SampledDatum, feature: Feature) -> str | None:
    """The smallest param that holds a sharp part of the datum, and changes much across the feature."""
    problem, function = sampled.problem, sampled.function
    parts, candidates = _sharp_parts(function.field.formula.expr), []
    for name, _ in problem.statement.params:
        expr = problem.derivation.parameters.resolve(name)
        if isinstance(expr, sympy.Expr) and (own := _sharp_parts(expr)) and own <= parts:
            reach = feature.widths[:, None]
            low, high = function.bounds(feature.peak[:, None] - reach, feature.peak[:, None] + reach, expr)
            if (high - low > _MISSED * np.maximum(np.abs(low), np.abs(high))).any():
                candidates.append((len(own), name))
    return min(candidates)[1] if candidates else None


def _sharp_parts(expr: Expr) -> set[Expr]:
    """The functions and the denominators in an expression: what can make a feature narrow."""
    denominators = {power.base for power in expr.atoms(sympy.Pow) if power.exp.is_negative and not power.base.is_Atom}
    return expr.atoms(sympy.Function) | denominators
