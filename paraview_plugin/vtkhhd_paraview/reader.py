"""The formats that ParaView does not read itself."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from paraview.util.vtkAlgorithm import smproxy

from vtkhhd._io import FORMATS, ReadOptions
from vtkhhd._settings import row

from .algorithm import Algorithm
from .panel import PropertyPanel
from .proxies import declare

_EXTENSIONS = sorted({each for entry in FORMATS if not entry.native_to_paraview for each in entry.extensions})
_PATTERNS = ["ptv_is.*", "xuap.*", "*trajectories*"]  # OpenPTV's and MyPTV's files have no extension


@dataclass(frozen=True)
class _SeriesOptions:
    whole_series: bool = row(
        "Let one file stand for its series: open all in its folder whose names differ from it in the frame number.",
        False,  # as scripts and state files expect; `gui` ticks it for a file that is opened by hand
        basic=True,
    )


def _files() -> Element:
    element = Element(
        "StringVectorProperty",
        name="FileName",
        command="AddFileName",
        clean_command="RemoveAllFileNames",
        repeat_command="1",
        number_of_elements="0",
        animateable="0",
        panel_visibility="never",
    )
    SubElement(element, "FileListDomain", name="files")
    SubElement(element, "Documentation").text = "A file, the files of a series, a folder or a pattern."
    return element


@declare(
    "Velocimetry Reader",
    smproxy.reader,
    [_files()],
    file_description="PIV and PTV files",
    extensions=_EXTENSIONS + [each.upper() for each in _EXTENSIONS],
    filename_patterns=_PATTERNS,
)
class VelocimetryReader(Algorithm):
    """PIV grids and PTV tracks as labs export them. The files of a series become time steps."""

    task = "reading.Reading"
    panel = PropertyPanel(
        [*fields(_SeriesOptions), *fields(ReadOptions)],
        ("dt", "scale", "pulse_delay", "length_unit", "velocity_unit"),
        dt="s",
        scale="m/px",
        pulse_delay="s",
    )

    def __init__(self) -> None:
        super().__init__()
        self._paths: list[str] = []

    def AddFileName(self, path: str | None) -> None:
        self._paths += [path] if path else []
        self.Modified()

    def RemoveAllFileNames(self) -> None:
        self._paths = []
        self.Modified()

    def options(self) -> dict[str, Any]:
        return {**super().options(), "paths": self._paths}
