import numpy as np
import pytest
import pyvista as pv
from exact_flows import cells, circle, cloud, error, image, nodes, noisy, quarter_turn, rng, round_a_cylinder

import vtkhhd

AXIS = np.linspace(0.3, 4.3, 50)
POINTS = nodes(AXIS, AXIS)
VELOCITY, PRESSURE = cells(POINTS)


def steady(data, **options):
    return vtkhhd.pressure(data, rho=1, nu=0, model="steady", **options)


@pytest.mark.parametrize("share", [0.03, 0.3])
def test_dropouts_are_filled(share):
    velocity = noisy(VELOCITY, 0.005)
    missing = rng(1).random(len(POINTS)) < share
    velocity[missing] = np.nan
    result = steady(image(AXIS, velocity=velocity))
    assert error(result["pressure"], PRESSURE) < 0.006
    assert result.field_data["hhd_gaps_filled"][0] == missing.sum()


def test_a_small_gap_is_filled_and_a_body_is_not():
    body, gap = np.linalg.norm(POINTS - [1.5, 3], axis=1) < 0.5, np.linalg.norm(POINTS - 3.2, axis=1) < 0.15
    data = image(AXIS, velocity=np.where((body | gap)[:, None], np.nan, VELOCITY))
    result = steady(data)
    assert np.array_equal(np.isnan(result["pressure"]), body)
    assert np.array_equal(result["region"] < 0, body)
    assert error(result["pressure"], np.where(body, np.nan, PRESSURE)) < 1e-4
    assert np.array_equal(np.isnan(steady(data, max_gap=0)["pressure"]), body | gap)


def test_a_mask_hides_the_values_under_it():
    body = np.linalg.norm(POINTS - 2, axis=1) < 0.15
    result = steady(image(AXIS, velocity=np.where(body[:, None], 0, VELOCITY), solid=body.astype(int)), mask="solid")
    assert np.array_equal(np.isnan(result["pressure"]), body)
    assert error(result["pressure"], np.where(body, np.nan, PRESSURE)) < 1e-4


@pytest.mark.parametrize("on_grid", [True, False])
def test_separate_regions_have_their_own_constants(on_grid):
    points = POINTS if on_grid else rng().uniform(0.3, 4.3, (4000, 2))
    points = points[abs(points[:, 0] - 1.8) > 0.35]
    velocity, pressure = cells(points)
    result = steady(cloud(points, velocity=velocity))
    assert np.array_equal(result["region"], points[:, 0] < 1.8)
    for side in (result["region"] == 0, result["region"] == 1):
        assert np.allclose(result["pressure"][side], pressure[side] - pressure[side].mean(), atol=1e-4)


def test_stray_points_get_no_pressure():
    points = np.r_[rng().uniform(0, 4, (2000, 2)), [[9, 9], [30, -3]]]
    result = steady(cloud(points, velocity=cells(points)[0]))
    assert np.flatnonzero(np.isnan(result["pressure"])).tolist() == [2000, 2001]


def test_a_locally_refined_mesh_is_not_a_grid_with_holes():
    coarse, fine = np.linspace(0, 4, 21), np.linspace(1, 3, 41)
    points = np.r_[nodes(coarse, coarse)[abs(nodes(coarse, coarse) - 2).max(1) > 1.01], nodes(fine, fine)]
    velocity, pressure = cells(points)
    assert error(steady(cloud(points, velocity=velocity))["pressure"], pressure) < 1e-3


@pytest.mark.parametrize(
    ("kind", "dimension", "marked"),
    [
        ("grid", 2, False),
        ("grid", 2, True),
        ("cloud", 2, False),
        ("cloud", 2, True),
        ("grid", 3, False),
        ("grid", 3, True),
        ("cloud", 3, False),
    ],
)
def test_nothing_is_smoothed_through_an_oblique_plate(kind, dimension, marked):
    axis = np.linspace(-1, 1, 50 if dimension == 2 else 18)
    points = nodes(*[axis] * dimension) if kind == "grid" else rng().uniform(-1, 1, (len(axis) ** dimension, dimension))
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    along = points[:, :2] @ turn.T
    angle = np.arctan2(along[:, 1], along[:, 0])
    pressure, gradient = (along**2).sum(1) * angle, (2 * angle[:, None] * along + quarter_turn(along)) @ turn
    plate = pv.Line((0, 0, 0), (-1.6, -1.2, 0))
    plate = plate if dimension == 2 else plate.translate((0, 0, -2)).extrude((0, 0, 4), capping=False)
    if marked:
        on_it = (abs(along[:, 1]) < (axis[1] - axis[0]) * (0.45 if kind == "grid" else 1)) & (along[:, 0] < 0)
        gradient[on_it] = pressure[on_it] = np.nan
    result = vtkhhd.integrate(cloud(points, pressure_gradient=gradient), body=None if marked else plate)
    assert error(result["pressure"], pressure) < 5e-3


def test_a_closed_body_removes_the_points_inside_it():
    points = rng().uniform(-1.5, 1.5, (5000, 2))
    inside = np.linalg.norm(points, axis=1) < 0.5
    velocity, pressure = round_a_cylinder(points)
    result = steady(cloud(points, velocity=np.where(inside[:, None], 0, velocity)), body=circle(0.5, 720))
    assert np.array_equal(np.isnan(result["pressure"]), inside)
    assert error(result["pressure"], np.where(inside, np.nan, pressure)) < 2e-3


def test_results_on_a_grid_and_at_other_points():
    points = rng().uniform(-1.5, 1.5, (5000, 2))
    points = points[np.linalg.norm(points, axis=1) > 0.5]
    data = cloud(points, velocity=round_a_cylinder(points)[0])
    grid = steady(data, grid_spacing=0.1)
    radii = np.linalg.norm(grid.points, axis=1)
    assert isinstance(grid, pv.ImageData)
    assert np.isnan(grid["pressure"][radii < 0.45]).all()
    truth = np.where((radii > 0.55) & (radii < 1.4), round_a_cylinder(grid.points[:, :2])[1], np.nan)
    assert error(grid["pressure"], truth) < 2e-3
    wall = circle(0.5)
    assert error(steady(data, body=wall, at=wall)["pressure"], round_a_cylinder(wall.points[:, :2])[1]) < 0.01
