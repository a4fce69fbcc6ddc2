"""The Gaussian kernel and its matrix-valued forms, expanded in monomials.

Shifts of a wide Gaussian are nearly parallel. As in RBF-QR, the kernel is expanded instead: its
eigenfunctions on a patch tend to the polynomials orthogonal on the patch's points, degree by degree.
Curls of these span the divergence-free kernel, and gradients the curl-free one.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np
from scipy import sparse

from ..._numerics.arrays import Floats, Ints

Kind = Literal["full", "divergence-free", "curl-free"]


class Monomials:
    """All monomials up to a total degree, lowest degree first."""

    def __init__(self, dimension: int, degree: int) -> None:
        self.dimension, self.degree = dimension, degree
        factors = [f for n in range(degree + 1) for f in combinations_with_replacement(range(dimension), n)]
        self.exponents = np.array([[f.count(axis) for axis in range(dimension)] for f in factors])
        self.degrees = self.exponents.sum(1)
        self.size = len(factors)
        self._rows = {tuple(exponent): row for row, exponent in enumerate(self.exponents)}
        self.derivatives = np.zeros((dimension, self.size, self.size))
        for row, axis in zip(*np.nonzero(self.exponents), strict=True):
            lower = self.row(self.exponents[row], axis, -1)
            self.derivatives[axis, lower, row] = self.exponents[row, axis]
        self.laplacian = (self.derivatives @ self.derivatives).sum(0)
        # The monomials of one degree and first factor are a run of the degree below, times that factor.
        self._runs = []
        for n in range(1, degree + 1):
            for axis in range(dimension):
                rows = [row for row, f in enumerate(factors) if len(f) == n and f[0] == axis]
                source = self.row(self.exponents[rows[0]], axis, -1)
                self._runs.append((axis, slice(source, source + len(rows)), slice(rows[0], rows[-1] + 1)))

    def row(self, exponent: Ints, axis: int, step: int) -> int:
        """The row of `exponent` raised by `step` along `axis`."""
        return self._rows[tuple(exponent + step * (np.arange(self.dimension) == axis))]

    def __call__(self, offsets: Floats) -> Floats:
        """Values (patch, monomial, point) at offsets (patch, axis, point)."""
        table = np.empty((len(offsets), self.size, offsets.shape[2]))
        table[:, 0] = 1
        for axis, source, target in self._runs:
            np.multiply(table[:, source], offsets[:, axis, None], out=table[:, target])
        return table


@cache
def monomials(dimension: int, degree: int) -> Monomials:
    return Monomials(dimension, degree)


@dataclass(frozen=True, eq=False)
class Space:
    """The polynomial fields that one kernel spans, lowest degree first.

    `span` (monomial, component, field) holds their coefficients. The full kernel is diagonal, so it has
    none: its components are fitted apart.
    """

    monomials: Monomials
    degrees: Ints
    span: Floats | None

    def gram(self, scalar_gram: Floats) -> Floats:
        """Inner products of the fields, from those of the monomials."""
        if self.span is None:
            return scalar_gram
        size = self.span.shape[2]
        flat = np.ascontiguousarray(scalar_gram.reshape(len(scalar_gram), -1).T)
        return np.ascontiguousarray((self._pairing @ flat).T).reshape(-1, size, size)

    @cached_property
    def _pairing(self) -> sparse.csr_matrix:
        """Each field has a monomial or two, so each of their products is a short sum of the monomials'."""
        assert self.span is not None
        parts = [sparse.csr_matrix(component.T) for component in self.span.transpose(1, 0, 2)]
        return sparse.csr_matrix(sum(sparse.kron(part, part, "csr") for part in parts))


@cache
def space(kind: Kind, dimension: int, degree: int) -> Space:
    basis = monomials(dimension, degree)
    if kind == "full":
        return Space(basis, basis.degrees, None)
    span = _gradients(basis) if kind == "curl-free" else _curls(basis)
    degrees = (basis.degrees[:, None] * span.any(1)).max(0)
    order = np.argsort(degrees, kind="stable")
    return Space(basis, degrees[order], np.ascontiguousarray(span[:, :, order]))


def _gradients(basis: Monomials) -> Floats:
    potentials = monomials(basis.dimension, basis.degree + 1)
    return potentials.derivatives[:, : basis.size, 1:].transpose(1, 0, 2)


def _curls(basis: Monomials) -> Floats:
    """Components that are constant along their own axis, and pairs whose divergences cancel."""
    fields = []
    for row, exponent in enumerate(basis.exponents):
        for axis in np.flatnonzero(exponent == 0).tolist():
            fields.append(np.zeros((basis.size, basis.dimension)))
            fields[-1][row, axis] = 1
        for first in range(basis.dimension - 1 if exponent.sum() < basis.degree else 0):
            fields.append(np.zeros((basis.size, basis.dimension)))
            for axis, sign in ((first, 1), (first + 1, -1)):
                fields[-1][basis.row(exponent, axis, 1), axis] = sign / (exponent[axis] + 1)
    return np.stack(fields, -1)


@cache
def potential_matrix(dimension: int, degree: int) -> Floats:
    """Maps a gradient's coefficients (monomial x component) to its potential's, one degree higher."""
    basis, potentials = monomials(dimension, degree), monomials(dimension, degree + 1)
    matrix = np.zeros((potentials.size, basis.size, dimension))
    for row, exponent in enumerate(basis.exponents):
        for axis in range(dimension):
            matrix[potentials.row(exponent, axis, 1), row, axis] = 1 / (exponent.sum() + 1)
    return matrix.reshape(potentials.size, -1)
