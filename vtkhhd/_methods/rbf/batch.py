"""Patches stacked for batched linear algebra."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from ..._numerics.arrays import Flags, Floats, Ints
from .basis import monomials


class Layout:
    """The centres and sizes of patches, and the points that they are evaluated at."""

    def __init__(self, centres: Floats, scales: Floats, chart_centres: Floats, radii: Floats) -> None:
        self.centres, self.scales = centres, scales  # the monomials' origin and unit
        self.chart_centres, self.radii = chart_centres, radii  # the blending weight's


class Batch:
    """G shapes of k points, each shared by S patches.

    Arrays over a batch are (shape, point or coefficient, patch, ...), so that one matrix product serves
    both a thousand different patches and a thousand copies of one.
    """

    def __init__(
        self,
        layout: Layout,
        points: Floats,
        chart: Floats,
        patches: Ints,
        members: Ints,
        present: Flags,
        keep: bool,
    ) -> None:
        self.layout, self.patches, self.present = layout, patches, present  # (G, S) and (G, k)
        self._points, self._chart, self._keep = points, chart, keep
        self._kept: dict[Hashable, Any] = {}
        self.touched, self._local = _compressed(members)  # members is (G, k, S)
        self.blend = self._spread(_wendland(np.sqrt((self._chart_offsets() ** 2).sum(1))))

    @property
    def pairs(self) -> int:
        return int(self._local.size)

    def remember(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Keep what depends on the geometry alone, if the batch is small enough to be allowed to."""
        if key in self._kept:
            return self._kept[key]
        value = compute()
        if self._keep:
            self._kept[key] = value
        return value

    def gather(self, values: Floats) -> Floats:
        """(G, k, S, ...) from values at all the points."""
        return values.take(self.touched, 0).take(self._local, 0)

    def gather_first(self, values: Floats) -> Floats:
        """(G, k, ...) for the first patch of each shape."""
        return values.take(self.touched.take(self._local[:, :, 0]), 0)

    def _offsets(self, points: Floats, centres: Floats, units: Floats) -> Floats:
        first = self.patches[:, 0]
        offsets = np.ascontiguousarray(self.gather_first(points).transpose(0, 2, 1), float)
        offsets -= centres[first, :, None]
        offsets *= self.present[:, None] / units[first, None, None]
        return offsets

    def _chart_offsets(self) -> Floats:
        return self._offsets(self._chart, self.layout.chart_centres, self.layout.radii)

    def table(self, degree: int) -> Floats:
        """The monomials (G, monomial, k)."""
        basis = monomials(self._points.shape[1], degree)
        return self.remember(
            degree, lambda: basis(self._offsets(self._points, self.layout.centres, self.layout.scales))
        )

    def blend_slopes(self) -> list[sparse.csc_matrix]:
        """Like `blend`, with the weights' derivatives along each axis of the chart."""

        def compute() -> list[sparse.csc_matrix]:
            offsets = self._chart_offsets()
            rest = np.maximum(1 - np.sqrt((offsets**2).sum(1)), 0)
            common = -20 * rest * rest * rest / self.layout.radii[self.patches[:, :1]]
            return [self._spread(common * offsets[:, axis]) for axis in range(offsets.shape[1])]

        return self.remember("slopes", compute)

    def _spread(self, weights: Floats) -> sparse.csc_matrix:
        """The matrix that sums weighted values (G k S, ...) into the touched points."""
        data = np.repeat((weights * self.present).ravel(), self.patches.shape[1])
        starts = np.arange(self.pairs + 1, dtype=np.int32)
        return sparse.csc_matrix((data, self._local.ravel(), starts), shape=(len(self.touched), self.pairs))


def _wendland(r: Floats) -> Floats:
    """Wendland's C2 weight. The faint tail serves points that lie just outside every patch."""
    rest = np.maximum(1 - r, 0) ** 2
    return rest * rest * (4 * r + 1) + 1e-9 / (1 + r * r) ** 4


def _compressed(members: Ints) -> tuple[Ints, Ints]:
    """The distinct members, and each member's place among them."""
    low, high = members.min(), members.max()
    if high - low > 40 * members.size:
        touched, local = np.unique(members, return_inverse=True)
        return touched, local.reshape(members.shape).astype(np.int32)
    shifted = np.subtract(members, low, order="C")
    seen = np.zeros(high - low + 1, bool)
    seen[shifted] = True
    touched = np.flatnonzero(seen)
    places = np.empty(len(seen), np.int32)
    places[touched] = np.arange(len(touched))
    return touched + low, places.take(shifted)
