"""Find the pressure and the velocity among a simulation's arrays, and what unit the pressure has."""

import os
from pathlib import Path

from ..._errors import OptionError
from ..._io.datasets.attributes import Dataset, get_array, get_number, get_texts
from ..._io.datasets.lookup import UNIT_SUFFIX
from ..._io.formats.openfoam.case import describe_export, describe_from_case, is_case
from ..._spelling import option

PRESSURE_NAMES = ("pressure_true", "p", "pressure", "static_pressure", "static pressure", "pmean")
VELOCITY_NAMES = ("velocity_true", "velocity", "u", "vel", "umean")
_IN_PASCALS = ("pressure_true", "pressure", "static_pressure", "static pressure")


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


def pascals_per_unit(name: str, facts: Dataset, unit: str | None, rho: float | None, notes: list[str]) -> float:
    """The factor that turns the simulation's pressure into pascals."""
    suffix = UNIT_SUFFIX.search(name)
    is_ours = name == "pressure_true" or (name == "pressure" and get_number(facts, "rho") is not None)
    stated = "Pa" if is_ours else suffix.group(1) if suffix else next(iter(get_texts(facts, "pressure_unit")), None)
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
            f"or may not be divided by density. Give {option('pressure_unit', 'm2/s2')} if it is, as in "
            "OpenFOAM's incompressible solvers, or else Pa; or open the OpenFOAM case itself."
        )
    if rho is None:
        raise OptionError(f"The simulation's '{name}' is pressure over density. Give the density as {option('rho')}.")
    notes.append(f"'{name}' is kinematic and was multiplied by rho = {rho:g}.")
    return rho
