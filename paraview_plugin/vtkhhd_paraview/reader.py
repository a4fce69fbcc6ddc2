"""The formats that ParaView does not read itself."""

from dataclasses import fields
from xml.etree.ElementTree import Element, SubElement

from paraview.util.vtkAlgorithm import smproxy

from vtkhhd._io import FORMATS, ReadOptions, open_data
from vtkhhd._io.datasets.attributes import Dataset, get_texts
from vtkhhd._io.datasets.series import Frame, Series, frames_of

from .algorithm import Algorithm
from .layout import OutputPlan
from .panel import Panel
from .proxies import declare

_EXTENSIONS = sorted({each for entry in FORMATS if not entry.native_to_paraview for each in entry.extensions})
_PATTERNS = ["ptv_is.*", "xuap.*", "*trajectories*"]  # OpenPTV's and MyPTV's files have no extension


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

    panel = Panel(
        fields(ReadOptions),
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

    def plan(self) -> None:
        data = open_data(self._paths, ReadOptions(**self.options()))
        self._frames = frames_of(data) if isinstance(data, Series) else (Frame(lambda: data, 0),)
        first = self._frames[0]
        steps = (
            (data.times or [frame.number - first.number for frame in self._frames]) if isinstance(data, Series) else []
        )
        self.layout = OutputPlan(steps=tuple(steps))
        self.layout = OutputPlan.like(first.load(), steps)

    def compute(self, index: int) -> tuple[Dataset, ...]:
        dataset = self._frames[index].load()
        self.messages.warnings(get_texts(dataset, "read_warnings"))
        self.messages.notes(get_texts(dataset, "read_notes"))
        return (dataset,)
