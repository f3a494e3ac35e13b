"""Solvers' columns, under the user's own names."""

import numpy as np
import pytest
from helpers import problem

import pdelab
from pdelab.interchange.readers.naming import columns_named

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
    with pytest.raises(pdelab.InputError, match="no column c, and it could be u or v"):
        pdelab.verify(SECTOR, lambda n: dict(zip("rθuv", [*sector(n), sector(n)[-1]], strict=True)))
