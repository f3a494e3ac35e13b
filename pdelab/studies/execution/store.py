"""Finished runs, one file each, named by a hash of everything that decides the result."""

import hashlib
from pathlib import Path

from pdelab.studies.execution.files import replace_files
from pdelab.studies.execution.identity import identity
from pdelab.studies.execution.record import Record
from pdelab.studies.planning.run import Run


def key_of(run: Run) -> str:
    """The name of a run's file: a hash of the run and of the code."""
    return hashlib.sha256(repr((identity(), run, *run.norms)).encode("utf-8", "replace")).hexdigest()[:32]


class Store:
    """The `runs` folder inside a result folder."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "runs"

    def load(self, key: str, with_arrays: bool = False) -> Record | None:
        """The stored record; None if it is absent or damaged. Arrays for figures are read only if asked for."""
        try:
            return Record.from_bytes((self.path / f"{key}.run").read_bytes(), key, with_arrays)
        except OSError:
            return None

    def save(self, key: str, data: bytes) -> None:
        """Store a record's bytes under its key."""
        self.path.mkdir(exist_ok=True)
        # No need to wait for the disk: a file that a power cut damages fails its checksum.
        replace_files({self.path / f"{key}.run": data}, durable=False)
