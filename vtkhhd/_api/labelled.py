"""Results out as xarray Datasets and pandas DataFrames. Neither package is needed until then."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, OptionError
from .._io.arrays.in_memory import ROW, ROWS, clock_of, sample_dimensions, variables_of
from .._io.datasets.attributes import Dataset, array_names, get_number, get_texts
from .._io.datasets.lookup import attributes_of, fluid_of
from .._io.datasets.series import Series
from .._io.datasets.view import View
from .._io.reshaping import grid_shape, samples_in_cells
from .._run.forces import VECTORS
from .._run.run import opened
from .files import Data, is_forces
from .quantities import RESULTS, unit_of

if TYPE_CHECKING:
    import pandas
    import xarray


def to_xarray(data: Data, like: "xarray.Dataset | None" = None) -> "xarray.Dataset":
    """Give a result, or any data, as an xarray Dataset.

    Parameters
    ----------
    data : mesh, Series or paths
        Every frame of a series is computed or read now.
    like : xarray.Dataset, optional
        The Dataset that the result was computed from. A copy of it comes back with the results added, in its own
        dimensions and order. Its coordinates keep their units, and the results are in SI units.

    Returns
    -------
    xarray.Dataset
        Without ``like``, a grid has the dimensions ``([t,] [z,] y, x)``, and anything else the one dimension
        ``point``. The velocity is ``u``, ``v``, ``w``, and other vectors are ``NAME_x``, ``NAME_y``, ``NAME_z``.
        The attribute ``hhd_warnings`` holds the warnings.

    Examples
    --------
    >>> import numpy as np, vtkhhd, xarray
    >>> x, y = np.linspace(-1, 1, 21), np.linspace(1, -1, 17)
    >>> piv = xarray.Dataset(coords={"x": x, "y": y})
    >>> piv["u"], piv["v"] = xarray.broadcast(-piv.y, piv.x)
    >>> result = vtkhhd.pressure(piv, rho=1000, nu=1e-6, model="steady")
    >>> pressure = vtkhhd.to_xarray(result, like=piv).pressure
    >>> round(float(pressure.sel(x=1, y=1) - pressure.sel(x=0, y=0)))
    1000
    """
    xarray, (frames, is_series) = _package("xarray"), _frames(data)
    first = frames[0]
    if like is not None:
        result = _in_dataset(frames, is_series, like)
    elif first.axes and all(np.array_equal(first.positions, frame.positions) for frame in frames):
        shape = [len(frames), *map(len, first.axes.values())]
        arrays = {name: (["t", *first.axes], values.reshape(shape)) for name, values in _joined(frames).items()}
        result = xarray.Dataset(arrays, {**first.axes, "t": _times(frames)})
        result = result if is_series else result.isel(t=0, drop=first.time is None)
    else:
        columns = {name: ("point", values) for name, values in _rows(frames, is_series).items()}
        result = xarray.Dataset(columns).set_coords([name for name in ("x", "y", "z", "t") if name in columns])
    for name, variable in result.variables.items():
        if like is None or (name not in like.variables or _is_result(name)):
            unit = ("frame" if first.time is None else "s") if name == "t" else unit_of(first.dataset, name)
            variable.attrs.update({"units": unit} if unit else {})
    return result.assign_attrs(hhd_warnings="\n".join(_warnings(frames)))


def to_pandas(data: Data | Sequence[Mapping[str, Any]], like: "pandas.DataFrame | None" = None) -> "pandas.DataFrame":
    """Give a result, any data or a list of forces as a pandas DataFrame.

    Parameters
    ----------
    data : mesh, Series, paths, or what `forces` returns
        Every frame of a series is computed or read now.
    like : pandas.DataFrame, optional
        The DataFrame that the result was computed from. A copy of it comes back with the results added as columns,
        in SI units, and NaN in the rows that have none.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, with columns named as by `to_xarray`; of forces, a row for each instant.
        ``attrs["hhd_warnings"]`` holds the warnings.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01, time=0.1)
    >>> table = vtkhhd.to_pandas(result)
    >>> round(float(table.x[table.pressure.idxmax()]), 1)  # the stagnation point
    -0.5
    """
    pandas = _package("pandas")
    if is_forces(data) and like is None:
        return pandas.DataFrame([_flat_record(record) for record in data])
    frames, is_series = _frames(data)
    if like is None:
        table = pandas.DataFrame(_rows(frames, is_series))
    elif isinstance(like, pandas.DataFrame):
        table = like.assign(**_placed(frames, [0] * len(frames), len(like), like.columns))
    else:
        raise OptionError(f"like= must be a pandas DataFrame, not {type(like).__name__}.")
    table.attrs["hhd_warnings"] = _warnings(frames)
    return table


class _Columns:
    """One instant as scalar columns."""

    def __init__(self, dataset: Dataset) -> None:
        view = View(dataset, samples_in_cells(fluid_of(dataset, "data")[0]))
        self.dataset, self.positions, self.time = dataset, view.positions, get_number(dataset, "TimeValue")
        self.arrays: dict[str, np.ndarray] = {}
        for name in array_names(attributes_of(view.leaves[0], view.on_cells)):
            if name != "vtkGhostType" and (values := view.array(name)) is not None:
                self.arrays |= zip(_component_names(name, values.shape[1]), values.T, strict=True)
        self.axes = _grid_axes(view)


def _package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise OptionError(f"This needs the package {name}. Run `pip install {name}`.") from None


def _frames(data: Any) -> tuple[list[_Columns], bool]:
    data = opened(data)
    return [_Columns(each) for each in (data if isinstance(data, Series) else [data])], isinstance(data, Series)


def _component_names(name: str, width: int) -> list[str]:
    if name == "velocity" and width in (2, 3):
        return list("uvw"[:width])
    return [name] if width == 1 else [f"{name}_{'xyz'[i] if width <= 3 else i}" for i in range(width)]


def _grid_axes(view: View) -> dict[str, np.ndarray]:
    """The slowest first; none unless the samples form an upright grid."""
    if len(view.leaves) > 1 or (nodes := grid_shape(view.leaves[0])) is None:
        return {}
    shape = [max(size - view.on_cells, 1) for size in nodes[::-1]]
    z, y, x = np.moveaxis(view.positions[:, ::-1].reshape(*shape, 3), -1, 0)
    axes = {"z": z[:, :1, :1], "y": y[:1, :, :1], "x": x[:1, :1, :]}
    upright = all((axis == full).all() for axis, full in zip(axes.values(), (z, y, x), strict=True))
    return {name: axis.ravel() for name, axis in axes.items() if upright and axis.size > 1}


def _times(frames: list[_Columns]) -> list[float]:
    return [index if frame.time is None else frame.time for index, frame in enumerate(frames)]


def _warnings(frames: list[_Columns]) -> list[str]:
    return list(dict.fromkeys(text for frame in frames for text in get_texts(frame.dataset, "hhd_warnings")))


def _joined(frames: list[_Columns], keep_rows: bool = False) -> dict[str, np.ndarray]:
    """The frames end to end. A plane's vectors lose a third component that is zero throughout."""
    names = dict.fromkeys(name for frame in frames for name in frame.arrays if keep_rows or name != ROW)
    columns = {
        name: np.concatenate([frame.arrays.get(name, np.full(len(frame.positions), np.nan)) for frame in frames])
        for name in names
    }
    planar = not any(np.ptp(frame.positions[:, 2]) for frame in frames)
    third = [name for name in columns if planar and (name == "w" or name.endswith("_z"))]
    return {name: values for name, values in columns.items() if name not in third or np.nan_to_num(values).any()}


