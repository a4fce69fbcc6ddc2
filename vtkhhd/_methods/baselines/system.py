"""The second-order Laplace system of a masked grid, with its level fixed in every region."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._errors import OptionError
from ..._numerics.arrays import Flags, Floats, Ints
from ..._numerics.laplacian import Solver, laplace_solver
from ..._numerics.memory import require_memory
from .grid import FluidGrid

_BYTES_PER_NODE = 900


def check_tolerance(tolerance: float) -> None:
    if not 1e-14 <= tolerance < 1:
        raise OptionError(f"The tolerance is a relative residual between 1e-14 and 1, not {tolerance}.")


def require_room(grid: FluidGrid, method: str) -> None:
    job = f"{method} on a {' x '.join(map(str, grid.shape))} grid"
    require_memory(_BYTES_PER_NODE * grid.size, job, "Crop the grid or make it coarser.")


def grid_solver(grid: FluidGrid, weights: Sequence[Floats], fixed: Flags, tolerance: float) -> Solver:
    """Invert `grid.laplacian(weights)` with zero at the `fixed` nodes.

    In a region that has no fixed node, the right-hand side must sum to zero.
    """
    free = np.flatnonzero(grid.fluid & ~fixed)
    regions, first = np.unique(grid.region[free], return_index=True)
    anchor = np.zeros(len(free))
    anchor[first[~np.isin(regions, grid.region[fixed])]] = grid.spacing.min() ** -2
    matrix = _restricted(grid.laplacian(weights), free, anchor)
    solve = laplace_solver(matrix, grid.cells(free), tolerance)

    def solve_on_grid(b: Floats) -> Floats:
        x = np.zeros(grid.size)
        x[free] = solve(b[free])
        return x

    return solve_on_grid


def _restricted(bands: sparse.dia_matrix, nodes: Ints, diagonal: Floats) -> sparse.csr_matrix:
    """The rows and columns of `nodes`, plus `diagonal`, of a symmetric matrix whose main band is first.

    Read straight from the bands, which is several times quicker than converting and then slicing.
    """
    number = np.full(bands.shape[0], -1, np.int32)
    number[nodes] = np.arange(len(nodes))
    columns = np.stack([np.roll(number, offset)[nodes] for offset in bands.offsets], axis=1)
    values = bands.data.T[nodes]
    values[:, 0] += diagonal
    present = (values != 0) & (columns >= 0)
    starts = np.r_[0, np.cumsum(np.count_nonzero(present, axis=1))]
    return sparse.csr_matrix((values[present], columns[present], starts), shape=(len(nodes), len(nodes)))
