"""Tell which of a solver's columns holds each coordinate and each unknown."""

from collections.abc import Callable, Sequence

from pdelab.formulas.names import spellings
from pdelab.interchange.readers.layout import key_of, without_unit


def columns_named(names: Sequence[str], time: str | None, columns: Sequence[str]) -> dict[str, list[int]]:
    """The indices of the columns that fit each name best, and time if it is given. More than one is an ambiguity.

    A name in the exact case wins, then its other spelling (θ or theta), then either in any case. A column that one
    name has won is not offered to another in a later round, so the time t is never read as the temperature T.
    """

    def is_exact(name: str, column: str) -> bool:
        return without_unit(column) == name

    def is_respelt(name: str, column: str) -> bool:
        return without_unit(column) in spellings(name)

    def is_alike(name: str, column: str) -> bool:
        if without_unit(column).casefold() == "time":
            return name == time or name.casefold() == "time"
        return key_of(column) in map(key_of, spellings(key_of(name)))

    found: dict[str, list[int]] = {name: [] for name in [*names, time] if name}
    rounds: list[Callable[[str, str], bool]] = [is_exact, is_respelt, is_alike]
    for fits in rounds:
        for name in found:
            taken = {index for indices in found.values() for index in indices}
            found[name] = found[name] or [k for k, each in enumerate(columns) if k not in taken and fits(name, each)]
    return found
