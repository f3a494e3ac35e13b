"""The norms that an iteration leaves behind, and the spectral radius that they show."""

from array import array
from dataclasses import dataclass, field

import numpy as np


@dataclass
class History:
    """residuals[k] belongs to iterate k, and steps[k] is the step from it to the next."""

    status: str = "ok"
    residuals: "array[float]" = field(default_factory=lambda: array("d"))
    steps: "array[float]" = field(default_factory=lambda: array("d"))
    noise: float = 0.0  # the size of a step that is only round-off
    at_round_off: bool = False  # whether that is why it stopped improving
    has_radius: bool = True  # whether the error falls by a steady factor, as in Newton's method it does not

    def radius(self, count: int | None = None) -> float | None:
        """(‖z_k‖/‖z_{k−m}‖)^(1/m), over an even window that ends before the steps turn to noise."""
        steps = np.array(self.steps[:count])  # a view that a profiler kept alive would stop the history from growing
        meaningful = np.flatnonzero((steps > 300 * self.noise) & np.isfinite(steps))
        last = int(meaningful[-1]) if meaningful.size else 0
        window = 2 * max(1, last // 4)
        if not self.has_radius or last < window or steps[last - window] == 0:
            return None
        return float((steps[last] / steps[last - window]) ** (1 / window))
