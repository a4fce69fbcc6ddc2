"""Datasets to Tecplot ASCII."""

from pathlib import Path

from ...datasets.attributes import Dataset, all_arrays, get_number, get_texts, printable
from ...datasets.blocks import cell_points
from ...grids import Array
from ...reshaping import grid_shape, samples_in_cells
from ...text.export import titled_columns, write_rows
from .zones import ELEMENTS


def write_tecplot(dataset: Dataset, path: Path) -> None:
    columns = titled_columns(dataset)
    count = len(next(iter(columns.values())))
    shape, elements = grid_shape(dataset), None
    if samples_in_cells(dataset):
        shape = shape and [max(size - 1, 1) for size in shape]
    elif shape is None:
        elements = _elements(dataset)
    zone = ", ".join(f"{index}={size}" for index, size in zip("IJK", shape or [count, 1, 1], strict=True))
    if elements is not None:
        zone = f"NODES={count}, ELEMENTS={len(elements[1])}, ZONETYPE={elements[0]}"
    if (time := get_number(dataset, "TimeValue")) is not None:
        zone += f", STRANDID=1, SOLUTIONTIME={time!r}"
    names = [printable(array.GetName() or "") for array in all_arrays(dataset.GetFieldData())]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f'TITLE = "vtkhhd"\nVARIABLES = {", ".join(map(_quoted, columns))}\n')
        for name in filter(str.isidentifier, names):
            for index, text in enumerate(get_texts(dataset, name)):
                file.write(f"DATASETAUXDATA {name}{f'.{index}' if index else ''}={_quoted(text)}\n")
        file.write(f"ZONE {zone}, DATAPACKING=POINT\n")
        write_rows(file, list(columns.values()), " ")
        if elements is not None:
            write_rows(file, list(elements[1].T + 1), " ")


def _quoted(text: str) -> str:
    return '"' + " ".join(printable(text).splitlines()).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _elements(dataset: Dataset) -> tuple[str, Array] | None:
    """The zone type and corners of a mesh whose cells are all of one simple kind."""
    if not dataset.IsA("vtkUnstructuredGrid") or dataset.GetDistinctCellTypesArray().GetNumberOfTuples() != 1:
        return None
    for name, (cell_type, corners) in ELEMENTS.items():
        if cell_type == dataset.GetCellType(0) and corners > 2:
            return f"FE{name}", cell_points(dataset.GetCells())[1].reshape(-1, corners)
    return None
