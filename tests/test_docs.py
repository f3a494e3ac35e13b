"""The docs say what the code does."""

import re
import runpy

import pytest
from helpers import ROOT, poisson

import pdelab
from pdelab.solvers.registry import STEADY
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.shipped import shipped

PAGES = runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"]
outputs = runpy.run_path(str(ROOT / "docs/examples.py"))["outputs"]
DOCS = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
INDEX = ROOT / "docs/README.md"


@pytest.mark.parametrize("name", PAGES)
def test_generated_page_is_current(name):
    assert DOCS[ROOT / "docs" / name] == PAGES[name](), "run `make docs`"


@pytest.mark.parametrize("page", [page for page in DOCS if page != INDEX], ids=lambda page: page.stem)
def test_every_example_runs_and_prints_what_is_shown(page):
    assert re.search("^```(console|python)", DOCS[page], re.M), "every page has an example"
    for output in outputs(DOCS[page]):
        assert output.is_true, f"shown:\n{output.shown}\nprinted:\n{output.printed}"


def test_a_false_example_is_caught():
    (output,) = outputs("```console\n$ pdelab --version\npdelab 0.0\n```\n")
    assert not output.is_true
    for page in ("```console\n$ pdelab run nothing\n```\n", "```yaml\nproblem: poisson\n```\n", "```bash\nls\n```\n"):
        with pytest.raises(AssertionError):
            outputs(page)


def test_the_make_targets_that_are_named_exist():
    named = {target for text in DOCS.values() for target in re.findall(r"(?:^|`)make ([a-z-]+)", text, re.M)}
    assert {"run", "test"} <= named <= set(re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.M))


def prose(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", prose(text), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose(DOCS[page]))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def test_links_lead_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in DOCS
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(DOCS[target]))
    ]
    assert broken == []


def test_the_index_has_every_page_and_the_gallery_every_study():
    assert set(DOCS) - {target for target, _ in links(INDEX)} == {INDEX, ROOT / "README.md"}
    pictures = [target for target, _ in links(ROOT / "docs/gallery.md") if target.suffix == ".png"]
    assert sorted(picture.name.partition(".")[0] for picture in pictures) == sorted(shipped())


def test_the_scheme_in_the_architecture_page_works(monkeypatch):
    (source,) = re.findall(r"```python\n(.*?)```", DOCS[ROOT / "docs/architecture.md"], re.DOTALL)
    names = {}
    exec(source, names)
    monkeypatch.setitem(STEADY, "line-jacobi", names["LINE_JACOBI"])
    monkeypatch.setitem(KEYS, "scheme.name", KEYS["scheme.name"]._replace(words=tuple(STEADY)))
    table = pdelab.run(poisson(16, ["jacobi", "line-jacobi"]))
    assert table.C_h[1] == pytest.approx(table.C_h[0], rel=2e-3)
    assert table.rho[1] == pytest.approx(table.rho[0] ** 2, rel=2e-3)
