"""Tell bodies from gaps among the points that hold no measurement."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats

WIDEST_GAP = 5  # in spacings: under half a patch, so that a fit bridges it
_CHANCE = 0.01  # of taking one run of dropouts, in the whole field, for a thin body
_PERCOLATING = 0.8  # as the growth of a run nears 1, dropouts join up across the whole field
_BRANCHING = {2: 2.5, 3: 3.3}  # the ways in which a run of dropouts on a grid can go on outwards
_CLOUD_BRANCHING = 1.5  # the same among scattered points, for each dimension
_SURROUNDED = 0.75  # a blank point with this share of blank neighbours is in a body, and no dropout
_WIDEST_CORE = {2: 3.2, 3: 1.6}  # times the widest gap: what a fit to the vectors round it still bridges
_ENCLOSED = 0.1  # the mean of a rim's normals, which is larger for a hole that the view's edge cuts
_CIRCLING = 0.85  # of the velocity on the rim, less its mean; a stream round a body gives next to none
_VORTICAL = 0.2  # the circulation grows as this power of the radius at about 1.7 core radii of a Lamb-Oseen vortex
_RING = 1.5  # spacings to the farthest of those neighbours


def _longest_chance_run(dropout: float, count: int, branching: float) -> float:
    """How far random dropouts chain up, each with `branching` ways on: n in count (dropout branching)^n = chance."""
    growth = dropout * branching
    if growth >= _PERCOLATING:
        return np.inf
    return float(np.log(_CHANCE / count) / np.log(growth)) if growth > 0 else 0.0


def solid_nodes(missing: Flags, widest_gap: int) -> Flags:
    """The `missing` nodes of a grid that form bodies: clusters too wide to fill and too long to be chance."""
    if not missing.any() or widest_gap == 0:
        return missing.copy()
    dimension = missing.ndim
    # Sheets in 3D hold together by their faces; an oblique line in 2D only by its corners.
    touching = ndimage.generate_binary_structure(dimension, 2 if dimension == 2 else 1)
    labels = ndimage.label(missing, touching)[0]
    boxes = ndimage.find_objects(labels)
    extents = np.array([0, *(max(side.stop - side.start for side in box) for box in boxes)])
    thick = _opening(missing, [min(3, size) for size in missing.shape])
    dropout = float(missing[~thick].mean()) if not thick.all() else 0.0
    longest = _longest_chance_run(dropout, missing.size, _BRANCHING[dimension])
    solid = (extents > max(widest_gap, longest))[labels]
    if longest > widest_gap:
        # Among so many dropouts only solid blocks and straight runs stand out.
        run = max(widest_gap + 1, int(min(_longest_chance_run(dropout, missing.size, 1), 1e6)) + 1)
        side = max(2, int(np.ceil(run ** (1 / dimension))))
        blocks = _opening(missing, [min(side, size) for size in missing.shape])
        labels = ndimage.label(blocks)[0]
        wide = [max(s.stop - s.start for s in box) > widest_gap for box in ndimage.find_objects(labels)]
        solid |= np.array([False, *wide])[labels]
        for axis in range(dimension):
            solid |= _opening(missing, [run if a == axis else 1 for a in range(dimension)])
    return solid


def lasting_solid(missing: Flags, lasting: Flags, widest_gap: int) -> Flags:
    """As `solid_nodes`, but a frame's own dropouts beside a body stay gaps, unless there are too many for chance."""
    solid = solid_nodes(missing, widest_gap)
    passing = missing & ~lasting
    if not (solid & passing).any() or widest_gap == 0:
        return solid
    steady = solid_nodes(lasting, widest_gap)
    steady |= solid_nodes(passing, widest_gap) if (solid & passing).sum() > widest_gap else False
    rim = ndimage.maximum_filter(steady, 3) & ~steady
    chance = passing[~solid].mean() * rim.sum() if not solid.all() else 0
    return steady & solid if (solid & ~steady).sum() <= 2 * chance + 5 * np.sqrt(chance) else solid


