"""Have ParaView open the files of a series as one. Left to itself, it would open each as a source of its own."""

import glob
import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from .._io.detection import expand
from .._io.numbering import name_pattern
from .._io.registry import FORMATS

_OWN_START = ("--data", "--script", "--state")  # ParaView takes only one of these, or files
_WHOLE_IN_THEMSELVES = ("vtk-series", "surface", "mesh")
_SCRIPT = """\
import os
from vtkhhd_paraview.gui import show_files

os.remove({script!a})
show_files({sources!a})
"""


def with_series_joined(words: Sequence[str]) -> list[str]:
    """The GUI's arguments. If they hold a series, a script that opens all the data takes the files' place."""
    if any(word.partition("=")[0] in _OWN_START or word.endswith((".py", ".pvsm")) for word in words):
        return list(words)
    groups: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    others = []
    for before, word in zip(["", *words], words, strict=False):
        may_be_a_value = before.startswith("-") and "=" not in before
        is_pattern = not os.path.exists(word) and glob.has_magic(word)  # Windows leaves patterns to the program
        is_data = is_pattern or os.path.isfile(word) or (os.path.isdir(word) and not may_be_a_value)
        if word.startswith("-") or not is_data:
            others.append(word)
            continue
        for path in map(Path.absolute, expand(word)):
            groups[path.parent, name_pattern(path.name) if _may_be_a_frame(path) else path.name].append(path)
    sources = [(_name(paths), [*map(str, paths)], len(paths) > 1 or paths[0].is_dir()) for paths in groups.values()]
    if not any(as_series for *_, as_series in sources):
        return list(words)
    with tempfile.NamedTemporaryFile("w", encoding="ascii", prefix="vtkhhd-", suffix=".py", delete=False) as script:
        script.write(_SCRIPT.format(script=script.name, sources=sources))
    return [*others, f"--script={script.name}"]


def _may_be_a_frame(path: Path) -> bool:
    """Two numbered .pvd files are two runs, and two .stl files two bodies. OpenPTV's extension is the frame."""
    extension = path.suffix[1:].lower()
    known = any(extension in entry.extensions for entry in FORMATS if entry.name not in _WHOLE_IN_THEMSELVES)
    return path.is_file() and (known or extension.isdigit())


def _name(paths: list[Path]) -> str:
    """Short, since the longest name sets the width of a filter's panel."""
    return paths[0].name if len(paths) == 1 else re.sub(r"\d.*", "*", paths[0].stem) + paths[0].suffix
