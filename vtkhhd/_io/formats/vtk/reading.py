"""Running one of VTK's readers so that a damaged file is an error."""

from pathlib import Path
from typing import Any

from ...datasets.attributes import Dataset, all_arrays
from ...datasets.units import leaves
from ...source import Source
from .messages import collected_messages


def require_room(source: Source, claimed: int, what: str, per_byte: float = 1) -> None:
    """Refuse a header that claims more items than the file can hold, before VTK allocates for them."""
    if claimed > per_byte * source.size:
        raise source.damaged(f"the header declares {claimed} {what}, which {source.size} bytes cannot hold")


def ends_as_vtk_xml(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return b"</VTKFile>" in file.read()


def run_reader(source: Source, reader: Any) -> Dataset:
    reader.SetFileName(str(source.path))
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
        _check_cells(source, leaf)
    return data


def _check_cells(source: Source, leaf: Dataset) -> None:
    """A cell that names a point which does not exist would crash VTK later."""
    parts = ("Verts", "Lines", "Polys", "Strips") if leaf.IsA("vtkPolyData") else ("Cells",)
    if leaf.IsA("vtkPolyData") or leaf.IsA("vtkUnstructuredGrid"):
        for cells in (getattr(leaf, f"Get{part}")() for part in parts):
            if cells is not None and cells.GetNumberOfConnectivityIds():
                low, high = cells.GetConnectivityArray().GetRange()
                if low < 0 or high >= leaf.GetNumberOfPoints() or not cells.IsValid():
                    raise source.damaged("its cells use points that it does not hold")
