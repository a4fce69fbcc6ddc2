"""VTK reports a failed read or write only by printing. This collects what it would print."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from vtkmodules.vtkCommonCore import vtkLogger, vtkObject, vtkOutputWindow, vtkStringOutputWindow

_WINDOW_IN_USE = threading.RLock()


@contextmanager
def collected_messages() -> Iterator[list[str]]:
    """A list that holds VTK's errors and warnings once the block has ended."""
    messages: list[str] = []
    with _WINDOW_IN_USE:
        window, previous = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
        verbosity, shown = vtkLogger.GetCurrentVerbosityCutoff(), vtkObject.GetGlobalWarningDisplay()
        vtkOutputWindow.SetInstance(window)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        vtkObject.GlobalWarningDisplayOn()
        try:
            yield messages
        finally:
            vtkObject.SetGlobalWarningDisplay(shown)
            vtkLogger.SetStderrVerbosity(verbosity)
            vtkOutputWindow.SetInstance(previous)
            output = window.GetOutput()
            text = output.decode(errors="replace") if isinstance(output, bytes) else output
            for report in re.split(r"(?:ERROR|(?:Generic )?Warning): In .*\n", text):
                if cause := " ".join(re.sub(r"^\w+ \(\w+\): ", "", report.strip()).split()):
                    messages.append(cause[:200].rstrip(".!"))
