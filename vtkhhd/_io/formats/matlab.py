"""MAT files: PIVlab's export and saved sessions, and plain arrays named x, y, u and v."""

import re
from typing import Any

import numpy as np

from ..arrays.gridded import table_of_arrays
from ..arrays.variables import HDF5_SIGNATURE, Variable, open_hdf5, reporting_damage
from ..columns import POSITION, VELOCITY
from ..source import Source
from ..table import Table, make_table
from .pivlab import apply_factors, apply_vector_types

_SESSION_ROWS = "x y u_original v_original typevector_original - u_filtered v_filtered typevector_filtered"


def recognise(source: Source) -> bool:
    return source.head.startswith(b"MATLAB") and source.head[126:128] in (b"IM", b"MI")


def read(source: Source) -> list[Table] | Table:
    with reporting_damage(source, "a MAT file"):
        content = _load(source)
        if "resultslist" in content:
            stages = dict(zip(_SESSION_ROWS.split(), map(list, content["resultslist"]), strict=False))
            return _pivlab_tables(source, stages, "[px] [px/frame]", "PIVlab session")
        if "u_original" in content or "u_filtered" in content:
            stages = {name: list(a.ravel()) if a.dtype == object else [a] for name, a in content.items()}
            tables = _pivlab_tables(source, stages, "".join(map(str, np.ravel(content.get("units", "")))), "PIVlab MAT")
            factors = [content.get("calxy", np.zeros(0)), content.get("calu", content.get("caluv", np.zeros(0)))]
            for table in tables if all(factor.size for factor in factors) else ():
                apply_factors(source, table, *(float(factor.flat[0]) for factor in factors))
            return tables
        return table_of_arrays(source, {name: Variable(a) for name, a in content.items() if a.dtype.kind in "fiub"})


def _load(source: Source) -> dict[str, Any]:
    if source.head[512:520] != HDF5_SIGNATURE:
        from scipy.io import loadmat

        return {name: value for name, value in loadmat(source.path).items() if isinstance(value, np.ndarray)}
    with open_hdf5(source) as file:
        return {name: _from_hdf5(file, item) for name, item in file.items() if hasattr(item, "dtype")}


def _from_hdf5(file: Any, item: Any) -> np.ndarray:
    """Version 7.3 stores arrays transposed, text as numbers, and cells as references."""
    if not hasattr(item, "dtype") or item.attrs.get("MATLAB_empty") or item.dtype.kind not in "fiubO":
        return np.zeros((0, 0))
    if item.dtype != object:
        values = Variable(item).values().T
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
        return np.array(["".join(map(chr, values.astype(int).ravel()))]) if is_text else values
    cells = np.empty(item.shape, object)
    for index, reference in np.ndenumerate(item[()]):
        cells[index] = _from_hdf5(file, file[reference])
    return cells.T


def _pivlab_tables(source: Source, stages: dict[str, list[Any]], units: str, title: str) -> list[Table]:
    """The validated vectors, or else the raw ones. Smoothed ones would hide the noise level."""

    def array(name: str, frame: int) -> Any:
        frames = stages.get(name, [])
        return frames[frame] if frame < len(frames) and np.size(frames[frame]) else None

    tables = []
    for frame in range(len(stages["x"])):
        stage = next((stage for stage in ("filtered", "original") if array(f"u_{stage}", frame) is not None), None)
        if stage is None:
            continue
        columns = {name: array(name, frame) for name in "xy"} | {
            name: array(f"{name}_{stage}", frame) for name in "uvw"
        }
        types = array(f"typevector_{stage}", frame)
        columns["typevector"] = array("typevector_original", frame) if types is None else types
        columns = {name: values for name, values in columns.items() if values is not None}
        table = make_table(source, list(columns), list(columns.values()))
        table.frame, table.texts["source_format"] = frame + 1, [title]
        table.notes.append(f"PIVlab's {stage} vectors are used.")
        for roles, unit in zip((POSITION, VELOCITY), re.findall(r"\[([^\]]+)\]", units), strict=False):
            table.set_units(roles, unit)
        apply_vector_types(source, table, table.find("typevector"))
        tables.append(table)
    return tables
