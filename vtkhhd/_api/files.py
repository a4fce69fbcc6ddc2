"""Read, describe and write."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypeGuard

import pyvista

from .._io import ReadOptions, describe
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
    paths : path, list of paths, xarray.Dataset or pandas.DataFrame
        Files, a folder, a glob pattern or an OpenFOAM case. Variables and columns go by their names, as in a file.

    Returns
    -------
    mesh or Series
        A mesh for one instant, polylines for tracks, and otherwise a series that reads its frames on demand.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.read(vtkhhd.sample()).n_lines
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

    Parameters
    ----------
    data : mesh, Series, paths, xarray.Dataset or pandas.DataFrame
        Of a series, only the first frame is read.

    Returns
    -------
    str
        Lines to print.

    Examples
    --------
    >>> import vtkhhd
    >>> "11000" in vtkhhd.info(vtkhhd.sample()).replace(",", "")
    True
    """
    return describe(opened(data, chosen(ReadOptions, locals())))


def write(data: Data, path: PathLike) -> None:
    """Write a dataset or a series. The file appears whole or not at all.

    Parameters
    ----------
    data : mesh, Series, paths, xarray.Dataset or pandas.DataFrame
        What to write.
    path : path
        Its extension chooses the format: ``.vtu`` or another of VTK's, ``.csv``, or ``.dat`` for Tecplot. A series
        needs ``.pvd``, and its frames go to a folder of the same name.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.write(vtkhhd.read(vtkhhd.sample()), "tracks.vtu")
    >>> vtkhhd.read("tracks.vtu").n_points
    33000
    """
    save(opened(data), path)


def is_forces(data: Any) -> TypeGuard[Sequence[Mapping[str, Any]]]:
    return isinstance(data, list | tuple) and all(isinstance(record, dict) for record in data)


def wrapped(data: Any) -> Mesh | Series:
    return data if isinstance(data, Series) else pyvista.wrap(data)
