"""OpenLPT tracks. The columns after the first five differ between versions and are not needed."""

import re

from ..delimited import read_rows
from ..source import Source
from ..table import Table, drop_words, make_table

_START = re.compile(r"^\W*TrackID\W+FrameID\W+WorldX\W+WorldY\W+WorldZ(?!\s*[\[(])", re.I | re.M)


def recognise(source: Source) -> bool:
    return not source.options.columns and _START.search(source.head_text[:2000]) is not None


def read(source: Source) -> Table:
    rows = read_rows(source, allow_words=True)
    table = make_table(source, ["track_id", "frame", "x", "y", "z"], rows.values[:, :5])
    drop_words(source, table, rows.words)
    if not (source.options.scale or source.options.length_unit):
        table.notes.append("OpenLPT's positions are usually millimetres; if these are, give --length-unit mm.")
    return table
