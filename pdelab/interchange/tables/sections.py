"""The separate tables or zones in one file, each with its title."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from pdelab import limits
from pdelab.errors import InputError
from pdelab.interchange.readers.layout import TableLayout, find_layout, has_content, split
from pdelab.interchange.readers.numbers import to_number
from pdelab.interchange.readers.reading import UserTable, table_in
from pdelab.interchange.readers.sheets import Sheet, read_sheets
from pdelab.interchange.tables.headings import looks_like_data, turned, with_one_heading_each

_ZONE = re.compile(r"(?i)\s*zone\b(?=\s*$|[\s,]*\w+\s*=)")
_ZONE_TITLE = re.compile(r"""(?i)\bt\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s,]+))""")
_ZONE_DETAIL = re.compile(r"(?i)\s*(i|j|k|f|dt|datapacking|zonetype|strandid|solutiontime|auxdata \w+)\s*=")
_NO_TITLE = re.compile(r"(?i).*\b(continued|cont'd|page \d+)\b|\[\d+ rows x")
_MOST_LINES = 20 * limits.RUNS

IsSize = Callable[[str], bool]


@dataclass
class _RowBlock:
    """Rows with nothing between them. `opening` is the first line of the gap above, which may hold a header."""

    opening: int
    rows: list[int]
    layout: TableLayout
    title: str
    has_header: bool
    is_zone: bool
    sizes: list[tuple[float, ...]] = field(default_factory=list)


def read_tables(path: Path, is_size: IsSize, no_header: Callable[[list[str]], InputError]) -> dict[str, UserTable]:
    """A file's tables, by title or else by number. `no_header` makes the error for a file with no size column."""
    sheets, titled = read_sheets(path), []
    for sheet in sheets:
        if sum(map(has_content, sheet.lines)) > _MOST_LINES:
            cause = f"the file is too large: past the limit of {limits.RUNS:,} grids"
            raise InputError(cause, "Give a row for each grid", place=str(path))
        lines = with_one_heading_each(sheet.lines)
        sheet = sheet._replace(lines=lines if find_layout(lines, is_size) else turned(sheet.lines, is_size))
        found = [each for one in _tables_of(path, sheet, is_size) for each in _by_label(*one, is_size)]
        titled += [(title if len(found) > 1 else sheet.title or title, table) for title, table in found]
    if not titled:
        if not any(line.strip() for sheet in sheets for line in sheet.lines):
            raise InputError("the file is empty", "Give a row for each grid", place=str(path))
        layouts = (find_layout(with_one_heading_each(sheet.lines), str.isalnum) for sheet in sheets)
        raise no_header(next((layout.names for layout in layouts if layout), []))

    titles = [title for title, _ in titled]
    return {
        title if titles.count(title) == 1 and title else f"{title} {k}".strip(): table
        for k, (title, table) in enumerate(titled, 1)
    }


def _tables_of(path: Path, sheet: Sheet, is_size: IsSize) -> Iterator[tuple[str, UserTable]]:
    blocks, groups = list(_blocks(sheet.lines, is_size)), list[list[_RowBlock]]()
    for block in blocks:
        if not groups or _starts_table(groups[-1], block):
            groups.append([])
        groups[-1].append(block)

    lines = ["" if _ZONE.match(line) or _ZONE_DETAIL.match(line) else line for line in sheet.lines]
    ends = [*(group[0].opening for group in groups[1:]), len(lines)]
    for (first, *_), end in zip(groups, ends, strict=False):
        start = first.layout.header + 1 if first is blocks[0] else first.rows[0]
        yield first.title, table_in(path, sheet._replace(lines=lines), first.layout, range(start, end))


def _blocks(lines: Sequence[str], is_size: IsSize) -> Iterator[_RowBlock]:
    layout = find_layout(lines, is_size)
    opening, is_first = 0, True
    for is_data, run in groupby(range(len(lines)), lambda k: looks_like_data(lines[k])):
        rows = list(run)
        if layout is None or not is_data or rows[0] < layout.header:
            continue
        has_header = is_first
        if not is_first and (found := find_layout(lines[opening : rows[-1] + 1], is_size)):
            layout, has_header = found._replace(header=opening + found.header), True
        gap = [lines[k] for k in range(opening, rows[0]) if k != layout.header]
        above = lines[opening : layout.header] if has_header else gap
        block = _RowBlock(opening, rows, layout, _title(gap, above), has_header, any(map(_ZONE.match, gap)))
        keyed = [k for k, name in enumerate(layout.names) if is_size(name)]
        for cells in split([lines[k] for k in rows], layout.delimiter):
            block.sizes.append(tuple(to_number(cells[k].strip()) or 0 for k in keyed if k < len(cells)))
        yield block
        opening, is_first = rows[-1] + 1, False


def _title(gap: Sequence[str], above: Sequence[str]) -> str:
    """The title of a Tecplot zone, or else the last line of words above the header."""
    for line in filter(_ZONE.match, reversed(gap)):
        named = _ZONE_TITLE.search(line)
        return "".join(named.groups("")).strip() if named else ""
    texts = [" ".join(line.strip(' \t#%!/*=-_:;,|"').split()) for line in above]
    return next((text for text in reversed(texts) if text and not _NO_TITLE.match(text)), "")


def _starts_table(group: Sequence[_RowBlock], block: _RowBlock) -> bool:
    """Whether a block starts a new table. A repeated header does so only with a new title, or if sizes restart."""
    if block.is_zone or block.layout.names != group[0].layout.names:
        return True
    before = [size for each in group for size in each.sizes]
    if len(before) < 2 or len(block.sizes) < 2:  # a log may print its header above every row
        return block.has_header and block.sizes[0] == before[0] and len(before) > 1
    if block.sizes[0] in before:
        return True
    rises = [one < other for one, other in zip(before, [*before[1:], block.sizes[0]], strict=True)]
    turns_back = len(set(rises[:-1])) == 1 and rises[-1] != rises[0]
    has_new_title = block.title not in ("", group[0].title)
    return (block.has_header and has_new_title) or (turns_back and (block.has_header or has_new_title))


def _by_label(title: str, table: UserTable, is_size: IsSize) -> list[tuple[str, UserTable]]:
    """Split a table whose sizes repeat by the column that labels its ladders. A blank label repeats the last."""
    keyed = [k for k, name in enumerate(table.names) if is_size(name)]
    sizes = list(zip(*(table.cells[k] for k in keyed), strict=True))
    if len(set(sizes)) == len(sizes):
        return [(title, table)]
    splits = {}
    for k, name in enumerate(table.names):
        prefix = f"{name} = " if table.is_numeric(k) and name != "table" else ""
        filled: Iterator[str] = accumulate(table.cells[k], lambda above, cell: cell or above)
        labels = [prefix + cell if cell else "" for cell in filled]
        groups = {label: np.flatnonzero(np.array(labels) == label).tolist() for label in dict.fromkeys(labels)}
        if k not in keyed and all(
            label and len({sizes[r] for r in rows}) == len(rows) > 1 for label, rows in groups.items()
        ):
            splits[k] = groups
    if len({str(list(groups.values())) for groups in splits.values()}) != 1:
        return [(title, table)]

    def part(rows: Sequence[int]) -> UserTable:
        cells: list[Sequence[str]] = [[column[row] for row in rows] for column in table.cells]
        names = ["" if k in splits else name for k, name in enumerate(table.names)]
        lines = [table.lines[row] for row in rows]
        return replace(table, names=names, cells=cells, lines=lines, notes=list(table.notes))

    return [(label, part(rows)) for label, rows in next(iter(splits.values())).items()]
