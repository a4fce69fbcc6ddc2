"""Where the plugin is, and a copy of it that needs nothing installed."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from .._errors import FileError
from .._io.atomic import write_failure

PLUGIN_FILE = "vtkhhd_plugin.py"

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_WHEEL = "_paraview_plugin"
_EXPORTED_BY = "exported_by.txt"  # names the Python to turn to where ParaView's cannot do the work
_EXPORTED = {PLUGIN_FILE, _EXPORTED_BY, "startup", "vtkhhd", "vtkhhd_paraview", "__pycache__"}


def plugin_folder() -> Path:
    for folder in (_PACKAGE / _IN_WHEEL, _PACKAGE.parent / "paraview_plugin"):
        if (folder / PLUGIN_FILE).is_file():
            return folder
    raise FileError(f"{_PACKAGE}: the ParaView plugin is missing. Install vtkhhd again.")


def export(folder: Path) -> Path:
    """Write the plugin with the package inside it, and return the file to load. An earlier export is replaced."""
    folder, source = Path(os.path.expanduser(folder)).resolve(), plugin_folder()
    try:
        if any(folder.is_relative_to(own) or own.is_relative_to(folder) for own in (_PACKAGE, source)):
            raise FileError(f"{folder}: vtkhhd itself runs from there. Choose a new folder.")
        names = {entry.name for entry in folder.iterdir()} if folder.exists() else set()
        if names and not (PLUGIN_FILE in names and names <= _EXPORTED):
            raise FileError(f"{folder}: the folder holds other files. Choose a new or empty one.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".vtkhhd-", dir=folder.parent) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            unneeded = shutil.ignore_patterns("__pycache__", "validation", _IN_WHEEL)
            shutil.copytree(source, new, ignore=unneeded)
            shutil.copytree(_PACKAGE, new / "vtkhhd", ignore=unneeded)
            (new / _EXPORTED_BY).write_text(sys.executable, "utf-8", "surrogateescape")
            # The folder itself stays, since it may be the one that the user's shell is in.
            folder.mkdir(exist_ok=True)
            old.mkdir()
            for name in names:
                (folder / name).rename(old / name)
            for entry in list(new.iterdir()):
                entry.rename(folder / entry.name)
    except OSError as error:
        raise write_failure(folder, error) from None
    return folder / PLUGIN_FILE
