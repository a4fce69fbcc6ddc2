import numpy as np
import pytest
import pyvista as pv

from vtkhhd._errors import OptionError, ResultWarning, TooLargeError
from vtkhhd._io.datasets.blocks import cell_centres
from vtkhhd._io.datasets.series import Frame, Series
from vtkhhd._io.formats.openfoam.case import open_case
from vtkhhd._studies.simulation.experiment import virtual_experiment
from vtkhhd._studies.simulation.options import ExperimentOptions


def spin(rate=1.0, layers=1):
    """Rigid rotation about z, with its kinematic pressure."""
    mesh = pv.ImageData(dimensions=(21, 21, layers + 1), spacing=(0.2, 0.2, 0.5), origin=(-2, -2, 0))
    x, y, _ = cell_centres(mesh).T
    mesh.cell_data["U"] = rate * np.column_stack([-y, x, 0 * x])
    mesh.cell_data["p"] = rate**2 * (x**2 + y**2) / 2
    mesh.field_data.update({"pressure_unit": ["m2/s2"], "length_unit": ["m"], "nu": [0.01]})
    return mesh


def run(simulation, **options):
    output = virtual_experiment(simulation, ExperimentOptions(**{"rho": 1000, "particles": 500, **options}))
    return output if isinstance(output, Series) else pv.wrap(output)


@pytest.mark.parametrize("layers", [1, 3])
def test_particles_follow_an_accelerating_vortex(layers):
    series = Series([Frame(lambda t=t: spin(t**2, layers), 0, t) for t in np.arange(0.5, 2, 0.25)])
    tracks = run(series, bounds=(-1, 1, -1, 1), time=1.1, dt=0.15, frames=4)
    time, place = tracks["time"], tracks.points[:, 0] + 1j * tracks.points[:, 1]
    np.testing.assert_allclose(np.unique(time), [0.8, 0.95, 1.1, 1.25])
    unwound = place * np.exp(-1j * time**3 / 3)
    assert abs(np.diff(unwound)[np.diff(tracks["track_id"]) == 0]).max() < 1e-5
    np.testing.assert_allclose(tracks["pressure_true"], 500 * time**4 * abs(place) ** 2, atol=5)
    assert tracks.n_lines == tracks["track_id"].max() + 1
    assert (tracks.field_data["nu"], tracks.field_data["length_unit"]) == (0.01, "m")


def test_seeding_stays_even_as_the_fluid_passes_through():
    mesh = spin()
    mesh.cell_data["U"] = np.tile([1.0, 0, 0], (400, 1))
    tracks = run(mesh, bounds=(-2, -1, 0, 1), particles=2000, frames=21, dt=0.2)
    counts = np.unique(tracks["time"], return_counts=True)[1]
    np.testing.assert_allclose(counts[1:-1], 2000, rtol=0.1)
    assert tracks.bounds[1] <= -1


def test_noise_has_the_size_asked_for_and_follows_the_seed():
    clean, noisy = run(spin()), run(spin(), noise=0.05, position_noise=0.002)
    np.testing.assert_array_equal(clean["velocity"], noisy["velocity_true"])
    relative = (noisy["velocity"] - clean["velocity"]) / np.linalg.norm(clean["velocity"], axis=1)[:, None]
    np.testing.assert_allclose(relative.std(axis=0), [0.05, 0.05, 0], rtol=0.06)
    np.testing.assert_allclose((noisy.points - clean.points).std(axis=0), [0.002, 0.002, 0], rtol=0.06)
    np.testing.assert_array_equal(run(spin(), noise=0.05)["velocity"], noisy["velocity"])
    assert run(spin(), seed=1).points[0, 0] != clean.points[0, 0]
    assert "velocity" not in run(spin(), positions_only=True).point_data


def test_a_grid_has_no_vectors_in_a_body():
    mesh = spin()
    mesh = mesh.extract_cells(abs(cell_centres(mesh)[:, :2]).max(axis=1) > 0.4)
    series = run(mesh, kind="grid", bounds=(-1.05, 1.05, -0.75, 0.75), spacing=0.3, frames=3, dt=0.5, time=2)
    assert series.times == [1.5, 2, 2.5]
    grid = series[1]
    assert grid.dimensions == (8, 6, 1)
    x, y, _ = grid.points.T
    body = np.maximum(abs(x), abs(y)) < 0.4
    np.testing.assert_allclose(grid["velocity"][:, 0], np.where(body, np.nan, -y), atol=1e-6)


