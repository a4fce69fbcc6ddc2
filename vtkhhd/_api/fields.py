"""Pressure, velocity correction, gradient integration and forces."""

import sys
from functools import partial
from typing import TYPE_CHECKING, TypedDict

from numpy.typing import ArrayLike

from .._errors import OptionError, warn
from .._io import ReadOptions, open_data
from .._io.datasets.attributes import Dataset, get_texts
from .._io.datasets.series import Frame, Series
from .._run.run import Run, open_run
from .._run.saving import PathLike
from .._run.series.report import Report
from .._run.series.runner import execute
from .._settings import RunOptions, Settings
from .files import Data, Mesh, wrapped
from .keywords import Numbers, keywords

if TYPE_CHECKING:
    from distributed import Client

_job_keywords = keywords(Settings, ReadOptions, RunOptions)


class Coefficients(TypedDict, total=False):
    drag_coefficient: float
    drag_coefficient_std: float | None
    lift_coefficient: float
    lift_coefficient_std: float | None
    moment_coefficient: float
    moment_coefficient_std: float | None


class MotionFigures(TypedDict, total=False):
    """Of a body that moves."""

    body_centre: list[float]
    body_velocity: list[float]
    body_angular_velocity: list[float]
    power: float | None
    momentum_power: float | None
    momentum_power_std: float | None
    power_coefficient: float


class ForceRecord(Coefficients, MotionFigures):
    """The surface's vectors are None if no data lies next to it, and the balance's if no contour closes."""

    time: float | None
    pressure_force: list[float] | None
    viscous_force: list[float] | None
    pressure_moment: list[float] | None
    viscous_moment: list[float] | None
    coverage: float
    warnings: list[str]
    force: list[float] | None
    moment: list[float] | None
    momentum_force: list[float] | None
    momentum_force_std: list[float] | None
    momentum_moment: list[float] | None
    momentum_moment_std: list[float] | None
    trusted: str


@_job_keywords
def pressure(
    data: Data,
    *,
    rho: float | None = None,
    nu: float | None = None,
    dt: float | None = None,
    model: str | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    correction: str | bool = "auto",
    uncertainty: bool = False,
    velocity: str | None = None,
    boundary_gradient: str | None = None,
    mask: str | None = None,
    max_gap: int = 5,
    no_slip: bool = False,
    axisymmetric: str | None = None,
    axis_offset: float = 0.0,
    convection: Numbers | None = None,
    convection_array: str | None = None,
    eddy_viscosity: str | None = None,
    body_force: str | None = None,
    gravity: Numbers | None = None,
    temperature: str | None = None,
    expansion: float | None = None,
    reference_temperature: float | None = None,
    frame_rotation: Numbers | float | None = None,
    frame_centre: Numbers | None = None,
    hydrostatic: bool = True,
    reference_point: Numbers | None = None,
    reference_region: Numbers | None = None,
    reference_array: str | None = None,
    reference_pressure: float = 0.0,
    bernoulli: bool = False,
    freestream_speed: float | None = None,
    on_grid: bool = False,
    grid_spacing: float | None = None,
    vorticity: bool = False,
    robust: bool = True,
    noise: float | None = None,
    noise_array: str | None = None,
    overlap: float | None = None,
    window_size: float | None = None,
    time_window: int | None = None,
    estimator: str = "auto",
    warm_start: str | bool = "auto",
    smoothing: float = 1.0,
    kernel_width: float | None = None,
    patch_size: int | None = None,
    kernel: str = "gaussian",
    oversampling: float | None = None,
    ray_angle: float = 0.2,
    ray_spacing: float = 0.2,
    virtual_boundary: float | None = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    boundary_pressure: str | None = None,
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
    time: float | None = None,
    body: Data | None = None,
    at: Mesh | PathLike | None = None,
    taps: Mesh | PathLike | ArrayLike | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: "Client | str | None" = None,
    resume: bool = False,
) -> Mesh | Series:
    """Compute the pressure from velocity data.

    Parameters
    ----------
    data : mesh, tracks, Series, paths, xarray.Dataset or pandas.DataFrame
        It is not modified. For NumPy arrays, see `from_arrays`.
    output : path, optional
        Write the result there. For a series it is a ``.pvd`` file, and every frame is computed now.

    Returns
    -------
    mesh or Series
        The input's arrays and the results. Without ``time``, a series or tracks give a series whose
        frames are computed on demand, or read from ``output``.

    Raises
    ------
    IncompleteError
        If some frames of ``output`` have no result, once the others are written.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01, time=0.1)
    >>> error = result["pressure"] - result["pressure_true"]
    >>> bool(error.std() < 0.01)
    True
    """
    return _results(open_run("pressure", data, locals()), output)


