"""Configs and formulas as people really type and save them."""

import json
import math
import os
import re
import subprocess
import sys

import jsonschema
import pytest
import yaml

from pdelab.errors import InputError
from pdelab.formulas.formula import evaluate
from pdelab.studies.config.shipped import shipped

CLEAN = """\
# Задача о стержне
title: rod
problem:
  domain: {x: [0, 1]}
  equation: -u_xx + a*u = f
  boundary: {left: dirichlet, right: neumann}
  exact: sin(2*x)
params: {a: 0.001}
grid: {n: [8, 16]}
scheme: {name: sor, max-iterations: 1000}
"""
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866")
    },
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "numbers": CLEAN.replace("0.001", "1e-3").replace("16", "016").encode(),
    "letter case": CLEAN.replace("max-it", "Max_It").replace("sor", "SOR").replace("grid", "GRID").encode(),
    "no space after a colon": CLEAN.replace("a: 0.001", "a:0.001").encode(),
    "a document marker": f"---\n{CLEAN}...\n".encode(),
    "a Markdown fence": f"```yaml\n{CLEAN}```\n".encode(),
    "curly quotes": CLEAN.replace("sin(2*x)", "“sin(2·x)”").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_any_way_of_saving_gives_the_clean_result(cli, way):
    result = cli("run", SAVED[way], out="моя папка")
    assert (result.code, result.err) == (0, "")
    assert result.table() == cli("run", CLEAN).table()


def test_yaml_does_not_reinterpret_values(cli):
    text = CLEAN.replace("a*u", "a*on*no*u").replace("{a: 0.001}", "{on: 2, no: 3}") + "sweep: {a: 1:3:1}\n"
    assert [row["a"] for row in cli("run", text).table()[::2]] == ["1", "2", "3"]


X, Y = 0.3, 0.7
MEANINGS = {
    "2x − 3·y × x²": 2 * X - 3 * Y * X**2,
    "sin(2 pi y) + cos πx": math.sin(2 * math.pi * Y) + math.cos(math.pi * X),
    "e^(−x y) + 2^-x": math.exp(-X * Y) + 2**-X,
    "-x^2 + 2^3^2": -(X**2) + 512,
    "np.exp(x)**2 + math.pi": math.exp(X) ** 2 + math.pi,
    "ln(x) + tg(x) + arctg(y) + sh(x) + ch(y)": math.log(X) + math.tan(X) + math.atan(Y) + math.sinh(X) + math.cosh(Y),
    "sin²(x) + √y + |x − y| + erf(x)": math.sin(X) ** 2 + math.sqrt(Y) + abs(X - Y) + math.erf(X),
    "besselj(0, x) + j0(x)": 2 * sum((-(X**2) / 4) ** k / math.factorial(k) ** 2 for k in range(9)),
    "λ + lambda*gamma + E + I*N": 2 + 2 * 3 + 4 + 5 * 6,
    "where(0 < x < 0.5 and not y > 1, 1, 2) + sum(k^2, k, 1, 3)": 15,
}


@pytest.mark.parametrize("text", MEANINGS)
def test_a_formula_means_what_it_does_on_paper(text):
    names = {"x": X, "y": Y, "lambda": 2, "gamma": 3, "E": 4, "I": 5, "N": 6}
    assert evaluate(text, names) == pytest.approx(MEANINGS[text], rel=1e-13)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1/2x", r"\(1/2\)\*x.*1/\(2\*x\)"),
        ("e^2x", r"e\^\(2\*x\).*\(e\^2\)\*x"),
        ("sin x/2", r"sin\(x\)/2.*sin\(x/2\)"),
        ("√2x", r"sqrt\(2\)\*x.*sqrt\(2\*x\)"),
    ],
)
def test_two_readings_are_refused_with_both(text, readings):
    with pytest.raises(InputError, match=readings):
        evaluate(text, {"x": 1})


def test_an_error_points_at_its_character():
    with pytest.raises(InputError) as caught:
        evaluate("1 + sinn(x)", {"x": 1})
    message, formula, pointer = str(caught.value).splitlines()
    assert "'sin'" in message and formula[pointer.index("^") :].startswith("sinn")


BOMB = "".join(f"k{k}: &k{k} [{', '.join([f'*k{k - 1}' if k else '1'] * 9)}]\n" for k in range(12))
REFUSALS = {
    r":11: duplicate key 'grid'": CLEAN + "grid: {n: 4}\n",
    r":4: .*tab": CLEAN.replace("  domain", "\tdomain"),
    r":4: .*decimal comma": CLEAN.replace("[0, 1]", "[0, 0,5]"),
    r":8: .*decimal comma": CLEAN.replace("0.001", "0,001"),
    r":8: .*cuts a formula at its commas": CLEAN.replace("0.001", "where(x < 1, 1, 2)"),
    r"(?s):9: .*'layout'.*:10: .*'sor'": CLEAN.replace("16]", "16], layuot: cell").replace("sor", "sorr"),
    r":12: scheme: this entry has no name": CLEAN.replace("{name: sor, max-", "\n- name: sor\n- {max-"),
    r"not finite at x = 0.5": CLEAN.replace("sin(2*x)", "1/(x - 0.5)"),
    r"not a finite real number": CLEAN.replace("sin(2*x)", "mod(x, min(0, 0))"),
    r"runs no code": CLEAN.replace("sin(2*x)", "__import__('os').getcwd()"),
    r"tag .* is not allowed": CLEAN.replace("rod", "!!python/object/apply:os.getcwd []"),
    r"file is too large": CLEAN + "#" * 1_000_001,
    r"aliases expanded": CLEAN + BOMB,
    r"too long": CLEAN.replace("sin(2*x)", "x+" * 6000 + "x"),
    r"nested too deeply": CLEAN.replace("sin(2*x)", "sin(" * 50 + "x" + ")" * 50),
    r"exponent is too large": CLEAN.replace("sin(2*x)", "9^9^9"),
    r"too many terms": CLEAN.replace("sin(2*x)", "sum(x/k, k, 1, 1e9)"),
    r"runs, past the limit": CLEAN + "sweep: {a: 1..1e9}\n",
    r"GiB of memory": CLEAN.replace("16]", "1e13]"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_bad_input_is_refused_by_name_before_anything_is_written(cli, cause):
    result = cli("run", REFUSALS[cause])
    assert result.code == 2 and re.search(cause, result.err), result.err
    assert not result.folder.exists()


def test_an_ascii_terminal_and_a_closed_pipe(tmp_path):
    (tmp_path / "study.yaml").write_text(CLEAN.replace("rod", "δ"), encoding="utf-8")
    command = [sys.executable, "-m", "pdelab", "run", "study.yaml"]
    options = {"cwd": tmp_path, "env": os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}}
    assert subprocess.run(command, capture_output=True, check=True, **options).stdout.startswith(b"delta")
    with subprocess.Popen([*command, "--fresh"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_the_schema_takes_every_shipped_study_and_no_unknown_key(cli):
    schema = json.loads(cli("schema").out)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    assert shipped()
    for path in shipped().values():
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    for mistake in ({"gird": {}}, {"grid": {"layout": "node"}}, {"scheme": [{"name": "sor", "omgea": 1}]}):
        assert not validator.is_valid(yaml.safe_load(CLEAN) | mistake)
