"""A result against a simulation."""

from vtkhhd._errors import OptionError
from vtkhhd._io.datasets.attributes import Dataset, get_number, set_array
from vtkhhd._io.datasets.view import View
from vtkhhd._studies.simulation.compare import compare, comparison_statistics, comparison_text
from vtkhhd._studies.simulation.options import CompareOptions

from ..layout import OutputPlan
from .colouring import blank, coloured
from .tables import one_row
from .task import Task

_COLOUR = "pressure_difference"


class Comparison(Task):
    def plan(self) -> None:
        result, reference = self.upstream(0), self.upstream(1)
        assert result is not None
        self._result = result
        shown = result.at()
        self.layout = OutputPlan.like(shown, result.steps)
        self._timed = len(result.steps) > 1 and result.are_times(shown)
        if reference is None:
            raise OptionError('There is no simulation. Give it as the input "Reference".')
        self._options = CompareOptions(**self.options())
        self._reference = reference.recording(reference.at())

    def stand_in(self) -> Dataset:
        return blank(View.holding(self._result.at(), ("pressure",)), _COLOUR)

    def compute(self, index: int) -> tuple[Dataset, ...]:
        time = self.layout.steps[index] if self.layout.steps else None
        result = self._result.at(time)
        if time is not None and self._timed and get_number(result, "TimeValue") is None:
            set_array(result.GetFieldData(), "TimeValue", time)
        comparison = coloured(compare(result, self._reference, self._options), _COLOUR)
        self.tell(comparison_text(comparison))
        return comparison, one_row(comparison_statistics(comparison), "notes")
