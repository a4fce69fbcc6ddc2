"""The pipeline's passes, the same for every filter and the reader.

An output's type and time steps depend on the data (tracks bring their own times), so the first pass already looks at
the input. It runs again whenever a property or anything upstream changes, and drops all that was kept.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from typing import Any, ClassVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from vtkhhd._errors import HHDError, InputError

from .engine import Engine
from .faults import explained
from .layout import OutputPlan, fill, nearest
from .messages import Messages, in_gui
from .panel import PropertyPanel
from .proxies import WARNINGS, Port
from .ranks import Ranks


class Algorithm(VTKPythonAlgorithmBase):
    """A subclass names its `task`, a class in `work`, which runs for the first rank only."""

    label: ClassVar[str]
    task: ClassVar[str]
    panel: ClassVar[PropertyPanel]
    ports: ClassVar[tuple[Port, ...]] = ()
    outputs: ClassVar[tuple[str, ...]] = ("Output",)  # any after the first is a table
    sets_times: ClassVar[bool] = True  # ParaView then plays its time steps instead of its input's
    hints: ClassVar[tuple[str, ...]] = ()

    def __init__(self) -> None:
        VTKPythonAlgorithmBase.__init__(self, len(self.ports), "vtkDataObject", len(self.outputs), "vtkDataObject")
        self._values: dict[str, Any] = {}
        self._ranks = Ranks()
        self._has_succeeded = False
        self._watching: ExitStack | None = None
        self._forget()

    def _forget(self) -> None:
        self.layout = OutputPlan()
        self.messages = Messages(self.label, self.panel)
        self._engine = Engine(self.task)
        self._obstacle: str | None = None
        self._last: tuple[int, tuple[Any, ...]] | None = None

    def set_property(self, name: str, value: Any) -> None:
        if self._values.get(name) != value:
            self._values[name] = value
            self.Modified()

    def options(self) -> dict[str, Any]:
        options, notes = self.panel.options(self._values)
        self.messages.tell("", notes)
        return options

    def answer(self, question: str, *arguments: Any) -> Any:
        """All that a task can ask of ParaView."""
        answers: dict[str, Callable[..., Any]] = {
            "labels": lambda: self.messages.labels,
            "options": self.options,
            "port": self._describe_port,
            "pieces": lambda port, time: self._ranks.pieces([port, time], self._piece),
            "progress": self._report,
            "tell": self.messages.tell,
        }
        return answers[question](*arguments)

    def _describe_port(self, port: int) -> tuple[str, tuple[float, ...]] | None:
        if port >= len(self.ports) or not self.GetNumberOfInputConnections(port):
            return None
        info, label = self.GetInputInformation(port, 0), self.ports[port].label
        steps, span = info.Get(Pipeline.TIME_STEPS()) or (), info.Get(Pipeline.TIME_RANGE()) or (0, 0)
        if not steps and span[0] < span[1]:
            raise InputError(f'"{label}" changes with time but has no time steps. Save it as a series, and open that.')
        return label, tuple(steps)

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkAlgorithm.INPUT_REQUIRED_DATA_TYPE(), "vtkDataObject")
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), int(port > 0))  # `plan` says it better if one is lacking
        return 1

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        self._forget()
        for port in self._connected():
            self.GetInputAlgorithm(port, 0).UpdateInformation()
        # Not reported yet: ParaView also asks a new filter, before the user has typed anything.
        self._obstacle = self._attempt(self._plan)
        self.layout = OutputPlan(**self._ranks.share(asdict(self.layout)))
        for port, layout in enumerate(self._layouts()):
            layout.create(outputs.GetInformationObject(port))
        return 1

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        for port, layout in enumerate(self._layouts()):
            layout.announce(outputs.GetInformationObject(port))
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        time = self._time_asked(request, outputs)
        for port in self._connected():
            steps = inputs[port].GetInformationObject(0).Get(Pipeline.TIME_STEPS())
            self._ask(port, steps[nearest(steps, time)] if steps else None)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Succeeds even when the work fails, with empty outputs: VTK would add lines of its own to the error."""
        index = nearest(self.layout.steps, self._time_asked(request, outputs))
        datasets = [self.GetOutputData(outputs, port) for port in range(len(self.outputs))]
        for dataset in datasets:
            dataset.Initialize()
        if self._ranks.count == 1 and self._port_asked(request, outputs).Get(Pipeline.UPDATE_PIECE_NUMBER()) > 0:
            return 1  # a writer that streams pieces has had everything with the first
        if error := self._attempt(partial(self._produce, index, datasets)):
            self.messages.error(error)
            if in_gui() and not self._has_succeeded:
                self._attempt(partial(self._produce_stand_in, datasets[0]))
        if self.outputs[-1] == WARNINGS and not self._ranks.own:
            self.messages.display(datasets[-1], error)
        self._match_ranks(datasets[0])
        for dataset in datasets:
            if self.layout.steps:
                dataset.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), self.layout.steps[index])
        if self.layout.extent:  # or a rank with an empty grid would run again, alone
            datasets[0].GetInformation().Set(vtkDataObject.ALL_PIECES_EXTENT(), self.layout.extent, 6)
        return 1

    def _run(self, step: str, *arguments: Any) -> Any:
        self.SetAbortExecute(0)
        self.SetProgressText(self.label)
        reply = self._engine.run(self.answer, step, *arguments)
        if step == "plan":
            self.layout = OutputPlan(**reply["layout"])
        if reply["error"]:
            raise HHDError(reply["error"])
        return reply["value"]

    def _plan(self) -> None:
        with ExitStack() as self._watching:
            self._run("plan")

    def _produce(self, index: int, datasets: list[Any]) -> None:
        self._watching = None
        if self._obstacle:
            raise HHDError(self._obstacle)
        if self._last is None or self._last[0] != index:
            self._last = None
            self.messages.standing.clear()
            self._last = index, self._run("compute", index)
        for dataset, result in zip(datasets, self._last[1]):
            fill(dataset, result)
        self._has_succeeded = True

    def _produce_stand_in(self, output: Any) -> None:
        """ParaView picks style and colours at the first Apply only, and an empty output would get a plain outline."""
        if (stand_in := self._run("stand_in")) is not None:
            fill(output, stand_in)

    def _match_ranks(self, output: Any) -> None:
        """ParaView expects the same tree of blocks on every rank."""
        if self._ranks.count > 1 and output.IsA("vtkCompositeDataSet"):
            self._ranks.share_structure(output)

    def _report(self, fraction: float) -> None:
        if self._watching is not None and in_gui():  # ParaView does not watch a plan for progress by itself
            from paraview.modules.vtkRemotingServerManager import vtkSMProxyManager

            session = vtkSMProxyManager.GetProxyManager().GetActiveSession()
            session.PrepareProgress()
            self._watching.callback(session.CleanupPendingProgress)
            self._watching = None
        self.UpdateProgress(fraction)
        if self.GetAbortExecute():
            raise HHDError("Aborted. Change a property or the time to compute again.")

    def _attempt(self, work: Callable[[], None]) -> str | None:
        """Run `work` on the first rank while the others supply their pieces, and return what went wrong."""
        if self._ranks.own:
            self._ranks.serve(self._piece)
            return None
        try:
            work()
        except Exception as error:
            return explained(error)
        finally:
            self._ranks.dismiss()
        return None

    def _layouts(self) -> list[OutputPlan]:
        return [self.layout, *[OutputPlan("vtkTable", self.layout.steps)] * (len(self.outputs) - 1)]

    def _connected(self) -> list[int]:
        return [port for port in range(len(self.ports)) if self.GetNumberOfInputConnections(port)]

    def _port_asked(self, request: Any, outputs: Any) -> Any:
        return outputs.GetInformationObject(max(request.Get(Pipeline.FROM_OUTPUT_PORT()), 0))

    def _time_asked(self, request: Any, outputs: Any) -> float | None:
        port = self._port_asked(request, outputs)
        return port.Get(Pipeline.UPDATE_TIME_STEP()) if port.Has(Pipeline.UPDATE_TIME_STEP()) else None

    def _ask(self, port: int, time: float | None) -> None:
        """Ask for this rank's share of the whole input, whatever part of the output is wanted."""
        info = self.GetInputInformation(port, 0)
        info.Set(Pipeline.UPDATE_PIECE_NUMBER(), self._ranks.own)
        info.Set(Pipeline.UPDATE_NUMBER_OF_PIECES(), self._ranks.count)
        info.Set(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS(), 0)
        if info.Has(Pipeline.WHOLE_EXTENT()):
            info.Set(Pipeline.UPDATE_EXTENT(), info.Get(Pipeline.WHOLE_EXTENT()), 6)
        if time is not None:
            info.Set(Pipeline.UPDATE_TIME_STEP(), time)
        elif info.Has(Pipeline.TIME_STEPS()) and not info.Has(Pipeline.UPDATE_TIME_STEP()):
            info.Set(Pipeline.UPDATE_TIME_STEP(), info.Get(Pipeline.TIME_STEPS())[0])  # some give nothing without one

    def _piece(self, request: tuple[int, float | None]) -> Any:
        """Updates the input on the spot, so that a job loads its frames here as it does from files."""
        port, time = request
        self._ask(port, time)
        self.GetInputAlgorithm(port, 0).Update(self.GetInputConnection(port, 0).GetIndex())
        produced = self.GetInputDataObject(port, 0)
        piece = produced.NewInstance()
        piece.DeepCopy(produced)  # a source may reuse its arrays for the next step
        return piece
