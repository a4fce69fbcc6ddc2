"""Overlapping boxes of a few hundred particles, each small enough for an exact solve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..._geometry.domain import Domain
from ..._numerics.arrays import Flags, Floats, Ints

_CORE = 80  # particles that a block answers for; with its margin it holds about three times as many
_MOST_MEMBERS = {2: 260, 3: 220}  # bounds the cost of a block in a volume, or beside a much denser one
_WHOLE = 400  # so few make one block, in which the paths round a body can weigh against each other
_MARGIN = {2: 2.5, 3: 1.3}  # spacings: farther particles are screened by the nearer ones
_BLENDED = 0.9  # of the margin, to each side of a face
_DETOUR = 4.0  # spacings round a body between two neighbours, from which they have separate flows
_MOST_PARTINGS = 3  # of one box: for up to eight flows


@dataclass(frozen=True)
class Block:
    """The cores tile all of space, so the outer faces are infinitely far."""

    domain: Domain
    low: Floats
    high: Floats
    margin: float
    spacing: float
    members: Ints  # the sites with a sample in the core and its margin
    bounds: Floats  # (2, axis): of the members, and of the part of the core that lies among the sites
    hidden: Ints  # the sites nearby that lie behind a thin body

    @property
    def core(self) -> Ints:
        return self.members[(self.beyond(self.domain.sites[self.members]) <= 0).all(1)]

    def holds(self, sites: Ints) -> Flags:
        """Whether the sites lie in the same flow."""
        return (self.domain.regions[sites] == self.domain.regions[self.members[0]]) & ~np.isin(sites, self.hidden)

    def beyond(self, points: Floats) -> Floats:
        """(point, axis): the distance outside the core's nearer face; negative inside."""
        return np.maximum(self.low - points, points - self.high)

    def weights(self, points: Floats) -> Floats:
        """1 well inside the core, falling smoothly to 0 across its faces."""
        ramps = np.clip(0.5 - self.beyond(points) / (2 * _BLENDED * self.margin), 0, 1)
        return (ramps**2 * (3 - 2 * ramps)).prod(1)

    def reached(self, tree: cKDTree, margins: float = 1.0) -> Ints:
        """At least those of the tree's points that have weight."""
        return in_box(tree, self.low - margins * self.margin, self.high + margins * self.margin)


def split(domain: Domain, used: Flags) -> list[Block]:
    """Blocks of the `used` sites, region by region."""
    blocks: list[Block] = []
    everywhere, most = np.full(domain.dimension, np.inf), _MOST_MEMBERS[domain.dimension]
    for region in np.unique(domain.regions):
        inside = domain.regions == region
        sites = np.flatnonzero(inside & used if (inside & used).any() else inside)
        tree = cKDTree(domain.sites[sites])
        whole = np.arange(len(sites)), -everywhere, everywhere
        for core, low, high in [whole] if len(sites) <= _WHOLE else _cores(tree.data, *whole):
            spacing = float(np.median(domain.spacing[sites[core]]))
            margin = _MARGIN[domain.dimension] * spacing
            near = in_box(tree, low - margin, high + margin)
            points = tree.data[near]
            distances = np.linalg.norm(points - np.clip(points, low, high), axis=1)
            if len(near) > max(most, len(core)):
                margin = min(margin, max(np.sort(distances)[most], margin / 100))
            kept = distances <= margin
            corners = np.r_[points[kept], np.clip([low, high], tree.mins, tree.maxes)]
            bounds = np.array([corners.min(0), corners.max(0)])
            blocks += _sides(Block(domain, low, high, margin, spacing, sites[near[kept]], bounds, sites[:0]))
    return blocks


def _cores(points: Floats, rows: Ints, low: Floats, high: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Cut across the longest side, so that the boxes come out about cubic and equally full."""
    own = points[rows]
    sides, boxes = np.sort(np.ptp(own, axis=0))[::-1], len(rows) / _CORE
    # In a thin slab only the long sides are cut.
    edge = max((sides[:count].prod() / boxes) ** (1 / count) for count in range(1, len(sides) + 1))
    slices = max(round(sides[0] / edge), 2) if boxes > 1.5 else 1
    if slices == 1:
        yield rows, low, high
        return
    axis = int(np.ptp(own, axis=0).argmax())
    levels = np.unique(own[:, axis])
    place = np.clip(np.searchsorted(levels, np.quantile(own[:, axis], slices // 2 / slices)), 1, len(levels) - 1)
    cut, across = levels[place - 1 : place + 1].mean(), np.arange(len(low)) == axis
    below = own[:, axis] < levels[place]
    yield from _cores(points, rows[below], low, np.where(across, cut, high))
    yield from _cores(points, rows[~below], np.where(across, cut, low), high)


def _sides(block: Block, partings: int = _MOST_PARTINGS) -> list[Block]:
    """One block for each side of a thin body, which no kernel may reach through. They overlap beyond its edges."""
    domain, middle = block.domain, block.bounds.mean(0, keepdims=True)
    if not (partings and domain.bodies.near(middle, np.linalg.norm(block.bounds[1] - middle, axis=1)).any()):
        return [block]
    sites = block.reached(domain.tree, 2)
    sites = sites[block.holds(sites)]
    points, count = domain.sites[sites], min(5 * domain.dimension, len(sites))
    lengths, ends = (each.ravel() for each in cKDTree(points).query(points, range(1, count + 1)))
    starts, member = np.repeat(np.arange(len(sites)), count), np.isin(sites, block.members)
    cut = domain.bodies.between(points[starts], points[ends])
    paths = sparse.csr_matrix((lengths[~cut], (starts[~cut], ends[~cut])), (len(sites),) * 2)
    pairs = np.flatnonzero(cut & member[starts] & member[ends])
    if not len(pairs):
        return [block]
    sources, rows = np.unique(starts[pairs], return_inverse=True)
    detours = dijkstra(paths, False, sources)[rows, ends[pairs]] - lengths[pairs]
    if detours.max() < _DETOUR * block.spacing:
        return [block]
    worst = pairs[detours.argmax()]
    first, second = np.minimum(dijkstra(paths, False, [starts[worst], ends[worst]]), 1e6 * block.spacing)
    parts = [lead > _DETOUR / 2 * block.spacing for lead in (first - second, second - first)]
    halves = [replace(block, members=sites[member & ~far], hidden=np.r_[block.hidden, sites[far]]) for far in parts]
    return [side for half in halves for side in _sides(half, partings - 1)]


def in_box(tree: cKDTree, low: Floats, high: Floats) -> Ints:
    low, high = np.maximum(low, tree.mins), np.minimum(high, tree.maxes)
    if (low > high).any():
        return np.zeros(0, int)
    reach = 0.501 * (high - low).max() + 1e-9 * abs(high).max()
    found = np.array(tree.query_ball_point((low + high) / 2, reach, p=np.inf, return_sorted=True), int)
    return found[((tree.data[found] >= low) & (tree.data[found] <= high)).all(1)]
