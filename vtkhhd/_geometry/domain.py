"""What the engine needs to know about a set of samples, on a grid or scattered."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.threads import thread_count
from .chart import Chart
from .lattice import Lattice
from .obstacles import Obstacles
from .patches import Patches
from .symmetry import Symmetry

_CANDIDATES = (6, 32)  # neighbours tried, twice as many in 3D: a few suffice, except deep in a corner
_THIN = 3.1  # spacings between two faces of a body that hides two rows of nodes
_MUCH_OF_THE_RIM = 0.05  # more than the tips of a thick body make up


def fewest_samples(dimension: int) -> int:
    """The smallest region worth a result: twice the terms of a quadratic."""
    return (dimension + 1) * (dimension + 2)


class Domain(ABC):
    """The fluid, and the samples in it: `sites`. A gap is a site without a measurement."""

    dimension: int
    site_of_point: Ints  # for each input point; -1 in a body or outside the fluid
    regions: Ints  # of each site
    bodies: Obstacles
    obstacles: Obstacles  # the bodies, and any hollows in the data
    nodes_are_sites: bool
    layer_count: int | None = None  # if the samples lie in planes or profiles far apart
    symmetry: Symmetry | None = None  # the axis, if the plane stands for a flow about one
    chart = Chart()  # in which patches are round

    def __init__(self) -> None:
        self.cache: dict[Any, Any] = {}  # what higher layers derive from the geometry alone

    @property
    @abstractmethod
    def sites(self) -> Floats:
        """(site, axis)."""

    @property
    @abstractmethod
    def spacing(self) -> Floats:
        """The local distance between sites."""

    @property
    @abstractmethod
    def steps(self) -> Floats:
        """(site or 1, axis): that distance along each axis."""

    @property
    @abstractmethod
    def places(self) -> Floats:
        """The sites in the chart."""

    @property
    @abstractmethod
    def lattice(self) -> Lattice: ...

    @cached_property
    def cuts_thinly(self) -> bool:
        """Whether the fluid faces itself across a body only a few spacings thick, or falls into regions."""
        lattice = self.lattice
        nodes, sides = (
            lattice.nodes[lattice.rim],
            np.diff(lattice.open_sides[lattice.rim].astype(int))[..., 0],
        )
        first, second = cKDTree(nodes).query_pairs(_THIN * np.median(self.spacing), output_type="ndarray").T
        across = nodes[second] - nodes[first]
        facing = ((sides[first] * sides[second] < 0) & (sides[first] * across > 0)).any(1)
        return bool(self.regions.max() > 0 or len(np.unique(first[facing])) > _MUCH_OF_THE_RIM * len(nodes))

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.sites)

    @abstractmethod
    def patches(self, size: int) -> list[Patches]:
        """Patches of about `size` sites that cover the domain and do not reach through walls."""

    @abstractmethod
    def contains(self, points: Floats) -> Flags:
        """Whether each point lies in the measured fluid."""

    @abstractmethod
    def nodes_to_sites(self, vectors: Floats) -> Floats:
        """Interpolate (node, axis, k) to (site, axis, k)."""

    @cached_property
    def node_sites(self) -> Ints:
        """The site nearest to each node of the lattice."""
        sites = self.nearest_site(self.lattice.nodes)
        sites[sites < 0] = self.tree.query(self.lattice.nodes[sites < 0])[1]
        return sites

    def sites_to_nodes(self, values: Floats) -> Floats:
        return values if self.nodes_are_sites else values[self.node_sites]

    def home_nodes(self, sites: Ints) -> Ints:
        """The lattice node nearest to each site."""
        return sites

    def spacings_from(self, sites: Ints, points: Floats) -> Floats:
        """How far each point lies from its site, in the local steps along each axis."""
        steps = np.broadcast_to(self.steps, self.sites.shape)[sites]
        return np.linalg.norm((points - self.sites[sites]) / steps, axis=1)

    def nearest_site(self, points: Floats) -> Ints:
        """The nearest site that no wall hides from each point; -1 if there is none."""
        return nearest_visible(self.tree, points, self.bodies)

    def neighbours(self, sites: Ints, count: int) -> Ints:
        """(site, count) other sites near each, nearest first; -1 where there are too few."""
        found = self.tree.query(self.sites[sites], range(2, count + 2), workers=thread_count())[1]
        return np.where(found < len(self.sites), found, -1)

    @cached_property
    def _point_of_site(self) -> Ints | None:
        """-1 for a site without a point. None if points repeat."""
        points = np.full(len(self.regions) + 1, -1)
        points[self.site_of_point] = np.arange(len(self.site_of_point))
        repeated = np.count_nonzero(points[:-1] >= 0) < np.count_nonzero(self.site_of_point >= 0)
        return None if repeated else points[:-1]

    def gather(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Weighted means and weights at the sites, of values (point, ...) at the input's points."""
        if self._point_of_site is not None:
            weights = weights.take(self._point_of_site) * (self._point_of_site >= 0)
            means = values.take(self._point_of_site, 0).astype(float, copy=False)
            means[weights == 0] = 0
            return means, weights
        used = np.flatnonzero((self.site_of_point >= 0) & (weights > 0))
        sites, count = self.site_of_point[used], len(self.regions)
        means = np.zeros((count, *values.shape[1:]))
        repeats = np.bincount(sites, minlength=count)
        totals = np.bincount(sites, weights[used], count)
        shares = (weights[used] / totals[sites]).reshape(-1, *[1] * (values.ndim - 1))
        np.add.at(means, sites, shares * values[used])
        # Repeated points are mostly copies, which say no more than one does.
        return means, totals / np.maximum(repeats, 1)

    def scatter(self, values: Floats, fill: float = np.nan) -> Floats:
        """Values at the input's points, from values at the sites."""
        result = values.take(self.site_of_point, 0)
        result[self.site_of_point < 0] = fill
        return result


def nearest_visible(tree: cKDTree, points: Floats, obstacles: Obstacles, chart: Chart = Domain.chart) -> Ints:
    """For each point, the nearest of the tree's (in the `chart`) that no obstacle hides, or -1."""
    places = chart(points)
    nearest = tree.query(places, workers=thread_count())[1]
    hidden = np.flatnonzero(obstacles.between(points, chart.back(tree.data[nearest])))
    for count in (min(each * (tree.m - 1), tree.n) for each in _CANDIDATES):
        if not len(hidden):
            break
        candidates = tree.query(places[hidden], range(1, count + 1))[1]
        starts = np.repeat(points[hidden], count, 0)
        clear = ~obstacles.between(starts, chart.back(tree.data[candidates.ravel()])).reshape(-1, count)
        first = candidates[np.arange(len(hidden)), clear.argmax(1)]
        nearest[hidden] = np.where(clear.any(1), first, -1)
        hidden = hidden[~clear.any(1)]
    return nearest
