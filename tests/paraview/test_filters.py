"""The filters and the reader in pvpython, against the Python API."""

import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

import vtkhhd
from vtkhhd._settings import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")

FLUID = {"rho": 2, "nu": 1e-3}
STEADY = {**FLUID, "model": "steady"}
SCENES = os.environ.get("VTKHHD_TEST_SCENES", "types tracks mistakes").split()  # of scripts/filters.py


@pytest.fixture(scope="module")
def outputs(run_script):
    return run_script("filters")


@pytest.fixture(autouse=True)
def _among_the_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)


@pytest.mark.parametrize(
    "file",
    ["image.vti", "rectilinear.vtr", "structured.vts", "unstructured.vtu", "cloud.vtp", "cells.vti", "blocks.vtm"],
)
def test_each_type_is_kept_and_coloured_by_pressure(outputs, same, file):
    same(outputs[file], vtkhhd.pressure(file, **STEADY), ("pressure", "velocity_corrected"))
    assert pv.read(file).IsA(outputs[file]["kind"])
    assert outputs[file]["colour"] == "pressure"


@pytest.mark.parametrize("name", ["slice", "clip"])
def test_slices_and_clips_give_the_exact_pressure(outputs, name):
    arrays = outputs[name]["arrays"]
    assert len(arrays["pressure"]) > 250
    assert np.std(arrays["pressure"] - 2 * arrays["p"]) < 0.02 * np.std(2 * arrays["p"])


def test_blocks_without_a_result_do_not_spoil_the_colouring(outputs):
    assert outputs["patches"]["colour"] == "pressure"
    assert np.isnan(outputs["patches"]["arrays"]["pressure"][21 * 18 :]).all()


def test_the_openfoam_reader_supplies_times_and_viscosity(outputs, same):
    expected = vtkhhd.pressure(vtkhhd.read("foam/ascii")[1:], rho=2, time=0.2)
    same(outputs["foam"], expected, tolerance=1e-3)  # ParaView's reader rounds to single precision
    assert outputs["foam"]["steps"] == pytest.approx([0.1, 0.2])


def test_a_wedge_is_axisymmetric_and_a_slice_of_it_is_told_so(outputs):
    for name in ("wedge", "round slice"):
        pressure, truth = (outputs[name]["arrays"][each][:288] for each in ("pressure", "p"))
        assert np.std(pressure - truth) < 0.03 * truth.std()  # both triangles of a cut cell have its p
    assert outputs["wedge forces"]["arrays"]["force"][0] == pytest.approx([3.2 * np.pi / 4, 0, 0], rel=0.01)
    assert any("comes from a wedge" in line for line in outputs["wedge slice"]["said"])


def test_buoyancy(outputs):
    assert outputs["convection"]["arrays"]["pressure_relative_rms"][0] < 0.01


@pytest.mark.parametrize("method", METHODS)
def test_every_method(outputs, same, method):
    rays = {"ray_angle": 5} if method == "odi-rays" else {}
    same(outputs[method], vtkhhd.pressure("image.vti", method=method, **STEADY, **rays))
    assert any('"Ray Angle" is not used' in line for line in outputs[method]["said"]) != bool(rays)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("frozen", {"model": "frozen", "convection": (0.5, 0), "uncertainty": True}),
        ("point", {"reference_point": (1, 1), "reference_pressure": -5}),
        ("taps", {"taps": "taps.csv"}),
        ("inviscid", {"nu": 0}),
        ("body", {"body": "body.vtp"}),
        ("at", {"at": "probes.vtp"}),
        ("typed", {}),
        ("round flow", {"axisymmetric": "x", "axis_offset": -1}),
        (
            "forced",
            {
                "gravity": (0, -9.81),
                "temperature": "p",
                "expansion": 0.1,
                "reference_temperature": 0,
                "frame_rotation": 0.5,
            },
        ),
    ],
)
def test_options_and_further_inputs(outputs, same, name, options):
    names = ("pressure", "pressure_std") if "uncertainty" in options else ("pressure",)
    same(outputs[name], vtkhhd.pressure("image.vti", **{**STEADY, **options}), names)


