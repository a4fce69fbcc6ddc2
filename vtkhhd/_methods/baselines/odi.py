"""Omni-directional integration in its one-shot matrix form."""

import numpy as np

from ..._geometry.grid_lattice import GridLattice, sides
from ..._numerics.arrays import Floats


def odi(lattice: GridLattice, gradient: Floats, *, tolerance: float = 1e-6) -> Floats:
    """The pressure at which each node equals the average of the integrals from its neighbours.

    `tolerance` is the relative residual of that system.
    """
    return lattice.centred(lattice.solve_by_cosines(*slope_fit(lattice, gradient), tolerance))


def slope_fit(lattice: GridLattice, gradient: Floats) -> tuple[Floats, Floats]:
    """The weights and the load of the normal equations of min sum ((p_head - p_tail) / h - (g_head + g_tail) / 2)^2."""
    load = np.zeros(lattice.fluid.shape)
    for axis, links in enumerate(lattice.open_links):
        (tails, heads), component = sides(axis), lattice.on_box(gradient[:, axis] / (2 * lattice.steps[axis]))
        flux = links * (component[tails] + component[heads])
        load[heads] += flux
        load[tails] -= flux
    return np.repeat(lattice.steps**-2, [np.count_nonzero(links) for links in lattice.open_links]), load[lattice.fluid]
