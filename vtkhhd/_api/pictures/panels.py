"""Draw a scalar over a plane, or over the middle slice of a volume, without a display."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure  # pyplot would want a display

from ..._errors import InputError
from ..._io import check_output
from ..._io.atomic import atomic_path
from ..._numerics.arrays import Flags, Floats
from ..._studies.simulation.mesh import plane_axes, plane_normal, triangulate

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff")
_MOST_POINTS = 300_000  # more than a picture has pixels for


def check_picture(path: str | os.PathLike[str]) -> None:
    check_output(path, _SUFFIXES)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    check_picture(path)
    with atomic_path(Path(path)) as temporary:
        figure.savefig(temporary, dpi=130, bbox_inches="tight")


class Section:
    """The plane in which to draw values at `positions`, of which the `known` ones matter."""

    def __init__(self, positions: Floats, known: Flags, unit: str) -> None:
        shown, axes, self.where = _section(positions, known)
        self._shown = np.flatnonzero(shown)
        if len(self._shown) > _MOST_POINTS:
            self._shown = np.random.default_rng(0).choice(self._shown, _MOST_POINTS, replace=False)
        self._flat = positions[self._shown] @ axes[:2].T
        self._triangles = _triangles(self._flat)
        self.labels = [_axis_name(axis) + (f" ({unit})" if unit else "") for axis in axes[:2]]
        width, height = np.ptp(self._flat, axis=0)
        self.aspect = float(np.clip(height / width, 0.15, 1.6)) if width > 0 else 1.0

    def shown(self, values: Floats) -> Floats:
        return values[self._shown]

    def draw(self, panel: Any, values: Floats, title: str, label: str, **colours: Any) -> None:
        values = self.shown(values)
        whole = self._triangles[np.isfinite(values[self._triangles]).all(axis=1)]
        if len(whole):
            drawn = panel.tripcolor(*self._flat.T, np.nan_to_num(values), triangles=whole, shading="gouraud", **colours)
            panel.margins(0)
        else:
            drawn = panel.scatter(*self._flat.T, c=values, s=12, **colours)
        drawn.set_rasterized(True)
        panel.set(title=title, xlabel=self.labels[0], aspect="equal" if len(whole) else "auto", facecolor="0.8")
        panel.locator_params(nbins=6)
        bar = panel.figure.colorbar(drawn, ax=panel, location="bottom", aspect=30, extend="both", label=label)
        bar.ax.locator_params(nbins=5)


def _section(positions: Floats, compared: Flags) -> tuple[Flags, Floats, str]:
    """The points to draw, the axes of their plane, and words for where it lies."""
    placed = np.isfinite(positions.sum(axis=1))
    normal = plane_normal(positions[placed])
    if normal is not None:
        return placed, plane_axes(normal), ""
    inside = positions[compared]
    across = 2 - int(np.ptp(inside, axis=0)[::-1].argmin())
    heights = inside[:, across]
    middle = heights[np.abs(heights - (heights.min() + heights.max()) / 2).argmin()]
    distance, extent = np.abs(positions[:, across] - middle), np.ptp(inside, axis=0)
    # A slab a little under one mean spacing thick: one layer of a grid, or about as many particles.
    spacing = (extent.prod() / len(inside)) ** (1 / 3)
    layer = distance <= 1e-6 * extent.max()
    is_layer = np.count_nonzero(layer & compared) > 0.1 * len(inside) ** (2 / 3) + 2
    shown = layer if is_layer or not spacing else distance <= spacing / 2
    return shown & placed, plane_axes(np.eye(3)[across]), f"; slice at {'xyz'[across]} = {middle:.4g}"


def _triangles(flat: Floats) -> Floats:
    try:
        return triangulate((flat - flat.mean(axis=0)) / (np.ptp(flat, axis=0).max() or 1))
    except InputError:  # a few probes, or points along a line
        return np.empty((0, 3), int)


def _axis_name(axis: Floats) -> str:
    if np.abs(axis).max() > 1 - 1e-9:
        return "xyz"[np.abs(axis).argmax()]
    return "along ({:.2f}, {:.2f}, {:.2f})".format(*(axis.round(2) + 0.0))
