"""An input of a filter, as datasets and series that the package understands."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vtkhhd._errors import InputError
from vtkhhd._io.datasets.attributes import Dataset, get_number, set_array
from vtkhhd._io.datasets.blocks import named_leaves
from vtkhhd._io.datasets.series import Frame, Series
from vtkhhd._io.formats.openfoam.case import INITIAL_CONDITION
from vtkhhd._io.numbering import numbers_from_times
from vtkhhd._studies.simulation.fields import stated_facts

from ..layout import nearest


class Upstream:
    """`fetch(time)` gives the whole of the input at a time, or for None at whichever time it shows."""

    def __init__(self, label: str, steps: tuple[float, ...], fetch: Callable[[float | None], Dataset]) -> None:
        self.label, self.steps, self._fetch = label, steps, fetch

    def at(self, time: float | None = None) -> Dataset:
        time = self.steps[nearest(self.steps, time)] if self.steps and time is not None else None
        dataset = self._fetch(time)
        leaves = [leaf for _, leaf in named_leaves(dataset)]
        if not leaves:
            raise InputError(
                f'"{self.label}" is empty{"" if time is None else f" at time {time:g}"}. Check its source.'
            )
        # Units and viscosity may be on a block, or in the files of the case that the OpenFOAM reader names.
        dataset.GetFieldData().ShallowCopy(stated_facts(dataset, leaves).GetFieldData())
        if time == 0 and dataset.GetFieldData().HasArray("CasePath"):
            set_array(dataset.GetFieldData(), INITIAL_CONDITION, 1)
        return dataset

    def recording(self, shown: Dataset, prepare: Callable[[Dataset], Dataset] = lambda data: data) -> Dataset | Series:
        """The time steps as a series; without any, `shown` itself, which is what `at` gave."""
        if len(self.steps) < 2:
            return prepare(shown)
        timed, numbers = self.are_times(shown), numbers_from_times(self.steps)

        def load(step: float) -> Dataset:
            return prepare(self.at(step))

        return Series(
            [Frame(partial(load, t), n, t if timed else None) for t, n in zip(self.steps, numbers, strict=True)]
        )

    def are_times(self, shown: Dataset) -> bool:
        """ParaView counts files that state no time as 0, 1, 2, ..., which must not pass for seconds."""
        if self.steps[0] != 0 or np.mod(self.steps, 1).any() or shown.GetFieldData().HasArray("CasePath"):
            return True
        last = self.steps[-1]
        return get_number(shown, "TimeValue") is not None and get_number(self.at(last), "TimeValue") == last
