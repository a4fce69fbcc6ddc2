"""Recognise samples that lie in parallel planes, or along parallel profiles, far apart."""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats, Ints
from .obstacles import quick_tree

APART = 2  # spacings within a layer, from one layer to the next; a cloud's round patches cope with less
_THICKEST = 1.5  # RMS spacings; a thicker slab is a volume of its own
_SMALLEST = 0.02  # of the fullest layer; fewer points are strays
_STRAYS = 0.05  # the most that may lie in no layer
_FEWEST = 4  # points in a layer
_FLAT = 0.6  # the neighbours' spread across a layer, over their mean spread, at most
_WIDENINGS = (1, 4, 16)  # of the neighbourhoods, in points
_AS_THIN, _BLUR = 1.2, 0.02  # layers within this factor, and these spacings, of their thinnest need no turning
_COLUMNS = (0.03, 0.2, 1)  # shares of the points, each about what the last one's normal is good for
_ALIGNED = 0.8  # how well the directions to the nearest neighbours must agree, from 0 to 1, to be a grid's
_PROBES = 200  # neighbourhoods that are looked at
_SAMPLE = 200_000  # points; thinning more would hide how much denser a layer is than the stack


@dataclass(frozen=True)
class Layers:
    """Planes normal to `axis`, or in 2D lines. `spacing` is the typical one within them."""

    axis: int
    positions: Floats
    spacing: float

    def of(self, points: Floats) -> Ints:
        """The layer nearest to each point."""
        return np.searchsorted((self.positions[1:] + self.positions[:-1]) / 2, points[:, self.axis])

    def split(self, points: Floats) -> list[Floats]:
        """Each layer's points, without the coordinate across the layers."""
        layer = self.of(points)
        ends = np.cumsum(np.bincount(layer, minlength=len(self.positions)))
        return np.split(np.delete(points, self.axis, 1)[np.argsort(layer, kind="stable")], ends[:-1])


def find_layers(points: Floats) -> Layers | None:
    """The layers normal to a coordinate axis, if there are any."""
    points = _some(points)
    gaps = [np.diff(np.sort(coordinate)) for coordinate in points.T]
    # Layers leave most of their axis empty, which is much quicker to check than the spacing.
    axes = [a for a, gap in enumerate(gaps) if gap[gap > APART * gap.mean()].sum() > gap.sum() / 2]
    spacing = _spacing(_neighbours(points)) if axes else 0.0
    found = [Layers(a, at, spacing) for a in axes if (at := _positions(points[:, a], spacing)) is not None]
    return min(found, key=lambda layers: len(layers.positions), default=None)


def stack_axes(points: Floats) -> Floats | None:
    """Right-handed axes with the first normal to oblique layers, and the others along their grids if they have any."""
    points = _some(points)
    offsets, dimension = _neighbours(points, _WIDENINGS[-1]), points.shape[1]
    spacing = _spacing(offsets)
    # Thick layers look flat only from a distance, and close ones only from nearby.
    flatness, normal = min((_flatness(offsets[:, : 4 * (dimension - 1) * w]) for w in _WIDENINGS), key=lambda s: s[0])
    if flatness > _FLAT:
        return None
    # The neighbours' normal is too rough to part wide layers. A column along it, ever wider, sharpens it.
    middle = points[np.linalg.norm(points - np.median(points, 0), axis=1).argmin()]
    aside = np.linalg.norm((points - middle) - np.outer((points - middle) @ normal, normal), axis=1)
    for share in _COLUMNS:
        column = points[aside <= np.quantile(aside, share)]
        if (positions := _positions(column @ normal, spacing)) is not None:
            layer = Layers(0, positions, spacing).of(column @ normal[:, None])
            own = abs(column @ normal - positions[layer]) < np.median(np.diff(positions)) / 4  # not strays
            column, layer = column[own], np.unique(layer[own], return_inverse=True)[1]
            means = np.stack([np.bincount(layer, x) / np.bincount(layer) for x in column.T], 1)
            normal = np.linalg.svd(column - means[layer], full_matrices=False)[2][-1]
    if (thickness := _thickness(points @ normal, spacing)) == np.inf:
        return None
    if min(_thickness(x, spacing) for x in points.T) <= _AS_THIN * thickness + _BLUR * spacing:
        return None
    normal *= np.sign(normal[abs(normal).argmax()])
    if dimension == 2:
        return np.array([normal, [-normal[1], normal[0]]])
    first = np.cross(normal, np.eye(3)[abs(normal).argmin()])
    first /= np.linalg.norm(first)
    second = np.cross(normal, first)
    fourfold = np.exp(4j * np.angle(offsets[:, 0] @ (first + 1j * second)))  # the same for a grid's four directions
    mean = fourfold.mean()
    angle = (np.angle(mean) + np.median(np.angle(fourfold / mean))) / 4 if abs(mean) > _ALIGNED else 0
    first = np.cos(angle) * first + np.sin(angle) * second
    return np.array([normal, first, np.cross(normal, first)])


