"""Compare with a simulation, and make virtual experiments from one."""

import pyvista

from .._io.datasets.series import Series
from .._run.run import opened
from .._run.saving import PathLike
from .._settings import chosen
from .._studies.simulation import compare as comparing
from .._studies.simulation.experiment import virtual_experiment
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .files import Data, Mesh, wrapped
from .keywords import Numbers, keywords


@keywords(CompareOptions)
def compare(
    result: Mesh | PathLike,
    reference: Data,
    *,
    time: float | None = None,
    time_shift: float = 0.0,
    time_scale: float = 1.0,
    shift: Numbers = (0.0, 0.0, 0.0),
    rotation: float = 0.0,
    axis: Numbers = (0.0, 0.0, 1.0),
    scale: float = 1.0,
    velocity_scale: float = 1.0,
    rho: float | None = None,
    pressure_unit: str | None = None,
    pressure_array: str | None = None,
    velocity_array: str | None = None,
    offset: str = "mean",
) -> Mesh:
    """Sample a simulation at a result's points and time, and take the differences.

    Parameters
    ----------
    result : mesh or path
        One instant from `pressure`.
    reference : mesh, Series or path
        The simulation, such as an OpenFOAM case.

    Returns
    -------
    mesh
        The result with reference and difference fields; the statistics are in its field data.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01, time=0.1)
    >>> both = vtkhhd.compare(result, result, pressure_array="pressure_true")
    >>> bool(both.field_data["compare_pressure_correlation"][0] > 0.99)
    True
    """
    return pyvista.wrap(comparing.compare(opened(result), opened(reference), chosen(CompareOptions, locals())))


@keywords(ExperimentOptions)
def experiment(
    simulation: Data,
    *,
    kind: str = "tracks",
    bounds: Numbers | None = None,
    time: float | None = None,
    frames: int = 5,
    dt: float | None = None,
    steady: bool = False,
    particles: int = 10000,
    spacing: float | None = None,
    window_size: float | None = None,
    noise: float = 0.0,
    velocity_noise: float = 0.0,
    position_noise: float = 0.0,
    positions_only: bool = False,
    seed: int = 0,
    rho: float | None = None,
    pressure_unit: str | None = None,
    pressure_array: str | None = None,
    velocity_array: str | None = None,
) -> Mesh | Series:
    """Record a simulation as noisy tracks, or as a series of PIV grids, that keep its true pressure.

    Parameters
    ----------
    simulation : mesh, Series or path
        With a velocity and a pressure, such as an OpenFOAM case.

    Returns
    -------
    mesh or Series
        Tracks or grids that `pressure` takes.

    Examples
    --------
    >>> import numpy as np, vtkhhd
    >>> x, y = np.meshgrid(np.linspace(-1, 1, 21), np.linspace(-1, 1, 21))
    >>> vortex = vtkhhd.from_arrays(x=x, y=y, u=-y, v=x, pressure=(x**2 + y**2) / 2)
    >>> tracks = vtkhhd.experiment(vortex, steady=True, particles=500, frames=3, dt=0.01, noise=0.01)
    >>> np.unique(tracks["time"]).size
    3
    """
    return wrapped(virtual_experiment(opened(simulation), chosen(ExperimentOptions, locals())))
