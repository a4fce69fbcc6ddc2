"""Pressure, velocity correction, gradient integration and forces."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._datasets.attributes import Dataset, get_texts
from .._datasets.series import Frame, Series
from .._errors import ResultWarning
from .._jobs.extras import extras_from
from .._jobs.job import Job
from .._numerics.progress import stage
from .._progress_bar import progress_bar
from .._settings import settings_for
from .files import opened, wrapped


def pressure(
    data: Any,
    *,
    rho: float | None = None,
    nu: float | None = None,
    dt: float | None = None,
    time: float | None = None,
    model: str | None = None,
    method: str = "rbf-hhd",
    uncertainty: bool = False,
    body: Any = None,
    taps: Any = None,
    at: Any = None,
    **options: Any,
) -> Any:
    """Compute the pressure from velocity data.

    Parameters
    ----------
    data : mesh, tracks, Series or paths
        It is not modified.
    rho, nu : float
        Density (kg/m3) and kinematic viscosity (m2/s). ``nu`` may come from an OpenFOAM case.
    dt : float, optional
        Time between frames, with the first at 0.
    time : float, optional
        The one instant to compute.
    model : {"unsteady", "steady", "mean", "frozen"}, optional
        A lone snapshot without an acceleration must name one.
    method : str
        ``"rbf-hhd"``, or one of those in docs/baselines.md.
    uncertainty : bool
        Add ``pressure_std``.
    body : mesh or path, optional
        A polyline or a surface that nothing is smoothed through.
    taps : array, mesh or path, optional
        Rows of position and pressure that fix the constant.
    at : mesh or path, optional
        Give the result at its points instead.
    **options
        The others in docs/options.md.

    Returns
    -------
    pyvista.DataObject or Series
        The input's arrays and the results. Without ``time``, a series or tracks give a series whose
        frames are computed on demand.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure("data/cylinder_tracks.vtp", rho=1, nu=0.01, time=0.1)
    >>> error = result["pressure"] - result["pressure_true"]
    >>> bool(error.std() < 0.01)
    True
    """
    options.update(rho=rho, nu=nu, dt=dt, model=model, method=method, uncertainty=uncertainty)
    return _results(_job("pressure", data, options, body, taps, at), time)


def correct(data: Any, *, time: float | None = None, body: Any = None, at: Any = None, **options: Any) -> Any:
    """Remove the velocity's divergence: adds ``velocity_corrected`` and ``velocity_removed``.

    The arguments and the result are as for `pressure`.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.correct("data/cylinder_tracks.vtp", time=0.1)["velocity_corrected"].shape
    (11000, 3)
    """
    return _results(_job("correct", data, options, body, None, at), time)


def integrate(
    data: Any,
    *,
    gradient: str | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    boundary_gradient: str | None = None,
    time: float | None = None,
    body: Any = None,
    taps: Any = None,
    at: Any = None,
    **options: Any,
) -> Any:
    """Integrate a measured pressure gradient.

    Parameters
    ----------
    gradient : str, optional
        Its array, if not ``pressure_gradient``.
    boundary : {"least-squares", "tangential", "free-space"}
        Where the harmonic part of an error goes; see docs/method.md.
    boundary_gradient : str, optional
        For ``"tangential"``, the array with the true gradient on the boundary.

    The other arguments and the result are as for `pressure`.

    Examples
    --------
    >>> import pyvista, vtkhhd
    >>> grid = pyvista.ImageData(dimensions=(20, 20, 1))
    >>> grid["pressure_gradient"] = grid.points * 0 + [2, 0, 0]
    >>> round(float(vtkhhd.integrate(grid)["pressure"].max()), 3)
    19.0
    """
    options.update(gradient=gradient, method=method, boundary=boundary, boundary_gradient=boundary_gradient)
    return _results(_job("integrate", data, options, body, taps, at), time)


def forces(
    data: Any, *, body: Any = None, time: float | None = None, taps: Any = None, **options: Any
) -> list[dict[str, Any]]:
    """Compute the forces and moments on a body; for planar data, per unit span.

    The arguments are as for `pressure`. Without ``body``, a grid's mask or a simulation's walls are used.

    Returns
    -------
    list of dict
        One an instant, with ``time``, ``pressure_force``, ``viscous_force``, ``pressure_moment``,
        ``viscous_moment``, ``coverage`` and ``warnings``.

    Examples
    --------
    >>> import vtkhhd
    >>> loads = vtkhhd.forces("data/cylinder_tracks.vtp", body="data/cylinder_body.vtp", rho=1, nu=0.01, time=0.1)
    >>> round(loads[0]["pressure_force"][0], 1)
    0.5
    """
    job = _job("forces", data, options, body, taps, None)
    indices = range(len(job.times)) if time is None else [job.index_of(time)]
    records = []
    with _progress():
        for done, index in enumerate(indices):
            with stage(done / len(indices), (done + 1) / len(indices)):
                record, surface = job.forces(index)
            records.append(record)
            _warn(surface)
    return records


def surface_pressure(
    data: Any, *, body: Any = None, time: float | None = None, taps: Any = None, **options: Any
) -> Any:
    """Give the body's wetted surface with ``pressure``, ``viscous_traction`` and, given a free stream, ``Cp``.

    The arguments are as for `forces`, and the result is a mesh or a series as for `pressure`.
    """
    return _results(_job("forces", data, options, body, taps, None), time)


def _job(kind: str, data: Any, options: dict[str, Any], body: Any, taps: Any, at: Any) -> Job:
    cores = options.pop("threads", None)
    settings = settings_for(kind, options)
    return Job(kind, opened(data), settings, extras_from(body, taps, at), cores)


def _results(job: Job, time: float | None) -> Any:
    job.require_times()
    if time is None and not job.single:
        return Series([Frame(partial(_computed, job, index), index, each) for index, each in enumerate(job.times)])
    with _progress():
        return wrapped(_computed(job, 0 if time is None else job.index_of(time)))


def _computed(job: Job, index: int) -> Dataset:
    dataset = job.forces(index)[1] if job.kind == "forces" else job.result(index)
    _warn(dataset)
    return dataset


def _warn(dataset: Dataset) -> None:
    for text in get_texts(dataset, "hhd_warnings"):
        warnings.warn(text, ResultWarning, stacklevel=5)


@contextmanager
def _progress() -> Iterator[None]:
    with progress_bar(shown=sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
        yield
