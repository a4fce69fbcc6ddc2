"""What ParaView must know of an output before it is computed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataObjectTypes
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from vtkhhd._errors import InputError
from vtkhhd._io.datasets.attributes import Dataset, get_array, set_array
from vtkhhd._io.datasets.blocks import named_leaves, run_filter
from vtkhhd._io.datasets.lookup import attributes_of
from vtkhhd._io.datasets.view import View


@dataclass(frozen=True)
class OutputPlan:
    """Plain values, so that ranks can share it."""

    kind: str = "vtkPolyData"
    steps: tuple[float, ...] = ()
    extent: tuple[int, ...] = ()
    origin: tuple[float, ...] = ()
    spacing: tuple[float, ...] = ()

    @classmethod
    def like(cls, dataset: Dataset, steps: Any) -> "OutputPlan":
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


def blank(view: View, name: str) -> Dataset:
    return coloured(view.with_arrays({name: np.full(len(view), np.nan)}, name), name)


def coloured(result: Dataset, name: str) -> Dataset:
    """ParaView colours by the active scalars only if all blocks agree on them, so patches and bodies get NaN."""
    leaves = [leaf for _, leaf in named_leaves(result)]
    for on_cells in (False, True):
        sides = [attributes_of(leaf, on_cells) for leaf in leaves]
        example = next((values for side in sides if (values := get_array(side, name)) is not None), None)
        for leaf, side in zip(leaves, sides, strict=True):
            if example is not None and not side.HasArray(name):
                count = leaf.GetNumberOfCells() if on_cells else leaf.GetNumberOfPoints()
                set_array(side, name, np.full((count, *example.shape[1:]), np.nan))
            side.SetActiveScalars(None if example is None else name)
    return result


def fill(output: Dataset, result: Dataset) -> None:
    """Particles come as polydata, whatever held their tracks, but the output keeps the input's type."""
    if result.IsA(output.GetClassName()) or output.IsA(result.GetClassName()):
        output.ShallowCopy(result)
        return
    if output.IsA("vtkUnstructuredGrid") and result.IsA("vtkDataSet"):
        output.ShallowCopy(run_filter(vtkAppendFilter(), result))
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
