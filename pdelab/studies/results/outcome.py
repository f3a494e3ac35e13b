"""The outcome of a study: its tables, and what there is to say about them."""

from dataclasses import dataclass, field
from typing import Any

from pdelab.findings import Finding
from pdelab.measures.columns import OPTIONAL_ERRORS, Row
from pdelab.studies.results.table import Table


@dataclass
class LadderRows:
    """The rows of one ladder."""

    name: str
    rows: list[Row]
    against: str = "h"  # the column that orders are taken against
    power: float = 1  # to which that column is raised to give a length or a time
    options: str = ""  # of its scheme, if nothing else tells it from another ladder


@dataclass
class Outcome:
    """All that a command found: its tables, its findings, and what is needed to repeat it."""

    command: str
    title: str
    tables: dict[str, Table]  # by file name
    findings: list[Finding] = field(default_factory=list)
    series: list[LadderRows] = field(default_factory=list)
    swept: list[str] = field(default_factory=list)
    probes: list[str] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)  # of each row's stored run
    invocation: str = ""  # a command that gives this outcome, with the config saved as study.yaml

    @property
    def rows(self) -> list[Row]:
        """The rows of every ladder, in order."""
        return [row for each in self.series for row in each.rows]

    @property
    def error_columns(self) -> list[str]:
        """The columns that have orders, and are worth a figure."""
        if "orders.csv" in self.tables:
            columns = self.tables["orders.csv"].columns
            return [name for name in columns if f"order_{name}" in columns]
        optional = [name for name in OPTIONAL_ERRORS if any(f"order_{name}" in row for row in self.rows)]
        return [name for name in ("C_h", "L2_h", *optional, "difference") if any(row.get(name) for row in self.rows)]

    @property
    def failed(self) -> bool:
        """Whether any finding is an error."""
        return any(finding.level == "error" for finding in self.findings)
