"""`mesh.hhd`, which PyVista finds through the package's entry point."""

from typing import Any

import pyvista

import vtkhhd


@pyvista.register_dataset_accessor("hhd", pyvista.DataObject)
class Accessor:
    """The package's functions, with this mesh as their first argument."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    def pressure(self, **options: Any) -> Any:
        """See `vtkhhd.pressure`."""
        return vtkhhd.pressure(self._mesh, **options)

    def correct(self, **options: Any) -> Any:
        """See `vtkhhd.correct`."""
        return vtkhhd.correct(self._mesh, **options)

    def integrate(self, **options: Any) -> Any:
        """See `vtkhhd.integrate`."""
        return vtkhhd.integrate(self._mesh, **options)

    def forces(self, **options: Any) -> list[dict[str, Any]]:
        """See `vtkhhd.forces`."""
        return vtkhhd.forces(self._mesh, **options)

    def surface_pressure(self, **options: Any) -> Any:
        """See `vtkhhd.surface_pressure`."""
        return vtkhhd.surface_pressure(self._mesh, **options)

    def compare(self, reference: Any, **options: Any) -> Any:
        """See `vtkhhd.compare`."""
        return vtkhhd.compare(self._mesh, reference, **options)

    def experiment(self, **options: Any) -> Any:
        """See `vtkhhd.experiment`."""
        return vtkhhd.experiment(self._mesh, **options)

    def info(self) -> str:
        """See `vtkhhd.info`."""
        return vtkhhd.info(self._mesh)

    def write(self, path: str) -> None:
        """See `vtkhhd.write`."""
        vtkhhd.write(self._mesh, path)

    def plot(self, path: str) -> None:
        """See `vtkhhd.plot`."""
        vtkhhd.plot(self._mesh, path)
