import signal

import numpy as np
import pytest
import pyvista as pv

from vtkhhd._errors import FileError, InputError
from vtkhhd._io import atomic_path, check_output, natural_extension, write_data
from vtkhhd._io.datasets.attributes import get_texts, set_texts

EXTENSIONS = [".vti", ".vtr", ".vts", ".vtp", ".vtu", ".vtk", ".vtm", ".csv", ".dat"]
TEXT = 'Ünï "流" <a> & C:\\b'


@pytest.fixture
def grid():
    grid = pv.ImageData(dimensions=(9, 8, 1), spacing=(0.1, 1 / 3, 1), origin=(1, 2, 0))
    grid["velocity"] = grid.points * [1, -1, 0]
    grid["velocity"][3] = np.nan
    grid['é, "a" & <b>'] = np.arange(72.0)
    grid["gradient_removed"] = grid.points
    set_texts(grid, "remarks", [TEXT, "two"])
    grid.field_data["TimeValue"] = [1 / 3]
    return grid


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_round_trip(extension, grid, load, tmp_path):
    path = tmp_path / f"é 1{extension}"
    write_data(grid, path)
    back = load(path)
    assert back.field_data["TimeValue"][0] == 1 / 3
    assert extension == ".csv" or get_texts(back, "remarks") == [TEXT, "two"]
    back = back[0] if extension == ".vtm" else back
    np.testing.assert_allclose(back.points, grid.points, rtol=1e-14)
    for name in grid.point_data:
        np.testing.assert_array_equal(back[name], grid[name])


@pytest.mark.parametrize("extension", [".vtp", ".vtu", ".csv", ".dat"])
def test_tracks_stay_tracks(extension, load, tmp_path):
    tracks = pv.PolyData(np.random.default_rng(0).random((6, 3)), lines=[3, 0, 1, 2, 3, 3, 4, 5])
    tracks["time"] = [0.0, 0.5, 1] * 2
    write_data(tracks, tmp_path / f"a{extension}")
    back = load(tmp_path / f"a{extension}", time_range=(0.4, 1))
    assert [cell.point_ids for cell in back.cell] == [[0, 1], [2, 3]]
    np.testing.assert_array_equal(back.points, tracks.points[[1, 2, 4, 5]])


def test_multiblock_with_cell_data(load, tmp_path):
    volume = pv.ImageData(dimensions=(5, 3, 2)).to_hexahedra()
    volume.clear_data()
    volume.cell_data["U"] = volume.cell_centers().points
    blocks = pv.MultiBlock(
        {"inside": volume, "boundary": pv.MultiBlock({"wall": pv.Plane(i_resolution=1, j_resolution=1)})}
    )
    set_texts(blocks, "remarks", [TEXT])
    assert natural_extension(blocks) == ".vtm"
    for extension in (".vtm", ".vtu", ".vtp", ".csv"):
        write_data(blocks, tmp_path / f"a{extension}")
    merged = load(tmp_path / "a.vtu")
    np.testing.assert_array_equal(merged.cell_data["U"], [*volume["U"], [np.nan] * 3])
    for name, array in (("a.vtp", "U"), ("a.csv", "velocity")):
        cloud = load(tmp_path / name)
        np.testing.assert_allclose(cloud[array][:8], cloud.points[:8])
    cropped = load(tmp_path / "a.vtm", bounds=(1, 3, 0, 1))
    np.testing.assert_array_equal(cropped["inside"]["U"][:, 0], [1.5, 2.5])
    assert (cropped.keys(), get_texts(cropped, "remarks")[0]) == (["inside", "boundary"], TEXT)
    next((tmp_path / "a").glob("*.vtu")).unlink()
    with pytest.raises(FileError, match="does not exist"):
        load(tmp_path / "a.vtm")


@pytest.mark.parametrize("extension", [".vti", ".vtr", ".vtp"])
def test_cropping_keeps_the_kind_and_the_field_data(extension, grid, load, tmp_path):
    write_data(grid, tmp_path / f"a{extension}")
    cropped = load(tmp_path / f"a{extension}", bounds=(1.4, 1.7, 0, 3))
    assert (natural_extension(cropped), cropped.n_points, get_texts(cropped, "remarks")[0]) == (
        extension,
        16,
        TEXT,
    )
    np.testing.assert_allclose(cropped["velocity"], cropped.points * [1, -1, 0])
    with pytest.raises(InputError, match=r"--bounds keeps nothing.*x 1 to 1\.8"):
        load(tmp_path / f"a{extension}", bounds=(5, 6, 0, 3))


@pytest.mark.parametrize("extension", [".vti", ".vtu", ".vtk", ".stl", ".ply"])
@pytest.mark.parametrize("binary", [True, False])
def test_a_cut_file_is_an_error_and_vtk_stays_quiet(extension, binary, load, save, tmp_path, capfd):
    mesh = pv.Sphere() if extension in (".stl", ".ply") else pv.Wavelet()
    mesh = mesh.cast_to_unstructured_grid() if extension == ".vtu" else mesh
    mesh.save(tmp_path / f"whole{extension}", binary=binary)
    assert load(tmp_path / f"whole{extension}").n_points == mesh.n_points
    content = (tmp_path / f"whole{extension}").read_bytes()
    for share in (0.3, 0.9):
        with pytest.raises(FileError, match=f"cut{extension}"):
            load(save(content[: int(share * len(content))], f"cut{extension}"))
    assert capfd.readouterr() == ("", "")


def test_a_vtk_header_that_claims_too_much(grid, load, save, tmp_path):
    for name, true in (
        ("a.vtp", b'NumberOfPoints="72'),
        ("a.vti", b'Extent="0 8'),
        ("a.vtk", b"POINT_DATA 72"),
    ):
        write_data(grid, tmp_path / name)
        with pytest.raises(FileError, match="cannot hold"):
            load(save((tmp_path / name).read_bytes().replace(true, true + b"00000000")))


def test_outputs_that_cannot_be_written(tmp_path):
    for name, cause in (("a.xyz", "extension"), ("absent/a.vtu", "does not exist")):
        with pytest.raises(FileError, match=cause):
            check_output(tmp_path / name)
    with pytest.raises(FileError, match=r"Write \.vtp or \.vtu"):
        write_data(pv.Sphere(), tmp_path / "a.vti")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.png") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_full_disk_leaves_the_older_file(extension, grid, tmp_path):
    resource = pytest.importorskip("resource")
    path = tmp_path / f"a{extension}"
    write_data(grid, path)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    size, limits = max(map(len, before.values())), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    try:
        for room in (100, size // 2, size - 5):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            with pytest.raises(FileError, match="cannot be written"):
                write_data(grid, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before


def test_cells_must_use_points_that_exist(save, load):
    text = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 2 float\n0 0 0 1 0 0\n"
    assert load(save(text + "LINES 1 3\n2 0 1\n")).n_lines == 1
    with pytest.raises(FileError, match="points that it does not hold"):
        load(save(text + "LINES 1 3\n2 0 7\n"))
