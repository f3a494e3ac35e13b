"""What pdelab has to say about a result. A finding that holds for many ladders is said once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from pdelab.errors import Fault


@dataclass(frozen=True)
class Finding:
    """One remark on a result: how grave it is, its cause and cure, and the ladder that it is about, if any."""

    level: Literal["note", "warning", "error"]
    tag: str  # the same for findings that differ only in their figures
    fault: Fault
    ladder: str = ""

    def __str__(self) -> str:
        return f"{self.level}: {self.fault}"


def warning(tag: str, cause: str, cure: str = "", key: str = "") -> Finding:
    """A finding that puts a result in doubt. `key` is the config key to change."""
    return Finding("warning", tag, Fault(cause, cure, key))


def note(tag: str, cause: str, cure: str = "", key: str = "") -> Finding:
    """A finding that only informs. `key` is the config key that it is about."""
    return Finding("note", tag, Fault(cause, cure, key))


def merged(findings: Iterable[Finding], ladders: int) -> list[Finding]:
    """One finding for each level and tag, which says how many it stands for. Notes come first and errors last."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.level, finding.tag), []).append(finding)

    result = []
    for first, *others in groups.values():
        if first.ladder:
            count = len({finding.ladder for finding in others} - {first.ladder})
            more = f"; and {count} more of the {ladders} ladders" if count else ""
            scope = f" ({first.ladder}{more})" if ladders > 1 else ""
        else:
            scope = f", and {len(others)} more like it" if others else ""
        result.append(replace(first, fault=replace(first.fault, cause=first.fault.cause + scope)))
    return by_level(result)


def by_level(findings: Iterable[Finding]) -> list[Finding]:
    """The findings with notes first and errors last, and otherwise in their order."""
    return sorted(findings, key=lambda finding: ["note", "warning", "error"].index(finding.level))
