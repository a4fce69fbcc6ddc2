"""Sums of products of one function an axis. Their derivatives anywhere cost a few matrix products."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import DTypeLike

from ..._numerics.arrays import Floats

_TAIL = 5.0  # widths, beyond which a Gaussian is zero: subnormal numbers would slow the products down


class Basis(ABC):
    """Coefficients have one axis for each of space, and a last one for several sums at once.

    Derivatives are per `width`, so that single precision holds them in any unit of length.
    """

    width: float

    @abstractmethod
    def factors(self, axis: int, coordinates: Floats, top: int, dtype: DTypeLike = float) -> Floats:
        """(point, order, function): the derivatives up to order `top` of the functions of one axis."""

    def derivatives(self, coefficients: Floats, points: Floats, top: int) -> Floats:
        """(point, order along x, along y[, along z], sum), for orders up to `top`."""
        count, dimension = points.shape
        first, *others = (self.factors(a, points[:, a], top, coefficients.dtype) for a in range(dimension))
        table = first.reshape(-1, first.shape[2]) @ coefficients.reshape(len(coefficients), -1)
        for axis, factors in enumerate(others, 1):
            # One product a point: many smaller ones make the threads queue for BLAS.
            table = table.reshape(count, (top + 1) ** axis, coefficients.shape[axis], -1).swapaxes(1, 2)
            table = factors @ table.reshape(count, coefficients.shape[axis], -1)
        table = table.reshape(count, *[top + 1] * dimension, -1)
        return table.transpose(0, *range(dimension, 0, -1), dimension + 1)

    def on_grid(self, coefficients: Floats, axes: Sequence[Floats], orders: Floats) -> Floats:
        """(derivative, sum, x, y[, z]), for each row of `orders` (derivative, axis)."""
        factors = [self.factors(axis, each, int(orders.max()), coefficients.dtype) for axis, each in enumerate(axes)]
        return np.stack(
            [along_axes(coefficients, [each[:, n] for each, n in zip(factors, row, strict=True)]) for row in orders]
        )


def along_axes(values: Floats, matrices: Sequence[Floats]) -> Floats:
    """Apply one matrix to each of the leading axes, which end up last."""
    for matrix in matrices:
        values = (values.reshape(len(values), -1).T @ matrix.T).reshape(*values.shape[1:], -1)
    return values


@dataclass(frozen=True)
class Gaussians(Basis):
    """Radial functions of one width, centred on the nodes of a grid."""

    width: float
    centres: tuple[Floats, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.centres))

    def factors(self, axis: int, coordinates: Floats, top: int, dtype: DTypeLike = float) -> Floats:
        offsets = ((coordinates[:, None] - self.centres[axis]) / self.width).astype(dtype)
        squares = offsets**2
        rows = [np.exp(np.minimum(squares, _TAIL**2) / -2) * (squares < _TAIL**2)]
        for order in range(top):  # Hermite's recurrence
            rows.append(-(offsets * rows[-1] + order * rows[order - 1]))
        return np.stack(rows, 1)


class Slopes:
    """The gradients of a grid of Gaussians at some points: a matrix F that is kept in factors."""

    def __init__(self, gaussians: Gaussians, points: Floats, dtype: type) -> None:
        self._shape, self._dtype, self._axes = gaussians.shape, dtype, range(points.shape[1])
        self._factors: list[Floats] = [
            np.ascontiguousarray(gaussians.factors(axis, points[:, axis], 1, dtype).swapaxes(0, 1))
            for axis in self._axes
        ]
        self._leading = [self._factors[0][int(slope == 0)] for slope in self._axes]
        self._trailing = [
            reduce(_row_products, [self._factors[axis][int(axis == slope)] for axis in self._axes[1:]])
            for slope in self._axes
        ]

    def grams(self, variances: Floats | None, factor: Floats) -> Iterator[Floats]:
        """F_a diag(variances) F_b^T for the axes a <= b, times `factor`. Without variances, a product over axes."""
        pairs = combinations_with_replacement(self._axes, 2)
        if variances is not None:
            deviations: Floats = np.sqrt(variances).astype(self._dtype)
            whole = [_row_products(*both) * deviations for both in zip(self._leading, self._trailing, strict=True)]
            return (whole[a] @ whole[b].T * factor for a, b in pairs)

        @cache
        def along(axis: int, left: int, right: int) -> Floats:
            # Of a copy, since the symmetric product that NumPy would choose is slower for so few columns.
            product = self._factors[axis][left] @ self._factors[axis][right].T.copy()
            return product if axis else np.multiply(product, factor, out=product)

        return (reduce(np.multiply, (along(c, int(c == a), int(c == b)) for c in self._axes)) for a, b in pairs)

    def times(self, coefficients: Floats) -> Floats:
        """(axis, point, column) from (function, column)."""
        table: Floats = (
            coefficients.astype(self._dtype).reshape(self._shape[0], -1, coefficients.shape[1]).swapaxes(0, 1)
        )
        table = table.reshape(len(table), -1)
        parts = zip(self._leading, self._trailing, strict=True)
        return np.stack([(first[:, None] @ (rest @ table).reshape(*first.shape, -1))[:, 0] for first, rest in parts])

    def transposed_times(self, columns: Floats) -> Floats:
        """(function, column) from (axis, point, column)."""
        parts = zip(self._leading, self._trailing, columns.astype(self._dtype), strict=True)
        table = np.asarray(sum(rest.T @ _row_products(first, each) for first, rest, each in parts))
        return table.reshape(len(table), self._shape[0], -1).swapaxes(0, 1).reshape(-1, columns.shape[2])


def _row_products(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)


@dataclass(frozen=True)
class Sines(Basis):
    """The eigenfunctions of the Laplacian that vanish on the faces of a box, and outside it."""

    low: Floats
    high: Floats
    shape: tuple[int, ...]
    width: float

    def wavenumbers(self, axis: int) -> Floats:
        return np.pi * np.arange(1, self.shape[axis] + 1) / (self.high - self.low)[axis]

    @property
    def nodes(self) -> list[Floats]:
        """Those of the discrete sine transform."""
        return [np.linspace(a, b, count + 2)[1:-1] for a, b, count in zip(self.low, self.high, self.shape, strict=True)]

    def factors(self, axis: int, coordinates: Floats, top: int, dtype: DTypeLike = float) -> Floats:
        wavenumbers, orders = self.wavenumbers(axis), np.arange(top + 1)[:, None]
        offsets = np.clip(coordinates, self.low[axis], self.high[axis]) - self.low[axis]
        phases = offsets[:, None, None] * wavenumbers + orders * np.pi / 2
        return ((wavenumbers * self.width) ** orders).astype(dtype) * np.sin(phases.astype(dtype))

    def poisson(self, source: Floats) -> Floats:
        """The coefficients of the function whose Laplacian is `source`, which is given at the nodes."""
        transforms = [
            self.factors(axis, nodes, 0, source.dtype)[:, 0].T * 2 / (len(nodes) + 1)
            for axis, nodes in enumerate(self.nodes)
        ]
        squares = reduce(np.add.outer, [(self.wavenumbers(axis) * self.width) ** 2 for axis in range(source.ndim)])
        return (-along_axes(source, transforms) / squares.astype(source.dtype))[..., None]