@_job_keywords
def correct(
    data: Data,
    *,
    dt: float | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    correction: str | bool = "auto",
    velocity: str | None = None,
    mask: str | None = None,
    max_gap: int = 5,
    no_slip: bool = False,
    axisymmetric: str | None = None,
    axis_offset: float = 0.0,
    on_grid: bool = False,
    grid_spacing: float | None = None,
    vorticity: bool = False,
    robust: bool = True,
    noise: float | None = None,
    noise_array: str | None = None,
    overlap: float | None = None,
    window_size: float | None = None,
    smoothing: float = 1.0,
    kernel_width: float | None = None,
    patch_size: int | None = None,
    kernel: str = "gaussian",
    oversampling: float | None = None,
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
    time: float | None = None,
    body: Data | None = None,
    at: Mesh | PathLike | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: "Client | str | None" = None,
    resume: bool = False,
) -> Mesh | Series:
    """Remove the velocity's divergence: adds ``velocity_corrected`` and ``velocity_removed``.

    Parameters
    ----------
    data : mesh, tracks, Series, paths, xarray.Dataset or pandas.DataFrame
        The measured velocity. It is not modified.
    output : path, optional
        Write the result there; for a series, a ``.pvd`` file.

    Returns
    -------
    mesh or Series
        As from `pressure`.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.correct(vtkhhd.sample(), time=0.1)["velocity_corrected"].shape
    (11000, 3)
    """
    return _results(open_run("correct", data, locals()), output)


@_job_keywords
def integrate(
    data: Data,
    *,
    dt: float | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    uncertainty: bool = False,
    gradient: str | None = None,
    boundary_gradient: str | None = None,
    mask: str | None = None,
    max_gap: int = 5,
    axisymmetric: str | None = None,
    axis_offset: float = 0.0,
    reference_point: Numbers | None = None,
    reference_region: Numbers | None = None,
    reference_array: str | None = None,
    reference_pressure: float = 0.0,
    on_grid: bool = False,
    grid_spacing: float | None = None,
    robust: bool = True,
    noise: float | None = None,
    noise_array: str | None = None,
    overlap: float | None = None,
    window_size: float | None = None,
    smoothing: float = 1.0,
    kernel_width: float | None = None,
    patch_size: int | None = None,
    kernel: str = "gaussian",
    oversampling: float | None = None,
    ray_angle: float = 0.2,
    ray_spacing: float = 0.2,
    virtual_boundary: float | None = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    boundary_pressure: str | None = None,
    source: str | None = None,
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
    time: float | None = None,
    body: Data | None = None,
    at: Mesh | PathLike | None = None,
    taps: Mesh | PathLike | ArrayLike | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: "Client | str | None" = None,
    resume: bool = False,
) -> Mesh | Series:
    """Integrate a measured pressure gradient.

    Parameters
    ----------
    data : mesh, Series, paths, xarray.Dataset or pandas.DataFrame
        With the array ``pressure_gradient``, in Pa/m. It is not modified.
    output : path, optional
        Write the result there; for a series, a ``.pvd`` file.

    Returns
    -------
    mesh or Series
        As from `pressure`.

    Examples
    --------
    >>> import pyvista, vtkhhd
    >>> grid = pyvista.ImageData(dimensions=(20, 20, 1))
    >>> grid["pressure_gradient"] = grid.points * 0 + [2, 0, 0]
    >>> round(float(vtkhhd.integrate(grid)["pressure"].max()), 3)
    19.0
    """
    return _results(open_run("integrate", data, locals()), output)


