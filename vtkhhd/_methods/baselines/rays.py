"""Straight rays across a planar masked grid, and the zig-zag paths of nodes that follow them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._geometry.grid_lattice import GridLattice
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import report

_VISITS_PER_BATCH = 200_000


@dataclass(frozen=True)
class Paths:
    """Unbroken paths of two nodes or more, laid end to end."""

    node: Ints
    integral: Floats
    """The running integral of the gradient at each node; only differences within a path have meaning."""
    first: Ints
    last: Ints


class Rays:
    """Families of parallel rays, turned in equal steps through half a turn and followed both ways.

    `gap` is the distance between rays. With a `virtual_boundary`, the rays of a family instead join points
    that are `gap` apart on a circle of that many half-diagonals around the grid.
    """

    def __init__(self, lattice: GridLattice, angle_step: float, gap: float, virtual_boundary: float | None) -> None:
        self._lattice = lattice
        self._extent = lattice.steps * lattice.numbers.shape
        turns = max(2, round(180 / angle_step))
        self._angles = np.pi * np.arange(turns) / turns
        reach = np.linalg.norm(self._extent) / 2
        if virtual_boundary is None:
            half = np.arange(gap / 2, reach, gap)
        else:
            radius = virtual_boundary * reach
            half = radius * np.sin(np.arange(gap / 2, radius * np.arcsin(reach / radius), gap) / radius)
        self._offsets = np.r_[-half[::-1], half]

    def __len__(self) -> int:
        return len(self._angles) * len(self._offsets)

    def paths(self, gradient: Floats) -> Iterator[Paths]:
        """Integrate `gradient` (node, 2) along every ray, a batch at a time."""
        lattice = self._lattice
        places, integrals = np.flatnonzero(lattice.fluid), lattice.integrals(gradient[..., None])[:, 0]
        rises = np.full((2, lattice.numbers.size), np.nan)  # along the link that leaves each place of the whole grid
        for rise, along, span in zip(rises, lattice.links, lattice.spans, strict=True):
            rise[places[along.tails]] = integrals[span]
        batch = max(1, _VISITS_PER_BATCH // sum(lattice.numbers.shape))
        for turn, angle in enumerate(self._angles):
            report(turn / len(self._angles))
            direction = np.array([np.cos(angle), np.sin(angle)])
            offsets = self._offsets[np.abs(self._offsets) < self._extent @ np.abs(direction[::-1]) / 2]
            for start in range(0, len(offsets), batch):
                yield self._follow(direction, offsets[start : start + batch], rises.ravel())

    def _follow(self, direction: Floats, offsets: Floats, rises: Floats) -> Paths:
        numbers, steps = self._lattice.numbers, self._lattice.steps
        rows, columns = self._lattice.fluid.shape
        # Mirror the first axis where needed, so that both indices grow along the ray.
        mirrored, (cosine, sine) = direction[0] < 0, np.abs(direction)
        x, y = (self._extent / 2 + offsets[:, None] * [-sine, cosine]).T / steps[:, None]
        speed = np.abs(direction) / steps
        share = speed[0] / speed.sum()
        # The ray then meets one cell on each diagonal i + j = k: the one where it crosses x + y = k + 1.
        k = np.arange(rows + columns - 1)
        i = np.floor((x + (1 - x - y) * share)[:, None] + k * share).astype(np.intp)
        j = k - i
        inside = (i >= 0) & (i < rows) & (j >= 0) & (j < columns)
        goes_on = np.roll(inside, -1, axis=1)
        goes_on[:, -1] = False
        node = ((rows - 1 - i if mirrored else i) * columns + j)[inside]

        following = np.roll(node, -1)
        link = np.minimum(node, following) + numbers.size * (np.abs(following - node) == 1)
        rise = rises[link] * np.sign(following - node)
        leaves = goes_on[inside] & np.isfinite(rise)
        rise[~leaves] = 0
        arrives = np.roll(leaves, 1)
        kept = leaves | arrives
        node, integral = numbers.take(node[kept]), (np.cumsum(rise) - rise)[kept]
        return Paths(node, integral, np.flatnonzero(~arrives[kept]), np.flatnonzero(~leaves[kept]))
