"""Find an array by its usual names, on the points or the cells of all the blocks of a dataset."""

import re
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError, OptionError
from ..._numerics.arrays import Floats
from .attributes import Dataset, array_names, get_array
from .blocks import split_blocks

UNIT_SUFFIX = re.compile(r"\s*\[(.*)\]$")  # as ParaView's OpenFOAM reader can add: "p [m2/s2]"


@dataclass(frozen=True)
class NamedArray:
    """One array, gathered over the leaves of a dataset."""

    name: str
    on_cells: bool
    values: Floats  # (n, 1) or (n, 3)


def plain_name(name: str) -> str:
    return UNIT_SUFFIX.sub("", name).lower()


def attributes_of(leaf: Dataset, on_cells: bool) -> Dataset:
    return leaf.GetCellData() if on_cells else leaf.GetPointData()


def gather(leaves: list[Dataset], name: str, on_cells: bool, *, pad: bool = True) -> Floats | None:
    """The leaves' arrays end to end, a row for each value, NaN where blanked; None if a leaf lacks it."""
    parts = []
    for leaf in leaves:
        attributes = attributes_of(leaf, on_cells)
        values, ghosts = get_array(attributes, name), get_array(attributes, "vtkGhostType")
        if values is None or not len(values):
            return None
        values = np.array(values, float).reshape(len(values), -1)
        if ghosts is not None:
            values[ghosts & (attributes.HIDDENCELL if on_cells else attributes.HIDDENPOINT) != 0] = np.nan
        parts.append(np.pad(values, ((0, 0), (0, 1))) if pad and values.shape[1] == 2 else values)
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


def find_field(leaves: list[Dataset], usual: tuple[str, ...], width: int, named: str | None) -> NamedArray | None:
    """The named array, or one with a usual name. Cell values come first: point values derive from them."""
    present = [
        (name, on_cells) for on_cells in (True, False) for name in array_names(attributes_of(leaves[0], on_cells))
    ]
    for wanted in [named] if named else usual:
        for name, on_cells in present:
            if wanted == (name if named else plain_name(name)):
                values = gather(leaves, name, on_cells)
                if values is not None and values.shape[1] == width:
                    return NamedArray(name, on_cells, values)
    if named:
        raise OptionError(
            f"The data has no {'scalar' if width == 1 else 'vector'} array '{named}'. "
            f"Choose from: {listed_arrays(leaves)}."
        )
    return None


def listed_arrays(leaves: list[Dataset]) -> str:
    names = array_names(leaves[0].GetCellData()) + array_names(leaves[0].GetPointData())
    return ", ".join(dict.fromkeys(names)) or "(it has no arrays)"


def fluid_of(dataset: Dataset, role: str) -> list[Dataset]:
    if not hasattr(dataset, "IsA"):
        raise InputError(f"The {role} is a {type(dataset).__name__}, not one dataset. Give a single instant.")
    fluid = split_blocks(dataset)[0]
    if not fluid:
        raise InputError(f"The {role} holds no points of the fluid. Load its internal mesh, not only its patches.")
    return fluid
