"""Keep the part of a dataset that lies within bounds or a range of times."""

from collections.abc import Sequence

import numpy as np
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkFiltersExtraction import vtkExtractRectilinearGrid
from vtkmodules.vtkImagingCore import vtkExtractVOI

from .._errors import InputError
from .._spelling import option
from .datasets.attributes import Dataset, get_array, get_arrays, get_number, with_field_data
from .datasets.blocks import cell_centres, cell_dimension, cell_points, point_positions, run_filter
from .datasets.units import leaves, shallow_copy
from .grids import Array, point_cloud
from .reshaping import as_surface, axis_coordinates
from .tracks import set_polylines

try:
    from vtkmodules.vtkFiltersCore import vtkExtractCells
except ImportError:  # before VTK 9.3
    from vtkmodules.vtkFiltersExtraction import vtkExtractCells


def _inside(values: Array, low: float, high: float) -> Array:
    slack = 1e-9 * np.abs(values[np.isfinite(values)]).max(initial=0)
    return (values >= low - slack) & (values <= high + slack)


def within(times: Array, time_range: Sequence[float]) -> Array:
    """Which times lie in the range; at least one must."""
    kept = _inside(times, *time_range)
    if not kept.any():
        raise InputError(
            f"{option('time_range', tuple(time_range))} keeps nothing: "
            f"the times run from {np.nanmin(times):g} to {np.nanmax(times):g}."
        )
    return kept


def crop_times(dataset: Dataset, time_range: Sequence[float]) -> Dataset:
    times = get_array(dataset.GetPointData(), "time") if dataset.IsA("vtkDataSet") else None
    if times is not None:
        kept = within(times, time_range)
        return dataset if kept.all() else with_field_data(_keep_points(dataset, kept), dataset)
    instant = get_number(dataset, "TimeValue")
    if instant is None:
        raise InputError(
            f"{option('time_range')} needs times, which the file does not state. Give {option('dt')}, or leave it out."
        )
    within(np.array([instant]), time_range)
    return dataset


def crop_bounds(dataset: Dataset, bounds: Sequence[float]) -> Dataset:
    """Grids stay grids and tracks stay tracks. A mesh keeps the cells whose centres are inside."""
    box = np.reshape([*bounds, -np.inf, np.inf][:6], (3, 2))
    cropped = _crop(dataset, box)
    if not any(leaf.GetNumberOfPoints() for leaf in leaves(cropped)):
        extent = np.array([leaf.GetBounds() for leaf in leaves(dataset) if leaf.GetNumberOfPoints()]).reshape(-1, 6)
        spans = ", ".join(
            f"{axis} {extent[:, 2 * i].min(initial=np.inf):g} to {extent[:, 2 * i + 1].max(initial=-np.inf):g}"
            for i, axis in enumerate("xyz")
        )
        raise InputError(f"{option('bounds')} keeps nothing: the data spans {spans}.")
    return cropped


def _crop(data: Dataset, box: Array) -> Dataset:
    if data.IsA("vtkMultiBlockDataSet"):
        cropped = shallow_copy(data)
        for index in range(data.GetNumberOfBlocks()):
            if (block := data.GetBlock(index)) is not None:
                cropped.SetBlock(index, _crop(block, box))
        return cropped
    if not data.GetNumberOfPoints():
        return data
    if data.IsA("vtkRectilinearGrid") or (data.IsA("vtkImageData") and data.GetDirectionMatrix().IsIdentity()):
        return with_field_data(_crop_grid(data, box), data)
    samples = not data.GetCellData().GetNumberOfArrays() and cell_dimension(data) < 2
    samples = samples or not data.GetNumberOfCells()
    positions = point_positions(data) if samples else cell_centres(data)
    kept = np.all([_inside(positions[:, axis], *box[axis]) for axis in range(3)], axis=0)
    return with_field_data(_keep_points(data, kept) if samples else _keep_cells(data, kept), data)


def _crop_grid(grid: Dataset, box: Array) -> Dataset:
    extent, wanted = grid.GetExtent(), []
    for axis in range(3):
        kept = extent[2 * axis] + np.flatnonzero(_inside(axis_coordinates(grid, axis), *box[axis]))
        if not kept.size:
            return grid.NewInstance()
        wanted += [int(kept[0]), int(kept[-1])]
    extract = vtkExtractVOI() if grid.IsA("vtkImageData") else vtkExtractRectilinearGrid()
    extract.SetVOI(*wanted)
    return run_filter(extract, grid)


def _keep_points(data: Dataset, kept: Array) -> Dataset:
    """A track that leaves and comes back becomes two lines."""
    order, linked = np.arange(len(kept)), np.zeros(len(kept), bool)
    if data.IsA("vtkUnstructuredGrid") and cell_dimension(data) < 2:
        lines = data.GetCells()
    else:
        lines = data.GetLines() if data.IsA("vtkPolyData") else None
    if lines is not None and lines.GetNumberOfCells():
        offsets, members = cell_points(lines)
        order = np.r_[members, np.setdiff1d(order, members)]
        linked = np.arange(len(order)) < len(members)
        linked[offsets[1:] - 1] = False
    places = np.flatnonzero(kept[order])
    rows = order[places]
    arrays = {name: values[rows] for name, values in get_arrays(data.GetPointData()).items()}
    cropped = point_cloud(point_positions(data)[rows], arrays)
    if len(rows):
        set_polylines(cropped, linked[places[:-1]] & (np.diff(places) == 1))
    return cropped


def _keep_cells(data: Dataset, kept: Array) -> Dataset:
    cells = vtkIdList()
    for index in np.flatnonzero(kept).tolist():
        cells.InsertNextId(index)
    extract = vtkExtractCells()
    extract.SetCellList(cells)
    cropped = run_filter(extract, data)
    cropped.GetCellData().RemoveArray("vtkOriginalCellIds")
    return as_surface(cropped) if data.IsA("vtkPolyData") else cropped
