"""The Poisson-based decomposition, which assumes that the pressure gradient vanishes at the boundary."""

import warnings

import numpy as np
from scipy import ndimage, sparse

from ..._errors import ResultWarning
from ..._geometry.grid_lattice import GridLattice
from ..._geometry.lattice import pinned_solver
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import stage
from .odi import slope_fit

_TOLERATED_SHIFT = 0.1


def ppe_hhd(lattice: GridLattice, gradient: Floats, *, tolerance: float = 1e-8) -> Floats:
    """Solve lap p = div `gradient` at second order, with p constant along each piece of the boundary.

    That is what a vanishing gradient at the boundary implies. Any real variation of the pressure there is
    lost, with its harmonic extension inside; a ResultWarning says when that is a tenth of the pressure.
    """
    (weights, load), (spread, nodes) = slope_fit(lattice, gradient), _unknowns(lattice)
    with stage(0, 0.7):
        merged = spread.T @ lattice.laplacian_with(weights) @ spread
        solve = pinned_solver(merged, lattice.cells[nodes], lattice.regions[nodes], None, tolerance)
        p = lattice.centred(spread @ solve(spread.T @ load))
    with stage(0.7, 1):
        unconstrained = lattice.centred(lattice.solve_by_cosines(weights, load, 1e-5))
    shift, size = np.std(p - unconstrained), np.std(unconstrained)
    if shift > _TOLERATED_SHIFT * size:
        warnings.warn(
            "ppe-hhd assumes that the pressure gradient vanishes at the boundary. Here that assumption moves "
            f"the pressure by {shift / size:.0%} of its standard deviation. Use rbf-hhd, odi or ppe2, unless "
            "the gradient at the boundary is known to be error.",
            ResultWarning,
            stacklevel=2,
        )
    return p


def _unknowns(lattice: GridLattice) -> tuple[sparse.csr_matrix, Ints]:
    """The matrix from unknowns to nodes, and a node of each unknown. A piece of boundary is one unknown."""
    fluid, nodes = lattice.fluid, np.arange(len(lattice.nodes))
    piece = ndimage.label(lattice.on_box(lattice.rim), np.ones((3,) * fluid.ndim))[0][fluid]
    name = np.where(lattice.rim, -(piece.astype(np.int64) * len(nodes) + lattice.regions), nodes)
    _, first, unknown = np.unique(name, return_index=True, return_inverse=True)
    return sparse.csr_matrix((np.ones(len(nodes)), (nodes, unknown))), first
