"""Lines for Output Messages, in the panel's words rather than the command's."""

import re
import sys
from collections.abc import Iterable
from dataclasses import fields

from paraview.modules.vtkRemotingCore import vtkProcessModule
from vtkmodules.vtkCommonCore import vtkOutputWindow

from vtkhhd._io import ReadOptions

from .panel import Panel

_ELSEWHERE = {
    **{
        name: f'the Velocimetry Reader\'s "{entry.label}"' for name, entry in Panel(fields(ReadOptions)).entries.items()
    },
    "body": 'the input "Body"',
    "at": 'the input "Sample At"',
}


def in_gui() -> bool:
    return not vtkOutputWindow.GetInstance().GetClassName().startswith("vtk")


def _in_server() -> bool:
    """A server passes its standard error on to the client as errors."""
    return vtkProcessModule.GetProcessType() in (vtkProcessModule.PROCESS_SERVER, vtkProcessModule.PROCESS_DATA_SERVER)


class Messages:
    """Gives each warning and note once, since an animation would repeat it at every step."""

    def __init__(self, speaker: str, panel: Panel) -> None:
        self._speaker = speaker
        self.labels = {**_ELSEWHERE, **{name: f'"{entry.label}"' for name, entry in panel.entries.items()}}
        self._said: set[str] = set()

    def error(self, text: str) -> None:
        vtkOutputWindow.GetInstance().DisplayErrorText(self._line(text))

    def tell(self, text: str, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        for line in filter(None, [text, *self._new(notes)]):
            self._inform(line)
        for line in self._new(warnings):
            vtkOutputWindow.GetInstance().DisplayWarningText(self._line(f"Warning: {line}"))

    def _inform(self, text: str) -> None:
        if in_gui() or _in_server():
            vtkOutputWindow.GetInstance().DisplayText(self._line(text))
        else:  # a script's standard output is its own
            sys.stderr.write(self._line(text))

    def _line(self, text: str) -> str:
        return f"{self._speaker}: {' '.join(text.split())}\n"

    def _new(self, texts: Iterable[str]) -> list[str]:
        kinds = {re.sub(r"[\d.,]+", "", text): text for text in texts}
        new = [text for kind, text in kinds.items() if kind not in self._said]
        self._said.update(kinds)
        return new
