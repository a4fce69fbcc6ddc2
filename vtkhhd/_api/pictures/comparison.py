"""Measured, simulated and difference, side by side."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._io.datasets.attributes import Dataset
from ..._io.datasets.lookup import fluid_of
from ..._io.datasets.series import Series
from ..._studies.simulation.compare import comparison_statistics, located_array
from ..quantities import unit_of
from .panels import FieldPanel, laid_out, slice_label
from .result import outline_in
from .section import Plane, Section

_TITLES = {"pressure": "Measured", "pressure_reference": "Simulated", "pressure_difference": "Measured minus simulated"}


def comparison_figure(
    dataset: Dataset,
    figure: Figure | None = None,
    plane: Plane | None = None,
    body: Dataset | Series | None = None,
    **style: Any,
) -> Figure:
    """Of the output of `compare`. The `style` is that of the two pressures."""
    statistics, leaves = comparison_statistics(dataset), fluid_of(dataset, "comparison")
    _, positions, difference = located_array(leaves, "pressure_difference")
    section, unit = Section(positions, np.isfinite(difference), plane), unit_of(dataset, "x")
    outline = outline_in(section, dataset, body)
    *both, apart = (
        FieldPanel.of(section, located_array(leaves, name)[2], title, "pressure (Pa)", unit, signed=True, body=outline)
        for name, title in _TITLES.items()
    )
    ends = [end for panel in both for end in panel.range]
    reach = max(map(abs, apart.range)) or 1.0
    style["limits"] = style.get("limits") or both[0].scale(min(ends), max(ends))
    both = [replace(panel, **style) for panel in both]
    figure = laid_out([*both, replace(apart, limits=(-reach, reach), signed=False)], figure)
    headline = ", ".join(filter(None, [_headline(statistics), slice_label(section, unit)]))
    figure.suptitle(headline, fontsize="medium", wrap=True)
    return figure


def _headline(statistics: dict[str, Any]) -> str:
    parts = {
        "reference_time": "t = {:g} s",
        "pressure_rms": "RMS difference {:.3g} Pa",
        "pressure_correlation": "correlation {:.4f}",
    }
    return ", ".join(form.format(statistics[name]) for name, form in parts.items() if statistics[name] is not None)
