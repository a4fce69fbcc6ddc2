"""Tell a boundary layer or a wake that is too thin for the fit from spurious vectors.

Both stand out from the fit. But a layer's vectors miss it alike, lie side by side, and form a long, thin band.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..._geometry.domain import Domain
from ..._numerics.arrays import Flags, Floats

_PARTNERS = 32  # suspects: enough to reach the next line of a stretched mesh
_ALIKE = 0.9  # cosine between two errors
_STOPS = np.array([0.25, 0.5, 0.75])  # on the way between two suspects: at one alone, a third lies too often by chance
_FEWEST = 12  # in a layer; chance joins fewer
_THIN = 0.25  # of the samples in the ball round it: a cluster fills more


def in_thin_layers(domain: Domain, suspects: Flags, errors: Floats) -> Flags:
    """`errors` (site, component) are the vectors less a fit that leaves the suspects out."""
    sites, found = np.flatnonzero(suspects), np.zeros(len(suspects), bool)
    if len(sites) < _FEWEST:
        return found
    points = domain.sites[sites]
    directions = errors[sites] / (np.linalg.norm(errors[sites], axis=1, keepdims=True) + 1e-300)
    partners = cKDTree(points).query(points, min(_PARTNERS, len(sites)))[1][:, 1:]
    first, rank = np.nonzero(np.einsum("nc,nkc->nk", directions, directions[partners]) > _ALIKE)
    second = partners[first, rank]
    between = points[first] + _STOPS[:, None, None] * (points[second] - points[first])
    adjacent = suspects[domain.tree.query(between)[1]].all(0)
    graph = sparse.coo_matrix((np.ones(adjacent.sum()), (first[adjacent], second[adjacent])), (len(sites),) * 2)
    groups = connected_components(graph, directed=False)[1]
    for group in np.flatnonzero(np.bincount(groups) >= _FEWEST):
        members = points[groups == group]
        radius = np.linalg.norm(members - members.mean(0), axis=1).max()
        around = domain.tree.query_ball_point(members.mean(0), radius, return_length=True)
        found[sites[groups == group]] = len(members) < _THIN * around
    return found