@_job_keywords
def forces(
    data: Data,
    *,
    rho: float | None = None,
    nu: float | None = None,
    dt: float | None = None,
    model: str | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    correction: str | bool = "auto",
    velocity: str | None = None,
    boundary_gradient: str | None = None,
    mask: str | None = None,
    max_gap: int = 5,
    no_slip: bool = False,
    axisymmetric: str | None = None,
    axis_offset: float = 0.0,
    convection: Numbers | None = None,
    convection_array: str | None = None,
    eddy_viscosity: str | None = None,
    body_force: str | None = None,
    gravity: Numbers | None = None,
    temperature: str | None = None,
    expansion: float | None = None,
    reference_temperature: float | None = None,
    frame_rotation: Numbers | float | None = None,
    frame_centre: Numbers | None = None,
    hydrostatic: bool = True,
    reference_point: Numbers | None = None,
    reference_region: Numbers | None = None,
    reference_array: str | None = None,
    reference_pressure: float = 0.0,
    bernoulli: bool = False,
    freestream_speed: float | None = None,
    moment_centre: Numbers | None = None,
    freestream_direction: Numbers | None = None,
    lift_direction: Numbers | None = None,
    reference_length: float | None = None,
    reference_area: float | None = None,
    robust: bool = True,
    noise: float | None = None,
    noise_array: str | None = None,
    overlap: float | None = None,
    window_size: float | None = None,
    time_window: int | None = None,
    estimator: str = "auto",
    warm_start: str | bool = "auto",
    smoothing: float = 1.0,
    kernel_width: float | None = None,
    patch_size: int | None = None,
    kernel: str = "gaussian",
    oversampling: float | None = None,
    ray_angle: float = 0.2,
    ray_spacing: float = 0.2,
    virtual_boundary: float | None = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    boundary_pressure: str | None = None,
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
    time: float | None = None,
    body: Data | None = None,
    taps: Mesh | PathLike | ArrayLike | None = None,
    surface: PathLike | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: "Client | str | None" = None,
    resume: bool = False,
) -> list[ForceRecord]:
    """Compute the forces and moments on a body, for each instant; for a planar flow, per unit span.

    Parameters
    ----------
    data : mesh, tracks, Series, paths, xarray.Dataset or pandas.DataFrame
        The measured velocity. Without ``body``, a grid's mask or a simulation's walls are the body.
    surface : path, optional
        Write there what `surface_pressure` gives.

    Returns
    -------
    list of dict
        For each instant: ``time``; ``force`` and ``moment`` on the surface, with their pressure and viscous parts;
        ``momentum_force`` from a balance round the body, with its spread; which of the two is ``trusted``;
        the ``power`` of a body that moves; and ``warnings``. `to_pandas` makes a table of them, and `plot` a figure.

    Examples
    --------
    >>> import vtkhhd
    >>> loads = vtkhhd.forces(vtkhhd.sample(), body=vtkhhd.sample("cylinder_body"), rho=1, nu=0.01, time=0.1)
    >>> round(loads[0]["pressure_force"][0], 1), round(loads[0]["momentum_force"][0], 1)
    (0.5, 0.7)
    """
    report = _executed(open_run("forces", data, locals()), surface)
    report.require_complete(report.forces)
    return report.forces


