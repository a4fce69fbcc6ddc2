"""MyPTV trajectories: no header, the track first and the frame last."""

import numpy as np

from ..columns import ACCELERATION, VELOCITY
from ..source import Source
from ..table import Column, Table, make_table, unnamed_columns
from ..text.delimited import read_rows
from ..text.headers import preview

_SMOOTHED_WIDTH = 11


def _has_ids_and_frames(values: Column) -> bool:
    ends = values[:, [0, -1]]
    planar = values.shape[1] == 7 and not np.ptp(values[:, 3])  # the tracker for one camera
    return (planar or values.shape[1] >= 8) and not (ends % 1).any() and bool((ends[:, 0] >= -1).all())


def _is_raw(values: Column) -> bool:
    """Raw files list a blob index for each camera where smoothed ones have the velocity."""
    blobs = values[:, 4:-2]
    return bool(blobs.any() and not (blobs % 1).any() and (blobs >= -1).all())


def recognise(source: Source) -> bool:
    start = preview(source)
    if start is None or start.names or source.options.columns or not _has_ids_and_frames(start.values):
        return False
    return start.values.shape[1] == _SMOOTHED_WIDTH or _is_raw(start.values)


def read(source: Source) -> Table:
    values = read_rows(source).values
    width = values.shape[1]
    if not _has_ids_and_frames(values) or not (_is_raw(values) or width == _SMOOTHED_WIDTH):
        raise unnamed_columns(source, width)
    if _is_raw(values):
        middle = [*(f"blob_{camera}" for camera in range(1, width - 5)), "triangulation_error"]
    else:
        middle = [*VELOCITY, *ACCELERATION]
        unset = ~values[:, 4:10].any(axis=1)  # placeholders of short or stitched tracks
        values[unset, 4:10] = np.nan
        if unset.any():
            source.notes.append(f"{unset.sum()} samples have only zeros for their motion, which are taken as missing.")
    table = make_table(source, ["track_id", "x", "y", "z", *middle, "frame"], values)
    table.set_units(VELOCITY, "unit/frame")
    return table
