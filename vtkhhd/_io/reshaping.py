"""The same data as another kind of VTK dataset, as a file type or a table needs it."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkRectilinearGrid, vtkStructuredGrid, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from .datasets.attributes import Attributes, Dataset, array_names, get_array, set_array
from .datasets.blocks import cell_centres, cell_dimension, point_positions
from .datasets.units import VELOCITY_NAMES, leaves, shallow_copy
from .grids import Array, point_cloud, vtk_points


def grid_shape(dataset: Dataset) -> list[int] | None:
    """Nodes along each index of a structured dataset."""
    if not any(map(dataset.IsA, ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid"))):
        return None
    extent = dataset.GetExtent()
    return [extent[2 * axis + 1] - extent[2 * axis] + 1 for axis in range(3)]


def axis_coordinates(grid: Dataset, axis: int) -> Array:
    """The nodes along one axis of a rectilinear grid, or of an image that is not turned."""
    if grid.IsA("vtkRectilinearGrid"):
        return vtk_to_numpy(getattr(grid, f"Get{'XYZ'[axis]}Coordinates")())
    first, last = grid.GetExtent()[2 * axis : 2 * axis + 2]
    return grid.GetOrigin()[axis] + np.arange(first, last + 1) * grid.GetSpacing()[axis]


def _with_attributes(target: Dataset, source: Dataset) -> Dataset:
    for part in ("GetPointData", "GetCellData", "GetFieldData"):
        getattr(target, part)().ShallowCopy(getattr(source, part)())
    return target


def as_rectilinear(image: Dataset) -> Dataset:
    grid = vtkRectilinearGrid()
    grid.SetExtent(image.GetExtent())
    for axis, name in enumerate("XYZ"):
        getattr(grid, f"Set{name}Coordinates")(numpy_to_vtk(axis_coordinates(image, axis), deep=True))
    return _with_attributes(grid, image)


def as_structured(source: Dataset) -> Dataset:
    grid = vtkStructuredGrid()
    grid.SetExtent(source.GetExtent())
    grid.SetPoints(vtk_points(point_positions(source)))
    return _with_attributes(grid, source)


def as_unstructured(data: Dataset) -> Dataset:
    """All blocks in one grid. An array that a block lacks is NaN there, and `block` numbers their cells."""
    if data.IsA("vtkUnstructuredGrid"):
        return data
    blocks = [shallow_copy(leaf) for leaf in leaves(data) if leaf.GetNumberOfPoints()]
    if len(blocks) > 1:
        _share_arrays(blocks)
    append = vtkAppendFilter()
    append.SetOutputPointsPrecision(vtkAppendFilter.DOUBLE_PRECISION)
    for block in blocks:
        append.AddInputData(block)
    merged = vtkUnstructuredGrid()
    if blocks:
        append.Update()
        merged.ShallowCopy(append.GetOutput())
    for owner in (*blocks[:1], data):
        for index in range(owner.GetFieldData().GetNumberOfArrays()):
            merged.GetFieldData().AddArray(owner.GetFieldData().GetAbstractArray(index))
    return merged


def _share_arrays(blocks: list[Dataset]) -> None:
    for part, count in (("GetPointData", "GetNumberOfPoints"), ("GetCellData", "GetNumberOfCells")):
        sets = [getattr(block, part)() for block in blocks]
        for name in dict.fromkeys(name for attributes in sets for name in array_names(attributes)):
            arrays = [get_array(attributes, name) for attributes in sets]
            if len({None if array is None else array.dtype for array in arrays}) == 1 or name == "vtkGhostType":
                continue
            tail = next(array.shape[1:] for array in arrays if array is not None)
            for block, attributes, array in zip(blocks, sets, arrays, strict=True):
                absent = np.full((getattr(block, count)(), *tail), np.nan)
                set_array(attributes, name, absent if array is None else array.astype(float))
    for number, block in enumerate(blocks):
        set_array(block.GetCellData(), "block", np.full(block.GetNumberOfCells(), number))


def samples_in_cells(dataset: Dataset) -> bool:
    """Whether the cells hold the flow and the points do not."""

    def weight(attributes: Attributes) -> tuple[bool, bool]:
        names = set(array_names(attributes)) - {"block", "vtkGhostType"}
        return any(VELOCITY_NAMES.fullmatch(n) or n.lower().startswith("pressure") or n == "p" for n in names), bool(
            names
        )

    return weight(dataset.GetCellData()) > weight(dataset.GetPointData())


def as_polydata(data: Dataset) -> Dataset:
    """Lines and surfaces keep their cells. Grids and volumes become their points or cell centres."""
    if data.IsA("vtkPolyData"):
        return data
    if grid_shape(data) is None:
        data = as_unstructured(data)
        if data.GetNumberOfCells() and cell_dimension(data) < 3:
            surface = vtkGeometryFilter()
            surface.SetInputData(data)
            surface.MergingOff()
            surface.Update()
            if surface.GetOutput().GetNumberOfPoints() == data.GetNumberOfPoints():
                surface.GetOutput().GetFieldData().ShallowCopy(data.GetFieldData())
                return surface.GetOutput()
    in_cells = samples_in_cells(data)
    cloud = point_cloud(cell_centres(data) if in_cells else point_positions(data), {})
    cloud.GetPointData().ShallowCopy(data.GetCellData() if in_cells else data.GetPointData())
    cloud.GetFieldData().ShallowCopy(data.GetFieldData())
    return cloud