def test_a_mask_as_the_second_input(outputs, same):
    image = pv.read("image.vti")
    image["mask"] = pv.read("mask.vti")["mask"]
    same(outputs["mask"], vtkhhd.pressure(image, **STEADY))
    for name in ("mask", "contour"):
        assert np.array_equal(np.isnan(outputs[name]["arrays"]["pressure"]), image["mask"] > 0)


def test_correction_and_integration(outputs, same):
    same(outputs["correct"], vtkhhd.correct("image.vti"), ("velocity_corrected",))
    same(outputs["integrate"], vtkhhd.integrate("image.vti", gradient="slope", boundary="free-space"))


def test_a_series_forwards_backwards_and_in_jumps(outputs, same):
    expected = list(vtkhhd.pressure("series.pvd", **FLUID))
    steps = [outputs[f"series {order}"] for order in range(10)]
    for step in steps:
        same(step, expected[step["number"]])
    arrays = steps[2]["arrays"]
    assert np.std(arrays["pressure"] - 2 * arrays["p"]) < 0.05 * np.std(2 * arrays["p"])
    assert [step["reads"] for step in steps[3:5]] == [1, 1]


def test_no_stale_result_after_a_change_here_or_upstream(outputs, same):
    same(outputs["denser"], vtkhhd.pressure("series.pvd", rho=4, nu=1e-3, time=0.25))
    same(outputs["unscaled"], vtkhhd.pressure("series.pvd", time=0.1, **FLUID))
    same(outputs["interpolated"], vtkhhd.pressure("series.pvd", time=0.1, **FLUID))
    same(outputs["slower"], vtkhhd.pressure("series.pvd", dt=0.1, time=0.2, **FLUID))


def test_the_mean_of_a_series_has_no_time(outputs, same):
    same(outputs["mean"], vtkhhd.pressure("series.pvd", model="mean", **FLUID), ("pressure", "uu"))
    assert outputs["mean"]["steps"] == []


def test_the_further_inputs_follow_the_time(outputs, same):
    same(outputs["sampled"], vtkhhd.pressure("series.pvd", at="frame_4.vti", time=0.2, **FLUID), ("pressure", "p"))
    same(outputs["moving"], vtkhhd.pressure("series.pvd", body="bodies.pvd", time=0.2, **FLUID))
    same(outputs["outlasted"], vtkhhd.pressure("series.pvd", body="body_1.vtp", time=0.2, **FLUID))
    assert "held at rest" in outputs["outlasted"]["shown"]
    (expected,) = vtkhhd.forces("series.pvd", body="bodies.pvd", time=0.2, **FLUID)
    for name in ("force", "power"):
        assert outputs["moving forces"]["arrays"][name][0] == pytest.approx(expected[name], rel=1e-4, abs=1e-7)


def test_one_file_stands_for_its_series_only_on_request(outputs, same):
    same(outputs["one file"], vtkhhd.read("Run000002.T000.H001.L.vec"), ("velocity",))
    assert (outputs["one file"]["steps"], outputs["one file"]["colour"]) == ([], "velocity")
    same(outputs["whole series"], vtkhhd.read("Run000007.T000.H001.L.vec"), ("velocity",))
    assert outputs["whole series"]["steps"] == pytest.approx(0.01 * np.arange(30))
    assert outputs["one run"]["points"] == pv.read("run1.vtp").n_points


def test_a_long_window_in_time_gives_the_same_in_any_order(outputs, same):
    expected = vtkhhd.pressure("Run*.H001.L.vec", dt=0.01, **FLUID)
    for number in (2, 15, 16, 29):
        same(outputs[f"long {number}"], result := expected[number])
        assert result.field_data["hhd_time_window"] > 9


@pytest.mark.parametrize("shape", ["round", "polygon"])
@pytest.mark.parametrize(("space", "file"), [("plane", "image.vti"), ("volume", "cube.vti")])
def test_a_marked_body_holds_the_points_that_it_should(outputs, shape, space, file):
    points = pv.read(file).points
    if shape == "round":
        inside = np.linalg.norm(points - [1.5, 1, 0.7 * (space == "volume")], axis=1) < 0.4
    else:
        corners = np.array([[1.1, 1.9, 1.4], [0.6, 0.7, 1.3], [1, 1, 1]])
        inside = (np.linalg.solve(corners, np.c_[points[:, :2], np.ones(len(points))].T) > 0).all(0)
    assert inside.sum() > 10
    assert np.array_equal(np.isnan(outputs[f"{shape} {space}"]["arrays"]["velocity_corrected"][:, 0]), inside)


