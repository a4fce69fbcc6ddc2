import json
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from matplotlib.image import imread
from scipy.spatial.transform import Rotation

from vtkhhd import plot
from vtkhhd._api.pictures.comparison import comparison_figure
from vtkhhd._errors import FileError, InputError, OptionError, ResultWarning
from vtkhhd._io import open_data
from vtkhhd._io.datasets.blocks import cell_centres
from vtkhhd._io.datasets.series import Frame, Series
from vtkhhd._studies.simulation.compare import compare, comparison_statistics, comparison_text
from vtkhhd._studies.simulation.options import CompareOptions


def pressure(x):
    return x[:, 0] ** 2 - 2 * x[:, 1] + x[:, 1] * x[:, 2]


def velocity(x):
    return np.column_stack([x[:, 1], 1 + x[:, 0] ** 2, x[:, 0]])


def simulation(gain=1.0, unit="Pa"):
    mesh = pv.ImageData(dimensions=(7, 7, 7), spacing=[1 / 6] * 3)
    mesh.cell_data["p"], mesh.cell_data["U"] = (
        gain * pressure(cell_centres(mesh)),
        velocity(cell_centres(mesh)),
    )
    if unit:
        mesh.field_data["pressure_unit"] = [unit]
    return mesh


def measurement(**numbers):
    cloud = pv.PolyData(np.random.default_rng(0).random((400, 3)))
    cloud["pressure"], cloud["velocity"] = pressure(cloud.points), velocity(cloud.points)
    cloud.field_data.update({name: [value] for name, value in numbers.items()})
    return cloud


def figures(result, reference, **options):
    return comparison_statistics(compare(result, reference, CompareOptions(**options)))


def test_figures_counts_and_an_untouched_input():
    result = measurement()
    error = np.random.default_rng(1).normal(0, 0.1, 400)
    truth = result["pressure"].copy()
    result["pressure"] += error + 50
    result.points[:7, 0] += 2
    result["pressure"][7:10] = np.nan
    output = compare(result, simulation())
    found, error = comparison_statistics(output), error[10:] - error[10:].mean()
    assert [found[f"points_{kind}"] for kind in ("compared", "outside", "unmeasured")] == [390, 7, 3]
    assert found["pressure_rms"] == pytest.approx(error.std(), rel=1e-4)
    assert found["pressure_max"] == pytest.approx(abs(error).max(), rel=1e-4)
    assert found["pressure_correlation"] == pytest.approx(np.corrcoef(truth[10:], result["pressure"][10:])[0, 1])
    np.testing.assert_allclose(pv.wrap(output)["pressure_difference"], [*[np.nan] * 10, *error], atol=1e-5)
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    assert "390 points" in comparison_text(output)
    assert result.array_names == ["pressure", "velocity"]
    assert figures(result, simulation(), offset="none")["pressure_rms"] == pytest.approx(50, rel=1e-3)


def test_each_region_has_its_own_constant_which_is_no_evidence():
    result = measurement()
    result["region"] = (result.points[:, 0] > 0.5).astype(int)
    result["pressure"] += 1000 * result["region"]
    assert figures(result, simulation())["pressure_rms"] < 1e-5
    assert figures(result, simulation(-1))["pressure_correlation"] == pytest.approx(-1)


def test_shift_rotation_and_scales():
    result, turn = measurement(), Rotation.from_rotvec(np.radians(40) * np.array([1, 2, 2]) / 3)
    result.points = turn.inv().apply(np.array(result.points) - [0.3, 0.2, 0.1]) / 1000
    result["velocity"] = turn.inv().apply(np.array(result["velocity"])) / 4
    result["pressure"] /= 16
    found = figures(
        result, simulation(), shift=(0.3, 0.2, 0.1), rotation=40, axis=(1, 2, 2), scale=1000, velocity_scale=4
    )
    assert (found["points_outside"], found["pressure_rms"] < 1e-6, found["velocity_rms"] < 1e-6) == (
        0,
        True,
        True,
    )
    with pytest.raises(InputError, match="shift=, rotation= and scale="):
        figures(result, simulation(), shift=(5, 0))


def test_a_planar_measurement_is_not_blamed_for_the_third_component():
    grid = pv.ImageData(dimensions=(5, 5, 1), spacing=[0.25] * 3, origin=(0, 0, 0.5))
    grid["pressure"], grid["velocity"] = pressure(grid.points), velocity(grid.points)[:, :2]
    found = figures(grid, simulation())
    assert found["points_compared"] == 25
    assert found["velocity_rms"] < 1e-5


