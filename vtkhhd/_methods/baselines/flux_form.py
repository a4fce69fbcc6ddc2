"""The Poisson stencils of order 2 and 4 as a balance of fluxes over the links.

Inside, they are the central stencils (1, -2, 1) and (-1, 16, -30, 16, -1) / 12. At the end of each run
of links they close by summation by parts (Mattsson and Nordstrom, J. Comput. Phys. 199, 2004). This keeps
the order of the solution, and keeps the matrix symmetric and positive on any mask, which one-sided rows
do not.
"""

import numpy as np

from ..._numerics.arrays import Floats
from .differences import Stencils
from .grid import FluidGrid

# The fourth-order closure: the lengths of the nodes by distance from the end, and the run that it needs.
_END_LENGTHS = np.array([17, 59, 43, 49, 48]) / 48
_SHORTEST_RUN = 8


class _Axis:
    """The one-dimensional operator along every run of one axis."""

    def __init__(self, grid: FluidGrid, axis: int, order: int) -> None:
        self.stencils = Stencils(grid, axis)
        before, after = self.stencils.before, self.stencils.after
        depth = np.minimum(before, after)
        self.outward = (after == 0).astype(float) - (before == 0)
        self.length = 1 - np.abs(self.outward) / 2
        index = np.arange(grid.size) // grid.strides[axis] % grid.shape[axis]
        cut_before, cut_after = before < index, after < grid.shape[axis] - 1 - index
        self.near_mask = (cut_before & (before < order)) | (cut_after & (after < order))
        self.narrow = (cut_before | cut_after) & (before + after + 1 < 2 * order)
        self._couplings = {}
        if order == 4:
            closed = before + after + 1 >= _SHORTEST_RUN
            self.length[closed] = _END_LENGTHS[np.minimum(depth[closed], 4)]
            # A link shares its flux with the next link and, at the ends, with the one after that.
            from_end = np.minimum(before, after - 2)
            next_link = np.select([closed & (from_end == 0), closed & (from_end == 1)], [5, 1], 4)
            self._couplings[grid.strides[axis]] = (after >= 2) * next_link / 48
            self._couplings[2 * grid.strides[axis]] = (closed & (np.minimum(before, after - 3) == 0)) / 48

    def flux(self, slope: Floats, area: Floats) -> Floats:
        """The flux through faces of this `area`, given the mean slope on each link."""
        flux = area * slope
        for shift, coupling in self._couplings.items():
            shared = coupling * np.minimum(area, np.roll(area, -shift)) * (slope - np.roll(slope, -shift))
            flux += shared - np.roll(shared, shift)
        return flux


class FluxForm:
    """Minus the Laplacian with no flux through the boundary, times each node's `volume` (in cells).

    It lies between `grid.laplacian(areas)` and 4/3 of it. The `narrow` nodes are in gaps of the mask where
    the stencil does not fit; they take the gradient's divergence even when there is a source.
    """

    def __init__(self, grid: FluidGrid, order: int) -> None:
        self._grid, self._order = grid, order
        self._axes = [_Axis(grid, axis, order) for axis in range(grid.dimension)]
        self.volume = grid.fluid * np.prod([line.length for line in self._axes], axis=0)
        self.narrow = grid.fluid & np.any([line.narrow for line in self._axes], axis=0)
        self.areas = [grid.link_mean(self.volume / line.length, a) for a, line in enumerate(self._axes)]

    def __call__(self, p: Floats) -> Floats:
        return self._balance([self._grid.slope(p, axis) for axis in range(self._grid.dimension)])

    def load(self, gradient: Floats, source: Floats | None = None) -> Floats:
        """The right-hand side for Neumann values from `gradient`, and `source` or else its divergence."""
        grid = self._grid
        means = [line.stencils.link_mean(g, self._order) for line, g in zip(self._axes, gradient, strict=True)]
        load = self._balance(means)
        if source is None:
            return load
        # Exchanging the gradient's divergence for the source cancels the gradient away from the boundary,
        # and stays consistent on the steps of a mask, where no normal is defined.
        excess = source.copy()
        near_mask = np.any([line.near_mask for line in self._axes], axis=0)
        for axis, line in enumerate(self._axes):
            through_end = line.outward * gradient[axis] / grid.spacing[axis]
            through_links = grid.inflow(line.flux(means[axis], grid.links[axis]), axis)
            # The closure's errors cancel only along a flat side, so a mask needs the pointwise derivative.
            pointwise = line.stencils.derivative(gradient[axis], 1, self._order)
            excess -= np.where(near_mask, pointwise, (through_end - through_links) / line.length)
        return load - self.volume * ~self.narrow * excess

    def _balance(self, slopes: list[Floats]) -> Floats:
        total = np.zeros(self._grid.size)
        for axis, line in enumerate(self._axes):
            total += self._grid.inflow(line.flux(slopes[axis], self.areas[axis]), axis)
        return total
