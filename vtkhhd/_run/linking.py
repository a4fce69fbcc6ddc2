"""Which samples of a dataset belong to one particle, and in what order."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._errors import InputError
from .._io.datasets.blocks import cell_points
from .._io.datasets.view import View
from .._numerics.arrays import Floats, Ints

_TRACK_IDS = ("track_id", "trackid", "particle_id", "particleid")


def track_ids(view: View) -> Floats | None:
    """From an array or, failing that, from the lines."""
    for name in _TRACK_IDS:
        if (ids := view.array(name)) is not None:
            return ids[:, 0]
    starts, ends = _segments(view)
    if not len(starts):
        return None
    links = sparse.coo_matrix((np.ones(len(starts), bool), (starts, ends)), shape=(len(view),) * 2)
    return connected_components(links, directed=False)[1].astype(float)


def _segments(view: View) -> Ints:
    """The start and the end (2, segment) of every piece of every line."""
    parts, first = [np.zeros((2, 0), int)], 0
    for leaf in view.leaves:
        cells = None
        if leaf.IsA("vtkPolyData") and not leaf.GetNumberOfPolys():
            cells = leaf.GetLines()
        elif leaf.IsA("vtkUnstructuredGrid") and leaf.GetNumberOfCells() and leaf.GetCell(0).GetCellDimension() < 2:
            cells = leaf.GetCells()
        if cells is not None and cells.GetNumberOfCells():
            offsets, points = cell_points(cells)
            parts.append(first + np.delete([points[:-1], points[1:]], offsets[1:-1] - 1, 1))
        first += leaf.GetNumberOfPoints()
    return np.concatenate(parts, 1)


def apart(ids: Floats) -> Floats:
    """Negative or missing ids mark unlinked samples: each gets an id of its own."""
    unlinked = ~(ids >= 0)
    return np.where(unlinked, np.nanmax(ids, initial=0) + np.cumsum(unlinked), ids) if unlinked.any() else ids


def steps_along_tracks(view: View, ids: Floats) -> Floats:
    """Frame numbers for tracks without times, which can be known only if all span the whole recording."""
    counts = np.unique(ids, return_counts=True)[1]
    if np.ptp(counts):
        raise InputError(
            "The tracks differ in length and have no `time` or `frame` array, so their starts are unknown."
        )
    steps, (starts, ends) = np.zeros(len(ids)), _segments(view)
    if not len(starts):  # without lines, the order of the points is all there is
        steps[np.argsort(ids, kind="stable")] = np.tile(np.arange(counts[0]), len(counts))
    for _ in range(counts[0] - 1 if len(starts) else 0):
        steps[ends] = steps[starts] + 1
    return steps
