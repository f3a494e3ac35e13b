"""Solvers' columns and generated code, under the user's own names."""

import math
import shutil
import subprocess

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.external.readers.naming import columns_named

ROD = {"problem": problem("T_t = T_zz + f", exact="exp(-t)*sin(z)", axes="zt")}
SECTOR = {"problem": problem("-c_rr - c_θθ = f", exact="sin(r + 2*θ)", axes="rθ"), "grid": {"n": [8, 16]}}


@pytest.mark.parametrize(
    ("names", "time", "columns", "wanted"),
    [
        ("zT", "t", ["t", "z", "T"], [[1], [2], [0]]),
        ("zT", "t", ["T (K)", "Z", "Time"], [[1], [0], [2]]),
        ("zT", "t", ["z", "T"], [[0], [1], []]),
        ("zT", "t", ["z", "t"], [[0], [], [1]]),
        ("zT", None, ["z", "t"], [[0], [1]]),
        ("zT", None, ["z", "time"], [[0], []]),
        ("θu", None, ["U", "Theta", "u"], [[1], [2]]),
        ("xu", None, ["x", "u [m]", "u [cm]"], [[0], [1, 2]]),
    ],
)
def test_a_name_in_the_exact_case_wins(names, time, columns, wanted):
    assert list(columns_named(names, time, columns).values()) == wanted


def test_temperature_is_read_beside_time(cli, tmp_path):
    for n in (8, 16):
        t, z = (each.ravel() for each in np.meshgrid([0.5, 1], np.linspace(0, 1, n + 1)))
        np.savetxt(tmp_path / f"{n}.txt", np.c_[t, z, np.exp(-t) * np.sin(z) + z / n**2], header="t z T")
    rows = cli("verify", ROD, "8.txt", "16.txt").table()
    assert [float(row["C_h"]) for row in rows] == pytest.approx([1 / 8**2, 1 / 16**2])


def sector(n):
    r, angle = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2))
    return r, angle, np.sin(r + 2 * angle) + r / n**2


@pytest.mark.parametrize("header", ["r,θ,c", "R,theta,c(r,theta)"])
def test_a_missing_point_is_named_in_the_users_coordinates(cli, tmp_path, header):
    np.savetxt(tmp_path / "8.csv", np.transpose(sector(8))[:-1], delimiter=",", header=header, encoding="utf-8")
    assert "r = 1, θ = 1 is missing" in cli("verify", SECTOR, "8.csv").err


def test_a_mapping_is_read_like_columns():
    result = pdelab.verify(SECTOR, lambda n: dict(zip(["r", "theta", "c"], sector(n), strict=True)))
    assert list(result["C_h"]) == pytest.approx([1 / 8**2, 1 / 16**2])
    with pytest.raises(pdelab.InputError, match="no key for c among r, θ, u"):
        pdelab.verify(SECTOR, lambda n: dict(zip("rθu", sector(n), strict=True)))


def printed_by(folder, name, text, *compiler):
    if not shutil.which(compiler[0]):
        pytest.skip(f"there is no {compiler[0]}")
    (folder / name).write_text(text, encoding="utf-8")
    subprocess.run([*compiler, name, "-o", "program", "-lm"], cwd=folder, check=True)
    return float(subprocess.run([folder / "program"], capture_output=True, check=True).stdout)


@pytest.mark.parametrize("language", ["python", "c", "fortran"])
@pytest.mark.parametrize(
    "axes", ["lambda θ end", "value sin w1", "T source pow", "np Pi merge", "double exact NAN", "fabs nint EXP"]
)
def test_code_compiles_whatever_the_coordinates_are_called(cli, tmp_path, language, axes):
    a, b, c = axes = axes.split()
    equation = f"u_t = diff(u, {a}, 2) + diff(u, {b}, 2) + diff(u, {c}, 2) + f"
    exact = f"exp(-t)*cos({a})*{b}^3 + {c}^2 + where(t < 2, abs(t - 3), 0)"
    result = cli("manufacture", {"problem": problem(equation, exact=exact, axes=[*axes, "t"])}, "--lang", language)
    assert result.code == 0, result.err

    if language == "python":
        exec(result.out, names := {})
        value = names["source"](0.1, 0.2, 0.3, 0.4)
    elif language == "c":
        main = '#include <stdio.h>\nint main(void) { printf("%.17g", source(0.1, 0.2, 0.3, 0.4)); }'
        value = printed_by(tmp_path, "main.c", f"{result.out}\n{main}\n", "cc", "-Wall", "-Werror")
    else:
        main = "program main\nuse manufactured\nprint *, source(0.1d0, 0.2d0, 0.3d0, 0.4d0)\nend program"
        value = printed_by(tmp_path, "main.f90", f"{result.out}\n{main}\n", "gfortran", "-std=f2008")
    assert value == pytest.approx(-6 * 0.2 * math.exp(-0.4) * math.cos(0.1) - 3)
