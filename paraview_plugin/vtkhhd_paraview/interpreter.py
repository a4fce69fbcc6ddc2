"""The Python in which vtkhhd was installed, and an environment for it that has nothing of ParaView's."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

import vtkhhd

PYTHON_VARIABLE = "VTKHHD_PYTHON"

# The launcher writes these, in `vtkhhd/_cli`.
_ORIGINAL_VARIABLE = "VTKHHD_ENVIRONMENT"
_EXPORTED_BY = Path(__file__).resolve().parents[1] / "exported_by.txt"

_PARAVIEWS = ("PYTHON", "__PYVENV", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "VTK_AUTOLOAD")


def find_python() -> str | None:
    return os.environ.get(PYTHON_VARIABLE) or next((str(path) for path in _candidates() if path.is_file()), None)


def _candidates() -> Iterator[Path]:
    if _EXPORTED_BY.is_file():
        yield Path(_EXPORTED_BY.read_text("utf-8", "surrogateescape").strip())
    around = Path(vtkhhd.__file__).resolve().parents[1]
    if around.name == "site-packages":
        yield around.parents[2] / "bin" / around.parent.name  # lib/python3.12/site-packages
        yield from _pythons_in(around.parents[1] / "Scripts")
    if command := shutil.which("vtkhhd"):
        yield from _pythons_in(Path(command).resolve().parent)
    for programs in ("bin", "Scripts"):
        yield from _pythons_in(around / ".venv" / programs)


def _pythons_in(programs: Path) -> list[Path]:
    """On Windows, only a virtual environment has its Python among its scripts."""
    return [programs / "python3", programs / "python.exe", programs.parent / "python.exe"]


def own_environment(current: Mapping[str, str]) -> dict[str, str]:
    """ParaView's launchers point Python and the linker at their own folders. What the user had set comes back."""
    kept = {name: value for name, value in current.items() if not name.upper().startswith(_PARAVIEWS)}
    return {**kept, **json.loads(current.get(_ORIGINAL_VARIABLE, "{}"))}
