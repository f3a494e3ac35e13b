"""The report's LaTeX compiles, keeps users' text, and fits the page."""

import re
import subprocess

import pytest
from helpers import problem

pytestmark = pytest.mark.compilers

TITLE = 'Тест ґ Ω Α ∂u ∇ ≤ Δx² uₙ Θέμα café ŧ 熱 🔥 & 100% $x_1$ \\input{x} "a" ^^5c [b] ~ #'
WIDE = {
    "title": TITLE,
    "problem": problem("Θ_t + ж*Θ_x = div(Ω*grad(Θ)) + Α_коэф*f", "robin", "exp(x - t)*sin(3*y)", "xyt"),
    "params": {"ж": 2, "Α_коэф": 1, "f": "0", "Ω": 1},
    "grid": {"n": [4, 8, 16], "layout": "cell", "convection": "exponential"},
    "time": {"steps": "n"},
    "scheme": ["tr-bdf2", "approximate-factorization"],
    "sweep": {"Ω": ["1 + x*y*exp(-x^2)*cos(pi*y/4)^2 + sin(x*y)^2/10 + x^4*y^4/100 + 1/1000", 2], "ж": [1, 2, 3]},
    "probes": {name: [0.5, 0.5] for name in ("центр", "ΔΘ", "WWW_MMM_a_very_long_name_for_a_probe_WWW_MMM", "ЖЩШ")},
}


def compiled(engine, file):
    """The log of the second pass, in which a long table has found its widths."""
    for _ in range(2):
        done = subprocess.run(
            [engine, "-interaction=nonstopmode", "-halt-on-error", file.name], cwd=file.parent, capture_output=True
        )
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    log = file.with_suffix(".log").read_text(errors="replace")
    assert re.findall(r"Overfull .*|Missing character.*|Float too large.*", log) == []
    return log


@pytest.mark.parametrize("engine", ["pdflatex", "lualatex"])
def test_any_text_compiles_and_wide_tables_fit(cli, engine):
    folder = cli("run", WIDE, "--report").folder
    log = compiled(engine, folder / "report.tex")
    assert engine != "pdflatex" or "T2A" in log  # so Cyrillic is set as such
    for size in ("10pt", "12pt"):
        paper = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs,longtable}}"
        (folder / "paper.tex").write_text(paper + r"\begin{document}\input{tables}\input{tables}\end{document}")
        compiled(engine, folder / "paper.tex")


@pytest.mark.parametrize(
    "command",
    [
        ["run", "pulse", "--set", "grid.n=[50,100]"],
        ["run", "reaction-diffusion", "--set", "grid.n=[4,8,16]"],
        ["run", "poisson-schemes", "--set", "grid.n=[4,8]"],
        ["run", "sphere"],
        ["run", "string"],
        ["analyze", "heat-plate-factored"],
    ],
    ids=lambda command: command[1],
)
def test_each_kind_of_method_compiles(cli, command):
    assert "Output written" in compiled("pdflatex", cli(*command, "--report").folder / "report.tex")
