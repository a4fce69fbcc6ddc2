"""A dataset as columns of text, which `open_data` reads back."""

import csv
import re
from pathlib import Path
from typing import TextIO

import numpy as np

from ..datasets.attributes import Dataset, get_arrays, get_number, printable
from ..datasets.blocks import cell_centres, cell_dimension, cell_points, point_positions
from ..datasets.units import stated_unit
from ..grids import Array
from ..reshaping import as_polydata, samples_in_cells

# An apostrophe keeps a spreadsheet from running a name as a formula, wherever it takes a cell to start.
_FORMULA_START = re.compile(r'(?:^|(?<=[;,]))(?=[\s"]*[=+@-])')
_ROWS_AT_A_TIME = 20_000


def write_csv(dataset: Dataset, path: Path) -> None:
    columns = titled_columns(dataset)
    time = get_number(dataset, "TimeValue")
    if time is not None and not {"time", "frame", "track_id"} & set(columns):
        columns["time"] = np.full(len(next(iter(columns.values()))), time)
    with path.open("w", encoding="utf-8", newline="") as file:
        titles = [_FORMULA_START.sub("'", title) for title in columns]
        csv.writer(file, lineterminator="\n").writerow(titles)
        write_rows(file, list(columns.values()), ",")


def write_rows(file: TextIO, columns: list[Array], delimiter: str) -> None:
    for start in range(0, len(columns[0]), _ROWS_AT_A_TIME):
        texts = [map(repr, column[start : start + _ROWS_AT_A_TIME].tolist()) for column in columns]
        file.write("\n".join(map(delimiter.join, zip(*texts, strict=True))) + "\n")


def titled_columns(dataset: Dataset) -> dict[str, Array]:
    """Titles carry units only where the data is not in SI."""
    in_cells = samples_in_cells(dataset)
    attributes = dataset.GetCellData() if in_cells else dataset.GetPointData()
    length, velocity = stated_unit(dataset, "length_unit"), stated_unit(dataset, "velocity_unit")
    units = {"velocity": velocity, "acceleration": stated_unit(dataset, "acceleration_unit")}
    if {length, *units.values()} <= {"", "m", "m/s", "m/s^2"}:
        length, units = "", {}
    if (pressure := stated_unit(dataset, "pressure_unit")) != "Pa":
        units["p"] = pressure
    positions = cell_centres(dataset) if in_cells else point_positions(dataset)
    columns = {_title(axis, length): values for axis, values in zip("xyz", positions.T, strict=True)}
    arrays = get_arrays(attributes)
    if not in_cells and "time" in arrays and "track_id" not in arrays and cell_dimension(dataset) == 1:
        arrays["track_id"] = _line_numbers(as_polydata(dataset))
    for name, values in arrays.items():
        parts = {name: values}
        if values.ndim == 2:
            labels = "xyz" if values.shape[1] <= 3 else range(values.shape[1])
            parts = {f"{name}_{label}": part for label, part in zip(labels, values.T, strict=False)}
        for title, part in parts.items():
            while title.lower() in ("x", "y", "z") or title in columns:
                title += "_array"
            columns[_title(" ".join(printable(title).split()) or "unnamed", units.get(name, ""))] = part
    return columns


def _title(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _line_numbers(tracks: Dataset) -> Array:
    offsets, members = cell_points(tracks.GetLines())
    numbers = np.full(tracks.GetNumberOfPoints(), -1)
    numbers[members] = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    return numbers
