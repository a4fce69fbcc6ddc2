"""A partition of unity: patches of one size over a domain, and sums over them."""

import weakref
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..._geometry.domain import Domain
from ..._geometry.patches import LARGE, Patches
from ..._numerics.arrays import Flags, Floats, Ints
from ..._numerics.threads import in_parallel
from .batch import Batch, Layout

Result = TypeVar("Result")

_BATCH_PAIRS = 15_000  # of a patch and a point, with a table row each: a batch stays in cache
_SHARED_PAIRS = 60_000
_FEWEST_SHARING = 12
_KEPT_PAIRS = 120_000  # covers with more unshared pairs recompute their tables to save memory
_PARALLEL_PAIRS = 20_000


class Blender:
    """Batches that sum values from the patches into a set of points."""

    def __init__(self, domain: Domain, layout: Layout, points: Floats, batches: list[Batch]) -> None:
        # The domain caches its covers: a cycle would keep both in memory long after their frame.
        self.domain: Domain = domain if isinstance(domain, weakref.ProxyType) else weakref.proxy(domain)
        self.layout, self.points, self.batches = layout, points, batches
        self._heavy = sum(batch.present.size + batch.pairs / 10 for batch in batches) > _PARALLEL_PAIRS

    def each(self, work: Callable[[Batch], Result]) -> Iterator[tuple[Batch, Result]]:
        return zip(self.batches, in_parallel(work, self.batches, worthwhile=self._heavy), strict=True)

    def total(self, work: Callable[[Batch], Floats], columns: int) -> Floats:
        """Add up what `work` gives for each batch's touched points."""
        totals = np.zeros((len(self.points), columns))
        for batch, part in self.each(work):
            part += totals.take(batch.touched, 0)
            totals[batch.touched] = part
        return totals

    @cached_property
    def point_weights(self) -> Floats:
        return self.spread(np.ones((len(self.layout.radii), 1)))

    @cached_property
    def patch_weights(self) -> Floats:
        return self.collect(np.ones((len(self.points), 1)))

    def spread(self, values: Floats) -> Floats:
        """Weighted sums (point, column) of values (patch, column)."""

        def work(batch: Batch) -> Floats:
            repeated = np.repeat(values[batch.patches][:, None], batch.present.shape[1], 1)
            return batch.blend @ repeated.reshape(batch.pairs, -1)

        return self.total(work, values.shape[1])

    def collect(self, values: Floats) -> Floats:
        """Weighted sums (patch, column) of values (point, column)."""

        def work(batch: Batch) -> Floats:
            gathered = batch.gather(values)
            shapes, count, copies = gathered.shape[:3]
            weights = np.ascontiguousarray(batch.blend.data[::copies]).reshape(shapes, 1, count)
            return (weights @ gathered.reshape(shapes, count, -1)).reshape(shapes * copies, -1)

        totals = np.zeros((len(self.layout.radii), values.shape[1]))
        for batch, part in self.each(work):
            np.add.at(totals, batch.patches.ravel(), part)
        return totals


