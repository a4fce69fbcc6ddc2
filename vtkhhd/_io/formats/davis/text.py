"""LaVision DaVis text export: one header line, then rows with no flag."""

import re

from ...._spelling import option
from ...columns import POSITION, VELOCITY
from ...flags import apply_named_flags, reject_zero_vectors
from ...source import Source
from ...table import Table, make_table, require_rows
from ...text.delimited import read_rows
from ...unit_names import is_unit

_HEADER = re.compile(r"#\s*DaVis\W+\d\S*?[\s,;]+(\w+)-([\w-]+)((?:[\s,;]+\d+)*)(.*)", re.I)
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
    layout = "x y u v isValid" if width == 5 and header[1].upper() == "2D" else _LAYOUTS.get(width)
    if layout is None and not source.options.columns:
        raise source.error(f"its {width} columns are no known DaVis layout. Name them with {option('columns')}.")
    table = make_table(source, layout.split() if layout else [""] * width, values)
    units = re.findall(r'"([^"]*)"', header[4])[1::2]
    if len(units) < 3 or not all(units):  # a spreadsheet has doubled or dropped the quotes
        units = [word for word in re.findall(r'[^\s",;]+', header[4]) if is_unit(word)]
    if len(units) >= 3:
        table.set_units(POSITION, units[0])
        table.set_units(VELOCITY, units[-1])
    if table.find("isvalid"):
        apply_named_flags(source, table)
    else:
        reject_zero_vectors(source, table)
    return table