def _some(points: Floats) -> Floats:
    return points if len(points) <= _SAMPLE else points[np.random.default_rng(0).permutation(len(points))[:_SAMPLE]]


def _flatness(offsets: Floats) -> tuple[float, Floats]:
    """How flat the neighbourhoods are, from 0 for parallel planes to 1 for no common direction, and their normal."""
    offsets = offsets - offsets.mean(1, keepdims=True)
    offsets /= np.maximum(np.linalg.norm(offsets, axis=(1, 2), keepdims=True), 1e-300)
    spreads, directions = np.linalg.eigh(np.einsum("pka,pkb->ab", offsets, offsets))
    return spreads[0] / max(spreads.mean(), 1e-300), directions[:, 0]


def _neighbours(points: Floats, widening: int = 1) -> Floats:
    """(probe, neighbour, axis): the offsets of the nearest few, round points chosen whatever their order."""
    order = np.argsort(points @ np.sqrt([2, 3, 5])[: points.shape[1]])
    probes = points[order[np.random.default_rng(0).integers(len(points), size=_PROBES)]]
    count = min(4 * (points.shape[1] - 1) * widening, len(points) - 1)
    return points[quick_tree(points).query(probes, range(2, count + 2))[1]] - probes[:, None]


def _spacing(offsets: Floats) -> float:
    """Within a layer, the fourth neighbour on a line is two spacings off, and the eighth in a plane 1.5."""
    farthest = offsets[:, : 4 * (offsets.shape[2] - 1)][:, -1]
    return float(np.median(np.linalg.norm(farthest, axis=1))) / (2 if offsets.shape[2] == 2 else 1.5)


def _thickness(heights: Floats, spacing: float) -> float:
    """The median distance from a point to its layer; infinite if there are no layers."""
    if (positions := _positions(heights, spacing)) is None:
        return np.inf
    return float(np.median(abs(heights - positions[Layers(0, positions, spacing).of(heights[:, None])])))


def _positions(heights: Floats, spacing: float) -> Floats | None:
    """Where the heights gather, if they do so in thin layers far apart."""
    heights, thickness = np.sort(heights), 0.0
    for _ in range(2):  # the second time, a thick layer takes in its outlying points
        group = np.r_[0, np.cumsum(np.diff(heights) > spacing / 2 + min(thickness, spacing))]
        counts = np.bincount(group)
        means = np.bincount(group, heights) / counts
        thickness = np.sqrt(np.mean((heights - means[group]) ** 2))
    full = counts >= max(_SMALLEST * counts.max(), _FEWEST)
    if full.sum() < 2 or counts[~full].sum() > _STRAYS * len(heights):
        return None
    apart = np.median(np.diff(means[full]))
    return means[full] if apart > APART * (spacing + 2 * thickness) and thickness < _THICKEST * spacing else None
