"""Measured, simulated and difference, side by side."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._io.datasets.attributes import Dataset
from ..._io.datasets.lookup import fluid_of
from ..._studies.simulation.compare import comparison_statistics, located_array
from ..quantities import unit_of
from .panels import Panel, laid_out
from .section import Plane, Section

_TITLES = {"pressure": "Measured", "pressure_reference": "Simulated", "pressure_difference": "Measured minus simulated"}


def comparison_figure(dataset: Dataset, figure: Figure | None = None, plane: Plane | None = None) -> Figure:
    """Of the output of `compare`."""
    statistics, leaves = comparison_statistics(dataset), fluid_of(dataset, "comparison")
    _, positions, difference = located_array(leaves, "pressure_difference")
    section, unit = Section(positions, np.isfinite(difference), plane), unit_of(dataset, "x")
    *both, apart = (
        Panel.of(section, located_array(leaves, name)[2], title, "pressure (Pa)", unit, signed=True)
        for name, title in _TITLES.items()
    )
    ends = [end for panel in both for end in panel.range]
    reach = max(map(abs, apart.range)) or 1.0
    both = [replace(panel, limits=panel.scale(min(ends), max(ends))) for panel in both]
    figure = laid_out([*both, replace(apart, limits=(-reach, reach), signed=False)], figure)
    figure.suptitle(", ".join(filter(None, [_headline(statistics), section.where])), fontsize="medium")
    return figure


def _headline(statistics: dict[str, Any]) -> str:
    parts = {
        "reference_time": "t = {:g} s",
        "pressure_rms": "RMS difference {:.3g} Pa",
        "pressure_max": "maximum {:.3g} Pa",
        "pressure_correlation": "correlation {:.4f}",
    }
    return ", ".join(form.format(statistics[name]) for name, form in parts.items() if statistics[name] is not None)
