from pathlib import Path

import numpy as np
import pytest
from helpers import problem

import pdelab

PLANE = {"problem": problem("laplace(u) = 0", exact="exp(x)*sin(y)"), "grid": {"n": [16, 32]}}


def with_error(error):
    def solver(n):
        x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
        return x, y, np.exp(x) * np.sin(y) + error(x, y, 1 / n)

    return solver


@pytest.mark.parametrize(
    ("statement", "grid"),
    [
        (problem("-laplace(u) = f", "robin", "sin(x + 2*y)"), {"n": [[6, 9], [12, 18]]}),
        (problem("-laplace(u) = f", "neumann", "sin(x + 2*y)"), {"layout": "cell"}),
        (problem("-laplace(u) = f", "periodic", "sin(2*pi*(x + y))"), {}),
        (problem("-u_xx = f", exact="exp(x)", axes="x"), {"stretch": {"x": "s^2"}}),
        (problem("-u_xx = f", exact="exp(x)", axes="x"), {"stretch": {"x": "s^2"}, "layout": "cell"}),
        (problem("u_t = laplace(u) + f", exact="sin(x + y*z + t)", axes="xyzt"), {}),
    ],
)
def test_our_own_solution_from_shuffled_files_gives_our_own_table(cli, statement, grid):
    config = {
        "problem": statement,
        "grid": {"n": [6, 12], **grid},
        "probes": {"p": [0.3] * len({*"xyz"} & {*statement["domain"]})},
    }
    for row in (0, 1):
        run = pdelab.fields(config, row)
        columns = np.transpose([each.ravel() for each in [*np.meshgrid(*run.points, indexing="ij"), run.u]])
        np.savetxt(
            f"{row}.txt", np.random.default_rng(0).permutation(columns), header=" ".join("XYZ"[: run.u.ndim] + "U")
        )
    ours, theirs = (
        pdelab.run(config),
        pdelab.verify({k: v for k, v in config.items() if k != "grid"}, ["1.txt", "0.txt"]),
    )
    for column in ("n", "h", "C_h", "L2_h", "L2_cells", "order_C_h", "p"):
        assert ours[column].notna().any() or (column == "L2_cells" and grid.get("layout") != "cell")
        assert list(theirs[column]) == pytest.approx(list(ours[column]), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y, u: u,
        lambda x, y, u: (x[:, 0], y[0], u),
        lambda x, y, u: {"x": x.ravel(), "y": y.ravel(), "u": u.ravel()},
        lambda x, y, u: (x[1:-1, 1:-1], y[1:-1, 1:-1], u[1:-1, 1:-1]),
        lambda x, y, u: (x.round(3), y.astype(np.float32), u),
    ],
)
def test_a_function_may_return_its_solution_in_any_usual_shape(shape):
    solver = with_error(lambda x, y, h: h**2 * np.sin(np.pi * x) * np.sin(np.pi * y))
    table = pdelab.verify(PLANE | {"expect": {"order": 2}}, lambda n: shape(*solver(n)))
    assert list(table.C_h) == pytest.approx([16**-2, 32**-2])
    assert list(table.L2_h) == pytest.approx([16**-2 / 2, 32**-2 / 2])
    assert table.attrs["warnings"] == []


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (lambda x, y, h: h * np.sin(np.pi * x) * y, "the top side dominates"),
        (lambda x, y, h: h * np.exp(-x / h), "the left side dominates"),
        (lambda x, y, h: h * np.exp(-9 * np.hypot(1 - x, y)), "corner of the right and bottom sides"),
        (lambda x, y, h: h * np.sin(np.pi * x) * np.sin(np.pi * y), "no side or corner dominates"),
        (lambda x, y, h: np.exp(y) * np.sin(x) - np.exp(x) * np.sin(y), "axes look swapped"),
        (lambda x, y, h: (np.exp(x) * np.sin(y)).round(4) - np.exp(x) * np.sin(y), "too few digits"),
    ],
)
def test_the_diagnosis_says_where_the_error_sits(error, cause):
    with pytest.raises(pdelab.ExpectationError, match=cause):
        pdelab.verify(PLANE | {"expect": {"order": 2}}, with_error(error))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lines: lines[:7] + lines[8:], "the point x = 0.25, y = 0.25 is missing"),
        (lambda lines: [*lines, lines[7]], "the point x = 0.25, y = 0.25 is repeated"),
        (lambda lines: lines[:6] + lines[11:], "every point with x = 0.25 is missing"),
        (lambda lines: lines[:-5], "every point with x = 1 is missing"),
        (lambda lines: [*lines[:7], "0.25,0.25,nan", *lines[8:]], "u.csv:8: in the column u, 'nan'"),
        (lambda lines: ["x,y,u (exact)", *lines[1:]], "there is no column u"),
        (lambda lines: ["x,y,v,w", *(f"{line},2" for line in lines[1:])], "it could be v or w"),
        (lambda lines: [f"{line},{'u(m)' if k == 0 else 1}" for k, line in enumerate(lines)], "column u is ambiguous"),
        (lambda lines: [line.replace("1.0,", "2.0,") for line in lines], "x = 2 is outside the domain"),
        (lambda lines: lines, "the grid n = 4 × 4 is repeated"),
    ],
)
def test_a_faulty_file_is_named(cli, spoil, cause):
    lines = ["x,y,u", *(f"{i / 4},{j / 4},1" for i in range(5) for j in range(5))]
    Path("u.csv").write_text("\n".join(spoil(lines)))
    result = cli("verify", PLANE, "u.csv", "u.csv")
    assert result.code == 2 and cause in result.err, result.err


@pytest.mark.parametrize("header", ["", "x,y,T", 'VARIABLES = "X", "Y", "U"\nZONE I=5, J=5', "x,y,u(x,y)"])
def test_columns_by_any_header_or_by_option(cli, header):
    x, y, u = with_error(lambda x, y, h: 0.125 * x)(4)
    np.savetxt("u.csv", np.transpose([x.ravel(), y.ravel(), u.ravel()]), delimiter=",", header=header, comments="")
    result = cli("verify", PLANE, "u.csv", *["--columns", "x,y,u"] * ("u" not in header.lower()))
    assert float(result.table()[0]["C_h"]) == pytest.approx(0.125)


def test_a_solver_that_stops_a_step_early():
    config = {"problem": problem("u_t = u_xx", exact="exp(t + x)", axes="xt"), "grid": {"n": [20, 40]}}
    table = pdelab.verify(config, lambda n: np.exp(1 - 1 / n + np.linspace(0, 1, n + 1)), set={"expect.order": 1})
    assert table.attrs["warnings"] == []
    with pytest.raises(pdelab.ExpectationError, match=r"fits t = 0.975"):
        pdelab.verify(config, lambda n: np.exp(1 - 1 / n + np.linspace(0, 1, n + 1)), set={"expect.order": 2})


def test_a_solver_that_blows_up_still_gets_its_report(cli):
    for n in (4, 8):
        np.savetxt(
            f"{n}.txt",
            np.transpose([a.ravel() for a in with_error(lambda x, y, h: x * 10 ** (35 / h))(n)]),
            header="x y u",
        )
    result = cli("verify", PLANE, "4.txt", "8.txt", "--report")
    assert "blown up" in result.err and (result.folder / "report.html").exists()
