"""Bad input: what is wrong, where, and how to mend it."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum

_EXCERPT = 35  # characters of a formula that are shown on either side of a fault


class FaultKind(StrEnum):
    """The sort of a fault, for code that has to tell faults apart."""

    INVALID = "invalid"
    MISSING = "missing"  # something is not given; perhaps only because another fault kept it from being read
    UNSUPPORTED = "unsupported"  # the problem is sound, but is not of a form that a solver takes


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, and its cure.

    `key` is the config key, and `place` the file and line. `position` is the index of a character in `formula`.
    """

    cause: str
    cure: str = ""
    key: str = ""
    place: str = ""
    formula: str = ""
    position: int = 0
    kind: FaultKind = FaultKind.INVALID

    def __str__(self) -> str:
        text = ": ".join(filter(None, [self.place, self.key, self.cause]))
        if self.cure:
            text += f". {self.cure}" + ("" if self.cure.endswith("?") else ".")
        if self.formula:
            start = max(0, self.position - _EXCERPT)
            excerpt = self.formula[start : self.position + _EXCERPT]
            text += f"\n    {blank_controls(excerpt)}\n    {' ' * (self.position - start)}^"
        return text


class InputError(ValueError):
    """A config, table or command line that pdelab refuses. `faults` lists everything found wrong."""

    def __init__(
        self, cause: str = "", cure: str = "", *, key: str = "", place: str = "", kind: FaultKind = FaultKind.INVALID
    ) -> None:
        super().__init__(cause, cure)
        self.faults = [Fault(cause, cure, key, place, kind=kind)]

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> "InputError":
        """One error for several faults, each listed once."""
        error = cls()
        error.faults = list(dict.fromkeys(faults))
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverError(RuntimeError):
    """The user's own program failed. The message ends with the last lines that it printed."""

    def __init__(self, cause: str, last_lines: Iterable[str] = ()) -> None:
        lines = ["    " + blank_controls(line) for line in last_lines]
        super().__init__("\n".join([f"{cause}. Its last lines:", *lines]) if lines else f"{cause}.")


@contextmanager
def amending(change: Callable[[Fault], Fault]) -> Iterator[None]:
    """Apply a change to each fault that is raised inside."""
    try:
        yield
    except InputError as error:
        error.faults = [change(fault) for fault in error.faults]
        raise


def about(key: str) -> AbstractContextManager[None]:
    """Blame this config key for the faults that name none."""
    return amending(lambda fault: fault if fault.key else replace(fault, key=key))


class Faults:
    """Collects faults, so that they are all reported together."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    @contextmanager
    def caught(self, key: str = "") -> Iterator[None]:
        """Keep the faults that are raised inside, blamed on this key if they name none, and go on."""
        try:
            with about(key):
                yield
        except InputError as error:
            self.found += error.faults

    def raise_any(self) -> None:
        """Raise one InputError with all the faults found, if there are any."""
        if self.found:
            raise InputError.of(self.found)


def blank_controls(text: str) -> str:
    """The text with a space for each character that cannot be printed."""
    return "".join(c if c.isprintable() else " " for c in text)


def plural(noun: str, count: int) -> str:
    """A regular noun in the form that goes with a count: side for 1, and else sides."""
    return noun if count == 1 else f"{noun}s"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that this one is most likely a misspelling of."""
    by_lower = {name.lower(): name for name in known}
    word = word[:60].lower()
    anagrams = [name for name in by_lower if sorted(name) == sorted(word)]
    close = anagrams or difflib.get_close_matches(word, by_lower, n=1, cutoff=0.6)
    return by_lower[word if word in by_lower else close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known word, or else a list of the known ones."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    return f"Choose from: {', '.join(names[:40])}" if names else ""
