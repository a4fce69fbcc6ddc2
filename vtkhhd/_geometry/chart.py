"""Coordinates in which the samples are about equally far apart every way, so that patches can be round."""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats
from .grid_lattice import is_even


@dataclass(frozen=True)
class Chart:
    """Each coordinate counts the `lines` of its axis, and is linear between them. Without lines nothing changes."""

    lines: tuple[Floats, ...] = ()

    def __call__(self, points: Floats) -> Floats:
        columns = [_extended(points[:, a], lines, np.arange(len(lines))) for a, lines in enumerate(self.lines)]
        return np.stack(columns, 1) if columns else points

    def back(self, places: Floats) -> Floats:
        columns = [_extended(places[:, a], np.arange(len(lines)), lines) for a, lines in enumerate(self.lines)]
        return np.stack(columns, 1) if columns else places

    def steps(self, points: Floats) -> Floats:
        """(point or 1, axis): the length of one unit of the chart."""
        if is_even(self.lines):
            return np.array([[lines[1] - lines[0] for lines in self.lines] or np.ones(points.shape[1])])
        return np.stack([1 / np.interp(points[:, a], x, 1 / np.gradient(x)) for a, x in enumerate(self.lines)], 1)


def _extended(x: Floats, known: Floats, values: Floats) -> Floats:
    """Linear interpolation that carries on past the ends."""
    i = np.clip(np.searchsorted(known, x) - 1, 0, len(known) - 2)
    return values[i] + (x - known[i]) * (values[i + 1] - values[i]) / (known[i + 1] - known[i])
