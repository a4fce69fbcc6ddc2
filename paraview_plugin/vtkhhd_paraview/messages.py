"""Lines for Output Messages and for the view, in the panel's words rather than the command's."""

from __future__ import annotations

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from paraview.modules.vtkRemotingCore import vtkProcessModule
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringArray

from vtkhhd._io import ReadOptions

from .panel import PropertyPanel

_WIDTH = 64  # letters that fit in Output Messages, which cuts a longer line off, and in half a view
_ELSEWHERE = {
    **{
        name: f'the Velocimetry Reader\'s "{entry.label}"'
        for name, entry in PropertyPanel(fields(ReadOptions)).entries.items()
    },
    "body": 'the input "Body"',
    "at": 'the input "Sample At"',
}


def in_gui() -> bool:
    return not vtkOutputWindow.GetInstance().GetClassName().startswith("vtk")


def _in_server() -> bool:
    """A server passes its standard error on to the client as errors."""
    return vtkProcessModule.GetProcessType() in (vtkProcessModule.PROCESS_SERVER, vtkProcessModule.PROCESS_DATA_SERVER)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


class Messages:
    """Gives each warning and note once, since an animation would repeat it at every step."""

    def __init__(self, speaker: str, panel: PropertyPanel) -> None:
        self._speaker = speaker
        self.labels = {**_ELSEWHERE, **{name: f'"{entry.label}"' for name, entry in panel.entries.items()}}
        self._said: set[str] = set()
        self.standing: list[str] = []  # the warnings of the present step, said before or not

    def error(self, text: str) -> None:
        vtkOutputWindow.GetInstance().DisplayErrorText(self._in_full(text))

    def tell(self, text: str, notes: Iterable[str] = (), warnings: Sequence[str] = ()) -> None:
        self.standing += warnings
        for line in filter(None, [text, *self._new(notes)]):
            self._inform(line)
        for line in self._new(warnings):
            vtkOutputWindow.GetInstance().DisplayWarningText(self._in_full(f"Warning: {line}"))

    def display(self, table: Any, error: str | None) -> None:
        """Output Messages keeps old errors and does not scroll to new lines, so the view says what holds now."""
        lines = [f"No result. {error}"] if error else [f"Warning: {each}" for each in dict.fromkeys(self.standing)]
        text = vtkStringArray()
        text.SetName("Text")
        text.InsertNextValue("\n".join(map(_wrapped, lines)).replace("$", "\\$").encode(errors="replace"))
        table.AddColumn(text)

    def _inform(self, text: str) -> None:
        if in_gui() or _in_server():
            vtkOutputWindow.GetInstance().DisplayText(self._line(text))
        else:  # a script's standard output is its own
            sys.stderr.write(self._line(text))

    def _line(self, text: str) -> str:
        return f"{self._speaker}: {' '.join(text.split())}\n"

    def _in_full(self, text: str) -> str:
        """Output Messages lists only what comes before the first newline, but knows another kind of break."""
        line = self._line(text)
        return _wrapped(line).replace("\n", " \N{LINE SEPARATOR}") + "\n" if in_gui() or _in_server() else line

    def _new(self, texts: Iterable[str]) -> list[str]:
        kinds = {re.sub(r"[\d.,]+", "", text): text for text in texts}
        new = [text for kind, text in kinds.items() if kind not in self._said]
        self._said.update(kinds)
        return new
