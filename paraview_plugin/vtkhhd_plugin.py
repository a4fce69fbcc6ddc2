"""The file to load in ParaView's Tools > Manage Plugins."""

# ruff: noqa: E402, F401
# ParaView looks through this module's names, which can be imported only once the packages are found.

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def _import_from(name: str, *folders: Path) -> None:
    """Leaves sys.path alone: the folder around a package may hold a VTK and a NumPy that are not ParaView's."""
    if name in sys.modules:
        return
    for folder in folders:
        spec = spec_from_file_location(name, folder / "__init__.py")
        if folder.name == name and (folder / "__init__.py").is_file() and spec and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
            return
    raise ImportError(f"The folder {name} is missing. Keep {__file__} in its folder; see `vtkhhd paraview --export`.")


_HERE = Path(__file__).resolve().parent
_import_from("vtkhhd", _HERE / "vtkhhd", _HERE.parent / "vtkhhd", _HERE.parent)  # an export, a clone, a wheel
_import_from("vtkhhd_paraview", _HERE / "vtkhhd_paraview")

from vtkhhd import __version__ as paraview_plugin_version
from vtkhhd_paraview.catalogue import HHDCompare, HHDForces, HHDIntegrateGradient, HHDPressure, HHDVelocityCorrection
from vtkhhd_paraview.gui import watch
from vtkhhd_paraview.marking import HHDMarkBody
from vtkhhd_paraview.reader import VelocimetryReader

watch()
