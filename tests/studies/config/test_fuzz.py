"""Any input gives a result or a clean error. At length: pytest tests/config/test_fuzz.py --hypothesis-profile long"""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

from pdelab.errors import InputError
from pdelab.formulas.formula import Formula, formula_in
from pdelab.formulas.functions import FUNCTIONS
from pdelab.formulas.latex import as_latex
from pdelab.formulas.printing import as_text
from pdelab.formulas.program import Program
from pdelab.jobs.session import Session
from pdelab.studies.config.keys import KEYS
from pdelab.studies.config.loading import load
from pdelab.studies.config.shipped import shipped

NAMES = ("x", "y", "a", "lambda")
POINT = {"x": np.array([[0.31], [0.77], [1.9]]), "y": np.array([[-0.43, 0.59]]), "a": 1.7, "lambda": 0.6}
UNARY = [name for name, (_, count) in FUNCTIONS.items() if count == 1]
PIECES = [*"+-*/^()[]{}|,.<>=²√−·π ", *NAMES, *UNARY[::4], "where", "sum", "and", "not", "np.", "e", "0", "2", "1e308"]

numbers = st.one_of(st.integers(0, 12).map(str), st.sampled_from(["0.5", "1e-3", "2.5e2", "pi", "e"]))
formulas = st.recursive(
    st.one_of(st.sampled_from(NAMES), numbers),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from([*UNARY, "-"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max", "atan2", "mod"]), inner, inner),
        st.builds(
            "where({} {} {}, {}, 1)".format, inner, st.sampled_from(["<", ">=", "!=", "< 1 or x >"]), inner, inner
        ),
        st.builds("sum(({})/k, k, 1, 3)".format, inner),
    ),
    max_leaves=7,
)


@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)))
def test_any_text_is_a_formula_or_a_clean_error(text):
    try:
        value = formula_in(text, NAMES).program.run(POINT)
    except InputError as error:
        assert str(error)
    else:
        assert np.asarray(value).dtype.kind in "fi"


@given(formulas)
def test_a_printed_formula_reads_back_with_the_same_values(text):
    try:
        expr = formula_in(text, NAMES).expr
        before = np.broadcast_to(Program(expr).run(POINT), (3, 2))
    except InputError:
        reject()  # Hypothesis draws another, and fails if none is accepted
    assert as_latex(expr)
    after = np.broadcast_to(Program(formula_in(as_text(expr), NAMES).expr).run(POINT), (3, 2))

    nudged = Program(expr).run({name: value * (1 + 1e-14) for name, value in POINT.items()})
    with np.errstate(all="ignore"):  # where rounding the input decides the value, so may the order of operations
        steady = np.isfinite(before) & np.isclose(before, nudged, rtol=1e-10, atol=0)
    assume(steady.any())
    assert after[steady] == pytest.approx(before[steady], rel=1e-7, abs=1e-12)


@given(st.lists(st.sampled_from(["x", "2*y", "a", "-3*x^2", "x*y", "a*(x - y)", "pi"]), min_size=1, max_size=4))
def test_splitting_an_angle_keeps_its_value(terms):
    expr = formula_in(f"sin({' + '.join(terms)})*exp(x) + cos({' - '.join(terms)})^2", NAMES).expr
    assert Formula(expr).program.run(POINT) == pytest.approx(Program(expr).run(POINT), abs=1e-12)


def planned(source):
    """Preparing a study reads and checks everything. A small memory keeps a mutated grid from taking long."""
    try:
        assert Session().prepare(load(source), memory=2e6).runs
    except InputError as error:
        assert error.faults and all(fault.cause for fault in error.faults)


TEXTS = [shipped()[name].read_bytes() for name in ("own-problem", "layers", "convection", "heat-rod")]
SCRAPS = [bytes([c]) for c in b" \t\n\r:,-[]{}&*!|>'\"#%@?=0.\x00\xff"] + [b"<<: ", b"---\n", b"!!set ", b"1e9", b"- "]


@given(
    st.sampled_from(TEXTS),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), st.sampled_from(SCRAPS)), max_size=3),
)
def test_a_damaged_config_is_a_study_or_a_clean_error(text, edits):
    text = b"\n".join(line for line in text.splitlines() if not line.startswith(b"#"))
    for position, length, scrap in edits:
        position %= len(text)
        text = text[:position] + scrap + text[position + length :]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_bytes(text)
        planned(Path(folder, "study.yaml"))


words = st.sampled_from(sorted({word for key in KEYS.values() for word in key.words}))
scalars = st.one_of(
    st.sampled_from(
        [None, True, 0, 1, -1, 3, 0.5, 1e300, 1e-300, "", "x", "h", "n", "s^2", "1/0", "0..2", "u = 1", "nan"]
    ),
    words,
    formulas,
)
keys = st.sampled_from(sorted({part for key in KEYS for part in key.split(".")} | {"a", "order", "where", *KEYS}))
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=2), max_leaves=4
)


@given(
    st.booleans(),
    st.lists(st.tuples(st.sampled_from([*KEYS, "problem", "grid", "scheme", "sweep"]), values), max_size=2),
)
def test_any_value_under_any_key_is_a_study_or_a_clean_error(transient, changes):
    domain = {"x": [0, 1], "y": [0, 1]} | ({"t": [0, 1]} if transient else {})
    statement = {"domain": domain, "equation": "u_t " * transient + "- a*laplace(u) = f", "exact": "x*y"}
    config = {"problem": statement | {"boundary": {"all": "dirichlet"}}, "params": {"a": 1}, "grid": {"n": [4, 6]}}
    for path, value in changes:
        *sections, last = path.replace("*", "a").split(".")
        target = config
        for section in sections:
            target = target[section] = target[section] if isinstance(target.get(section), dict) else {}
        target[last] = value
    planned(config)
