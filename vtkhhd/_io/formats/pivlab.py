"""PIVlab's text export, with or without its three header lines."""

import math
import re

import numpy as np

from ..._spelling import option
from ..columns import POSITION, VELOCITY
from ..flags import apply_flags, holds_only
from ..source import Source
from ..table import Table, make_table
from ..text.delimited import read_rows
from ..text.headers import column_names, preview
from .openpiv import require_grid

_TYPES = (0, 1, 2, 3)
_GOOD_TYPES: tuple[int, ...] = (1, 3)
_FACTOR = r"conversion factor {} \([^)]*\):\s*([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"


def recognise(source: Source) -> bool:
    start = preview(source)
    if start is None:
        return False
    if _is_its_header(start.header):
        return True
    if start.names or source.options.columns or len(start.values) < 3 or not _is_layout(start.values):
        return False
    x, y = start.values[:3, :2].T  # PIVlab alone lists its grid column by column
    return bool(x[0] == x[1] == x[2] and y[0] != y[1] and abs(y[2] - 2 * y[1] + y[0]) < 0.05 * abs(y[1] - y[0]))


def _is_its_header(lines: list[str]) -> bool:
    return re.search(r"pivlab(,| by)|conversion factor xy|vector type", " ".join(lines), re.I) is not None


def _is_layout(values: np.ndarray) -> bool:
    """x, y, u, v, the vector type, and seven or more derived quantities, whose number grows with the version."""
    width = values.shape[1]
    return width in (4, 5, 11, 12) or _is_stereo(values) or (width > 12 and bool(np.isin(values[:, 4], _TYPES).all()))


def _is_stereo(values: np.ndarray) -> bool:
    """Whether w stands before the vector type."""
    if values.shape[1] < 6 or np.isin(values[:, 4], _TYPES).all():
        return False
    types, blank = values[:, 5], np.isnan(values[:, 2])
    return bool(np.isin(types, _TYPES).all() and blank[types == 0].all() and types.any())


def read(source: Source) -> Table:
    rows = read_rows(source)
    names, width = column_names(rows), rows.values.shape[1]
    if names is None or not names[0].lower().startswith("x"):
        names = ["x", "y", "u", "v", *[""] * (width - 4)]
        if not source.options.columns and width >= 4:
            require_grid(source, rows.values)
            if _is_stereo(rows.values):
                names[4:6] = "w", "Vector type"
            elif width > 4 and holds_only(rows.values[:, 4], _TYPES) and _has_pivlab_types(source, rows.values):
                names[4] = "Vector type"
        source.notes.append(
            "The columns have no names and are taken as PIVlab's: " + ", ".join(filter(None, names)) + "."
        )
    table = make_table(source, names[: max(width, 4)], rows.values)
    settle_units(source, table, "\n".join(rows.header))
    good, name = _GOOD_TYPES, table.find("vectortype")
    if name and not (_is_its_header(rows.header) or source.options.format or source.options.overrules_flags):
        good = (1,)  # only the layout suggests PIVlab, and in other programs 3 marks a bad vector
        if (table.columns[name] == 3).any():
            table.notes.append(
                f"Type 3 is rejected; if it is PIVlab's second peak, {option('format', 'pivlab')} keeps it."
            )
    apply_vector_types(source, table, name, good)
    return table


def _has_pivlab_types(source: Source, values: np.ndarray) -> bool:
    """PIVlab blanks every vector of type 0; in OpenPIV's files 0 marks the good ones."""
    if source.options.format or source.options.overrules_flags or not np.isfinite(values[values[:, 4] == 0, 2]).any():
        return True
    if source.options.drops_zeros:
        return False
    raise source.error(
        "its fifth column is a flag in which either 0 or 1 may mark a good vector. "
        f"Give {option('format', 'openpiv')} (0 is good) or {option('format', 'pivlab')} (1 is good)."
    )


def apply_vector_types(source: Source, table: Table, name: str | None, good: tuple[int, ...] = _GOOD_TYPES) -> None:
    """0 is masked, 1 is good, 2 is rejected even if a value was interpolated, and 3 is a second peak."""
    if name is not None and not source.options.overrules_flags:
        table.columns["mask"] = table.columns[name] == 0
    apply_flags(source, table, name, lambda types: np.isin(types, good))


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
    if not unit.startswith("m/") or not 0 < abs(velocity) < math.inf:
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
