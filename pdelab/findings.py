"""What pdelab has to say about a result. A finding that holds for many ladders is said once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from pdelab.errors import Fault


@dataclass(frozen=True)
class Finding:
    level: Literal["note", "warning", "error"]
    tag: str  # the same for findings that differ only in their figures
    fault: Fault
    ladder: str = ""

    def __str__(self) -> str:
        return f"{self.level}: {self.fault}"


def warning(tag: str, cause: str, cure: str = "", key: str = "") -> Finding:
    return Finding("warning", tag, Fault(cause, cure, key))


def note(tag: str, cause: str, cure: str = "", key: str = "") -> Finding:
    return Finding("note", tag, Fault(cause, cure, key))


def merged(findings: Iterable[Finding], ladders: int) -> list[Finding]:
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.level, finding.tag), []).append(finding)
    result = []
    for first, *others in groups.values():
        if first.ladder:
            count = len({finding.ladder for finding in others} - {first.ladder})
            scope = f" ({first.ladder}{f'; and {count} more of the {ladders} ladders' * bool(count)})" * (ladders > 1)
        else:
            scope = f", and {len(others)} more like it" * bool(others)
        result.append(replace(first, fault=replace(first.fault, cause=first.fault.cause + scope)))
    return sorted(result, key=lambda finding: ["note", "warning", "error"].index(finding.level))
