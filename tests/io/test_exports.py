"""Small files in the layouts of real programs, each with the values that it is known to hold."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import vtkhhd
from vtkhhd._io.datasets.attributes import get_texts

EXPORTS = Path(__file__).with_name("exports")
WATER = {"rho": 998, "nu": 1e-6}
_PACKAGES = {".h5": "h5py", ".hdf5": "h5py", ".nc": "h5py", ".vc7": "lvpyio", ".xlsx": "openpyxl"}


def read(name, **options):
    if package := _PACKAGES.get(Path(name).suffix):
        pytest.importorskip(package)
    return vtkhhd.read(EXPORTS / name, **options)


def check(data, valid=720, x=(0.001, 0.03), mean=(0.19798, 0.029194)):
    good = np.isfinite(data["velocity"]).all(axis=1)
    assert good.sum() == valid
    np.testing.assert_allclose(data.bounds[:2], x, rtol=1e-5)
    np.testing.assert_allclose(data["velocity"][good].mean(axis=0)[: len(mean)], mean, rtol=5e-5)
    assert not get_texts(data, "read_warnings")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("davis10_text.txt", {}),
        ("starccm_table.csv", {}),
        ("pivlab_session_calibrated.mat", {}),
        ("units_in_comment.dat", {}),
        ("pivmat_struct.mat", {}),
        ("pivpy_time_in_frames.nc", {"dt": 0.01}),
        ("pivpy_time_in_frames.nc", {}),
        ("arrays.npz", {}),
        ("columns.npy", {"columns": "x,y,u,v"}),
        ("sheet.xlsx", {}),
        ("v_reversed.txt", {"negate_v": True}),
        ("v_reversed.txt", {"components": "u,-v"}),
    ],
)
def test_the_same_vortex_in_every_layout(name, options):
    check(read(name, **options))


def test_davis_7_has_brackets_round_its_units_and_a_third_component():
    check(read("davis7_bracket_units.txt"), mean=(0.19798, 0.029194, 0.01))


@pytest.mark.parametrize(
    ("name", "options"),
    [("halfpixel_fluidimage.h5", {"scale": 5e-5, "pulse_delay": 1e-3}), ("halfpixel_table.csv", {})],
)
def test_windows_half_a_pixel_off_their_grid_keep_their_places_and_add_no_nodes(name, options):
    data = read(name, **options)
    check(data, 1600, (0.0008, 0.032), (-0.00012428, -0.00014294))
    positions = np.loadtxt(EXPORTS / "halfpixel_table.csv", delimiter=",", skiprows=1)[:, :2]
    np.testing.assert_allclose(data.points[:, :2], positions, atol=1e-9)


def test_davis_statistics_give_a_mean_pressure():
    data = read("davis10_stresses.csv")
    check(data)
    np.testing.assert_allclose([data[name][0] for name in ("uu", "uv", "vv")], [1.069031e-7, -2.138062e-8, 5.345156e-8])
    assert np.isfinite(vtkhhd.pressure(data, model="mean", **WATER)["pressure"]).all()


def test_a_star_ccm_table_gives_a_pressure():
    assert np.isfinite(vtkhhd.pressure(read("starccm_table.csv"), model="steady", **WATER)["pressure"]).all()


@pytest.mark.parametrize("name", ["davis10_uncertainty.vc7", "tsi_uncertainty.vec"])
def test_the_uncertainty_of_each_component(name):
    check(data := read(name))
    np.testing.assert_allclose(data["velocity_std"][:, :2], 0.002, rtol=1e-6)


def test_a_lone_uncertainty_v_is_that_of_the_speed():
    check(data := read("davis10_uncertainty_magnitude.csv"))
    assert data["velocity_std"].tolist() == [0.005] * 720


def test_a_davis_export_without_units_is_doubted():
    check(read("davis8_no_units.dat", length_unit="mm", velocity_unit="m/s"), 666, mean=(0.19736, 0.030263))
    with pytest.warns(vtkhhd.ResultWarning) as caught:
        vtkhhd.pressure(EXPORTS / "davis8_no_units.dat", model="steady", **WATER)
    assert sum("DaVis export is usually in mm" in str(each.message) for each in caught) == 1


def test_a_stack_is_a_series():
    series = read("stack_of_frames.mat", dt=0.01)
    np.testing.assert_allclose(series.times, [0, 0.01, 0.02, 0.03])
    check(series[0])


@pytest.mark.parametrize(
    ("name", "options"),
    [("openlpt_one_line.txt", {"format": "openlpt"}), ("openlpt_one_line.txt", {}), ("proptv_tracks.hdf5", {})],
)
def test_tracks_keep_every_sample(name, options):
    tracks = read(name, length_unit="mm", dt=0.001, **options)
    assert (tracks.n_points, tracks.n_lines) == (200, 40)
    np.testing.assert_allclose(tracks.bounds[:2], (0.00022954, 0.020717), rtol=5e-5)
    motion = np.diff(tracks.points.reshape(40, 5, 3), axis=1) / np.diff(tracks["time"].reshape(40, 5, 1), axis=1)
    for velocity in (motion, tracks.point_data.get("velocity", motion)):
        assert np.abs(velocity - [0.2, 0.03, 0]).max() < 2e-5


def test_pivlab_with_fourteen_columns_and_no_header():
    check(read("pivlab_14_columns.txt"), 445, (0.0016, 0.0384), (0.0508418,))
    assert np.isfinite(read("pivlab_14_columns.txt", format="pivlab")["velocity"][:, 0]).sum() == 446


def test_myptv_in_a_plane():
    tracks = read("myptv_planar_trajectories")
    assert (tracks.n_points, tracks.n_lines) == (2100, 300)


def test_a_zone_without_a_time_is_no_frame():
    series = read("tecplot_static_zone.dat")
    assert series.times == [0.1, 0.2, 0.3]
    assert "left out: body" in vtkhhd.info(series)


def test_units_after_a_slash():
    check(read("iso_units.csv"), 144, (0.0005, 0.01425), (1.54232,))


@pytest.mark.parametrize(
    ("name", "count", "warning"),
    [
        ("tracks_empty_z.csv", 100, "z is empty, so the tracks are taken as planar"),
        ("tracks_one_blank_time.csv", 99, "no time.*row 1"),
    ],
)
def test_what_tracks_lack_is_a_warning(name, count, warning):
    assert read(name).n_points == count
    assert re.search(f"warning: .*{warning}", vtkhhd.info(EXPORTS / name))


@pytest.mark.parametrize("name", ["cut_ascii.vtk", "negative_count.vtu"])
def test_damaged_vtk_files_are_refused(name):
    with pytest.raises(vtkhhd.FileError, match="cut short or damaged"):
        read(name)


def test_a_control_character_in_a_name_gives_valid_xml(tmp_path):
    data = read("control_character.vtk")
    vtkhhd.write(data, tmp_path / "out.vtu")
    ElementTree.fromstring((tmp_path / "out.vtu").read_bytes().partition(b"<AppendedData")[0] + b"</VTKFile>")
    back = vtkhhd.read(tmp_path / "out.vtu")
    assert sorted(back.point_data) == sorted(["velocity", "truth", "a_b", "\t=1+1", "a;=1+1"])
    np.testing.assert_array_equal(back["a_b"], data["a\x01b"])


def test_a_title_does_not_make_a_table_pivlabs_own(tmp_path):
    (tmp_path / "titled.txt").write_text("Run 4\n\n" + (EXPORTS / "pivlab_14_columns.txt").read_text())
    assert np.isfinite(vtkhhd.read(tmp_path / "titled.txt")["velocity"]).all(1).sum() == 445
