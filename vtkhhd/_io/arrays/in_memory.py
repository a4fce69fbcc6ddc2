"""Named arrays, an xarray Dataset or a pandas DataFrame, read as the same arrays in a file would be."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import FileError
from ..assembly import split_instants
from ..columns import role_of, split_unit
from ..datasets.attributes import Dataset
from ..datasets.series import Frame, Series, frames_of
from ..finishing import finish_series, finish_single, naming
from ..flags import apply_named_flags, apply_user_flags
from ..numbering import numbers_from_times, without_stride
from ..opening import series_of_tables
from ..options import ReadOptions
from ..source import Source
from ..table import Table, make_table
from ..unit_names import seconds
from .gridded import Variables, table_of_arrays
from .variables import Variable

ROW = "source_row"  # a sample's place in what the user gave, by which its results find their way back
ROWS = "source_rows"  # how many places there are


class _Given(Source):
    """Stands where a file would."""

    def __init__(self, title: str, options: ReadOptions) -> None:
        self.path, self.options, self.notes = Path(title), options, []

    def error(self, cause: str) -> FileError:
        return super().error(cause.removesuffix(" Export it again."))


def is_labelled(data: Any) -> bool:
    """Whether it is a Dataset or a DataFrame, without importing either package."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(data).__mro__}
    return bool(kinds & {("xarray", "Dataset"), ("pandas", "DataFrame")})


def open_labelled(data: Any, options: ReadOptions | None = None) -> Dataset | Series:
    options = options or ReadOptions()
    if not hasattr(data, "data_vars"):
        return _open_data_frame(data, _Given("DataFrame", options))
    variables = variables_of(data)
    dimensions = sample_dimensions(variables)
    shape = [data.sizes[name] for name in dimensions]
    variables[ROW] = Variable(np.arange(np.prod(shape, dtype=int)).reshape(shape), {}, dimensions)
    return open_variables(_aligned(variables), "xarray Dataset", options)


def open_variables(variables: Variables, title: str, options: ReadOptions) -> Dataset | Series:
    """Fields along a dimension of time become frames that are read when asked for."""
    source, clock = _Given(title, options), clock_of(variables)
    if clock is None or variables[clock].shape == (1,) or "track_id" in map(role_of, variables):
        return _finished(_table(variables, source), source)
    (along,), values = variables[clock].dimensions, variables[clock].values()
    unit = variables[clock].text("units") or split_unit(clock)[1] or "s" * bool((values % 1).any())
    step = seconds(1.0, unit) if role_of(clock) == "time" else None
    if not np.isfinite(values).all() or 1 < len(set(values)) < len(values):
        raise source.error(f"{clock} must have a finite value of its own for each frame.")
    order, notes = np.argsort(values, kind="stable"), list[str]()
    if not np.ptp(values) or (step is None and (values % 1).any()):
        numbers, step, notes = list(range(len(values))), None, [f"{clock} gives no times, so the frames are counted."]
    elif step is None:
        numbers, notes = without_stride(values[order].astype(int).tolist())
    else:
        numbers = numbers_from_times(values[order].tolist())
    others = {name: variable for name, variable in variables.items() if variable.dimensions != (along,)}
    frames = [
        Frame(partial(_table, _cut(others, along, index), source), number, step and step * float(values[index]))
        for index, number in zip(order, numbers, strict=True)
    ]
    series = finish_series(frames, title, options, notes)
    frames_of(series)[0].load()  # what is wrong with one frame's names and shapes is wrong with all
    return series


def open_columns(columns: Mapping[str, Any], title: str, options: ReadOptions) -> Dataset | Series:
    source = _Given(title, options)
    return _finished(_flagged(make_table(source, list(columns), list(columns.values())), source), source)


def variables_of(data: Any) -> Variables:
    """The numeric variables and coordinates of an xarray Dataset. Fields are not loaded."""
    variables = {}
    for name, variable in data.variables.items():
        stored, attributes = variable, dict(variable.attrs)
        if variable.dtype.kind in "mM":
            stored, attributes = elapsed(variable.values), {"units": "s"}
        elif variable.dtype.kind not in "fiub":
            continue
        variables[str(name)] = Variable(stored, attributes, tuple(variable.dims))
    if {"u", "w", "chc"} <= variables.keys():  # pivpy puts any derived scalar, such as vorticity, in w
        u, w = variables["u"], variables["w"]
        if "velocity" not in w.text("standard_name") and (
            w.text("standard_name") or w.text("units") != u.text("units")
        ):
            variables["w_scalar"] = variables.pop("w")
    for name in data.sizes:
        if name not in variables and role_of(str(name)) in ("time", "frame") and clock_of(variables) is None:
            variables[str(name)] = Variable(np.arange(data.sizes[name]), {"units": "frame"}, (name,))
    return variables


