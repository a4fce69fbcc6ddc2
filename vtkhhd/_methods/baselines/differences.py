"""Finite differences on a masked grid: central inside, one-sided at edges, masks and walls."""

from collections.abc import Callable, Sequence
from math import factorial

import numpy as np

from ..._errors import InputError
from ..._numerics.arrays import Floats
from .grid import Edges, FluidGrid


class Stencils:
    """Polynomial stencils along one axis. Each stays inside its node's unbroken run of links.

    A run that is too short for the order asked gets the order that it can support.
    """

    def __init__(self, grid: FluidGrid, axis: int) -> None:
        self._stride, self._step = grid.strides[axis], grid.spacing[axis]
        self.before, self.after = grid.runs(axis)

    def derivative(self, values: Floats, degree: int, order: int) -> Floats:
        """The first or second derivative, and zero where the run is too short to have one."""
        central = np.minimum(self.before, self.after) >= order // 2
        width = np.where(central, order + 1, order + degree)
        result = self._apply(values, width, lambda power: factorial(degree) * (power == degree))
        return result / self._step**degree

    def link_mean(self, values: Floats, order: int) -> Floats:
        """The mean of `values` along the link that leaves each node."""
        return (self.after > 0) * self._apply(values, order, lambda power: 1 / (power + 1))

    def _apply(self, values: Floats, width: Floats | int, of_power: Callable[[Floats], Floats]) -> Floats:
        """Apply the functional that takes the value `of_power(k)` on x^k, with x in steps from the node."""
        width = np.minimum(width, self.before + self.after + 1)
        behind = np.clip((width - 1) // 2, width - 1 - self.after, self.before)
        base = int(width.max()) + 1
        kind = width * base + behind
        result = np.zeros(values.shape)
        for code in np.flatnonzero(np.bincount(kind)):
            count, back = divmod(code, base)
            offsets, powers = np.arange(count) - back, np.arange(count)
            weights = np.linalg.solve(offsets ** powers[:, None], of_power(powers))
            nodes = np.flatnonzero(kind == code)
            result[nodes] = sum(
                weight * values[nodes + offset * self._stride] for weight, offset in zip(weights, offsets, strict=True)
            )
        return result


def jacobian(field: Floats, spacing: Sequence[float], *, open_edges: Edges = None) -> Floats:
    """The second-order derivatives of a field (n0, n1[, n2], k): `[..., i, a]` is d field_i / d x_a.

    NaN outside the fluid, and along an axis on which the node has no neighbour.
    """
    return np.stack(_derivatives(field, spacing, open_edges, degree=1), axis=-1)


def laplacian(field: Floats, spacing: Sequence[float], *, open_edges: Edges = None) -> Floats:
    """The second-order Laplacian of each component of a field (n0, n1[, n2], k).

    NaN outside the fluid, and where the fluid is under three nodes thick along some axis.
    """
    return np.sum(_derivatives(field, spacing, open_edges, degree=2), axis=0)


def _derivatives(field: Floats, spacing: Sequence[float], open_edges: Edges, degree: int) -> list[Floats]:
    field = np.asarray(field, float)
    if field.ndim != np.size(spacing) + 1:
        raise InputError(f"A field of shape {field.shape} needs one axis per spacing and one of components.")
    grid = FluidGrid(np.asarray(np.isfinite(field).all(axis=-1)), spacing, open_edges)
    values = np.where(grid.fluid[:, None], field.reshape(grid.size, -1), 0)
    derivatives = []
    for axis in range(grid.dimension):
        line = Stencils(grid, axis)
        derivative = line.derivative(values, degree, order=2)
        derivative[line.before + line.after < degree] = np.nan
        derivatives.append(derivative.reshape(field.shape))
    return derivatives
