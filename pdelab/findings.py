"""What pdelab has to say about a result. A finding that holds for many ladders is said once."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pdelab.errors import Fault


@dataclass(frozen=True)
class Finding:
    """One remark on a result. Its words are for people: code goes by its `code`, its place and its `fields`.

    The code names the kind of remark, and holds no figure and no name of the user's. The fields tell remarks of one
    kind apart, as by their unknown or their side. The place is the ladder's name, and the key and line of the fault.
    """

    level: Literal["note", "warning", "error"]
    code: str
    fault: Fault
    ladder: str = ""
    fields: Mapping[str, Hashable] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return f"{self.level}: {self.fault}"

    def with_cause(self, cause: str) -> "Finding":
        """This finding, with its cause in other words."""
        return replace(self, fault=replace(self.fault, cause=cause))


def warning(code: str, cause: str, cure: str = "", key: str = "", **fields: Hashable) -> Finding:
    """A finding that puts a result in doubt. `key` is the config key to change."""
    return Finding("warning", code, Fault(cause, cure, key), fields=fields)


def note(code: str, cause: str, cure: str = "", key: str = "", **fields: Hashable) -> Finding:
    """A finding that only informs. `key` is the config key that it is about."""
    return Finding("note", code, Fault(cause, cure, key), fields=fields)


def merged(findings: Iterable[Finding], ladders: int) -> list[Finding]:
    """The first of all findings with the same level, code and fields, which says how many it stands for."""
    groups: dict[Hashable, list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.level, finding.code, frozenset(finding.fields.items())), []).append(finding)

    result = []
    for first, *others in groups.values():
        if first.ladder:
            count = len({finding.ladder for finding in others} - {first.ladder})
            more = f"; and {count} more of the {ladders} ladders" if count else ""
            scope = f" ({first.ladder}{more})" if ladders > 1 else ""
        else:
            scope = f", and {len(others)} more like it" if others else ""
        result.append(first.with_cause(first.fault.cause + scope))
    return by_level(result)


def by_level(findings: Iterable[Finding]) -> list[Finding]:
    """The findings with notes first and errors last, and otherwise in their order."""
    return sorted(findings, key=lambda finding: ["note", "warning", "error"].index(finding.level))
