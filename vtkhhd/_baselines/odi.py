"""Omni-directional integration in its one-shot matrix form."""

from collections.abc import Sequence
from math import log

import numpy as np
from scipy import fft

from .._numerics.arrays import Floats
from .._numerics.conjugate_gradients import Operator, conjugate_gradients
from .._numerics.progress import report
from .grid import Edges, FluidGrid
from .system import check_tolerance, grid_solver, require_room

# Multigrid, set-up included, costs about this many transform steps on the unmasked grid.
_MULTIGRID_COST = 70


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
    matrix = grid.laplacian(grid.links)
    budget = _MULTIGRID_COST * grid.fluid.mean()
    trial_steps = _trial_steps(grid)
    history: list[float] = []
    for step, (p, residual) in enumerate(conjugate_gradients(matrix.dot, _box_inverse(grid), b)):
        if residual <= tolerance:
            return grid.pressure(p)
        history.append(min([residual, *history[-1:]]))
        report(log(history[-1]) / log(tolerance))
        if step >= trial_steps:
            # The transform is blind to plates and ragged masks: leave it once it is the slower way on.
            rate = log(history[step // 2] / history[-1]) / (step - step // 2)
            if rate * budget < log(history[-1] / tolerance):
                break
    solve = grid_solver(grid, grid.links, np.zeros(grid.size, bool), tolerance / residual)
    return grid.pressure(p + solve(b - matrix @ p))


def _trial_steps(grid: FluidGrid) -> int:
    """How long to wait before judging the transform.

    A plate or two add only a few slow modes: the residual stalls while they are found, and then falls fast.
    """
    sides = grid.size - np.prod(np.subtract(grid.shape, 2))
    return 50 if grid.boundary.sum() < 1.6 * sides else 6


def _box_inverse(grid: FluidGrid) -> Operator:
    """The exact inverse for the grid without its mask, by cosine transforms, up to a factor."""
    steps = grid.spacing / grid.spacing.min()
    waves = [(2 * np.sin(np.pi / 2 * np.arange(n) / n) / h) ** 2 for n, h in zip(grid.shape, steps, strict=True)]
    eigenvalues = np.asarray(sum(np.ix_(*waves)), np.float32)
    eigenvalues.flat[0] = np.inf

    def invert(residual: Floats) -> Floats:
        # Single precision halves the time and costs no accuracy: this only steers the search.
        spectrum = fft.dctn(residual.astype(np.float32).reshape(grid.shape), overwrite_x=True)
        spectrum /= eigenvalues
        return fft.idctn(spectrum, overwrite_x=True).ravel().astype(float)

    return invert
