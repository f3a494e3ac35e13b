import io
import os
import re
import shutil
from html.parser import HTMLParser

import pytest
import yaml
from helpers import poisson, problem
from PIL import Image

from pdelab.output.report.lines import as_svg
from pdelab.output.report.statement import problem_lines

TITLE = "Тест <b>&amp; 100% $x_1$ <script>document.title = 1</script>"
AWKWARD = {
    "title": TITLE,
    "problem": "poisson",
    "params": {"test": 3},
    "grid": {"n": [8, 16]},
    "scheme": ["sor", "adi"],
    "sweep": {"case": [0, 1], "scheme.start": ["-x"]},
    "probes": {"_a|$%<i>": [0.5, 0.5], "=1+1": [0.2, 0.2]},
}


def figures(folder):
    return {path.name for path in (folder / "figures").glob("[!.]*")}


@pytest.mark.parametrize(
    ("config", "names"),
    [
        (AWKWARD, "convergence-h order-map solution surfaces history spectral-radius cost"),
        (
            {"problem": "heat-rod", "grid": {"n": 64}, "time": {"steps": [4, 8]}},
            "convergence-tau solution snapshots surface-in-time animation error-in-time",
        ),
        (
            {"problem": problem("u_t = laplace(u) + 1", "u = 0", None, "xyzt", initial=0), "grid": {"n": 4}},
            "slices snapshots animation",
        ),
    ],
)
def test_a_moved_folder_gets_the_figures_that_suit_it(cli, tmp_path, config, names):
    moved = cli("run", config).folder.rename(tmp_path / "другая папка")
    (tmp_path / "study.yaml").unlink()
    assert cli("report", moved).code == 0
    assert figures(moved) == {f"{name}.{'gif' if name == 'animation' else 'png'}" for name in names.split()}
    for name in figures(moved):
        with Image.open(moved / "figures" / name) as image:
            assert len(image.convert("RGB").getcolors(1 << 20)) > 50
            assert getattr(image, "n_frames", 1) > 2 or name.endswith("png")


def test_a_scan_is_drawn_in_every_format(cli):
    result = cli("sweep", poisson(8, "sor"), "--omega")
    cli("report", result.folder, "--format", "svg,PDF")
    assert (result.folder / "figures/scan-omega.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (result.folder / "figures/scan-omega.svg").read_bytes()
    refusal = cli("report", result.folder, "--format", "jpg")
    assert refusal.code == 2 and "unknown format 'jpg'" in refusal.err


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_text_stays_text_and_the_page_reproduces_the_study(cli):
    result = cli("run", AWKWARD, "--report")
    page = Page(result.folder / "report.html")
    assert {TITLE, "_a|$%<i>"} <= set(page.texts)
    assert {"script", "b", "i"}.isdisjoint(page.tags)
    assert page.links and all(link.startswith("data:") for link in page.links)
    latex, markdown = ((result.folder / f"tables.{kind}").read_text(encoding="utf-8") for kind in ("tex", "md"))
    assert r"\toprule" in latex and r"{Тест}{Test} \textless{}b\textgreater{}\&amp; 100\% \$x\_1\$" in latex
    assert r"| \_a\|\$%&lt;i&gt; |" in markdown
    table = (result.folder / "errors.csv").read_text(encoding="utf-8")
    assert not re.search(r"(^|,)\"?([=@]|[-+][a-z])", table, re.MULTILINE)
    config = next(text for text in page.texts if text.startswith("title:"))
    assert yaml.safe_load(io.StringIO(config))["title"] == TITLE
    assert (cli("run", config, out="again").folder / "errors.csv").read_text(encoding="utf-8") == table


def test_a_report_replaces_only_its_own_files(cli):
    folder = cli("run", poisson([4, 8], "sor")).folder
    (folder / "figures").mkdir()
    for name in ("report.html", "figures/mine.png"):
        (folder / name).write_text("mine")
    cli("report", folder)
    assert "history.png" in figures(folder)
    assert "shows earlier results" in cli("run", poisson(4)).err
    cli("report", folder)
    assert figures(folder) == {"mine.png", "solution.png", "surfaces.png"}
    assert (folder / "report.html.bak").read_text() == "mine"


def test_without_its_runs_a_folder_still_gets_a_report(cli):
    folder = cli("run", poisson([4, 8])).folder
    shutil.rmtree(folder / "runs")
    assert "lacks its stored runs" in cli("report", folder).err
    assert figures(folder) == {"convergence-h.png", "cost.png"}
    refusal = cli("report", folder / "figures")
    assert refusal.code == 2 and "not a result folder" in refusal.err


@pytest.mark.parametrize("preset", ["poisson", "variable-elliptic", "heat-plate", "heat-rod"])
def test_every_line_of_a_preset_is_typeset(preset):
    lines = problem_lines({"problem": preset, "grid": {"n": 4}})
    assert len(lines) > 3
    assert [line.text for line in lines if not as_svg(line.latex)] == []


@pytest.mark.browser
def test_the_page_works_offline_in_chromium(cli):
    from playwright.sync_api import sync_playwright

    folder = cli("run", AWKWARD | {"sweep": {"case": "0..14"}}, "--report").folder
    found = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    assert found, "install Chromium, or name it in $CHROMIUM"
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=found).new_context(offline=True)
        page, complaints = context.new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("requestfailed", lambda request: complaints.append(request.url))
        page.goto((folder / "report.html").as_uri())
        assert page.title() == page.inner_text("h1") == TITLE
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        assert len(widths) > 10 and min(widths) > 10
        page.click("summary")
        assert page.locator("details tbody tr:visible").count() == 60
        for width in (1200, 400):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert complaints == []


def test_stencils_are_drawn_side_by_side_with_their_analysis(cli):
    result = cli("run", "pulse", "--set", "grid.n=[32]", "--set", "scheme=[upwind, box]", "--report")
    assert {"schemes.png", "amplification.png"} <= figures(result.folder)
    assert "Modified equation" in (result.folder / "report.html").read_text(encoding="utf-8")
