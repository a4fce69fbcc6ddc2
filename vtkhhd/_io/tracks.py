"""Samples of particles to polylines."""

from collections.abc import Mapping

import numpy as np

from .._errors import FileError
from .._spelling import option
from .datasets.attributes import Dataset
from .grids import Array, cell_array, point_cloud


def link_samples(positions: Array, arrays: Mapping[str, Array]) -> Dataset:
    """Tracks from samples in any order. A negative or absent `track_id` marks an unlinked sample."""
    ids = np.array(arrays["track_id"], float)
    if (np.abs(ids) > 2**53).any() or (np.nan_to_num(ids) % 1).any():
        raise FileError(
            f"its track ids are not whole numbers. Name the right column with {option('columns', 'track_id=NAME')}."
        )
    unlinked = ~(ids >= 0)
    ids[unlinked] = ids[~unlinked].max(initial=-1) + 1 + np.arange(unlinked.sum())
    clock = "time" if "time" in arrays else "frame"
    order = np.lexsort((arrays[clock], ids))
    ordered = {name: values[order] for name, values in arrays.items()}
    ordered["track_id"] = ids[order].astype(np.int64)
    linked = np.diff(ordered["track_id"]) == 0
    repeated = np.flatnonzero(linked & (np.diff(ordered[clock]) == 0))
    if repeated.size:
        raise FileError(
            f"track {ordered['track_id'][repeated[0]]} has two samples at {clock} "
            f"{ordered[clock][repeated[0]]:g}. "
            f"Read one recording at a time, or name the right columns with {option('columns')}."
        )
    tracks = point_cloud(positions[order], ordered)
    set_polylines(tracks, linked)
    return tracks


def set_polylines(tracks: Dataset, linked: Array) -> None:
    """Join point i to point i + 1 wherever `linked[i]`; a point that is joined to none becomes a vertex."""
    before, after = np.r_[False, linked], np.r_[linked, False]
    alone, members = np.flatnonzero(~(before | after)), np.flatnonzero(before | after)
    tracks.SetVerts(cell_array(np.arange(len(alone) + 1), alone))
    tracks.SetLines(cell_array(np.r_[np.flatnonzero(~before[members]), len(members)], members))
