"""Findings and scans use the config's own names and keys."""

import math
import re

import pytest
from helpers import problem

import pdelab
from pdelab.diagnosis.inputs.corners import corner_clashes
from pdelab.diagnosis.inputs.exact_fit import misfits
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement

PLANE = ("r", "theta")
LAPLACE = "-T_rr - T_thetatheta = f"
STEPS = {"h": ["1/16", "1/32", "1/64"]}

FINDINGS = {
    r"grid.h: .*too coarse.*control run": (problem(LAPLACE, exact="sin(40*r*theta)", axes=PLANE), {"h": [0.25, 0.125]}),
    r"grid.h: .*refines r less than theta": (
        problem(LAPLACE, exact="sin(r + 5*theta)", axes=PLANE),
        {"h": [["1/16", "1/32"], ["1/20", "1/64"]]},
    ),
    r"not smooth: near z = 0 ": (problem("-T_zz = f", exact="z^1.5", axes="z"), STEPS),
    r"grid.quadrature: .*jumps inside a cell, at z = 0.3333": (
        problem("-(where(z < 1/3, 1, 10)*T_z)_z = f", exact="where(z < 1/3, z - 1/3, (z - 1/3)/10)", axes="z"),
        STEPS | {"quadrature": "gauss"},
    ),
    r"flux k·∂T/∂n jumps at z = 0.5": (problem("-(where(z < 0.5, 1, 10)*T_z)_z = f", exact="z^2", axes="z"), STEPS),
    r"clash at their corner, with T = ": (
        problem("T_rr + T_thetatheta = 0", {"all": "T = 0", "top": "T = 1"}, axes=PLANE),
        STEPS,
    ),
}


@pytest.mark.parametrize("cause", FINDINGS)
def test_a_warning_uses_the_names_of_the_config(cause):
    statement, grid = FINDINGS[cause]
    warnings = pdelab.run({"problem": statement, "grid": grid}).attrs["warnings"]
    assert any(re.search(cause, warning) for warning in warnings), warnings


def test_a_scan_takes_any_axes_and_a_ladder_of_steps(cli):
    config = {"problem": problem(LAPLACE, exact="exp(r + theta)", axes=PLANE), "grid": {"h": ["1/16"]}}
    (row,) = cli("sweep", config, "--omega").table("optimum.csv")
    assert float(row["omega"]) == pytest.approx(2 / (1 + math.sin(math.pi / 16)), abs=0.04)


@pytest.mark.parametrize("time", ["t", "T"])
def test_a_scan_refuses_a_transient_problem_whatever_time_is_called(cli, time):
    heat = problem(f"dc/d{time} = c_zz", "c = 0", axes=("z", time), initial="sin(pi*z)")
    result = cli("sweep", {"problem": heat, "grid": STEPS}, "--tau")
    assert result.code == 2
    assert "is for steady problems" in result.err


@pytest.mark.parametrize(("exact", "causes"), [("z^2", []), ("heaviside(z - 0.5)", ["it jumps at z = 0.5"])])
def test_the_checks_of_input_take_a_nonlinear_problem(exact, causes):
    config = load({"problem": problem("-T_zz + T^3 = f", exact=exact, axes="z")})
    nonlinear = pose(read_statement(config.settings))
    findings = [*misfits(nonlinear), *corner_clashes(nonlinear)]
    assert [finding.fault.cause.rpartition(": ")[2] for finding in findings] == causes
