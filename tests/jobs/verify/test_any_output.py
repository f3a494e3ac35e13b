"""verify on arrays, meshes, scattered points and systems, and with --command."""

import re
import shlex
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import problem

import pdelab

PLANE = {"problem": problem("laplace(u) = 0", exact="exp(x)*sin(y)")}
PYTHON = shlex.quote(sys.executable)
FLOW = {
    "problem": {
        "domain": {"x": [0, 1], "y": [0, 1]},
        "unknowns": ["u", "v", "p"],
        "equation": ["-laplace(u) + p_x = f", "-laplace(v) + p_y = f", "u_x + v_y = 0"],
        "exact": {"u": "sin(y)", "v": "cos(x)", "p": "x*y"},
    }
}


def solution(x, y, h):
    return np.exp(x) * np.sin(y) + h**2 * np.sin(np.pi * x) * np.sin(np.pi * y)


def l_shape(n, kind):
    squares = np.array([(i, j) for i, j in np.ndindex(n, n) if min(i, j) < n // 2])
    shapes = {
        "triangle": [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]],
        "quad": [[(0, 0), (1, 0), (1, 1), (0, 1)]],
    }
    nodes, cells = np.unique((squares[:, None, None] + shapes[kind]).reshape(-1, 2), axis=0, return_inverse=True)
    return np.column_stack([nodes / n, 0 * nodes[:, 0]]), cells.reshape(-1, len(shapes[kind][0]))


@pytest.mark.parametrize("layout", ["nodes", "cells", "inner nodes"])
def test_the_layout_of_bare_arrays_is_found(cli, layout):
    for n in (8, 16):
        nodes = np.linspace(0, 1, n + 1)
        x = {"nodes": nodes, "cells": nodes[1:] - 0.5 / n, "inner nodes": nodes[1:-1]}[layout]
        np.save(f"{n}.npy", solution(x[:, None], x, 1 / n))
    result = cli("verify", PLANE, "8.npy", "16.npy")
    assert [row["n"] for row in result.table()] == ["8", "16"]
    assert float(result.table()[1]["L2_h"]) == pytest.approx(16**-2 / 2)
    assert (f"taken on the {layout}" in result.err) == (layout != "nodes")


def test_an_array_of_which_only_the_transpose_fits(cli):
    np.save("u.npy", solution(*np.meshgrid(np.linspace(0, 1, 9), np.linspace(0, 1, 17)), 0.1))
    result = cli("verify", PLANE | {"grid": {"n": [[8, 16]]}}, "u.npy")
    assert "only the transpose" in result.err and float(result.table()[0]["C_h"]) == pytest.approx(0.01)


@pytest.mark.parametrize(("kind", "suffix"), [("triangle", "vtu"), ("quad", "vtk"), ("triangle", "xdmf")])
@pytest.mark.parametrize("on_cells", [False, True])
def test_a_mesh_is_weighted_by_its_own_cells(cli, kind, suffix, on_cells):
    for n in (4, 8):
        points, cells = l_shape(n, kind)
        x, y, _ = (points[cells].mean(axis=1) if on_cells else points).T
        values = np.exp(x) * np.sin(y) + n**-2
        data = {"cell_data": {"phi": [values]}} if on_cells else {"point_data": {"phi": values}}
        meshio.write_points_cells(f"{n}.{suffix}", points, [(kind, cells)], **data)
    config = PLANE | {"probes": {"inside": [0.3, 0.2], "outside": [0.95, 0.95]}, "expect": {"order": 2}}
    result = cli("verify", config, f"8.{suffix}", f"4.{suffix}", *["--report"] * (suffix == "vtk" and on_cells))
    last = result.table()[-1]
    assert result.code == 0 and (last["n"], last["outside"], int(last["unknowns"])) == ("", "", len(values))
    assert [float(last[name]) for name in ("h", "L2_h")] == pytest.approx([(0.75 / len(cells)) ** 0.5, 0.75**0.5 / 64])
    assert float(last["inside"]) == pytest.approx(np.exp(0.3) * np.sin(0.2) + 1 / 64, abs=1e-4)


def test_scattered_points_from_python():
    def solver(n):
        x, y = np.append(np.random.default_rng(n).random((2, n * n)), [[0, 0, 1, 1], [0, 1, 0, 1]], axis=1)
        return x, y, np.exp(x) * np.sin(y) + n**-2

    table = pdelab.verify(PLANE | {"grid": {"n": [10, 20]}}, solver)
    assert list(table.L2_h) == pytest.approx([10**-2, 20**-2])
    assert table.h[1] == pytest.approx((2 * 404 - 6) ** -0.5)  # Euler's count of triangles


def test_part_of_a_grid_needs_to_be_called_scattered(cli):
    x, y, _ = l_shape(8, "quad")[0].T
    np.savetxt("u.csv", np.transpose([x, y, solution(x, y, 0.1)]), header="x y u")
    assert "--scattered" in cli("verify", PLANE, "u.csv").err
    assert float(cli("verify", PLANE, "u.csv", "--scattered").table()[0]["C_h"]) == pytest.approx(0.01)


def test_a_flow_with_a_vector_and_a_floating_pressure(cli):
    for n in (4, 8):
        points, cells = l_shape(n, "triangle")
        x, y, z = points.T
        data = {"U": np.column_stack([np.sin(y) + n**-2, np.cos(x) + n**-3, z]), "P0": x * y + 7 + (x - y) / n}
        meshio.write_points_cells(f"{n}.vtu", points, [("triangle", cells)], data)
    assert "no column p, only" in cli("verify", FLOW, "4.vtu", "8.vtu").err
    result = cli("verify", FLOW, "4.vtu", "8.vtu", "--field", "p=P0")
    assert [float(result.table()[1][f"order_C_h_{name}"]) for name in "uvp"] == pytest.approx([2, 3, 1])
    assert "p is fixed only up to a constant" in result.err


def test_files_on_one_grid_are_a_ladder_in_time(cli):
    config = {"problem": problem("u_t = u_xx", exact="exp(t + x)", axes="xt"), "time": {"steps": [10, 30]}}
    x = np.linspace(0, 1, 9)
    for steps in (10, 30):
        np.save(f"{steps}.npy", np.exp(1 + x) + x * (1 - x) / steps**2)
    last = cli("verify", config, "10.npy", "30.npy").table()[-1]
    assert (last["steps"], float(last["order_C_h"])) == ("30", pytest.approx(2))


ROD = {"problem": problem("u_t = u_xx", exact="exp(t + x)", axes="xt"), "grid": {"n": [4, 8]}, "time": {"tau": "h/2"}}
PROGRAM = """
import math, sys
n, tau = int(sys.argv[1]), float(sys.argv[2])
if n > 8:
    sys.exit("the matrix does not fit")
file = open(sys.argv[3], "w") if sys.argv[3:] else sys.stdout
print("x,u", *(f"{i / n},{math.exp(1 + i / n) + tau**2}" for i in range(n + 1)), sep="\\n", file=file)
"""


@pytest.mark.parametrize("ending", ["", " {out}", " {out}.csv"])
def test_a_command_runs_on_each_rung(cli, ending):
    Path("my rod.py").write_text(PROGRAM)
    result = cli("verify", ROD, "--command", f"{PYTHON} 'my rod.py' {{n}} {{tau}}{ending}")
    assert [float(row["C_h"]) for row in result.table()] == pytest.approx([8**-2, 16**-2])


@pytest.mark.parametrize(
    ("arguments", "code", "says"),
    [
        ("{n}0 {tau}", 1, r"at n = 4 .*exit code 1.*\n +the matrix does not fit"),
        ("{n} {dt}", 2, r"Did you mean \{tau\}"),
        ("{n} {ny}", 2, r"no axis for \{ny\}"),
        ("4 0.1", 2, "the same for two rungs"),
        ("{n} {tau} > u.csv", 2, "without a shell"),
    ],
)
def test_a_command_that_cannot_serve(cli, arguments, code, says):
    Path("rod.py").write_text(PROGRAM)
    result = cli("verify", ROD, "--command", f"{PYTHON} rod.py {arguments}")
    assert result.code == code and re.search(says, result.err), result.err


@pytest.mark.parametrize(
    ("equation", "axes", "boundary"),
    [
        ("laplace(laplace(u)) = f", "xy", None),
        ("laplace(laplace(u)) = f", "xy", ["u = g", "u_n = g"]),
        ("(y - 0.5)*u_xx + u_yy = f", "xy", "dirichlet"),
        ("-laplace(u) = f", "xy", {"left": "neumann"}),
        ("u_xx*u_yy - u_xy^2 = f", "xy", None),
        ("u_t + u_xx = f", "xt", "dirichlet"),
        ("u_t - u_xxt + u*u_x = f", "xt", None),
        ("u_tt + u_xxxx = f", "xt", None),
    ],
)
@pytest.mark.parametrize("order", [1, 2])
def test_any_equation_is_measured_whether_or_not_run_solves_it(equation, axes, boundary, order):
    statement = problem(equation, boundary, f"exp(x)*sin({axes[1]})", axes)
    config = {"problem": {key: value for key, value in statement.items() if value}, "grid": {"n": [8, 16]}}

    def solver(n):
        x = np.linspace(0, 1, n + 1)
        x, y = (x, 1) if "t" in axes else (x[:, None], x)
        return np.exp(x) * np.sin(y) + np.sin(np.pi * x) * np.sin(np.pi * y / (1 + ("t" in axes))) / n**order

    table = pdelab.verify(config | {"probes": {"mean": "integral(u)"}}, solver)
    assert table.order_C_h[1] == pytest.approx(order)
    openings = [warning.partition(", and ")[0] for warning in table.attrs["warnings"]]
    assert openings == (["the order is 1.00, not 2"] if order == 1 else []), table.attrs


@pytest.mark.parametrize("time_first", [False, True])
def test_a_square_history_is_read_at_its_last_time(cli, time_first):
    line = np.linspace(0, 1, 9)
    history = np.exp(4 * line + 2 * line[:, None])
    np.savez("u.npz", x=line, t=line, u=history.T if time_first else history)
    config = {"problem": problem("u_t = u_xx", exact="exp(4*t + 2*x)", axes="xt")}
    assert float(cli("verify", config, "u.npz").table()[0]["C_h"]) < 1e-12


def test_a_matrix_that_has_lost_its_last_line(cli):
    for n in (4, 8):
        line = np.linspace(0, 1, n + 1)
        np.savetxt(f"{n}.txt", solution(line[:8, None], line, 1 / n))
    assert "8.txt: the shape is 8 × 9, where 9 × 9" in cli("verify", PLANE, "4.txt", "8.txt").err
