"""Settings: a config flattened to dotted keys. A file, --set and a sweep all go through `assign`."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

from pdelab import limits
from pdelab.errors import Fault, Faults, InputError, about, amending, nearest, suggest
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.names import spelt_as
from pdelab.formulas.tokens import is_name, plain_name
from pdelab.solvers.names import ALIASES
from pdelab.studies.config.document import duplicate_key
from pdelab.studies.config.keys import KEYS, TYPED_KEYS, children, key_at
from pdelab.studies.config.nodes import Node
from pdelab.studies.config.words import folded, match

_SHORT_FOR = {"problem.boundary": "all", "scheme": "name"}
_ALTERNATIVES = (("time.steps", "time.tau", "time.courant"), ("grid.n", "grid.h"))  # setting one drops the others


@dataclass
class Settings:
    """A config as a flat mapping from dotted keys, such as grid.n, to their values."""

    name: str  # of the file, for messages
    entries: dict[str, Node] = field(default_factory=dict)

    def copy(self) -> "Settings":
        """Settings that can be overridden without changing these."""
        return Settings(self.name, dict(self.entries))

    @property
    def is_typed(self) -> bool:
        """Whether the scheme has lines or a stepper of the user's own."""
        return any(key in self.entries for key in TYPED_KEYS)

    def text(self, key: str) -> str | None:
        """The single value of a key, if it is given."""
        return self.entries[key].text if key in self.entries else None

    def listed(self, key: str) -> list[Node]:
        """The values that a key lists; none if it is not given."""
        return self.entries[key].items if key in self.entries else []

    def section(self, path: str) -> dict[str, Node]:
        """The entries under a path, by the rest of their keys."""
        return {key[len(path) + 1 :]: node for key, node in self.entries.items() if key.startswith(f"{path}.")}

    def place(self, key: str) -> str:
        """The line that sets a key or, failing that, its nearest section."""
        while key:
            if node := self.entries.get(key) or next(iter(self.section(key).values()), None):
                return node.place
            key = key.rpartition(".")[0]
        return self.name

    def locating(self) -> AbstractContextManager[None]:
        """Give the faults that are raised inside the lines of their keys."""
        return amending(self.located)

    def located(self, fault: Fault) -> Fault:
        """The fault, with the line of its key."""
        return fault if fault.place else replace(fault, place=self.place(fault.key))

    def override(self, path: str, node: Node) -> None:
        """Replace whatever a full key held."""
        if path.startswith("params.") and (known := spelt_as(path.removeprefix("params."), self.section("params"))):
            path = f"params.{known}"
        replaced = next(([*keys] for keys in _ALTERNATIVES if path in keys), [path])
        if path.startswith("problem.domain."):  # assigned in its place, since the order of the axes matters
            replaced = []
        self.entries = {k: v for k, v in self.entries.items() if k not in replaced and not k.startswith(f"{path}.")}
        faults = Faults()
        self.assign(path, node, faults)
        faults.raise_any()

    def assign(self, path: str, node: Node, faults: Faults) -> None:
        """Check a value, and enter it under its key, or each of its parts under theirs."""
        with faults.caught(path):
            if path == "scheme" and isinstance(node.value, list):
                self.entries[path] = replace(node, value=[self._scheme(item, faults) for item in node.items])
            elif path in _SHORT_FOR and isinstance(node.value, str | list):
                if path == "scheme" and len(node.separated()) > 1:
                    self.assign(path, replace(node, value=node.separated()), faults)
                else:
                    self.assign(f"{path}.{_SHORT_FOR[path]}", node, faults)
            elif path == "scheme.name" and self.is_typed:
                self.entries[path] = replace(node, value=node.text)
            elif path == "problem" and isinstance(node.value, str):
                self.entries[path] = node
            elif path in KEYS or not children(path):
                self.entries[path] = _checked(path, node)
            elif node.value is not None:
                self._assign_each(path, node, faults)

    def _assign_each(self, path: str, node: Node, faults: Faults) -> None:
        seen: dict[str, Node] = {}
        if path == "params" and len(node.mapping) > limits.PARAMETERS:
            raise node.fault(f"too many params: past the limit of {limits.PARAMETERS:,}")
        entries = list(node.mapping.items())
        if path == "scheme":  # the stencil comes first, since beside one the name may be any label
            entries.sort(key=lambda entry: f"scheme.{folded(entry[0])}" not in TYPED_KEYS)
        for name, child in entries:
            with faults.caught():
                key = child_key(path, name, child)
                if key in seen:
                    raise duplicate_key(name, seen[key], child)
                seen[key] = child
                self.assign(key, child, faults)

    def _scheme(self, node: Node, faults: Faults) -> Node:
        alone = Settings(self.name)
        if node.value is None or isinstance(node.value, list):
            raise node.fault("an entry is not a scheme", "Give a name, or a mapping with name and options")
        alone.assign("scheme", node, faults)
        entry: dict[str, Node] = {}
        for key, each in alone.section("scheme").items():
            section, _, name = key.partition(".")
            if name:
                earlier = entry[section].mapping if section in entry else {}
                entry[section] = Node({**earlier, name: each}, each.place)
            else:
                entry[section] = each
        return replace(node, value=entry)

    def plain(self) -> dict[str, Any]:
        """The config that these settings stand for."""
        config: dict[str, Any] = {}
        for key, node in sorted(self.entries.items(), key=lambda entry: children("").index(entry[0].split(".")[0])):
            *sections, last = key.split(".", 1 if key.startswith(("params.", "sweep.", "probes.")) else -1)
            targets = [config]
            for section in sections:
                found = targets[0].setdefault(section, {})
                targets = found if isinstance(found, list) else [found]
            for target in targets:
                target[last] = node.value if key == "title" else node.plain()
        return config


