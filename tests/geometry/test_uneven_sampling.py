"""Cameras that overlap, windows off their nodes, and stacks of planes or profiles."""

import numpy as np
import pytest
import pyvista as pv
from exact_flows import beltrami, cells, circle, cloud, error, nodes, noisy, quarter_turn, rng, round_a_cylinder, vortex
from scipy.spatial.transform import Rotation

import vtkhhd

TURN = Rotation.from_rotvec([0.3, 0.5, -0.4]).as_matrix()
pytestmark = pytest.mark.filterwarnings("ignore:There are too few points")


def steady(data, **options):
    return vtkhhd.pressure(data, rho=1, nu=0, model="steady", **options)


def table(path, points, velocity):
    np.savetxt(path / "piv.csv", np.c_[points, velocity], delimiter=",", header="x,y,u,v", comments="")
    return path / "piv.csv"


def column(points):
    """A vortex with a jet in its core, whose axis drifts from that of x."""
    axes = Rotation.from_rotvec([0, 0.015, 0.03]).as_matrix()
    across = (points @ axes)[:, 1:]
    swirl, pressure = vortex(across)
    return np.c_[1 + np.exp(-(across**2).sum(1)) / 2, swirl] @ axes.T, pressure


def stack(positions, kind, count=19, half=2.7, dimension=3):
    generator, layers = rng(), []
    for x in positions:
        low, high = -half * generator.uniform(0.75, 1, dimension - 1), half * generator.uniform(0.75, 1, dimension - 1)
        within = {
            "one grid": nodes(*[np.linspace(-half, half, count)] * (dimension - 1)),
            "grids": nodes(*np.linspace(low, high, count).T),
            "stretched": nodes(*[np.sinh(np.linspace(-1.5, 1.5, count)) * half / 2 + 0.02 * x] * (dimension - 1)),
            "scattered": generator.uniform(low, high, (count ** (dimension - 1), dimension - 1)),
        }[kind]
        layers.append(np.c_[np.full(len(within), x), within])
    return np.concatenate(layers)


@pytest.mark.parametrize(
    ("shift", "step", "angle"),
    [((0, 0.02), 0.1, 0), ((0, 0.05), 0.1, 0), ((0.47, 0.02), 0.1, 0), ((0, 0), 0.2, 0), ((0.01, 0.2), 0.07, 0.02)],
)
def test_two_cameras_in_one_table(tmp_path, shift, step, angle):
    first, second = nodes(np.arange(0, 2.55, 0.1), np.arange(0, 3, 0.1)), nodes(*[np.arange(0, 2.9, step)] * 2)
    points = np.r_[first, np.cos(angle) * second + np.sin(angle) * quarter_turn(second) + shift + [2, 0]]
    velocity = noisy(cells(points)[0], 0.003)
    velocity[len(first) :] += 0.003
    result = steady(table(tmp_path, points, velocity))
    assert result.n_points == len(points) and not result["region"].any()
    assert error(result["pressure"], cells(result.points[:, :2])[1]) < 0.008


@pytest.mark.parametrize("moved", ["one", "core", "all"])
def test_windows_off_their_nodes_keep_their_positions_and_their_accuracy(tmp_path, moved):
    points = nodes(*[np.linspace(-3, 3, 41)] * 2)
    points += (
        0.15
        * {
            "one": 0.4 * (np.arange(len(points)) == 700)[:, None] * [1, 0],
            "core": ((points**2).sum(1) < 1)[:, None] / 32,
            "all": rng().uniform(-0.2, 0.2, points.shape),
        }[moved]
    )
    velocity, pressure = vortex(points)
    result = steady(table(tmp_path, points, velocity))
    np.testing.assert_allclose(result.points[:, :2], points, atol=1e-12)
    assert error(result["pressure"], pressure) < 5e-5


def test_a_jittered_grid_is_still_a_grid_whose_mask_feels_a_force():
    exact = nodes(*[np.linspace(-1.5, 1.5, 60)] * 2)
    body, forces = np.linalg.norm(exact, axis=1) < 0.5, []
    for points in (exact, exact + rng().uniform(-0.005, 0.005, exact.shape)):
        velocity = np.where(body[:, None], np.nan, round_a_cylinder(points, 2)[0])
        loads = vtkhhd.forces(cloud(points, velocity=velocity), rho=1, nu=0, model="steady")[0]
        forces.append(loads["pressure_force"])
    np.testing.assert_allclose(forces[1], forces[0], atol=0.01)
    assert forces[1][1] == pytest.approx(-2, rel=0.05)


