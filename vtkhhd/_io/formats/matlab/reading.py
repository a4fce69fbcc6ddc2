"""MAT files: PIVlab's export and sessions, pivmat's fields, and arrays named x, y, u and v, in structs or not."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays.gridded import MATLAB_ORDER, tables_of_arrays
from ...arrays.variables import HDF5_SIGNATURE, Variable, open_hdf5, reporting_damage
from ...flags import reject_zero_vectors
from ...rehearsal import rehearsed
from ...source import Source
from ...table import Table
from . import pivlab

_DEEPEST = 6  # structs and cells within each other; a session's figure handles go on for ever
_PIVMAT_ORDER = MATLAB_ORDER | {"x": 0, "y": 1}


def recognise(source: Source) -> bool:
    if source.head.startswith(b"MATLAB"):
        return source.head[126:128] in (b"IM", b"MI")
    return source.path.suffix.lower() == ".mat" and 0 in source.head[:4] and not source.head_text  # version 4


def read(source: Source) -> list[Table]:
    with reporting_damage(source, "a MAT file"):
        content = rehearsed(source, lambda: _load(source))
        flat = dict(_flattened(content, ""))
        if tables := pivlab.read(source, content, flat):
            return tables
        numeric = {path: values for path, values in flat.items() if values.dtype.kind in "fiub" and values.size}
        variables = {path: Variable(values, {"units": _unit(flat, path)}) for path, values in numeric.items()}
        pivmat = any(path.rpartition("/")[2] in ("unitvx", "ysign") for path in flat)
        tables = tables_of_arrays(source, variables, _PIVMAT_ORDER if pivmat else MATLAB_ORDER)
    for table in tables if pivmat else ():
        table.texts["source_format"] = ["pivmat"]
        reject_zero_vectors(source, table)
    return tables


def _unit(flat: dict[str, np.ndarray], path: str) -> str:
    """From a text beside the array, such as unitx or x_units."""
    parent, slash, name = path.rpartition("/")
    for spelling in (f"unit{name}", f"unit_{name}", f"{name}_unit", f"{name}_units", f"{name}Unit", f"{name}Units"):
        if (text := flat.get(parent + slash + spelling)) is not None and text.dtype.kind == "U":
            return "".join(text.ravel()).strip("[] ")
    return ""


def _flattened(value: Any, path: str, depth: int = 0) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays by their paths: s.u is s/u, s(2).u is s/2/u, and u{2} is 2/u."""
    if depth > _DEEPEST:
        return
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _flattened(each, f"{path}/{name}".lstrip("/"), depth + 1)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield path, value
    elif isinstance(value, np.ndarray):
        parent, _, name = path.rpartition("/")
        for number, each in enumerate(value.ravel("F"), 1):
            numbered = f"{path}/{number}" if isinstance(each, dict) else f"{parent}/{number}/{name}".lstrip("/")
            yield from _flattened(each, numbered if value.size > 1 else path, depth + 1)


def _load(source: Source) -> dict[str, Any]:
    """Structs as dictionaries, and cells and arrays of structs as arrays of objects."""
    if source.head[512:520] != HDF5_SIGNATURE:
        from scipy.io import loadmat

        with source.path.open("rb") as file:
            return {name: _from_scipy(value) for name, value in loadmat(file).items() if not name.startswith("__")}
    with open_hdf5(source) as file:
        return {name: _from_hdf5(file, item) for name, item in file.items() if not name.startswith("#")}


def _from_scipy(value: Any, depth: int = 0) -> Any:
    if type(value) is not np.ndarray or depth > _DEEPEST:  # an object, a function or a sparse matrix
        return np.zeros((0, 0))
    if value.dtype != object and not value.dtype.names:
        return value
    cells = np.empty(value.shape, object)
    for index, each in np.ndenumerate(value):
        names = value.dtype.names
        cells[index] = (
            {name: _from_scipy(each[name], depth + 1) for name in names} if names else _from_scipy(each, depth + 1)
        )
    return cells.flat[0] if value.dtype.names and value.size == 1 else cells


def _from_hdf5(file: Any, item: Any, depth: int = 0) -> Any:
    """Version 7.3 stores arrays transposed, text as numbers, structs as groups and cells as references."""
    if depth > _DEEPEST or item.attrs.get("MATLAB_empty") or "MATLAB_sparse" in item.attrs:
        return np.zeros((0, 0))
    if not hasattr(item, "dtype"):
        return {name: _from_hdf5(file, each, depth + 1) for name, each in item.items()}
    if item.dtype.kind not in "fiubO":
        return np.zeros((0, 0))
    if item.dtype != object:
        values = Variable(item).values().T
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
        return np.array(["".join(map(chr, values.astype(int).ravel()))]) if is_text else values
    cells = np.empty(item.shape, object)
    for index, reference in np.ndenumerate(item[()]):
        cells[index] = _from_hdf5(file, file[reference], depth + 1)
    return cells.T
