"""Reading and writing files. Names load on first use, so that `vtkhhd --help` needs no VTK."""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .options import ReadOptions
from .registry import FORMATS

if TYPE_CHECKING:
    from .atomic import atomic_path
    from .description import describe
    from .opening import open_data
    from .writing import check_output, natural_extension, write_collection, write_data

_HOMES = {"atomic_path": "atomic", "describe": "description", "open_data": "opening"}
_HOMES |= dict.fromkeys(("check_output", "natural_extension", "write_collection", "write_data"), "writing")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
