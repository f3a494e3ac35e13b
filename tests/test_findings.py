"""Findings are told apart by their codes and fields, never by their words."""

import json

from helpers import poisson

from pdelab.findings import merged, note, warning
from pdelab.studies.results.folder import read_outcome


def test_findings_merge_by_level_code_and_fields():
    findings = [
        warning("blunder", "first", unknown="u"),
        warning("blunder", "first", unknown="v"),
        warning("blunder", "in other words", unknown="u"),
        warning("corner", "first", unknown="u"),
        note("blunder", "first", unknown="u"),
    ]
    assert [(each.level, each.code, each.fields["unknown"], each.fault.cause) for each in merged(findings, 1)] == [
        ("note", "blunder", "u", "first"),
        ("warning", "blunder", "u", "first, and 1 more like it"),
        ("warning", "blunder", "v", "first"),
        ("warning", "corner", "u", "first"),
    ]


def test_a_folder_keeps_the_options_that_tell_ladders_apart(cli):
    result = cli("run", poisson([4, 8], [{"name": "sor", "omega": 1.2}, {"name": "sor", "omega": 1.5}, "direct"]))
    assert "sor (omega = 1.2)" in result.out
    options = ["omega = 1.2", "omega = 1.5", ""]
    assert [each.options for each in read_outcome(result.folder)[0].series] == options

    path = result.folder / "run.json"
    manifest = json.loads(path.read_text(encoding="utf-8"))
    assert list(manifest["ladders"][0]) == ["name", "rows", "against", "power"]
    del manifest["ladder_options"]  # as earlier releases wrote it
    path.write_text(json.dumps(manifest), encoding="utf-8")
    assert [each.options for each in read_outcome(result.folder)[0].series] == options