@pytest.mark.parametrize(
    ("positions", "kind"),
    [
        ([0, 3, 6, 12, 15], "one grid"),
        ([0, 3, 7, 10, 15], "grids"),
        ([0, 3, 7, 10, 15], "stretched"),
        ([0, 4, 9], "scattered"),
    ],
)
def test_planes_far_apart(positions, kind):
    points = stack(positions, kind)
    velocity, pressure = column(points)
    result = steady(cloud(points, velocity=noisy(velocity, 0.003)))
    assert not result["region"].any()
    assert error(result["pressure"], pressure) < 0.03


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.parametrize("scatter", [0, 2e-4, 2e-3, 1e-2])
def test_profiles_whose_probe_strays_a_little(count, scatter):
    points = stack(0.3 + 0.25 * np.arange(count), "scattered", 100, dimension=2)
    points[:, 0] = noisy(points[:, 0], scatter, 1)
    velocity, pressure = cells(points)
    assert error(steady(cloud(points, velocity=noisy(velocity, 0.002)))["pressure"], pressure) < 0.015


@pytest.mark.parametrize(("radius", "limit"), [(50, 0.01), (5, 0.3)])
def test_profiles_through_a_boundary_layer_on_a_curved_wall(radius, limit):
    x, height = nodes(np.linspace(-2, 2, 10), np.expm1(4 * np.linspace(0, 1, 50)) / np.expm1(4)).T
    wall = np.sqrt(radius**2 - x**2)
    points = np.c_[x, wall + (radius + 1.5 - wall) * height]
    r, radii = np.linalg.norm(points, axis=1), np.linspace(radius, radius + 3, 30_001)
    speeds = -np.expm1((radius - radii) / 0.05)
    velocity = (np.interp(r, radii, speeds) / r)[:, None] * quarter_turn(points)
    pressure = np.interp(r, radii, np.cumsum(speeds**2 / radii) * 1e-4)
    assert error(steady(cloud(points, velocity=velocity))["pressure"], pressure) < limit


@pytest.mark.parametrize(("kind", "turned_within"), [("grids", 2e-3), ("scattered", 0.01)])
def test_a_stack_is_the_same_in_any_units_order_and_direction(kind, turned_within):
    points = stack([0, 0.4, 0.9, 1.3], kind, 14, 0.3)
    velocity, order = noisy(beltrami(points)[0], 5e-4), rng().permutation(len(points))
    result = steady(cloud(points, velocity=velocity))
    other = steady(cloud(1e-3 * points[order] + 0.2, velocity=30 * velocity[order]))
    assert error(other["pressure"] / 900, result["pressure"][order]) < 1e-5
    turned = steady(cloud(points[order] @ TURN, velocity=velocity[order] @ TURN))
    assert error(turned["pressure"], result["pressure"][order]) < turned_within
    np.testing.assert_allclose(turned["velocity_corrected"], velocity[order] @ TURN, atol=3e-3)


@pytest.mark.parametrize("kind", ["one grid", "scattered"])
def test_results_between_oblique_planes(kind):
    points = stack(np.linspace(0, 1.2, 5), kind, 12, 0.1)
    data = cloud(points @ TURN, velocity=beltrami(points)[0] @ TURN)
    line = np.linspace([0.15, 0, 0], [1.05, 0, 0], 7)
    probes = pv.PolyData(np.r_[line, [[0.6, 0.3, 0], [1.6, 0, 0]]] @ TURN)
    pressure = steady(data, at=probes, reference_point=tuple(line[0] @ TURN))["pressure"]
    np.testing.assert_allclose(pressure[:7], beltrami(line)[1] - beltrami(line[:1])[1], atol=2e-3)
    assert np.isnan(pressure[7:]).all()
    grid = steady(data, grid_spacing=0.04)
    inside = np.isfinite(grid["pressure"])
    assert inside.mean() > 0.3 and error(grid["pressure"][inside], beltrami(grid.points[inside] @ TURN.T)[1]) < 0.01


@pytest.mark.parametrize("body", ["given", "marked", "left out"])
def test_profiles_round_a_body(body):
    points = stack(np.linspace(-1.5, 1.5, 30), "scattered", 150, 1.6, 2)
    inside = np.linalg.norm(points, axis=1) < 0.5
    velocity, pressure = round_a_cylinder(points)
    velocity[inside], pressure[inside] = 0 if body == "given" else np.nan, np.nan
    kept = ~inside | (body != "left out")
    result = steady(cloud(points[kept], velocity=velocity[kept]), body=circle(0.5) if body == "given" else None)
    assert np.isnan(result["pressure"][np.linalg.norm(points[kept], axis=1) < 0.49]).all()
    assert error(result["pressure"], pressure[kept]) < 0.02
