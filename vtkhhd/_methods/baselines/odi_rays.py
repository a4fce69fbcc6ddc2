"""Omni-directional integration along rotating parallel rays."""

import warnings
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._errors import OptionError, ResultWarning
from ..._geometry.grid_lattice import GridLattice
from ..._numerics.arrays import Floats
from ..._numerics.conjugate_gradients import conjugate_gradients
from ..._numerics.memory import require_memory
from ..._numerics.progress import stage
from .rays import Rays

_PENDING_PATHS = 1_000_000


def odi_rays(
    lattice: GridLattice,
    gradient: Floats,
    *,
    ray_angle: float = 0.2,
    ray_spacing: float = 0.2,
    virtual_boundary: float | None = None,
    iterations: int = 1000,
    tolerance: float = 1e-10,
) -> Floats:
    """Average the line integrals that reach each node of a planar grid from its boundary.

    `ray_angle` is the rotation step in degrees, and `ray_spacing` the gap between rays in units of the
    smaller grid step. `virtual_boundary` is the radius, in half-diagonals of the grid, of a circle whose
    points the rays join; None spaces them evenly, as an infinite circle would. `iterations` and the
    relative `tolerance` limit the search for the boundary pressure.
    """
    _check_options(ray_angle, ray_spacing, virtual_boundary, iterations)
    count, dimension = lattice.nodes.shape
    if dimension != 2:
        raise OptionError("odi-rays works on planar grids only. Use odi, its matrix form, in 3D.")
    rays = Rays(lattice, ray_angle, ray_spacing * lattice.steps.min(), virtual_boundary)
    ends = int(lattice.rim.sum())
    pairs = min(ends**2, len(rays) * (1 + ends / sum(lattice.numbers.shape)))
    require_memory(150 * count + 50 * pairs, "odi-rays", "Use fewer rays, or odi.")

    with stage(0, 0.5):
        p = _boundary_pressure(lattice, *_chords(rays, gradient), iterations, tolerance)
    total, visits = np.zeros(count), np.zeros(count)
    with stage(0.5, 1):
        for paths in rays.paths(gradient):
            level = sum(p[paths.node[end]] - paths.integral[end] for end in (paths.first, paths.last)) / 2
            estimate = np.repeat(level, paths.last - paths.first + 1) + paths.integral
            total += np.bincount(paths.node, estimate, count)
            visits += np.bincount(paths.node, minlength=count)
    inner = np.isnan(p)
    if (inner & (visits == 0) & ~lattice.open_sides.all((1, 2))).any():
        raise _too_few_rays()
    p[inner] = total[inner] / np.maximum(visits[inner], 1)
    return lattice.centred(p)


def _chords(rays: Rays, gradient: Floats) -> tuple[sparse.csr_matrix, Floats]:
    """How many paths join each pair of nodes, and the sum of the integrals that arrive at each node."""
    count = len(gradient)
    joins, arriving = sparse.csr_matrix((count, count)), np.zeros(count)
    pending: list[Floats] = []

    def gathered() -> sparse.csr_matrix:
        start, end, integral = np.concatenate([np.zeros((3, 0)), *pending], axis=1)
        start, end = start.astype(int), end.astype(int)
        pending.clear()
        arriving[:] += np.bincount(end, integral, count) - np.bincount(start, integral, count)
        return sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=joins.shape)

    waiting = 0
    for paths in rays.paths(gradient):
        integral = paths.integral[paths.last] - paths.integral[paths.first]
        pending.append(np.stack([paths.node[paths.first], paths.node[paths.last], integral]))
        waiting += len(integral)
        if waiting > _PENDING_PATHS:
            joins, waiting = joins + gathered(), 0
    joins = joins + gathered()
    return joins + joins.T, arriving


def _boundary_pressure(
    lattice: GridLattice, joins: sparse.csr_matrix, arriving: Floats, iterations: int, tolerance: float
) -> Floats:
    """The pressure at which each end of a path equals the average of what its paths bring; NaN elsewhere.

    Each iteration is one such averaging. Conjugate gradients combine them, since plain repetition
    oscillates in a thin channel and creeps in a long one.
    """
    ends = np.flatnonzero(np.diff(joins.indptr))
    joins = joins[ends][:, ends]
    p = np.full(len(arriving), np.nan)
    if not len(ends):
        return p
    groups, group = connected_components(joins, directed=False)
    if groups != len(np.unique(lattice.regions[ends])):
        raise _too_few_rays()
    count = joins @ np.ones(len(ends))
    balanced = arriving[ends] - (np.bincount(group, arriving[ends]) / np.bincount(group))[group]
    steps = conjugate_gradients(lambda x: count * x - joins @ x, lambda r: r / count, balanced)
    for values, residual in islice(steps, iterations + 1):
        p[ends] = values
        if residual <= tolerance:
            return p
    warnings.warn(
        f"odi-rays stopped at a relative residual of {residual:.1e}, above the tolerance {tolerance:g}, "
        f"with a limit of {iterations} iterations. Allow more.",
        ResultWarning,
        stacklevel=3,
    )
    return p


def _too_few_rays() -> OptionError:
    return OptionError("The rays are too few to tie every node to the rest. Lower the ray spacing or angle.")


def _check_options(angle: float, gap: float, virtual_boundary: float | None, iterations: int) -> None:
    if not 1e-3 <= angle <= 45:
        raise OptionError(f"The ray angle must be between 0.001 and 45 degrees, not {angle}.")
    if not 1e-3 <= gap < np.inf:
        raise OptionError(f"The ray spacing must be at least 0.001 grid steps, not {gap}.")
    if virtual_boundary is not None and not 1 <= virtual_boundary < np.inf:
        raise OptionError(
            "The virtual boundary is a radius in half-diagonals of the grid, so it must be at least 1, "
            f"not {virtual_boundary}."
        )
    if iterations < 1:
        raise OptionError(f"The number of iterations must be at least 1, not {iterations}.")
