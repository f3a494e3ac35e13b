"""Extreme scales and contrasts: a result is right, or a warning says that it is not."""

import json
import math

import numpy as np
import pytest
from scipy import sparse

from pdelab.diagnosis.runs.symptoms import about_run, about_status, about_tolerance
from pdelab.discrete import sparse_lu
from pdelab.interchange.readers.delivery import Choices
from pdelab.jobs.verify.verification import verify
from pdelab.solvers.registry import STEADY
from pdelab.studies.config.loading import load
from pdelab.studies.execution.perform import perform
from pdelab.studies.planning.plan import plan
from tests.helpers import problem

# The codes of the warnings that can account for a wrong value, by the status of the run.
EXCUSES = {
    "ok": {"conditioning", "precision"},
    "stalled": {"conditioning", "stalled"},
    "max-iterations": {"iteration-limit"},
    "diverged": {"diverged"},
    "error": {"failed"},
}


def performed(config):
    """The record of the finest run, and the cause of each of its warnings by its code."""
    run = plan(load(config)).runs[-1]
    record = perform(run)
    findings = [*about_run(run, record), *about_tolerance(run, record, record.row), *about_status(run, record)]
    return record, {finding.code: finding.fault.cause for finding in findings if finding.level == "warning"}


def wall(ks, dim, n, scheme, layout="vertex", across="u_n = 0"):
    """Four equal layers between u = 3 and u = 2; and u in the middle of the third, from resistances in series."""
    axes = "xyz"[:dim]
    k = f"where(x < 0.25, {ks[0]}, where(x < 0.5, {ks[1]}, where(x < 0.75, {ks[2]}, {ks[3]})))"
    equation = "".join(f"-d{axis}({k}*u_{axis})" for axis in axes) + " = 0"
    sides = {"left": "u = 3", "right": "u = 2", **({"all": across} if dim > 1 else {})}
    config = {"problem": problem(equation, sides, axes=axes), "grid": {"n": n, "layout": layout}, "scheme": scheme}

    resistances = [1 / each for each in ks]
    truth = 2 + (resistances[2] / 2 + resistances[3]) / sum(resistances)
    return config | {"probes": {"p": [0.625, 0.5, 0.5][:dim]}}, truth


@pytest.mark.parametrize(
    ("scheme", "dim", "n", "weak"),
    [("direct", 1, 2048, 1e-9), ("direct", 1, 64, 1e-30), ("direct", 2, 32, 1e-8), ("fft", 2, 64, 1e-14)],
)
def test_a_conductor_between_insulators_is_solved_to_round_off(scheme, dim, n, weak):
    config, truth = wall([weak, 400, 400, 3 * weak], dim, n, scheme)
    record, warnings = performed(config)
    assert record.row["p"] == pytest.approx(truth, abs=1e-10)
    assert not warnings


def test_a_contrast_that_lu_cannot_resolve_is_said():
    _, warnings = performed(wall([1e-30, 400, 400, 1e-30], 2, 16, "direct")[0])
    assert "double precision" in " ".join(warnings.values())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", sorted(STEADY))
def test_layers_of_any_contrast_are_right_or_warned_of(name, seed):
    random = np.random.default_rng([seed, *name.encode()])
    dim = min(seed + 1, 2 if name == "peaceman-rachford" else 3)
    scale, contrast = 10 ** random.uniform(-20, 20), 10 ** random.uniform(6, 24)
    ks = [float(f"{scale * contrast**power * random.uniform(1, 9):.3g}") for power in random.permutation([0, 0, 1, 1])]
    scheme = {"name": name}
    if name not in ("direct", "fft"):
        scheme["max-iterations"] = 500
        if random.random() < 0.3:
            scheme |= {"tol": 1e-10, "stop": "relative-residual"}

    config, truth = wall(ks, dim, 8, scheme, str(random.choice(["vertex", "cell"])))
    record, warnings = performed(config)
    status = record.row["status"]
    is_right = record.row.get("p") == pytest.approx(truth, abs=3e-4 if "tol" in scheme else 3e-6)
    assert warnings.keys() <= EXCUSES[status]
    assert warnings or (is_right and status == "ok")
    if status == "error":
        assert "double precision" in warnings["failed"]


