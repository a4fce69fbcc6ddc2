"""Patches on a grid: one stencil moved about, so that most patches share their matrices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._numerics.arrays import Flags, Ints
from .patches import RIM_MARGIN, WELL_INSIDE, Patches, overlap

_SPARE = 3  # next to a boundary, members are sought in a stencil this many times as large
_ONE_ROW = 1.2  # radii; one row of patches covers a grid no wider
_CHUNK = 4_000_000  # members at once


@cache
def stencil(dimension: int, size: int, shape: tuple[int, ...]) -> tuple[Ints, int]:
    """Offsets that fit the grid, nearest first, and how many of them make whole rings of `size` or more."""
    reach = 1
    while True:
        halves = np.minimum(reach, np.array(shape) - 1)
        offsets = np.indices(2 * halves + 1).reshape(dimension, -1).T - halves
        squares = (offsets**2).sum(1)
        if np.count_nonzero(squares <= reach**2) >= _SPARE * size or reach > np.linalg.norm(shape):
            break
        reach += 1 + reach // 4
    order = np.argsort(squares, kind="stable")[: _SPARE * size]
    squares = squares[order]
    return offsets[order], int(np.searchsorted(squares, squares[min(size, len(order)) - 1], "right"))


def _centres(shape: Ints, size: int, radius: float) -> Ints:
    """A body-centred lattice, pulled in a little from the grid's edges."""
    wide = shape > _ONE_ROW * radius
    # A regular arrangement covers space with the overlap that scattered patches need in a plane.
    volume = size / overlap(size, 2) / np.prod(shape[~wide])
    stride = max(2, round((2 * volume) ** (1 / max(wide.sum(), 1))))
    inset = np.minimum(int(radius / 4), (shape - 1) // 2)
    both = []
    for shift in (0, stride // 2):
        axes = [
            np.clip(np.arange(edge - shift, n + stride // 4 - edge, stride), edge, n - 1 - edge)
            if is_wide
            else [n // 2]
            for n, edge, is_wide in zip(shape, inset, wide, strict=True)
        ]
        both.append(np.ravel_multi_index(np.ix_(*axes), shape).ravel())
    return np.stack(np.unravel_index(np.unique(np.concatenate(both)), shape), 1)


class _Finder:
    """Looks up stencils in a copy of the grid with a margin, so that no offset leaves the array."""

    def __init__(self, site_of_node: Ints, open_links: Sequence[Flags], size: int) -> None:
        self.shape = np.array(site_of_node.shape)
        self.offsets, self.size = stencil(site_of_node.ndim, size, site_of_node.shape)
        self.distances = np.linalg.norm(self.offsets, axis=1)
        self.margin = abs(self.offsets).max(0)
        padded = np.pad(site_of_node, [(m, m) for m in self.margin], constant_values=-1)
        self.sites, self.strides = padded.ravel(), np.array(padded.strides) // padded.itemsize
        self.steps = (self.offsets @ self.strides).astype(np.int32)
        self.forward = [
            np.pad(links, [(m, m + (a == axis)) for a, m in enumerate(self.margin)]).ravel()
            for axis, links in enumerate(open_links)
        ]
        self.walled = self._walled_nodes()

    def _walled_nodes(self) -> Flags:
        """The nodes that a body or a wall, rather than the grid's edge, cuts off from a neighbour."""
        within = np.pad(np.ones(self.shape, bool), [(m, m) for m in self.margin]).ravel()
        walled = np.zeros(len(within), bool)
        for stride, forward in zip(self.strides, self.forward, strict=True):
            closed = within[:-stride] & within[stride:] & ~forward[:-stride]
            walled[:-stride] |= closed
            walled[stride:] |= closed
        return walled

    def places(self, centres: Ints) -> Ints:
        return ((centres + self.margin) @ self.strides).astype(np.int32)

    def reachable(self, places: Ints) -> Flags:
        """(centre, offset): whether a staircase of open links, always heading outwards, leads there."""
        row_of = np.zeros(2 * self.margin + 1, int)
        row_of[tuple((self.offsets + self.margin).T)] = np.arange(len(self.offsets))
        reached = np.zeros((len(self.offsets), len(places)), bool)
        reached[0] = True
        rings = abs(self.offsets).sum(1)
        for ring in range(1, rings.max() + 1):
            in_ring = np.flatnonzero(rings == ring)
            for axis, forward in enumerate(self.forward):
                rows = in_ring[self.offsets[in_ring, axis] != 0]
                inner = self.offsets[rows]
                inner[:, axis] -= np.sign(inner[:, axis])
                previous = row_of[tuple((inner + self.margin).T)]
                tails = np.minimum(self.steps[rows], self.steps[previous])
                reached[rows] |= reached[previous] & forward[tails[:, None] + places]
        return reached.T

    def patches(self, centres: Ints, covered: Flags) -> list[Patches]:
        places = self.places(centres)
        nodes = places[:, None] + self.steps[: self.size]
        members = self.sites.take(nodes)
        whole = (members.min(1) >= 0) & ~self.walled.take(nodes).any(1)
        groups = []
        if whole.any():
            members, radius = members[whole], self.distances[self.size - 1] * RIM_MARGIN
            covered[members[:, : np.searchsorted(self.distances, WELL_INSIDE * radius)]] = True
            present, same = np.broadcast_to(True, members.shape), np.zeros(len(members), int)
            groups.append(Patches(centres[whole], np.full(len(members), radius), members, present, same))
        rest, chunk = centres[~whole], max(1, _CHUNK // len(self.steps))
        return groups + [self._clipped(rest[i : i + chunk], covered) for i in range(0, len(rest), chunk)]

    def _clipped(self, centres: Ints, covered: Flags) -> Patches:
        """Patches next to a boundary take the nearest nodes that they can reach."""
        places = self.places(centres)
        nodes = places[:, None] + self.steps
        usable = self.sites.take(nodes) >= 0
        walled = self.walled.take(nodes).any(1)
        usable[walled] &= self.reachable(places[walled])
        usable &= np.cumsum(usable, 1, dtype=np.int32) <= self.size
        counts = usable.sum(1)
        present = np.arange(self.size) < counts[:, None]
        rows = np.zeros(present.shape, np.int32)
        rows[present] = np.nonzero(usable)[1]
        members, distances = self.sites.take(places[:, None] + self.steps[rows]), self.distances[rows]
        radii = np.maximum(distances.max(1), 1) * RIM_MARGIN
        covered[members[distances <= WELL_INSIDE * radii[:, None]]] = True
        keys = np.ascontiguousarray(np.packbits(usable, axis=1))
        shapes = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_inverse=True)[1]
        return Patches(centres, radii, members, present, shapes)


def grid_patches(site_of_node: Ints, open_links: Sequence[Flags], size: int, moved: Flags) -> list[Patches]:
    """Cover the sites. Equal stencils mean equal geometry, unless they hold a site `moved` off an even grid."""
    finder = _Finder(site_of_node, open_links, size)
    radius = finder.distances[finder.size - 1]
    centres = _centres(finder.shape, size, radius)
    centres = centres[site_of_node[tuple(centres.T)] >= 0]
    covered = np.zeros(site_of_node.max() + 1, bool)
    groups = finder.patches(centres, covered)
    while not covered.all():
        # Sites in a body's shadow get patches of their own, one to a block.
        left = np.stack(np.unravel_index(np.flatnonzero(site_of_node >= 0)[~covered], finder.shape), 1)
        side = max(2, int(radius))
        blocks = np.ravel_multi_index(tuple((left // side).T), finder.shape)
        central_first = np.argsort(abs(left % side - side // 2).sum(1), kind="stable")
        chosen = central_first[np.unique(blocks[central_first], return_index=True)[1]]
        groups += finder.patches(left[chosen], covered)
    if not moved.any():
        return groups
    own = [np.where(moved[g.members].any(1), g.shapes.max() + 1 + np.arange(len(g.radii)), g.shapes) for g in groups]
    return [replace(group, shapes=shapes) for group, shapes in zip(groups, own, strict=True)]
