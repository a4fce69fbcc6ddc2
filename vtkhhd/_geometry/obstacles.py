"""Things that a patch or a link must not reach through."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats
from .._numerics.threads import thread_count

_CHUNK = 500_000  # segments at once
_OUTERMOST = 0.05  # the share of a solid's points that is taken to line its boundary
_MOST_STEPS = 200  # along a segment that grazes the solid


class Obstacle(Protocol):
    def near(self, points: Floats, reach: Floats) -> Flags:
        """True at least for the points within `reach` of the obstacle."""

    def inside(self, points: Floats) -> Flags: ...

    def between(self, starts: Floats, ends: Floats) -> Flags:
        """Whether the obstacle cuts each segment."""


def quick_tree(points: Floats) -> cKDTree:
    """Half the time to build, and as quick to search for points as even as ours."""
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def distances_within(tree: cKDTree, points: Floats, reach: Floats | float) -> tuple[Floats, Floats]:
    """A nearest-point query that gives up beyond `reach`, where it would be slow and of no use."""
    bound = float(np.max(reach, initial=0)) * (1 + 1e-9)
    return tree.query(points, distance_upper_bound=bound, workers=thread_count())


class Blanks:
    """A solid known by points in it: it fills the space nearer to them than to any point of the fluid."""

    def __init__(self, solid: Floats, fluid: cKDTree) -> None:
        self._solid, self._fluid = cKDTree(solid), fluid
        gaps = fluid.query(solid, workers=thread_count())[0]
        self._skin = float(np.quantile(gaps, _OUTERMOST))  # about the distance across the solid's boundary

    def near(self, points: Floats, reach: Floats) -> Flags:
        reach = 2 * reach + self._fluid.query(points, workers=thread_count())[0]
        return distances_within(self._solid, points, reach)[0] <= reach

    def inside(self, points: Floats) -> Flags:
        to_fluid = self._fluid.query(points, workers=thread_count())[0]
        return distances_within(self._solid, points, to_fluid)[0] < to_fluid

    def between(self, starts: Floats, ends: Floats) -> Flags:
        """March along each segment, in long steps where the solid is far."""
        lengths = np.maximum(np.linalg.norm(ends - starts, axis=1), 1e-300)
        cut, done, going = np.zeros(len(starts), bool), np.zeros(len(starts)), np.arange(len(starts))
        while len(going):
            here = starts[going] + (done[going] / lengths[going])[:, None] * (ends[going] - starts[going])
            to_solid, to_fluid = (tree.query(here, workers=thread_count())[0] for tree in (self._solid, self._fluid))
            cut[going] = to_solid < to_fluid
            shortest = np.maximum(np.minimum(self._skin, to_solid) / 3, lengths[going] / _MOST_STEPS)
            done[going] += np.maximum((to_solid - to_fluid) / 2, shortest)
            going = going[~cut[going] & (done[going] < lengths[going])]
        return cut


class Obstacles:
    """Any number of obstacles as one. Points far from all of them cost one query each."""

    def __init__(self, parts: Sequence[Obstacle] = ()) -> None:
        self.parts = tuple(parts)

    def near(self, points: Floats, reach: Floats) -> Flags:
        near = np.zeros(len(points), bool)
        for part in self.parts:
            near |= part.near(points, reach)
        return near

    def inside(self, points: Floats) -> Flags:
        inside = np.zeros(len(points), bool)
        for part in self.parts:
            inside |= part.inside(points)
        return inside

    def between(self, starts: Floats, ends: Floats) -> Flags:
        cut = np.zeros(len(starts), bool)
        for part in self.parts:
            for first in range(0, len(starts), _CHUNK):
                a, b = starts[first : first + _CHUNK], ends[first : first + _CHUNK]
                close = np.flatnonzero(part.near((a + b) / 2, np.linalg.norm(b - a, axis=1) / 2))
                cut[first + close] |= part.between(a[close], b[close])
        return cut
