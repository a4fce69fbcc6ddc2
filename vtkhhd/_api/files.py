"""Read, describe, write and draw."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypeGuard

import pyvista

from .._errors import OptionError
from .._io import ReadOptions, describe
from .._io.datasets.attributes import get_number
from .._io.datasets.series import Series
from .._run.run import opened
from .._run.saving import PathLike, save
from .._settings import chosen
from .keywords import Numbers, keywords


class Labelled(Protocol):
    """An xarray Dataset or a pandas DataFrame."""

    def assign(self, *arguments: Any, **arrays: Any) -> Any: ...


Mesh: TypeAlias = pyvista.DataSet | pyvista.MultiBlock
Data: TypeAlias = Mesh | Series | Labelled | PathLike | Iterable[Mesh] | Iterable[PathLike]


@keywords(ReadOptions)
def read(
    paths: PathLike | Iterable[PathLike] | Labelled,
    *,
    dt: float | None = None,
    scale: float | None = None,
    pulse_delay: float | None = None,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
    negate_v: bool = False,
    components: str | None = None,
    join: bool = False,
    format: str | None = None,
    columns: str | None = None,
    valid: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    bounds: Numbers | None = None,
    time_range: Numbers | None = None,
) -> Mesh | Series:
    """Read PIV, PTV or CFD files, recognising the format by its content.

    Parameters
    ----------
    paths : path or list of paths
        Files, a folder, a glob pattern or an OpenFOAM case.

    Returns
    -------
    mesh or Series
        A mesh for one instant, polylines for tracks, and otherwise a series that reads its frames on demand.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.read("data/cylinder_tracks.vtp").n_lines
    11000
    """
    return wrapped(opened(paths, chosen(ReadOptions, locals())))


@keywords(ReadOptions)
def info(
    data: Data,
    *,
    dt: float | None = None,
    scale: float | None = None,
    pulse_delay: float | None = None,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
    negate_v: bool = False,
    components: str | None = None,
    join: bool = False,
    format: str | None = None,
    columns: str | None = None,
    valid: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    bounds: Numbers | None = None,
    time_range: Numbers | None = None,
) -> str:
    """Describe a dataset, a series or files: format, units, valid vectors and frames.

    Examples
    --------
    >>> import vtkhhd
    >>> "11000" in vtkhhd.info("data/cylinder_tracks.vtp").replace(",", "")
    True
    """
    return describe(opened(data, chosen(ReadOptions, locals())))


def write(data: Data, path: PathLike) -> None:
    """Write a dataset in the format that the extension names, or a series as ``.pvd``, atomically."""
    save(opened(data), path)


def plot(result: Mesh | PathLike | Sequence[Mapping[str, Any]], path: PathLike) -> None:
    """Draw a result, a comparison, a body's surface pressure or a list of forces to a file, without a display."""
    from .pictures.comparison import plot_comparison
    from .pictures.forces import plot_forces
    from .pictures.result import plot_result

    if isinstance(result, list | tuple) and all(isinstance(record, Mapping) for record in result):
        plot_forces(None, result, path)
    elif isinstance(result := opened(result), Series):
        raise OptionError("A series cannot be drawn as one picture: pick a frame, as in series[0].")
    elif any(get_number(result, name) is not None for name in ("pressure_force", "momentum_force")):
        plot_forces(result, None, path)
    elif get_number(result, "compare_pressure_rms") is not None:
        plot_comparison(result, path)
    else:
        plot_result(result, path)


def is_forces(data: Any) -> TypeGuard[Sequence[Mapping[str, Any]]]:
    return isinstance(data, list | tuple) and all(isinstance(record, dict) for record in data)


def wrapped(data: Any) -> Mesh | Series:
    return data if isinstance(data, Series) else pyvista.wrap(data)
