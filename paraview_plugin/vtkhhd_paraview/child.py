"""The one process that works for all the filters where ParaView's own Python cannot."""

from __future__ import annotations

import atexit
import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import vtkhhd
from vtkhhd._errors import HHDError

from .channel import GREETING, Channel, ClosedError, Handler
from .interpreter import PYTHON_VARIABLE, find_python, own_environment

_REMEDY = (
    f"Start ParaView with the command `vtkhhd paraview`, or set the environment variable {PYTHON_VARIABLE} to the "
    "Python in which vtkhhd is installed."
)
_GRACE = 5  # seconds for a process that has closed its pipes to exit


class NoPythonError(HHDError):
    """There is no Python that can do the work."""


class Child:
    _running: Child | None = None

    @classmethod
    def shared(cls, reason: str) -> Child:
        """Started if need be. `reason` says why ParaView cannot do the work."""
        if cls._running is None or not cls._running.alive:
            cls._running = cls(reason)
        return cls._running

    def __init__(self, reason: str) -> None:
        if (python := find_python()) is None:
            raise NoPythonError(f"{reason}, and no other Python was found. {_REMEDY}")
        self.unneeded: list[int] = []  # tasks that the child may forget
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        script = Path(__file__).with_name("work") / "serving.py"
        try:
            self._process = process = subprocess.Popen(
                [python, str(script), str(Path(vtkhhd.__file__).parent)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=own_environment(os.environ),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._log.close()
            raise NoPythonError(f"{reason}, and {python} cannot be started ({error.strerror}). {_REMEDY}") from None
        assert process.stdin and process.stdout
        atexit.register(self._end)
        if not any(line.endswith(GREETING) for line in process.stdout):  # a Python may print as it starts
            raise NoPythonError(f"{reason}, and {python} cannot run vtkhhd ({self._last_words()}). {_REMEDY}")
        self._channel = Channel(process.stdout, process.stdin)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, handler: Handler, *words: Any) -> Any:
        unneeded, self.unneeded = self.unneeded, []
        try:
            return self._channel.call(handler, os.getcwd(), unneeded, *words)
        except ClosedError:
            raise HHDError(
                f"The process that computes for ParaView has ended ({self._last_words()}). If it ran out of memory, "
                "crop the data. Change a property or the time to start it again."
            ) from None
        except BaseException:  # such as Ctrl-C: the two would no longer agree on whose turn it is
            self._end()
            raise

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE)
        lines: list[str] = []
        if not self._log.closed:
            self._log.seek(0)
            lines = self._log.read().decode(errors="replace").strip().splitlines()
        self._end()
        status = self._process.returncode
        if status == 1 and lines:  # Python's own report of an exception
            return lines[-1].strip()
        return f"killed by signal {-status}" if status < 0 else f"exit status {status}"

    def _end(self) -> None:
        atexit.unregister(self._end)
        self._process.kill()
        self._process.wait()
        for stream in filter(None, (self._process.stdin, self._process.stdout, self._log)):
            with suppress(OSError):
                stream.close()
