"""The slowest mode of the Laplacian on a masked grid."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ..._errors import InputError
from ..._geometry.grid_lattice import GridLattice
from ..._geometry.lattice import pinned_solver
from ..._numerics.arrays import Floats
from .flux_form import FluxForm


def lowest_eigenvalue(lattice: GridLattice, dirichlet: bool) -> float:
    """The least nonzero eigenvalue of minus the second-order Laplacian, over all regions."""
    fixed = lattice.rim if dirichlet else np.bincount(lattice.regions)[lattice.regions] == 1
    if fixed.all():
        raise InputError("The domain is too thin for this grid to have an inside. Use a finer mask.")
    form, count = FluxForm(lattice, order=2), len(fixed)
    solve = pinned_solver(lattice.laplacian_with(form.conductances), lattice.cells, lattice.regions, fixed, 1e-7)
    root, totals = np.sqrt(form.volume), lattice.region_sum(form.volume)

    def without_constants(x: Floats) -> Floats:
        return x if dirichlet else x - root * lattice.region_sum(root * x) / totals

    def inverse(x: Floats) -> Floats:
        # In units of the step, since the eigensolver's test of convergence turns absolute for small values.
        return without_constants(root * solve(root * without_constants(x))) / lattice.steps.min() ** 2

    operator = LinearOperator((count, count), matvec=inverse, dtype=float)
    start = np.random.default_rng(0).standard_normal(count)
    largest = eigsh(operator, 1, v0=start, ncv=min(10, count), tol=1e-5, return_eigenvectors=False)[0]
    return float(1 / (largest * lattice.steps.min() ** 2))
