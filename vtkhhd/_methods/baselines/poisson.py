"""The pressure Poisson equation by finite differences of order 2 or 4."""

import warnings
from math import log

import numpy as np

from ..._errors import HHDError, InputError, ResultWarning
from ..._geometry.grid_lattice import GridLattice
from ..._geometry.lattice import pinned_solver
from ..._numerics.arrays import Flags, Floats, Operator
from ..._numerics.progress import report
from .differences import Stencils
from .flux_form import FluxForm
from .odi import slope_fit

# The fourth-order operator is 1 to 4/3 times the second-order one, so this step gains a factor of 7.
_RELAXATION = 6 / 7
_INNER_TOLERANCE = 1e-2
_MOST_CORRECTIONS = 100


def poisson(
    lattice: GridLattice,
    gradient: Floats,
    *,
    order: int = 2,
    source: Floats | None = None,
    boundary_pressure: Floats | None = None,
    tolerance: float = 1e-12,
) -> Floats:
    """Solve lap p = `source`, or lap p = div `gradient` if there is no source.

    The pressure equals `boundary_pressure` wherever that is finite. The rest of the boundary takes its
    Neumann values from `gradient`.
    Beside a source, the gradient is read on the grid's sides and within 2 * `order` nodes of a mask or wall.
    A region with no prescribed pressure has its source shifted by the constant that balances its flux.
    """
    p, fixed = _prescribed(lattice, boundary_pressure)
    if source is not None:
        if missing := (~fixed & ~np.isfinite(source)).sum():
            raise InputError(f"The source is missing at {missing} fluid nodes. Fill them in, or mask them.")
        source = np.where(fixed, 0, source)

    operator: Operator
    if source is not None and fixed[lattice.rim].all():
        operator, load, weights = _pointwise(lattice, order), -source, slope_fit(lattice, gradient)[0]
    else:
        operator = form = FluxForm(lattice, order)
        load, weights = form.load(gradient, source), form.conductances
        if source is not None:
            _warn_if_narrow(form.narrow.mean())
        floating = lattice.region_sum(fixed) == 0
        load -= floating * form.volume * lattice.region_sum(load) / lattice.region_sum(form.volume)

    inner = tolerance if order == 2 else _INNER_TOLERANCE
    solve, free = pinned_solver(lattice.laplacian_with(weights), lattice.cells, lattice.regions, fixed, inner), ~fixed
    # Solving about the mean prescribed value keeps an atmospheric offset out of the tolerance.
    level = lattice.region_sum(p) / np.maximum(lattice.region_sum(fixed), 1)
    p = np.where(fixed, p - level, 0)
    defect = free * (load - operator(p))
    if order == 2:
        return lattice.centred(p + solve(defect) + level, fixed)
    initial = np.linalg.norm(defect)
    for _ in range(_MOST_CORRECTIONS):
        remaining = np.linalg.norm(defect)
        if remaining <= tolerance * initial:
            return lattice.centred(p + level, fixed)
        report(max(0, log(remaining / initial) / log(tolerance)))
        change = _RELAXATION * solve(defect)
        p += change
        defect -= free * operator(change)
    raise HHDError(f"ppe4 did not reach the tolerance {tolerance}. Allow a larger one, or use ppe2.")


def _pointwise(lattice: GridLattice, order: int) -> Operator:
    """Minus the Laplacian, one-sided beside the boundary. It is stable between prescribed values."""
    lines = [Stencils(lattice, axis) for axis in range(len(lattice.links))]
    return lambda p: -np.sum([line.derivative(p, 2, order) for line in lines], axis=0)


def _warn_if_narrow(share: float) -> None:
    if share > 0.1:
        warnings.warn(
            f"{share:.0%} of the nodes lie in gaps too narrow for the stencil. There the divergence of the "
            "gradient replaces the source. Prescribe the pressure on the whole boundary to avoid this.",
            ResultWarning,
            stacklevel=3,
        )


def _prescribed(lattice: GridLattice, values: Floats | None) -> tuple[Floats, Flags]:
    if values is None:
        return np.zeros(len(lattice.nodes)), np.zeros(len(lattice.nodes), bool)
    fixed = np.isfinite(values)
    if not fixed.any():
        raise InputError("The boundary pressure is finite at no fluid node. Give it on nodes that have data.")
    if fixed.all() and not lattice.rim.all():
        raise InputError(
            "The boundary pressure is finite at every fluid node, so nothing is left to solve. "
            "Set it to NaN where the pressure is unknown."
        )
    return np.where(fixed, values, 0), fixed
