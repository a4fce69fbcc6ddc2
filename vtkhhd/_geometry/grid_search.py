"""Recognise a grid in a list of points."""

from collections.abc import Sequence

import numpy as np

from .._numerics.arrays import Flags, Floats, Ints
from .grid import Grid, sparse_axis
from .grid_lattice import sides

_SAME = 2e-6  # of an axis's length: coordinates this close differ by single precision's rounding only
_PRINTED = 0.02  # of a step: how far rounded coordinates may lie from an even axis
_SPARSEST = 4  # nodes for each point; an emptier grid is a chance alignment of scattered points
_ABRUPT = 3  # the ratio of neighbouring steps beyond which an incomplete grid is several grids
_LONELY = 1e-3  # the share of points without a neighbour along an axis that ragged masks can explain
_NO_CHANCE = 4  # standard deviations
_FARTHEST_OFF = 0.26  # of a step: up to a quarter, a line's points are nearer each other than the next line's
_BETWEEN_LINES = 0.4  # of the widest gap between coordinates, which then parts the one kind of gap from the other
_ON_ITS_NODE = 1e-3  # of a step


def find_grid(points: Floats) -> Grid | None:
    """The grid that the points lie on or near, in any order and with some nodes absent, if there is one."""
    grid = _exact_grid(points) or _jittered_grid(points)
    return None if grid is None or _has_lonely_points(_present(grid)) else grid


def is_patchwork(axes: Sequence[Floats], present: Flags) -> bool:
    """Whether the absent nodes come from merging the lines of several grids, or of points off their nodes."""
    if present.all():
        return False
    for a, axis in enumerate(axes):
        lines, steps = np.moveaxis(present, a, 0), np.diff(axis)
        if any(_skips(lines, stride) for stride in (2, 3, 4)):
            return True
        if len(axis) > 2 and _evened(axis) is None:
            flanked = (lines[:-2] & lines[2:]).reshape(len(axis) - 2, -1)
            missing = flanked & ~lines[1:-1].reshape(flanked.shape)
            abrupt = np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:]) > _ABRUPT
            if abrupt.any() or (2 * missing.sum(1) > np.maximum(flanked.sum(1), _NO_CHANCE)).any():
                return True
    return False


def _skips(lines: Flags, stride: int) -> bool:
    """Whether points a `stride` apart come in threes more often than with the middle one moved, as dropouts would."""
    count = len(lines) - 2 * stride
    if count < 1:
        return False
    ends = lines[:count] & lines[-count:]
    alone = ends & (sum(lines[k : k + count].view(np.int8) for k in range(1, 2 * stride)) == 1)
    even, moved = (np.count_nonzero(alone & lines[k : k + count]) for k in (stride, stride - 1))
    return bool(even - moved > _NO_CHANCE * np.sqrt(even + moved))


def _present(grid: Grid) -> Flags:
    return grid.flags(np.ones(len(grid.node_of_point), bool))


def _exact_grid(points: Floats) -> Grid | None:
    axes, index = [], []
    for coordinate in points.T:
        ordered = np.unique(coordinate)
        starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > _SAME * (ordered[-1] - ordered[0]))
        axes.append(ordered[starts])
        if len(starts) < 2 or np.prod([float(len(axis)) for axis in axes]) > _SPARSEST * len(points):
            return None
        index.append(np.searchsorted(axes[-1], coordinate, "right") - 1)
    sparse = sparse_axis(axes)
    for a, axis in enumerate(axes):
        # A row that is absent from a plane is masked. One absent from a stack was never measured.
        if (evened := _evened(axis)) and (a != sparse or len(evened[0]) == len(axis)):
            axes[a], index[a] = evened[0], evened[1][index[a]]
    grid = Grid(tuple(axes), np.ravel_multi_index(index, [len(axis) for axis in axes]))
    return None if is_patchwork(axes, _present(grid)) else grid


def _evened(lines: Floats) -> tuple[Floats, Ints] | None:
    """The even axis whose coordinates were rounded to these, and their numbers on it: rows may be absent."""
    counts = np.round(np.diff(lines) / np.median(np.diff(lines)))
    places = np.r_[0, np.cumsum(counts)].astype(int)
    if counts.min() < 1 or places[-1] + 1 >= _SPARSEST * len(lines):
        return None
    even = np.linspace(lines[0], lines[-1], places[-1] + 1)
    return (even, places) if abs(even[places] - lines).max() < _PRINTED * np.diff(lines).min() else None


def _jittered_grid(points: Floats) -> Grid | None:
    """An even grid whose points lie a little off their nodes, as shifted windows do."""
    axes, index, nodes = [], [], 1.0
    for coordinate in points.T:
        ordered = np.sort(coordinate)
        gaps = np.diff(ordered)
        starts = np.r_[0, np.flatnonzero(gaps > _BETWEEN_LINES * gaps.max()) + 1, len(ordered)]
        lines = (ordered[(starts[:-1] + starts[1:] - 1) // 2] + ordered[(starts[:-1] + starts[1:]) // 2]) / 2
        if len(lines) < 3 or (nodes := nodes * len(lines)) > _SPARSEST * len(points):
            return None
        # Medians throughout, so that the axis passes exactly through the points that were not moved.
        half, places = len(lines) // 2, np.arange(len(lines))
        step = np.median(lines[half:] - lines[:-half]) / half
        axes.append(np.median(lines - step * places) + step * places)
        index.append(np.searchsorted(ordered[starts[:-1]], coordinate, "right") - 1)
        if abs(coordinate - axes[-1][index[-1]]).max() > _FARTHEST_OFF * step:
            return None
    shape = [len(axis) for axis in axes]
    node_of_point, shifts = np.ravel_multi_index(index, shape), np.zeros((*shape, len(shape)))
    if np.bincount(node_of_point).max() > 1:
        return None
    for a, axis in enumerate(axes):
        off = points[:, a] - axis[index[a]]
        shifts[(*index, a)] = np.where(abs(off) > _ON_ITS_NODE * (axis[1] - axis[0]), off, 0)
    return Grid(tuple(axes), node_of_point, shifts if shifts.any() else None)


def _has_lonely_points(present: Flags) -> bool:
    """Whether points skip nodes, as those of a locally refined mesh do."""
    if present.all():
        return False
    lonely = np.zeros(present.shape, bool)
    for axis in range(present.ndim):
        tails, heads = sides(axis)
        alone = present.copy()
        alone[tails] &= ~present[heads]
        alone[heads] &= ~present[tails]
        lonely |= alone
    return bool(lonely.sum() > _LONELY * present.sum())
