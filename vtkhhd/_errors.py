"""The exceptions that users can act on. Each message names the cause and the remedy."""

from __future__ import annotations

import sys
import warnings
from typing import Any


class HHDError(Exception):
    """Base of every error that vtkhhd raises on purpose."""


class InputError(HHDError, ValueError):
    """The data cannot give an answer."""


class FileError(InputError):
    """A file is missing, damaged, ambiguous or cannot be written."""


class IncompleteError(InputError):
    """Some frames have no result. `failures` maps their indices to the causes, and `result` holds the others."""

    def __init__(self, message: str, failures: dict[int, HHDError] | None = None, result: Any = None) -> None:
        super().__init__(message)
        self.failures, self.result = failures or {}, result


class OptionError(HHDError, ValueError):
    """An option is missing, out of range or at odds with another."""


class MissingError(InputError, OptionError):
    """Values that neither the data nor the options give."""


class TooLargeError(HHDError, MemoryError):
    """The job would not fit in memory."""


class ResultWarning(UserWarning):
    """The result was computed, but there is a reason to distrust it."""


def warn(*texts: str) -> None:
    """Issue ResultWarnings from the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, ResultWarning, stacklevel=level)