def _rows(frames: list[_Columns], is_series: bool) -> dict[str, np.ndarray]:
    positions, columns = np.concatenate([frame.positions for frame in frames]), _joined(frames)
    places = {axis: values for axis, values in zip("xyz", positions.T, strict=True) if axis != "z" or values.any()}
    if "time" in columns:
        places["t"] = columns.pop("time")
    elif is_series or frames[0].time is not None:
        clock = "frame" if frames[0].time is None else "t"
        places[clock] = np.repeat(_times(frames), [len(frame.positions) for frame in frames])
    return places | {name: values for name, values in columns.items() if name not in places}


def _is_result(name: str) -> bool:
    return name in RESULTS or name[:-2] in RESULTS


def _placed(frames: list[_Columns], starts: Sequence[int], size: int, own: Any) -> dict[str, np.ndarray]:
    """The results in rows. A frame's lie within `size` of its start; `own` names what the user's data holds."""
    if not all(ROW in frame.arrays for frame in frames):
        raise InputError(
            "like= needs a result at the samples of that very object: not one from files, on a new grid, at other "
            "points or in bins. Leave it out."
        )
    columns = _joined(frames, keep_rows=True)
    rows = columns.pop(ROW) + np.repeat(starts, [len(frame.positions) for frame in frames])
    rows = rows[known := np.isfinite(rows)].astype(int)
    if get_texts(frames[0].dataset, ROWS) != [str(size)] or len(np.unique(rows)) < len(rows):
        raise InputError("The result was not computed from the object given as like=. Give that one, unchanged.")
    derived = {"u", "v", "w", "acceleration_x", "acceleration_y", "acceleration_z"} if "track_id" in columns else ()
    placed = {}
    for name, values in columns.items():
        if _is_result(name) or (name in derived and name not in own):
            placed[name] = np.full(max(starts) + size, np.nan)
            placed[name][rows] = values[known]
    return placed


def _in_dataset(frames: list[_Columns], is_series: bool, like: Any) -> Any:
    if not hasattr(like, "data_vars"):
        raise OptionError(f"like= must be an xarray Dataset, not {type(like).__name__}.")
    variables = variables_of(like)
    clock, dimensions = clock_of(variables), sample_dimensions(variables)
    shape, starts = [like.sizes[name] for name in dimensions], [0] * len(frames)
    size = int(np.prod(shape))
    if clock and (is_series or variables[clock].shape == (1,)):
        if variables[clock].shape != (len(frames),):
            raise InputError(f"The result has {len(frames)} frames, and like= has {variables[clock].shape[0]}.")
        starts = list(np.argsort(variables[clock].values(), kind="stable") * size)
        dimensions, shape = (*variables[clock].dimensions, *dimensions), [len(frames), *shape]
    placed = _placed(frames, starts, size, like.variables)
    order = next((each.dims for each in like.data_vars.values() if set(dimensions) <= set(each.dims)), dimensions)
    added = _package("xarray").Dataset({name: (dimensions, values.reshape(shape)) for name, values in placed.items()})
    return like.assign(added.transpose(*order, missing_dims="ignore").variables)


def _flat_record(record: Any) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        parts = zip(_component_names(name, 3), value or [np.nan] * 3, strict=True) if name in VECTORS else None
        flat |= parts or {name: value}
    return flat
