"""Files as time steps."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from vtkhhd._errors import FileError
from vtkhhd._io import ReadOptions, open_data
from vtkhhd._io.datasets.attributes import Dataset, get_array, get_texts
from vtkhhd._io.datasets.series import Frame, Series, frames_of
from vtkhhd._io.datasets.units import leaves, shallow_copy
from vtkhhd._io.numbering import numbered_siblings
from vtkhhd._spelling import option

from ..layout import OutputPlan
from .colouring import coloured_by_speed
from .task import Task


class Reading(Task):
    def plan(self) -> None:
        options = self.options()
        paths, whole = options.pop("paths"), options.pop("whole_series", False)
        self._notes: list[str] = []
        data = (self._open_with_siblings if whole else open_data)(paths, ReadOptions(**options))
        self._frames = frames_of(data) if isinstance(data, Series) else (Frame(lambda: data, 0),)
        first = self._frames[0]
        steps = (
            (data.times or [frame.number - first.number for frame in self._frames]) if isinstance(data, Series) else []
        )
        self.layout = OutputPlan(steps=tuple(steps))
        self.layout = OutputPlan.like(first.load(), steps)

    def _open_with_siblings(self, paths: list[str], options: ReadOptions) -> Dataset | Series:
        if len(paths) != 1 or len(files := numbered_siblings(Path(paths[0]))) < 2:
            return open_data(paths, options)
        with suppress(FileError):  # some frames mean nothing alone
            if _is_a_recording(alone := open_data(paths, replace(options, bounds=None, time_range=None))):
                return open_data(paths, options) if options.bounds or options.time_range else alone
        remedy = f"For {Path(paths[0]).name} alone, set {option('whole_series', False)}."
        self._notes = [f"{len(files):,} files are opened as one series, {files[0].name} to {files[-1].name}. {remedy}"]
        try:
            return open_data(files, options)
        except FileError as error:
            raise FileError(f"{error} {remedy}") from None

    def compute(self, index: int) -> tuple[Dataset, ...]:
        dataset = self._frames[index].load()
        self.tell("", self._notes + get_texts(dataset, "read_notes"), get_texts(dataset, "read_warnings"))
        return (coloured_by_speed(shallow_copy(dataset)),)


def _is_a_recording(data: Dataset | Series) -> bool:
    """Whether one file holds several instants. Its siblings are then other runs."""
    if isinstance(data, Series):
        return len(data) > 1
    sides = [leaf.GetPointData() for leaf in leaves(data)]
    clocks = [get_array(side, name) for side in sides for name in ("time", "frame")]
    return any(len(np.unique(clock)) > 1 for clock in clocks if clock is not None)
