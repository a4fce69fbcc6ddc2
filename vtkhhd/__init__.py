"""Pressure fields from PIV grids and PTV tracks.

>>> import vtkhhd
>>> tracks = vtkhhd.read(vtkhhd.sample())
>>> result = vtkhhd.pressure(tracks, rho=1, nu=0.01, time=0.1)
>>> result["pressure"].shape
(11000,)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import FileError, HHDError, IncompleteError, InputError, OptionError, ResultWarning, TooLargeError
from ._version import __version__

if TYPE_CHECKING:
    from . import analysis
    from ._api.arrays import from_arrays
    from ._api.drawing import plot, report
    from ._api.fields import correct, forces, integrate, pressure, surface_pressure
    from ._api.files import info, read, write
    from ._api.labelled import to_pandas, to_xarray
    from ._api.samples import sample
    from ._api.simulations import compare, experiment
    from ._io.datasets.series import Series

__all__ = [
    "FileError",
    "HHDError",
    "IncompleteError",
    "InputError",
    "OptionError",
    "ResultWarning",
    "Series",
    "TooLargeError",
    "__version__",
    "analysis",
    "compare",
    "correct",
    "experiment",
    "forces",
    "from_arrays",
    "info",
    "integrate",
    "plot",
    "pressure",
    "read",
    "report",
    "sample",
    "surface_pressure",
    "to_pandas",
    "to_xarray",
    "write",
]


def __getattr__(name: str) -> Any:
    """The names load on first use, so that importing the package costs nothing."""
    if name == "analysis":
        return import_module(".analysis", __name__)
    for module in ("samples", "files", "fields", "simulations", "arrays", "labelled", "drawing") * (name in __all__):
        if hasattr(home := import_module(f"._api.{module}", __name__), name):
            return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
