"""Any delimited table whose columns have recognisable names, or are named by the user."""

import re

from ..columns import POSITION, ROLES, VELOCITY
from ..delimited import column_names, preview, read_rows
from ..flags import apply_named_flags
from ..source import Source
from ..table import Table, make_table
from .openpiv import unnamed_columns

_TRACKPY_FEATURES = ("rawmass", "mass", "ecc", "ep")


def recognise(source: Source) -> bool:
    return preview(source) is not None


def read(source: Source) -> Table:
    rows = read_rows(source)
    names, width = column_names(rows), rows.values.shape[1]
    if names is None and not source.options.columns:
        if rows.header and re.match(r"\W*x\b.*\by\b", rows.header[-1], re.I):
            raise source.error(
                f"its header does not have one name for each of its {width} columns. "
                "Correct it, or name them in order with --columns."
            )
        raise unnamed_columns(source, width)
    table = make_table(source, names or [""] * width, rows.values)
    for index, name in enumerate(list(table.columns)):
        if index in rows.words and name != "track_id":
            if name in ROLES or name == table.find("flag", "flags", "status", "valid", "isvalid"):
                raise source.error(
                    f"the column {name} holds words, such as {rows.words[index][-1][:40]!r}. "
                    "Replace them with numbers, or list the columns with --columns and put - in its place."
                )
            del table.columns[name]
            table.notes.append(f"The column {name} holds words and was left out.")
    if "track_id" in table.columns and sum(table.find(name) is not None for name in _TRACKPY_FEATURES) > 1:
        table.texts["source_format"] = ["trackpy"]
        table.set_units(POSITION, "px")
        table.set_units(VELOCITY, "px/frame")
    apply_named_flags(source, table)
    return table
