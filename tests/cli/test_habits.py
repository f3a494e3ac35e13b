"""Help, completion, quick answers, and tables that fit the terminal."""

import errno
import io
import os
import subprocess
import sys
from itertools import chain
from pathlib import Path

import pytest
from helpers import poisson, problem

from pdelab.cli.help import GROUPS
from pdelab.output.terminal import write
from pdelab.solvers.names import summaries_for
from pdelab.solvers.registry import schemes_for

COMMANDS = list(chain.from_iterable(GROUPS.values()))


def test_the_help_gives_each_command_a_whole_line_and_an_example(cli):
    text = cli("--help").out
    assert max(map(len, text.splitlines())) <= 80 and "..." not in text.partition("\n")[2]
    for command in COMMANDS:
        assert f"{command.function.__doc__}\n" in text and f"pdelab {command.example}\n" in text
        assert command.example in cli(command.name, "--help", out=".").out


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("pdelab exp", ["export"]),
        ("pdelab run heat-rod-", ["heat-rod-mine.yaml", "heat-rod-stability", "heat-rod-variable"]),
    ],
)
def test_the_shell_completes_commands_and_configs(tmp_path, words, offered):
    (tmp_path / "heat-rod-mine.yaml").touch()
    asked = {"_PDELAB_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    command = [sys.executable, "-m", "pdelab"]
    done = subprocess.run(command, env=os.environ | asked, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == offered


def test_list_and_init_load_no_numerical_library(tmp_path):
    script = (
        "import sys; from pdelab.cli.main import main; main(['list']); main(['init', 'pulse']); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "tr-bdf2" in done.stdout and (tmp_path / "pulse.yaml").exists()
    assert {"numpy", "scipy", "sympy", "pandas", "matplotlib"}.isdisjoint(done.stdout.split())


@pytest.mark.parametrize("transient", [False, True])
def test_every_scheme_is_listed(transient):
    assert list(summaries_for(transient)) == list(schemes_for(transient))


def rules(text):
    return [line for line in text.splitlines() if line.startswith("---")]


def test_a_wide_study_is_one_table_of_what_matters(cli, monkeypatch):
    config = poisson([8, 16], ["sor", "approximate-factorization"], layout="cell") | {"probes": {"mid": [0.5, 0.5]}}
    config |= {"sweep": {"case": [0, 5]}}
    text = cli("run", config).out
    assert len(rules(text)) == 1 and max(map(len, text.splitlines())) <= 80
    assert "case = 5, scheme = sor\n" in text and "Left out for width: L2_h, L2_cells" in text
    assert text.splitlines()[1].split() == [
        "n",
        "C_h",
        "order",
        "theory",
        "mid",
        "iterations",
        "omega",
        "rho",
        "theory",
    ]
    monkeypatch.setenv("COLUMNS", "160")
    assert {"L2_h", "L2_cells", "omega", "tau", "scheme"} <= set(cli("run", config).out.splitlines()[1].split())


def test_columns_that_were_asked_for_are_never_left_out(cli):
    text = cli("run", poisson([4, 8]) | {"probes": {f"probe{k}": [k / 10, 0.5] for k in range(10)}}).out
    assert all(f"probe{k}" in text for k in range(10)) and max(map(len, text.splitlines())) <= 80


def test_wildcards_are_expanded_in_the_order_of_their_numbers(cli):
    Path("a [b]").mkdir()
    for steps in (5, 10, 20):
        Path(f"a [b]/u{steps}.csv").write_text(f"x,u\n0,0\n0.5,{0.5 + 1 / steps}\n1,1\n")
    config = {"problem": problem("u_t = u_xx", exact="x", axes="xt"), "grid": {"n": 2}, "time": {"steps": [5, 10, 20]}}
    assert float(cli("verify", config, "a [b]/u*.csv").table()[-1]["order_C_h"]) == pytest.approx(1)
    assert "v*.csv" in cli("verify", config, "v*.csv").err


@pytest.mark.parametrize(("code", "is_quiet"), [(errno.EPIPE, True), (errno.EINVAL, True), (errno.ENOSPC, False)])
def test_a_closed_pipe_is_no_error_on_any_system(tmp_path, code, is_quiet):
    class Closed(io.FileIO):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    with Closed(tmp_path / "pipe", "w") as stream:
        if is_quiet:
            write("table", stream)
            assert os.path.samestat(os.fstat(stream.fileno()), os.stat(os.devnull))
        else:
            with pytest.raises(OSError, match="No space"):
                write("table", stream)


def test_bounds_are_shown_with_the_digits_that_differ(cli):
    config = poisson(4) | {"expect": {"h": [0.2500000001, 0.2500000002]}}
    assert "h is 0.25, not in [0.2500000001, 0.2500000002]" in cli("run", config).err


def test_a_scan_never_finds_more_iterations_than_theory_takes(cli):
    (default,) = cli("run", poisson(32, "sor")).table()
    (best,) = cli("sweep", "study.yaml", "--omega").table("optimum.csv")
    assert int(best["iterations"]) <= int(default["iterations"])


def test_ladders_of_one_scheme_are_told_apart_by_their_options(cli):
    config = {"problem": "heat-rod", "grid": {"n": [8, 16]}, "scheme": [{"name": "cn", "damping": 2}, "cn"]}
    assert "crank-nicolson (damping = 2)" in cli("run", config).out
    assert "row-1.csv: crank-nicolson (damping = 2), n = 16" in cli("export", "out").out
