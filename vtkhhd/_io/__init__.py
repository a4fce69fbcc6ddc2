"""Reading and writing files. Names load on first use, so that `vtkhhd --help` needs no VTK."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .options import ReadOptions
from .registry import FORMATS

if TYPE_CHECKING:
    from .atomic import atomic_path
    from .description import describe
    from .opening import open_data
    from .writing import check_output, natural_extension, write_collection, write_data

__all__ = [
    "FORMATS",
    "ReadOptions",
    "atomic_path",
    "check_output",
    "describe",
    "natural_extension",
    "open_data",
    "write_collection",
    "write_data",
]
_HOMES = {"atomic_path": "atomic", "describe": "description", "open_data": "opening"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, 'writing')}", __name__), name)
