"""Tables in the shapes that papers, libraries and spreadsheets give them."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest


def on_table(cli, command, text, *options):
    Path("table.txt").write_text(text, encoding="utf-8")
    return cli(command, "table.txt", *options)


FRAME = pd.DataFrame({"h": [0.2, 0.1, 0.05], "L2": [0.16, 0.04, 0.01], "H1": [0.8, 0.4, 0.2]})
SHAPES = {
    "spanning": "cycle cells dofs L2 H1\n0 4 9 0.16 - 0.8 -\n1 16 25 0.04 2.00 0.4 1.00\n2 64 81 0.01 2.00 0.2 1.00",
    "two rates": "n cells L2 H1\n0 4 0.16 - - 0.8 - -\n1 16 0.04 4.0 2.0 0.4 2.0 1.0\n2 64 0.01 4.0 2.0 0.2 2.0 1.0",
    "blank rates": "n    L2          H1\n5    0.16        0.8\n10   0.04  2.0   0.4  1.0\n20   0.01  2.0   0.2  1.0",
    "brackets": "n L2 H1\n5 0.16 0.8\n10 0.04 (2.00) 0.4 (1.00)\n20 0.01 (2.00) 0.2 (1.00)",
    "two header rows": ",L2,,H1,\nn,error,rate,error,rate\n5,0.16,,0.8,\n10,0.04,2,0.4,1\n20,0.01,2,0.2,1",
    "aligned header rows": "n L2 H1\n error EOC error EOC\n5 0.16 - 0.8 -\n10 0.04 2 0.4 1\n20 0.01 2 0.2 1",
    "LaTeX": r"""\begin{table}\centering
\caption{Errors on $\Omega$}
\begin{tabular}{|c|cc|cc|} \hline
\multirow{2}{*}{$h$} & \multicolumn{2}{c|}{L2} & \multicolumn{2}{c|}{\textbf{H1}} \\ \cline{2-5}
 & error & order & error & order \\ \hline
