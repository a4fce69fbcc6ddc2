"""Calls between ParaView and its child, over a pair of pipes.

The two take turns. While one waits for an answer it serves the other's calls, so a filter can ask ParaView for its
input, and ParaView can have the same child read that input.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from vtkhhd import _errors

from .transport import put_together, taken_apart

Handler = Callable[..., Any]  # takes a name and arguments
GREETING = b"vtkhhd is ready\n"
_PROTOCOL = 4


class ClosedError(BaseException):
    """The other process has gone. Not an `Exception`, which the work would take for a fault in one frame."""


class _DatasetPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, vtkDataObject):
            return put_together, (taken_apart(value),)
        if isinstance(value, np.generic):  # NumPy 1 cannot load NumPy 2's pickles
            return type(value.item()), (value.item(),)
        return NotImplemented


class _Chunks(list[bytes]):
    write = list.append


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def call(self, handler: Handler, *words: Any) -> Any:
        """What the other side's handler gives for `words`. Meanwhile `handler` answers its calls."""
        self._send("call", words)
        return self.serve(handler)

    def serve(self, handler: Handler) -> Any:
        """Until an answer comes."""
        while True:
            try:
                kind, content = pickle.load(self._incoming)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                raise ClosedError from None
            if kind == "value":
                return content
            if kind == "error":
                raise getattr(_errors, content[0], _errors.HHDError)(content[1])
            try:
                self._send("value", handler(*content))
            except _errors.HHDError as error:
                self._send("error", (type(error).__name__, str(error)))

    def _send(self, kind: str, content: Any) -> None:
        whole = _Chunks()  # so that a failure to pickle leaves no half message in the pipe
        _DatasetPickler(whole, _PROTOCOL).dump((kind, content))
        try:
            self._outgoing.writelines(whole)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise ClosedError from None
