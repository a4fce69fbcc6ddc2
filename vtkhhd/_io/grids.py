"""Positions in any order to an image, a rectilinear grid or a cloud of points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import VTK_ID_TYPE, vtkPoints
from vtkmodules.vtkCommonDataModel import (
    vtkCellArray,
    vtkImageData,
    vtkPolyData,
    vtkRectilinearGrid,
    vtkUnstructuredGrid,
)

from .._geometry.grid_search import is_patchwork
from .datasets.attributes import Dataset, set_array

Array = NDArray[Any]
_JITTER = 1e-3  # of a step: the same grid line, computed or printed with different rounding
_ABRUPT = 2.5  # between neighbouring steps: more than a mesh's grading, or a halved step
_LEAST_OCCUPANCY = 0.5  # up to it, the positions are scattered points with rounded coordinates


def vtk_points(positions: Array) -> Any:
    points = vtkPoints()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(positions, float), deep=True))
    return points


def set_axes(grid: Dataset, axes: list[Array]) -> Dataset:
    for name, axis in zip("XYZ", axes, strict=True):
        getattr(grid, f"Set{name}Coordinates")(numpy_to_vtk(axis, deep=True))
    return grid


def cell_array(offsets: Array, connectivity: Array) -> Any:
    cells = vtkCellArray()
    cells.SetData(*(numpy_to_vtk(np.ascontiguousarray(a), True, VTK_ID_TYPE) for a in (offsets, connectivity)))
    return cells


def point_cloud(positions: Array, arrays: Mapping[str, Array]) -> Dataset:
    cloud = vtkPolyData()
    cloud.SetPoints(vtk_points(positions))
    cloud.SetVerts(cell_array(np.arange(len(positions) + 1), np.arange(len(positions))))
    return _with_arrays(cloud, arrays)


def element_mesh(positions: Array, arrays: Mapping[str, Array], cell_type: int, corners: Array) -> Dataset:
    mesh = vtkUnstructuredGrid()
    mesh.SetPoints(vtk_points(positions))
    mesh.SetCells(cell_type, cell_array(np.arange(len(corners) + 1) * corners.shape[1], corners.ravel()))
    return _with_arrays(mesh, arrays)


def grid_or_cloud(positions: Array, arrays: Mapping[str, Array]) -> Dataset:
    """A grid if the positions are the nodes of one; nodes that have no row hold NaN."""
    lattice = _find_lattice(positions, 0.0) or _find_lattice(positions, _JITTER)
    if lattice is None:
        return point_cloud(positions, arrays)
    axes, nodes = lattice
    shape = [len(axis) for axis in axes]
    if all(map(_is_even, axes)):
        grid = vtkImageData()
        steps = [np.ptp(axis) / (len(axis) - 1) if len(axis) > 1 else np.inf for axis in axes]
        grid.SetOrigin(*(axis[0] for axis in axes))
        grid.SetSpacing(*(min(steps) if step == np.inf else step for step in steps))
    else:
        grid = set_axes(vtkRectilinearGrid(), axes)
    grid.SetDimensions(*shape)
    placed = {}
    for name, values in arrays.items():
        blank = np.nan if values.dtype.kind == "f" else 0
        placed[name] = np.full((np.prod(shape), *values.shape[1:]), blank, values.dtype)
        placed[name][nodes] = values
    return _with_arrays(grid, placed)


def _with_arrays(dataset: Dataset, arrays: Mapping[str, Array]) -> Dataset:
    for name, values in arrays.items():
        set_array(dataset.GetPointData(), name, values)
    if "velocity" in arrays:
        dataset.GetPointData().SetActiveVectors("velocity")
    return dataset


def _find_lattice(positions: Array, jitter: float) -> tuple[list[Array], Array] | None:
    """The coordinates along each axis, and each row's node. `jitter` is a share of the widest step."""
    axes, indices = [], []
    for coordinate in positions.T:
        values, index = np.unique(coordinate, return_inverse=True)
        steps = np.diff(values)
        starts = np.r_[True, steps > jitter * steps.max(initial=0)]
        axis = values[starts]
        line = (np.cumsum(starts) - 1)[index]
        if len(axis) > 1 and (coordinate - axis[line]).max() > jitter * np.diff(axis).min():
            return None
        axes.append(axis)
        indices.append(line)
    shape = [len(axis) for axis in axes]
    if sum(size > 1 for size in shape) < 2 or len(positions) <= _LEAST_OCCUPANCY * np.prod(shape, dtype=float):
        return None
    if len(positions) < np.prod(shape) and any(map(_has_stray_lines, axes)):
        return None
    nodes = np.ravel_multi_index(indices, shape, order="F")
    rows = np.bincount(nodes, minlength=np.prod(shape)).reshape(shape, order="F")
    return (axes, nodes) if rows.max() == 1 and not is_patchwork(axes, rows > 0) else None


def _has_stray_lines(axis: Array) -> bool:
    """Whether lines lie close beside others, as those of a few displaced points do. A stretched grid's do not."""
    steps = np.diff(axis)
    short, long = np.minimum(steps[:-1], steps[1:]), np.maximum(steps[:-1], steps[1:])
    return len(steps) > 1 and bool(((long > _ABRUPT * short) & (_ABRUPT * short < np.quantile(steps, 0.75))).any())


def _is_even(axis: Array) -> bool:
    """Whether the steps are equal to within the digits that were printed."""
    if len(axis) < 3:
        return True
    step, largest = np.ptp(axis) / (len(axis) - 1), np.abs(axis).max()
    miss = np.abs(axis - np.linspace(axis[0], axis[-1], len(axis))).max()
    single_precision = 2.5e-7 * largest
    if miss <= min(max(1e-4 * step, single_precision), 0.1 * step):
        return True
    for digits in range(2, 9):
        if all(float(f"{value:.{digits}g}") == value for value in axis):
            last_digit = 10.0 ** (np.floor(np.log10(largest)) - digits + 1)
            return bool(miss <= min(last_digit + single_precision, 0.1 * step))
    return False
