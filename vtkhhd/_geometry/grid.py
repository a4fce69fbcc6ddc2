"""The domain of samples on a rectilinear grid. The grid itself is the lattice of the global step."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .domain import Domain, fewest_samples
from .grid_lattice import GridLattice, is_even, sides
from .obstacles import Obstacles
from .patches import Patches
from .stencils import grid_patches, stencil

_SAME = 2e-6  # of an axis's length: coordinates this close differ by single precision's rounding only
_PRINTED = 0.02  # of a step: how far rounded coordinates may lie from an even axis
_SPARSEST = 4  # nodes for each point; an emptier grid is a chance alignment of scattered points
_ABRUPT = 3  # the ratio of neighbouring steps beyond which an incomplete grid is several grids
_LONELY = 1e-3  # the share of points without a neighbour along an axis that ragged masks can explain


@dataclass(frozen=True)
class Grid:
    """Increasing coordinates along each axis, and the node (in C order) of each input point."""

    axes: tuple[Floats, ...]
    node_of_point: Ints

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @cached_property
    def uniform(self) -> bool:
        return is_even(self.axes)

    def flags(self, of_points: Flags) -> Flags:
        """The nodes on which a flagged point lies."""
        flags = np.zeros(self.shape, bool)
        flags.ravel()[self.node_of_point[of_points]] = True
        return flags


def find_grid(points: Floats) -> Grid | None:
    """The grid that the points lie on, in any order and with some nodes absent, if there is one."""
    axes, index = [], []
    for coordinate in points.T:
        ordered = np.unique(coordinate)
        starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > _SAME * (ordered[-1] - ordered[0]))
        axes.append(ordered[starts])
        if len(starts) < 2 or np.prod([float(len(axis)) for axis in axes]) > _SPARSEST * len(points):
            return None
        index.append(np.searchsorted(axes[-1], coordinate, "right") - 1)
    complete = np.prod([len(axis) for axis in axes]) <= len(points)
    for a, axis in enumerate(axes):
        steps = np.diff(axis)
        counts = np.round(steps / np.median(steps))
        places = np.r_[0, np.cumsum(counts)].astype(int)
        even = np.linspace(axis[0], axis[-1], places[-1] + 1)
        # Printed coordinates are rounded, and whole rows may be absent.
        filled = counts.min() >= 1 and len(even) < _SPARSEST * len(axis)
        if filled and abs(even[places] - axis).max() < _PRINTED * steps.min():
            axes[a], index[a] = even, places[index[a]]
        elif not complete and (np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:]) > _ABRUPT).any():
            return None
    grid = Grid(tuple(axes), np.ravel_multi_index(index, [len(axis) for axis in axes]))
    return None if _has_coarser_parts(grid) else grid


def _has_coarser_parts(grid: Grid) -> bool:
    """Whether points skip nodes, as those of a locally refined mesh do."""
    present = grid.flags(np.ones(len(grid.node_of_point), bool))
    if present.all():
        return False
    lonely = np.zeros(grid.shape, bool)
    for axis in range(present.ndim):
        tails, heads = sides(axis)
        alone = present.copy()
        alone[tails] &= ~present[heads]
        alone[heads] &= ~present[tails]
        lonely |= alone
    return bool(lonely.sum() > _LONELY * present.sum())


class GridDomain(Domain):
    """The `fluid` nodes of a grid, less the regions with too few `measured` ones."""

    nodes_are_sites = True

    def __init__(self, grid: Grid, fluid: Flags, measured: Flags, obstacles: Obstacles) -> None:
        super().__init__()
        self.grid, self.dimension = grid, fluid.ndim
        self.obstacles = self.bodies = obstacles
        self.fluid = fluid.copy()
        if obstacles.parts:
            self.fluid[fluid] = ~obstacles.inside(self.unchart(np.argwhere(fluid)))
        open_links = [self._open_links(axis) for axis in range(fluid.ndim)] if obstacles.parts else None
        self._lattice, fewest = GridLattice(grid.axes, self.fluid, open_links), fewest_samples(fluid.ndim)
        counts = self.lattice.region_sum(measured[self.fluid]) if self.fluid.any() else np.zeros(1)
        if counts.max() < fewest:
            raise InputError(f"Too few points: no connected part of the grid holds {fewest} valid vectors.")
        if counts.min() < fewest:
            self.fluid[self.fluid.copy()] = counts >= fewest
            self._lattice = GridLattice(grid.axes, self.fluid, open_links)
        self.regions, self.site_of_node = self.lattice.regions, self.lattice.numbers
        self.site_of_point = self.site_of_node.take(grid.node_of_point)

    @property
    def sites(self) -> Floats:
        return self.lattice.nodes

    @cached_property
    def spacing(self) -> Floats:
        steps = np.ix_(*(np.gradient(axis) for axis in self.grid.axes))
        return (reduce(np.multiply, steps) ** (1 / self.dimension))[self.fluid]

    @property
    def lattice(self) -> GridLattice:
        return self._lattice

    def _open_links(self, axis: int) -> Flags:
        tails, heads = sides(axis)
        links = self.fluid[tails] & self.fluid[heads]
        starts = np.argwhere(links)
        ends = starts + np.eye(self.fluid.ndim, dtype=int)[axis]
        links[links] = ~self.obstacles.between(self.unchart(starts), self.unchart(ends))
        return links

    def patches(self, size: int) -> list[Patches]:
        return grid_patches(self.site_of_node, self.lattice.open_links, size, translations=self.grid.uniform)

    def neighbours(self, sites: Ints, count: int) -> Ints:
        index = self.lattice.cells[sites, None] + stencil(self.dimension, count + 1, self.grid.shape)[0][1 : count + 1]
        found = self.site_of_node.take(np.ravel_multi_index(tuple(index.T), self.grid.shape, "clip").T)
        return np.where(((index >= 0) & (index < self.grid.shape)).all(2), found, -1)

    def chart(self, points: Floats) -> Floats:
        if points is self.sites:
            return self.lattice.cells
        columns = [_extended(x, axis, np.arange(len(axis))) for x, axis in zip(points.T, self.grid.axes, strict=True)]
        return np.stack(columns, 1)

    def chart_slopes(self, points: Floats) -> Floats:
        if self.grid.uniform:
            return np.array([[1 / (axis[1] - axis[0]) for axis in self.grid.axes]])
        pairs = zip(points.T, self.grid.axes, strict=True)
        return np.stack([np.interp(x, axis, 1 / np.gradient(axis)) for x, axis in pairs], 1)

    def unchart(self, coordinates: Floats) -> Floats:
        pairs = zip(coordinates.T, self.grid.axes, strict=True)
        return np.stack([_extended(i, np.arange(len(axis)), axis) for i, axis in pairs], 1)

    def contains(self, points: Floats) -> Flags:
        index = np.round(self.chart(points)).astype(int)
        within = np.asarray(((index >= 0) & (index < self.grid.shape)).all(1))
        within[within] = self.fluid[tuple(index[within].T)]
        return within & ~self.obstacles.inside(points)

    def nodes_to_sites(self, vectors: Floats) -> Floats:
        return vectors


def _extended(x: Floats, known: Floats, values: Floats) -> Floats:
    """Linear interpolation that carries on past the ends."""
    i = np.clip(np.searchsorted(known, x) - 1, 0, len(known) - 2)
    return values[i] + (x - known[i]) * (values[i + 1] - values[i]) / (known[i + 1] - known[i])
