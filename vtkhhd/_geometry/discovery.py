"""Find the domain that a set of points samples."""

import numpy as np

from .._numerics.arrays import Flags, Floats
from .cloud import CloudDomain
from .domain import Domain
from .grid import Grid, GridDomain
from .grid_search import find_grid
from .layers import find_layers
from .masks import WIDEST_GAP, lasting_solid, solid_points, vortex_cores
from .obstacles import Obstacles
from .stack import StackDomain
from .stack_charts import stack_charts
from .surface import Surface


class DomainFinder:
    """Finds domains, and hands out the last one again while the geometry stays the same."""

    def __init__(self, widest_gap: int = WIDEST_GAP) -> None:
        self._widest_gap = widest_gap
        self._points = np.zeros((0, 0))
        self._surface: Surface | None = None
        self._grid: Grid | None = None
        self._known: list[tuple[Flags, Domain]] = []
        self._last: tuple[Flags, Flags, Domain] | None = None
        self.core_gaps = 0  # the points that the last call took for gaps in vortex cores

    def __call__(
        self,
        points: Floats,
        measured: Flags,
        masked: Flags,
        surface: Surface | None = None,
        grid: Grid | None = None,
        lasting: Flags | None = None,
        velocity: Floats | None = None,
    ) -> Domain:
        """`masked` points are known to be in a body; other points without a measurement may be.

        The points that a series lacks for a `lasting` time, and the `velocity` round a hole, help to tell on a grid.
        """
        if surface is not self._surface or not (points is self._points or np.array_equal(points, self._points)):
            self._points, self._surface, self._known, self._last = points, surface, [], None
            self._grid = grid or find_grid(points)
        last = self._last if self._grid is None else None
        if last and np.array_equal(measured, last[0]) and np.array_equal(masked, last[1]):
            return last[2]
        self.core_gaps = 0
        if self._grid is None:
            domain = self._scattered_domain(points, measured, masked, surface)
        else:
            walls = Obstacles([] if surface is None else [surface])
            domain = self._grid_domain(self._grid, measured, masked, walls, lasting, velocity)
        self._last = measured, masked, domain
        return domain

    def _scattered_domain(self, points: Floats, measured: Flags, masked: Flags, surface: Surface | None) -> Domain:
        layers, walls = find_layers(points), [] if surface is None else [surface]
        charts = None if layers is None else stack_charts(layers, points)
        solid = masked | solid_points(charts[0](points) if charts else points, ~measured & ~masked, self._widest_gap)
        lifted = points if surface is None else surface.lifted(points)
        solid[solid] = ~Obstacles(walls).inside(lifted[solid])  # the surface says it better
        if layers and charts:
            return StackDomain(lifted, measured, solid, walls, layers, charts)
        return CloudDomain(lifted, measured, solid, walls)

    def _grid_domain(
        self,
        grid: Grid,
        measured: Flags,
        masked: Flags,
        walls: Obstacles,
        lasting: Flags | None,
        velocity: Floats | None,
    ) -> Domain:
        has_value, body = grid.flags(measured), grid.flags(masked)
        missing = ~has_value & ~body
        solid = lasting_solid(
            missing, missing & ~grid.flags(~lasting) if lasting is not None else missing, self._widest_gap
        )
        if velocity is not None and solid.any():
            on_grid = np.full((solid.size, solid.ndim), np.nan)
            on_grid[grid.node_of_point[measured]] = velocity.reshape(len(velocity), solid.ndim, -1)[measured, :, 0]
            cores = vortex_cores(solid, body, on_grid.reshape(*solid.shape, -1), self._widest_gap)
            solid, self.core_gaps = solid & ~cores, int(cores.sum())
        fluid = ~(body | solid)
        for known, domain in self._known:
            if np.array_equal(known, fluid):
                return domain
        self._known = [(fluid, GridDomain(grid, fluid, has_value, walls))]
        return self._known[0][1]
