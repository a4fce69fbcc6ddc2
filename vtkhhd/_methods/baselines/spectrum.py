"""The slowest mode of the Laplacian on a masked grid."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ..._errors import InputError
from ..._numerics.arrays import Floats
from .flux_form import FluxForm
from .grid import FluidGrid
from .system import grid_solver, require_room


def lowest_eigenvalue(grid: FluidGrid, dirichlet: bool) -> float:
    """The least nonzero eigenvalue of minus the second-order Laplacian, over all regions."""
    require_room(grid, "The eigenvalue problem")
    fixed = grid.boundary if dirichlet else grid.region_sum(grid.fluid) == 1
    if not (grid.fluid & ~fixed).any():
        raise InputError("The domain is too thin for this grid to have an inside. Use a finer mask.")
    form = FluxForm(grid, order=2)
    solve = grid_solver(grid, form.areas, fixed, tolerance=1e-7)
    root = np.sqrt(form.volume)
    totals = np.where(grid.fluid, grid.region_sum(form.volume), 1)

    def without_constants(x: Floats) -> Floats:
        return x if dirichlet else x - root * grid.region_sum(root * x) / totals

    def inverse(x: Floats) -> Floats:
        # In units of the step, since the eigensolver's test of convergence turns absolute for small values.
        return without_constants(root * solve(root * without_constants(x))) / grid.spacing.min() ** 2

    operator = LinearOperator((grid.size, grid.size), matvec=inverse, dtype=float)
    start = np.random.default_rng(0).standard_normal(grid.size)
    largest = eigsh(operator, 1, v0=start, ncv=min(10, grid.size), tol=1e-5, return_eigenvectors=False)[0]
    return float(1 / (largest * grid.spacing.min() ** 2))
