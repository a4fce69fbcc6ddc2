"""OpenPIV text: x y u v, then flags, a mask or a signal-to-noise ratio, depending on the version."""

import numpy as np

from ..._spelling import option
from ..columns import VELOCITY, simplified
from ..datasets.units import UNKNOWN
from ..flags import FLAG, apply_flags, holds_only, mention_zero_vectors, reject_zero_vectors
from ..source import Source
from ..table import Column, Table, unnamed_columns
from ..text.delimited import read_rows
from ..text.headers import column_names, named_table, preview

_EXTRAS = {"flags", "mask", "s2n", "sig2noise", "snr", "sn"}


def recognise(source: Source) -> bool:
    start = preview(source)
    if start is None or source.options.columns or start.values.shape[1] < 4:
        return False
    if start.names:
        names = [simplified(name) for name in start.names]
        commented = start.header[-1].startswith("#")
        older = commented and names[:4] == ["x", "y", "u", "v"] and set(names[4:]) <= _EXTRAS
        return older or {"x", "y", "u", "v", "flags", "mask"} <= set(names)
    x, y = start.values[:2, :2].T
    return len(x) == 2 and bool(x[0] != x[1] and y[0] == y[1])


def read(source: Source) -> Table:
    rows = read_rows(source, allow_words=True)
    names = column_names(rows) or _names_from_values(source, rows.values)
    table = named_table(source, rows, names)
    if not source.options.overrules_flags:
        name = table.find("flags", "flag")
        if name is None and "mask" in table.columns:  # alone, the mask marks rejected vectors and is no outline
            name = "mask"
        apply_flags(source, table, name, lambda flags: flags == 0)
    if FLAG not in table.columns:
        (reject_zero_vectors if len(names) > 4 else mention_zero_vectors)(source, table)
    options = source.options
    if options.scale and not options.pulse_delay:  # pixels per second and per image pair are both common
        table.set_units(VELOCITY, UNKNOWN)
    if (
        {"x", "y", "u", "v"} <= set(table.columns)
        and not (options.negate_v or options.components)
        and _v_opposes_y(table)
    ):
        table.notes.append(
            f"The field conserves mass far better with v reversed; if y was flipped alone, give {option('negate_v')}."
        )
    return table


def require_grid(source: Source, values: Column) -> None:
    """Columns without names are taken for x, y, u and v only if the first two form a plane grid."""
    counts = [len(np.unique(column)) for column in values.T[:3]]
    nodes = counts[0] * counts[1]
    distinct = len(np.unique(values[:, 0] + 1j * values[:, 1])) == len(values)
    flat_third = counts[2] == 1 and values.shape[1] > 4  # x y z u v
    if not source.options.format and (not distinct or len(values) < nodes / 2 or flat_third):
        raise unnamed_columns(source, values.shape[1])


def _names_from_values(source: Source, values: Column) -> list[str]:
    width = values.shape[1]
    if source.options.columns:
        return [""] * width
    if width < 4:
        raise unnamed_columns(source, width)
    require_grid(source, values)
    names = ["x", "y", "u", "v"]
    for column in values.T[4:]:
        if holds_only(column, (0, 1, 2)):
            names.append("mask" if "flags" in names else "flags")
        elif len(names) == 4 and not (column < 0).any():
            names.append("signal_to_noise")
        else:
            raise unnamed_columns(source, width)
    if "mask" in names:  # the two changed places between versions, so neither can be trusted as an outline
        names[names.index("mask")] = "second_flag"
        marked = values[:, names.index("second_flag")] != 0
        if marked.any() and not source.options.overrules_flags:
            values[marked, 2:4] = np.nan
            source.notes.append(f"{marked.sum()} vectors are rejected by their second_flag value.")
    elif "flags" in names and not (source.options.format or source.options.overrules_flags):
        flags = values[:, names.index("flags")]
        if not np.nan_to_num(values[flags == 0, 2:4]).any() and np.nan_to_num(values[:, 2:4]).any():
            if not source.options.drops_zeros:
                raise source.error(
                    "by OpenPIV's rule, that flag 0 is good, it has no vectors. If 1 marks the good ones, "
                    f"give {option('valid', 'flags=1')}."
                )
            names[names.index("flags")] = "unknown_flag"
    source.notes.append(f"The columns have no names and are taken as OpenPIV's: {', '.join(names)}.")
    return names


def _v_opposes_y(table: Table) -> bool:
    """In a plane flow du/dx = -dv/dy; versions that flipped y but not v give the opposite sign."""
    x, y, u, v = (table.columns[name] for name in "xyuv")
    width = int(np.argmax(y != y[0]))
    if width < 5 or len(x) % width or len(x) < 5 * width:
        return False
    u, v = u.reshape(-1, width), v.reshape(-1, width)
    along = (u[1:-1, 2:] - u[1:-1, :-2]) * np.sign(x[1] - x[0])
    across = (v[2:, 1:-1] - v[:-2, 1:-1]) * np.sign(y[width] - y[0])
    return bool(np.nansum(along * across) > 0.7 * np.sqrt(np.nansum(along**2) * np.nansum(across**2)))
