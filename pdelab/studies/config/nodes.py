"""A config as a tree. Every scalar stays the text that was typed, so 016, 1e-6 and `no` are never guessed at."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pdelab import limits
from pdelab.errors import InputError
from pdelab.formulas.formula import literal


@dataclass(frozen=True)
class Node:
    """A value in a config, with the place where it was written. Scalars stay text until they are used."""

    value: "str | list[Node] | dict[str, Node] | None"
    place: str = ""
    glued: bool = False  # it follows a comma that may have been meant as a decimal comma

    def fault(self, cause: str, cure: str = "") -> InputError:
        """An error that cites this value's place."""
        return InputError(cause, cure, place=self.place)

    @property
    def text(self) -> str:
        """The value as text, refused unless it is a scalar."""
        if not isinstance(self.value, str):
            raise self._not("a single value", "Give one; a formula that starts with [ or { needs quotes")
        return self.value

    @property
    def mapping(self) -> "dict[str, Node]":
        """The value, refused unless it is a mapping."""
        if not isinstance(self.value, dict):
            raise self._not("a mapping", "Write {key: value, …}, or indent its keys under it")
        return self.value

    @property
    def items(self) -> "list[Node]":
        """The entries of a list. Anything else is a list of one."""
        if self.value is None or self.value == []:
            raise self._not("at least one value", "Give one, or remove the key")
        return self.value if isinstance(self.value, list) else [self]

    def separated(self) -> "list[Node]":
        """The entries of a list, which may be typed without its brackets, as in 16, 32, 64."""
        if isinstance(self.value, str) and ", " in self.value and "(" not in self.value:
            return [replace(self, value=part.strip()) for part in self.value.split(", ")]
        return self.items

    def texts(self) -> "Iterator[str]":
        """Every scalar in the value."""
        if isinstance(self.value, str):
            yield self.value
        elif self.value:
            for part in self.value.values() if isinstance(self.value, dict) else self.value:
                yield from part.texts()

    def plain(self) -> Any:
        """The value in plain Python types, with numerals as numbers."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        number = literal(self.value or "")
        return self.value if number is None else whole(number)

    def _not(self, wanted: str, cure: str) -> InputError:
        found = {str: "a single value", list: "a list", dict: "a mapping"}.get(type(self.value)) if self.value else None
        return self.fault(f"expected {wanted}, but found {found or 'nothing'}", cure)


def whole(number: float) -> int | float:
    """A number as an int, if it is one exactly."""
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else number


def check_nesting(depth: int, place: str) -> None:
    """Refuse a config that is nested past the limit."""
    if depth > limits.CONFIG_NESTING:
        raise InputError(f"the config is nested too deeply: past {limits.CONFIG_NESTING} levels", place=place)


def from_python(value: Any, place: str = "", depth: int = 0) -> Node:
    """Python's mappings, sequences, arrays and scalars as nodes."""
    check_nesting(depth, place)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return Node({str(key): from_python(item, place, depth + 1) for key, item in value.items()}, place)
    if isinstance(value, list | tuple | range):
        return Node([from_python(item, place, depth + 1) for item in value[: limits.CONFIG_VALUES + 1]], place)
    return Node(None if value is None else str(value).strip(), place)
