"""Each format gives back the numbers that were written in it, and a bad file gives an error that names it."""

import pickle
import sys

import h5py
import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import netcdf_file, savemat

from pdelab import limits
from pdelab.errors import InputError
from pdelab.interchange.readers.dataset import BARE
from pdelab.interchange.readers.files import read_dataset

X, Y = np.linspace(0, 1, 3), np.linspace(0, 2, 5)
U = X[:, None] + 10 * Y
POINTS = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])
NODAL = np.array([1.5, 2.5, 3.5, 4.5])


def read(path, header=None):
    return read_dataset(path, ["x", "y", "u"], ["x", "y", "t"], header)


def refusal(path):
    with pytest.raises(InputError) as caught:
        read(path)
    assert path.name in str(caught.value)
    return str(caught.value).replace(str(path.parent), "")


def written(path, text):
    path.write_text(text)
    return path


def write_h5(path, u=U):
    with h5py.File(path, "w") as file:
        file["grid/x"], file["grid/y"], file["title"], file.attrs["time"] = X, Y, "a run", 0.5
        file.create_dataset("fields/u", data=u, compression="gzip")


def write_mat73(path, u=U):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"], file["y"], file["title"] = X[:, None], Y[None, :], np.uint16([[97], [98]])
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset("u", data=u.T, compression="gzip")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_mesh(path, u=NODAL, cells=TRIANGLES, **options):
    points = np.resize(POINTS, (len(u), 3))
    meshio.write(path, meshio.Mesh(points, [("triangle", cells)], {"u": u}, {"p": [[7.0, 8.0]]}), **options)


def write_exodus(path):
    with netcdf_file(path, "w", version=2) as file:
        for name, size in {"step": None, "nodes": 4, "cells": 2, "corners": 3, "one": 1, "letters": 4}.items():
            file.createDimension(name, size)
        for name, kind, axes, values in [
            ("coordx", "d", ["nodes"], POINTS[:, 0]),
            ("coordy", "d", ["nodes"], POINTS[:, 1]),
            ("connect1", "i", ["cells", "corners"], TRIANGLES + 1),
            ("name_nod_var", "c", ["one", "letters"], [[b"u", b"", b"", b""]]),
            ("name_elem_var", "c", ["one", "letters"], [[b"p", b"", b"", b""]]),
            ("time_whole", "d", ["step"], [0, 0.5]),
            ("vals_nod_var1", "d", ["step", "nodes"], [0 * NODAL, NODAL]),
            ("vals_elem_var1eb1", "d", ["step", "cells"], [[0, 0], [7, 8]]),
        ]:
            file.createVariable(name, kind, axes)[:] = np.array(values)
        file.variables["connect1"].elem_type = "TRI3"


ARRAYS = {
    "a.npz": lambda path, u=U: np.savez_compressed(path, x=X, y=Y, u=u, title="a run"),
    "a.mat": lambda path, u=U: savemat(path, {"x": X, "y": Y[:, None], "s": {"u": u, "c": "ab"}}, do_compression=True),
    "new.mat": write_mat73,
    "a.h5": write_h5,
}
MESHES = {
    "a.vtu": write_mesh,
    "text.vtu": lambda path: write_mesh(path, binary=False),
    "a.vtk": write_mesh,
    "text.vtk": lambda path: write_mesh(path, binary=False),
    "a.xdmf": write_mesh,
    "raw.xdmf": lambda path: write_mesh(path, data_format="Binary"),
    "a.msh": lambda path: write_mesh(path, file_format="gmsh22"),
    "a.e": write_exodus,
}


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_named_arrays_keep_their_shape_and_precision_under_any_suffix(tmp_path, name, precision):
    ARRAYS[name](tmp_path / name, U.astype(precision))
    arrays = read((tmp_path / name).rename(tmp_path / "OUT.CSV")).arrays
    assert set(arrays) == {"x", "y", "u"}
    for found, expected in zip(map(arrays.get, "xyu"), [X, Y, U.astype(precision)], strict=True):
        assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_has_its_values_on_points_and_cells(tmp_path, name):
    MESHES[name](tmp_path / name)
    found = read((tmp_path / name).rename(tmp_path / "out"))
    assert_array_equal(found.mesh.points[:, :2], POINTS[:, :2])
    assert [(kind, block.tolist()) for kind, block in found.mesh.cells] == [("triangle", TRIANGLES.tolist())]
    assert {name: each.tolist() for name, each in found.arrays.items()} == {"u": NODAL.tolist()}
    assert {name: each.tolist() for name, each in found.cell_arrays.items()} == {"p": [7, 8]}
    assert found.time == (0.5 if name == "a.e" else None)


