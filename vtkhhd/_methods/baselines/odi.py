"""Omni-directional integration in its one-shot matrix form."""

from collections.abc import Sequence

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.cosine_solver import box_inverse, box_rim, solve_while_quick
from .grid import Edges, FluidGrid
from .system import check_tolerance, grid_solver, require_room


def odi(gradient: Floats, spacing: Sequence[float], *, open_edges: Edges = None, tolerance: float = 1e-6) -> Floats:
    """The pressure at which each node equals the average of the integrals from its neighbours.

    This is the least-squares fit of the pressure's slopes to the gradient on the links.
    `tolerance` is the relative residual of that system.
    """
    check_tolerance(tolerance)
    grid, components = FluidGrid.around(gradient, spacing, open_edges)
    require_room(grid, "odi")
    b = np.zeros(grid.size)
    for axis, component in enumerate(components):
        b += grid.inflow(grid.link_mean(component, axis), axis)

    def multigrid(rest: Floats, allowed: float) -> Floats:
        return grid_solver(grid, grid.links, np.zeros(grid.size, bool), allowed)(rest)

    mask = {"filled": grid.fluid.mean(), "rim_ratio": grid.boundary.sum() / box_rim(grid.shape)}
    multiply, precondition = grid.laplacian(grid.links).dot, box_inverse(grid.shape, grid.spacing)
    return grid.pressure(solve_while_quick(multiply, precondition, b, tolerance, multigrid, **mask))
