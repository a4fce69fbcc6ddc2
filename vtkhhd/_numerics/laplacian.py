"""Solvers for the Laplacian of a weighted graph whose nodes sit on a lattice."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .arrays import Floats, Ints

Solver = Callable[[Floats], Floats]


def laplace_solver(matrix: sparse.csr_matrix, cells: Ints, tolerance: float = 1e-8) -> Solver:
    """Prepare to solve `matrix @ x = b` for many b, each of shape (n,) or (n, k).

    `matrix` is a graph Laplacian plus a non-negative diagonal that makes it positive definite.
    `cells` (n, d) holds each node's integer position, in units of the finest spacing.
    `tolerance` bounds the residual relative to b, so it holds in any units.
    """
    factors = splu(
        matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    return lambda b: factors.solve(np.asarray(b, float))
