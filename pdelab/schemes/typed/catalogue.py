"""The stencils that have names. It imports no numerical library, so that they can be listed at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources

import yaml


@dataclass(frozen=True, eq=False)
class Entry:
    """One named stencil, as catalogue.yaml describes it. `stencils` has the lines for each dimension, from 1 up."""

    name: str
    summary: str
    equation: str
    stencils: tuple[tuple[str, ...], ...]
    let: Mapping[str, str] = field(default_factory=dict)
    mirror: str = ""
    sides: tuple[str, ...] = ()

    @property
    def is_transient(self) -> bool:
        """Whether its equation has a time derivative."""
        return "u_t" in self.equation


@cache
def catalogue() -> dict[str, Entry]:
    """Every entry, by name."""
    entries = {}
    for name, keys in yaml.safe_load(resources.files(__package__).joinpath("catalogue.yaml").read_bytes()).items():
        stencil, sides = keys.pop("stencil"), tuple(keys.pop("sides", ()))
        by_dimension = stencil.values() if isinstance(stencil, dict) else [stencil]
        stencils = tuple((each,) if isinstance(each, str) else tuple(each) for each in by_dimension)
        entries[name] = Entry(name, stencils=stencils, sides=sides, **keys)
    return entries
