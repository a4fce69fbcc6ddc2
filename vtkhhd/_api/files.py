"""Read, describe, write and draw."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import pyvista

from .._errors import OptionError
from .._io import ReadOptions, describe, open_data
from .._io.datasets.attributes import get_number
from .._io.datasets.series import Frame, Series
from .._io.datasets.units import shallow_copy
from .._run.saving import save

PathLike = str | os.PathLike[str]
Options = TypeVar("Options")


def read(paths: PathLike | Iterable[PathLike], **options: Any) -> Any:
    """Read PIV, PTV or CFD files, recognising the format by its content.

    Parameters
    ----------
    paths : path or list of paths
        Files, a folder, a glob pattern or an OpenFOAM case.
    **options
        ``dt``, ``scale``, ``pulse_delay``, ``bounds``, ``columns`` and the others in docs/formats.md.

    Returns
    -------
    pyvista.DataObject or Series
        A mesh for one instant, polylines for tracks, and otherwise a series that reads its frames on demand.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.read("data/cylinder_tracks.vtp").n_lines
    11000
    """
    return wrapped(open_data(paths, options_from(ReadOptions, options)))


def info(data: Any, **options: Any) -> str:
    """Describe a dataset, a series or files: format, units, valid vectors and frames.

    Examples
    --------
    >>> import vtkhhd
    >>> "11000" in vtkhhd.info("data/cylinder_tracks.vtp").replace(",", "")
    True
    """
    return describe(opened(data, **options))


def write(data: Any, path: PathLike) -> None:
    """Write a dataset in the format that the extension names, or a series as ``.pvd``, atomically."""
    save(data, path)


def plot(result: Any, path: PathLike) -> None:
    """Draw a result, a comparison or a body's surface pressure to a picture file, without a display."""
    from .pictures.comparison import plot_comparison
    from .pictures.result import plot_result, plot_surface

    if isinstance(result, Series):
        raise OptionError("A series cannot be drawn as one picture: pick a frame, as in series[0].")
    if get_number(result, "pressure_force") is not None:
        plot_surface(result, path)
    elif get_number(result, "compare_pressure_rms") is not None:
        plot_comparison(result, path)
    else:
        plot_result(result, path)


def opened(data: Any, **options: Any) -> Any:
    """A dataset or a series as it is, and a list of datasets as a series; anything else is taken for paths."""
    if _is_mesh_list(data):
        frames = [Frame(partial(shallow_copy, mesh), i, get_number(mesh, "TimeValue")) for i, mesh in enumerate(data)]
        return Series(frames)
    return data if is_loaded(data) else open_data(data, options_from(ReadOptions, options))


def is_loaded(data: Any) -> bool:
    return isinstance(data, Series) or hasattr(data, "IsA") or _is_mesh_list(data)


def _is_mesh_list(data: Any) -> bool:
    return isinstance(data, list | tuple) and bool(data) and all(hasattr(each, "IsA") for each in data)


def wrapped(data: Any) -> Any:
    return data if isinstance(data, Series) else pyvista.wrap(data)


def options_from(kind: type[Options], options: Mapping[str, Any]) -> Options:
    known = [option.name for option in fields(kind)]  # type: ignore[arg-type]
    for name in options.keys() - known:
        raise OptionError(f"There is no option {name!r} here. The options are: {', '.join(known)}.")
    return kind(**{name: value for name, value in options.items() if value is not None})
