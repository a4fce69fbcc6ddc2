"""Pressure fields from PIV grids and PTV tracks.

>>> import vtkhhd
>>> tracks = vtkhhd.read("data/cylinder_tracks.vtp")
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
    from ._api.fields import correct, forces, integrate, pressure, surface_pressure
    from ._api.files import info, plot, read, write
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
    "info",
    "integrate",
    "plot",
    "pressure",
    "read",
    "surface_pressure",
    "write",
]


def __getattr__(name: str) -> Any:
    """The names load on first use, so that importing the package costs nothing."""
    if name == "analysis":
        return import_module(".analysis", __name__)
    for module in ("._api.files", "._api.fields", "._api.simulations") * (name in __all__):
        if hasattr(home := import_module(module, __name__), name):
            return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
