"""OpenLPT tracks: track, frame, x, y and z. Old versions write all samples on one line, without names."""

import re

import numpy as np

from ..source import Source
from ..table import Column, Table, drop_words, make_table
from ..text.delimited import read_rows, spaced_numbers

_START = re.compile(r"^\W*TrackID\W+FrameID\W+WorldX\W+WorldY\W+WorldZ(?!\s*[\[(])", re.I | re.M)
_NAMES = ["track_id", "frame", "x", "y", "z"]


def recognise(source: Source) -> bool:
    if source.options.columns:
        return False
    if _START.search(source.head_text[:2000]):
        return True
    numbers = _one_line(source.head_text[:2000].rpartition(",")[0]) if len(source.head_lines) == 1 else None
    if numbers is None or len(numbers) < 15:
        return False
    counters = numbers[: len(numbers) // 5 * 5].reshape(-1, 5)[:, :2]
    tracks, frames = np.diff(counters, axis=0).T
    return not (counters % 1).any() and bool((tracks == 0).any() and np.where(tracks, tracks > 0, frames == 1).all())


def _one_line(text: str) -> Column | None:
    return None if "\n" in text.strip() else spaced_numbers(text.replace(",", " "))


def read(source: Source) -> Table:
    if len(source.head_lines) == 1 and (numbers := _one_line(source.text)) is not None:
        if len(numbers) % 5:
            raise source.damaged(f"its {len(numbers)} numbers are not groups of five")
        return make_table(source, _NAMES, numbers.reshape(-1, 5))
    rows = read_rows(source, allow_words=True)
    table = make_table(source, _NAMES, rows.values[:, :5])
    drop_words(source, table, rows.words)
    if extra := rows.values.shape[1] - 5:
        table.notes.append(f"The {extra} columns after the position, which differ between versions, were left out.")
    return table
