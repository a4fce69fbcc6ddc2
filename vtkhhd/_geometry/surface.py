"""A body given by its surface: segments in a plane, triangles in space. It may be open and have no thickness."""

from functools import cached_property
from itertools import chain, combinations

import numpy as np
from scipy.spatial import cKDTree

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .obstacles import distances_within

_MOST_FACETS = 1_000_000  # refinement stops here, to bound the memory
_NEAREST_FACETS = 6  # tried at each step along a segment, twice as many in 3D: all that share a corner
_CLEARANCE = 1e-4  # spacings: well above rounding, and far below anything measured
_ENCLOSED = 0.9  # of the moving samples; a body may hide some, but only a pipe or a cavity holds so many
_CUSPED = 0.9  # with more of a closed body's facets distinct, the rest are the two faces of a sharp edge
_SEAM = 0.05  # facets are enlarged by this fraction, so that no segment slips between two
_CHUNK = 100_000  # segments at once


class Surface:
    """Facets (facet, corner, axis), cut down to the spacing of the fluid's `samples` where these lie."""

    def __init__(self, facets: Floats, samples: Floats, moving: Flags, resolution: float | None = None) -> None:
        """The fluid is on the side of a closed surface that holds most of the `moving` samples."""
        extent = np.ptp(samples, axis=0)
        resolution = resolution or float(np.prod(extent) / len(samples)) ** (1 / samples.shape[1])
        bounds = np.array([samples.min(0) - 2 * resolution, samples.max(0) + 2 * resolution])
        self.clearance = _CLEARANCE * resolution  # a point this far off the surface is on one side of it
        areas = np.linalg.norm(area_vectors(facets), axis=1)
        self._whole, kept = facets[areas > 0], np.flatnonzero(areas > 0)
        if not len(self._whole) or not np.isfinite(facets).all():
            raise InputError("The body has no usable surface. Give a polyline in a plane, or triangles in 3D.")
        # A facet that is there twice would count twice in a force.
        distinct = np.sort(np.unique(np.sort(vertex_numbers(self._whole), 1), axis=0, return_index=True)[1])
        if not (len(distinct) > _CUSPED * len(self._whole) and _is_closed(vertex_numbers(self._whole))):
            self._whole, kept = self._whole[distinct], kept[distinct]
        self.facets, self.parents = _refined(self._whole, kept, resolution, bounds)  # the given facet of each
        vectors = area_vectors(self.facets)
        self.areas = np.linalg.norm(vectors, axis=1)
        self.normals = vectors / self.areas[:, None]
        self.centres = self.facets.mean(1)
        radii = np.linalg.norm(self.facets - self.centres[:, None], axis=2).max(1)
        self.measured = _meets(self.facets, bounds)
        self.radius = float(radii[self.measured].max(initial=resolution / 2))
        self._tree = cKDTree(self.centres)
        some = samples[moving] if moving.any() else samples
        some = some[:: 1 + len(some) // 2000]
        self._encloses_fluid = self.closed and bool(self._enclosed(some).mean() > _ENCLOSED)

    @cached_property
    def closed(self) -> bool:
        """Whether every end of a segment, or edge of a triangle, is shared."""
        return _is_closed(vertex_numbers(self._whole))

    @cached_property
    def outward(self) -> Floats:
        """The normals, turned into the fluid if the surface is closed."""
        inward = self.inside(self.centres + self.clearance * self.normals)
        return np.where(inward[:, None], -self.normals, self.normals)

    def near(self, points: Floats, reach: Floats) -> Flags:
        return distances_within(self._tree, points, reach + self.radius)[0] <= reach + self.radius

    def inside(self, points: Floats) -> Flags:
        """On the surface, which belongs to neither side, or on the solid side of a closed one."""
        inside = self._touching(points)[0]
        return inside | (self._enclosed(points) != self._encloses_fluid) if self.closed else inside

    def lifted(self, points: Floats) -> Floats:
        """The points, with those on a closed surface moved a hair into the fluid."""
        touching, facets = self._touching(points)
        if not (self.closed and touching.any()):
            return points
        on_wall, lifted = points[touching], points.copy()
        steps = self.clearance * self.normals[facets[touching]]
        lifted[touching] = on_wall + np.where(self.inside(on_wall + steps)[:, None], -steps, steps)
        return lifted

    def _enclosed(self, points: Floats) -> Flags:
        """Count the facets above each point: an odd number encloses it."""
        corners = self._whole.reshape(-1, points.shape[1])
        boxed = np.flatnonzero(((points >= corners.min(0)) & (points <= corners.max(0))).all(1))
        crossings = np.zeros(len(points), int)
        if not len(boxed):
            return crossings > 0
        height = np.ptp(corners, axis=0).max()
        starts = points[boxed] + 1e-9 * height * np.sqrt([2, 3, 5])[: points.shape[1]]  # off the edges
        shadows = cKDTree(starts[:, :-1])
        middles = self.centres[:, :-1]
        radii = np.linalg.norm(self.facets[:, :, :-1] - middles[:, None], axis=2).max(1)
        for first in range(0, len(middles), 2000):
            found = shadows.query_ball_point(middles[first : first + 2000], radii[first : first + 2000])
            facet = first + np.repeat(np.arange(len(found)), [len(each) for each in found])
            point = np.fromiter(chain.from_iterable(found), int, len(facet))
            tops = starts[point] + 2 * height * np.eye(points.shape[1])[-1]
            crossings[boxed] += np.bincount(point[self._cuts(facet, starts[point], tops, 0)], minlength=len(boxed))
        return crossings % 2 == 1

    def between(self, starts: Floats, ends: Floats) -> Flags:
        """March along each segment, in long steps where the surface is far."""
        cut, done = np.zeros(len(starts), bool), np.zeros(len(starts))
        lengths = np.maximum(np.linalg.norm(ends - starts, axis=1), 1e-300)
        count = min(_NEAREST_FACETS * (starts.shape[1] - 1), len(self.centres))
        going = np.arange(len(starts))
        while len(going):
            here = starts[going] + (done[going] / lengths[going])[:, None] * (ends[going] - starts[going])
            distance = distances_within(self._tree, here, lengths[going] + 2 * self.radius)[0]
            close = np.flatnonzero(distance < 2 * self.radius)
            for first in range(0, len(close), _CHUNK):
                part = close[first : first + _CHUNK]
                facets = self._tree.query(here[part], range(1, count + 1))[1]
                which = np.repeat(going[part], count)
                cut[which[self._cuts(facets.ravel(), starts[which], ends[which], _SEAM)]] = True
            last = done[going] >= lengths[going]
            step = np.maximum(distance - self.radius, self.radius)
            done[going] = np.minimum(done[going] + step, lengths[going])
            going = going[~cut[going] & ~last & np.isfinite(distance)]
        return cut

    def _cuts(self, facets: Ints, starts: Floats, ends: Floats, slack: float) -> Flags:
        """Whether each segment passes through its facet, enlarged by the fraction `slack`."""
        normals, centres = self.normals[facets], self.centres[facets]
        before, after = (np.einsum("na,na->n", end - centres, normals) for end in (starts, ends))
        cuts = before * after < 0
        crossing = np.flatnonzero(cuts)
        along = (before[crossing] / (before - after)[crossing])[:, None]
        hits = starts[crossing] * (1 - along) + ends[crossing] * along
        for corner in range(starts.shape[1]):
            moved = self.facets[facets[crossing]]
            moved[:, corner] = hits
            share = np.einsum("na,na->n", area_vectors(moved), normals[crossing])
            cuts[crossing] &= share >= -slack * self.areas[facets[crossing]]
        return cuts

    def _touching(self, points: Floats) -> tuple[Flags, Ints]:
        """Which points lie on the surface, and on which facet."""
        distance, facet = distances_within(self._tree, points, self.radius)
        facet = np.where(np.isfinite(distance), facet, 0)
        height = np.einsum("na,na->n", points - self.centres[facet], self.normals[facet])
        return np.isfinite(distance) & (abs(height) < self.clearance / 4), facet


def vertex_numbers(facets: Floats) -> Ints:
    """(facet, corner) numbers that are equal where corners coincide."""
    corners = facets.reshape(-1, facets.shape[2])
    shift = 0.137  # keeps round coordinates off the ties
    rounded = np.round((corners - corners.min(0)) / np.ptp(corners, axis=0).max() * 1e6 + shift).astype(np.int64)
    return np.unique(rounded @ 2 ** (20 * np.arange(facets.shape[2])), return_inverse=True)[1].reshape(facets.shape[:2])


def _is_closed(vertices: Ints) -> bool:
    dimension = vertices.shape[1]
    sides = np.sort(np.concatenate([vertices[:, c] for c in combinations(range(dimension), dimension - 1)]), 1)
    sides = sides[(np.diff(sides) > 0).all(1)]
    return bool((np.unique(sides, axis=0, return_counts=True)[1] % 2 == 0).all())


def area_vectors(facets: Floats) -> Floats:
    first = facets[:, 1] - facets[:, 0]
    if facets.shape[2] == 2:
        return np.stack([first[:, 1], -first[:, 0]], 1)
    return np.cross(first, facets[:, 2] - facets[:, 0]) / 2


def _meets(facets: Floats, bounds: Floats) -> Flags:
    return ((facets.max(1) >= bounds[0]) & (facets.min(1) <= bounds[1])).all(1)


def _refined(facets: Floats, numbers: Ints, resolution: float, bounds: Floats) -> tuple[Floats, Ints]:
    """Halve the longest edge of each facet until none in the box is longer than `resolution`."""
    corners = facets.shape[1]
    finished: list[Floats] = []
    parents: list[Ints] = []
    while len(facets):
        edges = np.linalg.norm(np.roll(facets, -1, 1) - facets, axis=2)
        long = (edges.max(1) > resolution) & _meets(facets, bounds)
        if sum(map(len, finished)) + 2 * len(facets) > _MOST_FACETS:
            long[:] = False
        finished.append(facets[~long])
        parents.append(numbers[~long])
        facets, start, numbers = facets[long], edges[long].argmax(1), np.repeat(numbers[long], 2)
        rows, end = np.arange(len(facets)), (start + 1) % corners
        first, second = facets.copy(), facets.copy()
        first[rows, end] = second[rows, start] = (facets[rows, start] + facets[rows, end]) / 2
        facets = np.stack([first, second], 1).reshape(-1, corners, corners)
    return np.concatenate(finished), np.concatenate(parents)
