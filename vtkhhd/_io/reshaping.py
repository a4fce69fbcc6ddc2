"""The same data as another kind of VTK dataset, as a file type or a table needs it."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkRectilinearGrid, vtkStructuredGrid, vtkUnstructuredGrid
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from .datasets.attributes import Attributes, Dataset, all_arrays, array_names, get_array, set_array, with_field_data
from .datasets.blocks import appended, cell_centres, cell_dimension, point_positions, run_filter
from .datasets.units import VELOCITY_NAMES, leaves, shallow_copy
from .grids import Array, point_cloud, set_axes, vtk_points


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
    grid = set_axes(vtkRectilinearGrid(), [axis_coordinates(image, axis) for axis in range(3)])
    grid.SetExtent(image.GetExtent())
    return _with_attributes(grid, image)


def as_structured(source: Dataset) -> Dataset:
    grid = vtkStructuredGrid()
    grid.SetExtent(source.GetExtent())
    grid.SetPoints(vtk_points(point_positions(source)))
    return _with_attributes(grid, source)


def merged_blocks(data: Dataset) -> Dataset:
    """All blocks in one grid. An array that a block lacks is NaN there, and `block` numbers their cells."""
    if data.IsA("vtkUnstructuredGrid"):
        return data
    blocks = [shallow_copy(leaf) for leaf in leaves(data) if leaf.GetNumberOfPoints()]
    if len(blocks) > 1:
        _share_arrays(blocks)
    merged = appended(blocks) if blocks else vtkUnstructuredGrid()
    for owner in (*blocks[:1], data):
        for array in all_arrays(owner.GetFieldData()):
            merged.GetFieldData().AddArray(array)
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
        flow = any(VELOCITY_NAMES.fullmatch(n) or n.lower().startswith("pressure") or n == "p" for n in names)
        return flow, bool(names)

    return weight(dataset.GetCellData()) > weight(dataset.GetPointData())


def as_surface(data: Dataset) -> Dataset:
    surface = vtkGeometryFilter()
    surface.MergingOff()
    return run_filter(surface, data)


def as_polydata(data: Dataset) -> Dataset:
    """Lines and surfaces keep their cells. Grids and volumes become their points or cell centres."""
    if data.IsA("vtkPolyData"):
        return data
    if grid_shape(data) is None:
        data = merged_blocks(data)
        surface = as_surface(data) if data.GetNumberOfCells() and cell_dimension(data) < 3 else None
        if surface is not None and surface.GetNumberOfPoints() == data.GetNumberOfPoints():
            return with_field_data(surface, data)
    in_cells = samples_in_cells(data)
    cloud = point_cloud(cell_centres(data) if in_cells else point_positions(data), {})
    cloud.GetPointData().ShallowCopy(data.GetCellData() if in_cells else data.GetPointData())
    return with_field_data(cloud, data)
