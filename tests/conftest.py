import csv
import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pdelab.cli.main import main

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=20_000)
settings.load_profile("quick")


@dataclass
class Result:
    code: int
    out: str
    err: str
    folder: Path

    def table(self, name="errors.csv"):
        with (self.folder / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in a scratch folder. A mapping, or text of several lines, is saved as study.yaml first."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(command, *arguments, out="out"):
        arguments = list(arguments)
        if arguments and (isinstance(arguments[0], dict | bytes) or "\n" in str(arguments[0])):
            text = json.dumps(arguments[0]) if isinstance(arguments[0], dict) else arguments[0]
            Path("study.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
            arguments[0] = "study.yaml"
        writes = command in ("run", "sweep", "analyze", "verify", "order", "gci")
        code = main([command, *map(str, arguments), *["--out", out] * writes])
        return Result(code, *capsys.readouterr(), tmp_path / out)

    return call