class Cover(Blender):
    """Patches of about `size` sites. Those with `odd` sites, which have weights of their own, share nothing."""

    def __init__(self, domain: Domain, size: int, odd: Flags | None = None) -> None:
        if ("patches", size) not in domain.cache:
            groups = domain.patches(size)
            domain.cache["patches", size] = groups, _layout(domain, groups)
        self.size = size
        self._groups, layout = domain.cache["patches", size]
        plans, first = [], 0
        for group in self._groups:
            plans += [(group, rows, first) for rows in _stack(group, odd)]
            first += len(group.radii)
        unshared = sum(len(rows) * group.members.shape[1] for group, rows, _ in plans)
        # A cloud's large patches are used once; a grid's serve every frame.
        keep = unshared < _KEPT_PAIRS and (domain.nodes_are_sites or size < LARGE)
        chart = domain.places

        def build(plan: tuple[Patches, Ints, int]) -> Batch:
            group, rows, first = plan
            members, present = group.members[rows].transpose(0, 2, 1), group.present[rows[:, 0]]
            return Batch(
                layout,
                domain.sites,
                chart,
                first + rows,
                members,
                present,
                keep or len(rows) == 1 < rows.size,
            )

        super().__init__(domain, layout, domain.sites, list(in_parallel(build, plans)))

    @cached_property
    def _patches_of_site(self) -> sparse.csr_matrix:
        sites = np.concatenate([group.members[group.present] for group in self._groups])
        counts = np.concatenate([group.present.sum(1) for group in self._groups])
        parts = (np.ones(len(sites), bool), sites, np.r_[0, np.cumsum(counts)])
        return sparse.csc_matrix(parts, shape=(len(self.points), len(counts))).tocsr()

    def towards(self, points: Floats, sites: Ints) -> Blender:
        """Evaluate at other points, each with the patches of a site that it can see."""
        return self._blender(points, self._patches_of_site[sites].tocsc())

    def _blender(self, points: Floats, pairs: sparse.csc_matrix) -> Blender:
        counts = np.diff(pairs.indptr)
        width = int(np.clip(counts[counts > 0].mean() / 3, 4, 128)) if len(points) else 4
        blocks = -(-counts // width)
        patches = np.repeat(np.arange(len(counts)), blocks)
        starts = pairs.indptr[patches] + width * (np.arange(len(patches)) - (np.cumsum(blocks) - blocks)[patches])
        chart, step = self.domain.chart(points), 2 * _BATCH_PAIRS // width

        def build(first: int) -> Batch:
            part = slice(first, first + step)
            slots, ends = starts[part, None] + np.arange(width), pairs.indptr[patches[part] + 1, None]
            members = pairs.indices[np.minimum(slots, ends - 1)][:, :, None]
            return Batch(self.layout, points, chart, patches[part, None], members, slots < ends, False)

        return Blender(self.domain, self.layout, points, list(in_parallel(build, range(0, len(patches), step))))

    @property
    def at_nodes(self) -> Blender:
        """Evaluates on the domain's lattice."""
        return self if self.domain.nodes_are_sites else self._at_other_nodes

    @cached_property
    def _at_other_nodes(self) -> Blender:
        pairs = self._patches_of_site[self.domain.node_sites].tocsc()
        # Every patch needs a node to take its constant from, even where sites outnumber nodes.
        bare = np.flatnonzero(np.diff(pairs.indptr) == 0)
        homes = self.domain.home_nodes(np.concatenate([group.members[:, 0] for group in self._groups])[bare])
        extra = sparse.csc_matrix((np.ones(len(bare), bool), (homes, bare)), shape=pairs.shape)
        return self._blender(self.domain.lattice.nodes, pairs + extra if len(bare) else pairs)


def cover_for(domain: Domain, size: int, weights: Floats | None) -> Cover:
    """The domain's cover of that size, with as much shared between patches as the weights allow."""
    if weights is not None and domain.nodes_are_sites:
        return Cover(domain, size, weights != 1)
    if ("cover", size) not in domain.cache:
        domain.cache["cover", size] = Cover(domain, size)
    return domain.cache["cover", size]


def _layout(domain: Domain, groups: list[Patches]) -> Layout:
    chart_centres = np.concatenate([group.centres for group in groups]).astype(float)
    radii = np.concatenate([group.radii for group in groups])
    centres = domain.chart.back(chart_centres)
    return Layout(centres, radii * domain.chart.steps(centres).max(1), chart_centres, radii)


def _stack(group: Patches, odd: Flags | None) -> list[Ints]:
    """Split a group into batches, each a table (G, S) of its rows."""
    shapes, size = group.shapes, group.members.shape[1]
    common = np.bincount(shapes)[shapes] >= _FEWEST_SHARING
    if odd is not None:
        common &= ~odd[group.members].any(1)
    stacks = []
    for shape in np.unique(shapes[common]):
        rows = np.flatnonzero(common & (shapes == shape))
        stacks += [part[None] for part in np.array_split(rows, min(len(rows), -(-len(rows) * size // _SHARED_PAIRS)))]
    rows = np.flatnonzero(~common)
    if len(rows):
        stacks += [part[:, None] for part in np.array_split(rows, min(len(rows), -(-len(rows) * size // _BATCH_PAIRS)))]
    return stacks