def test_kinematic_pressure_is_converted_and_never_guessed():
    result = measurement(rho=800.0)
    assert figures(result, simulation(1 / 800, "m2/s2"))["pressure_rms"] < 1e-5
    assert figures(result, simulation(1 / 800, None), pressure_unit="m2/s2")["pressure_rms"] < 1e-5
    with pytest.raises(OptionError, match="pressure_unit"):
        figures(result, simulation(unit=None))
    with pytest.raises(OptionError, match="rho"):
        figures(measurement(), simulation(unit="m2/s2"))


def test_time_is_interpolated_from_the_two_frames_around_it():
    read = []
    series = Series([Frame(lambda t=t: read.append(t) or simulation(t / 2.25), t, t) for t in range(1, 6)])
    assert figures(measurement(TimeValue=2.25), series)["pressure_rms"] < 1e-5
    assert read == [2, 3]
    assert figures(measurement(TimeValue=1.0), series, time_scale=2, time_shift=0.25)["pressure_rms"] < 1e-5
    with pytest.raises(OptionError, match="outside"):
        figures(measurement(TimeValue=5.1), series)
    with pytest.raises(OptionError, match="no time"):
        figures(measurement(), series)
    with pytest.warns(ResultWarning, match="only instant"):
        figures(measurement(TimeValue=2.0), series[:1])


def test_the_instants_of_tracks_are_not_mixed():
    tracks = pv.PolyData(np.random.default_rng(2).uniform(-0.2, 1.2, (3000, 3)))
    tracks["time"] = np.arange(3000) % 3
    tracks["pressure_true"] = tracks["time"] * pressure(tracks.points)
    found = figures(measurement(TimeValue=1.0), tracks)
    assert (found["points_outside"], found["pressure_rms"] < 1e-5) == (0, True)


@pytest.mark.parametrize("name", ["decomposed", "xml/ascii.vtm.series", "xml/ascii_10.vtm", "legacy/ascii_10.vtk"])
def test_openfoam_agrees_with_its_exports(samples, name):
    result = open_data(samples / "ascii")[2]
    cells = result["internalMesh"].cell_data
    cells["pressure"] = 1000 * cells["p"]
    output = compare(result, open_data(samples / name), CompareOptions(rho=1000, pressure_unit="m2/s2"))
    found = comparison_statistics(output)
    assert found["points_compared"] == 40
    assert max(found["pressure_relative_rms"], found["velocity_relative_rms"]) < 1e-5
    assert "pressure_difference" in pv.wrap(output)["internalMesh"].cell_data
    assert "pressure_difference" not in cells


def test_the_stock_readers_output_gets_its_unit_from_the_case(scratch):
    (scratch / "ascii/case.foam").touch()
    reader = pv.OpenFOAMReader(scratch / "ascii/case.foam")
    reader.set_active_time_value(0.2)
    reference = reader.read()
    result = pv.PolyData(cell_centres(reference["internalMesh"]))
    result["pressure"] = 1000 * reference["internalMesh"].cell_data["p"]
    assert figures(result, reference, rho=1000)["pressure_relative_rms"] < 1e-5


@pytest.mark.parametrize("bad", [{"scale": 0}, {"axis": (0, 0, 0)}, {"shift": (1,)}, {"offset": "x"}, {"time": np.nan}])
def test_bad_options(bad):
    with pytest.raises(OptionError, match=next(iter(bad))):
        CompareOptions(**bad)


def test_options_need_neither_vtk_nor_numpy():
    script = (
        "import sys, vtkhhd._studies.simulation.options; sys.exit(bool({'numpy', 'vtkmodules'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_pictures(tmp_path):
    grid = pv.ImageData(dimensions=(9, 5, 9), spacing=[0.125] * 3)
    grid["pressure"] = pressure(grid.points)
    figure = comparison_figure(compare(grid, simulation()))
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x", "z")
    corners = figure.axes[0].images[0].get_array()[[0, 0, -1], [0, -1, 0]]
    np.testing.assert_allclose(corners, pressure(np.array([[0, 0.25, 0], [1, 0.25, 0], [0, 0.25, 1]])), atol=1e-12)
    output = compare(measurement(), simulation())
    plot(output, tmp_path / "a.png")
    assert imread(tmp_path / "a.png").std() > 0.1
    with pytest.raises(FileError):
        plot(output, tmp_path / "a.vtu")
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]
