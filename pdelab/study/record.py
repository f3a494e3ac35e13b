"""What a run leaves behind."""

from dataclasses import dataclass, field
from typing import Any

from pdelab.analysis.columns import Row
from pdelab.arrays import Array


@dataclass
class Record:
    row: Row
    seconds: float = 0.0
    solve_seconds: float = 0.0
    evidence: dict[str, Any] = field(default_factory=dict)  # for the diagnosis
    arrays: dict[str, Array] = field(default_factory=dict)  # histories and samples, for figures
