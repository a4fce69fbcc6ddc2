"""Measured, simulated and difference, side by side."""

import os
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._io.datasets.attributes import Dataset
from ..._io.datasets.lookup import fluid_of
from ..._io.datasets.units import stated_unit
from ..._studies.simulation.compare import comparison_statistics, located_array
from .panels import Section, save

_PANEL_INCHES = 4.6


def plot_comparison(dataset: Dataset, path: str | os.PathLike[str]) -> None:
    """Draw the output of `compare`; of a volume, the middle slice across its shortest side."""
    save(comparison_figure(dataset), path)


def comparison_figure(dataset: Dataset) -> Figure:
    statistics = comparison_statistics(dataset)
    leaves = fluid_of(dataset, "comparison")
    _, positions, difference = located_array(leaves, "pressure_difference")
    measured, simulated = (located_array(leaves, name)[2] for name in ("pressure", "pressure_reference"))
    section = Section(positions, np.isfinite(difference), stated_unit(dataset, "length_unit"))
    size = (3 * _PANEL_INCHES, (_PANEL_INCHES - 0.3) * section.aspect + 1.8)
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    both = [section.shown(measured), section.shown(np.where(np.isfinite(measured), simulated, np.nan))]
    low, high = np.nanpercentile(both, [0.2, 99.8])
    reach = np.nanpercentile(np.abs(section.shown(difference)), 99.8) or 1.0
    label = "pressure (Pa)"
    section.draw(panels[0], measured, "Measured", label, cmap="viridis", vmin=low, vmax=high)
    section.draw(panels[1], simulated, "Simulated", label, cmap="viridis", vmin=low, vmax=high)
    section.draw(panels[2], difference, "Measured minus simulated", label, cmap="RdBu_r", vmin=-reach, vmax=reach)
    panels[0].set_ylabel(section.labels[1])
    figure.suptitle(_headline(statistics) + section.where)
    return figure


def _headline(statistics: dict[str, Any]) -> str:
    parts = {
        "reference_time": "time {:g}",
        "pressure_rms": "RMS difference {:.3g} Pa",
        "pressure_max": "maximum {:.3g} Pa",
        "pressure_correlation": "correlation {:.4f}",
    }
    return ", ".join(form.format(statistics[name]) for name, form in parts.items() if statistics[name] is not None)
