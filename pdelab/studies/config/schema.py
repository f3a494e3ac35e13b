"""A JSON Schema of the config, for completion in editors. It knows only the standard spelling of each word."""

from typing import Any

from pdelab.measures.columns import MEASURED, STATUSES
from pdelab.solvers.names import ALIASES
from pdelab.studies.config.keys import KEYS, TYPED_KEYS, children
from pdelab.studies.config.presets import presets

Schema = dict[str, Any]
_FORMULA: Schema = {"type": ["string", "number"]}


def _list(item: Schema, **bounds: int) -> Schema:
    return {"type": "array", "items": item, "minItems": 1, **bounds}


_TABLE: Schema = {
    "type": "object",
    "properties": {"A": _list(_list(_FORMULA)), "b": _list(_FORMULA)},
    "required": ["A", "b"],
    "additionalProperties": False,
}


def _one_or_more(item: Schema) -> Schema:
    return {"anyOf": [item, _list(item)]}


def _expectation() -> Schema:
    bounds = {"anyOf": [_FORMULA, _list(_FORMULA, maxItems=2)]}
    known = dict.fromkeys(("order", *MEASURED), bounds)
    known |= {"status": _one_or_more({"enum": list(STATUSES)}), "where": {"type": "object"}}
    return {"type": "object", "properties": known, "additionalProperties": bounds}


def _value(path: str) -> Schema:
    key = KEYS[path]
    words = [*key.words, *(ALIASES if path == "scheme.name" else ())]
    word_or_formula = {"anyOf": [{"enum": words}, _FORMULA]} if words else _FORMULA
    shapes = {
        "text": _FORMULA,
        "formula": word_or_formula,
        "equations": _one_or_more(word_or_formula),
        "by unknown": {"anyOf": [_FORMULA, {"type": "object", "additionalProperties": _FORMULA}]},
        "word": {"enum": words},
        "pair": _list(_FORMULA, minItems=2, maxItems=2),
        "point": {"anyOf": [_FORMULA, _list(_FORMULA, maxItems=3)]},
        "rungs": {"anyOf": [_FORMULA, _list({"anyOf": [_FORMULA, _list(_FORMULA, maxItems=3)]})]},
        "formulas": _one_or_more(_FORMULA),
        "stepper": {"anyOf": [{"enum": words}, _TABLE]},
        "values": {"type": ["array", "string", "number"]},
        "expectations": _one_or_more(_expectation()),
    }
    description = f"{key.meaning} Default: {key.default}." if key.default else key.meaning
    return {"description": description, **shapes[key.kind]}


def _section(path: str) -> Schema:
    if path in KEYS:
        return _value(path)
    if children(path) == ["*"]:
        return {"type": "object", "description": KEYS[f"{path}.*"].meaning, "additionalProperties": _value(f"{path}.*")}
    properties = {name: _section(f"{path}.{name}".lstrip(".")) for name in children(path)}
    mapping = {"type": "object", "properties": properties, "additionalProperties": False}
    if path == "problem":
        return {"anyOf": [{"enum": list(presets())}, mapping | {"required": ["domain", "equation"]}]}
    if path == "problem.boundary":
        return {"anyOf": [properties["all"], mapping]}
    if path != "scheme":
        return mapping
    has_lines = [{"required": [key.removeprefix("scheme.")]} for key in TYPED_KEYS]
    typed = mapping | {"properties": properties | {"name": _FORMULA}, "anyOf": has_lines}
    return _one_or_more({"anyOf": [properties["name"], mapping, typed]})


def schema() -> Schema:
    """The schema of a whole config."""
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A pdelab study"}
    return {**heading, **_section(""), "required": ["problem"]}
