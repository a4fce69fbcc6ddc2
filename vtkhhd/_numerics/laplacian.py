"""Operators for the Laplacian of a weighted graph whose nodes sit on a lattice."""

from itertools import islice

import numpy as np
from scipy import sparse

from .._errors import HHDError
from .arrays import Floats, Ints, Operator
from .conjugate_gradients import conjugate_gradients
from .multigrid import Factors, Multigrid

# Up to these node counts, by dimension, the factors repay their cost within a few right-hand sides.
_DIRECT_LIMIT = {2: 100_000, 3: 5_000}
_MOST_ITERATIONS = 500  # multigrid needs under 40 on any mask that was tried
_ROUND_OFF = 1e-4  # a true residual above this is no rounding error, whatever the tolerance


def solves_directly(count: int, dimension: int) -> bool:
    return count <= _DIRECT_LIMIT[3 if dimension > 2 else 2]


def laplace_solver(matrix: sparse.csr_matrix, cells: Ints, tolerance: float = 1e-8) -> Operator:
    """Prepare to solve `matrix @ x = b` for many b, each of shape (n,) or (n, k).

    `matrix` is a graph Laplacian plus a non-negative diagonal that makes it positive definite.
    `cells` (n, d) holds each node's integer position, in units of the finest spacing.
    `tolerance` bounds the residual relative to b, so it holds in any units.

    The solver may be called from several threads. It raises HHDError if it cannot find the answer.
    """
    matrix = sparse.csr_matrix(matrix, dtype=float)
    count = matrix.shape[0]
    if count == 0:
        return lambda b: np.array(b, float)
    cells = np.asarray(cells)
    cells = cells[:, np.ptp(cells, axis=0) > 0]
    if solves_directly(count, cells.shape[1]):
        return _checked(matrix, Factors(matrix), tolerance)
    cycle = Multigrid(matrix, cells - cells.min(axis=0))

    def iterate(b: Floats) -> Floats:
        if b.ndim == 2:
            return np.stack([iterate(column) for column in b.T], axis=1)
        for x, residual in islice(conjugate_gradients(matrix.dot, cycle, b), _MOST_ITERATIONS):
            if residual <= tolerance:
                return x
        raise _unconverged(residual)

    return _checked(matrix, iterate, tolerance)


def _checked(matrix: sparse.csr_matrix, solve: Operator, tolerance: float) -> Operator:
    """Check the true residual, since round-off can hide a singular matrix from either solver."""
    allowed = max(2 * tolerance, _ROUND_OFF)

    def checked(b: Floats) -> Floats:
        b = np.asarray(b, float)
        if not np.isfinite(b).all():
            raise HHDError("The Laplace system was given values that are not finite. Check the data's range.")
        x = solve(b)
        miss, size = np.linalg.norm(matrix @ x - b), np.linalg.norm(b)
        if not miss <= allowed * size:
            raise _unconverged(float(miss / size))
        return x

    return checked


def _unconverged(residual: float) -> HHDError:
    return HHDError(
        f"The Laplace solver stopped at a relative residual of {residual:.1e}. "
        "Check the mask and the grid spacing, or allow a larger tolerance."
    )
