"""The loads on a body as a dataset."""

from typing import Any

import numpy as np

from .._flow.loads import Loads
from .._io.datasets.attributes import Dataset, set_array
from .._io.grids import point_cloud
from .._io.tracks import set_polylines
from .._settings import Settings
from .results import pressure_coefficient


def surface_dataset(loads: Loads, record: dict[str, Any], settings: Settings, *, outlined: bool) -> Dataset:
    """A point for each piece of the wetted surface, joined along an outline. The figures are field data."""
    arrays = {"pressure": loads.pressure, **pressure_coefficient(loads.pressure, settings)}
    arrays.update(viscous_traction=loads.shear, normal=loads.normals, area=loads.areas)
    if loads.velocity is not None:
        arrays["wall_velocity"] = loads.velocity
    if outlined:
        arrays["arc_length"] = np.cumsum(loads.lengths) - loads.lengths / 2
    surface = point_cloud(loads.points, arrays)
    if outlined:
        steps = np.linalg.norm(np.diff(loads.points, axis=0), axis=1)
        set_polylines(surface, steps < loads.lengths[1:] + loads.lengths[:-1])
    surface.GetPointData().SetActiveScalars("pressure")
    for name, value in record.items():
        if isinstance(value, list | float) and name not in ("time", "warnings"):
            set_array(surface.GetFieldData(), name, np.array([value]))
    return surface
