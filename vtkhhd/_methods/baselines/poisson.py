"""The pressure Poisson equation by finite differences of order 2 or 4."""

import warnings
from collections.abc import Sequence
from math import log

import numpy as np

from ..._errors import HHDError, InputError, OptionError, ResultWarning
from ..._numerics.arrays import Flags, Floats
from ..._numerics.conjugate_gradients import Operator
from ..._numerics.progress import report
from .differences import Stencils
from .flux_form import FluxForm
from .grid import Edges, FluidGrid
from .system import check_tolerance, grid_solver, require_room

# The fourth-order operator is 1 to 4/3 times the second-order one, so this step gains a factor of 7.
_RELAXATION = 6 / 7
_INNER_TOLERANCE = 1e-2
_MOST_CORRECTIONS = 100


def poisson(
    gradient: Floats | None,
    spacing: Sequence[float],
    *,
    order: int = 2,
    source: Floats | None = None,
    boundary_pressure: Floats | None = None,
    open_edges: Edges = None,
    tolerance: float = 1e-12,
) -> Floats:
    """Solve lap p = `source`, or lap p = div `gradient` if there is no source.

    The pressure equals `boundary_pressure` wherever that is finite. The rest of the boundary takes its
    Neumann values from `gradient`, which may be None if there is a source and no such boundary.
    Beside a source, the gradient is read on the grid's sides and within 2 * `order` nodes of a mask or wall.
    A region with no prescribed pressure has its source shifted by the constant that balances its flux.
    """
    if order not in (2, 4):
        raise OptionError(f"The order of the Poisson solver is 2 or 4, not {order}.")
    check_tolerance(tolerance)
    components = None
    if gradient is not None:
        grid, components = FluidGrid.around(gradient, spacing, open_edges)
    elif source is not None:
        grid = FluidGrid(np.isfinite(source), spacing, open_edges)
    else:
        raise OptionError("The Poisson equation needs a pressure gradient or a source.")
    require_room(grid, f"ppe{order}")
    p, fixed = _prescribed(grid, boundary_pressure)
    if source is not None:
        source = _source(grid, source, fixed)

    operator: Operator
    if source is not None and fixed[grid.boundary].all():
        operator, load, weights = _pointwise(grid, order), -source, grid.links
    elif components is None:
        raise InputError(
            f"{(grid.boundary & ~fixed).sum()} boundary nodes have no prescribed pressure. "
            "Prescribe it there, or give the pressure gradient for a Neumann condition."
        )
    else:
        operator = form = FluxForm(grid, order)
        load, weights = form.load(components, source), form.areas
        if source is not None:
            _warn_if_narrow(form.narrow[grid.fluid].mean())
        floating = grid.fluid & (grid.region_sum(fixed) == 0)
        load[floating] -= (form.volume * grid.region_sum(load))[floating] / grid.region_sum(form.volume)[floating]

    solve = grid_solver(grid, weights, fixed, tolerance if order == 2 else _INNER_TOLERANCE)
    free = grid.fluid & ~fixed
    # Solving about the mean prescribed value keeps an atmospheric offset out of the tolerance.
    level = grid.region_sum(p) / np.maximum(grid.region_sum(fixed), 1)
    p = np.where(fixed, p - level, 0)
    defect = free * (load - operator(p))
    if order == 2:
        return grid.pressure(p + solve(defect) + level, fixed)
    initial = np.linalg.norm(defect)
    for _ in range(_MOST_CORRECTIONS):
        remaining = np.linalg.norm(defect)
        if remaining <= tolerance * initial:
            return grid.pressure(p + level, fixed)
        report(max(0, log(remaining / initial) / log(tolerance)))
        change = _RELAXATION * solve(defect)
        p += change
        defect -= free * operator(change)
    raise HHDError(f"ppe4 did not reach the tolerance {tolerance}. Allow a larger one, or use ppe2.")


def _pointwise(grid: FluidGrid, order: int) -> Operator:
    """Minus the Laplacian, one-sided beside the boundary. It is stable between prescribed values."""
    lines = [Stencils(grid, axis) for axis in range(grid.dimension)]
    return lambda p: -np.sum([line.derivative(p, 2, order) for line in lines], axis=0)


def _warn_if_narrow(share: float) -> None:
    if share > 0.1:
        warnings.warn(
            f"{share:.0%} of the nodes lie in gaps too narrow for the stencil. There the divergence of the "
            "gradient replaces the source. Prescribe the pressure on the whole boundary to avoid this.",
            ResultWarning,
            stacklevel=3,
        )


def _flat(grid: FluidGrid, values: Floats, name: str) -> Floats:
    if np.shape(values) != grid.shape:
        raise InputError(f"The {name} has shape {np.shape(values)} and the grid {grid.shape}. They must agree.")
    return np.asarray(values, float).ravel()


def _prescribed(grid: FluidGrid, boundary_pressure: Floats | None) -> tuple[Floats, Flags]:
    if boundary_pressure is None:
        return np.zeros(grid.size), np.zeros(grid.size, bool)
    values = _flat(grid, boundary_pressure, "boundary pressure")
    fixed = grid.fluid & np.isfinite(values)
    if not fixed.any():
        raise InputError("The boundary pressure is finite at no fluid node. Give it on nodes that have data.")
    if fixed.sum() == grid.fluid.sum() and not grid.boundary[grid.fluid].all():
        raise InputError(
            "The boundary pressure is finite at every fluid node, so nothing is left to solve. "
            "Set it to NaN where the pressure is unknown."
        )
    return np.where(fixed, values, 0), fixed


def _source(grid: FluidGrid, source: Floats, fixed: Flags) -> Floats:
    values, free = _flat(grid, source, "source"), grid.fluid & ~fixed
    if missing := (free & ~np.isfinite(values)).sum():
        raise InputError(f"The source is missing at {missing} fluid nodes. Fill them in, or mask them.")
    return np.where(free, values, 0)
