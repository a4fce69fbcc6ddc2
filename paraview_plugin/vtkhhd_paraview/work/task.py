"""A filter's work, which knows ParaView only through a few calls with plain values and datasets."""

import time
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from importlib import import_module
from typing import Any

from vtkhhd._errors import ResultWarning
from vtkhhd._io.datasets.attributes import Dataset
from vtkhhd._numerics.progress import listening
from vtkhhd._spelling import spelling

from ..channel import Handler
from ..faults import explained
from ..layout import OutputPlan
from .pieces import joined
from .upstream import Upstream

_REPORT_STEP, _REPORT_SECONDS = 0.01, 0.1  # each report is also a chance to stop


class Task:
    """A subclass gives `plan` and `compute`, which may raise. `Algorithm.answer` lists what the host can be asked."""

    def __init__(self) -> None:
        self.layout = OutputPlan()
        self._reported = 0.0, 0.0

    def plan(self) -> None:
        """Set `layout`, as early as can be: it stands even if the rest fails."""
        raise NotImplementedError

    def compute(self, index: int) -> tuple[Dataset, ...]:
        """A dataset for each output, at a step of `layout`."""
        raise NotImplementedError

    def stand_in(self) -> Dataset | None:
        """The shape of a result, with NaN in the array that colours it."""
        return None

    def options(self) -> dict[str, Any]:
        return self._host("options")

    def upstream(self, port: int) -> Upstream | None:
        if (facts := self._host("port", port)) is None:
            return None
        label, steps = facts
        return Upstream(label, steps, lambda when: self._whole(port, when))

    def tell(self, text: str = "", notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        self._host("tell", text, [*map(str, notes)], [*map(str, warnings)])

    def carry_out(self, host: Handler, step: str, *arguments: Any) -> dict[str, Any]:
        """Run `plan`, `compute` or `stand_in`, and give its value or what went wrong, with the layout."""
        self._host, self._labels, value, error = host, host("labels"), None, None
        try:
            with warnings.catch_warnings(record=True) as caught, spelling(self._spelled), listening(self._report):
                warnings.simplefilter("always", ResultWarning)
                value = getattr(self, step)(*arguments)
            self.tell(warnings=(str(each.message) for each in caught if each.category is ResultWarning))
        except Exception as fault:
            error = explained(fault)
        return {"value": value, "error": error, "layout": asdict(self.layout)}

    def release(self) -> None:
        """Its frames refer back to it, so they would wait for the garbage collector."""
        vars(self).clear()

    def _whole(self, port: int, when: float | None) -> Dataset:
        pieces = self._host("pieces", port, when)
        return joined(pieces) if len(pieces) > 1 else pieces[0]

    def _report(self, fraction: float) -> None:
        last, then = self._reported
        if abs(fraction - last) >= _REPORT_STEP or time.monotonic() - then >= _REPORT_SECONDS:
            self._host("progress", float(fraction))
            self._reported = fraction, time.monotonic()

    def _spelled(self, name: str, value: object = None) -> str:
        """`"Model" steady`, `"Robust" off`, `the input "Body"`."""
        label = self._labels.get(name) or f'"{name.replace("_", " ").title()}"'
        if value is None or value is True:
            return label
        return " ".join([label, *map(str, value if isinstance(value, tuple) else ["off" if value is False else value])])


def new_task(name: str) -> Task:
    """From a module of this package and a class in it, as in `jobs.Pressure`."""
    module, kind = name.split(".")
    return getattr(import_module(f".{module}", __package__), kind)()
