"""Where the kernels go: Halton points inside the data's domain, and a thinned copy of its boundary."""

import numpy as np
from scipy.spatial import cKDTree

from ..._errors import InputError
from ..._numerics.arrays import Floats, Ints

_MOST_BATCHES = 200


def halton_centres(points: Floats, boundary: Floats, normals: Floats, count: int) -> Floats:
    """`count` Halton points that have data close by and are not beyond the boundary."""
    # Imported here because scipy.stats takes longer to load than all the rest.
    from scipy.stats import qmc

    dimension = points.shape[1]
    data, edge = cKDTree(points), cKDTree(boundary)
    reach = data.query(points, 2 * dimension + 1)[0][:, -1]
    low, high = points.min(0), points.max(0)
    sequence = qmc.Halton(dimension, scramble=False)
    centres = np.zeros((0, dimension))
    for _ in range(_MOST_BATCHES):
        candidates = low + (high - low) * sequence.random(2 * count)
        distance, nearest = data.query(candidates, distance_upper_bound=reach.max())
        candidates, distance, nearest = (a[np.isfinite(distance)] for a in (candidates, distance, nearest))
        to_edge, foot = edge.query(candidates)
        beyond = ((candidates - boundary[foot]) * normals[foot]).sum(1) > 0
        inside = (distance < reach[nearest]) & ~(beyond & (to_edge < 2 * reach[nearest]))
        centres = np.r_[centres, candidates[inside]]
        if len(centres) >= count:
            return centres[:count]
    raise InputError(
        "The points fill almost none of their bounding box, so rbf-hhd-dense cannot place its centres. "
        "Remove stray points, or use rbf-hhd."
    )


def typical_gap(points: Floats) -> float:
    """The usual distance from a point to its neighbours: the step, on a grid."""
    neighbours = min(2 * points.shape[1], len(points) - 1)
    return float(np.median(cKDTree(points).query(points, neighbours + 1)[0][:, -1]))


def thinned(points: Floats, normals: Floats, gap: float) -> Ints:
    """A subset with no two points within `gap`, unless they face different ways, as at a corner."""
    tree = cKDTree(points)
    kept, covered = [], np.zeros(len(points), bool)
    for index in range(len(points)):
        if not covered[index]:
            kept.append(index)
            near = np.array(tree.query_ball_point(points[index], gap))
            covered[near[normals[near] @ normals[index] > 0.5]] = True
    return np.array(kept)
