"""A problem as the user typed it."""

from dataclasses import dataclass

SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


@dataclass(frozen=True)
class Statement:
    domain: tuple[tuple[str, str, str], ...]  # (axis, start, end): x, y, z, then t
    equation: str
    boundary: tuple[tuple[str, str], ...]  # (side or "all", condition)
    exact: str | None = None
    initial: str | None = None
    params: tuple[tuple[str, str], ...] = ()

    @property
    def coordinates(self) -> tuple[str, ...]:
        return tuple(axis for axis, _, _ in self.domain)

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(axis for axis in self.coordinates if axis != "t")

    @property
    def transient(self) -> bool:
        return "t" in self.coordinates
