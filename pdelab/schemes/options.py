"""A scheme with its options, as numbers for one grid. None asks for the default."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """The keys under `scheme`, as the config reference describes them. `start` stays a formula."""

    tau: float | None = None
    omega: float | None = None
    theta: float | None = None
    damping: int = 0
    tol: float | None = None
    stop: str = "residual"
    norm: str = "max"
    start: str | None = None
    max_iterations: int | None = None
