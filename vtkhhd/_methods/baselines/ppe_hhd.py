"""The Poisson-based decomposition, which assumes that the pressure gradient vanishes at the boundary."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import ndimage, sparse

from ..._errors import ResultWarning
from ..._numerics.arrays import Floats, Ints
from ..._numerics.laplacian import laplace_solver
from ..._numerics.progress import stage
from .grid import Edges, FluidGrid
from .odi import odi
from .system import check_tolerance, require_room

_TOLERATED_SHIFT = 0.1


def ppe_hhd(gradient: Floats, spacing: Sequence[float], *, open_edges: Edges = None, tolerance: float = 1e-8) -> Floats:
    """Solve lap p = div `gradient` at second order, with p constant along each piece of the boundary.

    That is what a vanishing gradient at the boundary implies. Any real variation of the pressure there is
    lost, with its harmonic extension inside; a ResultWarning says when that is a tenth of the pressure.
    """
    check_tolerance(tolerance)
    grid, components = FluidGrid.around(gradient, spacing, open_edges)
    require_room(grid, "ppe-hhd")
    spread, nodes = _unknowns(grid)
    load = sum(grid.inflow(grid.link_mean(g, axis), axis) for axis, g in enumerate(components))
    anchor = np.zeros(len(nodes))
    anchor[np.unique(grid.region[nodes], return_index=True)[1]] = grid.spacing.min() ** -2
    matrix = spread.T @ grid.laplacian(grid.links).tocsr() @ spread + sparse.diags(anchor)
    with stage(0, 0.7):
        p = grid.pressure(spread @ laplace_solver(matrix, grid.cells(nodes), tolerance)(spread.T @ load))
    with stage(0.7, 1):
        unconstrained = odi(gradient, spacing, open_edges=open_edges, tolerance=1e-5)
    shift, size = np.nanstd(p - unconstrained), np.nanstd(unconstrained)
    if shift > _TOLERATED_SHIFT * size:
        warnings.warn(
            "ppe-hhd assumes that the pressure gradient vanishes at the boundary. Here that assumption moves "
            f"the pressure by {shift / size:.0%} of its standard deviation. Use rbf-hhd, odi or ppe2, unless "
            "the gradient at the boundary is known to be error.",
            ResultWarning,
            stacklevel=2,
        )
    return p


def _unknowns(grid: FluidGrid) -> tuple[sparse.csr_matrix, Ints]:
    """The matrix from unknowns to nodes, and a node of each unknown. A piece of boundary is one unknown."""
    piece = ndimage.label(grid.boundary.reshape(grid.shape), np.ones((3,) * grid.dimension))[0].ravel()
    name = np.where(grid.boundary, -(piece.astype(np.int64) * grid.size + grid.region), np.arange(grid.size))
    fluid = np.flatnonzero(grid.fluid)
    _, first, unknown = np.unique(name[fluid], return_index=True, return_inverse=True)
    spread = sparse.csr_matrix((np.ones(len(fluid)), (fluid, unknown)), shape=(grid.size, len(first)))
    return spread, fluid[first]
