import pickle
import re
import shutil

import meshio
import numpy as np
import pytest
import pyvista as pv

from vtkhhd._errors import FileError
from vtkhhd._io.datasets.attributes import get_number, get_texts
from vtkhhd._io.datasets.blocks import cell_centres, split_blocks, thin_axis
from vtkhhd._io.datasets.series import frames_of
from vtkhhd._io.formats import mesh as meshio_formats
from vtkhhd._io.formats.openfoam.case import describe_export, is_case, open_case
from vtkhhd._io.options import ReadOptions
from vtkhhd._io.source import Source


def edit(path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    path.write_bytes(content.replace(old.encode(), new.encode(), 1))


def printed_pressure(samples):
    return np.array(re.search(r"\(([^()]*)\)", (samples / "ascii/0.2/p").read_text()).group(1).split(), float)


@pytest.mark.parametrize("layout", ["ascii", "binary", "gzipped", "decomposed"])
def test_every_layout_gives_the_solvers_own_digits(samples, layout):
    before = sorted(samples.rglob("*"))
    series = open_case(samples / layout)
    assert series.times == [0, 0.1, 0.2]
    frame = pickle.loads(pickle.dumps(frames_of(series)[2].load))()
    (mesh,), walls = split_blocks(frame)
    mesh, plain = pv.wrap(mesh), open_case(samples / "ascii")[2]["internalMesh"]
    order = [np.linalg.norm(cell_centres(mesh) - centre, axis=1).argmin() for centre in cell_centres(plain)]
    np.testing.assert_allclose(mesh.cell_data["p"][order], printed_pressure(samples), atol=1e-9)
    assert (mesh.n_points, mesh.point_data.keys(), len(walls)) == (108, [], 2)
    assert thin_axis(mesh).tolist() == [0, 0, 1]
    assert (get_number(frame, "nu"), get_number(frame, "TimeValue")) == (0.05, 0.2)
    assert get_texts(frame, "pressure_unit") == ["m2/s2"]
    assert sorted(samples.rglob("*")) == before


def test_polyhedra_stay_whole(samples):
    frame = open_case(samples / "polyhedra")[0]
    assert frame["internalMesh"].n_cells == 64
    assert "initial condition" in get_texts(frame, "read_notes")[0]


def test_marker_accents_and_numeric_order(scratch):
    case = (scratch / "ascii").rename(scratch / "écoulement 1")
    (case / "0.1").rename(case / "10")
    (case / "0.2").rename(case / "9")
    shutil.copytree(case / "0", case / "0.orig")
    (case / "run.foam").touch()
    assert is_case(case) and is_case(case / "run.foam") and not is_case(scratch)
    series = open_case(case / "run.foam")
    assert series.times == [0, 9, 10]
    assert series[1]["internalMesh"].n_cells == 40


def test_macros_in_the_initial_condition_do_not_block_the_results(scratch):
    edit(scratch / "ascii/0/U", "uniform (1 0 0)", '#codeStream { code #{ os << "uniform (1 0 0)"; #}; }')
    series = open_case(scratch / "ascii")
    assert series.times == [0.1, 0.2]
    assert "macros" in get_texts(series[0], "read_notes")[0]


def test_pascals_and_walls_typed_as_patches(scratch):
    edit(scratch / "ascii/0.2/p", "[0 2 -2 0 0 0 0]", "[ 1 -1 -2 0 0 0 0 ]")
    edit(scratch / "ascii/constant/polyMesh/boundary", " wall;", " patch;")
    frame = open_case(scratch / "ascii")[2]
    assert get_texts(frame, "pressure_unit") == ["Pa"]
    assert len(split_blocks(frame)[1]) == 2


@pytest.mark.parametrize(
    ("text", "nu"),
    [
        ("nu nu [ 0 2 -1 0 0 0 0 ] 1e-06;", 1e-6),
        ("viscosityModel constant;\n// nu 3;\nnu 2e-5 [m^2/s]; /* nu 4; */", 2e-5),
        ("water 1e-6; transportModel Newtonian; nu $water; CrossCoeffs { nu 7; }", 1e-6),
        ("transportModel CrossPowerLaw; nu 1;", None),
        ("phases (water air); water { nu 1; } air { nu 2; }", None),
        ("nu 1 [cSt];", None),
    ],
)
def test_viscosity_only_when_stated_and_newtonian(scratch, text, nu):
    (scratch / "ascii/constant/physicalProperties").write_text(text)
    assert get_number(open_case(scratch / "ascii")[1], "nu") == nu


@pytest.mark.parametrize("layout", ["ascii", "binary", "gzipped"])
@pytest.mark.parametrize(
    "name",
    ["0.2/U", "0.2/p", *(f"constant/polyMesh/{part}" for part in ("points", "faces", "owner", "boundary"))],
)
def test_a_truncated_file_is_named(scratch, layout, name):
    path = next((scratch / layout).glob(name + "*"))
    path.write_bytes(path.read_bytes()[: int(0.62 * path.stat().st_size)])
    with pytest.raises(FileError, match=path.name):
        open_case(scratch / layout)[2]


def test_other_damage_is_named(scratch):
    edit(scratch / "binary/0.2/p", "\n40\n", "\n40000000000\n")
    edit(scratch / "ascii/constant/polyMesh/faces", "4(1 ", "4(999999 ")
    shutil.rmtree(scratch / "gzipped/constant/polyMesh")
    shutil.rmtree(scratch / "decomposed/processor1/0.2")
    for layout, cause in [
        ("binary", "announces 40000000000"),
        ("ascii", "uses points"),
        ("gzipped", "blockMesh"),
        ("decomposed", "processor1"),
        ("absent.foam", "does not exist"),
    ]:
        with pytest.raises(FileError, match=cause):
            open_case(scratch / layout)[2]


def test_a_missing_last_processor_is_noticed(scratch):
    shutil.rmtree(scratch / "decomposed/processor1")
    with pytest.raises(FileError, match="processor1"):
        open_case(scratch / "decomposed")[2]


def test_an_export_learns_its_units_only_from_its_case(scratch):
    export = pv.read(scratch / "legacy/ascii_5.vtk")
    describe_export(export, scratch / "legacy/ascii_5.vtk")
    assert get_texts(export, "pressure_unit") == []
    describe_export(export, (scratch / "legacy").rename(scratch / "ascii/VTK") / "ascii_5.vtk")
    assert (get_texts(export, "pressure_unit"), get_number(export, "nu")) == (["m2/s2"], 0.05)


def test_meshio_formats_keep_the_cells_that_hold_fluid(tmp_path):
    path = tmp_path / "square.xdmf"
    points = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    cells = [("line", [[0, 1]]), ("triangle", [[0, 1, 2], [0, 2, 3]])]
    meshio.write(path, meshio.Mesh(points, cells, {"U": points * 2}, {"p": [[9.0], [1.0, 2.0]]}), data_format="XML")
    assert meshio_formats.recognise(Source(path, ReadOptions()))
    mesh = pv.wrap(meshio_formats.read(Source(path, ReadOptions())))
    assert mesh.cell_data["p"].tolist() == [1, 2]
    np.testing.assert_array_equal(mesh["U"], points * 2)


@pytest.mark.parametrize("suffix", [".msh", ".mesh", ".xdmf", ".off", ".inp"])
def test_meshio_failures_are_ours(tmp_path, suffix, capsys):
    (tmp_path / f"bad{suffix}").write_text("not a mesh\n")
    with pytest.raises(FileError, match="bad"):
        meshio_formats.read(Source(tmp_path / f"bad{suffix}", ReadOptions()))
    assert capsys.readouterr() == ("", "")


def test_a_truncated_mesh_does_not_hang(tmp_path):
    (tmp_path / "cut.ply").write_text("ply\nformat ascii 1.0\nelement vertex 3\n")
    with pytest.raises(FileError, match="ends too soon"):
        meshio_formats.read(Source(tmp_path / "cut.ply", ReadOptions()))


@pytest.mark.parametrize("layout", ["ascii", "binary"])
def test_named_dimensions(scratch, layout):
    expected = [frame["internalMesh"] for frame in open_case(scratch / layout)]
    for time in ("0", "0.2"):
        edit(scratch / layout / time / "U", "[0 1 -1 0 0 0 0]", "[velocity]")
        edit(scratch / layout / time / "p", "[0 2 -2 0 0 0 0]", "[kinematicPressure]")
    for frame, plain in zip(open_case(scratch / layout), expected, strict=True):
        assert get_texts(frame, "pressure_unit") == ["m2/s2"]
        for name in ("U", "p"):
            np.testing.assert_array_equal(frame["internalMesh"][name], plain[name])