def clock_of(variables: Variables) -> str | None:
    """The times or frame numbers, if they have a dimension of their own."""
    fields = _lead(variables).dimensions
    clocks = [name for role in ("time", "frame") for name in variables if role_of(name) == role and name != "T"]
    along = (name for name in clocks if len(variables[name].dimensions) == 1 < len(fields))
    return next((name for name in along if variables[name].dimensions[0] in fields), None)


def sample_dimensions(variables: Variables) -> tuple[str, ...]:
    """Those of one instant."""
    clock = clock_of(variables)
    return tuple(name for name in _lead(variables).dimensions if not clock or (name,) != variables[clock].dimensions)


def elapsed(times: np.ndarray) -> np.ndarray:
    """Seconds from durations, or from the first of some dates."""
    return (times - np.nanmin(times) if times.dtype.kind == "M" else times) / np.timedelta64(1, "s")


def _lead(variables: Variables) -> Variable:
    """The array whose dimensions the samples have."""
    known = [variable for name, variable in variables.items() if role_of(name) in ("u", "dpdx", "x")]
    return max(known or variables.values(), key=lambda variable: len(variable.shape), default=Variable(np.zeros(())))


def _aligned(variables: Variables) -> Variables:
    """With the dimensions of every field in one order. A label along one of them, such as a track number, is spread."""
    order, aligned = _lead(variables).dimensions, dict(variables)
    for name, variable in variables.items():
        own = variable.dimensions
        if len(own) > 1 and set(own) <= set(order):
            wanted = tuple(each for each in order if each in own)
            stored = variable.stored
            if own != wanted:
                stored = np.asarray(stored).transpose([own.index(each) for each in wanted])
            aligned[name] = Variable(stored, variable.attributes, wanted)
        elif len(own) == 1 < len(order) and own[0] in order and role_of(name) not in ("x", "y", "z", "time", "frame"):
            shape = _lead(variables).shape
            along = variable.values().reshape([-1 if each == own[0] else 1 for each in order])
            aligned[name] = Variable(np.broadcast_to(along, shape), {"units": variable.text("units")}, order)
    return aligned


def _cut(variables: Variables, along: str, index: int) -> Variables:
    cut = dict(variables)
    for name, variable in variables.items():
        if along in (dimensions := variable.dimensions):
            stored = variable.stored[(slice(None),) * dimensions.index(along) + (index,)]
            cut[name] = Variable(stored, variable.attributes, tuple(each for each in dimensions if each != along))
    return cut


def _table(variables: Variables, source: Source) -> Table:
    table = table_of_arrays(source, variables)
    if ROW in table.columns:
        table.texts[ROWS] = [str(int(table.columns[ROW].max()) + 1)]
    apply_user_flags(source, table)
    return table


def _flagged(table: Table, source: Source) -> Table:
    apply_named_flags(source, table)
    apply_user_flags(source, table)
    return table


def _open_data_frame(data: Any, source: Source) -> Dataset | Series:
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    columns, words = [], []
    for name, column in [*data.items(), *((name, data.index.get_level_values(name)) for name in levels)]:
        title, kind = str(name), column.dtype.kind
        if kind in "mM":
            unit = f"{'datetime' if kind == 'M' else 'timedelta'}64[ns]"
            columns.append((f"{title} [s]", elapsed(column.to_numpy(unit))))
        elif kind not in "fiub" and role_of(title) == "track_id":
            columns.append((title, column.factorize()[0]))
        else:
            try:
                columns.append((title, column.to_numpy(float, na_value=np.nan)))
            except (TypeError, ValueError):
                if role_of(title):
                    raise source.error(f"the column {title} holds words. Convert it with pandas.to_numeric.") from None
                words.append(f"The column {title} holds words and was left out.")
    columns = [each for each in columns if each[0] != ROW] + [(ROW, np.arange(len(data)))]
    table = make_table(source, *zip(*columns, strict=True))
    table.notes += words
    table.texts[ROWS] = [str(len(data))]
    return _finished(_flagged(table, source), source)


def _finished(table: Table, source: Source) -> Dataset | Series:
    title = str(source.path)
    if not len(table):
        raise source.error("there are no samples.")
    with naming(title):
        instants = split_instants(table)
    if len(instants) == 1:
        return finish_single(instants[0], source.path, title, source.options, [])
    series, notes = series_of_tables(instants, source.path)
    return finish_series([replace(frame, files=()) for frame in frames_of(series)], title, source.options, notes)
