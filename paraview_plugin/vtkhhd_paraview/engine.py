"""Where a filter's task runs: in ParaView's Python if that can, and otherwise in the child process."""

from __future__ import annotations

import re
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from itertools import count
from typing import Any

from vtkmodules.vtkCommonCore import vtkVersion

from .channel import Handler
from .child import Child, NoPythonError

_OLDEST = {"Python": (3, 10), "VTK": (9, 2), "NumPy": (1, 24), "SciPy": (1, 10)}
_OF_READERS = {"h5py", "lvpyio", "meshio", "openpyxl", "pyvista"}
_keys = count()


@cache
def shortcoming() -> str | None:
    """Why ParaView's Python cannot run the engine."""
    versions = {"Python": sys.version, "VTK": vtkVersion.GetVTKVersion()}
    for name, oldest in _OLDEST.items():
        try:
            version = versions.get(name) or import_module(name.lower()).__version__
        except Exception:  # one that was built for another NumPy fails in any way
            return f"This ParaView has no {name}"
        if (found := tuple(map(int, re.findall(r"\d+", version)[:2]))) < oldest:
            return f"This ParaView's {name} {found[0]}.{found[1]} is too old for vtkhhd"
    return None


class Engine:
    """Runs the steps of one task. `host` answers what the task asks of ParaView."""

    def __init__(self, task: str) -> None:
        self._name, self._key, self._reason = task, next(_keys), shortcoming()
        self._task: Any = None
        self._child: Child | None = None

    def run(self, host: Handler, step: str, *arguments: Any) -> dict[str, Any]:
        """The reply of `Task.carry_out`."""
        if self._reason is None:
            with _wanted_packages() as wanted:
                reply = self._here(host, step, *arguments)
            if not wanted:
                return reply
            reason = f"This ParaView has no {min(wanted)}"
            try:
                Child.shared(reason)
            except NoPythonError:
                return reply  # which says what is missing
            self._reason, self._task = reason, None
        child = Child.shared(self._reason)
        if child is not self._child:
            self._child = child
            weakref.finalize(self, _release, child, self._key)
            if step != "plan" and (reply := child.call(host, self._key, self._name, "plan"))["error"]:
                return reply
        return child.call(host, self._key, self._name, step, *arguments)

    def _here(self, host: Handler, step: str, *arguments: Any) -> dict[str, Any]:
        from .work.task import new_task

        if self._task is None:
            self._task = new_task(self._name)
            weakref.finalize(self, self._task.release)
        return self._task.carry_out(host, step, *arguments)


def _release(child: Child, key: int) -> None:
    child.unneeded.append(key)


class _LastFinder:
    """Notes the readers' packages that are looked for in vain: Python asks it only when all other finders fail."""

    def __init__(self) -> None:
        self.wanted: set[str] = set()

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        self.wanted |= {name} & _OF_READERS


@contextmanager
def _wanted_packages() -> Iterator[set[str]]:
    """A filter does not take over what a reader upstream of it lacks."""
    finder, outer = _LastFinder(), [each for each in sys.meta_path if isinstance(each, _LastFinder)]
    sys.meta_path[:] = [*(each for each in sys.meta_path if each not in outer), finder]
    try:
        yield finder.wanted
    finally:
        sys.meta_path[:] = [*(each for each in sys.meta_path if each is not finder), *outer]
