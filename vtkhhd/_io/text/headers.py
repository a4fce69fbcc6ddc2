"""The names above a table's numbers, and a look at its start for recognising its format."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..columns import role_of, some_of
from ..source import Source
from ..table import MOST_COLUMNS, Table, drop_words, make_table
from .comments import apply_stated_units
from .delimited import Rows, delimiter_of, first_row, split_cells, to_number

_LONGEST_HEADER = 100 * MOST_COLUMNS  # characters


def named_table(source: Source, rows: Rows, names: list[str]) -> Table:
    """The rows under these names, with the units that the header's comments state."""
    width = rows.values.shape[1]
    empty = names[width:]
    kept = [name for name in empty if role_of(name) == "z"]
    blank = np.full((len(rows.values), len(kept)), np.nan)
    table = make_table(source, names[:width] + kept, np.c_[rows.values, blank] if kept else rows.values)
    if dropped := [name for name in empty if name not in kept]:
        table.notes.append(f"These columns are empty and were left out: {some_of(dropped)}.")
    drop_words(source, table, rows.words)
    apply_stated_units(table, "\n".join(line for line in rows.header if _split_names(line[:20000], rows) != names))
    return table


def column_names(rows: Rows) -> list[str] | None:
    """Names from the nearest header line that has one for each column, with a row of units joined on.

    There may be more names than columns, if the last columns are empty.
    """
    candidates = [_split_names(line, rows) for line in rows.header[::-1][:30] if len(line) < _LONGEST_HEADER]
    found = [names for names in candidates if names and not all(re.fullmatch(r"[-=:_]{2,}", n) for n in names)]
    if not found:
        return None
    if len(found) > 1 and _are_units(found[0]):
        units = (unit.strip("[]() ") for unit in found[0])
        return [
            f"{name} [{unit}]" if unit and not name.endswith(("]", ")")) else name
            for name, unit in zip(found[1], [*units, *[""] * len(found[1])], strict=False)
        ]
    return found[0]


def _are_units(cells: list[str]) -> bool:
    return (
        sum(bool(re.fullmatch(r"[\[(].*[\])]|[cmuµ]?m|px|pixels?|\w+/\w+|-|", cell)) for cell in cells) > len(cells) / 2
    )


def _split_names(line: str, rows: Rows) -> list[str] | None:
    line, width = line.lstrip("#%/ "), rows.values.shape[1]
    for delimiter in dict.fromkeys((rows.delimiter, "\t", ";", ",", None)):
        names = split_cells(line, delimiter) if line else []
        if delimiter is None and len(names) != width:
            names = re.findall(r"\S{1,200}?(?:\s*[\[(][^\])]{0,80}[\])])*(?=\s|$)", line[:20000])
        while len(names) > width and not names[-1]:
            names.pop()
        if any(re.fullmatch(r"[\d.,:-]*\d[.,:]?", name) for name in names[:4]):
            continue  # a title with a number or a date
        if len(names) >= width and sum(map(bool, names)) > 1 and (len(names) == width or delimiter):
            return names[: max(width, *(index + 1 for index, name in enumerate(names) if name))]
    return None


@dataclass
class Preview:
    """The start of a table, for recognising its format."""

    header: list[str]
    names: list[str] | None
    values: NDArray[np.float64]  # roughly: the decimal mark is guessed cell by cell
    delimiter: str | None
    first_cells: list[str]


@lru_cache(maxsize=1)
def preview(source: Source) -> Preview | None:
    lines = source.head_lines
    first = first_row(lines)
    if first is None:
        return None
    delimiter = delimiter_of(lines[first])
    cells = [split_cells(line.rstrip(",;"), delimiter) for line in lines[first : first + 20]]
    values = np.array([[_loose_number(cell) for cell in row] for row in cells if len(row) == len(cells[0])])
    return Preview(lines[:first], column_names(Rows(values, lines[:first], delimiter)), values, delimiter, cells[0])


def _loose_number(cell: str) -> float:
    value = to_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    return np.nan if value is None else value
