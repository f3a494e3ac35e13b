"""A scheme with its options, as numbers for one grid. None asks for the default."""

from dataclasses import dataclass

Start = str | tuple[tuple[str, str], ...]  # one formula, or pairs of an unknown and its own


@dataclass(frozen=True)
class Options:
    """The keys under `scheme`, as the config reference describes them. `start` stays text."""

    tau: float | None = None
    omega: float | None = None
    theta: float | None = None
    damping: int = 0
    tol: float | None = None
    stop: str = "residual"
    norm: str = "max"
    start: Start | None = None
    max_iterations: int | None = None
