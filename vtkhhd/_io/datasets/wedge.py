"""Recognise the mesh of an axisymmetric simulation by its shape alone, whichever program read it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats
from .attributes import Dataset
from .blocks import cell_dimension, point_positions

FROM_WEDGE = "from_wedge"  # field data number: a slice or a recording of a wedge no longer has its shape

_ON_A_FACE = 2e-3  # of the greatest thickness: what six printed digits leave of a narrow wedge
_TAPER = 0.03  # of the same: a mesh whose thickness changes by less is an extrusion
_WIDEST = np.tan(np.radians(15))  # the half angle; OpenFOAM asks for 2.5 degrees or less
_SAMPLE = 5000  # points


class Wedge(NamedTuple):
    """Unit vectors, each with its largest component positive, and a `point` on the axis."""

    normal: Floats  # of the plane midway between the faces
    along: Floats
    outward: Floats
    point: Floats


def find_wedge(leaves: Sequence[Dataset]) -> Wedge | None:
    """A wedge is one cell thick: all its points lie on two planes that meet in the axis."""
    if not all(leaf.IsA("vtkPointSet") and cell_dimension(leaf) == 3 for leaf in leaves):
        return None
    points = np.concatenate([point_positions(leaf) for leaf in leaves])
    middle = points.mean(0)
    points -= middle
    some = points[np.random.default_rng(0).integers(len(points), size=_SAMPLE)] if len(points) > _SAMPLE else points
    # The middle plane mirrors the points, so its normal is one of their principal axes.
    for normal in (*np.eye(3), *np.linalg.eigh(points.T @ points)[1].T):
        heights = some @ normal
        flat, heights = some - heights[:, None] * normal, abs(heights)
        slope = np.linalg.lstsq(flat - flat.mean(0), heights - heights.mean(), rcond=1e-9)[0]
        level = heights.mean() - flat.mean(0) @ slope
        if (
            np.ptp(heights) > _TAPER * heights.max()
            and abs(flat @ slope + level - heights).max() < _ON_A_FACE * heights.max()
            and np.linalg.norm(slope) < _WIDEST
        ):
            normal, outward = _tidy(normal), _tidy(slope)
            return Wedge(normal, _tidy(np.cross(outward, normal)), outward, middle - level * slope / (slope @ slope))
    return None


def _tidy(vector: Floats) -> Floats:
    vector = np.where(abs(vector) > 1e-4 * abs(vector).max(), vector, 0)
    return vector / np.linalg.norm(vector) * np.sign(vector[abs(vector).argmax()]) + 0.0
