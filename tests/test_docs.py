"""The docs say what the code does."""

import re
import runpy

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


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_each_config_prints_the_output_shown_below_it(cli, page):
    text = (ROOT / page).read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n([^`]*)```\s*```text\n([^`]*)```", text)
    assert examples
    for config, shown in examples:
        result = cli("run", config)
        expected = shown.split("\n", 1)[1].strip()
        assert expected and expected in result.out + result.err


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
