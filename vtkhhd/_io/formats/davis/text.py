"""LaVision DaVis text export: one header line, then rows. From version 10 the header names every column."""

import re

import numpy as np

from ...._spelling import option
from ...columns import POSITION, VELOCITY, role_of
from ...flags import apply_named_flags, reject_zero_vectors
from ...source import Source
from ...table import Column, Table, make_table, require_rows, unnamed_columns
from ...text.delimited import read_rows
from ...unit_names import is_unit

_HEADER = re.compile(r"#\s*DaVis\W+\d\S*?[\s,;]+(\d\w)[-\s,;]+([a-z-]+)(?:[\s,;]+field)?((?:[\s,;]+\d+)*)(.*)", re.I)
_LAYOUTS = {4: "x y u v", 5: "x y u v w", 6: "x y z u v w", 7: "x y z u v w isValid"}


def _header(source: Source) -> tuple[int, re.Match[str]] | None:
    lines = source.head_text[:4000].split("\n")
    return next(((index, match) for index, line in enumerate(lines) if (match := _HEADER.search(line))), None)


def recognise(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Table:
    found = _header(source)
    if found is None:
        raise source.error(
            f"it has no #DaVis header line. Leave out {option('format')}, or name the columns with {option('columns')}."
        )
    line, header = found
    if "vector" not in header[2].lower():
        raise source.error(f"it is a DaVis {header[1]}-{header[2]}, not a vector field. Export the vectors.")
    values = read_rows(source, line + 1).values
    counts = [int(count) for count in re.findall(r"\d+", header[3])][1:]
    if len(counts) > 1:
        require_rows(source, len(values), dict(zip(("nx", "ny", "nz"), counts, strict=False)))
    width = values.shape[1]
    titles = re.findall(r'[^\s",;][^\t",;]*', header[4])
    if len(titles) == width and role_of(titles[0]) == "x" and role_of(titles[1]) == "y":
        table = make_table(source, titles, values)
    else:
        table = _untitled(source, header, values)
    if table.find("isvalid"):
        apply_named_flags(source, table)
    else:
        reject_zero_vectors(source, table)
    return table


def _untitled(source: Source, header: re.Match[str], values: Column) -> Table:
    """Before version 10 the header has a name and a unit for each axis, and one pair for the vectors."""
    width = values.shape[1]
    layout = "x y u v isValid" if width == 5 and header[1][0] == "2" else _LAYOUTS.get(width)
    if width == 6 and header[1][0] == "3" and np.isin(values[:, 5], (0, 1)).all() and values[:, 5].any():
        layout = "x y u v w isValid"
    if layout is None and not source.options.columns:
        raise unnamed_columns(source, width)
    table = make_table(source, layout.split() if layout else [""] * width, values)
    units = re.findall(r'"([^"]*)"', header[4])[1::2]
    if len(units) < 3 or not all(units):  # a spreadsheet has doubled or dropped the quotes
        units = [word for word in re.findall(r'[^\s",;]+', header[4]) if is_unit(word)]
    if len(units) >= 3:
        table.set_units(POSITION, units[0].strip("[]"))
        table.set_units(VELOCITY, units[-1].strip("[]"))
    return table
