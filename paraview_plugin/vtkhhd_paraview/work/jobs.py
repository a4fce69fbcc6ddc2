"""Pressure, velocity correction, gradient integration and forces."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from vtkhhd._errors import InputError, OptionError
from vtkhhd._io.datasets.attributes import Dataset, get_array, get_texts
from vtkhhd._io.datasets.blocks import named_leaves, point_positions
from vtkhhd._io.datasets.masks import MASK, as_mask
from vtkhhd._io.datasets.series import Series
from vtkhhd._io.datasets.view import View
from vtkhhd._io.grids import point_cloud
from vtkhhd._run.extras import extras_from
from vtkhhd._run.forces import VECTORS
from vtkhhd._run.instants import Interpreter
from vtkhhd._run.job import Job
from vtkhhd._settings import Settings, chosen

from ..layout import OutputPlan
from .colouring import blank, coloured
from .masks import masked
from .tables import one_row
from .task import Task

_GLANCES = (0, 0.38, 0.62, 1)  # shares of a body's time; uneven, so that no period hides its motion


class _JobTask(Task):
    kind: ClassVar[str]
    colour: ClassVar[str] = "pressure"

    def plan(self) -> None:
        source, target = self.upstream(0), self.upstream(2)
        assert source is not None
        self._source, self._shown = source, source.at()
        like = target.at() if target else self._shown
        self.layout = OutputPlan(steps=source.steps) if self.kind == "forces" else OutputPlan.like(like, source.steps)
        self._like = like
        options = self.options()
        self._cores = options.get("threads")
        self._extras = extras_from(None, options.get("taps"), like if target else None)
        self._settings = chosen(Settings, options)
        self._doubts: list[str] = []
        self._start(body.at() if (body := self.upstream(1)) else None)
        if body and len(body.steps) > 1 and (len(source.steps) > 1 or not self._job.single):
            for share in _GLANCES:
                self._watch_body(body.steps[round(share * (len(body.steps) - 1))])
        times = self._job.times
        if len(source.steps) < 2 and not self._job.single:  # tracks
            self.layout = replace(self.layout, steps=tuple(n if t is None else t for n, t in enumerate(times)))
        elif len(times) < len(source.steps):  # a mean
            self.layout = replace(self.layout, steps=())
        self._sampled: dict[int, Dataset] = {}
        if target is None and (self._settings.on_grid or self._settings.grid_spacing):
            self._fix_grid(len(times) // 2)

    def _start(self, body: Dataset | Series | None) -> None:
        self._body = body
        if body is not None and not isinstance(body, Series) and (mask := as_mask(body)) is not None:
            if self._settings.mask not in (None, MASK):
                raise OptionError('Give either "Mask" or a mask as "Body".')
            data, body = self._source.recording(self._shown, partial(masked, mask=mask)), None
        else:
            data = self._source.recording(self._shown)
        self._job = Job(self.kind, data, self._settings, replace(self._extras, body=body), self._cores)

    def _fix_grid(self, index: int) -> None:
        """ParaView needs one grid for all the steps, and needs it now: take that of one instant."""
        self._follow(index)
        self._sampled[index] = result = self._job.result(index)
        grid = result.NewInstance()
        grid.CopyStructure(result)
        self._extras, self.layout = replace(self._extras, at=grid), OutputPlan.like(grid, self.layout.steps)
        self._like = grid
        self._start(self._body)

    def _watch_body(self, time: float) -> None:
        """A body that is cut from the data has time steps even at rest. It moves once it is seen in another shape."""
        bodies = self.upstream(1)
        if bodies is None or len(bodies.steps) < 2 or isinstance(self._body, Series):
            return
        if np.array_equal(_shape(body := bodies.at(time)), _shape(self._body), equal_nan=True):
            return
        self._shown = self._source.at()
        try:
            self._start(bodies.recording(body))
        except InputError as error:
            self._doubts = [f"The body is held at rest in each step, where its nearest time has it. {error}"]
            self._start(body)

    def _follow(self, index: int) -> None:
        """A job holds one set of points to sample at, so where they change a step needs its own job."""
        if not self.layout.steps:
            return
        self._watch_body(time := self.layout.steps[index])
        if (targets := self.upstream(2)) and len(targets.steps) > 1:
            self._extras = replace(self._extras, at=targets.at(time))
            self._shown = self._source.at()
            self._start(self._body)

    def stand_in(self) -> Dataset:
        view = Interpreter(Settings(), self.kind == "integrate").view(self._like)
        if self.kind == "forces":
            view = View(point_cloud(view.positions, {}), on_cells=False)
        return blank(view, self.colour)

    def compute(self, index: int) -> tuple[Dataset, ...]:
        self._follow(index)
        if self.kind == "forces":
            record, surface = self._job.forces(index)
            record |= {name: [np.nan] * 3 for name in VECTORS if record.get(name, 0) is None}
            results: tuple[Dataset, ...] = surface, one_row(record, "warnings", "trusted")
        else:
            results = (coloured(self._sampled.get(index) or self._job.result(index), self.colour),)
        when = [f"Time {self.layout.steps[index]:g}"] if self.layout.steps else []
        summary, notes, warnings = (get_texts(results[0], f"hhd_{name}") for name in ("summary", "notes", "warnings"))
        self.tell(". ".join(when + summary) + ".", notes, self._doubts + warnings)
        return results


def _shape(body: Dataset) -> np.ndarray:
    parts = []
    for _, leaf in named_leaves(as_mask(body) or body):
        parts += [point_positions(leaf), get_array(leaf.GetPointData(), MASK), get_array(leaf.GetCellData(), MASK)]
    return np.concatenate([part.ravel() for part in parts if part is not None])


class Pressure(_JobTask):
    kind = "pressure"


class Correction(_JobTask):
    kind, colour = "correct", "velocity_corrected"


class Integration(_JobTask):
    kind = "integrate"


class Forces(_JobTask):
    kind = "forces"
