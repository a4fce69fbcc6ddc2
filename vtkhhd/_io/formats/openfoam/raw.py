"""OpenFOAM's .raw samples of a surface: the field and its count, the column names, then rows."""

import re

import numpy as np

from ...._spelling import option
from ...datasets.attributes import Dataset, printable
from ...grids import grid_or_cloud
from ...options import MOST
from ...source import Source
from ...table import Table, make_table, require_rows
from ...text.delimited import read_rows
from ...text.headers import column_names

_HEADER = re.compile(r"#\s*([^\s,;]+)[\s,;]+(?:FACE|POINT)_DATA[\s,;]+(\d+)", re.I)


def recognise(source: Source) -> bool:
    return _HEADER.search(source.head_text[:2000]) is not None


def read(source: Source) -> Table | Dataset:
    header = _HEADER.search(source.head_text[:2000])
    if header is None:
        raise source.error(
            f"it has no FACE_DATA or POINT_DATA line. Leave out {option('format')}, and give {option('columns')}."
        )
    rows = read_rows(source, source.head_text.count("\n", 0, header.start()) + 1)
    require_rows(source, len(rows.values), {"count": int(header[2])})
    field, width = header[1], rows.values.shape[1]
    if width < 4:
        raise source.error(f"its rows have only {width} values, too few for positions and a field. Sample it again.")
    names = (column_names(rows) or ["x", "y", "z", *[""] * (width - 3)])[:width]
    if source.options.columns:
        return make_table(source, names, rows.values)
    if width in (6, 9) and re.match(r"u(?!prime)|vel", field, re.I):
        return make_table(source, ["x", "y", "z", "u", "v", "w", *names[6:]], rows.values)
    # Any other field keeps its name: the file does not say whether p is in pascals or divided by density.
    count = 1 if len(names) == 7 else width - 3
    if not (np.abs(rows.values[:, :3]) < MOST**2).all():
        raise source.damaged("one of its positions is not a number")
    return grid_or_cloud(
        rows.values[:, :3], {printable(field): rows.values[:, 3] if count == 1 else rows.values[:, 3:]}
    )
