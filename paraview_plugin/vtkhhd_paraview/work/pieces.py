"""Join the ranks' pieces into the dataset that one process would have held."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkAppendPolyData, vtkCleanPolyData

from vtkhhd._errors import InputError
from vtkhhd._io.datasets.attributes import Dataset, array_names, get_array, set_array
from vtkhhd._io.datasets.blocks import cell_dimension, run_filter
from vtkhhd._io.grids import vtk_points
from vtkhhd._numerics.arrays import Floats, Ints


def joined(pieces: list[Dataset | None]) -> Dataset | None:
    present = [piece for piece in pieces if piece is not None]
    filled = [piece for piece in present if piece.GetNumberOfElements(piece.POINT)]
    if len(filled) < 2:
        return next(iter(filled or present), None)
    first = filled[0]
    if first.IsA("vtkCompositeDataSet"):
        whole = _tree(filled)
    elif hasattr(first, "GetExtent"):
        whole = _structured(filled)
    else:
        whole = _unstructured(filled)
    whole.GetFieldData().ShallowCopy(first.GetFieldData())
    return whole


def _tree(pieces: list[Dataset]) -> Dataset:
    whole = pieces[0].NewInstance()
    whole.CopyStructure(pieces[0])
    if whole.IsA("vtkMultiBlockDataSet"):
        for index in range(whole.GetNumberOfBlocks()):
            whole.SetBlock(index, joined([piece.GetBlock(index) for piece in pieces]))
    elif whole.IsA("vtkPartitionedDataSetCollection"):
        for index in range(whole.GetNumberOfPartitionedDataSets()):
            whole.SetPartitionedDataSet(index, joined([piece.GetPartitionedDataSet(index) for piece in pieces]))
    elif whole.IsA("vtkPartitionedDataSet"):
        parts = [piece.GetPartition(index) for piece in pieces for index in range(piece.GetNumberOfPartitions())]
        whole.SetNumberOfPartitions(1)
        whole.SetPartition(0, _unstructured([part for part in parts if part and part.GetNumberOfPoints()]))
    else:
        raise InputError(f"A {whole.GetClassName()} cannot be gathered from several ranks. Apply Merge Blocks first.")
    return whole


def _unstructured(pieces: list[Dataset]) -> Dataset:
    polygonal = all(piece.IsA("vtkPolyData") for piece in pieces)
    append = vtkAppendPolyData() if polygonal else vtkAppendFilter()
    for piece in pieces:
        if piece.IsA("vtkPolyData") or piece.IsA("vtkUnstructuredGrid"):
            piece.RemoveGhostCells()
        append.AddInputData(piece)
    meshed = cell_dimension(pieces[0]) > 1  # samples of tracks may coincide and still be two
    if not polygonal:
        append.SetMergePoints(meshed)
    append.Update()
    whole = append.GetOutput()
    if polygonal and meshed:
        seams = vtkCleanPolyData()
        seams.ConvertPolysToLinesOff()
        seams.ConvertLinesToPointsOff()
        whole = run_filter(seams, whole)
    return whole


def _structured(pieces: list[Dataset]) -> Dataset:
    extents = np.array([piece.GetExtent() for piece in pieces]).reshape(-1, 3, 2)
    low, high = extents[..., 0].min(0), extents[..., 1].max(0)
    whole = pieces[0].NewInstance()
    whole.CopyStructure(pieces[0])
    whole.SetExtent(np.c_[low, high].ravel().tolist())
    starts, sizes, size = extents[..., 0] - low, np.ptp(extents, axis=2) + 1, high - low + 1
    for side, fewer in (("GetPointData", 0), ("GetCellData", 1)):
        holders = [getattr(piece, side)() for piece in pieces]
        for name in array_names(holders[0]):
            parts = [np.asarray(get_array(holder, name)) for holder in holders]
            values = _assembled(parts, starts, np.maximum(sizes - fewer, 1), np.maximum(size - fewer, 1))
            if name == "vtkGhostType":
                values &= 0xFE  # nothing is a duplicate any more, but what is blanked stays so
            set_array(getattr(whole, side)(), name, values)
    if whole.IsA("vtkStructuredGrid"):
        parts = [vtk_to_numpy(piece.GetPoints().GetData()) for piece in pieces]
        whole.SetPoints(vtk_points(_assembled(parts, starts, sizes, size)))
    elif whole.IsA("vtkRectilinearGrid"):
        for axis, letter in enumerate("XYZ"):
            parts = [vtk_to_numpy(getattr(piece, f"Get{letter}Coordinates")()) for piece in pieces]
            line = _assembled(parts, starts[:, [axis]], sizes[:, [axis]], size[[axis]])
            getattr(whole, f"Set{letter}Coordinates")(numpy_to_vtk(line, deep=True))
    return whole


def _assembled(parts: list[Floats], starts: Ints, sizes: Ints, size: Ints) -> np.ndarray:
    """Boxes of rows, in which the first axis varies fastest, laid into one."""
    width = parts[0].shape[1:]
    whole = np.zeros((*size[::-1], *width), parts[0].dtype)
    for part, start, counts in zip(parts, starts[:, ::-1], sizes[:, ::-1], strict=True):
        whole[tuple(map(slice, start, start + counts))] = part.reshape(*counts, *width)
    return whole.reshape(-1, *width)
