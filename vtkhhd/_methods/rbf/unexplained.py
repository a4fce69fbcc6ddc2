"""Draws of the pressure's systematic error, from the curl that the noise does not explain.

An error in the gradient that prefers no direction is as much curl-free as divergence-free (half as much in a volume).
The one part is removed and known. Turned through random angles, it stands in for the other, which stays.
"""

import numpy as np

from ..._geometry.domain import Domain
from ..._geometry.lattice import Lattice
from ..._numerics.arrays import Floats, Operator
from .trust import weighted_solver

_BLUR = 40  # passes, about three spacings: enough values for a variance
_BY_CHANCE = 2.0  # times its expected variance, that noise reaches in so few values
_TURNS = 1.0  # of the angle across the field, so that no place is spared by the shape of one error
_FEW_DRAWS = 3  # for one figure, which the whole field averages


def likely_error(domain: Domain, errors: Floats, solve: Operator | None) -> float:
    """The RMS error of a potential whose gradient has errors like `errors` (site, axis), in any direction."""
    lattice = domain.lattice
    solve = solve or weighted_solver(lattice, np.ones(len(lattice.nodes)))
    errors = turned(lattice.nodes, domain.sites_to_nodes(errors), _FEW_DRAWS)
    draws = solve(lattice.integrals(errors))[domain.home_nodes(np.arange(len(domain.regions)))]
    means = np.stack([np.bincount(domain.regions, draw) for draw in draws.T], 1) / np.bincount(domain.regions)[:, None]
    return float(np.sqrt(np.mean((draws - means[domain.regions]) ** 2)))


def unexplained_errors(lattice: Lattice, removed: Floats, count: int) -> Floats:
    """(node, axis, count) from `removed` (node, axis, draw), whose further draws are those of the noise."""
    found, dimension = removed[..., 0], removed.shape[1]
    if removed.shape[2] > 1:
        squares = (removed**2).sum(1)
        seen, noise = lattice.blurred(np.c_[squares[:, 0], squares[:, 1:].mean(1)], _BLUR).T
        found = found * np.sqrt(np.maximum(1 - _BY_CHANCE * noise / (seen + 1e-300), 0))[:, None]
    return turned(lattice.nodes, found, count) * np.sqrt(dimension / (dimension - 1))


def turned(points: Floats, vectors: Floats, count: int) -> Floats:
    """(point, axis, count): the vectors, turned through angles that change slowly from place to place."""
    generator, dimension = np.random.default_rng(0), points.shape[1]
    places = (points - points.mean(0)) / np.ptp(points, axis=0).max()
    waves = _TURNS * generator.standard_normal((dimension, count)) / np.sqrt(dimension)
    angles = 2 * np.pi * (places @ waves + np.arange(count) / count)[:, None]
    if dimension == 2:
        along, across = np.zeros(1), (vectors[:, ::-1] * [-1, 1])[..., None]
    else:
        axes = generator.standard_normal((3, count))
        axes /= np.linalg.norm(axes, axis=0)
        along, across = (vectors @ axes)[:, None] * axes, np.cross(axes[None], vectors[..., None], axis=1)
    return along + np.cos(angles) * (vectors[..., None] - along) + np.sin(angles) * across
