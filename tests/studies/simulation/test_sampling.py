import numpy as np
import pytest
import pyvista as pv
from scipy.spatial.transform import Rotation

from vtkhhd._io.datasets.blocks import cell_centres
from vtkhhd._io.formats.openfoam.case import open_case
from vtkhhd._studies.simulation.flow import Flow
from vtkhhd._studies.simulation.pressures import Terms

RANDOM = np.random.default_rng(1)
PROBES = RANDOM.uniform(0.001, 0.999, (1500, 3))


def wave(points):
    return np.sin(3 * points[:, 0] + 1) * np.cos(2 * points[:, 1])


def sample(mesh, points):
    return Flow(mesh, None, None, 2, Terms()).sample("pressure", np.asarray(points, float), 0)[:, 0]


def warped_square(n, layers):
    """Graded and skewed cells that fill the unit square, `layers` cells deep."""
    a, b, z = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in (n, n, layers)), indexing="ij")
    bulge = 0.08 * np.sin(np.pi * a) * np.sin(np.pi * b)
    return pv.StructuredGrid(np.expm1(2 * a) / np.expm1(2) + bulge / 3, b + bulge, z)


def with_cell_values(mesh, function=wave):
    mesh.cell_data["p"] = function(cell_centres(mesh))
    return mesh


def with_point_values(mesh):
    mesh["p"] = wave(mesh.points)
    return mesh


MESHES = {
    "thin": lambda n: with_cell_values(warped_square(n, 1)),
    "flat": lambda n: with_cell_values(warped_square(n, 0)),
    "triangles": lambda n: with_cell_values(warped_square(n, 0).triangulate()),
    "hexahedra": lambda n: with_cell_values(warped_square(n, 3)),
    "tetrahedra": lambda n: with_cell_values(warped_square(n, n // 2).triangulate()),
    "nodes": lambda n: with_point_values(warped_square(n, 2)),
    "cloud": lambda n: with_point_values(pv.PolyData(warped_square(n, 0).points)),
    "cloud 3D": lambda n: with_point_values(pv.PolyData(warped_square(n, n // 2).points)),
}


@pytest.mark.parametrize("kind", MESHES)
def test_sampling_is_better_than_second_order_up_to_the_boundary(kind):
    coarse, fine = (np.sqrt(np.mean((sample(MESHES[kind](n), PROBES) - wave(PROBES)) ** 2)) for n in (10, 20))
    assert np.log2(coarse / fine) > 2.3
    assert fine < 1e-3


def test_polyhedra_give_a_quadratic_exactly(samples):
    def bowl(points):
        return points[:, 0] ** 2 - 30 * points[:, 1] * points[:, 2] + points[:, 1]

    mesh = with_cell_values(open_case(samples / "polyhedra")[0]["internalMesh"], bowl)
    probes = PROBES[:300] * [2, 1, 0.1]
    np.testing.assert_allclose(sample(mesh, probes), bowl(probes), atol=2e-4)


def test_cell_values_come_before_point_values_and_are_met_at_the_centres():
    mesh = warped_square(6, 1)
    mesh.cell_data["p"] = RANDOM.random(36)
    mesh.point_data["p"] = np.zeros(mesh.n_points)
    np.testing.assert_allclose(sample(mesh, cell_centres(mesh)), mesh.cell_data["p"], atol=1e-9)


@pytest.mark.parametrize("size", [1e-6, 1e4])
def test_stretched_cells_in_any_plane_and_unit(size):
    mesh = with_cell_values(warped_square(20, 1))
    expected = sample(mesh, PROBES)
    turn, stretch = Rotation.from_rotvec([0.4, 1.0, -0.3]), size * np.array([1, 1e-3, 0.1])
    mesh.points = turn.apply(np.array(mesh.points) * stretch) + 5 * size
    np.testing.assert_allclose(sample(mesh, turn.apply(PROBES * stretch) + 5 * size), expected, atol=1e-6)


@pytest.mark.parametrize("dimensions", [(2, 12, 12), (12, 1, 12), (12, 12, 12)])
def test_images_in_any_plane(dimensions):
    weights = np.array(dimensions) > 2
    image = with_cell_values(pv.ImageData(dimensions=dimensions, spacing=[0.1] * 3), lambda x: x**2 @ weights)
    np.testing.assert_allclose(sample(image, PROBES), PROBES**2 @ weights, atol=1e-6)


def test_a_fit_does_not_reach_through_a_plate():
    below, above = (pv.ImageData(dimensions=(9, 5, 2), spacing=[0.125] * 3, origin=(0, y, 0)) for y in (0, 0.501))
    below.cell_data["p"], above.cell_data["p"] = np.zeros(32), np.ones(32)
    values = sample(pv.MultiBlock([below, above]), [[0.4, 0.499, 0], [0.4, 0.502, 0], [0.4, 0.6, 7], [1.01, 0.2, 0]])
    np.testing.assert_allclose(values, [0, 1, 1, np.nan], atol=1e-12)


def test_a_cloud_keeps_its_hole_and_bears_repeated_points():
    radius, angle = np.meshgrid(np.geomspace(0.5, 2, 30), np.linspace(0, 2 * np.pi, 81))
    points = np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel(), 0 * angle.ravel()])
    cloud = with_point_values(pv.PolyData(np.vstack([points, points[::7]]).round(4)))
    probes = 3 * PROBES - 1.5
    distance, values = np.hypot(*probes[:, :2].T), sample(cloud, probes)
    assert np.isnan(values[(distance < 0.45) | (distance > 2.01)]).all()
    fluid = (distance > 0.51) & (distance < 1.99)
    np.testing.assert_allclose(values[fluid], wave(probes[fluid]), atol=0.02)


def test_gaps_in_a_grid_stay_gaps():
    image = with_point_values(pv.ImageData(dimensions=(21, 21, 1), spacing=[0.05] * 3))
    image["p"][image.points[:, 0] > 0.52] = np.nan
    values = sample(image, PROBES)
    assert np.isnan(values[PROBES[:, 0] > 0.501]).all()
    np.testing.assert_allclose(values[PROBES[:, 0] < 0.5], wave(PROBES[PROBES[:, 0] < 0.5]), atol=2e-3)
