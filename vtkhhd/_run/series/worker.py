"""Compute and write one frame at a time, and say what became of it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._errors import FileError, HHDError, InputError, ResultWarning, TooLargeError
from ..._io.datasets.attributes import Dataset, array_names, get_number, get_texts
from ..._io.datasets.series import Series
from ..._spelling import option, spelling
from ..run import Run
from ..saving import stage_frame
from .outcomes import Done, Failed, Outcome


def nearest_frames(index: int, count: int) -> range:
    """A frame with the two that give its time derivative."""
    first = max(min(index - 1, count - 3), 0)
    return range(first, min(first + 3, count))


class Worker:
    """An error in a frame is its outcome. An error in writing is raised, since later frames would fare no better."""

    def __init__(self, run: Run, staging: Path | None) -> None:
        self._staging, self._far, self._unreadable = staging, False, False
        self._near = range(len(run.frames))
        frames = [replace(frame, load=partial(self._load, i, frame.load)) for i, frame in enumerate(run.frames)]
        self._run = replace(run, data=Series(frames)) if frames else run

    def _load(self, index: int, load: Callable[[], Dataset]) -> Dataset:
        self._far |= index not in self._near
        try:
            return load()
        except Exception:
            self._unreadable = True
            raise

    def do(self, index: int) -> Outcome:
        self._near, self._unreadable = nearest_frames(index, len(self._run.frames)), False
        with spelling(self._run.speller), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ResultWarning)
            try:
                forces, dataset = self._run.compute(index)
            except Exception as error:
                return Failed(index, _typed(error), self._unreadable)
            done = finished(index, forces, dataset)
            done.warnings += [str(each.message) for each in caught if each.category is ResultWarning]
            done.name = stage_frame(dataset, index, self._staging) if self._staging else None
            done.far = self._far
        return done


def finished(index: int, forces: dict[str, Any] | None, dataset: Dataset) -> Done:
    names = [name for name in array_names(dataset.GetFieldData()) if name.startswith("hhd_")]
    figures = {name[4:]: value for name in names if (value := get_number(dataset, name)) is not None}
    return Done(index, figures, get_texts(dataset, "hhd_notes"), get_texts(dataset, "hhd_warnings"), forces)


def _typed(error: Exception) -> HHDError:
    """An error that can be pickled, without the traceback that would keep the frame's arrays alive."""
    if isinstance(error, HHDError):
        return type(error)(str(error))
    if isinstance(error, MemoryError):
        return TooLargeError(f"Out of memory. Use fewer {option('workers')}, or crop the data with {option('bounds')}.")
    if isinstance(error, OSError):
        return FileError(str(error))
    return InputError(f"The computation failed ({error!r}). Try this instant alone, with {option('time')}.")