$\frac{1}{4}$ & $1.6\times 10^{-1}$ & -- & \num{8e-1} & -- \\ % the coarsest
$2^{-3}$ & $4.0 \cdot 10^{-2}$ & 2.00 & 0.4 & 1.00 \\
$1/16$ & \textbf{1.0e-2} & 2.00 & $\mathbf{0.2}$ & 1.00 \\ \hline
\end{tabular}
\end{table}""",
    "Markdown": "| **nx** | *L2* | `H1` |\n|:-|-:|-|\n| 5 | 0.16 | _0.8_ |\n| 10 | $4\\times10^{-2}$ | 0.4 |\n"
    "| **20** | 1×10<sup>-2</sup> | **0.2** |",
    "pandas": str(FRAME),
    "pandas by size": str(FRAME.set_index("h")),
    "pandas with rates": str(FRAME.assign(rate=[None, 2, 2])),
    "pandas CSV": FRAME.to_csv(),
    "line break": 'h,L2,H1,remark\n0.2,0.16,0.8,"two\nlines"\n0.1,0.04,0.4,\n0.05,0.01,0.2,',
    "full width": "n,L2,H1\n５,０．１６,0.8\n１０,0.04,0.4\n20,0.01,0.2",
    "bookkeeping": "level,h,dofs,L2,H1,iters,CPU time\n3,.2,36,.16,.8,9,.1\n2,.1,121,.04,.4,8,.3\n1,.05,441,.01,.2,7,2",
    "powers": "N,L2,H1\n8^3,.16,.8\n16^3,.04,.4\n32^3,.01,.2",
    "count signs": "cycle # cells # dofs L2 H1\n0 4 9 .16 .8\n1 16 25 .04 .4\n2 64 81 .01 .2",
    "turned": "| N | 5 | 10 | 20 |\n|-|-|-|-|\n| L2 | .16 | .04 | .01 |\n| H1 | .8 | .4 | .2 |",
    "a log": "Solving\nh L2 H1\n.2 .16 .8\nRefined once\nh L2 H1\n.1 .04 .4\nRefined again\nh L2 H1\n.05 .01 .2",
    "two pages": "h L2 H1\n.4 .64 1.6\n.2 .16 .8\nh L2 H1\n.1 .04 .4\n.05 .01 .2",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_orders(cli, shape):
    result = on_table(cli, "order", SHAPES[shape] + "\n", *["--dim", 2] * ("cells" in SHAPES[shape]))
    assert result.code == 0 and "warning" not in result.err, result.err
    last = result.table("orders.csv")[-1]
    assert {name: float(cell) for name, cell in last.items() if name.startswith("order_")} == pytest.approx(
        {"order_L2": 2, "order_H1": 1}
    )
    assert "table" not in last


def test_each_sheet_of_a_workbook_is_a_table(cli):
    book = openpyxl.Workbook()
    for sheet, order in ((book.active, 1), (book.create_sheet("P2"), 3)):
        for row in [["Errors"], [], [None, "h", "error"], *([None, h, h**order] for h in (0.5, 0.25))]:
            sheet.append(row)
    book.save("errors.xlsx")
    rows = cli("order", "errors.xlsx").table("orders.csv")
    assert [(row["table"], float(row["order_error"])) for row in rows[1::2]] == [("Sheet", 1), ("P2", 3)]
    Path("errors.xlsx").write_bytes(Path("errors.xlsx").read_bytes()[:900])
    assert "errors.xlsx: cannot be read as .xlsx" in cli("order", "errors.xlsx").err


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        ('VARIABLES = "h"\n"e"\nZONE T="a", I=2\n2 4\n1 1\nzone, t="b"\n2 2\n1 1\n', ["a", "b"]),
        ("## a\n| h | e |\n| 2 | 4 |\n| 1 | 1 |\n\n## b\n| h | e |\n| .4 | 2 |\n| .2 | 1 |\n", ["a", "b"]),
        ("n,e\n10,4\n20,1\nn,e\n15,2\n30,1\n", ["1", "2"]),
        ("# h e\n2 4\n1 1\n\n\n2 2\n1 1\n", ["1", "2"]),
        ("k,h,e\n1,2,4\n,1,1\n2,2,2\n,1,1\n", ["k = 1", "k = 2"]),
        ("method,h,e\na,2,4\nb,2,2\na,1,1\nb,1,1\n", ["a", "b"]),
    ],
)
def test_several_tables_are_separate_ladders(cli, text, titles):
    result = on_table(cli, "order", text, "--report")
    assert result.code == 0, result.err
    rows = result.table("orders.csv")[1::2]
    assert [(row["table"], float(row["order_e"])) for row in rows] == [*zip(titles, [2, 1], strict=True)]


@pytest.mark.parametrize(
    ("header", "sizes", "options", "h"),
    [
        ("size_mm", ["8", "4", "2"], [], 2),
        ("Element size [m]", ["8", "4", "2"], [], 2),
        ("size", ["8", "4", "2"], ["--length"], 2),
        ("size", ["2", "4", "8"], ["--count"], 1 / 8),
        ("m", ["2", "4", "8"], ["--size", "m"], 1 / 8),
        ("1/h", ["2", "4", "8"], [], 1 / 8),
        ("mesh", ["2x2", "4x4", "8x8"], [], 1 / 8),
        ("ndofs", ["8", "64", "512"], ["--dim", 3], 1 / 8),
        ("N", ["4", "16", "64"], ["--dim", 2], 1 / 8),
        ("nodes", ["9", "25", "81"], ["--dim", 2, "--nodes"], 1 / 8),
        ("n,cells", ["2,4", "4,16", "8,64"], ["--dim", 2], 1 / 8),
        ("N,h^2=1/N,h=sqrt(1/N)", ["4,.25,.5", "16,.0625,.25", "64,.015625,.125"], [], 1 / 8),
        ("elements,hmax", ["7,.5", "31,.25", "102,.125"], [], 1 / 8),
        ("h,dt,steps", [".5,1,1", ".25,.5,2", ".125,.25,4"], [], 1 / 8),
    ],
)
def test_the_size_by_its_name_or_by_option(cli, header, sizes, options, h):
    text = f"{header},drag\n" + "".join(f"{size},{value}\n" for size, value in zip(sizes, (116, 104, 101), strict=True))
    result = on_table(cli, "gci", text, *options)
    assert result.code == 0 and "warning" not in result.err, result.err
    (row,) = result.table("gci.csv")
    assert [float(row[name]) for name in ("h", "order", "extrapolated")] == pytest.approx([h, 2, 100])


@pytest.mark.parametrize(
    ("command", "text", "options", "code", "says"),
    [
        ("order", "size,e\n8,4\n4,1\n", [], 2, "--length or --count"),
        ("order", "elements,e\n4,4\n16,1\n", [], 2, "--dim"),
        ("order", "nx,ny,e\n4,4,4\n8,32,1\n", [], 2, "ambiguous: both 'nx' and 'ny'"),
        ("order", "a,e\n8,4\n4,1\n", [], 2, "the columns are a, e"),
        ("order", "h,e\n2,4\n1,1\n", ["--columns", "f"], 2, "no column f, only h, e"),
        ("order", "h,e\n2,4\n1,1\n", ["--nodes"], 2, "is for a count"),
        ("order", "n,e\n4,4\n8,1\n16 0.9\n", [], 2, ":4: this row cannot be read"),
        ("gci", "h,T,mass flow rate\n4,16,2\n2,4,2.1\n1,1,2.3\n", ["--expect", 2], 1, "flow rate is divergent"),
        ("order", "n,e\n17,4\n33,1\n", [], 0, "warning: .*--nodes"),
        ("order", "h,e,f\n2,4,2\n1,1,1\n", ["--expect", 2], 1, "f has the last order 1,"),
        ("order", "h,e,f\n2,4,2\n1,1,1\n", ["--expect", 2, "--columns", "e"], 0, "^$"),
        ("order", "h,e\n4,2e-16\n2,9e-16\n1,3e-15\n", [], 0, "^warning: e is at round-off.*\n$"),
        ("order", "h,e\n4,16e-14\n2,4e-14\n1,1e-14\n", ["--expect", 2], 0, "^$"),
        ("gci", "h,T\n4,4\n2,2\n1,1.999\n", [], 0, "apparent order 11 .*not to be trusted"),
        ("gci", "h,T\n1.44,2.0736\n1.2,1.44\n1,1\n", ["--expect", 1], 1, "below 1.3"),
    ],
)
def test_what_is_said(cli, command, text, options, code, says):
    result = on_table(cli, command, text, *options)
    assert result.code == code and re.search(says, result.err), result.err


@pytest.mark.parametrize(("apparent", "used", "safety"), [(2.1, 2, 1.25), (1.9, 1.9, 1.25), (3, 2, 3), (0.2, 0.5, 3)])
def test_a_formal_order_limits_the_apparent_one(cli, apparent, used, safety):
    text = "h,T\n" + "".join(f"{h},{5 + h**apparent}\n" for h in (4, 2, 1))
    (row,) = on_table(cli, "gci", text, "--order", 2).table("gci.csv")
    remaining = (1 - 2**apparent) / (2**used - 1)
    found = [float(row[name]) for name in ("order", "extrapolated", "gci")]
    assert found == pytest.approx([apparent, 6 + remaining, safety * -remaining / 6])
