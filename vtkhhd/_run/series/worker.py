"""Compute and write one frame at a time, and say what became of it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._errors import FileError, HHDError, InputError, ResultWarning, TooLargeError
from ..._io.datasets.attributes import Dataset, array_names, get_number, get_texts
from ..._io.datasets.series import Series
from ..job import Job
from ..recipe import Recipe
from ..saving import stage_frame


@dataclass
class Done:
    """A finished frame, in types that JSON holds."""

    index: int
    figures: dict[str, float]
    notes: list[str]
    warnings: list[str]
    forces: dict[str, Any] | None = None
    name: str | None = None  # of its file
    far: bool = False  # whether it may rest on more frames than the nearest two
    stamps: dict[str, Any] = field(default_factory=dict)  # by which the journal recognises it


@dataclass
class Failed:
    index: int
    error: HHDError
    alone: bool = False  # whether the cause is known to say nothing about other frames


Outcome = Done | Failed


def nearest_frames(index: int, count: int) -> range:
    """A frame with the two that give its time derivative."""
    first = max(min(index - 1, count - 3), 0)
    return range(first, min(first + 3, count))


class Worker:
    """An error in a frame is its outcome. An error in writing is raised, since later frames would fare no better."""

    def __init__(self, recipe: Recipe, threads: int | None, staging: Path | None, job: Job | None = None) -> None:
        """A `job` of the same recipe saves sorting its tracks again. Frames get a new one, to watch their reading."""
        self._staging, self._far, self._unreadable = staging, False, False
        self._near = range(len(recipe.frames))
        frames = [replace(frame, load=partial(self._load, i, frame.load)) for i, frame in enumerate(recipe.frames)]
        self._count = len(frames)
        self.job = replace(recipe, data=Series(frames)).job(threads) if frames else job or recipe.job(threads)

    def _load(self, index: int, load: Callable[[], Dataset]) -> Dataset:
        self._far |= index not in self._near
        try:
            return load()
        except Exception:
            self._unreadable = True
            raise

    def do(self, index: int) -> Outcome:
        self._near, self._unreadable = nearest_frames(index, self._count), False
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", ResultWarning)
                forces, dataset = (
                    self.job.forces(index) if self.job.kind == "forces" else (None, self.job.result(index))
                )
        except Exception as error:
            return Failed(index, _typed(error), self._unreadable)
        names = [name for name in array_names(dataset.GetFieldData()) if name.startswith("hhd_")]
        raised = [str(each.message) for each in caught if each.category is ResultWarning]
        return Done(
            index,
            {name[4:]: value for name in names if (value := get_number(dataset, name)) is not None},
            get_texts(dataset, "hhd_notes"),
            get_texts(dataset, "hhd_warnings") + raised,
            forces,
            stage_frame(dataset, index, self._staging) if self._staging else None,
            self._far,
        )


def _typed(error: Exception) -> HHDError:
    """An error that can be pickled, without the traceback that would keep the frame's arrays alive."""
    if isinstance(error, HHDError):
        return type(error)(str(error))
    if isinstance(error, MemoryError):
        return TooLargeError("Out of memory. Use fewer --workers, or crop the data with --bounds.")
    if isinstance(error, OSError):
        return FileError(str(error))
    return InputError(f"The computation failed ({type(error).__name__}: {error}). Try this instant alone, with --time.")
