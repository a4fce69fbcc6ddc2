"""Closed contours round a body that keep to the measured fluid: curves in a plane, surfaces in a volume.

Each is a band, across which a weight w falls from 1 to 0: a cubic spline on a raster. An integral over the contour is
a sum with the weights -grad w, and one over its inside a sum with w. Such sums close exactly, whatever the shape.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from .._geometry.domain import Domain
from .._geometry.revolution import MirroredHalf
from .._geometry.surface import Surface
from .._numerics.arrays import Flags, Floats, Ints

_COUNT = 8  # contours, evenly spread between the body and the edge of the data
_LEAST_ROOM = 16  # spacings round a small body, so that its contours differ
_MOST_NODES = {2: 120_000, 3: 250_000}  # bounds the work where a mesh is far finer at the wall than elsewhere
_SPLINE, _SPLINE_SLOPE = np.array([1, 4, 1]) / 6, np.array([-1, 0, 1]) / 2


@dataclass(frozen=True)
class Contours:
    """The raster's nodes on and within the contours, the innermost contour first."""

    points: Floats
    sites: Ints  # the nearest one, or -1 where nothing was measured
    areas: Floats  # (contour, node, axis), outward
    volumes: Floats  # (contour, node) of the fluid within; that without data counts if the body's surface is known
    shares: Floats  # of each contour in their mean
    size: float  # the body's largest


def find_contours(
    domain: Domain | MirroredHalf, body: Floats, surface: Surface | MirroredHalf | None
) -> Contours | None:
    """None if no contour closes. `body` is the (facet, corner, axis) of its surface, or points on it as (n, 1, axis).

    They go round whatever lacks data and touches the body, such as glare and shadows, and leave out other holes.
    """
    limits = np.array([domain.sites.min(0), domain.sites.max(0)])
    bounds = np.array([body.min((0, 1)), body.max((0, 1))])
    if (bounds[0] <= limits[0]).any() or (bounds[1] >= limits[1]).any():
        return None
    nearest = np.linalg.norm(domain.sites - body[0, 0], axis=1).argmin()
    room = max(np.ptp(bounds, axis=0).max(), _LEAST_ROOM * domain.spacing[nearest])
    for margin in room * 2.0 ** np.arange(64):
        box = np.clip(bounds + margin * np.array([[-1], [1]]), *limits)
        raster = _Raster(domain, box, domain.sites[nearest], body)
        core, others = raster.obstacles()
        reach = np.clip(raster.bounds_of(core) + room / 2 * np.array([[-1], [1]]), *limits)
        if (np.clip(reach, *box) == reach).all():
            break
    return None if core.flat[0] else raster.contours(core, others, surface)


class _Raster:
    """Nodes that fill a box, with a frame of unmeasured ones. `anchor` is a node, so that on a grid all are its own."""

    def __init__(self, domain: Domain | MirroredHalf, box: Floats, anchor: Floats, body: Floats) -> None:
        self._domain, dimension = domain, domain.dimension
        spacing = domain.spacing[(np.clip(domain.sites, *box) == domain.sites).all(1)]
        finest = (np.ptp(box, axis=0).prod() / _MOST_NODES[dimension]) ** (1 / dimension)
        self._step = max(float(np.median(spacing if len(spacing) else domain.spacing)), finest)
        first, last = np.round((box - anchor) / self._step).astype(int) + np.array([[-1], [1]])
        self._points = anchor + self._step * (first + np.moveaxis(np.indices(last - first + 1), 0, -1))
        self._measured = np.zeros(self._points.shape[:-1], bool)
        inner = self._points[(slice(1, -1),) * dimension]
        self._measured[(slice(1, -1),) * dimension] = domain.contains(inner.reshape(-1, dimension)).reshape(
            inner.shape[:-1]
        )
        self._body = np.zeros_like(self._measured)
        self._body[tuple((np.round((_dense(body, self._step) - anchor) / self._step).astype(int) - first).T)] = True
        self._size = float(np.ptp(body.reshape(-1, dimension), axis=0).max())
        self._block = np.ones((3,) * dimension, bool)

    def obstacles(self) -> tuple[Flags, Flags]:
        """The nodes where a contour cannot pass: those joined to the body, and the others."""
        blocked = ndimage.binary_dilation(~self._measured | self._body, self._block)
        labels = ndimage.label(blocked)[0]
        core = ndimage.binary_fill_holes(np.isin(labels, labels[self._body]))
        return core, blocked & ~core

    def bounds_of(self, nodes: Flags) -> Floats:
        return np.array([self._points[nodes].min(0), self._points[nodes].max(0)])

    def contours(self, core: Flags, others: Flags, surface: Surface | MirroredHalf | None) -> Contours:
        near, far = (ndimage.distance_transform_edt(~each) for each in (core, others))
        places = np.arange(1, _COUNT + 1)
        # The bands overlap, so that their mean is smooth: the noise of a sharp edge would not average out.
        depths = (np.clip(place - (_COUNT + 1) * near / (near + far), -1, 1) for place in places)
        insides = [0.5 + depth - depth * abs(depth) / 2 for depth in depths]
        used = ndimage.binary_dilation(~others, self._block)
        points, measured, axes = self._points[used], self._measured[used], range(core.ndim)
        sites = np.full(len(points), -1)
        sites[measured] = self._domain.nearest_site(points[measured])
        fluid = measured if surface is None else measured | ~surface.inside(points)
        areas = [np.stack([-_blurred(inside, axis)[used] for axis in axes], 1) for inside in insides]
        volumes = [_blurred(inside, None)[used] * fluid for inside in insides]
        shares = places * places[::-1]  # the fits are at their worst next to the body and to the edge
        area = self._step ** (core.ndim - 1)
        return Contours(
            points,
            sites,
            np.array(areas) * area,
            np.array(volumes) * area * self._step,
            shares / shares.sum(),
            self._size,
        )


def _blurred(weights: Floats, slope_axis: int | None) -> Floats:
    for axis in range(weights.ndim):
        weights = ndimage.correlate1d(weights, _SPLINE_SLOPE if axis == slope_axis else _SPLINE, axis)
    return weights


def _dense(facets: Floats, step: float) -> Floats:
    """Points on the facets, no more than `step` apart."""
    parts = np.ceil(np.linalg.norm(facets - np.roll(facets, 1, 1), axis=2).max(1) / step).astype(int).clip(1)
    points = []
    for count in np.unique(parts):
        shares = np.array([each for each in product(range(count + 1), repeat=facets.shape[1]) if sum(each) == count])
        points.append((shares / count @ facets[parts == count]).reshape(-1, facets.shape[2]))
    return np.concatenate(points)
