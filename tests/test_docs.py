"""The docs say what the code does."""

import re
import runpy
import shlex

import pytest
from helpers import ROOT, poisson

import pdelab
from pdelab.config.keys import KEYS
from pdelab.schemes.registry import STEADY

PAGES = runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"]
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", PAGES)
def test_generated_page_is_current(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == PAGES[name](), "run `make docs`"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/your-own-scheme.md", "docs/stencils.md"])
def test_each_command_prints_what_is_shown_for_the_config_above_it(cli, page):
    blocks, config, count = re.findall(r"```(yaml|text)\n([^`]*)```", (ROOT / page).read_text(encoding="utf-8")), "", 0
    for kind, text in blocks:
        line, _, shown = text.partition("\n")
        if kind == "yaml":
            config = text
        elif line.startswith("$ pdelab") and "study.yaml" in line:
            _, _, command, _, *options = shlex.split(line)
            result, count = cli(command, config, *options), count + 1
            assert shown.strip()
            for part in shown.strip().split("\n\n"):
                assert part in result.out + result.err
    assert count


def test_links_lead_somewhere():
    links = [
        (page, link) for page in DOCS for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_scheme_in_the_architecture_page_works(monkeypatch):
    (source,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    exec(source, names)
    monkeypatch.setitem(STEADY, "line-jacobi", names["LINE_JACOBI"])
    monkeypatch.setitem(KEYS, "scheme.name", KEYS["scheme.name"]._replace(words=tuple(STEADY)))
    table = pdelab.run(poisson(16, ["jacobi", "line-jacobi"]))
    assert table.C_h[1] == pytest.approx(table.C_h[0], rel=2e-3)
    assert table.rho[1] == pytest.approx(table.rho[0] ** 2, rel=2e-3)
