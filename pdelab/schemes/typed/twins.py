"""Each scheme that has a name, as YAML to copy into a config. It imports no numerical library."""

import textwrap
from collections.abc import Iterator
from functools import cache
from importlib import resources

import yaml

from pdelab.schemes.typed.catalogue import Entry

_WIDTH = 80  # of a comment


@cache
def _twins() -> dict[str, dict[str, dict[str, str]]]:
    return dict(yaml.safe_load(resources.files(__package__).joinpath("twins.yaml").read_bytes()))


def method_text(name: str, summary: str, transient: bool) -> str:
    """A built-in method as a typed scheme on its model problem; or only a comment, if it cannot be typed."""
    twin = _twins()["transient" if transient else "steady"].get(name)
    if twin is None:
        return _comment(f"{name}: {summary}.", f"It has no text in the notation of stencils. Use scheme: {name}.")
    comment = _comment(f"{name}: {summary}.", f"For {twin['problem']}.", twin.get("remark", ""))
    return _block(comment, name, twin["scheme"])


def stencil_texts(entry: Entry) -> Iterator[str]:
    """A named stencil as a typed one, for each dimension that it has."""
    for dim, lines in enumerate(entry.stencils, 1):
        comment = _comment(
            f"{entry.name}: {entry.summary}.",
            f"For {entry.equation}" + (f", in {dim}D." if len(entry.stencils) > 1 else "."),
            "Give its constants under params." if entry.let else "",
            f"This is for {entry.mirror} > 0. Otherwise exchange left and right." if entry.mirror else "",
            f"The sides must be {' or '.join(entry.sides)}." if entry.sides else "",
        )
        keys: dict[str, object] = {"let": dict(entry.let)} if entry.let else {}
        keys["stencil"] = lines[0] if len(lines) == 1 else list(lines)
        yield _block(comment, entry.name, yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=100))


def _comment(*sentences: str) -> str:
    return "\n".join(f"# {line}" for each in sentences for line in textwrap.wrap(each, _WIDTH - 2))


def _block(comment: str, name: str, keys: str) -> str:
    return f"{comment}\nscheme:\n  name: my-{name}\n{textwrap.indent(keys.rstrip(), '  ')}"
