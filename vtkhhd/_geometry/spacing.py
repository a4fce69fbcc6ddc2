"""How far apart scattered samples are, place by place."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats
from .._numerics.threads import thread_count
from .obstacles import quick_tree

_UNIT_BALL = {2: np.pi, 3: 4 * np.pi / 3}
_STRETCHED = 1.35  # the widest step over the mean spacing; random points stay below it
_FARTHEST = 64  # times the usual number of neighbours
_NEIGHBOURS = 12  # for each dimension: enough that the spacing of random points scatters by a tenth
_PROBE_EVERY, _FEW = 8, 500  # neighbourhoods overlap, so only a small cloud is probed at every point


def ball_radius(count: int, dimension: int) -> float:
    """The radius, in spacings, of a ball that holds `count` samples."""
    return float((count / _UNIT_BALL[dimension]) ** (1 / dimension))


def local_spacing(tree: cKDTree) -> tuple[Floats, Flags]:
    """The spacing round each sample, and where it is that of a stretched mesh: its cells' long side."""
    count = min(_NEIGHBOURS * tree.m, tree.n)
    probes = tree.data[np.sort(tree.indices[:: _PROBE_EVERY if tree.n > _FEW else 1])]
    distances, neighbours = tree.query(probes, range(1, count + 1), workers=thread_count())
    steps, left, members = np.zeros(len(probes)), np.arange(len(probes)), neighbours
    while True:
        for first in range(0, len(left), chunk := 1 + 1_000_000 // members.shape[1]):
            part = slice(first, first + chunk)
            steps[left[part]] = _widest_step(tree.data[members[part, 1:]] - probes[left[part], None])
        left, more = left[np.isinf(steps[left])], 4 * members.shape[1]
        if not len(left) or more > min(tree.n, _FARTHEST * count) or _is_a_sheet(tree, distances[left, -1]):
            break
        members = tree.query(probes[left], more, workers=thread_count())[1]
    steps[left] = 0
    nearest_probe = quick_tree(probes).query(tree.data, workers=thread_count())[1]
    # The median over the neighbours keeps a stray sample from making the empty space round it look seeded.
    mean, widest = (np.median(each[nearest_probe][neighbours], 1) for each in (distances[:, -1], steps))
    mean /= ball_radius(count, tree.m)
    stretched = widest > _STRETCHED * mean
    return np.where(stretched, widest / _STRETCHED, mean)[nearest_probe], stretched[nearest_probe]


def spacing_on_a_line(positions: Floats) -> Floats:
    """The upper quartile of the steps round each position: hardly more than their mean, and blind to one hole."""
    order, spacing = np.argsort(positions), np.empty(len(positions))
    steps = ndimage.percentile_filter(np.diff(positions[order]), 75, 2 * _NEIGHBOURS + 1, mode="mirror")
    spacing[order] = np.r_[steps, steps[-1]]
    return spacing


def _widest_step(offsets: Floats) -> Floats:
    """How far it is to the next sample, along the principal direction of the nearest few in which it is farthest."""
    nearest = offsets[:, : 3 * offsets.shape[2]]
    directions = np.linalg.eigh(nearest.transpose(0, 2, 1) @ nearest)[1]
    squares = np.einsum("nka,nka->nk", offsets, offsets)
    in_cone = (offsets @ directions) ** 2 > squares[:, :, None] / offsets.shape[2]
    first = np.take_along_axis(squares, in_cone.argmax(1), 1)
    return np.sqrt(np.where(in_cone.any(1), first, np.inf).max(1))


def _is_a_sheet(tree: cKDTree, radii: Floats) -> bool:
    """Whether neighbourhoods are flat because the whole cloud is."""
    thickness = np.sqrt(12 * np.linalg.eigvalsh(np.cov(tree.data[:: 1 + tree.n // 2000].T))[0])
    return bool(thickness < np.median(radii))
