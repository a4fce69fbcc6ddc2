import numpy as np
import pytest
import pyvista as pv
from pyvista.examples import cells
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

from vtkhhd._io.datasets.blocks import cell_centres, split_blocks, thin_axis, wall_facets


def stock_reading(case, time):
    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(case / "system" / "controlDict"))
    reader.UpdateInformation()
    reader.EnableAllPatchArrays()
    reader.UpdateTimeStep(time)
    return pv.wrap(reader.GetOutput())


def length(segments):
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()


def test_a_plain_dataset_is_all_fluid():
    grid = pv.ImageData(dimensions=(3, 3, 1))
    fluid, walls = split_blocks(grid)
    assert fluid[0] is grid
    assert walls == []
    assert split_blocks(pv.PolyData()) == ([], [])


@pytest.mark.parametrize("source", ["foamToVTK", "reader"])
def test_walls_are_found_among_unmarked_patches(samples, source):
    blocks = pv.read(samples / "xml/ascii_5.vtm") if source == "foamToVTK" else stock_reading(samples / "ascii", 0.1)
    fluid, walls = split_blocks(blocks)
    assert [leaf.GetNumberOfCells() for leaf in fluid] == [40]
    assert sorted(round(wall.GetBounds()[3], 3) for wall in walls) == [0, 1.3]


def test_an_outlet_in_fluid_at_rest_is_no_wall(samples):
    walls = split_blocks(stock_reading(samples / "ascii", 0))[1]
    assert all(wall.GetBounds()[1] - wall.GetBounds()[0] > 1 for wall in walls)


def test_generic_blocks_keep_every_piece_of_the_flow():
    pieces = [pv.ImageData(dimensions=(3, 3, 3), origin=(2 * i, 0, 0)) for i in range(2)]
    body, inlet = pv.Sphere(), pv.Plane()
    for mesh, speed in zip([*pieces, body, inlet], [1, 1, 0, 1], strict=True):
        mesh["velocity"] = np.full((mesh.n_points, 3), speed)
    fluid, walls = split_blocks(pv.MultiBlock([pv.MultiBlock(pieces), None, body, inlet, pv.PolyData()]))
    assert [leaf.GetBounds() for leaf in fluid] == [piece.GetBounds() for piece in pieces]
    assert [wall.GetNumberOfCells() for wall in walls] == [body.n_cells]
    assert len(split_blocks(pv.PartitionedDataSet(pieces))[0]) == 2


@pytest.mark.parametrize("name", ["Hexahedron", "Wedge", "Pyramid", "Tetrahedron", "Voxel", "PentagonalPrism"])
def test_centroids_of_tapered_cells(name):
    cell = getattr(cells, name)()
    if name != "Voxel":  # a projective map keeps faces flat
        cell.points = cell.points / (3 + cell.points @ [0.5, 0.2, 0.9])[:, None]
    points = np.array(cell.points, float)
    tetrahedra = points[ConvexHull(points).simplices] - points.mean(axis=0)
    exact = points.mean(axis=0) + np.average(tetrahedra.sum(axis=1) / 4, axis=0, weights=abs(np.linalg.det(tetrahedra)))
    np.testing.assert_allclose(cell_centres(cell)[0], exact, atol=1e-6)


def test_centroids_of_polyhedra_are_openfoams(samples):
    mesh = stock_reading(samples / "polyhedra", 0)["internalMesh"]
    assert pv.CellType.POLYHEDRON in mesh.celltypes
    np.testing.assert_allclose(cell_centres(mesh), mesh.cell_data["C"], atol=5e-4)  # some faces are warped
    assert abs(mesh.cell_centers().points - mesh.cell_data["C"]).max() > 2e-3


def test_centroid_of_a_concave_polygon():
    corners = [[0, 0, 0], [2, 0, 0], [2, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0]]
    shape = pv.PolyData(np.array(corners, float), [6, *range(6)])
    np.testing.assert_allclose(cell_centres(shape), [[5 / 6, 5 / 6, 0]])


@pytest.mark.parametrize("dimensions", [(6, 6, 2), (3, 2, 9), (6, 6, 3), (6, 6, 1)])
def test_thin_axis_follows_a_rotation(dimensions):
    grid = pv.ImageData(dimensions=dimensions, spacing=(1, 1, 40)).cast_to_structured_grid()
    turn = Rotation.from_rotvec([0.3, -0.8, 0.5])
    grid.points = turn.apply(np.array(grid.points))
    if 2 in dimensions:
        assert abs(thin_axis(grid) @ turn.apply(np.eye(3)[dimensions.index(2)])) == pytest.approx(1)
    else:
        assert thin_axis(grid) is None


@pytest.mark.parametrize("z", [-0.5, 0.0, 0.2, 0.5])
def test_a_surface_is_cut_by_the_plane(z):
    tube = pv.Cylinder(direction=(0, 0, 1), radius=1, resolution=200, capping=False)
    segments = wall_facets([tube], (0, 0, 1), (0, 0, z))
    assert length(segments) == pytest.approx(2 * np.pi, rel=1e-3)
    np.testing.assert_allclose(segments[..., 2], z, atol=1e-6)


def test_outlines_polylines_and_triangles():
    assert length(wall_facets([pv.Plane()], (0, 0, 1))) == pytest.approx(4)
    assert length(wall_facets([pv.Line(resolution=5)], (0, 0, 1))) == pytest.approx(1)
    assert wall_facets([pv.Cube(), pv.Line()], None).shape == (12, 3, 3)
    assert wall_facets([], (0, 0, 1)).shape == (0, 2, 3)
