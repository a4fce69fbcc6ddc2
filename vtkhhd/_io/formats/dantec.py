"""Dantec DynamicStudio's numeric export, separated by commas, semicolons or tabs."""

import re

import numpy as np

from ..._spelling import option
from ..flags import apply_flags
from ..source import Source
from ..table import Table, require_rows
from ..text.delimited import read_rows
from ..text.headers import column_names, named_table
from ..unit_names import seconds

_VALID, _REJECTED, _SUBSTITUTED = 0, 1, 16
_STATUS_WORDS = {"valid": _VALID, "substituted": _SUBSTITUTED}


def recognise(source: Source) -> bool:
    return ">>*HEADER*<<" in source.head_text[:2000].upper()


def stated_time(source: Source) -> float | None:
    """From 'TimeStamp:0.25' or 'TimeStamp:#3, 0.25 s'. A time of day is not used."""
    pattern = r'timestamp:\s*(?:#\d+[,;\s]+)?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) *([^\W\d]*)[ \t,;"]*$'
    stamp = re.search(pattern, source.head_text[:4000], re.I | re.M)
    return seconds(float(stamp[1].replace(",", ".")), stamp[2] or "s") if stamp else None


def read(source: Source) -> Table:
    start = next((index for index, line in enumerate(source.lines) if ">>*DATA*<<" in line.upper()), None)
    if start is None:
        raise source.damaged("it has no >>*DATA*<< line")
    rows = read_rows(source, start + 1, allow_words=True)
    names = column_names(rows)
    if names is None:
        raise source.error(
            f"no row of names fits its columns. Give {option('format', 'table')} and {option('columns')}."
        )
    if size := re.search(r"width=(\d+)\W+height=(\d+)(?:\W+depth=(\d+))?", "\n".join(source.lines[:start]), re.I):
        sizes = {
            name: int(text) for name, text in zip(("Width", "Height", "Depth"), size.groups(), strict=True) if text
        }
        require_rows(source, len(rows.values), sizes)
    for column in [column for column in rows.words if names[column].lower().startswith("status")]:
        codes = [_STATUS_WORDS.get(word.lower(), _REJECTED) for word in rows.words.pop(column)]
        rows.values[:, column] = np.take(codes, rows.values[:, column].astype(int))
    table = named_table(source, rows, names)
    if "x" not in table.units and not (source.options.columns or source.options.length_unit):
        raise source.error("its x and y are grid indices. Export it again with positions in mm or pixels.")
    table.time = stated_time(source)
    if table.time is not None and source.options.dt is None:
        table.notes.append(
            f"The time is the file's TimeStamp, in seconds unless it names a unit; {option('dt')} overrides it."
        )
    apply_status(source, table)
    return table


def apply_status(source: Source, table: Table) -> None:
    apply_flags(
        source,
        table,
        table.find("status"),
        lambda status: np.isin(status, (_VALID, _SUBSTITUTED)),
        lambda status: status == _SUBSTITUTED,
    )
