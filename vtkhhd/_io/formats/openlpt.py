"""OpenLPT tracks. The columns after the first five differ between versions and are not needed."""

import re

from ..source import Source
from ..table import Table, drop_words, make_table, mention_millimetres
from ..text.delimited import read_rows

_START = re.compile(r"^\W*TrackID\W+FrameID\W+WorldX\W+WorldY\W+WorldZ(?!\s*[\[(])", re.I | re.M)


def recognise(source: Source) -> bool:
    return not source.options.columns and _START.search(source.head_text[:2000]) is not None


def read(source: Source) -> Table:
    rows = read_rows(source, allow_words=True)
    table = make_table(source, ["track_id", "frame", "x", "y", "z"], rows.values[:, :5])
    drop_words(source, table, rows.words)
    mention_millimetres(source, table, "OpenLPT")
    return table
