"""What a column's name says about the size of a grid."""

import re
from enum import Enum

from pdelab.interchange.readers.layout import key_of, without_unit


class Measure(Enum):
    """What a size can be."""

    LENGTH = "a length"
    AREA = "the square of a length"
    COUNT = "a count along one axis"
    TOTAL = "a count of the whole grid"
    EITHER = "a length or a count"


SHORT_NAMES = ("h", "dx", "n", "cells", "tau", "dt")  # which outrank any other name, in this order

_THINGS = (
    r"cell|el|ele|elem|element|dof|degreesoffreedom|unknown|node|point|pt|vertice|vertex|vert|triangle|tet|zone(?=s)"
    r"|tetrahedra|quad|hex|volume(?=s)|particle|eq|equation|ячеек|узлов|элементов"
)
_WHOLE = rf"(n|nb|no|num|number|total|ntotal)?(of)?(total|active|grid|mesh)?({_THINGS})s?(count|number|total)?"
_EXTENT = r"(size|width|length|spacing|step|diameter|diam)"
_LENGTH_UNIT = re.compile(r"(?i)[\s_(\[,/]+(in )?([nuµμmck]?m|inch|in|ft|microns?|deg)[)\]]?$")
_NAMES = {
    Measure.COUNT: (
        rf"n[xyzijkrt]?|1/(h|dx|dt|tau)|(n|num|number)?(of)?(intervals|(sub)?divisions|(time)?steps)|n?div"
        rf"|({_WHOLE}|n)(per|along|in|/)(each)?(side|axis|edge|direction|dim|dimension|[xyz])"
    ),
    Measure.TOTAL: rf"{_WHOLE}|n[evpc]|ntot(al)?|n(1)?\^[23]",
    Measure.AREA: r"(h|dx)(\^2|\*\*2)",
    Measure.LENGTH: (
        rf"(max|mean|avg|average)?(h[xyz]?|(d|delta|δ|∆)[xyzrt])(max|mean|avg)?|tau|τ|1/nx?|spacing|шаг(сетки)?"
        rf"|(max|mean|avg|average)?(element|elem|cell|edge|step|timestep){_EXTENT}|timestep"
        r"|(mesh|grid)(spacing|width|step)|lc"
    ),
    Measure.EITHER: r"(mesh|grid)?(size|resolution)|res|hmin|размер",
}


def measure_of(name: str) -> Measure | None:
    """What a column of this name measures, if it is a size. A unit or a formula may follow, as in h=sqrt(1/N)."""
    if key_of(name) in SHORT_NAMES:
        return {"n": Measure.COUNT, "cells": Measure.TOTAL}.get(key_of(name), Measure.LENGTH)
    stem = name.partition("=")[0].strip()
    has_length = _LENGTH_UNIT.search(stem)
    word = re.sub(r"[\s_.#$\\{}-]", "", without_unit(_LENGTH_UNIT.sub("", stem).replace("²", "^2"))).casefold()
    found = next((measure for measure, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)
    return Measure.LENGTH if has_length and (found is Measure.EITHER or word in ("mesh", "grid", "step")) else found


def counts_cells(name: str) -> bool:
    """Whether a name counts cells. Counts of nodes or unknowns do not grow exactly as a power of 1/h."""
    return bool(re.search(r"(?i)cell|el|tri|tet|quad|hex|zone|vol|^n[ec]$", name))
