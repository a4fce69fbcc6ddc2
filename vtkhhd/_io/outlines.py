"""A table of bare positions to the outline of a body."""

import numpy as np

from .._errors import FileError
from .datasets.attributes import Dataset
from .grids import Array, cell_array, point_cloud

_LONGEST_CLOSING = 1.05  # of the longest side: the last side of an evenly divided outline, after rounding
_SLIGHT_GAP = 0.05  # of the way round: a blunt trailing edge
_WIDEST_GAP = 0.55  # of the way round: the third side of an equilateral triangle, and no straight wall


def outline_through(positions: Array, notes: list[str]) -> Dataset:
    """Polylines through the rows in order. One ends at an empty row, or on returning to its start."""
    runs = _lednicer_order(positions)
    if runs is None:
        placed = np.asarray(np.isfinite(positions).all(axis=1))
        runs = [run[placed[run]] for run in np.split(np.arange(len(positions)), np.flatnonzero(~placed))]
        runs = [loop for run in runs if len(run) for loop in _loops(positions, run)]
    if not runs:
        raise FileError("no row has a position. Export the file again, with its data.")
    rows = np.sort(np.concatenate(runs))
    outline = point_cloud(positions[rows], {})
    if np.ptp(positions[rows], axis=0).all() or not (runs := [run for run in runs if len(run) > 1]):
        return outline  # points in a volume bound nothing
    lines = [_closed_if_near(positions, run) for run in runs]
    closed = sum(line[0] == line[-1] for line in lines)
    outline.SetVerts(None)
    outline.SetLines(cell_array(np.cumsum([0, *map(len, lines)]), np.searchsorted(rows, np.concatenate(lines))))
    advice = " To close one, repeat its first point at its end." if closed < len(lines) else ""
    notes.append(
        f"The table holds only positions, which are joined in order: {closed} closed and {len(lines) - closed} open "
        f"outlines.{advice}"
    )
    return outline


def _lednicer_order(positions: Array) -> list[Array] | None:
    """An airfoil whose first row counts the points of its two sides, each listed from the leading edge."""
    upper, lower = positions[0, :2]
    if not (min(upper, lower) > 1 and upper % 1 == 0 and upper + lower + 1 == len(positions)):
        return None
    upper = int(upper)
    if not np.isfinite(positions).all() or positions[1, 0] != positions[upper + 1, 0]:
        return None
    return [np.r_[upper:0:-1, upper + 1 : len(positions)]]


def _loops(positions: Array, run: Array) -> list[Array]:
    loops, start, points = [], 0, positions[run].tolist()
    for index, point in enumerate(points):
        if index > start + 2 and point == points[start]:
            loops.append(run[start : index + 1])
            start = index + 1
    return [*loops, run[start:]] if start < len(run) else loops


def _closed_if_near(positions: Array, run: Array) -> Array:
    sides = np.linalg.norm(np.diff(positions[run], axis=0), axis=1)
    gap, way = np.linalg.norm(positions[run[-1]] - positions[run[0]]), sides.sum()
    near = gap <= max(_LONGEST_CLOSING * sides.max(), _SLIGHT_GAP * way) and gap <= _WIDEST_GAP * way
    return np.r_[run[:-1] if gap == 0 else run, run[0]] if near else run