@pytest.mark.parametrize("scheme", ["cg", "sor", "multigrid"])
def test_a_small_residual_does_not_pass_for_convergence(scheme):
    config, truth = wall([1e-12, 400, 400, 1e-12], 1, 8, scheme)
    record, warnings = performed(config)
    assert "ill-conditioned" in warnings.get("conditioning", "") or record.row["p"] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("ends", ["neumann", "periodic"])
def test_fft_keeps_its_digits_beside_a_stiff_axis_with_a_null_mode(ends):
    sides = {"all": "dirichlet", "left": ends, "right": ends}
    config = {"problem": problem("-1e13*u_xx - u_yy = f", sides, "sin(pi*y)"), "grid": {"n": 64}, "scheme": "fft"}
    record, warnings = performed(config)
    half_angle = math.pi / 128
    assert record.row["C_h"] == pytest.approx((half_angle / math.sin(half_angle)) ** 2 - 1, rel=1e-6)
    assert not warnings
    assert not record.evidence.error_is_round_off


def test_a_tiny_first_cell_does_not_make_the_error_round_off():
    grid = {"n": 256, "stretch": {"x": "s^5"}}
    record, _ = performed({"problem": problem("-u_xx = f", exact="cos(7*x)", axes="x"), "grid": grid})
    assert record.evidence.noise < 1e-10 < 1e-5 < record.row["C_h"]


@pytest.mark.parametrize("scheme", ["crank-nicolson", "implicit", "peaceman-rachford", "splitting"])
@pytest.mark.parametrize("k", [1.3e5, 1.7e11])
def test_the_round_off_of_stiff_steps_is_measured(scheme, k):
    heated = problem(f"u_t = {k}*laplace(u) + 0.7", "u_n = 0", "290.1 + 0.7*t")
    heated["domain"]["t"] = [0, 1]
    record, warnings = performed({"problem": heated, "grid": {"n": 24}, "scheme": scheme})
    assert record.evidence.error_is_round_off
    assert list(warnings) == (["precision"] if k > 1e10 else [])


@pytest.mark.parametrize(
    ("raised", "kind"),
    [
        (RuntimeError("Factor is exactly singular"), ZeroDivisionError),
        (RuntimeError("SUPERLU_MALLOC fails for buf"), MemoryError),
        (SystemError("gstrf was called with invalid arguments"), ArithmeticError),
    ],
)
def test_only_a_zero_pivot_is_called_singular(monkeypatch, raised, kind):
    def fail(*arguments, **options):
        raise raised

    monkeypatch.setattr(sparse_lu, "splu", fail)
    with pytest.raises(kind) as caught:
        sparse_lu.sparse_lu(sparse.eye_array(2))
    assert ("singular" in str(caught.value)) == (kind is ZeroDivisionError)


def test_verify_gives_an_order_on_a_steeply_graded_grid(tmp_path):
    names = []
    for n in (64, 128, 256):
        x = np.linspace(0, 1, n + 1) ** 4
        names.append(f"u{n}.txt")
        u = np.cos(7 * x) + 50 * x * (1 - x) / n**2
        np.savetxt(tmp_path / names[-1], np.column_stack([x, u]), header="x u")

    config = {"problem": problem("-u_xx = f", exact="cos(7*x)", axes="x"), "grid": {"stretch": {"x": "s^4"}}}
    (tmp_path / "graded.yaml").write_text(json.dumps(config))
    outcome, _ = verify(load(tmp_path / "graded.yaml"), [tmp_path / name for name in names], Choices())
    assert outcome.rows[-1]["order_C_h"] == pytest.approx(2, abs=0.05)
