"""The domain of scattered samples."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.threads import thread_count
from .domain import Domain, fewest_samples, nearest_visible
from .lattice import Lattice
from .obstacles import Blanks, Obstacle, Obstacles, quick_tree
from .octree import Voids, grow_leaves, link_leaves
from .patches import LARGE, RIM_MARGIN, WELL_INSIDE, Patches, cluster_centres, overlap
from .spacing import ball_radius, local_spacing

_REACH = 5  # spacings from a site to its node; farther is too far to extrapolate
_NEAR_DATA = 3  # spacings from a point of the fluid to a sample, at most
# How many spacings a point may lie inside the empty balls, which bulge in between the outermost samples.
_NODE_SLACK, _PROBE_SLACK, _GAP_SLACK = 0.2, 0.5, 1.5
_ADRIFT = 1.5  # spacings from a patch's centre to the nearest site, beyond which it is in a hollow
_WHOLE_MARGIN = 1.5  # a patch that holds every site has no neighbour to take over at its rim
_CROWDING = 8  # sites that no patch covers lie scattered, so they need this many times their share of patches
_LARGEST_GROWN = 2000  # members of a patch in a stretched mesh, which bounds its cost
_CHUNK = 2_000_000  # members at once


class CloudDomain(Domain):
    """The space that the `measured` points fill, less the obstacles and the `solid` points' share of it."""

    nodes_are_sites = False

    def __init__(self, points: Floats, measured: Flags, solid: Flags, walls: Sequence[Obstacle]) -> None:
        super().__init__()
        self.dimension = dimension = points.shape[1]
        candidates = np.flatnonzero(~solid & ~Obstacles(walls).inside(points))
        sites, site_of_candidate = _distinct(points[candidates])
        has_value = np.bincount(site_of_candidate, measured[candidates]) > 0
        self._require(int(has_value.sum()), dimension, "distinct positions in the fluid")
        samples, solid_points = sites[has_value], points[solid]
        self._samples = quick_tree(self.chart(samples))  # spacings and patches are found in the chart
        self._sample_spacing, self._stretched = local_spacing(self._samples)
        wetted = quick_tree(samples) if self.chart.lines else self._samples
        self.bodies = Obstacles([*walls, *([Blanks(solid_points, wetted)] if solid.any() else [])])
        self._lattice, hollows = self._fill(samples)
        self.obstacles = Obstacles([*self.bodies.parts, *([Blanks(hollows, wetted)] if len(hollows) else [])])

        regions = self.lattice.regions
        spacing = self._sample_spacing if has_value.all() else self._spacing_at(sites)
        homes, attached = self._attach(sites, spacing)
        counts = np.bincount(regions[homes], attached & has_value, regions.max() + 1)
        self._require(int(counts.max()), dimension, "points in the largest connected part")
        if counts.min() < fewest_samples(dimension):
            self._lattice = self.lattice.restricted((counts >= fewest_samples(dimension))[regions])
            again = np.flatnonzero((counts < fewest_samples(dimension))[regions[homes]])
            homes = (np.cumsum((counts >= fewest_samples(dimension))[regions]) - 1)[homes]
            homes[again], attached[again] = self._attach(sites[again], spacing[again])
        attached[~has_value] &= self._holds(sites[~has_value], _GAP_SLACK)
        self._sites, self._spacing = sites[attached], spacing[attached]
        self._homes = homes[attached]
        self.regions = self.lattice.regions[self._homes]
        self.site_of_point = np.full(len(points), -1)
        self.site_of_point[candidates] = np.where(attached, np.cumsum(attached) - 1, -1)[site_of_candidate]
        if attached.all() and has_value.all():
            self.tree = wetted

    def _fill(self, samples: Floats) -> tuple[Lattice, Floats]:
        """The lattice of the fluid, and points in the hollows among the samples."""
        leaves = grow_leaves(self._samples, self._sample_spacing)
        self._voids = Voids(voids := leaves.centres[leaves.void], leaves.gaps[leaves.void])
        fluid = ~leaves.void & ((leaves.centres > samples.min(0)) & (leaves.centres < samples.max(0))).all(1)
        fluid[fluid] = self._among(leaves.centres[fluid], leaves.gaps[fluid], leaves.nearest[fluid], _NODE_SLACK)
        self._require(int(fluid.sum()), self.dimension, "cells that they surround")
        return link_leaves(leaves, fluid, self.bodies), voids[within_hull(voids, samples)]

    @property
    def sites(self) -> Floats:
        return self._sites

    @cached_property
    def spacing(self) -> Floats:
        return self._spacing * self.chart.steps(self.sites).prod(1) ** (1 / self.dimension)

    @property
    def steps(self) -> Floats:
        return self._spacing[:, None] * self.chart.steps(self.sites)

    @cached_property
    def places(self) -> Floats:
        return self.chart(self.sites)

    @cached_property
    def _place_tree(self) -> cKDTree:
        return cKDTree(self.places) if self.chart.lines else self.tree

    @property
    def lattice(self) -> Lattice:
        return self._lattice

    @staticmethod
    def _require(count: int, dimension: int, what: str) -> None:
        if count < fewest_samples(dimension):
            raise InputError(
                f"Too few points to fill a {dimension}D domain: {count} {what}, where at least "
                f"{fewest_samples(dimension)} are needed. Points on a line or a curved surface fill none."
            )

    def _attach(self, sites: Floats, spacing: Floats) -> tuple[Ints, Flags]:
        """Each site's nearest node, and whether that is near enough to give it a result."""
        nodes = quick_tree(self.chart(self.lattice.nodes))
        homes = nearest_visible(nodes, sites, self.bodies, self.chart)
        return homes, (homes >= 0) & (np.linalg.norm(self.chart(sites) - nodes.data[homes], axis=1) < _REACH * spacing)

    def _spacing_at(self, points: Floats) -> Floats:
        return self._sample_spacing[self._samples.query(self.chart(points), workers=thread_count())[1]]

    def _holds(self, points: Floats, slack: float) -> Flags:
        gaps, nearest = self._samples.query(points, workers=thread_count())
        return self._among(points, gaps, nearest, slack)

    def _among(self, points: Floats, gaps: Floats, nearest: Ints, slack: float) -> Flags:
        """`gaps` are the distances to the `nearest` samples."""
        spacing = self._sample_spacing[nearest]
        within = (gaps < _NEAR_DATA * spacing) & (self._voids.depth(points, spacing) <= slack * spacing)
        return within & ~self.bodies.inside(points)

    def nearest_site(self, points: Floats) -> Ints:
        return nearest_visible(self._place_tree, points, self.bodies, self.chart)

    def contains(self, points: Floats) -> Flags:
        return self._holds(points, _PROBE_SLACK)

    def home_nodes(self, sites: Ints) -> Ints:
        return self._homes[sites]

    def nodes_to_sites(self, vectors: Floats) -> Floats:
        offsets = self.sites - self.lattice.nodes[self._homes]
        result = vectors[self._homes]
        for component in range(self.dimension):
            slopes = self.lattice.node_vectors(self.lattice.difference @ vectors[:, component])
            result[:, component] += np.einsum("na,nak->nk", offsets, slopes[self._homes])
        return result

    def patches(self, size: int) -> list[Patches]:
        count, size = len(self.sites), min(size, len(self.sites))
        share = size / overlap(size, self.dimension)
        centres = cluster_centres(self.places, 1 if size == count else int(np.ceil(count / share)))
        covered = np.zeros(count, bool)
        groups = self._patches_at(self._in_fluid(centres), size, covered)
        while not covered.all():
            left = self.places[~covered]
            centres = cluster_centres(left, int(np.ceil(len(left) / share * _CROWDING)))
            groups += self._patches_at(left[np.unique(cKDTree(left).query(centres)[1])], size, covered)
        return groups

    def _in_fluid(self, centres: Floats) -> Floats:
        """Move the centres that are near an obstacle, or far from every site, onto the nearest site."""
        gaps, nearest = self._place_tree.query(centres)
        positions = self.chart.back(centres)
        blocked = self.obstacles.near(positions, np.linalg.norm(positions - self.sites[nearest], axis=1))
        return np.where((blocked | (gaps > _ADRIFT * self._spacing[nearest]))[:, None], self.places[nearest], centres)

    def _patches_at(self, centres: Floats, size: int, covered: Flags) -> list[Patches]:
        groups, asked = [], size
        largest = min(max(size, _LARGEST_GROWN), len(self.sites))
        while len(centres):
            narrow = np.zeros(len(centres), bool)
            for first in range(0, len(centres), chunk := max(1, _CHUNK // size)):
                part = slice(first, first + chunk)
                distances, members = self._place_tree.query(centres[part], size, workers=thread_count())
                narrow[part] = self._too_narrow(centres[part], distances, members, asked) & (size < largest)
                done = ~narrow[part]
                if done.any():
                    groups.append(self._visible(centres[part][done], distances[done], members[done], covered))
            centres, size = centres[narrow], min(2 * size, largest)
        return groups

    def _too_narrow(self, centres: Floats, distances: Floats, members: Ints, size: int) -> Flags:
        """In a stretched mesh the nearest sites lie on too few lines: such patches take more than `size`."""
        nearest = self._samples.query(centres)[1]
        smallest = self._stretched[nearest] * self._sample_spacing[nearest] * ball_radius(size, self.dimension)
        return distances[:, -1] < smallest

    def _visible(self, centres: Floats, distances: Floats, members: Ints, covered: Flags) -> Patches:
        present = np.ones(members.shape, bool)
        radii = distances[:, -1] * (RIM_MARGIN if members.shape[1] < len(self.sites) else _WHOLE_MARGIN)
        if self.regions.max() > 0:
            present = self.regions[members] == self.regions[members[:, :1]]
        # A large patch counts only where it agrees with the small ones, so it may span a hollow.
        obstacles = self.obstacles if members.shape[1] < LARGE else self.bodies
        positions, reach = self.chart.back(centres), distances[:, -1]
        if self.chart.lines and obstacles.parts:
            reach = np.linalg.norm(self.sites[members] - positions[:, None], axis=2).max(1)
        near = np.flatnonzero(obstacles.near(positions, reach))
        starts, ends = np.repeat(positions[near], members.shape[1], 0), self.sites[members[near].ravel()]
        present[near] &= ~obstacles.between(starts, ends).reshape(-1, members.shape[1])
        present[:, 0] = True
        covered[members[present & (distances <= WELL_INSIDE * radii[:, None])]] = True
        return Patches(centres, radii, members.astype(np.int32), present, np.arange(len(centres)))


def within_hull(points: Floats, cloud: Floats) -> Flags:
    """Which points lie in the convex hull of (a sample of) the cloud."""
    within = ((points > cloud.min(0)) & (points < cloud.max(0))).all(1)
    if within.any() and cloud.shape[1] > 1:
        middle, size = cloud.mean(0), np.ptp(cloud, axis=0)
        faces = ConvexHull((cloud[:: 1 + len(cloud) // 3000] - middle) / size, qhull_options="QJ").equations
        parts = np.array_split((points[within] - middle) / size, 1 + int(within.sum()) // 5000)
        within[within] = np.concatenate([(part @ faces[:, :-1].T + faces[:, -1]).max(1) < 0 for part in parts])
    return within


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """The distinct points in an order that does not depend on the input's, and each point's place in it."""
    order = np.lexsort(points.T[::-1])
    ordered = points[order]
    new = np.r_[True, (ordered[1:] != ordered[:-1]).any(1)][: len(points)]
    places = np.empty(len(points), int)
    places[order] = np.cumsum(new) - 1
    return ordered[new], places
