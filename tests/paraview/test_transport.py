"""Datasets reach the child process exactly as they were."""

import pickle

import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkHyperTreeGrid, vtkPartitionedDataSetCollection

from vtkhhd import InputError
from vtkhhd_paraview.transport import put_together, taken_apart


def _sent(data):
    return put_together(pickle.loads(pickle.dumps(taken_apart(data))))


def _image():
    image = pv.ImageData(dimensions=(4, 3, 2), spacing=(1 / 3, np.pi, 1e-7), origin=(1e6 + 1 / 7, 0, 0))
    image.offset, image.direction_matrix = (2, -1, 0), pv.Transform().rotate_z(20).matrix[:3, :3]
    return image


def _polyhedra():
    faces = [4, 3, 0, 2, 1, 3, 0, 1, 3, 3, 1, 2, 3, 3, 0, 3, 2]
    cells, types = [3, 0, 1, 2, len(faces), *faces], [pv.CellType.TRIANGLE, pv.CellType.POLYHEDRON]
    return pv.UnstructuredGrid(cells, types, np.r_[np.zeros((1, 3)), np.eye(3)])


MESHES = {
    "image": _image,
    "rectilinear": lambda: pv.RectilinearGrid([0, 0.1, 0.7], [1 / 3, 2]),
    "structured": lambda: _image().cast_to_structured_grid(),
    "unstructured": lambda: _image().cast_to_unstructured_grid(),
    "surface": lambda: pv.PolyData(np.eye(3), faces=[3, 0, 1, 2], lines=[2, 0, 1]),
    "polyhedra": _polyhedra,
}


@pytest.mark.parametrize("name", MESHES)
def test_shape_arrays_and_their_roles(name):
    mesh, random = MESHES[name](), np.random.default_rng(0)
    mesh.point_data["u"] = random.normal(size=(mesh.n_points, 3)).astype(np.float32)
    mesh.cell_data["id"] = 2**60 + np.arange(mesh.n_cells)
    mesh.field_data["notes"], mesh.field_data["nothing"] = ["a <b>", "c"], np.zeros(0)
    mesh.point_data.active_scalars_name = mesh.point_data.active_vectors_name = "u"
    sent = pv.wrap(_sent(mesh))
    assert type(sent) is type(mesh) and np.array_equal(sent.points, mesh.points)
    assert [cell.n_faces for cell in sent.cell] == [cell.n_faces for cell in mesh.cell]
    assert np.array_equal(sent.cell_centers().points, mesh.cell_centers().points)
    assert (sent.point_data, sent.cell_data, sent.field_data) == (mesh.point_data, mesh.cell_data, mesh.field_data)
    assert sent.point_data.active_scalars_name == sent.point_data.active_vectors_name == "u"


def test_trees_keep_their_names_and_their_empty_places():
    tree = pv.MultiBlock({"flow é": _image(), "none": None, "boundary": pv.MultiBlock({"wall": pv.PolyData()})})
    tree.field_data["nu"] = [1e-6]
    sent = pv.wrap(_sent(tree))
    assert sent.keys() == tree.keys() and sent["none"] is None and sent["boundary"].keys() == ["wall"]
    assert sent.field_data["nu"] == [1e-6] and sent[0].spacing == tree[0].spacing
    collection = vtkPartitionedDataSetCollection()
    collection.SetPartition(1, 0, _image())
    assert _sent(collection).GetPartition(1, 0).GetExtent() == _image().extent


def test_other_types_are_refused_by_name():
    with pytest.raises(InputError, match="vtkHyperTreeGrid"):
        taken_apart(vtkHyperTreeGrid())
