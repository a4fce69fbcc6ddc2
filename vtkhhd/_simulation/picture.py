"""Measured, simulated and difference, side by side."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .._datasets.attributes import Dataset
from .._datasets.units import stated_unit
from .._errors import FileError, InputError
from .._io.atomic import atomic_path
from .._numerics.arrays import Flags, Floats
from .compare import comparison_statistics, located_array
from .fields import fluid_of
from .mesh import plane_axes, plane_normal, triangulate

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff")
_PANEL_INCHES = 4.6


def plot_comparison(dataset: Dataset, path: str | os.PathLike[str]) -> None:
    """Draw the output of `compare`; of a volume, the middle slice across its shortest side."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise FileError(f"{path}: not the name of a picture. End it with one of {', '.join(_SUFFIXES)}.")
    figure = comparison_figure(dataset)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=130, bbox_inches="tight")


def comparison_figure(dataset: Dataset) -> Any:
    from matplotlib.figure import Figure  # pyplot would want a display

    statistics = comparison_statistics(dataset)
    leaves = fluid_of(dataset, "comparison")
    _, positions, difference = located_array(leaves, "pressure_difference")
    measured, simulated = (located_array(leaves, name)[2] for name in ("pressure", "pressure_reference"))
    shown, axes, where = _section(positions, np.isfinite(difference))
    flat = positions[shown] @ axes[:2].T
    measured, simulated, difference = measured[shown], simulated[shown], difference[shown]

    width, height = np.ptp(flat, axis=0)
    shape = float(np.clip(height / width, 0.15, 1.6)) if width > 0 else 1.0
    figure = Figure(figsize=(3 * _PANEL_INCHES, (_PANEL_INCHES - 0.3) * shape + 1.8), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    pressures = np.concatenate([measured, simulated[np.isfinite(measured)]])
    low, high = np.nanpercentile(pressures, [0.2, 99.8])
    reach = np.nanpercentile(np.abs(difference), 99.8) or 1.0
    triangles = _triangles(flat)
    unit = stated_unit(dataset, "length_unit")
    labels = [_axis_name(axis) + (f" ({unit})" if unit else "") for axis in axes[:2]]
    for panel, title, values, colours in (
        (panels[0], "Measured", measured, {"cmap": "viridis", "vmin": low, "vmax": high}),
        (panels[1], "Simulated", simulated, {"cmap": "viridis", "vmin": low, "vmax": high}),
        (
            panels[2],
            "Measured minus simulated",
            difference,
            {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach},
        ),
    ):
        whole = triangles[np.isfinite(values[triangles]).all(axis=1)]
        if len(whole):
            drawn = panel.tripcolor(
                *flat.T, np.nan_to_num(values), triangles=whole, shading="gouraud", **colours
            )
            panel.margins(0)
        else:
            drawn = panel.scatter(*flat.T, c=values, s=12, **colours)
        drawn.set_rasterized(True)
        panel.set(title=title, xlabel=labels[0], aspect="equal" if len(whole) else "auto", facecolor="0.8")
        bar = figure.colorbar(
            drawn, ax=panel, location="bottom", aspect=30, extend="both", label="pressure (Pa)"
        )
        bar.ax.locator_params(nbins=5)
    panels[0].set_ylabel(labels[1])
    figure.suptitle(_headline(statistics) + where)
    return figure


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


def _headline(statistics: dict[str, Any]) -> str:
    parts = {
        "reference_time": "time {:g}",
        "pressure_rms": "RMS difference {:.3g} Pa",
        "pressure_max": "maximum {:.3g} Pa",
        "pressure_correlation": "correlation {:.4f}",
    }
    return ", ".join(
        form.format(statistics[name]) for name, form in parts.items() if statistics[name] is not None
    )
