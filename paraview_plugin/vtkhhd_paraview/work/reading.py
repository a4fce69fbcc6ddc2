"""Files as time steps."""

from vtkhhd._io import ReadOptions, open_data
from vtkhhd._io.datasets.attributes import Dataset, get_texts
from vtkhhd._io.datasets.series import Frame, Series, frames_of

from ..layout import OutputPlan
from .task import Task


class Reading(Task):
    def plan(self) -> None:
        options = self.options()
        data = open_data(options.pop("paths"), ReadOptions(**options))
        self._frames = frames_of(data) if isinstance(data, Series) else (Frame(lambda: data, 0),)
        first = self._frames[0]
        steps = (
            (data.times or [frame.number - first.number for frame in self._frames]) if isinstance(data, Series) else []
        )
        self.layout = OutputPlan(steps=tuple(steps))
        self.layout = OutputPlan.like(first.load(), steps)

    def compute(self, index: int) -> tuple[Dataset, ...]:
        dataset = self._frames[index].load()
        self.tell("", get_texts(dataset, "read_notes"), get_texts(dataset, "read_warnings"))
        return (dataset,)
