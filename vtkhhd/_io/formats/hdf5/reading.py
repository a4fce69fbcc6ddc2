"""NetCDF and HDF5 files; the names of their arrays tell which program wrote them."""

import re
from typing import Any

import numpy as np

from ...._spelling import option
from ...arrays.gridded import table_of_arrays, tables_of_arrays
from ...arrays.variables import HDF5_SIGNATURE, Variable, open_arrays
from ...columns import POSITION, VELOCITY
from ...datasets.attributes import as_text
from ...datasets.units import UNKNOWN
from ...flags import apply_flags
from ...rehearsal import rehearsed
from ...source import Source
from ...table import Table, make_table
from ...unit_names import seconds
from . import tracks

Variables = dict[str, Variable]
_MASKED, _BAD, _FILLED = 2, 2 | 4 | 8 | 16, 32 | 64  # bits of PIVview's flags


def recognise(source: Source) -> bool:
    return source.head.startswith((b"CDF\x01", b"CDF\x02", HDF5_SIGNATURE)) or source.head[512:520] == HDF5_SIGNATURE


def read(source: Source) -> Table | list[Table]:
    return _read(source) if source.head.startswith(b"CDF") else rehearsed(source, lambda: _read(source))


def _read(source: Source) -> Table | list[Table]:
    with open_arrays(source) as (variables, attributes):
        if source.options.columns:
            return tables_of_arrays(source, variables)
        for name in ("velocity", "piv_data"):
            if name in variables and "coord_min" in variables[name].attributes:
                return _pivview(source, variables, attributes, variables[name])
        if last := _last_pass(variables, r"(Civ\d+)_U"):
            return _uvmat(source, variables, last)
        if last := _last_pass(variables, r"(piv\d*)/deltaxs(?:_final)?"):
            return _fluidimage(source, variables, last)
        if "particles" in variables and "trajid" in (variables["particles"].stored.dtype.names or ()):
            return tracks.flowtracks(source, variables["particles"])
        if tracks.is_proptv(variables):
            return tracks.proptv(source, variables)
        if "ACTIVE_CHOICE" in variables and "U0" in variables:
            return _davis(source, variables)
        return tables_of_arrays(source, variables)


def _last_pass(variables: Variables, pattern: str) -> str | None:
    passes = [match[1] for name in variables if (match := re.fullmatch(pattern, name))]
    return max(passes, key=lambda name: (len(name), name), default=None)


def _displacements(source: Source, variables: Variables, names: dict[str, str], title: str) -> Table:
    columns = {role: variables[name].values() for role, name in names.items() if name in variables}
    table = make_table(source, list(columns), list(columns.values()))
    table.texts["source_format"] = [title]
    table.set_units(POSITION, "px")
    table.set_units(VELOCITY, "px/pulse")
    return table


def _uvmat(source: Source, variables: Variables, stage: str) -> Table:
    suffixes = {role: role.upper() for role in POSITION + VELOCITY} | {
        "false_flag": "FF",
        "warning": "F",
        "correlation": "C",
    }
    table = _displacements(source, variables, {role: f"{stage}_{end}" for role, end in suffixes.items()}, "UVMAT")
    apply_flags(source, table, table.find("falseflag"), lambda flags: flags == 0)
    return table


def _fluidimage(source: Source, variables: Variables, stage: str) -> Table:
    names = {"x": "xs", "y": "ys", "u": "deltaxs", "v": "deltays", "correlation": "correls_max"}
    if f"{stage}/deltaxs" not in variables:  # a light result holds only the vectors interpolated to the grid
        names = {"x": "ixvecs_final", "y": "iyvecs_final", "u": "deltaxs_final", "v": "deltays_final"}
    table = _displacements(source, variables, {role: f"{stage}/{name}" for role, name in names.items()}, "FluidImage")
    grid = variables[f"{stage}/{names['u']}"].stored.file.get("params/piv0/grid")
    if grid is not None and 0 <= float(grid.attrs.get("overlap", -1)) < 1:
        table.window_spacings = 1 / (1 - float(grid.attrs["overlap"]))
    return table


def _davis(source: Source, variables: Variables) -> Table:
    """DaVis's candidate vectors, as piv2hdf stores them."""
    arrays: Variables = {name: variables[name] for name in ("x", "y", "z", "time") if name in variables}
    choice = variables["ACTIVE_CHOICE"].values().astype(int)
    for role in VELOCITY:
        candidates = [variables[name] for index in range(4) if (name := f"{role.upper()}{index}") in variables]
        if candidates:
            chosen = np.choose(np.clip(choice, 0, len(candidates) - 1), [c.values() for c in candidates])
            arrays[role] = Variable(chosen, {"units": candidates[0].text("units") or UNKNOWN}, candidates[0].dimensions)
    if "ENABLED" in variables:
        arrays["enabled"] = variables["ENABLED"]
    if "MASK" in variables:
        arrays["mask"] = Variable(variables["MASK"].values() == 0)
    table = table_of_arrays(source, arrays)
    table.texts["source_format"] = ["DaVis HDF5"]
    if (np.diff(np.unique(table.columns["x"])) == 1).all():
        table.units |= dict.fromkeys(POSITION, "px")
        if not table.units["u"].endswith("/s"):
            table.units |= dict.fromkeys(VELOCITY, UNKNOWN)
        table.notes.append(f"x and y are grid indices, so {option('scale')} is metres per grid step and not per pixel.")
    return table


def _pivview(source: Source, variables: Variables, attributes: dict[str, Any], vectors: Variable) -> Table:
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
    delay = float(attributes.get("laser_pulse_delay", 0))
    table.pulse_delay = seconds(delay, as_text(attributes.get("laser_pulse_delay_units", ""))) if delay > 0 else None
    window, step = (float(attributes.get(name, 0)) for name in ("ev_IS_size_x", "ev_IS_grid_distance_x"))
    table.window_spacings = window / step if window > 0 and step > 0 else None
    if "piv_flags" in table.columns:
        flags = table.columns["piv_flags"] = table.columns["piv_flags"].astype(int) & 255
        if not source.options.overrules_flags:
            table.columns["mask"] = flags & _MASKED > 0
        apply_flags(source, table, "piv_flags", lambda f: (f != 0) & (f & _BAD == 0), lambda f: f & _FILLED > 0)
    return table
