"""What a run leaves behind, and its form as bytes: a checksum, a line of JSON, then the arrays."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pdelab.arrays import Array
from pdelab.evidence import Evidence
from pdelab.measures.columns import Row
from pdelab.studies.planning.run import Run

LATTICE, NODES = "lattice", "nodes"  # the arrays that are always read back, to compare runs by


@dataclass
class Record:
    """One finished run: its row of the table, its evidence, and small samples of each unknown.

    `seconds` is the whole run's time, and `solve_seconds` the scheme's alone. See `array_name` for the arrays.
    """

    row: Row
    seconds: float = 0.0
    solve_seconds: float = 0.0
    evidence: Evidence = field(default_factory=Evidence)  # for the diagnosis
    arrays: dict[str, Array] = field(default_factory=dict)  # histories and samples, for figures
    axes: tuple[str, ...] = ("x", "y", "z")  # the user's names; the defaults are those of records that have none
    unknowns: tuple[str, ...] = ("u",)
    geometry: str = "cartesian"

    def to_bytes(self, key: str) -> bytes:
        """The stored form, with a checksum that ties it to its key."""
        arrays = {name: values.astype("<f8" if values.itemsize == 8 else "<f4") for name, values in self.arrays.items()}
        header = vars(self) | {"arrays": {name: [values.dtype.str, values.shape] for name, values in arrays.items()}}
        header["evidence"] = vars(self.evidence)
        body = b"".join(
            [json.dumps(header, default=np.generic.item).encode(), b"\n", *(a.tobytes() for a in arrays.values())]
        )
        return _checksum(key, body) + b"\n" + body

    @classmethod
    def from_bytes(cls, data: bytes, key: str, with_arrays: bool = False) -> "Record | None":
        """The record that these bytes store; None if they are damaged, or belong to another key."""
        checksum, _, body = data.partition(b"\n")
        if checksum != _checksum(key, body):
            return None
        line, _, numbers = body.partition(b"\n")
        header = json.loads(line)
        layout, offset = header.pop("arrays"), 0
        header |= {names: tuple(header[names]) for names in ("axes", "unknowns") if names in header}
        record = cls(**header | {"evidence": Evidence.from_stored(header["evidence"])})
        for name, (kind, shape) in layout.items():
            values = np.frombuffer(numbers, kind, math.prod(shape), offset).reshape(shape)
            offset += values.nbytes
            if with_arrays or name.partition("_")[0] in (LATTICE, NODES):
                record.arrays[name] = values.copy()
        return record


Compute = Callable[[Sequence[Run]], list[Record]]


def array_name(name: str, unknown: int) -> str:
    """What an array is stored as, for the unknown of this number: `u` for the first, then `u_1`, `u_2`."""
    return f"{name}_{unknown}" if unknown else name


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).hexdigest().encode()
