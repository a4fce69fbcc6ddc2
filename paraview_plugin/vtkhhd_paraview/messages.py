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
        self._names = {**_ELSEWHERE, **{name: f'"{entry.label}"' for name, entry in panel.entries.items()}}
        self._said: set[str] = set()

    def spelled(self, name: str, value: object = None) -> str:
        """`"Model" steady`, `"Robust" off`, `the input "Body"`."""
        label = self._names.get(name) or f'"{name.replace("_", " ").title()}"'
        if value is None or value is True:
            return label
        return " ".join([label, *map(str, value if isinstance(value, tuple) else ["off" if value is False else value])])

    def error(self, text: str) -> None:
        vtkOutputWindow.GetInstance().DisplayErrorText(self._line(text))

    def warnings(self, texts: Iterable[str]) -> None:
        for text in self._new(texts):
            vtkOutputWindow.GetInstance().DisplayWarningText(self._line(f"Warning: {text}"))

    def notes(self, texts: Iterable[str]) -> None:
        for text in self._new(texts):
            self.tell(text)

    def tell(self, text: str) -> None:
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