def test_the_view_shows_only_what_is_wrong_now(outputs):
    assert outputs["no model"]["shown"].startswith("No result.") and '"Model" steady' in outputs["no model"]["shown"]
    assert "No result" not in outputs["mended"]["shown"]
    assert "Warning: There is no reference" in outputs["warned"]["shown"]
    assert outputs["series 2"]["shown"] == ""


def test_counted_files_take_their_interval_from_the_panel(outputs, same):
    same(outputs["interval"], vtkhhd.pressure("series.pvd", time=0.1, **FLUID))


def test_forces_and_their_history(outputs, same):
    options = {"body": "body.vtp", **FLUID}
    same(outputs["surface"], vtkhhd.surface_pressure("series.pvd", time=0.1, **options))
    records = vtkhhd.forces("series.pvd", **options)
    for name in ("pressure_force", "viscous_force", "pressure_moment", "force", "momentum_force"):
        assert outputs["forces"]["arrays"][name][0] == pytest.approx(records[2][name], rel=1e-4, abs=1e-7)
    history = outputs["force history"]["arrays"]["pressure_force"]
    assert history == pytest.approx(np.array([record["pressure_force"] for record in records]), abs=1e-5)


def test_comparison_between_two_steps_of_the_reference(outputs, same):
    result = vtkhhd.pressure("series.pvd", rho=4, nu=1e-3, time=0.1)
    expected = vtkhhd.compare(result, "series.pvd", time_shift=0.01, pressure_unit="m2/s2")
    same(outputs["compare"], expected, ("pressure_reference", "pressure_difference"), 1e-3)
    assert outputs["compare"]["colour"] == "pressure_difference"
    statistics = outputs["statistics"]["arrays"]
    assert statistics["reference_time"] == pytest.approx([0.11])
    assert statistics["pressure_rms"] == pytest.approx(expected.field_data["compare_pressure_rms"], rel=1e-3)


def test_tracks_become_particles_at_each_of_their_times(outputs, same):
    for time in (0.1, 0.0):
        same(outputs[f"tracks {time}"], vtkhhd.pressure("tracks.vtp", time=time, **FLUID))
    assert outputs["tracks 0.0"]["steps"] == pytest.approx([0, 0.05, 0.1])
    same(outputs["tracks.vtu"], vtkhhd.pressure("tracks.vtp", time=0.05, **FLUID))
    assert outputs["tracks.vtu"]["kind"] == "vtkUnstructuredGrid"


def test_the_coupled_estimator(outputs, same):
    same(outputs["coupled"], vtkhhd.pressure("tracks.vtp", time=0.05, estimator="coupled", **FLUID), tolerance=1e-3)


def test_a_step_starts_from_the_last_on_request(outputs, same):
    same(outputs["warm"], vtkhhd.pressure("tracks.vtp", estimator="coupled", **FLUID)[1], tolerance=1e-3)
    assert not np.allclose(*(outputs[name]["arrays"]["pressure"] for name in ("warm", "coupled")))


def test_tracks_on_one_grid_for_all_times(outputs, same):
    grid = vtkhhd.pressure("tracks.vtp", time=0.05, on_grid=True, **FLUID)
    same(outputs["grid 0.05"], grid)
    same(outputs["grid 0.1"], vtkhhd.pressure("tracks.vtp", time=0.1, at=grid, **FLUID))
    assert outputs["grid 0.1"]["kind"] == outputs["downstream"]["kind"] == "vtkImageData"
    assert outputs["downstream"]["points"] == grid.n_points


def test_the_reader_gives_a_series_with_its_gap(outputs, same):
    same(outputs["piv"], vtkhhd.read("piv_5.csv"), ("velocity",))
    assert outputs["piv"]["steps"] == [0, 1, 2, 3, 5]
    assert any("Missing frames: 4" in line for line in outputs["piv"]["said"])
    same(outputs["piv pressure"], vtkhhd.pressure("piv_*.csv", dt=0.05, time=0.15, **FLUID))


