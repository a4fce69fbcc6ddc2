"""The joint system of the data and the boundary condition.

The field is a sum of full kernels at the centres, and of one part's kernels at the boundary, each applied
to a direction in which that part is prescribed.
"""

from dataclasses import dataclass

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import report
from .expansion import Part, chunks, full_matrix, part_matrix
from .kernels import Kernel
from .regression import Regression, interpolate, row_blocks

# A condition is not a measurement: its equations outweigh the data's, short of ruining the conditioning.
_CONDITION_WEIGHT = 10.0


@dataclass(frozen=True)
class Conditions:
    """At each of `points`, the component of `part` along `directions` equals `values`."""

    part: Part
    points: Floats
    directions: Floats
    values: Floats

    def __getitem__(self, rows: Ints | slice) -> "Conditions":
        return Conditions(self.part, self.points[rows], self.directions[rows], self.values[rows])


class System:
    """Unknowns: the centres' coefficients, component by component, then one for each of `edge`."""

    def __init__(self, kernel: Kernel, centres: Floats, edge: Conditions) -> None:
        self._kernel, self._centres, self._edge = kernel, centres, edge
        self._size = centres.size + len(edge.points)

    def interpolate(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The vector coefficients at the centres and the boundary that reproduce the values there."""
        return self._split(interpolate(self._gram(), np.r_[vectors.T.ravel(), self._edge.values])[0])

    def least_squares(
        self, points: Floats, vectors: Floats, conditions: Conditions, penalty: float
    ) -> tuple[Floats, Floats]:
        """The vector coefficients at the centres and the boundary that fit the data and `conditions` best."""
        regression = Regression(self._gram(), sides=1)
        for rows in row_blocks(len(points), self._size):
            report(rows.start / len(points))
            regression.add(self._data_rows(points[rows])[:, regression.kept], vectors[rows].T.reshape(-1, 1))
        for rows in row_blocks(len(conditions.points), self._size):
            equations = self._condition_rows(conditions[rows])[:, regression.kept]
            regression.add(_CONDITION_WEIGHT * equations, _CONDITION_WEIGHT * conditions.values[rows, None])
        return self._split(regression.solve(penalty)[:, 0])

    def _split(self, solution: Floats) -> tuple[Floats, Floats]:
        inner, outer = np.split(solution, [self._centres.size])
        return inner.reshape(-1, len(self._centres)).T, outer[:, None] * self._edge.directions

    def _gram(self) -> Floats:
        gram = np.empty((self._size, self._size))
        inner = gram[: self._centres.size].reshape(-1, len(self._centres), self._size)
        for rows in chunks(len(self._centres), self._size):
            inner[:, rows] = self._data_rows(self._centres[rows]).reshape(len(inner), -1, self._size)
        for rows in chunks(len(self._edge.points), self._size):
            gram[self._centres.size :][rows] = self._condition_rows(self._edge[rows])
        return gram

    def _data_rows(self, points: Floats) -> Floats:
        edge, count = self._edge, len(self._centres)
        rows = np.zeros((points.shape[1], len(points), self._size))
        scalar = full_matrix(self._kernel, points, self._centres)
        for axis, block in enumerate(rows):
            block[:, axis * count : (axis + 1) * count] = scalar
        rows[..., self._centres.size :] = part_matrix(edge.part, self._kernel, points, edge.points, edge.directions)
        return rows.reshape(-1, self._size)

    def _condition_rows(self, conditions: Conditions) -> Floats:
        # The kernels are symmetric, so a condition's row is its own kernel seen from the other centres.
        own = conditions.points, conditions.directions
        inner = part_matrix(conditions.part, self._kernel, self._centres, *own)
        outer = part_matrix(conditions.part, self._kernel, self._edge.points, *own)
        return np.r_[inner.reshape(self._centres.size, -1), np.einsum("aec,ea->ec", outer, self._edge.directions)].T
