"""Compare with a simulation, and make virtual experiments from one."""

from typing import Any

from .._studies.simulation import compare as comparing
from .._studies.simulation.experiment import virtual_experiment
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .files import opened, options_from, wrapped


def compare(result: Any, reference: Any, **options: Any) -> Any:
    """Sample a simulation at a result's points and time, and take the differences.

    Parameters
    ----------
    result : mesh or path
        One instant from `pressure`.
    reference : mesh, Series or path
        The simulation, such as an OpenFOAM case.
    **options
        ``shift``, ``rotation``, ``scale`` and the others in docs/openfoam.md.

    Returns
    -------
    pyvista.DataObject
        The result with reference and difference fields; the statistics are in its field data.

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure("data/cylinder_tracks.vtp", rho=1, nu=0.01, time=0.1)
    >>> both = vtkhhd.compare(result, result, pressure_array="pressure_true")
    >>> bool(both.field_data["compare_pressure_correlation"][0] > 0.99)
    True
    """
    return wrapped(comparing.compare(opened(result), opened(reference), options_from(CompareOptions, options)))


def experiment(simulation: Any, **options: Any) -> Any:
    """Record a simulation as noisy tracks or PIV grids that keep its true pressure.

    The options are in docs/openfoam.md. The result is tracks, or a series of grids.
    """
    return wrapped(virtual_experiment(opened(simulation), options_from(ExperimentOptions, options)))
