"""Any delimited table whose columns have recognisable names, or are named by the user."""

import re

from ..columns import POSITION, VELOCITY
from ..delimited import column_names, preview, read_rows
from ..flags import apply_named_flags
from ..source import Source
from ..table import Table, drop_words, make_table
from .openpiv import unnamed_columns

_TRACKPY_FEATURES = ("rawmass", "mass", "ecc", "ep")


def recognise(source: Source) -> bool:
    return preview(source) is not None


def read(source: Source) -> Table:
    rows = read_rows(source, allow_words=True)
    names, width = column_names(rows), rows.values.shape[1]
    if names is None and not source.options.columns:
        if rows.header and re.match(r"\W*x\b.*\by\b", rows.header[-1], re.I):
            raise source.error(
                f"its header does not have one name for each of its {width} columns. "
                "Correct it, or name them in order with --columns."
            )
        raise unnamed_columns(source, width)
    table = make_table(source, names or [""] * width, rows.values)
    drop_words(source, table, rows.words)
    if "track_id" in table.columns and sum(table.find(name) is not None for name in _TRACKPY_FEATURES) > 1:
        table.texts["source_format"] = ["trackpy"]
        table.set_units(POSITION, "px")
        table.set_units(VELOCITY, "px/frame")
    apply_named_flags(source, table)
    return table