def child_key(path: str, name: str, node: Node) -> str:
    """The full key of an entry in a section, in its standard spelling."""
    known = children(path)
    if known == ["*"]:
        with about(path):
            return f"{path}.{_OWN_NAMES[path](name, node)}"
    if found := match(name, known):
        return f"{path}.{found}" if path else found
    homes = [key.rpartition(".")[0] for key in KEYS if key.endswith(f".{folded(name)}")]
    if homes or (path and match(name, children(""))):
        cure = f"It belongs under {homes[0]}" if homes else "It belongs at the top level: do not indent it"
    else:
        cure = suggest(name, known)
    raise InputError(f"unknown key '{name[:60]}'", cure, key=path, place=node.place)


def full_key(typed: str, node: Node) -> str:
    """The key that --set or a sweep means. A bare name is a parameter, unless it is a top-level key."""
    head, *rest = typed.strip().split(".", 1)
    if not rest and head not in children(""):
        return child_key("params", head, node)
    path = child_key("", head, node)
    for name in rest if children(path) == ["*"] else [part for tail in rest for part in tail.split(".")]:
        if not children(path):
            raise node.fault(f"unknown key '{typed[:60]}'", f"{path} has no parts")
        path = child_key(path, name, node)
    return path


def formula_name(name: str, node: Node) -> str:
    """A name of the user's own that formulas are to use, in its standard spelling."""
    if not is_name(name) or name in ("and", "or", "not"):
        raise node.fault(f"'{name[:60]}' cannot be a name in a formula", "Use letters, digits and _, a letter first")
    return plain_name(name)


def _abbreviation_name(key: str, node: Node) -> str:
    """A name, or a function's name with those of its arguments."""
    name, bracket, rest = key.partition("(")
    if not (bracket and rest.rstrip().endswith(")")):
        if bracket:
            raise node.fault(f"'{key[:60]}' lacks its closing bracket", "Between { }, put a key with a comma in quotes")
        return formula_name(key, node)
    arguments = [formula_name(each.strip(), node) for each in rest.rstrip()[:-1].split(",")]
    if len(set(arguments)) < len(arguments):
        raise node.fault(f"'{key[:60]}' has two arguments of one name", "Rename one")
    return f"{formula_name(name.strip(), node)}({', '.join(arguments)})"


def _table(node: Node) -> Node:
    """A Butcher table, with its keys in their standard spelling."""
    table = {match(name, ["A", "b"]) or name: each for name, each in node.mapping.items()}
    if sorted(table) != ["A", "b"]:
        cure = "Write {A: [[0, 0], [1, 0]], b: [1/2, 1/2]}. Its c are the sums of A's rows, and its order is computed"
        raise node.fault(f"a table has A and b, and this has {' and '.join(map(str, table))[:60] or 'nothing'}", cure)
    return replace(node, value=table)


def _parameter_name(name: str, node: Node) -> str:
    name = formula_name(name, node)
    if name in COORDINATES:
        raise node.fault(f"'{name}' is a coordinate, so it cannot be a parameter", "Rename it")
    return name


def _swept_name(name: str, node: Node) -> str:
    if full_key(name, node).split(".")[0] in ("title", "sweep", "probes", "norms", "expect"):
        raise node.fault(f"'{name}' cannot be swept", "Sweep a parameter, or a key of problem, grid, time or scheme")
    return name


def _coordinate_name(name: str, node: Node) -> str:
    name = formula_name(name, node)
    if "_" in name:
        raise node.fault(f"the coordinate '{name}' could not be a subscript, as x is in u_x", "Drop the underscore")
    return name


# The sections whose keys are the user's own, each with the check of a name.
_OWN_NAMES = {
    "params": _parameter_name,
    "sweep": _swept_name,
    "probes": lambda name, node: name,
    "problem.domain": _coordinate_name,
    "grid.stretch": _coordinate_name,
    "scheme.let": _abbreviation_name,
}


def _checked(path: str, node: Node) -> Node:
    """The value, if it has the right shape, with a word in its standard spelling."""
    key = key_at(path)
    if key.kind == "equations" and isinstance(node.value, list):
        return replace(node, value=[_checked(path, replace(item, value=item.text)) for item in node.items])
    if key.kind == "by unknown" and isinstance(node.value, dict):
        entries = node.mapping.items()
        return replace(node, value={formula_name(name, each): replace(each, value=each.text) for name, each in entries})
    if key.kind == "stepper" and isinstance(node.value, dict):
        return _table(node)
    if key.kind in ("text", "formula", "equations", "by unknown", "word", "stepper"):
        text = "" if key.kind == "text" and node.value is None else node.text
        aliases = ALIASES if path in ("scheme.name", "scheme.stepper") else {}
        word = match(text, [*key.words, *aliases])
        if word is None and key.kind in ("word", "stepper"):
            if path == "scheme.name" and "[" in node.text:
                raise node.fault("this is a stencil, and no name", "Write it under scheme.stencil")
            close = nearest(node.text, aliases) if not nearest(node.text, key.words) else None
            raise node.fault(
                f"unknown word '{node.text[:60]}'", suggest(aliases[close] if close else node.text, key.words)
            )
        return replace(node, value=aliases.get(word, word) if word else text)
    if key.kind == "pair" and len(node.separated()) != 2:
        cure = "Write [start, end], with a decimal point rather than a decimal comma"
        raise node.fault(f"a range has two entries, not {len(node.separated())}", cure)
    return node if key.kind in ("values", "expectations") else replace(node, value=node.separated())
