"""Find ParaView's programs, and make the environment in which they load the plugin."""

import json
import os
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from .._errors import FileError
from .plugin_folder import plugin_folder

_FOR_PYTHON = ("PATH", "PYTHON", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_")


def find_program(name: str) -> str:
    """A path as given; otherwise the program on PATH, or that of the newest ParaView in a usual place."""
    found = shutil.which(os.path.expanduser(name))
    if found is None and os.path.basename(name) == name:
        found = next(filter(None, (shutil.which(name, path=folder) for folder in _usual_folders())), None)
    if found is None:
        raise FileError(
            f"{name} was not found, or is not a program. Install ParaView and put its bin folder on PATH, "
            "or give the program's path with --exec."
        )
    return found


def _usual_folders() -> list[Path]:
    homes = [Path("/Applications"), Path("/opt"), Path("/usr/local"), Path.home(), Path.home() / "Applications"]
    homes += [Path(os.environ["PROGRAMFILES"])] if "PROGRAMFILES" in os.environ else []
    installed = [folder for home in homes for folder in home.glob("[Pp]ara[Vv]iew*")]
    installed.sort(key=lambda folder: [int(number) for number in re.findall(r"\d+", folder.name)[:3]], reverse=True)
    return [folder / inner for folder in installed for inner in ("bin", "Contents/MacOS", "Contents/bin")]


def environment(current: Mapping[str, str]) -> dict[str, str]:
    """ParaView crashes on a VTK or a NumPy that is not its own, so every way to pip's is closed."""
    folder, result = plugin_folder(), dict(current)

    def entries(name: str) -> list[str]:
        return [entry for entry in current.get(name, "").split(os.pathsep) if entry]

    # An embedded Python takes its packages from the first python3 on PATH.
    programs = [entry for entry in entries("PATH") if not os.path.exists(Path(entry).parent / "pyvenv.cfg")]
    packages = [entry for entry in entries("PYTHONPATH") if not _holds_foreign_packages(Path(entry))]
    lists = {
        "PATH": programs,
        "PYTHONPATH": [str(folder / "startup"), *packages],
        "PV_PLUGIN_PATH": [str(folder), *entries("PV_PLUGIN_PATH")],
    }
    result.update({name: os.pathsep.join(dict.fromkeys(values)) for name, values in lists.items()})
    # For the plugin's child process, which does the work where ParaView's Python cannot.
    result.setdefault("VTKHHD_PYTHON", sys.executable)
    own = {name: value for name, value in current.items() if name.startswith(_FOR_PYTHON)}
    result.setdefault("VTKHHD_ENVIRONMENT", json.dumps(own))
    result.pop("VIRTUAL_ENV", None)
    result["PYTHONNOUSERSITE"] = "1"
    result.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solver's own threads fill the cores
    return result


def _holds_foreign_packages(folder: Path) -> bool:
    in_our_venv = sys.prefix != sys.base_prefix and folder.resolve().is_relative_to(Path(sys.prefix).resolve())
    return in_our_venv or any(folder.glob("vtk-*.dist-info"))
