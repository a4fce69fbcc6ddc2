"""A result at a glance."""

import os

import numpy as np
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._io.datasets.attributes import Dataset, get_number, get_texts
from ..._io.datasets.units import stated_unit
from ..._io.datasets.view import View
from .panels import Section, save

_PANEL_INCHES = 5.4
_PANELS = (  # array, title, label, colours
    ("velocity_corrected", "Fitted speed", "speed", "magma"),
    ("velocity_removed", "Removed as divergence", "speed", "magma"),
    ("pressure", "Pressure", "pressure (Pa)", "viridis"),
    ("pressure_std", "Its standard deviation", "pressure (Pa)", "magma"),
)


def plot_result(dataset: Dataset, path: str | os.PathLike[str]) -> None:
    """Draw the output of `pressure`, `correct` or `integrate`."""
    view = View.holding(dataset, ("pressure", "velocity_corrected"))
    corrected_only = get_number(dataset, "hhd_curl_share") is None
    hidden = ("pressure", "pressure_std") if corrected_only else ("velocity_removed",)
    fields = {name: view.array(name) for name, *_ in _PANELS if name not in hidden}
    scalars = {
        name: values[:, 0] if values.shape[1] == 1 else np.sqrt(np.nansum(values**2, 1)) + 0 * values[:, 0]
        for name, values in fields.items()
        if values is not None
    }
    if not scalars:
        raise InputError("There is no result to draw. Compute a pressure or a corrected velocity first.")
    section = Section(view.positions, np.isfinite(next(iter(scalars.values()))), stated_unit(dataset, "length_unit"))
    size = (len(scalars) * _PANEL_INCHES, (_PANEL_INCHES - 0.5) * section.aspect + 2.0)
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(1, len(scalars), sharey=True, squeeze=False)[0]
    for panel, (name, title, label, colours) in zip(panels, [p for p in _PANELS if p[0] in scalars], strict=True):
        low, high = np.nanpercentile(section.shown(scalars[name]), [0.2, 99.8])
        section.draw(panel, scalars[name], title, label, cmap=colours, vmin=low, vmax=high)
    panels[0].set_ylabel(section.labels[1])
    time, warnings = get_number(dataset, "TimeValue"), get_texts(dataset, "hhd_warnings")
    parts = [f"time {time:g}" if time is not None else "", section.where.lstrip("; ")]
    parts += [f"{len(warnings)} warning(s): see the summary"] if warnings else []
    figure.suptitle(", ".join(filter(None, parts)))
    save(figure, path)
