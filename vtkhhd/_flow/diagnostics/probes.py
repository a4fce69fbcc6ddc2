"""A few hundred small fits spread over the domain. They give any field's divergence and curl at almost no cost."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints

_COUNT = 256  # their means are then good to about a tenth
_SIZE = {2: 37, 3: 57}  # whole shells of a grid, which cut a slope's noise some ten times
WIDE_SIZE = {2: 177, 3: 251}  # wider than the noise that overlapping windows share, but blind to fine detail
_RIDGE = 1e-6  # for terms that a thin domain does not determine
_UNDETERMINED = 0.01  # the error in the slopes of a linear field


@dataclass(frozen=True)
class Probes:
    sites: Ints  # (probe, member)
    weights: Floats  # (probe, axis, member): from values to slopes

    def slopes(self, values: Floats) -> Floats:
        """(probe, ..., axis) from values (site, ...)."""
        members = values[self.sites].reshape(*self.sites.shape, -1)
        return (self.weights @ members).transpose(0, 2, 1).reshape(len(members), *values.shape[1:], -1)

    def means(self, values: Floats) -> Floats:
        """(probe, component) from values (site, component)."""
        return np.ones(self.sites.shape[1]) @ values.take(self.sites, 0) / self.sites.shape[1]

    def due_to_one_vector(self, divergence: Floats, scale: Floats) -> float:
        """The most of its sum of squares that an error at one site explains. `scale` has weighted each probe."""
        effects = self.weights.transpose(0, 2, 1) * scale[:, None, None]
        effects /= abs(effects).max() or 1
        sites, places = np.unique(self.sites.ravel(), return_inverse=True)
        places, axes = places.reshape(self.sites.shape), effects.shape[2]
        pulls, normal = np.zeros((len(sites), axes, 1)), np.tile(_RIDGE * np.eye(axes), (len(sites), 1, 1))
        np.add.at(pulls, places, effects[..., None] * divergence[:, None, None, None])
        np.add.at(normal, places, effects[..., None] * effects[..., None, :])
        return float((pulls * np.linalg.solve(normal, pulls)).sum((1, 2)).max())

    @property
    def gains(self) -> Floats:
        """(probe, axis): the deviation of a slope over that of white noise."""
        return np.linalg.norm(self.weights, axis=2)


def probes_of(domain: Domain, wide: bool = False) -> Probes:
    if (Probes, wide) not in domain.cache:
        count, size = len(domain.regions), (WIDE_SIZE if wide else _SIZE)[domain.dimension]
        centres = np.random.default_rng(0).choice(count, min(count, _COUNT), replace=False)
        sites = np.c_[centres, neighbours(domain, centres, min(size, count) - 1)]
        present = (sites >= 0) & (domain.regions[sites] == domain.regions[centres, None])
        sites = np.where(present, sites, centres[:, None])
        weights = _slope_weights(domain.sites[sites], present * 1.0)
        sound = weights.any((1, 2)) | ~weights.any()
        domain.cache[Probes, wide] = Probes(sites[sound], weights[sound])
    return domain.cache[Probes, wide]


def neighbours(domain: Domain, sites: Ints, count: int) -> Ints:
    """On every side, also where the samples lie in planes or profiles far apart."""
    if not domain.layer_count:
        return domain.neighbours(sites, count)
    if neighbours not in domain.cache:
        domain.cache[neighbours] = cKDTree(domain.places)
    return domain.cache[neighbours].query(domain.places[sites], range(2, count + 2))[1]


def _slope_weights(points: Floats, present: Floats) -> Floats:
    """Those of a quadratic, at the centroid. Zero where the points do not determine every slope, as on a line."""
    shares = present / present.sum(1, keepdims=True)
    offsets = points - shares[:, None] @ points
    scales = np.sqrt(shares[:, None] @ offsets**2)
    scales = np.where(scales > 1e-6 * scales.max(2, keepdims=True), scales, np.inf)
    offsets, (first, second) = offsets / scales, np.triu_indices(points.shape[2])
    terms = np.concatenate([offsets, np.ones_like(offsets[..., :1]), offsets[..., first] * offsets[..., second]], 2)
    weighted = terms.transpose(0, 2, 1) * shares[:, None]
    solved = np.linalg.inv(weighted @ terms + _RIDGE * np.eye(terms.shape[2]))[:, : points.shape[2]] @ weighted
    determined = abs(solved @ offsets - np.eye(points.shape[2])).max((1, 2), keepdims=True) < _UNDETERMINED
    return solved * determined / scales.transpose(0, 2, 1)


def levelled(values: Floats) -> Floats:
    """A weight for each row, such that a few very large rows, as at a wall, cannot outvote the rest."""
    squares = (values.reshape(len(values), -1) ** 2).sum(1)
    return 1 / np.sqrt(squares + np.quantile(squares, 0.9) + 1e-300)
