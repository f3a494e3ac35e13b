"""Read YAML into nodes, naming the traps that it sets for people who type formulas."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import yaml

from pdelab import limits
from pdelab.errors import Fault, Faults, InputError
from pdelab.studies.config.nodes import Node, check_nesting

_QUOTES = {"“": "”", "‘": "’", "„": "“", "”": "”"}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ["str", "int", "float", "seq", "map"])}


def read_yaml(text: str, name: str, faults: Faults, numbered: bool = True) -> Node:
    """The root node of a YAML text. Faults that leave the rest readable are added to `faults`; others are raised."""
    reader = _YamlReader(name, faults, numbered)
    lines = re.sub("[\x0b\x0c\x7f-\x9f\u2028\u2029]", " ", text).split("\n")
    lines = ["" if re.fullmatch(r"```\w*\s*", line) else line for line in lines]  # pasted from Markdown
    tabs = [number for number, line in enumerate(lines) if re.match(r" *\t\s*[^\s#]", line)]
    if tabs:
        cause, cure = "the line is indented with a tab, which YAML forbids", "Indent with spaces"
        raise InputError.of(Fault(cause, cure, place=reader.place(number)) for number in tabs)
    text = "\n".join(lines).replace("\t", " ")
    try:
        documents = [node for node in reader.documents(yaml.parse(text, yaml.BaseLoader)) if node.value]
    except yaml.MarkedYAMLError as error:
        raise reader.syntax_error(error, lines) from None
    except yaml.reader.ReaderError as error:
        place = reader.place(text.count("\n", 0, error.position))
        raise InputError(f"the character U+{error.character:04X} is not allowed", "Delete it", place=place) from None
    except InputError:
        raise
    except (ValueError, OverflowError):  # from an escape such as "\U99999999"
        raise InputError("a backslash escape is not a character", "Use single quotes", place=name) from None
    if len(documents) > 1:
        raise documents[1].fault("a second YAML document starts here", "Keep one study to a file, and remove the ---")
    return documents[0] if documents else Node(None, name)


class _YamlReader:
    """Builds nodes from YAML's events, within the limits on size and nesting."""

    def __init__(self, name: str, faults: Faults, numbered: bool) -> None:
        self.name, self.faults, self.numbered = name, faults, numbered
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.count = 0

    def place(self, line: int) -> str:
        """A line of the file, counted from 0, as messages cite it."""
        return f"{self.name}:{line + 1}" if self.numbered else self.name

    def documents(self, events: Iterator[Any]) -> Iterator[Node]:
        """The root of each document."""
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                yield self.node(event, events, 0)

    def node(self, event: Any, events: Iterator[Any], depth: int) -> Node:
        """The node that starts with this event; those of its children are taken from `events`."""
        place, before = self.place(event.start_mark.line), self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"*{event.anchor} refers to no earlier anchor", "Quote the value", place=place)
            node, size = self.anchors[event.anchor]
            self._count(size, depth + _depth(node), place)
            return node
        self._count(1, depth, place)
        if event.tag not in _PLAIN_TAGS:
            raise InputError(f"the YAML tag {event.tag} is not allowed", "Remove it, or quote the value", place=place)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(_scalar(event), place)
        else:
            children = []
            while not isinstance(child := next(events), yaml.CollectionEndEvent):
                children.append((child, self.node(child, events, depth + 1)))
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            if event.flow_style:
                children = self._rejoined(children, is_mapping)
            node = Node(self._mapping(children) if is_mapping else self._list(children), place)
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - before
        return node

    def _count(self, values: int, depth: int, place: str) -> None:
        self.count += values
        if self.count > limits.CONFIG_VALUES:
            cause = (
                f"with its aliases expanded the config is too large: past the limit of {limits.CONFIG_VALUES:,} values"
            )
            raise InputError(cause, "Use a range such as 1..500 for a long sweep", place=place)
        check_nesting(depth, place)

    def _rejoined(self, children: list[tuple[Any, Node]], is_mapping: bool) -> list[tuple[Any, Node]]:
        """Report each formula that YAML cut at its commas, and put it together again to check the rest."""
        joined: list[tuple[Any, Node]] = []
        unclosed = 0
        for index, (event, node) in enumerate(children):
            bare = isinstance(event, yaml.ScalarEvent) and not event.style
            if unclosed > 0 and bare:
                opening, formula = joined[-1]
                if node.value:
                    joined[-1] = opening, replace(formula, value=f"{formula.value}, {node.value}")
                    unclosed += _unclosed(event.value)
                    if unclosed <= 0 and is_mapping:  # its empty value is still to come
                        unclosed += 1
                elif _unclosed(formula.text) <= 0:
                    unclosed = 0
                continue
            joined.append((event, node))
            unclosed = _unclosed(event.value) if bare else 0
            later = [str(other.value) for _, other in children[index + 1 : index + 200]] if unclosed > 0 else []
            if not any(_unclosed(text) < 0 for text in later):
                unclosed = 0
            else:
                cause = f"inside {{…}} or […] YAML cuts a formula at its commas, leaving '{event.value[:60]}'"
                cure = "Put the whole formula in quotes"
                if event.value.startswith("("):
                    cure += "; a range or a point takes square brackets"
                self.faults.found.append(Fault(cause, cure, place=node.place))
        return joined

    def _list(self, children: list[tuple[Any, Node]]) -> list[Node]:
        tight = [False, *(_touching_digits(one, other) for (one, _), (other, _) in pairwise(children))]
        return [
            replace(node, glued=True) if touches and (not all(tight[1:]) or re.match(r"0\d", event.value)) else node
            for touches, (event, node) in zip(tight, children, strict=False)
        ]

    def _mapping(self, children: list[tuple[Any, Node]]) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for index in range(0, len(children) - 1, 2):
            (event, key), (_, node) = children[index : index + 2]
            with self.faults.caught():
                name, node = key.text, replace(node, place=key.place)
                if node.value is None and index and _touching_digits(children[index - 1][0], event):
                    number = f"{children[index - 1][0].value},{name}"
                    raise key.fault(f"{number} has a decimal comma", f"Write {number.replace(',', '.')}")
                if node.value is None and ":" in name:  # {n:16}
                    name, value = (part.strip() for part in name.split(":", 1))
                    node = replace(node, value=value or None)
                if name == "<<":
                    merged = {k: v for item in reversed(node.items) for k, v in item.mapping.items()} | merged
                elif name in entries:
                    raise duplicate_key(name, entries[name], node)
                else:
                    entries[name] = node
        return merged | entries

    def syntax_error(self, error: yaml.MarkedYAMLError, lines: list[str]) -> InputError:
        """YAML's complaint, at the line that most likely caused it and with a cure."""
        unclosed = "flow" in (error.context or "") or "quoted" in (error.context or "")
        mark = (error.context_mark if unclosed or "simple key" in (error.context or "") else None) or error.problem_mark
        line = min(mark.line, len(lines) - 1) if mark else 0
        cure = (
            "Close every bracket and quote, and put a formula that has commas or brackets in quotes"
            if unclosed
            else "Check the indentation and the space after each colon; quote a value that holds ': ' "
            "or starts with a symbol such as | or *"
        )
        fault = Fault(
            f"not valid YAML: {error.problem}", cure, "", self.place(line), lines[line], mark.column if mark else 0
        )
        return InputError.of([*self.faults.found, fault])


def duplicate_key(name: str, first: Node, second: Node) -> InputError:
    """The error for a key that is given twice, which cites both places."""
    return second.fault(f"duplicate key '{name}': it is given twice, first at {first.place}", "Keep one, or merge them")


def _unclosed(text: str) -> int:
    return text.count("(") - text.count(")")


def _scalar(event: Any) -> str | None:
    text = event.value.strip().encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if not event.style and len(text) > 1 and _QUOTES.get(text[0]) == text[-1]:
        return text[1:-1]  # a word processor's quotes
    return None if not text or (not event.style and text in ("~", "null")) else text


def _touching_digits(one: Any, other: Any) -> bool:
    """Whether two scalars were typed like 0,5."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (one, other))
        and other.start_mark.index == one.end_mark.index + 1
        and bool(re.fullmatch(r"[-+−]?\d+", one.value))
        and bool(re.fullmatch(r"\d+([eE][-+]?\d+)?", other.value))
    )


def _depth(node: Node) -> int:
    children = node.value.values() if isinstance(node.value, dict) else node.value
    return 0 if children is None or isinstance(children, str) else 1 + max(map(_depth, children), default=0)
