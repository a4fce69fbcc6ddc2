"""Finite differences on a masked grid: central inside, one-sided at edges, masks and walls."""

from collections.abc import Callable
from math import factorial

import numpy as np

from ..._geometry.grid_lattice import GridLattice
from ..._numerics.arrays import Floats


class Stencils:
    """Polynomial stencils along one axis. Each stays inside its node's unbroken run of links.

    `before` and `after` count the run's nodes on each side. A run too short for the order asked gets a lower one.
    """

    def __init__(self, lattice: GridLattice, axis: int) -> None:
        numbers = np.moveaxis(lattice.numbers, axis, -1)
        self._step, self._in_lines = lattice.steps[axis], numbers[numbers >= 0]
        places = np.arange(len(self._in_lines))
        self._place = np.empty_like(places)
        self._place[self._in_lines] = places
        starts, ends = lattice.open_sides[self._in_lines, axis].T
        run = (np.cumsum(starts) - 1)[self._place]
        self.before, self.after = self._place - places[starts][run], places[ends][run] - self._place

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
            result[nodes] = np.tensordot(weights, values[self._in_lines[self._place[nodes] + offsets[:, None]]], 1)
        return result


def derivatives(lattice: GridLattice, field: Floats) -> tuple[Floats, Floats]:
    """The Jacobian (node, component, axis) and Laplacian of a field (node, component), at second order.

    They are NaN where the fluid is too thin along an axis to have them.
    """
    lines = [Stencils(lattice, axis) for axis in range(len(lattice.links))]

    def along(line: Stencils, degree: int) -> Floats:
        return np.where((line.before + line.after < degree)[:, None], np.nan, line.derivative(field, degree, order=2))

    return np.stack([along(line, 1) for line in lines], -1), np.sum([along(line, 2) for line in lines], 0)
