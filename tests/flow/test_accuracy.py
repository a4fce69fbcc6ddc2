import numpy as np
import pytest
import pyvista as pv
from exact_flows import (
    beltrami,
    cells,
    cloud,
    error,
    image,
    in_space,
    kovasznay,
    nodes,
    noisy,
    rng,
    round_a_cylinder,
    vortex,
)

import vtkhhd

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning")


def steady(data, **options):
    return vtkhhd.pressure(data, **{"rho": 1, "nu": 0, "model": "steady", **options})


@pytest.fixture(scope="module")
def scattered():
    points = rng().uniform(0.3, 4.3, (2500, 2))
    velocity, pressure = cells(points)
    velocity = noisy(velocity, 0.01)
    return points, velocity, pressure, steady(cloud(points, velocity=velocity))


def test_noisy_scattered_points(scattered):
    points, _, pressure, result = scattered
    assert error(result["pressure"], pressure) < 0.008
    assert abs(result["pressure"].mean()) < 1e-12
    assert result.field_data["hhd_noise"][0] == pytest.approx(0.01, rel=0.1)
    assert np.std(result["velocity_corrected"][:, :2] - cells(points)[0]) < 0.002
    assert not result["outlier"].any()


@pytest.mark.parametrize("on_grid", [True, False])
def test_clean_data_converges_at_high_order(on_grid):
    errors = []
    for count in (20, 40):
        axis = np.linspace(0, 5, count)
        points = nodes(axis, axis) if on_grid else rng().uniform(0, 5, (count**2, 2))
        velocity, pressure = cells(points)
        errors.append(error(steady(cloud(points, velocity=velocity))["pressure"], pressure))
    assert errors[1] < 2e-5
    assert np.log2(errors[0] / errors[1]) > 3.8


@pytest.mark.parametrize("on_grid", [True, False])
def test_three_dimensions(on_grid):
    axis = np.linspace(0, 3, 17)
    points = nodes(axis, axis, axis) if on_grid else rng().uniform(0, 3, (17**3, 3))
    velocity, pressure = beltrami(points)
    assert error(steady(cloud(points, velocity=velocity))["pressure"], pressure) < 1e-4
    assert error(steady(cloud(points, velocity=noisy(velocity, 0.02)))["pressure"], pressure) < 0.012


def test_the_viscous_term_counts():
    points = rng().uniform([-0.5, -0.5], [1, 1.5], (3000, 2))
    velocity, pressure = kovasznay(points)
    data = cloud(points, velocity=velocity)
    assert error(steady(data, nu=1 / 40)["pressure"], pressure) < 1e-4
    with pytest.warns(vtkhhd.ResultWarning, match="viscosity of about 0.025"):
        assert error(steady(data)["pressure"], pressure) > 0.02


def test_units_origin_and_plane_do_not_matter(scattered):
    points, velocity, _, result = scattered
    moved = cloud(in_space(points)[:, [0, 2, 1]] * 1e-4 + [3, -2, 1], velocity=in_space(velocity)[:, [0, 2, 1]] * 50)
    assert error(steady(moved, rho=1.2)["pressure"], result["pressure"] * 1.2 * 50**2) < 1e-6


def test_point_order_and_repeats_do_not_matter(scattered):
    points, velocity, _, result = scattered
    order = np.r_[rng(1).permutation(len(points)), np.arange(100)]
    assert error(steady(cloud(points[order], velocity=velocity[order]))["pressure"], result["pressure"][order]) < 1e-9


def test_the_number_of_threads_does_not_matter():
    points = rng().uniform(0, 4, (8000, 2))
    data = cloud(points, velocity=noisy(cells(points)[0], 0.01))
    assert np.array_equal(steady(data, threads=1)["pressure"], steady(data, threads=3)["pressure"])


@pytest.mark.parametrize("on_grid", [True, False])
def test_a_tilted_plane(on_grid):
    axis = np.linspace(0, 4, 40)
    points = nodes(axis, axis) if on_grid else rng().uniform(0, 4, (1600, 2))
    velocity, pressure = cells(points)
    axes = np.linalg.qr(rng(3).standard_normal((3, 3)))[0]
    tilted = (velocity @ axes[:2]) + 0.3 * axes[2]
    result = steady(cloud(points @ axes[:2] + 1, velocity=tilted))
    assert error(result["pressure"], pressure) < 1e-4
    assert np.allclose(result["velocity_corrected"], tilted, atol=1e-4)


@pytest.mark.parametrize("first_cell", [0.3, 0.005])
def test_a_graded_mesh_with_rounded_points(first_cell):
    radii = 0.5 + first_cell * (np.geomspace(1, 1 + 5 / first_cell, 70) - 1)
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    points = (radii[:, None, None] * np.c_[np.cos(angles), np.sin(angles)]).reshape(-1, 2)
    velocity, pressure = round_a_cylinder(points)
    assert error(steady(cloud(points, velocity=velocity))["pressure"], pressure) < 1e-3
    assert error(steady(cloud(points.round(3), velocity=velocity.round(3)))["pressure"], pressure) < 5e-3


def test_wiggles_on_a_coarse_mesh_do_not_blow_up():
    radii, angles = np.geomspace(0.5, 10, 40), np.linspace(0, 2 * np.pi, 64, endpoint=False)
    points = (radii[:, None, None] * np.c_[np.cos(angles), np.sin(angles)]).reshape(-1, 2)
    velocity, pressure = round_a_cylinder(points)
    velocity[:, 0] += 0.01 * np.repeat((-1) ** np.arange(40), 64) * np.exp(-(points[:, 1] ** 2))
    assert error(steady(cloud(points, velocity=velocity))["pressure"], pressure) < 0.03


def test_a_stretched_grid():
    x, y = np.linspace(-0.5, 1, 30), np.r_[0, np.geomspace(1e-3, 1, 60)]
    velocity, pressure = kovasznay(nodes(x, y))
    grid = pv.RectilinearGrid(x, y, [0.0])
    grid["velocity"] = in_space(velocity)
    assert error(steady(grid, nu=1 / 40)["pressure"], pressure) < 2e-3


def test_a_vortex_three_cells_in_radius_keeps_its_depth_and_is_no_outlier():
    axis = np.linspace(-1, 1, 61)
    velocity, pressure = vortex(10 * nodes(axis, axis) - 0.1)
    result = steady(image(axis, velocity=noisy(velocity, 0.002)))
    assert np.ptp(result["pressure"]) == pytest.approx(np.ptp(pressure), rel=0.02)
    assert not result["outlier"].any()


def test_overrides_change_the_smoothing(scattered):
    points, velocity, _, result = scattered
    data = cloud(points, velocity=velocity)

    def kept_noise(**options):
        return np.std(steady(data, **options)["velocity_corrected"][:, :2] - cells(points)[0])

    chosen = np.std(result["velocity_corrected"][:, :2] - cells(points)[0])
    assert chosen < kept_noise(patch_size=100) < kept_noise(patch_size=100, smoothing=1e-6)
    assert kept_noise(patch_size=100, kernel_width=2.0) < kept_noise(patch_size=100, kernel_width=0.1)