def test_the_reader_is_chosen_for_openptv_files(outputs, same):
    same(outputs["ptv pressure"], vtkhhd.pressure(vtkhhd.read("ptv_is.*", dt=0.05), time=0.05, **FLUID))


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("no density", '"Density"'),
        ("no viscosity", '"Kinematic Viscosity"'),
        ("no number", '"Kinematic Viscosity" takes one number'),
        ("two corners", 'three "Corners"'),
        ("no model", '"Model" steady'),
        ("negative", '"Density" must be above zero'),
        ("no array", "'wind'"),
        ("no method", '"Method" must be'),
        ("decimal comma", '"Reference Point" takes'),
        ("no reference", '"Reference"'),
        ("untimed", '"Frame Interval"'),
        ("piv untimed", '"Frame Interval"'),
        ("continuous", "no time steps"),
        ("pixels", 'Velocimetry Reader\'s "Scale"'),
        ("damaged", "damaged.vec"),
        ("aborted", "Aborted"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(outputs, name, remedy):
    speaker = "Velocimetry Reader: " if name == "damaged" else "HHD "
    (line,) = [line for line in outputs[name]["said"] if name == "damaged" or not line.startswith("Velocimetry")]
    assert line.startswith(speaker) and remedy in line and "--" not in line
    assert outputs[name]["points"] == 0 and not outputs[name]["arrays"]


@pytest.mark.parametrize("name", ["mended", "mended again", "resumed"])
def test_a_filter_recovers(outputs, same, name):
    same(outputs[name], vtkhhd.pressure("image.vti", **STEADY))


def test_progress_is_reported(outputs):
    progress = outputs["progress"]["progress"]
    assert len(set(progress)) > 5 and max(progress) == 1


@pytest.mark.parametrize("name", ["before saving", "state", "python state", "trace"])
def test_states_and_traces_round_trip(outputs, same, name):
    options = {"dt": 0.05, "time": 0.1, "method": "ppe2", "reference_point": (0.5, 0.5), "body": "body.vtp"}
    same(outputs[name], vtkhhd.pressure("piv_*.csv", **options, **FLUID))


def test_property_names_stay_as_scripts_and_states_know_them(outputs):
    """Add a new option's name to the file; never change or remove one."""
    pinned = json.loads(Path(__file__).with_name("property_names.json").read_text())
    assert outputs["names"]["properties"] == {proxy: names.split() for proxy, names in pinned.items()}


def test_paraview_keeps_its_own_numpy_and_vtk(outputs):
    assert sys.prefix == sys.base_prefix or not any(file.startswith(sys.prefix) for file in outputs["modules"]["files"])


def _without_figures(output):
    return re.sub(r"\d", "0", str(output.get("said")))


def test_a_child_process_gives_the_same_numbers_types_progress_and_messages(without_scipy, outputs):
    apart = without_scipy("filters", *SCENES)
    names = {file.stem for file in apart.folder.glob("*.json")}
    assert {"foam", "grid 0.1", "aborted", "resumed"} <= names
    for name in names:
        here, there = outputs[name], apart[name]
        for fact in ("kind", "steps", "colour", "points"):
            assert there.get(fact) == here.get(fact), name
        assert _without_figures(there) == _without_figures(here), name
        assert there["arrays"].keys() == here["arrays"].keys(), name
        for array, values in here["arrays"].items():
            if not array.endswith("_removed"):  # small differences of large numbers
                # Another SciPy picks other neighbours among points that are equally far.
                tolerance = 2e-3 * np.abs(np.nan_to_num(values)).max(initial=1e-4)
                np.testing.assert_allclose(there["arrays"][array], values, atol=tolerance, err_msg=f"{name}: {array}")
    assert len(set(apart["progress"]["progress"])) > 5


def test_a_reader_whose_package_paraview_lacks(outputs, same, inputs):
    same(outputs["workbook"], vtkhhd.read(inputs / "sheet.xlsx"), ("velocity",))
