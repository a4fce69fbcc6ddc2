"""A second input that marks the body with an array instead of outlining it."""

import numpy as np
from vtkmodules.vtkFiltersCore import vtkCompositeDataProbeFilter

from vtkhhd._errors import InputError
from vtkhhd._io.datasets.attributes import Dataset, get_array, set_array
from vtkhhd._io.datasets.blocks import cell_centres, named_leaves, point_positions, run_filter
from vtkhhd._io.datasets.masks import MASK
from vtkhhd._io.grids import point_cloud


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
