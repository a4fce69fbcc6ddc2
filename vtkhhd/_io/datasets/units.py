"""The units that a dataset's field data states, and whether they can give pascals.

`length_unit` is "m" or "px". `velocity_unit` is a length ("m", "px" or the file's unstated "unit") over a
time ("s", "frame" or "pulse"), or "unknown". Either may instead be "/c", for a quantity divided by
a reference c. Accelerations follow it, unless `acceleration_unit` is there.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..._errors import InputError, OptionError
from ..._spelling import option
from ..options import LEAST, MOST
from .attributes import Attributes, Dataset, array_names, get_array, get_texts, set_array, set_texts

PIXEL, UNSTATED, UNKNOWN = "px", "unit", "unknown"
VELOCITY_NAMES = re.compile(
    r"(u|vel|velocity|velocities)_?(vectors?|mean|corrected|removed|std)?|[vw]|(v|u|vel|velocity)_?[xyz]"
    r"|uvw|mean_velocity",
    re.I,
)
STRESS_NAMES = re.compile(r"uu|vv|ww|uv|uw|vw|UPrime2Mean|reynolds_stress", re.I)
ACCELERATION_NAMES = re.compile(r"(a|acc|accel|acceleration|material_acceleration)(_?[xyz])?", re.I)


def stated_unit(dataset: Dataset, name: str) -> str:
    """The text of a unit's field data array; empty if there is none."""
    return next(iter(get_texts(dataset, name)), "")


def is_ratio(unit: str) -> bool:
    """Whether the quantity is divided by a reference, as x/c is."""
    return unit.startswith("/")


def leaves(data: Dataset) -> Iterator[Dataset]:
    """The dataset itself, or every dataset in a multiblock."""
    if data.IsA("vtkCompositeDataSet"):
        blocks = data.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            yield blocks.GetCurrentDataObject()
            blocks.GoToNextItem()
    else:
        yield data


def shallow_copy(data: Dataset) -> Dataset:
    """A copy whose arrays can be replaced, in every block, without changing `data`."""
    copy = data.NewInstance()
    if not data.IsA("vtkCompositeDataSet"):
        copy.ShallowCopy(data)
        return copy
    copy.CopyStructure(data)
    copy.GetFieldData().ShallowCopy(data.GetFieldData())
    blocks = data.NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        copy.SetDataSet(blocks, shallow_copy(blocks.GetCurrentDataObject()))
        blocks.GoToNextItem()
    return copy


def named_arrays(data: Dataset) -> list[tuple[Attributes, str]]:
    """Every numeric array on the points or cells of any block, as its holder and its name."""
    holders = [holder for leaf in leaves(data) for holder in (leaf.GetPointData(), leaf.GetCellData())]
    return [(holder, name) for holder in holders for name in array_names(holder)]


def scale_motion(data: Dataset, velocity: float, acceleration: float) -> None:
    """Multiply the velocities (with stresses and uncertainties) and the accelerations, by their names."""
    factors = ((VELOCITY_NAMES, velocity), (STRESS_NAMES, velocity**2), (ACCELERATION_NAMES, acceleration))
    for holder, name in named_arrays(data):
        if (factor := next((factor for names, factor in factors if names.fullmatch(name)), 1.0)) != 1:
            set_array(holder, name, np.asarray(get_array(holder, name), float) * factor)


def _point_array(dataset: Dataset, name: str) -> np.ndarray | None:
    return get_array(dataset.GetPointData(), name) if dataset.IsA("vtkDataSet") else None


def apply_interval(dataset: Dataset, dt: float) -> Dataset:
    """A shallow copy in which frames have become seconds. What is already in seconds is left alone."""
    if not LEAST <= dt <= MOST:
        raise OptionError(f"{option('dt')} must be a positive number between {LEAST:g} and {MOST:g}, not {dt!r}.")
    result = shallow_copy(dataset)
    frame = _point_array(result, "frame")
    if frame is not None and frame.size and _point_array(result, "time") is None:
        set_array(result.GetPointData(), "time", (frame - frame.min()) * float(dt))
    velocity, acceleration = stated_unit(result, "velocity_unit"), stated_unit(result, "acceleration_unit")
    scale_motion(
        result, 1 / dt if "/frame" in velocity else 1, 1 / dt**2 if "/frame" in (acceleration or velocity) else 1
    )
    for name, unit in (("velocity_unit", velocity), ("acceleration_unit", acceleration)):
        if "/frame" in unit:
            set_texts(result, name, [unit.replace("/frame", "/s")])
    return result


def require_physical_units(dataset: Dataset) -> list[str]:
    """Refuse data that is known not to be in metres and seconds; return notes on what is assumed."""
    length, velocity = stated_unit(dataset, "length_unit"), stated_unit(dataset, "velocity_unit")
    rates = f"{velocity} {stated_unit(dataset, 'acceleration_unit')}"
    moves = any(VELOCITY_NAMES.fullmatch(name) for _, name in named_arrays(dataset))
    untimed = _point_array(dataset, "frame") is not None and _point_array(dataset, "time") is None
    lacks = []
    if length == PIXEL or f"{PIXEL}/" in rates:
        lacks.append(f"The data is in pixels: give {option('scale')}, in metres per pixel.")
    if "/pulse" in rates:
        lacks.append(
            f"The vectors are displacements per image pair: give {option('pulse_delay')}, the seconds between the two "
            f"images (it equals {option('dt')} only if each image was paired with the next)."
        )
    if "/frame" in rates or (untimed and not moves):
        lacks.append(f"Time is counted in frames: give {option('dt')}, the seconds between frames.")
    if velocity == UNKNOWN:
        lacks.append(
            f"The positions were not in metres and the velocities state no unit: give {option('velocity_unit')}, "
            f"such as m/s, mm/s or px/s, or {option('pulse_delay')} if they are displacements."
        )
    if lacks:
        raise InputError(" ".join(lacks))
    if not length and (not velocity or velocity.startswith(UNSTATED)):
        return [
            f"No units are stated: metres and seconds are assumed (see {option('scale')}, {option('length_unit')}, "
            f"{option('velocity_unit')})."
        ]
    if not length:
        return [f"The positions state no unit: metres are assumed (see {option('length_unit')})."]
    if moves and not velocity:
        return [f"The velocities state no unit: m/s is assumed (see {option('velocity_unit')})."]
    return []
