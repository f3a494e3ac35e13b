"""Tecplot's ASCII files."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pdelab import limits
from pdelab.arrays import Array
from pdelab.errors import InputError
from pdelab.findings import note
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats.matrix import DECIMAL_COMMAS
from pdelab.interchange.readers.formats.meshes import on_mesh
from pdelab.interchange.readers.formats.stored import Request, check_size
from pdelab.interchange.readers.numbers import to_number, to_numbers
from pdelab.studies.config.encoding import read_text

_DATA = re.compile(r"(?i)[-+.\d*]|nan|inf")
_RECORD = re.compile(r"(?i)(zone|title|variables|filetype|text|geometry|datasetauxdata|varauxdata)\b")
_NEXT_RECORD = re.compile(r'(?i)[\s,]+(?=(?:variables\s*=|zone\s+\w+\s*=)[^"]*(?:"[^"]*"[^"]*)*$)')
_NAME = re.compile(r""""([^"]*)"|'([^']*)'|((?:\([^)]*\)|[^\s,;])+)""")
_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')
_ELEMENTS = {"LINESEG": ("line", 2), "TRIANGLE": ("triangle", 3), "QUADRILATERAL": ("quad", 4)}
_ELEMENTS |= {"TETRAHEDRON": ("tetra", 4), "BRICK": ("hexahedron", 8)}


@dataclass
class _TecplotRecord:
    """A keyword, the text that follows it, and the numbers below that, each with its line."""

    keyword: str
    line: int
    text: str
    words: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def setting(self, *keys: str) -> str:
        found = {key: value.strip('"') for key, value in _SETTING.findall(self.text.upper())}
        return next((found[key] for key in keys if key in found), "")


def read(request: Request) -> Dataset:
    """The zones of the last time, as the parts of one grid. Zones that repeat the same points are steps."""
    records = list(_records(read_text(request.path, limits.TABLE_BYTES).text))
    listed = request.header or next(each.text for each in records if each.keyword == "variables").lstrip(" =")
    names = ["".join(each).strip() for each in _NAME.findall(listed)]
    found = request.among(names)
    for name in found:
        if len(found[name]) > 1:
            raise InputError(f"the variable {name} is ambiguous: several have its name", "Rename or remove one")
    axes = [k for name in request.wanted if name in request.coordinates for k in found[name]]

    zones = [each for each in records if each.keyword == "zone"]
    times = [to_number(zone.setting("SOLUTIONTIME")) for zone in zones]
    time = max((each for each in times if each is not None), default=None)
    zones = [zone for zone, own in zip(zones, times, strict=True) if own == time]
    parts = [_zone(request, zone, names, axes) for zone in zones]
    first, last = parts[0], parts[-1]
    if len(parts) == 1:
        return Dataset(last.arrays, last.mesh, last.cell_arrays, time)
    if any(part.mesh for part in parts):
        raise InputError("there are several zones of elements at one time", "Merge them, or give each a SOLUTIONTIME")
    if all(np.array_equal(part.arrays[names[k]], first.arrays[names[k]]) for part in parts for k in axes):
        cause = "the zones of a Tecplot file have the same points, and the last is read"
        return Dataset(last.arrays, time=time, notes=[note("zones", cause)])
    rows = np.vstack([np.column_stack(list(part.arrays.values())) for part in parts])
    return Dataset(dict(zip(first.arrays, np.unique(rows, axis=0).T, strict=True)), time=time)  # zones share edges


def _records(text: str) -> Iterator[_TecplotRecord]:
    record = _TecplotRecord("", 0, "")
    for number, line in _lines(text):
        if keyword := _RECORD.match(line):
            yield record
            record = _TecplotRecord(keyword[1].lower(), number, line[keyword.end() :])
        elif line.startswith("#") or (record.words and line[:1].isalpha() and not _DATA.match(line)):
            continue
        elif record.words or (_DATA.match(line) and "=" not in line and not record.text.endswith("=")):
            has_decimal_commas = "," in line and len(line.split()) > 1 and DECIMAL_COMMAS.fullmatch(line)
            words = line.replace(",", "." if has_decimal_commas else " ").split()
            if "*" in line:
                words = _written_out(words, len(record.words))
            record.words += words
            record.lines += [number] * len(words)
        else:
            record.text += f" {line}"
    yield record


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each with its number. One that holds several records is split."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        parts = _NEXT_RECORD.split(line) if _RECORD.match(line) else [line]
        yield from ((number, part) for part in parts)


def _written_out(words: Sequence[str], before: int) -> list[str]:
    """3*0.5 stands for three values."""
    result: list[str] = []
    for word in words:
        count, value = (int(found[1]), found[2]) if (found := re.fullmatch(r"(\d+)\*(.+)", word)) else (1, word)
        check_size(8 * (before + len(result) + count))
        result += [value] * count
    return result


def _zone(request: Request, zone: _TecplotRecord, names: Sequence[str], axes: Sequence[int]) -> Dataset:
    place = f"{request.path}:{zone.line}"
    kind, corners = _ELEMENTS.get(zone.setting("ET", "ZONETYPE").removeprefix("FE"), ("", 0))
    centred = _cell_centred(zone.setting("VARLOCATION"))
    if zone.setting("VARSHARELIST", "PASSIVEVARLIST", "D") or (centred and not kind):
        cause = "a zone that shares variables, or an ordered one with values in cells, is not read"
        raise InputError(cause, "Write every variable at each point of the zone", place=place)
    sizes = [int(size) for key in ("I", "J", "K") if (size := zone.setting(key))]
    points = math.prod(sizes) if sizes else int(zone.setting("N", "NODES") or -(-len(zone.words) // len(names)))
    cells = int(zone.setting("E", "ELEMENTS")) if kind else 0
    ends = np.cumsum([0, *(cells if k in centred else points for k in range(len(names)))]).tolist()
    if len(zone.words) != (count := ends[-1] + cells * corners) or not count:
        cause = f"the zone has {len(zone.words)} numbers, where its {points} points of {len(names)} variables"
        raise InputError(f"{cause} need {count}", "Mend its sizes, or let the solver finish the file", place=place)

    in_blocks = centred or "BLOCK" in zone.setting("F", "DATAPACKING")
    needed = {k for indices in request.among(names).values() for k in indices}
    columns: list[Array] = []
    for k, name in enumerate(names):
        own = slice(ends[k], ends[k + 1]) if in_blocks else slice(k, ends[-1], len(names))
        columns.append(to_numbers(zone.words[own], "."))
        for row in np.flatnonzero(~np.isfinite(columns[k]))[: int(k in needed)]:
            cause = f"in the variable {name}, '{zone.words[own][row][:40]}' is not a finite number"
            raise InputError(cause, "Mend it", place=f"{request.path}:{zone.lines[own][row]}")
    if not kind:
        return Dataset(dict(zip(names, columns, strict=True)))
    on_points = {name: columns[k] for k, name in enumerate(names) if k not in axes and k not in centred}
    nodes = np.array(zone.words[ends[-1] :], int).reshape(cells, corners) - 1
    coordinates = np.transpose([columns[k] for k in axes])
    return on_mesh(coordinates, [(kind, nodes)], on_points, {names[k]: columns[k] for k in centred})


def _cell_centred(locations: str) -> set[int]:
    """The indices of the variables in a setting like ([3-4,6]=CELLCENTERED)."""
    spans = re.findall(r"(\d+)(?:-(\d{1,4}))?", " ".join(re.findall(r"\[([^\]]*)\]\s*=\s*CELL", locations)))
    return {k for first, last in spans for k in range(int(first) - 1, int(last or first))}
