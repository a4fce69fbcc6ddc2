"""What ParaView must know of an output before it is computed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataObjectTypes
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from vtkhhd._errors import InputError


@dataclass(frozen=True)
class OutputPlan:
    """Plain values, so that ranks can share it."""

    kind: str = "vtkPolyData"
    steps: tuple[float, ...] = ()
    extent: tuple[int, ...] = ()
    origin: tuple[float, ...] = ()
    spacing: tuple[float, ...] = ()

    @classmethod
    def like(cls, dataset: Any, steps: Any) -> OutputPlan:
        kind = vtkDataObjectTypes.GetClassNameFromTypeId(dataset.GetDataObjectType())
        image = (dataset.GetOrigin(), dataset.GetSpacing()) if dataset.IsA("vtkImageData") else ()
        return cls(kind, tuple(map(float, steps)), dataset.GetExtent() if hasattr(dataset, "GetExtent") else (), *image)

    def create(self, port: Any) -> None:
        output = port.Get(vtkDataObject.DATA_OBJECT())
        if output is None or output.GetClassName() != self.kind:
            port.Set(vtkDataObject.DATA_OBJECT(), vtkDataObjectTypes.NewDataObject(self.kind))

    def announce(self, port: Any) -> None:
        """Replaces what the pipeline has copied from the input."""
        port.Remove(vtkAlgorithm.CAN_PRODUCE_SUB_EXTENT())
        port.Set(vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST(), 1)  # or a reader would run on the first rank alone
        for key, values in (
            (Pipeline.TIME_STEPS(), self.steps),
            (Pipeline.TIME_RANGE(), self.steps[:1] + self.steps[-1:]),
            (Pipeline.WHOLE_EXTENT(), self.extent),
            (vtkDataObject.ORIGIN(), self.origin),
            (vtkDataObject.SPACING(), self.spacing),
        ):
            port.Remove(key)
            if values:
                key.Set(port, values, len(values))


def fill(output: Any, result: Any) -> None:
    """Particles come as polydata, whatever held their tracks, but the output keeps the input's type."""
    if result.IsA(output.GetClassName()) or output.IsA(result.GetClassName()):
        output.ShallowCopy(result)
        return
    if output.IsA("vtkUnstructuredGrid") and result.IsA("vtkDataSet"):
        append = vtkAppendFilter()
        append.SetInputDataObject(result)
        append.Update()
        output.ShallowCopy(append.GetOutput())
    elif output.IsA("vtkMultiBlockDataSet"):
        output.SetBlock(0, result)
    elif output.IsA("vtkPartitionedDataSetCollection"):
        output.SetPartition(0, 0, result)
    elif output.IsA("vtkPartitionedDataSet"):
        output.SetPartition(0, result)
    else:
        raise InputError(
            f"This step gives a {result.GetClassName()} where a {output.GetClassName()} is due: the frames do not "
            "share one grid. Bring them onto one first."
        )
    output.GetFieldData().ShallowCopy(result.GetFieldData())


def nearest(steps: tuple[float, ...], time: float | None) -> int:
    return 0 if time is None or not steps else min(range(len(steps)), key=lambda index: abs(steps[index] - time))
