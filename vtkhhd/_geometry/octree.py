"""A lattice for scattered samples: a quadtree or octree whose cells follow the local spacing."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.threads import thread_count
from .lattice import Lattice, Links
from .obstacles import Obstacles, distances_within, quick_tree

# A ball of this many spacings holds 20 to 30 random samples on average: an empty one is no accident.
VOID_RADIUS = {1: 5.0, 2: 2.5, 3: 1.9}
_CELL = {2: 1.3, 3: 1.25}  # in spacings; the fits hold no finer detail than this
_EVEN = (0.55, 2.2)  # even seeding gets an even lattice, though its estimated spacing scatters within these ratios
_SHEET = 3  # spacings; a thinner cloud has no inside that the balls would leave
_FARTHEST_BALL = 1.5  # spacings beyond its radius, at which an empty ball can still matter to a point
_MOST_CELLS_ACROSS = 2**19  # with the margin, a position fits the 21 bits of a key


@dataclass(frozen=True)
class Leaves:
    """Cells that fill the samples' bounding box and a margin round it."""

    corners: Ints  # (cell, axis), in units of the finest cell
    sizes: Ints  # in the same units
    unit: Floats  # the finest cell's edges
    centres: Floats
    gaps: Floats  # from each centre to the nearest sample
    nearest: Ints  # that sample
    void: Flags  # the centres of empty balls


def _keys(corners: Ints) -> Ints:
    return corners @ (np.int64(1) << 21 * np.arange(corners.shape[1], dtype=np.int64))


def grow_leaves(tree: cKDTree, spacing: Floats) -> Leaves:
    """Split cells until each is about as wide as the samples near it are apart."""
    dimension, extent = tree.m, tree.maxes - tree.mins
    typical = float(np.median(spacing))
    across = np.maximum(np.round(extent / (_CELL[dimension] * typical)), 2)
    ratios = spacing / typical
    levels = np.where((ratios > _EVEN[0]) & (ratios < _EVEN[1]), 0, np.round(np.log2(ratios))).astype(int)
    finest = max(levels.min(), int(np.ceil(np.log2(across.max() / _MOST_CELLS_ACROSS))) + 2)
    wanted = 2 ** np.maximum(levels - finest, 0)
    unit = extent / across * 2.0**finest
    across = across / 2.0**finest
    size = int(2 ** np.ceil(np.log2(max(across.max() / 8, 1))))
    void_radius = VOID_RADIUS[dimension]
    margin = min(4, int(np.ceil((void_radius + _FARTHEST_BALL) * wanted.max() / size)))
    origin = tree.mins - margin * size * unit
    corners = size * np.indices(np.ceil(across / size).astype(int) + 2 * margin).reshape(dimension, -1).T
    homes = np.floor((tree.data - origin) / unit).astype(np.int64)
    children = np.indices((2,) * dimension).reshape(dimension, -1).T
    thin = extent < _SHEET * typical

    def beside_a_sheet(centres: Floats) -> Flags:
        """Balls on the two sides of a thin sheet would meet in it."""
        return ((centres < tree.mins) | (centres > tree.maxes))[:, thin].any(1)

    finished = []
    while len(corners):
        centres = origin + (corners + size / 2) * unit
        gaps, nearest = tree.query(centres, workers=thread_count())
        near = gaps < (void_radius + 0.5) * spacing[nearest] + np.linalg.norm(size * unit) / 2
        split = near & (size > wanted[nearest])
        if size > 1:
            split |= np.isin(_keys(corners // size), _keys(homes[wanted < size] // size))
        void = (gaps > void_radius * spacing[nearest]) & ~beside_a_sheet(centres)
        finished.append([a[~split] for a in (corners, np.full(len(corners), size), centres, gaps, nearest, void)])
        size //= 2
        corners = (corners[split, None] + size * children).reshape(-1, dimension)
    corners, sizes, centres, gaps, nearest, void = map(np.concatenate, zip(*finished, strict=True))
    return Leaves(corners, sizes, unit, centres, gaps, nearest, void)


class Voids:
    """The union of the empty balls: holes, bays and the outside. What it leaves is an alpha shape."""

    def __init__(self, centres: Floats, radii: Floats) -> None:
        self._tree, self._radii = quick_tree(centres), radii

    def depth(self, points: Floats, spacing: Floats) -> Floats:
        """How far each point lies inside the balls nearest to it; negative if it is outside them."""
        depth = np.full(len(points), -np.inf)
        if not self._tree.n:
            return depth
        reach = (VOID_RADIUS[self._tree.m] + _FARTHEST_BALL) * spacing
        close = np.flatnonzero(distances_within(self._tree, points, reach)[0] < reach)
        count = min(2 * self._tree.m, self._tree.n)
        # Cells are equally far from several balls: a nudge picks among them, where rounding would go by the units.
        nudged = points[close] + 1e-5 * spacing[close, None] * np.sqrt([2, 3, 5])[: self._tree.m]
        distances, balls = self._tree.query(nudged, range(1, count + 1), workers=thread_count())
        depth[close] = (self._radii[balls] - distances).max(1)
        return depth


def link_leaves(leaves: Leaves, fluid: Flags, obstacles: Obstacles) -> Lattice:
    """The lattice of the `fluid` cells: each is linked to those that share a face with it."""
    chosen = np.flatnonzero(fluid)
    chosen = chosen[np.argsort(_keys(leaves.corners[chosen]))]
    corners, sizes, nodes = leaves.corners[chosen], leaves.sizes[chosen], leaves.centres[chosen]
    keys, levels = _keys(corners), np.unique(sizes)
    volumes = np.prod(leaves.unit) * sizes.astype(float) ** nodes.shape[1]

    def find(probes: Ints, size: int) -> Ints:
        """The cell of that size that holds each probe, or -1."""
        wanted = _keys(probes // size * size)
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where((keys[found] == wanted) & (sizes[found] == size), found, -1)

    links = []
    for axis, step in enumerate(np.eye(nodes.shape[1], dtype=int)):
        pairs = []
        for size in levels:
            # A link is found from its smaller cell; between equals, from its tail.
            own = np.flatnonzero(sizes <= size)
            pairs.append([own, find(corners[own] + sizes[own, None] * step, size)])
            own = np.flatnonzero(sizes < size)
            pairs.append([find(corners[own] - step, size), own])
        ends = np.concatenate(pairs, 1)
        tails, heads = ends[:, ends.min(0) >= 0].astype(np.int32)
        clear = ~obstacles.between(nodes[tails], nodes[heads]) if obstacles.parts else slice(None)
        tails, heads = tails[clear], heads[clear]
        smaller = np.where(sizes[tails] < sizes[heads], tails, heads)
        areas = volumes[smaller] / (sizes[smaller] * leaves.unit[axis])
        oblique = np.flatnonzero(sizes[tails] != sizes[heads])
        links.append(Links(tails, heads, nodes[heads, axis] - nodes[tails, axis], areas, oblique))
    return Lattice(nodes, corners // sizes.min(), volumes, links)
