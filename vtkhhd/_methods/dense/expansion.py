"""Sums of curl-free and divergence-free matrix kernels, with their derivatives and potentials.

With x the offset from a centre, both kernels have the form a I + b x x^T:

    curl-free         -chi I - zeta x x^T                        = -grad grad^T phi
    divergence-free   -(r^2 zeta + (d - 1) chi) I + zeta x x^T   = curl curl phi
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..._numerics.arrays import Floats
from ..._numerics.progress import report
from .kernels import Kernel, laplacian_of

Part = Callable[[Kernel, Floats, int], tuple[Floats, Floats]]

_ENTRIES_PER_CHUNK = 1_000_000


def curl_free(kernel: Kernel, r2: Floats, dimension: int) -> tuple[Floats, Floats]:
    return -kernel(r2, 1), -kernel(r2, 2)


def divergence_free(kernel: Kernel, r2: Floats, dimension: int) -> tuple[Floats, Floats]:
    zeta = kernel(r2, 2)
    return -(r2 * zeta + (dimension - 1) * kernel(r2, 1)), zeta


def full_matrix(kernel: Kernel, points: Floats, centres: Floats) -> Floats:
    """The sum of both kernels, which is this scalar times the identity: shape (points, centres)."""
    matrix = np.empty((len(points), len(centres)))
    for rows in chunks(len(points), len(centres)):
        matrix[rows] = -laplacian_of(kernel, points.shape[1])(cdist(points[rows], centres, "sqeuclidean"), 0)
    return matrix


def part_matrix(part: Part, kernel: Kernel, points: Floats, centres: Floats, directions: Floats) -> Floats:
    """One kernel at each centre, applied to that centre's direction: shape (d, points, centres)."""
    x = points.T[:, :, None] - centres.T[:, None, :]
    a, b = part(kernel, (x**2).sum(0), len(x))
    return a * directions.T[:, None] + b * np.einsum("apc,ca->pc", x, directions) * x


def chunks(rows: int, columns: int, least: int = 1) -> Iterator[slice]:
    """Slices of the rows, of at least `least` each, that keep a matrix small. There is always one."""
    size = max(least, _ENTRIES_PER_CHUNK // max(columns, 1))
    return (slice(start, start + size) for start in range(0, max(rows, 1), size))


@dataclass(frozen=True)
class Expansion:
    """Centres with one vector coefficient each, in units of the kernel's width."""

    kernel: Kernel
    centres: Floats
    coefficients: Floats

    def field(self, part: Part, points: Floats) -> Floats:
        return self._sum(lambda x, r2, along: self._field(part, self.kernel, x, r2, along), points)

    def divergence_free_laplacian(self, points: Floats) -> Floats:
        kernel = laplacian_of(self.kernel, points.shape[1])
        return self._sum(lambda x, r2, along: self._field(divergence_free, kernel, x, r2, along), points)

    def divergence_free_jacobian(self, points: Floats) -> Floats:
        dimension = points.shape[1]

        def terms(x: Floats, r2: Floats, along: Floats) -> Floats:
            zeta, third = self.kernel(r2, 2), self.kernel(r2, 3)
            outer = (-(r2 * third + (dimension + 1) * zeta) * x) @ self.coefficients
            return (
                outer.transpose(1, 2, 0)
                + ((zeta * x) @ self.coefficients).transpose(1, 0, 2)
                + np.einsum("ipc,jpc->pij", third * along * x, x)
                + (zeta * along).sum(1)[:, None, None] * np.eye(dimension)
            )

        return self._sum(terms, points)

    def scalar_potential(self, points: Floats) -> Floats:
        return self._sum(lambda x, r2, along: -(self.kernel(r2, 1) * along).sum(1), points)

    def vector_potential(self, points: Floats) -> Floats:
        """The sum of chi x cross c; in the plane, its one component."""

        def terms(x: Floats, r2: Floats, along: Floats) -> Floats:
            outer = (self.kernel(r2, 1) * x) @ self.coefficients
            skew = outer - outer.transpose(2, 1, 0)
            return skew[0, :, 1] if len(x) == 2 else skew[[1, 2, 0], :, [2, 0, 1]].T

        return self._sum(terms, points)

    def _field(self, part: Part, kernel: Kernel, x: Floats, r2: Floats, along: Floats) -> Floats:
        a, b = part(kernel, r2, len(x))
        return a @ self.coefficients + np.einsum("pc,apc->pa", b * along, x)

    def _sum(self, terms: Callable[[Floats, Floats, Floats], Floats], points: Floats) -> Floats:
        """Evaluate `terms(x, r^2, x . c)` chunk by chunk, with x of shape (d, points, centres)."""
        values = []
        for rows in chunks(len(points), self.centres.size):
            report(rows.start / max(len(points), 1))
            x = points[rows].T[:, :, None] - self.centres.T[:, None, :]
            values.append(terms(x, (x**2).sum(0), np.einsum("apc,ca->pc", x, self.coefficients)))
        return np.concatenate(values)
