"""Find the pressure and the velocity among a simulation's arrays, and what unit the pressure has."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._datasets.attributes import Dataset, array_names, get_array, get_number, get_texts
from .._datasets.blocks import split_blocks
from .._errors import InputError, OptionError
from .._io.openfoam import describe_export, describe_from_case, is_case
from .._numerics.arrays import Floats

PRESSURE_NAMES = ("pressure_true", "p", "pressure", "static_pressure", "static pressure", "pmean")
VELOCITY_NAMES = ("velocity_true", "velocity", "u", "vel", "umean")
_IN_PASCALS = ("pressure_true", "pressure", "static_pressure", "static pressure")
_UNIT_SUFFIX = re.compile(r"\s*\[(.*)\]$")  # as ParaView's OpenFOAM reader can add: "p [m2/s2]"


@dataclass(frozen=True)
class Field:
    """One array, gathered over the leaves of a dataset."""

    name: str
    on_cells: bool
    values: Floats  # (n, 1) or (n, 3)


def attributes_of(leaf: Dataset, on_cells: bool) -> Dataset:
    return leaf.GetCellData() if on_cells else leaf.GetPointData()


def gather(leaves: list[Dataset], name: str, on_cells: bool) -> Floats | None:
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
        parts.append(np.pad(values, ((0, 0), (0, 1))) if values.shape[1] == 2 else values)
    return np.concatenate(parts)


def find_field(leaves: list[Dataset], usual: tuple[str, ...], width: int, named: str | None) -> Field | None:
    """The named array, or one with a usual name. Cell values come first: point values derive from them."""
    present = [
        (name, on_cells)
        for on_cells in (True, False)
        for name in array_names(attributes_of(leaves[0], on_cells))
    ]
    for wanted in [named] if named else usual:
        for name, on_cells in present:
            if wanted == (name if named else _UNIT_SUFFIX.sub("", name).lower()):
                values = gather(leaves, name, on_cells)
                if values is not None and values.shape[1] == width:
                    return Field(name, on_cells, values)
    if named:
        raise OptionError(
            f"The simulation has no {'scalar' if width == 1 else 'vector'} array '{named}'. "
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
        raise InputError(
            f"The {role} holds no points of the fluid. Load its internal mesh, not only its patches."
        )
    return fluid


def stated_facts(dataset: Dataset, leaves: list[Dataset], files: tuple[str, ...] = ()) -> Dataset:
    """An empty dataset with the field data of the whole and its first leaf, and what its case adds."""
    facts = leaves[0].NewInstance()
    for source in (leaves[0].GetFieldData(), dataset.GetFieldData()):
        for index in range(source.GetNumberOfArrays()):
            facts.GetFieldData().AddArray(source.GetAbstractArray(index))
    letters = get_array(facts.GetFieldData(), "CasePath")  # left by VTK's and ParaView's own reader
    if letters is not None and is_case(case := Path(os.fsdecode(letters.tobytes().split(b"\0")[0]))):
        describe_from_case(facts, case)
    for file in files[:1]:
        describe_export(facts, Path(file))
    return facts


def pascals_per_unit(
    name: str, facts: Dataset, unit: str | None, rho: float | None, notes: list[str]
) -> float:
    """The factor that turns the simulation's pressure into pascals."""
    suffix = _UNIT_SUFFIX.search(name)
    is_ours = name == "pressure_true" or (name == "pressure" and get_number(facts, "rho") is not None)
    stated = (
        "Pa"
        if is_ours
        else suffix.group(1)
        if suffix
        else next(iter(get_texts(facts, "pressure_unit")), None)
    )
    if unit and stated and unit != stated:
        notes.append(f"'{name}' is stated to be in {stated} and was taken in {unit}, as asked.")
    unit = unit or stated
    if unit is None and name.lower() in _IN_PASCALS:
        notes.append(f"'{name}' states no unit and was taken in pascals.")
        return 1.0
    if unit == "Pa" or (unit is None and rho == 1):
        return 1.0
    if unit != "m2/s2":
        raise OptionError(
            f"The simulation's '{name}' {f'is in {unit}' if unit else 'states no unit'}, and it may "
            "or may not be divided by density. Set pressure_unit (--pressure-unit) to m2/s2 if it is, as in "
            "OpenFOAM's incompressible solvers, or to Pa; or open the OpenFOAM case itself."
        )
    if rho is None:
        raise OptionError(
            f"The simulation's '{name}' is pressure over density. Give the density as rho (--rho)."
        )
    notes.append(f"'{name}' is kinematic and was multiplied by rho = {rho:g}.")
    return rho
