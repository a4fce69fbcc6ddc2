"""`mesh.hhd`, which PyVista finds through the package's entry point."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import pyvista

from . import drawing, fields, files, labelled, simulations

Rest = ParamSpec("Rest")
Returned = TypeVar("Returned")


def _method(function: Callable[Concatenate[Any, Rest], Returned]) -> Callable[Concatenate["Accessor", Rest], Returned]:
    @wraps(function)
    def method(self: "Accessor", /, *arguments: Rest.args, **options: Rest.kwargs) -> Returned:
        return function(self._mesh, *arguments, **options)

    return method


class Accessor:
    """The package's functions, with this mesh or series as their first argument."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    pressure = _method(fields.pressure)
    correct = _method(fields.correct)
    integrate = _method(fields.integrate)
    forces = _method(fields.forces)
    surface_pressure = _method(fields.surface_pressure)
    compare = _method(simulations.compare)
    experiment = _method(simulations.experiment)
    info = _method(files.info)
    write = _method(files.write)
    to_xarray = _method(labelled.to_xarray)
    to_pandas = _method(labelled.to_pandas)
    plot = _method(drawing.plot)
    report = _method(drawing.report)


pyvista.register_dataset_accessor("hhd", pyvista.DataObject)(Accessor)  # as a decorator it would hide the type