def vortex_cores(solid: Flags, body: Flags, velocity: Floats, widest_gap: int) -> Flags:
    """The small `solid` clusters that the flow circles: a vortex flings out its tracers, and leaves a gap."""
    cores, dimension = np.zeros_like(solid), solid.ndim
    labels = ndimage.label(solid, np.ones((3,) * dimension))[0]
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if np.sort([side.stop - side.start for side in box])[1] > _WIDEST_CORE[dimension] * widest_gap:
            continue
        box = tuple(slice(max(side.start - 4, 0), side.stop + 4) for side in box)
        hole = labels[box] == label
        if not (body[box] & ndimage.binary_dilation(hole)).any() and _is_circled(hole, velocity[box]):
            cores[box] |= hole
    return cores


def _is_circled(hole: Flags, velocity: Floats) -> bool:
    """With vorticity at its rim. Round a spinning body, or a core that is lost whole, the circulation is constant."""
    depth = ndimage.distance_transform_edt(~hole)
    outward = np.stack(np.gradient(ndimage.gaussian_filter(depth, 1, mode="nearest")), -1)
    outward /= np.linalg.norm(outward, axis=-1, keepdims=True) + 1e-300
    known = np.isfinite(velocity).all(-1)
    swirls: list[Floats] = []
    for ring in ((depth > 0) & (depth < 1.5) & known, (depth > 2) & (depth < 3.5) & known):
        if not ring.any() or np.linalg.norm(outward[ring].mean(0)) > _ENCLOSED:
            return False
        around = velocity[ring] - velocity[ring].mean(0)
        turning = outward[ring].T @ around / len(around)
        swirl = np.linalg.norm(turning - turning.T) / np.sqrt(2)
        if not swirls and swirl <= _CIRCLING * np.linalg.norm(around, axis=1).mean():
            return False
        swirls.append(np.r_[swirl, np.linalg.norm(np.argwhere(ring) - np.argwhere(hole).mean(0), axis=1).mean()])
    speeds, radii = swirls[1] / swirls[0]
    return bool(speeds * radii > radii**_VORTICAL)


def _opening(flags: Flags, box: list[int]) -> Flags:
    """The union of all boxes of that shape that fit in `flags`."""
    shrunk = ndimage.minimum_filter(flags, box, mode="constant")
    return ndimage.maximum_filter(shrunk, box, mode="constant", origin=[size % 2 - 1 for size in box])


def solid_points(points: Floats, missing: Flags, widest_gap: int) -> Flags:
    """The `missing` points of a cloud that form bodies: long chains of neighbours."""
    blank = np.flatnonzero(missing)
    if not len(blank) or widest_gap == 0:
        return missing.copy()
    dimension = points.shape[1]
    count = min(4 * dimension + 1, len(points))
    distances, neighbours = cKDTree(points).query(points[blank], range(1, count + 1))
    linked = missing[neighbours]
    dropout = np.mean(missing) * np.mean(linked[:, 1:].mean(1) < _SURROUNDED)
    longest = _longest_chance_run(float(dropout), len(points), _CLOUD_BRANCHING * dimension)
    if not np.isfinite(longest):
        linked &= linked.all(1, keepdims=True)
        longest = 2 * widest_gap
    rows = np.broadcast_to(np.arange(len(blank))[:, None], linked.shape)[linked]
    columns = np.searchsorted(blank, neighbours[linked])
    graph = sparse.coo_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(blank),) * 2)
    clusters, labels = connected_components(graph, directed=False)
    index = np.arange(clusters)
    spans = [ndimage.maximum(x, labels, index) - ndimage.minimum(x, labels, index) for x in points[blank].T]
    spacings = ndimage.mean(distances[:, -1], labels, index) / _RING
    solid = np.zeros(len(points), bool)
    solid[blank] = (np.max(spans, 0) > max(widest_gap, longest) * spacings)[labels]
    return solid
