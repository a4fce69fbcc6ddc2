"""PIVview's NetCDF layout."""

from typing import Any

import numpy as np

from ..arrays.variables import Variable, as_text
from ..columns import POSITION, VELOCITY
from ..flags import apply_flags
from ..source import Source
from ..table import Table, make_table
from ..unit_names import time_unit

_MASKED, _BAD, _FILLED = 2, 2 | 4 | 8 | 16, 32 | 64


def vectors_of(variables: dict[str, Variable]) -> Variable | None:
    found = (variables.get(name) for name in ("velocity", "piv_data"))
    return next((variable for variable in found if variable and "coord_min" in variable.attributes), None)


def read(source: Source, variables: dict[str, Variable], attributes: dict[str, Any], vectors: Variable) -> Table:
    values = vectors.values()
    shape = values.shape[:-1]
    ends = zip(vectors.attributes["coord_min"], vectors.attributes["coord_max"], shape[::-1], strict=False)
    nodes = np.meshgrid(*[np.linspace(*end) for end in ends][::-1], indexing="ij")[::-1]
    columns = dict(zip(POSITION, nodes, strict=False)) | dict(zip(VELOCITY, np.moveaxis(values, -1, 0), strict=False))
    columns |= {name: variable.values() for name, variable in variables.items() if variable.shape == shape}
    table = make_table(source, list(columns), list(columns.values()))
    table.texts["source_format"] = ["PIVview NetCDF"]
    table.set_units(POSITION, vectors.text("coord_units"))
    table.set_units(VELOCITY, vectors.text("units"))
    unit = time_unit(as_text(attributes.get("laser_pulse_delay_units", "")))
    if unit and attributes.get("laser_pulse_delay", 0) > 0:
        table.pulse_delay = float(attributes["laser_pulse_delay"]) * unit.factor
    if "piv_flags" in table.columns:
        flags = table.columns["piv_flags"] = table.columns["piv_flags"].astype(int) & 255
        if not source.options.valid:
            table.columns["mask"] = flags & _MASKED > 0
        apply_flags(source, table, "piv_flags", lambda f: (f != 0) & (f & _BAD == 0), lambda f: f & _FILLED > 0)
    return table