@pytest.mark.parametrize("name", [*ARRAYS, *MESHES, "a.npy"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.97])
def test_a_truncated_file_is_refused_quietly(tmp_path, capsys, name, share):
    path = tmp_path / name
    (ARRAYS | MESHES).get(name, lambda path: np.save(path, U))(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    capsys.readouterr()
    assert "cut short" in refusal(path)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("name", [*ARRAYS, "a.vtu", "a.xdmf"])
def test_the_limit_holds_for_what_a_file_expands_to(tmp_path, monkeypatch, name):
    (ARRAYS | MESHES)[name](tmp_path / name, np.zeros(100_000))
    monkeypatch.setattr(limits, "TABLE_BYTES", 500_000)
    assert (tmp_path / name).stat().st_size < 100_000
    assert "too large" in refusal(tmp_path / name)


def test_the_limit_holds_where_a_vtu_understates_its_size(tmp_path, monkeypatch):
    write_mesh(path := tmp_path / "a.vtu", np.zeros(100_000))
    monkeypatch.setattr(limits, "TABLE_BYTES", 500_000)
    assert "too large" in refusal(written(path, path.read_text().replace('"100000"', '"4"')))


def test_a_cell_must_name_points_that_exist(tmp_path):
    write_mesh(tmp_path / "a.vtu", cells=TRIANGLES + 1)
    assert "out of the range" in refusal(tmp_path / "a.vtu")


def test_a_time_series_gives_its_last_step(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as series:
        series.write_points_cells(POINTS, [("triangle", TRIANGLES)])
        for time in (0, 0.25, 0.5):
            series.write_data(time, point_data={"u": time * NODAL})
    found = read(tmp_path / "a.xdmf")
    assert found.time == 0.5
    assert_array_equal(found.arrays["u"], NODAL / 2)


@pytest.mark.parametrize(
    "grid",
    [
        "STRUCTURED_POINTS\nDIMENSIONS 3 5 1\nORIGIN 0 0 0\nSPACING 0.5 0.5 1",
        "RECTILINEAR_GRID\nDIMENSIONS 3 5 1\nX_COORDINATES 3 float\n0 .5 1\nY_COORDINATES 5 float\n0 .5 1 1.5 2\n"
        "Z_COORDINATES 1 float\n0",
    ],
)
@pytest.mark.parametrize("version", ["3.0", "5.1"])
def test_structured_vtk(tmp_path, grid, version):
    text = f"# vtk DataFile Version {version}\nrun\nASCII\nDATASET {grid}\nPOINT_DATA 15\nSCALARS u double\n"
    found = read(written(tmp_path / "a.vtk", f"{text}LOOKUP_TABLE default\n{' '.join(map(str, U.T.flat))}\n"))
    assert_allclose(found.arrays["u"], found.mesh.points @ [1, 10, 0])


def test_gmsh_values_go_to_the_nodes_that_they_name(tmp_path):
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
    text += '$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n$NodeData\n1\n"u"\n1\n0.0\n3\n0\n1\n3\n'
    found = read(written(tmp_path / "a.msh", text + "3 30\n1 10\n2 20\n$EndNodeData\n"))
    assert found.arrays["u"].tolist() == [10, 20, 30]
    assert not found.cell_arrays


def test_gmsh_values_go_to_the_elements_that_they_name(tmp_path):
    text = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n"
    text += "$EndNodes\n$Elements\n1 2 5 6\n2 1 2 2\n5 1 2 3\n6 1 3 4\n$EndElements\n"
    text += '$ElementData\n1\n"u"\n1\n0.0\n3\n0\n1\n2\n6 60\n5 50\n$EndElementData\n'
    assert read(written(tmp_path / "a.msh", text)).cell_arrays["u"].tolist() == [50, 60]


def test_a_pixel_is_a_quad_with_its_corners_in_turn(tmp_path):
    mesh = meshio.Mesh(POINTS, [("quad", [[0, 1, 3, 2]])], {"u": NODAL})
    meshio.write(path := tmp_path / "a.vtu", mesh, binary=False)
    [(kind, block)] = read(written(path, path.read_text().replace("\n9\n", "\n8\n"))).mesh.cells
    assert (kind, block.tolist()) == ("quad", [[0, 1, 2, 3]])


def test_no_damaged_byte_of_a_mat_file_crashes_the_reader(tmp_path):
    savemat(path := tmp_path / "a.mat", {"s": {"x": X}, "u": X})
    whole, refused = path.read_bytes(), 0
    for k in range(128, len(whole)):
        path.write_bytes(whole[:k] + bytes([whole[k] ^ 0x48]) + whole[k + 1 :])
        try:
            read(path)
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("header", ["x y u", "VARIABLES = x, y, u\nZONE I=15", ""])
def test_text_that_stops_inside_its_last_number_is_refused(tmp_path, header):
    rows = np.column_stack([U.ravel(), U.ravel(), U.ravel() / 1000])
    np.savetxt(path := tmp_path / "a.dat", rows, "%.6e", header=header, comments="")
    text = path.read_text()
    assert list(read(written(path, text[:-1])).arrays.values())[-1].flat[-1] == 0.021
    assert all("cut short" in refusal(written(path, text[:-lost])) for lost in range(2, 13))


def test_a_short_last_number_is_whole_among_numbers_of_any_length(tmp_path):
    assert read(written(tmp_path / "a.txt", "0\n0.125\n0.375\n0.625\n0.875\n0.5")).arrays[BARE][-1] == 0.5


def test_nothing_is_unpickled(tmp_path):
    class Trace:
        def __reduce__(self):
            return open, (str(tmp_path / "trace"), "w")

    np.save(tmp_path / "a.npy", np.array([Trace()]))
    np.savez(tmp_path / "a.npz", x=X, y=Y, result=np.array([Trace()]))
    np.savez(tmp_path / "spare.npz", u=U, settings=np.array([Trace()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trace()))
    assert all("pickle" in refusal(tmp_path / name) for name in ["a.npy", "a.npz", "b.npy"])
    assert list(read(tmp_path / "spare.npz").arrays) == ["u"]
    assert not (tmp_path / "trace").exists()


def test_a_complex_solution_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", u=U + 1j, other=U)
    assert "u holds complex numbers" in refusal(tmp_path / "a.npz")


def test_no_unrelated_file_is_read(tmp_path):
    write_mesh(tmp_path / "other.xdmf")
    U.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "link.h5", "w") as link, h5py.File(tmp_path / "kept.h5", "w") as kept:
        link["u"] = h5py.ExternalLink("other.h5", "data0")
        kept.create_dataset("u", U.shape, float, external=[(str(tmp_path / "raw"), 0, U.nbytes)])
    assert "external link" in refusal(tmp_path / "link.h5")
    assert "external storage" in refusal(tmp_path / "kept.h5")
    (tmp_path / "below").mkdir()
    text = (tmp_path / "other.xdmf").read_text()
    assert "outside its folder" in refusal(written(tmp_path / "below/a.xdmf", text.replace("other.h5", "../other.h5")))
    assert "entities" in refusal(written(tmp_path / "a.xdmf", '<!DOCTYPE Xdmf [<!ENTITY e SYSTEM "raw">]>' + text))


@pytest.mark.parametrize(("name", "module"), [("a.h5", "h5py"), ("a.vtu", "meshio")])
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name, module):
    (ARRAYS | MESHES)[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    assert "pdelab[formats]" in refusal(tmp_path / name)


@pytest.mark.parametrize(("delimiter", "mark"), [(" ", "."), (",", "."), (", ", "."), (";", ","), ("\t", ",")])
@pytest.mark.parametrize("values", [U, Y])
def test_bare_text(tmp_path, delimiter, mark, values):
    np.savetxt(path := tmp_path / "a.txt", values, "%.3f", delimiter, header="the last step")
    assert_array_equal(read(written(path, path.read_text().replace(".", mark))).arrays[BARE], values, strict=True)


@pytest.mark.parametrize("text", ["1 2\n3 4\n5\n", "1 2\n3 4\n5 nan\n", "x,y,u\n0,0,1\n0,1,oops\n"])
def test_a_bad_line_of_text_is_cited(tmp_path, text):
    assert "a.txt:3" in refusal(written(tmp_path / "a.txt", text))


@pytest.mark.parametrize(
    "text",
    [
        "Solving on 2 cells...\n1.5 2.5 3.5\n4.5 5.5 6.5\ndone in 3 s\n",
        "0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.5\n",
        ",0,1,2\n0,1.5,2.5,3.5\n1,4.5,5.5,6.5\n",
        '"1.5","2.5","3.5"\n"4.5","5.5","6.5"\n',
    ],
)
def test_a_bare_matrix_is_found_among_words_and_labels(tmp_path, text):
    assert read(written(tmp_path / "a.txt", text)).arrays[BARE].tolist() == [[1.5, 2.5, 3.5], [4.5, 5.5, 6.5]]


def test_a_table_with_other_names_is_no_bare_matrix(tmp_path):
    assert "--columns" in refusal(written(tmp_path / "a.txt", "a b c\n0 0 1\n0 1 2\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tecplot_however_it_is_saved(tmp_path, encoding):
    text = 'TITLE="a zone n=2" VARIABLES = x y u(x,y) ZONE I=2\r\n0,0 0,0 1,5\r\n1,0 0,0 2,5\r\nEND\r\n'
    (tmp_path / "a.dat").write_bytes(text.encode(encoding))
    assert read(tmp_path / "a.dat").arrays["u(x,y)"].tolist() == [1.5, 2.5]


def test_columns_that_nobody_needs_may_hold_anything(tmp_path):
    found = read(written(tmp_path / "a.csv", "x,y,u,side,flux\n0,0,1,left,nan\n0,1,2,top,3\n"))
    assert found.arrays["u"].tolist() == [1, 2]


def test_the_columns_of_a_bare_array_can_be_named(tmp_path):
    np.save(tmp_path / "a.npy", POINTS)
    assert read(tmp_path / "a.npy", "u,x,y").arrays["u"].tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    "zones",
    [
        'ZONE T="n=1", I=2, J=2, F=POINT\n0 0 1\n1 0 2\n0 1 3\n1 1 4.0D+00\n',
        " zone\n i=   2 j=   2\n DATAPACKING=BLOCK\n DT=(DOUBLE DOUBLE DOUBLE)\n0 1 0 1 2*0\n2*1 1 2 3 4\n",
        "ZONE I=1 SOLUTIONTIME=0\n0 0 9\nZONE I=4 SOLUTIONTIME=1\n0,0,1\n1,0,2\n0,1,3\n1,1,4\n",
        "ZONE I=3\n0 0 1\n1 0 2\n0 1 3\nZONE I=2\n0 1 3\n1 1 4\n",
    ],
)
def test_tecplot_points(tmp_path, zones):
    arrays = read(written(tmp_path / "a.dat", f'TITLE = "a run"\nVARIABLES = "X", "Y"\n"U"\n{zones}')).arrays
    assert sorted(arrays["U"]) == [1, 2, 3, 4]
    assert_array_equal(arrays["U"], 1 + arrays["X"] + 2 * arrays["Y"])


def test_tecplot_elements_and_a_short_zone(tmp_path):
    text = "VARIABLES=x,y,u\nZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 0 1\n1 0 2\n0 1 3\n"
    found = read(written(tmp_path / "a.dat", text + "1 2 3\n"))
    assert found.mesh.cells[0][1].tolist() == [[0, 1, 2]]
    assert found.arrays["u"].tolist() == [1, 2, 3]
    assert "has 9 numbers" in refusal(written(tmp_path / "a.dat", text))
