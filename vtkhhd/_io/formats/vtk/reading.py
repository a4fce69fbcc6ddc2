"""Running one of VTK's readers so that a damaged file is an error."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkGenericCell

from ...datasets.attributes import Dataset, all_arrays, as_text
from ...datasets.blocks import cell_points, cell_types
from ...datasets.units import leaves
from ...reshaping import grid_shape
from ...source import Source
from .messages import collected_messages

_LEAST_CORNERS = {0: 0, 2: 0, 4: 1, 6: 3, 7: 1, 41: 4, 42: 4}  # by VTK cell type, for those of no fixed size
_FIRST_OF_ANY_ORDER = 68  # Lagrange and Bezier cells


def require_room(source: Source, claimed: int, what: str, per_byte: float = 1) -> None:
    """Refuse a header that claims more items than the file can hold, before VTK allocates for them."""
    if claimed > per_byte * source.size:
        raise source.damaged(f"the header declares {claimed} {what}, which {source.size} bytes cannot hold")


def ends_as_vtk_xml(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return b"</VTKFile>" in file.read()


def run_reader(source: Source, reader: Any) -> Dataset:
    reader.SetFileName(os.fsencode(source.path))
    with collected_messages() as messages:
        reader.Update()
    output = reader.GetOutputDataObject(0)
    # VTK writes the cached range of an all-NaN array in a form that it cannot read back. The values are sound.
    messages = [message for message in messages if "_RANGE of type vtkInformation" not in message]
    if messages or output is None:
        raise source.damaged(f"VTK cannot read it ({messages[0] if messages else 'no dataset'})")
    data = output.NewInstance()
    data.ShallowCopy(output)
    for leaf in leaves(data):
        if not leaf.IsA("vtkDataSet"):
            raise source.error(f"it holds a {leaf.GetClassName()}, which has no points. Save it as .vtu or .csv.")
        counts = ((leaf.GetPointData(), leaf.GetNumberOfPoints()), (leaf.GetCellData(), leaf.GetNumberOfCells()))
        for attributes, count in counts:
            for array in all_arrays(attributes):
                if array.GetNumberOfTuples() != count:
                    raise source.damaged(f"{array.GetName()} has {array.GetNumberOfTuples()} values for {count} places")
        _check_points(source, leaf)
        _check_cells(source, leaf)
        _decode_names(leaf)
    return data


def _decode_names(leaf: Dataset) -> None:
    for attributes in (leaf.GetPointData(), leaf.GetCellData(), leaf.GetFieldData()):
        for array in all_arrays(attributes):
            if isinstance(array.GetName(), bytes):
                array.SetName(as_text(array.GetName()))


def _check_points(source: Source, leaf: Dataset) -> None:
    """A grid's stated size must be that of its coordinates."""
    shape = grid_shape(leaf)
    if shape and leaf.IsA("vtkRectilinearGrid") and leaf.GetNumberOfPoints():
        axes = [getattr(leaf, f"Get{axis}Coordinates")() for axis in "XYZ"]
        if [axis and axis.GetNumberOfValues() for axis in axes] != shape:
            raise source.damaged("its coordinates do not match its dimensions")
    elif shape and leaf.IsA("vtkStructuredGrid"):
        if (leaf.GetPoints().GetNumberOfPoints() if leaf.GetPoints() else 0) != math.prod(
            max(size, 0) for size in shape
        ):
            raise source.damaged("its points do not match its dimensions")
    elif leaf.IsA("vtkImageData") and not np.isfinite([leaf.GetOrigin(), leaf.GetSpacing()]).all():
        raise source.damaged("its origin or spacing is not a number")


def _check_cells(source: Source, leaf: Dataset) -> None:
    """A cell that names a point which does not exist would crash VTK later."""
    parts = ("Verts", "Lines", "Polys", "Strips") if leaf.IsA("vtkPolyData") else ("Cells",)
    if leaf.IsA("vtkPolyData") or leaf.IsA("vtkUnstructuredGrid"):
        for cells in (getattr(leaf, f"Get{part}")() for part in parts):
            if cells is not None and cells.GetNumberOfConnectivityIds():
                low, high = cells.GetConnectivityArray().GetRange()
                if low < 0 or high >= leaf.GetNumberOfPoints() or not cells.IsValid():
                    raise source.damaged("its cells use points that it does not hold")
            elif cells is not None and not cells.IsValid():
                raise source.damaged("its cells do not match their offsets")
    if leaf.IsA("vtkUnstructuredGrid") and leaf.GetCells() is not None and leaf.GetNumberOfCells():
        sizes, types = np.diff(cell_points(leaf.GetCells())[0]), cell_types(leaf)
        if len(types) != len(sizes) or not all(_fits(kind, sizes[types == kind]) for kind in np.unique(types).tolist()):
            raise source.damaged("its cells do not have the corners that their types need")


def _fits(kind: int, sizes: np.ndarray) -> bool:
    if kind in _LEAST_CORNERS:
        return bool(sizes.min() >= _LEAST_CORNERS[kind])
    with collected_messages() as messages:
        cell = vtkGenericCell()
        cell.SetCellType(kind)
    return not messages and (
        kind >= _FIRST_OF_ANY_ORDER or not cell.GetNumberOfPoints() or bool((sizes == cell.GetNumberOfPoints()).all())
    )
