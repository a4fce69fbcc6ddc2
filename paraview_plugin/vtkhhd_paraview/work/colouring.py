"""Which array ParaView shows first."""

import numpy as np

from vtkhhd._io.datasets.attributes import Dataset, get_array, set_array
from vtkhhd._io.datasets.blocks import named_leaves
from vtkhhd._io.datasets.lookup import attributes_of
from vtkhhd._io.datasets.view import View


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


def coloured_by_speed(data: Dataset) -> Dataset:
    """ParaView would take the first array, which is often a flag. No array is added."""
    for _, leaf in named_leaves(data):
        for side in (leaf.GetPointData(), leaf.GetCellData()):
            if side.HasArray("velocity"):
                side.SetActiveScalars("velocity")
    return data
