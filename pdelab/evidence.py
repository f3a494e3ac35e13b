"""What a run observes about itself, beyond its row of the table. The diagnosis rests on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

# What ends Newton's method: a start outside a function's domain, a singular Jacobian, or a residual that will not fall.
# A linear problem can only be ill-posed.
Obstacle = Literal["domain", "singular", "no-descent", "ill-posed"]

# As format 1 stores them.
_STORED_NAMES = {
    "error": "failure",
    "flip": "ringing",
    "round_off": "error_is_round_off",
    "at_round_off": "residual_is_round_off",
    "unit": "printed_unit",
}


@dataclass
class Evidence:
    """The facts of one run. Sizes are in the units of the solution, in the max norm."""

    failure: str | None = None  # why the run has the status `error`
    lacked_numba: bool = False  # whether it would have used the compiled kernels

    size: float = 0.0  # of the solution at the final time
    peak: float = 0.0  # of the solution over the whole run
    noise: float = 0.0  # the error that round-off may leave: a bound if that is harmless, and else measured
    error_is_round_off: bool = False
    printed_unit: float = 0.0  # what the last digit of another solver's output is worth
    probe_gains: dict[str, float] = field(default_factory=dict)  # how much each formula magnifies the noise
    peclet: float = 0.0  # the largest cell Péclet number
    wiggle: float | None = None  # the size of zigzags from point to point, if that number is past its limit
    steepest: dict[str, list[float]] = field(default_factory=dict)  # see `measures.wiggles.steepest_step`
    spreading: list[float] = field(default_factory=list)  # the same, among steps that characteristics run out of

    imbalance: float = 0.0  # the constant that was taken off the source of a singular problem
    optimum: float | None = None  # the best τ or ω, where theory gives it
    residual_is_round_off: bool = False  # whether that is why an iteration stopped improving
    is_ill_conditioned: bool = False  # whether an iteration met a far worse system than its grid explains
    stopped_short: bool = False  # whether it then met its stopping rule far from the solution of A v = b
    obstacle: Obstacle | None = None  # why a problem that is not of the diffusion form was not solved
    unconverged: float | None = None  # how far the last iterate is from the scheme's solution, if that was measured
    converged_error: float | None = None  # the error that the scheme's solution then has

    stable_tau: float | None = None  # the largest stable time step, which may be infinite
    amplifies_noise: bool = False  # whether a control showed the march unstable, though no Fourier mode grows
    growing_sides: list[str] = field(default_factory=list)  # then, those whose values have to be held to end it
    breakdown: str | None = None  # when and why a march ended with the status `diverged`
    ringing: float = 0.0  # the part of the solution that changes sign at every step

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Evidence":
        """The evidence in the JSON of a stored run, of any release. What is absent or null keeps its default."""
        known = {each.name for each in fields(cls)}
        renamed = {_STORED_NAMES.get(name, name): value for name, value in stored.items()}
        return cls(**{name: value for name, value in renamed.items() if name in known and value is not None})
