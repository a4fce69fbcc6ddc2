"""PIVlab's text export, with or without its three header lines."""

import math
import re

import numpy as np

from ..._spelling import option
from ..columns import POSITION, VELOCITY
from ..flags import apply_flags
from ..source import Source
from ..table import Table, make_table
from ..text.delimited import read_rows
from ..text.headers import column_names, preview
from .openpiv import require_grid

_FACTOR = r"conversion factor {} \([^)]*\):\s*([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"


def recognise(source: Source) -> bool:
    start = preview(source)
    if start is None:
        return False
    if re.search(r"pivlab(,| by)|conversion factor xy|vector type", " ".join(start.header), re.I):
        return True
    if start.names or source.options.columns or len(start.values) < 3 or start.values.shape[1] not in (4, 5, 11, 12):
        return False
    x, y = start.values[:3, :2].T  # PIVlab alone lists its grid column by column
    return bool(x[0] == x[1] == x[2] and y[0] != y[1] and abs(y[2] - 2 * y[1] + y[0]) < 0.05 * abs(y[1] - y[0]))


def read(source: Source) -> Table:
    rows = read_rows(source)
    names, width = column_names(rows), rows.values.shape[1]
    if names is None or not names[0].lower().startswith("x"):
        names = ["x", "y", "u", "v", *[""] * (width - 4)]
        if not source.options.columns and width >= 4:
            require_grid(source, rows.values)
            if width > 4 and np.isin(rows.values[:, 4], (0, 1, 2, 3)).all():
                names[4] = "Vector type"
                _require_pivlab_types(source, rows.values)
        source.notes.append(
            "The columns have no names and are taken as PIVlab's: " + ", ".join(filter(None, names)) + "."
        )
    table = make_table(source, names, rows.values)
    settle_units(source, table, "\n".join(rows.header))
    apply_vector_types(source, table, table.find("vectortype"))
    return table


def _require_pivlab_types(source: Source, values: np.ndarray) -> None:
    """PIVlab blanks every vector of type 0; in OpenPIV's files 0 marks the good ones."""
    if np.isfinite(values[values[:, 4] == 0, 2]).any() and not (source.options.format or source.options.valid):
        raise source.error(
            "its fifth column is a flag in which either 0 or 1 may mark a good vector. "
            f"Give {option('format', 'openpiv')} (0 is good) or {option('format', 'pivlab')} (1 is good)."
        )


def apply_vector_types(source: Source, table: Table, name: str | None) -> None:
    """0 is masked, 1 is good, 2 is rejected even if a value was interpolated, and 3 is a second peak."""
    if name is not None and not source.options.valid:
        table.columns["mask"] = table.columns[name] == 0
    apply_flags(source, table, name, lambda types: np.isin(types, (1, 3)))


def settle_units(source: Source, table: Table, header: str) -> None:
    """Some versions confuse m/s with m/frame in their labels, so the conversion factors decide."""
    for roles in (POSITION, VELOCITY):
        if label := re.search(rf"\b{roles[0]} \[([^\]]+)\]", header):
            table.set_units(roles, label[1])
    factors = [re.search(_FACTOR.format(name), header, re.I) for name in ("xy", "uv")]
    if factors[0] and factors[1]:
        apply_factors(source, table, *(float(factor[1].replace(",", ".")) for factor in factors if factor))


def apply_factors(source: Source, table: Table, length: float, velocity: float) -> None:
    """Units from PIVlab's two conversion factors, which the values already include."""
    unit = table.units.get("u", "m/s").lower()
    if length == abs(velocity) == 1:
        table.set_units(POSITION, "px")
        table.set_units(VELOCITY, "px/frame")
        return
    if not unit.startswith("m/") or not velocity:
        return
    table.set_units(POSITION, "m")
    if not math.isclose(length, abs(velocity), rel_tol=1e-4):
        unit, table.pulse_delay = "m/s", abs(length / velocity)
    elif source.options.pulse_delay:
        unit = "m/frame"
    elif unit == "m/s":
        table.notes.append(
            f"PIVlab was calibrated with 1 s between images, which is often a placeholder; {option('pulse_delay')} "
            "corrects it."
        )
    table.units |= dict.fromkeys(VELOCITY, unit)
