"""The Poisson stencils of order 2 and 4 as a balance of fluxes over the links.

Inside, they are the central stencils (1, -2, 1) and (-1, 16, -30, 16, -1) / 12. At the end of each run
of links they close by summation by parts (Mattsson and Nordstrom, J. Comput. Phys. 199, 2004). This keeps
the order of the solution, and keeps the matrix symmetric and positive on any mask, which one-sided rows
do not.
"""

import numpy as np

from ..._geometry.grid_lattice import GridLattice
from ..._numerics.arrays import Floats
from .differences import Stencils

# The fourth-order closure: the lengths of the nodes by distance from the end, and the run that it needs.
_END_LENGTHS = np.array([17, 59, 43, 49, 48]) / 48
_SHORTEST_RUN = 8


class _Axis:
    """The one-dimensional operator along every run of one axis."""

    def __init__(self, lattice: GridLattice, axis: int, order: int) -> None:
        self.stencils, self.step = Stencils(lattice, axis), lattice.steps[axis]
        self.tails, self.heads = lattice.links[axis].tails, lattice.links[axis].heads
        self.difference = lattice.difference[lattice.spans[axis]]
        before, after = self.stencils.before, self.stencils.after
        depth = np.minimum(before, after)
        self.outward = (after == 0).astype(float) - (before == 0)
        self.length = 1 - np.abs(self.outward) / 2
        index = lattice.cells[:, axis]
        cut_before, cut_after = before < index, after < lattice.numbers.shape[axis] - 1 - index
        self.near_mask = (cut_before & (before < order)) | (cut_after & (after < order))
        self.narrow = (cut_before | cut_after) & (before + after + 1 < 2 * order)
        self._couplings = []
        if order == 4:
            closed = before + after + 1 >= _SHORTEST_RUN
            self.length[closed] = _END_LENGTHS[np.minimum(depth[closed], 4)]
            # A link shares its flux with the next link and, at the ends, with the one after that.
            from_end = np.minimum(before, after - 2)
            next_link = np.select([closed & (from_end == 0), closed & (from_end == 1)], [5, 1], 4)
            but_one = closed & (np.minimum(before, after - 3) == 0)
            leaving = np.cumsum(after > 0) - 1  # the link that leaves each node
            following = others = leaving[self.heads]
            for coupling in ((after >= 2) * next_link / 48, but_one / 48):
                links = np.flatnonzero(coupling[self.tails])
                self._couplings.append((links, others[links], coupling[self.tails[links]]))
                others = following[others]

    def inflow(self, slope: Floats, area: Floats) -> Floats:
        """What flows into each node through faces of this `area`, given the mean slope on each link."""
        flux = area * slope
        for links, others, coupling in self._couplings:
            shared = coupling * np.minimum(area[links], area[others]) * (slope[links] - slope[others])
            flux[links] += shared
            flux[others] -= shared
        return self.difference.T @ flux / self.step


class FluxForm:
    """Minus the Laplacian with no flux through the boundary, times each node's `volume` (in cells).

    It lies between the Laplacian with these `conductances` and 4/3 of it. The `narrow` nodes are in gaps of the mask
    where the stencil does not fit; they take the gradient's divergence even when there is a source.
    """

    def __init__(self, lattice: GridLattice, order: int) -> None:
        self._order = order
        self._axes = [_Axis(lattice, axis, order) for axis in range(len(lattice.links))]
        self.volume = np.prod([line.length for line in self._axes], axis=0)
        self.narrow = np.any([line.narrow for line in self._axes], axis=0)
        self._areas = [abs(line.difference) @ (self.volume / line.length) / 2 for line in self._axes]
        self.conductances = np.concatenate([area / h**2 for area, h in zip(self._areas, lattice.steps, strict=True)])

    def __call__(self, p: Floats) -> Floats:
        return self._balance([line.difference @ p / line.step for line in self._axes])

    def load(self, gradient: Floats, source: Floats | None = None) -> Floats:
        """The right-hand side for Neumann values from `gradient`, and `source` or else its divergence."""
        pairs = list(zip(self._axes, gradient.T, strict=True))
        means = [line.stencils.link_mean(g, self._order)[line.tails] for line, g in pairs]
        load = self._balance(means)
        if source is None:
            return load
        # Exchanging the gradient's divergence for the source cancels the gradient away from the boundary,
        # and stays consistent on the steps of a mask, where no normal is defined.
        excess = source.copy()
        near_mask = np.any([line.near_mask for line in self._axes], axis=0)
        for (line, g), mean in zip(pairs, means, strict=True):
            net = line.outward * g / line.step - line.inflow(mean, np.ones(len(mean)))
            # The closure's errors cancel only along a flat side, so a mask needs the pointwise derivative.
            excess -= np.where(near_mask, line.stencils.derivative(g, 1, self._order), net / line.length)
        return load - self.volume * ~self.narrow * excess

    def _balance(self, slopes: list[Floats]) -> Floats:
        return np.sum([line.inflow(*each) for line, *each in zip(self._axes, slopes, self._areas, strict=True)], 0)
