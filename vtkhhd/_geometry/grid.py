"""The domain of samples on a rectilinear grid. The grid itself is the lattice of the global step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .chart import Chart
from .domain import Domain, fewest_samples
from .grid_lattice import GridLattice, is_even, open_links
from .layers import APART
from .obstacles import Obstacles
from .patches import Patches
from .stencils import grid_patches, stencil


@dataclass(frozen=True)
class Grid:
    """Increasing coordinates along each axis, and the node (in C order) of each input point."""

    axes: tuple[Floats, ...]
    node_of_point: Ints
    shifts: Floats | None = None  # (..., axis) over the nodes: how far each one's point lies from it, if any does

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @cached_property
    def uniform(self) -> bool:
        return is_even(self.axes) and self.shifts is None

    def positions(self) -> Floats:
        """(..., axis) over the nodes."""
        nodes = np.stack(np.meshgrid(*self.axes, indexing="ij"), -1)
        return nodes if self.shifts is None else nodes + self.shifts

    def flags(self, of_points: Flags) -> Flags:
        """The nodes on which a flagged point lies."""
        flags = np.zeros(self.shape, bool)
        flags.ravel()[self.node_of_point[of_points]] = True
        return flags


def sparse_axis(axes: Sequence[Floats]) -> int | None:
    """The axis along which a grid is a stack of planes or profiles far apart, if there is one."""
    steps = [np.median(np.diff(axis)) for axis in axes]
    return int(np.argmax(steps)) if max(steps) > APART * (1 + 1e-6) * sorted(steps)[-2] else None


class GridDomain(Domain):
    """The `fluid` nodes of a grid, less the regions with too few `measured` ones."""

    nodes_are_sites = True

    def __init__(self, grid: Grid, fluid: Flags, measured: Flags, obstacles: Obstacles) -> None:
        super().__init__()
        self.grid, self.dimension, self.chart = grid, fluid.ndim, Chart(grid.axes)
        self.layer_count = None if (axis := sparse_axis(grid.axes)) is None else grid.shape[axis]
        self.obstacles = self.bodies = obstacles
        self.fluid = fluid.copy()
        if obstacles.parts:
            self.fluid[fluid] = ~obstacles.inside(grid.positions()[fluid])
        links = open_links(self.fluid, grid.positions, obstacles)
        self._lattice, fewest = GridLattice(grid.axes, self.fluid, links, grid.shifts), fewest_samples(fluid.ndim)
        counts = self.lattice.region_sum(measured[self.fluid]) if self.fluid.any() else np.zeros(1)
        if counts.max() < fewest:
            raise InputError(f"Too few points: no connected part of the grid holds {fewest} valid vectors.")
        if counts.min() < fewest:
            self.fluid[self.fluid.copy()] = counts >= fewest
            self._lattice = GridLattice(grid.axes, self.fluid, links, grid.shifts)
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

    @property
    def steps(self) -> Floats:
        return self.chart.steps(self.sites)

    @property
    def places(self) -> Floats:
        return self.lattice.cells

    def patches(self, size: int) -> list[Patches]:
        moved = np.full(len(self.regions), not is_even(self.grid.axes))
        if self.grid.shifts is not None:
            moved |= self.grid.shifts[self.fluid].any(1)
        return grid_patches(self.site_of_node, self.lattice.open_links, size, moved)

    def neighbours(self, sites: Ints, count: int) -> Ints:
        index = self.lattice.cells[sites, None] + stencil(self.dimension, count + 1, self.grid.shape)[0][1 : count + 1]
        found = self.site_of_node.take(np.ravel_multi_index(tuple(index.T), self.grid.shape, "clip").T)
        return np.where(((index >= 0) & (index < self.grid.shape)).all(2), found, -1)

    def contains(self, points: Floats) -> Flags:
        index = np.round(self.chart(points)).astype(int)
        within = np.asarray(((index >= 0) & (index < self.grid.shape)).all(1))
        within[within] = self.fluid[tuple(index[within].T)]
        return within & ~self.obstacles.inside(points)

    def nodes_to_sites(self, vectors: Floats) -> Floats:
        return vectors
