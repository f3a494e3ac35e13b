"""From a path to what the file holds, whatever its format."""

import codecs
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import Dataset
from pdelab.interchange.readers.formats import exodus, gmsh, hdf5, matlab, npy, tecplot, text, vtk, xdmf
from pdelab.interchange.readers.formats.stored import Request, check_size
from pdelab.interchange.readers.sheets import first_bytes

_HEAD = 65_536  # bytes in which a format is recognised


class _Format(NamedTuple):
    """How a format's first bytes look, its suffixes, and its reader; or else the cause and the cure of its refusal."""

    signature: bytes
    suffixes: str
    read: Callable[[Request], Dataset] | tuple[str, str]


_PICKLE = "this is a pickle, which is never loaded, since it can run code", "Save the arrays with numpy.savez"
_OCTAVE = "this is Octave's own text format", "Write it with save -v7"
_TECPLOT = rb"(?i)(?=(.*\n)?[ \t]*(title\s*=[^\n]*)?variables\s*=).*(\n[ \t]*zone\b|\szone\s+\w+\s*=)"
_FORMATS = {
    "NumPy": _Format(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy|PK\x05\x06", ".npy .npz", npy.read),
    "pickle": _Format(rb"\x80[\x02-\x05]", "", _PICKLE),
    "HDF5": _Format(rb"(.{512})?\x89HDF\r\n", ".h5 .hdf5", hdf5.read),
    "MATLAB": _Format(rb"MATLAB \d\.\d MAT-file", ".mat", matlab.read),
    "Octave": _Format(rb"# Created by Octave.*\n# name:", "", _OCTAVE),
    "Exodus": _Format(rb"CDF[\x01\x02\x05]", ".e .exo .ex2", exodus.read),
    "VTK": _Format(rb"# vtk DataFile", ".vtk", vtk.read_legacy),
    "VTU": _Format(rb"\W*<(.*<)?VTKFile", ".vtu", vtk.read_vtu),
    "XDMF": _Format(rb"\W*<(.*<)?Xdmf", ".xdmf .xmf", xdmf.read),
    "Gmsh": _Format(rb"\s*\$(MeshFormat|Comments)", ".msh", gmsh.read),
    "Tecplot": _Format(_TECPLOT, "", tecplot.read),
}


def read_dataset(
    path: Path, wanted: Sequence[str], coordinates: Collection[str] = (), header: str | None = None
) -> Dataset:
    """What a solver's file holds.

    `wanted` names the axes and unknowns, `coordinates` the axes and time, and `header` a table's columns.
    """
    request = Request(path, wanted, coordinates, header)
    kind = _format_of(path)
    if kind in (None, "Tecplot", "VTK"):
        text.check_last_number(path)
    if kind is None:
        return text.read(request)
    with _reading(path, kind):
        if isinstance(read := _FORMATS[kind].read, tuple):
            raise InputError(*read)
        check_size(path.stat().st_size)
        if kind == "HDF5" and exodus.is_in_hdf5(path):
            return exodus.read(request)
        return read(request)


def _format_of(path: Path) -> str | None:
    """A file's format, from its first bytes or else its suffix; None for a table, whatever its suffix."""
    head = first_bytes(path, _HEAD)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", "replace").encode()
    for kind, each in _FORMATS.items():
        if re.match(each.signature, head.removeprefix(codecs.BOM_UTF8), re.DOTALL):
            return kind
    if not head or (b"\0" not in head and re.search(rb"(?m)^[-+\d.,; \teEdD]*\d[,; \t\r]*$", head)):
        return None
    return next((kind for kind, each in _FORMATS.items() if path.suffix.lower() in each.suffixes.split()), None)


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with errors of every type. Each becomes one that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        error.faults = [replace(fault, place=fault.place or str(path)) for fault in error.faults]
        raise
    except ImportError as error:
        cause = f"reading {kind} needs {error.name}, from the extra `formats`"
        raise InputError(cause, 'Install it with pip install "pdelab[formats]"', place=str(path)) from None
    except (Exception, SystemExit) as error:
        detail = " ".join(str(error).split())[:200].rstrip(".")
        cause = f"cannot be read as {kind}: it is damaged, cut short or of an unknown kind"
        cure = "Write it again, and let the solver close it"
        raise InputError(f"{cause} ({detail})" if detail else cause, cure, place=str(path)) from None
