"""A second input that marks the body with an array instead of outlining it."""

import numpy as np
from vtkmodules.vtkFiltersCore import vtkCompositeDataProbeFilter

from vtkhhd._errors import InputError
from vtkhhd._io.datasets.attributes import Dataset, array_names, get_array, set_array
from vtkhhd._io.datasets.blocks import cell_centres, named_leaves, point_positions, run_filter
from vtkhhd._io.datasets.units import shallow_copy
from vtkhhd._io.grids import point_cloud

MASK = "mask"


def as_mask(body: Dataset) -> Dataset | None:
    """A copy whose array `mask` holds 0 and 1; None if the body is an outline or a surface."""
    given, found = shallow_copy(body), False
    for _, leaf in named_leaves(given):
        sides = leaf.GetPointData(), leaf.GetCellData()
        names = [name for side in sides for name in array_names(side)]
        is_picture = leaf.IsA("vtkImageData") or leaf.IsA("vtkRectilinearGrid")
        if is_picture and len(names) > 1 and MASK not in names:
            raise InputError(f'"Body" is a grid, so it needs an array named mask. It has: {", ".join(names)}.')
        for side in sides:
            if (values := get_array(side, names[0] if is_picture and len(names) == 1 else MASK)) is not None:
                solid = (np.nan_to_num(values) != 0).reshape(len(values), -1)[:, 0]
                if not (leaf.IsA("vtkPolyData") and solid.all()):  # the contour of a mask is an outline
                    set_array(side, MASK, solid * 1.0)
                    found = True
    return given if found else None


def masked(dataset: Dataset, mask: Dataset) -> Dataset:
    """Adds the bodies of `mask`, which may have another grid, to the dataset's own array of that name."""
    probe, met = vtkCompositeDataProbeFilter(), False
    probe.SetSourceData(mask)
    for _, leaf in named_leaves(dataset):
        for side, locate in ((leaf.GetPointData(), point_positions), (leaf.GetCellData(), cell_centres)):
            if side.GetNumberOfArrays():
                probed = run_filter(probe, point_cloud(locate(leaf), {})).GetPointData()
                met = met or bool(np.asarray(get_array(probed, "vtkValidPointMask")).any())
                solid, own = np.nan_to_num(np.asarray(get_array(probed, MASK))) > 0.5, get_array(side, MASK)
                set_array(side, MASK, solid if own is None else solid | (np.nan_to_num(own) != 0))
    if not met:
        raise InputError('The mask given as "Body" has no cell where the data lies. Check its position and units.')
    return dataset
