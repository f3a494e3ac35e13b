"""Give each column of a table of results one heading, where the file has fewer, or two rows of them."""

import re
from collections.abc import Callable, Sequence
from itertools import product

from pdelab.interchange.readers.layout import has_content, is_data, split
from pdelab.interchange.readers.numbers import to_number
from pdelab.interchange.readers.reading import is_named_like_an_order

_NO_RATE = re.compile(r"(?i)[-–—*/?.]*|\(-*\)|n/?a|nan|0(\.0*)?")
_RATE_IN_BRACKETS = re.compile(r"(?<=[\d⁰¹²³⁴-⁹]) *\( *(-?\d+[.,]\d+|[-–—]+) *\)")
_VARIABLES = re.compile(r'(?i)\s*#?\s*variables\s*=\s*(".*)')
_COUNT_SIGN = re.compile(r"(?<=\s)# (?=(?i:cells|dofs?|elem|nodes|iter|unknowns))")  # as in "cycle # cells"
_WORD = re.compile(r"\([^()]*\)|[^\s(]+")
_PLAIN_VALUE = re.compile(r"(?i)err(or)?s?|values?|norm|e")


def looks_like_data(line: str) -> bool:
    """Whether a line is a row of data, whatever separates its cells."""
    words = re.split(r"[\s,;|&]+", line.replace('"', "").strip())
    return has_content(line) and words[0].casefold() != "zone" and is_data(words)


def with_one_heading_each(lines: Sequence[str]) -> list[str]:
    """The lines with one heading for each column, keeping their numbers. A mended table is separated by tabs."""
    lines = [_COUNT_SIGN.sub(" #", line) for line in lines]
    _join_tecplot_variables(lines)
    above: list[int] = []
    rows: list[int] = []
    for k, line in enumerate([*lines, "end"]):
        if looks_like_data(line):
            rows.append(k)
        elif re.search(r"\w", line):
            if rows and above:
                _mend(lines, above[-2:], rows)
            above = [k] if rows else [*above, k]
            rows = []
    return lines


def turned(lines: Sequence[str], is_size: Callable[[str], bool]) -> list[str]:
    """The lines of a table that has a column for each grid, with a row for each instead. Any other stays as it is."""
    for k, line in enumerate(lines):
        delimiter = next((mark for mark in "\t;|&," if mark in line), " ")
        first, *rest = [cell.strip() for cell in split([line], delimiter)[0]] or [""]
        if is_size(first) and len(rest) > 1 and all(to_number(cell) is not None for cell in rest):
            rows = [row for row in split([*filter(has_content, lines[k:])], delimiter) if len(row) == len(rest) + 1]
            return [*[""] * k, *("\t".join(cell.strip() for cell in column) for column in zip(*rows, strict=True))]
    return list(lines)


def _join_tecplot_variables(lines: list[str]) -> None:
    """Put Tecplot's quoted variable names, which may take a line each, on one line with tabs between them."""
    for k, line in enumerate(lines):
        if listed := _VARIABLES.fullmatch(line):
            names, after = re.findall(r'"([^"]*)"', listed[1]), k + 1
            while after < len(lines) and re.fullmatch(r'[\s,]*("[^"]*"[\s,]*)+', lines[after]):
                if looks_like_data(lines[after]):
                    break
                names += re.findall(r'"([^"]*)"', lines[after])
                lines[after] = ""
                after += 1
            lines[k] = "\t".join(names)


def _mend(lines: list[str], headings: Sequence[int], rows: Sequence[int]) -> None:
    texts, last = [lines[k] for k in rows], lines[headings[-1]]
    delimiter = next((mark for mark in "\t;|&," if mark in last and mark in texts[0]), " ")
    cells = _aligned_cells(texts) if delimiter == " " else _delimited_cells(texts, delimiter)
    if not cells or len(cells) < 2 or (delimiter == "," and len({text.count(",") for text in texts}) > 1):
        return  # a longer line may hold decimal commas
    readings = [_readings(lines[k], delimiter) for k in headings]
    used, names = headings, _from_two_rows(readings[0], readings[1], len(cells[0])) if len(headings) == 2 else None
    if not names and delimiter == " " and _has_index(last, texts[0], readings[-1], cells):
        used, names = headings[-1:], ["index", *next(each for each in readings[-1] if len(each) == len(cells[0]) - 1)]
    if not names:
        used, names = headings[-1:], _with_rates(readings[-1], cells)
    if names:
        for k in used:
            lines[k] = ""
        for k, row in zip([used[-1], *rows], [names, *cells], strict=True):
            lines[k] = "\t".join(row)


