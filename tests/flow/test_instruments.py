"""Data as instruments deliver it: windows at walls, local faults, thin layers, and planes through 3D flows."""

from pathlib import Path

import numpy as np
import pytest
from exact_flows import (
    beltrami,
    cells,
    circle,
    cloud,
    error,
    image,
    in_space,
    nodes,
    noisy,
    rng,
    round_a_cylinder,
    series,
    vortex,
)
from pyvista import ImageData

import vtkhhd

STEADY = {"rho": 1, "nu": 0, "model": "steady"}
AXIS = np.linspace(-3, 3, 61)
GRID = nodes(AXIS, AXIS)
RADII = np.linalg.norm(GRID, axis=1)


def test_a_cylinder_from_particle_images_with_its_whole_error():
    case = np.load(Path(__file__).parents[2] / "data/cylinder_piv.npz")
    x, y, truth = case["x"], case["y"], case["pressure"].ravel()
    grid = ImageData(dimensions=(len(x), len(y), 1), spacing=[x[1] - x[0]] * 3, origin=(x[0], y[0], 0))
    frames = [grid.copy() for _ in range(3)]
    for frame, velocity in zip(frames, case["velocity"], strict=True):
        frame["velocity"] = in_space(velocity.reshape(-1, 2))
    result = vtkhhd.pressure(series(frames), rho=1, nu=0.01, dt=0.1, time=0.1, uncertainty=True)
    miss, heights = error(result["pressure"], truth), np.linalg.norm(grid.points, axis=1) - 0.5
    assert result.field_data["hhd_overlap"] == pytest.approx(0.75)
    assert miss < 0.025
    assert 1 / 1.7 < np.sqrt(np.nanmean(result["pressure_std"] ** 2)) / (miss * np.nanstd(truth)) < 1.7
    assert np.nanmax(result["gradient_trust"][heights < 0.04]) <= 0.11
    assert np.median(result["gradient_trust"][heights > 0.3]) == 1


@pytest.mark.parametrize(("options", "trusted"), [({}, True), ({"window_size": 0.2}, False)])
def test_only_windows_are_distrusted_at_a_wall(options, trusted):
    points = GRID / 2 + 0.01
    velocity, radii = noisy(round_a_cylinder(points)[0], 0.01), np.linalg.norm(points, axis=1)
    velocity[radii < 0.5] = np.nan
    result = vtkhhd.pressure(image(AXIS / 2 + 0.01, velocity=velocity), **STEADY, **options)
    assert (np.nanmedian(result["gradient_trust"][radii < 0.6]) > 0.11) == trusted


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_a_local_fault_stays_where_it_is():
    velocity, pressure = cells(GRID)
    distances = np.linalg.norm(GRID - [1.5, 1], axis=1)
    acceleration, far = np.sin(2 * GRID) / 2 + 2 * (distances < 0.5)[:, None], distances > 1.2
    data = image(AXIS, velocity=noisy(velocity, 0.003), acceleration=noisy(acceleration, 0.01, 1))
    own, odi = (vtkhhd.pressure(data, rho=1, nu=0, method=each, robust=False) for each in ("rbf-hhd", "odi"))
    assert error(own["pressure"][far], pressure[far]) < error(odi["pressure"][far], pressure[far]) / 5
    assert own["gradient_trust"][~far].min() < 0.1 < np.quantile(own["gradient_trust"][far], 0.01)


def test_dropouts_in_a_vortex_core_are_a_gap():
    velocity, pressure = vortex(GRID)
    velocity[RADII < 0.45] = np.nan
    result = vtkhhd.pressure(image(AXIS, velocity=noisy(velocity, 0.002)), **STEADY)
    assert error(result["pressure"], pressure) < 0.02
    assert "core of a vortex" in " ".join(result.field_data["hhd_notes"])


def test_a_cylinder_that_spins_in_a_stream_stays_a_body():
    velocity = round_a_cylinder(GRID + 0.01, circulation=5)[0]
    velocity[RADII < 0.5] = np.nan
    result = vtkhhd.correct(image(AXIS + 0.01, velocity=velocity), correction="off")
    assert (result["region"][RADII < 0.5] == -1).all()


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_a_thin_wake_on_a_stretched_mesh_is_kept_and_a_spurious_vector_is_not():
    along, across = nodes(np.linspace(0, 12, 30), np.sinh(np.linspace(-2, 2, 70))).T
    points = np.c_[along + 0.1 * across**2, across]
    velocity = vortex((points - [6, 0]) / 4)[0] + np.c_[1 - 0.4 * np.exp(-((across / 0.07) ** 2)), 0 * along]
    velocity[400] += 1
    outliers = vtkhhd.correct(cloud(points, velocity=velocity))["outlier"]
    assert outliers[400]
    assert outliers.sum() < 6


@pytest.mark.parametrize("body", [circle(1), None])
def test_no_slip_does_no_harm_where_the_boundary_layer_is_not_resolved(body):
    velocity = noisy(round_a_cylinder((GRID + 0.03) / 2)[0], 0.005)
    velocity[np.linalg.norm(GRID + 0.03, axis=1) < 1] = np.nan
    data = image(AXIS + 0.03, velocity=velocity)
    free, held = (vtkhhd.pressure(data, body=body, no_slip=each, **STEADY) for each in (False, True))
    assert np.array_equal(free["pressure"], held["pressure"], equal_nan=True)
    assert "thinner than the vectors' spacing" in " ".join(held.field_data["hhd_notes"])
    wall = vtkhhd.correct(data, body=circle(1), no_slip=True, at=circle(1.001))["velocity_corrected"]
    assert np.nanmax(abs(wall)) < 0.1


@pytest.mark.filterwarnings("ignore:No pressure field")
@pytest.mark.parametrize("method", ["rbf-hhd", "odi"])
def test_a_plane_through_a_3d_flow_is_told_the_size_of_its_error(method):
    turn = np.linalg.qr(rng(3).standard_normal((3, 3)))[0]
    velocity, pressure = beltrami(1.5 * in_space(GRID) @ turn)
    with pytest.warns(vtkhhd.ResultWarning, match="wrong by about .* Pa.*Do not rely"):
        result = vtkhhd.pressure(image(AXIS, velocity=noisy(velocity @ turn.T, 0.01)), **STEADY, method=method)
    assert 0.4 < result.field_data["hhd_plane_error"][0] / np.std(result["pressure"] - pressure) < 2
