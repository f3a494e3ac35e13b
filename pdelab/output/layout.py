"""A table of formatted cells, and how it is fitted to a terminal or a page."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

GAP = 2  # characters between columns
_WIDEST_TEXT, _NARROWEST_TEXT = 26, 10  # text may be wrapped to the first, and at need to the second


class Interest(IntEnum):
    """How much some columns matter. Where room is short, the lowest are left out first."""

    LOW = 0
    FAIR = 1
    HIGH = 2
    EXPECTED = 3  # named under `expect:`
    ESSENTIAL = 4


@dataclass
class Column:
    """One column of a view, with its cells already formatted. Text is aligned left, and numbers right."""

    heading: str
    cells: list[str]
    is_text: bool = False


@dataclass
class Group:
    """Columns that belong side by side, such as an error and its order."""

    columns: list[Column]
    interest: Interest = Interest.ESSENTIAL


@dataclass
class View:
    """A table for people. `keys` name the rows, and the first `labels` of them name ladders of several rows."""

    caption: str
    keys: list[Column]
    groups: list[Group]
    breaks: frozenset[int] = frozenset()  # rows that start a new ladder
    labels: int = 0
    headings: Mapping[int, str] = field(default_factory=dict)  # lines that stand above some rows

    @property
    def columns(self) -> list[Column]:
        """Every column, from left to right."""
        return [*self.keys, *(column for group in self.groups for column in group.columns)]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells, row by row."""
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def with_headings(self) -> "View":
        """The view with a line above each ladder, in place of the columns that name it."""
        labels, headings, last = self.keys[: self.labels], {}, None
        for k, cells in enumerate(zip(*(label.cells for label in labels), strict=True)):
            if any(cells) and (cells != last or k in self.breaks):
                named = zip(labels, cells, strict=True)
                headings[k], last = ", ".join(f"{label.heading} = {cell}" for label, cell in named if cell), cells
        breaks = self.breaks | (headings.keys() - {0})
        return replace(self, keys=self.keys[self.labels :], labels=0, headings=headings, breaks=frozenset(breaks))


def terminal_width(text: str) -> int:
    """The width of text in a terminal. An East Asian character takes two places, and a combining mark none."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text if not unicodedata.combining(c))


@dataclass(frozen=True)
class Ruler:
    """The width that a table may take, and how text is measured; both in the widths of a digit."""

    width: int
    measure: Callable[[str], int] = terminal_width

    def natural(self, column: Column) -> int:
        """A column's width if none of it is wrapped."""
        return max(1, *map(self.measure, {column.heading, *column.cells}))

    def fits(self, columns: Sequence[Column]) -> bool:
        """Whether columns fit side by side, with only long text wrapped."""
        return sum(min(_WIDEST_TEXT, self.natural(each)) + GAP for each in columns) - GAP <= self.width

    def widths(self, columns: Sequence[Column]) -> list[int]:
        """The width of each column of a table. The widest are narrowed until the table fits."""
        widths = [*map(self.natural, columns)]
        least = [_NARROWEST_TEXT if each.is_text else max(map(self.measure, each.cells), default=1) for each in columns]
        for _ in range(sum(widths) + GAP * (len(widths) - 1) - self.width):
            spare = [k for k, width in enumerate(widths) if width > max(least[k], _NARROWEST_TEXT)]
            if spare:
                widths[max(spare, key=widths.__getitem__)] -= 1
        return widths


def fitted(view: View, ruler: Ruler, least: Interest = Interest.ESSENTIAL) -> View:
    """The view with as many groups as fit, by interest. Groups of at least the interest `least` always stay."""

    def filled(whole: View) -> View:
        kept = [each for each in whole.groups if each.interest >= least]
        for group in sorted(whole.groups, key=lambda each: -each.interest):
            if group not in kept and ruler.fits(replace(whole, groups=[*kept, group]).columns):
                kept.append(group)
        return replace(whole, groups=[each for each in whole.groups if each in kept])

    def merit(each: View) -> tuple[bool, int]:
        return ruler.fits(each.columns), sum(group.interest > Interest.LOW for group in each.groups)

    plain, headed = filled(view), filled(view.with_headings())
    return plain if ruler.fits(plain.columns) and merit(plain) >= merit(headed) else headed


def blocks(view: View, ruler: Ruler) -> Iterator[list[Column]]:
    """Split a wide view into tables that fit, each with the keys and as many groups as it can hold."""
    block = list(view.keys)
    for group in view.groups:
        if len(block) > len(view.keys) and not ruler.fits([*block, *group.columns]):
            yield block
            block = list(view.keys)
        block += group.columns
    yield block
