"""Any delimited table whose columns have recognisable names, or are named by the user."""

import re

from ..._spelling import option
from ..columns import POSITION, VELOCITY, name_columns, role_of
from ..flags import apply_named_flags, reject_zero_vectors
from ..source import Source
from ..table import Table, unnamed_columns
from ..text.delimited import decimal_mark, read_rows, to_number
from ..text.headers import column_names, named_table, preview
from ..unit_names import seconds

_TRACKPY_FEATURES = ("rawmass", "mass", "ecc", "ep")


def recognise(source: Source) -> bool:
    return preview(source) is not None


def stated_time(source: Source) -> float | None:
    start = preview(source)
    for index, (name, unit) in enumerate(name_columns(source, start.names) if start and start.names else ()):
        if start and name == "time" and index < len(start.first_cells):
            mark = decimal_mark(source, source.head_lines[len(start.header) :], start.delimiter)
            return seconds(to_number(start.first_cells[index], mark), unit or "s")
    return None


def read(source: Source) -> Table:
    rows = read_rows(source, allow_words=True)
    names, width = column_names(rows), rows.values.shape[1]
    if width == 2 and not source.options.columns and not any(map(role_of, names or ())):
        names = ["x", "y"]  # an outline, such as an airfoil under its name
    if names is None and not source.options.columns:
        if rows.header and re.match(r"\W*x\b.*\by\b", rows.header[-1], re.I):
            raise source.error(
                f"its header does not have one name for each of its {width} columns. "
                f"Correct it, or name them in order with {option('columns')}."
            )
        raise unnamed_columns(source, width)
    table = named_table(source, rows, names or [""] * width)
    if "track_id" in table.columns and sum(table.find(name) is not None for name in _TRACKPY_FEATURES) > 1:
        table.texts["source_format"] = ["trackpy"]
        table.set_units(POSITION, "px")
        table.set_units(VELOCITY, "px/frame")
    if any(
        re.match(r"velocity u \[m|x-displacement \[", name, re.I) and "s^-1" not in name for name in names or ()
    ) and not table.find("isvalid"):
        table.texts["source_format"] = ["DaVis CSV"]
        reject_zero_vectors(source, table)
    apply_named_flags(source, table)
    return table