def _readings(line: str, delimiter: str) -> list[list[str]]:
    """The ways to split a header into headings. In an aligned table a single space may or may not separate."""
    line = line.strip("#% ")
    ways = [split([line], mark)[0] for mark in (["  ", " "] if delimiter == " " else [delimiter])]
    return [[name.strip() for name in way if name.strip()] for way in ways]


def _delimited_cells(texts: Sequence[str], delimiter: str) -> list[list[str]]:
    """The cells of delimited rows, without empty columns. A rate in brackets gets a column of its own."""
    rows = [[cell.strip() for cell in row] for row in split(texts, delimiter)]
    width, columns = max(map(len, rows)), []
    for column in zip(*(row + [""] * (width - len(row)) for row in rows), strict=True):
        if any(rates := [_RATE_IN_BRACKETS.search(cell) for cell in column]):
            columns.append([_RATE_IN_BRACKETS.sub("", cell) for cell in column])
            columns.append([rate[1] if rate else "" for rate in rates])
        elif any(column):
            columns.append(list(column))
    return [list(row) for row in zip(*columns, strict=True)]


def _aligned_cells(texts: Sequence[str]) -> list[list[str]] | None:
    """The cells of aligned rows, with blanks where the first row lacks its rates; None if the rows do not match."""
    first, *rest = ([*_WORD.finditer(text)] for text in texts)
    if len({len(row) for row in rest}) != 1 or len(first) > len(second := rest[0]):
        return None
    places = [*range(len(second))]
    if len(places) != len(first):
        places = [k for k, word in enumerate(second) if not word[0].startswith("(")]
    if len(places) != len(first):
        places = [k for k, w in enumerate(second) if any(w.start() < o.end() and o.start() < w.end() for o in first)]
    if len(places) != len(first):
        return None
    rows = [dict(zip(places, first, strict=True)), *(dict(enumerate(row)) for row in rest)]
    return [[row[k][0].strip("()") if k in row else "" for k in range(len(second))] for row in rows]


def _has_index(header: str, row: str, readings: Sequence[list[str]], cells: Sequence[list[str]]) -> bool:
    """Whether the first column holds row numbers under no heading, as pandas prints them."""
    is_indented = len(header) - len(header.lstrip()) >= next(_WORD.finditer(row)).end()
    lacks_one = any(len(each) == len(cells[0]) - 1 for each in readings)
    return is_indented and lacks_one and all(each[0].isdigit() for each in cells) and len(readings[0]) < len(cells[0])


def _with_rates(readings: Sequence[list[str]], cells: Sequence[list[str]]) -> list[str] | None:
    """A name for each column, where a heading spans a value and its rates. The first row has no rates."""
    first, second = cells[:2]
    is_rate = [k > 1 and bool(_NO_RATE.fullmatch(a)) and to_number(second[k]) is not None for k, a in enumerate(first)]
    if not any(is_rate) or any(len(each) == len(first) for each in readings):
        return None
    fitting = [each for each in readings if len(each) == is_rate.count(False)]
    if not fitting:
        return None
    headings, names, heading, count = iter(fitting[0]), [], "", 0
    for holds_rate in is_rate:
        if holds_rate:
            count += 1
            names.append(f"{heading} rate {count}" if count > 1 else f"{heading} rate")
        else:
            heading, count = next(headings), 0
            names.append(heading)
    return names


def _from_two_rows(tops: Sequence[list[str]], bottoms: Sequence[list[str]], width: int) -> list[str] | None:
    """A name for each column, from a row of groups, such as norms, above a row of their parts, such as rates."""
    for bottom, top in product(bottoms, tops):
        if len(bottom) == 1 and len(top) == width - 1 and not is_named_like_an_order(bottom[0]):
            return [*bottom, *top]  # pandas, with a named index
        opening = next((name for name in bottom if bottom.count(name) > 1), None)
        if opening is None and len(bottom) < width and any(map(is_named_like_an_order, bottom[1:])):
            opening = bottom[0]
        if opening is None or is_named_like_an_order(opening):
            continue
        start, groups = bottom.index(opening), bottom.count(opening)
        leading = bottom[:start] or top[:-groups]
        if len(top) not in (groups, groups + len(leading)) or len(leading) + len(bottom) - start != width:
            continue
        names, titles, title = list(leading), iter(top[-groups:]), ""
        for name in bottom[start:]:
            title = next(titles) if name == opening else title
            names.append(title if _PLAIN_VALUE.fullmatch(name) else f"{title} {name}")
        return names
    return None