@_job_keywords
def surface_pressure(
    data: Data,
    *,
    rho: float | None = None,
    nu: float | None = None,
    dt: float | None = None,
    model: str | None = None,
    method: str = "rbf-hhd",
    boundary: str = "least-squares",
    correction: str | bool = "auto",
    velocity: str | None = None,
    boundary_gradient: str | None = None,
    mask: str | None = None,
    max_gap: int = 5,
    no_slip: bool = False,
    axisymmetric: str | None = None,
    axis_offset: float = 0.0,
    convection: Numbers | None = None,
    convection_array: str | None = None,
    eddy_viscosity: str | None = None,
    body_force: str | None = None,
    gravity: Numbers | None = None,
    temperature: str | None = None,
    expansion: float | None = None,
    reference_temperature: float | None = None,
    frame_rotation: Numbers | float | None = None,
    frame_centre: Numbers | None = None,
    hydrostatic: bool = True,
    reference_point: Numbers | None = None,
    reference_region: Numbers | None = None,
    reference_array: str | None = None,
    reference_pressure: float = 0.0,
    bernoulli: bool = False,
    freestream_speed: float | None = None,
    moment_centre: Numbers | None = None,
    freestream_direction: Numbers | None = None,
    lift_direction: Numbers | None = None,
    reference_length: float | None = None,
    reference_area: float | None = None,
    robust: bool = True,
    noise: float | None = None,
    noise_array: str | None = None,
    overlap: float | None = None,
    window_size: float | None = None,
    time_window: int | None = None,
    estimator: str = "auto",
    warm_start: str | bool = "auto",
    smoothing: float = 1.0,
    kernel_width: float | None = None,
    patch_size: int | None = None,
    kernel: str = "gaussian",
    oversampling: float | None = None,
    ray_angle: float = 0.2,
    ray_spacing: float = 0.2,
    virtual_boundary: float | None = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    boundary_pressure: str | None = None,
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
    time: float | None = None,
    body: Data | None = None,
    taps: Mesh | PathLike | ArrayLike | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: "Client | str | None" = None,
    resume: bool = False,
) -> Mesh | Series:
    """Give the body's wetted surface with ``pressure``, ``viscous_traction`` and, given a free stream, ``Cp``.

    Parameters
    ----------
    data : mesh, tracks, Series, paths, xarray.Dataset or pandas.DataFrame
        The measured velocity. Without ``body``, a grid's mask or a simulation's walls are the body.
    output : path, optional
        Write the surface there; for a series, a ``.pvd`` file.

    Returns
    -------
    mesh or Series
        The surface, with the forces in its field data.

    Examples
    --------
    >>> import vtkhhd
    >>> wall = vtkhhd.surface_pressure(vtkhhd.sample(), body=vtkhhd.sample("cylinder_body"), rho=1, nu=0.01, time=0.1)
    >>> round(float(wall.points[wall["pressure"].argmax(), 0]), 1)  # the stagnation point
    -0.5
    """
    return _results(open_run("forces", data, locals()), output)


def _results(run: Run, output: PathLike | None) -> Mesh | Series:
    if output is None and run.is_series:
        return _on_demand(run)
    report = _executed(run, output)
    result = wrapped(open_data(report.folder.collection) if report.folder else report.instant)
    report.require_complete(result)
    return result


def _executed(run: Run, output: PathLike | None) -> Report:
    watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    report = execute(run, output, 0.2 if watched else None)
    warn(*report.warnings())
    return report


def _on_demand(run: Run) -> Series:
    run.job.require_times()
    if (run.options.workers or 1) > 1 or run.options.client is not None or run.options.resume:
        raise OptionError("workers, client and resume apply to a series that is written: add output='name.pvd'.")
    # The frames name the inputs, so that writing them cannot replace one.
    times, others = run.job.times, tuple(map(str, run.extra_paths))
    files = [frame.files for frame in run.frames] or [tuple(map(str, run.paths[:1]))] * len(times)
    return Series([Frame(partial(_computed, run, i), i, at, files[i] + others) for i, at in enumerate(times)])


def _computed(run: Run, index: int) -> Dataset:
    dataset = run.compute(index)[1]
    warn(*get_texts(dataset, "hhd_warnings"))
    return dataset
