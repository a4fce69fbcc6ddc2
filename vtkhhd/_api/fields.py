"""Pressure, velocity correction, gradient integration and forces."""

import os
import sys
import warnings
from functools import partial
from typing import Any

from .._errors import OptionError, ResultWarning
from .._io import check_output, open_data
from .._io.datasets.attributes import Dataset, get_texts
from .._io.datasets.series import Frame, Series
from .._run.extras import extras_from
from .._run.job import Job
from .._run.progress_bar import progress_bar
from .._run.recipe import Recipe
from .._run.saving import input_files, protect, save
from .._run.series.report import Report
from .._run.series.runner import Batch, Running
from .._settings import settings_for
from .files import PathLike, is_loaded, opened, wrapped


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
    output: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    resume: bool = False,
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
    output : path, optional
        Write the result there. For a series it is a ``.pvd`` file, and every frame is computed now.
    workers : int, optional
        Processes that share the frames of ``output``; by default, as many as pay off.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, whose workers share them instead.
    resume : bool
        Keep the frames that an earlier run wrote to ``output``; see docs/clusters.md.
    **options
        The others in docs/options.md.

    Returns
    -------
    pyvista.DataObject or Series
        The input's arrays and the results. Without ``time``, a series or tracks give a series whose
        frames are computed on demand, or read from ``output``.

    Raises
    ------
    IncompleteError
        If some frames of ``output`` have no result, once the others are written.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure("data/cylinder_tracks.vtp", rho=1, nu=0.01, time=0.1)
    >>> error = result["pressure"] - result["pressure_true"]
    >>> bool(error.std() < 0.01)
    True
    """
    options.update(rho=rho, nu=nu, dt=dt, model=model, method=method, uncertainty=uncertainty)
    options.update(workers=workers, client=client, resume=resume)
    return _results(_batch("pressure", data, options, body, taps, at), time, output)


def correct(
    data: Any,
    *,
    time: float | None = None,
    body: Any = None,
    at: Any = None,
    output: PathLike | None = None,
    **options: Any,
) -> Any:
    """Remove the velocity's divergence: adds ``velocity_corrected`` and ``velocity_removed``.

    The arguments and the result are as for `pressure`.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.correct("data/cylinder_tracks.vtp", time=0.1)["velocity_corrected"].shape
    (11000, 3)
    """
    return _results(_batch("correct", data, options, body, None, at), time, output)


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
    output: PathLike | None = None,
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
    return _results(_batch("integrate", data, options, body, taps, at), time, output)


def forces(
    data: Any, *, body: Any = None, time: float | None = None, taps: Any = None, **options: Any
) -> list[dict[str, Any]]:
    """Compute the forces and moments on a body; for planar data, per unit span.

    The arguments are as for `pressure`, without ``output`` and ``resume``. Without ``body``, a grid's mask or a
    simulation's walls are used.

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
    batch = _batch("forces", data, options, body, taps, None)
    if time is None and not batch.job.single:
        report = _run(batch, None)
        records = [done.forces for done in report.frames if done.forces]
        report.require_complete(records, resumable=False)
        return records
    with progress_bar(_watched()):
        record, surface = batch.job.forces(0 if time is None else batch.job.index_of(time))
    _warn(get_texts(surface, "hhd_warnings"), 3)
    return [record]


def surface_pressure(
    data: Any,
    *,
    body: Any = None,
    time: float | None = None,
    taps: Any = None,
    output: PathLike | None = None,
    **options: Any,
) -> Any:
    """Give the body's wetted surface with ``pressure``, ``viscous_traction`` and, given a free stream, ``Cp``.

    The body is found as for `forces`. The other arguments and the result are as for `pressure`.
    """
    return _results(_batch("forces", data, options, body, taps, None), time, output)


def _batch(kind: str, data: Any, options: dict[str, Any], body: Any, taps: Any, at: Any) -> Batch:
    running = Running(
        **{name: options.pop(name) for name in ("workers", "threads", "client", "resume") if name in options}
    )
    settings = settings_for(kind, options)
    if hasattr(data, "__next__"):
        data = list(data)  # such as Path.glob gives; it is gone through twice
    paths = () if is_loaded(data) else tuple(input_files(data))
    extra_paths = tuple(input_files([each for each in (body, taps, at) if isinstance(each, str | os.PathLike)]))
    recipe = Recipe(kind, opened(data), settings, extras_from(body, taps, at), paths, extra_paths=extra_paths)
    return Batch(recipe, running)


def _results(batch: Batch, time: float | None, output: PathLike | None) -> Any:
    job, running = batch.job, batch.running
    job.require_times()
    if output is not None:
        check_output(output)
        protect(batch.recipe.files, output)
    if time is not None or job.single or (output is not None and len(job.times) == 1 and not _is_series(output)):
        with progress_bar(_watched()):
            result = _computed(job, 0 if time is None else job.index_of(time))
        if output is not None:
            save(result, output, batch.recipe.files)
        return wrapped(result)
    if output is not None:
        report, written = _run(batch, output), open_data(output)
        report.require_complete(written, resumable=True)
        return written
    if (running.workers or 1) > 1 or running.client is not None or running.resume:
        raise OptionError("workers, client and resume apply to a series that is written: add output='name.pvd'.")
    # The frames name the inputs, so that writing them cannot replace one.
    frames, others = batch.recipe.frames, tuple(map(str, batch.recipe.extra_paths))
    files = [frame.files for frame in frames] if len(frames) == len(job.times) else []
    files = files or [tuple(map(str, batch.recipe.paths[:1]))] * len(job.times)
    return Series([Frame(partial(_computed, job, i), i, at, files[i] + others) for i, at in enumerate(job.times)])


def _is_series(output: PathLike) -> bool:
    return os.fspath(output).lower().endswith(".pvd")


def _run(batch: Batch, output: PathLike | None) -> Report:
    report = batch.run(output, 0.2 if _watched() else None)
    _warn(report.warnings(), 4 if output is None else 5)
    return report


def _computed(job: Job, index: int) -> Dataset:
    dataset = job.forces(index)[1] if job.kind == "forces" else job.result(index)
    _warn(get_texts(dataset, "hhd_warnings"), 5)
    return dataset


def _warn(texts: list[str], stacklevel: int) -> None:
    for text in texts:
        warnings.warn(text, ResultWarning, stacklevel=stacklevel)


def _watched() -> bool:
    """Whether someone is there to see a progress bar."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