def sheared(layers=1):
    """u = y + y^2 above a wall at y = 0."""
    mesh = spin(layers=layers).translate([2, 2, 0])
    y = cell_centres(mesh)[:, 1]
    mesh.cell_data["U"] = np.outer(y + y**2, [1, 0, 0])
    return mesh


@pytest.mark.parametrize(("size", "layers"), [(0.4, 1), (0.27, 1), (0.05, 1), (0.2, 2)])
def test_a_window_blurs_a_curved_profile(size, layers):
    grid = run(sheared(layers), kind="grid", bounds=(1, 2, 1, 2), spacing=0.1, window_size=size, frames=1)[0]
    assert grid.field_data["window_spacings"] == pytest.approx(size / 0.1)
    assert grid.bounds[0] >= 1 + size / 2 - 1e-9
    blur = grid["velocity"] - grid["velocity_true"]
    np.testing.assert_allclose(blur[:, 0], size**2 / 12, rtol=0.02 if layers == 1 else 0.07)


def test_a_window_at_a_wall_sees_only_its_fluid():
    mesh = sheared()
    mesh = mesh.extract_cells(np.linalg.norm(cell_centres(mesh)[:, :2] - [2, 0.5], np.inf, axis=1) > 0.5 + 1e-6)
    grid = run(mesh, kind="grid", bounds=(1.7, 2.3, 0.55, 2.05), spacing=0.1, window_size=0.4, frames=1)[0]
    y, wall = grid.points[:, 1], 1.0
    low, high = np.maximum(y - 0.2, wall), y + 0.2
    mean = (low + high) / 2 + (low**2 + low * high + high**2) / 3
    np.testing.assert_allclose(grid["velocity"][:, 0], np.where(y > wall, mean, np.nan), atol=1e-3)
    assert np.nanmax(grid["velocity"] - grid["velocity_true"]) > 0.2


def test_overlapping_windows_share_their_noise():
    series = run(spin(), kind="grid", spacing=0.05, window_size=0.2, velocity_noise=0.1, frames=4)
    errors = np.array([(each["velocity"] - each["velocity_true"]).reshape(77, 77, 3)[..., :2] for each in series])
    assert errors.std() == pytest.approx(0.1, rel=0.04)
    for axis in (1, 2):
        shared = [np.mean(errors * np.roll(errors, lag, axis)) / errors.var() for lag in range(1, 6)]
        np.testing.assert_allclose(shared, [0.75, 0.5, 0.25, 0, 0], atol=0.05)
    assert abs(np.mean(errors[1:] * errors[:-1])) < 0.05 * errors.var()


def test_a_light_sheet_in_a_volume():
    sheet = {"bounds": (-1, 1, -1, 1, 0.7, 0.7)}
    assert run(spin(layers=3), kind="grid", spacing=0.5, **sheet)[0].dimensions == (5, 5, 1)
    with pytest.raises(OptionError, match="too flat"):
        run(spin(layers=3), **sheet)


def test_times_follow_the_case(samples):
    case = open_case(samples / "binary")
    with pytest.warns(ResultWarning, match="initial condition"):
        assert run(case, kind="grid", frames=3).times == pytest.approx([0, 0.1, 0.2])
    with pytest.raises(OptionError, match="5 frames"):
        run(case)
    held = run(case, kind="grid", steady=True)
    assert held.times[2] == 0.2
    np.testing.assert_array_equal(held[0]["velocity"], held[4]["velocity"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rho": None}, "density"),
        ({"bounds": (5, 6, 0, 1)}, "misses the mesh"),
        ({"frames": 2.5}, "whole number"),
        ({"noise": -1}, "at least 0"),
        ({"velocity_array": "W"}, "Choose from: U, p"),
        ({"kind": "grid", "spacing": 9}, "wider"),
        ({"kind": "grid", "window_size": 32}, "smaller window_size"),
        ({"window_size": 0.1}, "only with kind='grid'"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(OptionError, match=cause):
        run(spin(), **options)


def test_an_experiment_too_large_is_refused_at_once():
    with pytest.raises(TooLargeError):
        run(spin(), kind="grid", spacing=1e-7)
