"""A body that an array marks, instead of an outline."""

import numpy as np
from scipy import ndimage
from vtkmodules.vtkFiltersCore import vtkCellDataToPointData, vtkContourFilter

from ..._errors import InputError
from ..._numerics.arrays import Flags, Floats
from .attributes import Dataset, array_names, get_array, set_array
from .blocks import named_leaves, run_filter
from .units import shallow_copy

MASK = "mask"
_SMOOTHINGS, _MARGIN = 4, 0.02  # each blurs by a node, and then puts every node back on its own side by this much


def as_mask(body: Dataset) -> Dataset | None:
    """A copy whose array `mask` holds 0 and 1; None if the body is an outline or a surface."""
    given, found = shallow_copy(body), False
    for _, leaf in named_leaves(given):
        sides = leaf.GetPointData(), leaf.GetCellData()
        names = [name for side in sides for name in array_names(side)]
        is_picture = leaf.IsA("vtkImageData") or leaf.IsA("vtkRectilinearGrid")
        if is_picture and len(names) > 1 and MASK not in names:
            raise InputError(f"The body is a grid, so it needs an array named mask. It has: {', '.join(names)}.")
        for side in sides:
            if (values := get_array(side, names[0] if is_picture and len(names) == 1 else MASK)) is not None:
                solid = (np.nan_to_num(values) != 0).reshape(len(values), -1)[:, 0]
                if not (leaf.IsA("vtkPolyData") and solid.all()):  # the contour of a mask is an outline
                    set_array(side, MASK, solid * 1.0)
                    found = True
    return given if found else None


def mask_edges(mask: Dataset) -> list[Dataset]:
    """The outlines or surfaces round what `as_mask` gave."""
    edges = []
    for _, leaf in named_leaves(mask):
        if not leaf.GetPointData().HasArray(MASK):
            leaf = run_filter(vtkCellDataToPointData(), leaf)
        if (values := get_array(leaf.GetPointData(), MASK)) is None:
            continue
        leaf = shallow_copy(leaf)
        if hasattr(leaf, "GetExtent"):
            shape = np.diff(np.reshape(leaf.GetExtent(), (3, 2)))[::-1, 0] + 1
            values = _smoothed(values.reshape(shape) * 1.0).ravel()
        set_array(leaf.GetPointData(), MASK, values)
        leaf.GetPointData().SetActiveScalars(MASK)
        contour = vtkContourFilter()
        contour.SetValue(0, 0.5)
        contour.ComputeNormalsOff()
        edges.append(run_filter(contour, leaf))
    return edges


def _smoothed(mask: Floats) -> Floats:
    """Without its staircase, which would move in jerks, but round the same nodes, so that thin parts stay."""
    solid: Flags = mask > 0.5
    for _ in range(_SMOOTHINGS):
        mask = ndimage.gaussian_filter(mask, 1.0, mode="nearest")
        mask = np.where(solid, np.maximum(mask, 0.5 + _MARGIN), np.minimum(mask, 0.5 - _MARGIN))
    return mask
