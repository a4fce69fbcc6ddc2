import numpy as np
import pytest
import pyvista as pv
from exact_flows import cells, error, in_space

import vtkhhd

STEADY = {"rho": 1, "nu": 0, "model": "steady"}


def box(layers=1):
    return pv.ImageData(dimensions=(31, 27, layers), spacing=(0.12, 0.14, 0.5), origin=(0.2, 0.1, 1))


def bent():
    grid = box().cast_to_structured_grid()
    grid.points[:, 1] += 0.2 * np.sin(grid.points[:, 0])
    return grid


def shifted_extent():
    grid = box()
    grid.SetExtent(5, 35, -3, 23, 2, 2)
    return grid


MESHES = {
    "image": box,
    "image with an offset extent": shifted_extent,
    "turned image": lambda: box().rotate_z(25),
    "one cell thick": lambda: box(2),
    "rectilinear, falling": lambda: pv.RectilinearGrid(np.geomspace(1, 4, 30), np.linspace(3, 0, 30), [0.0]),
    "curvilinear": bent,
    "triangles": lambda: bent().extract_surface(algorithm=None).triangulate(),
    "unstructured": lambda: box().cast_to_unstructured_grid(),
}


def filled(mesh, on_cells):
    points = (mesh.cell_centers() if on_cells else mesh).points[:, :2].astype(float)
    velocity, pressure = cells(points)
    (mesh.cell_data if on_cells else mesh.point_data)["U"] = in_space(velocity)
    return pressure


@pytest.mark.parametrize("on_cells", [False, True])
@pytest.mark.parametrize("name", MESHES)
def test_every_kind_of_mesh_keeps_its_kind_and_is_not_modified(name, on_cells):
    mesh = MESHES[name]()
    pressure, before = filled(mesh, on_cells), mesh.copy()
    result = mesh.hhd.pressure(**STEADY)
    assert type(result) is type(mesh)
    assert error((result.cell_data if on_cells else result.point_data)["pressure"], pressure) < 2e-3
    assert result.active_scalars_name == "pressure"
    assert mesh == before
    assert not mesh.field_data.keys()


def test_blocks_are_solved_as_one_domain():
    blocks = pv.MultiBlock([box(), box().translate((3.6, 0, 0))])
    pressure = np.concatenate([filled(block, True) for block in blocks])
    result = blocks.hhd.pressure(**STEADY)
    assert error(np.concatenate([block["pressure"] for block in result]), pressure) < 1e-4
    assert blocks[0].array_names == ["U"]


def test_blanked_points_are_no_measurement():
    grid = bent()
    pressure, body = filled(grid, False), np.linalg.norm(grid.points[:, :2] - 2, axis=1) < 0.7
    grid["U"][body] = 99
    grid.hide_points(body)
    result = vtkhhd.pressure(grid, **STEADY)
    assert np.isnan(result["pressure"][body]).all()
    assert error(result["pressure"], np.where(body, np.nan, pressure)) < 2e-3


def test_components_as_scalars_and_an_existing_pressure():
    grid = box()
    velocity, grid["pressure"] = cells(grid.points[:, :2])
    grid["u"], grid["v"] = velocity.T
    result = vtkhhd.pressure(grid, **STEADY)
    assert np.array_equal(result["pressure_input"], grid["pressure"])
    assert error(result["pressure"], grid["pressure"]) < 1e-4


def test_a_misspelt_option_is_named():
    with pytest.raises(vtkhhd.OptionError, match="Did you mean 'smoothing'"):
        vtkhhd.pressure(box(), smothing=2, **STEADY)


def test_pairs_of_numbers_mean_x_and_y_on_a_turned_grid():
    grid = box().rotate_z(25)
    velocity, pressure = cells(grid.points[:, :2])
    grid["u"], grid["v"] = (velocity + np.array([2, 0])).T
    result = vtkhhd.pressure(grid, rho=1, nu=0, model="frozen", convection=(2, 0), reference_point=grid.points[400, :2])
    assert np.allclose(result["pressure"], pressure - pressure[400], atol=1e-3)


def test_fill_values_and_hidden_cells_are_no_measurement():
    grid = box().cast_to_structured_grid()
    pressure = filled(grid, False)
    hidden = np.linalg.norm(grid.cell_centers().points[:, :2] - 2, axis=1) < 0.7
    body = np.linalg.norm(grid.points[:, :2] - 2, axis=1) < 0.55
    grid["U"][body], grid["U"][[3, 50], 0] = 0, [9.99e9, -1e30]
    result = vtkhhd.pressure(grid.hide_cells(hidden), **STEADY)
    assert np.isnan(result["pressure"][body]).all()
    assert error(result["pressure"], pressure + 0 * result["pressure"]) < 1e-3


def test_a_stereo_component_is_passed_through():
    grid = box()
    filled(grid, False)
    grid["U"][:, 2] = grid.points[:, 0]
    for result in (vtkhhd.pressure(grid, **STEADY), vtkhhd.pressure(grid, **STEADY, grid_spacing=0.3)):
        assert np.allclose(result["velocity_corrected"][:, 2], result.points[:, 0], atol=1e-5)
