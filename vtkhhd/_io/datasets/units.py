"""The units that a dataset's field data states, and whether they can give pascals.

`length_unit` is "m" or "px". `velocity_unit` is a length ("m", "px" or the file's unstated "unit") over a
time ("s", "frame" or "pulse"), or "unknown". Accelerations follow it, unless `acceleration_unit` is there.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..._errors import InputError, OptionError
from .attributes import Dataset, array_names, get_array, get_texts, set_array, set_texts

PIXEL, UNSTATED, UNKNOWN = "px", "unit", "unknown"
VELOCITY_NAMES = re.compile(
    r"(u|vel|velocity|velocities)_?(vectors?|mean|corrected|removed|std)?|[vw]|(v|u|vel|velocity)_?[xyz]",
    re.I,
)
_STRESS_NAMES = re.compile(r"uu|vv|ww|uv|uw|vw|UPrime2Mean|reynolds_stress", re.I)
ACCELERATION_NAMES = re.compile(r"(a|acc|accel|acceleration|material_acceleration)(_?[xyz])?", re.I)


def stated_unit(dataset: Dataset, name: str) -> str:
    """The text of a unit's field data array; empty if there is none."""
    return next(iter(get_texts(dataset, name)), "")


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
    copy.ShallowCopy(data)
    if data.IsA("vtkMultiBlockDataSet"):
        for index in range(data.GetNumberOfBlocks()):
            if (block := data.GetBlock(index)) is not None:
                copy.SetBlock(index, shallow_copy(block))
    return copy


def scale_motion(data: Dataset, velocity: float, acceleration: float) -> None:
    """Multiply the velocities (with stresses and uncertainties) and the accelerations, by their names."""
    factors = ((VELOCITY_NAMES, velocity), (_STRESS_NAMES, velocity**2), (ACCELERATION_NAMES, acceleration))
    for leaf in leaves(data):
        for attributes in (leaf.GetPointData(), leaf.GetCellData()):
            for name in array_names(attributes):
                factor = next((factor for names, factor in factors if names.fullmatch(name)), 1.0)
                if factor != 1:
                    set_array(attributes, name, np.asarray(get_array(attributes, name), float) * factor)


def _point_array(dataset: Dataset, name: str) -> np.ndarray | None:
    return get_array(dataset.GetPointData(), name) if dataset.IsA("vtkDataSet") else None


def apply_interval(dataset: Dataset, dt: float) -> Dataset:
    """A shallow copy in which frames have become seconds. What is already in seconds is left alone."""
    if not 0 < dt < np.inf:
        raise OptionError(f"--dt must be a positive number, not {dt!r}.")
    result = shallow_copy(dataset)
    frame = _point_array(result, "frame")
    if frame is not None and frame.size and _point_array(result, "time") is None:
        set_array(result.GetPointData(), "time", (frame - frame.min()) * float(dt))
    velocity, acceleration = stated_unit(result, "velocity_unit"), stated_unit(result, "acceleration_unit")
    scale_motion(
        result,
        1 / dt if "/frame" in velocity else 1,
        1 / dt**2 if "/frame" in (acceleration or velocity) else 1,
    )
    for name, unit in (("velocity_unit", velocity), ("acceleration_unit", acceleration)):
        if "/frame" in unit:
            set_texts(result, name, [unit.replace("/frame", "/s")])
    return result


def require_physical_units(dataset: Dataset) -> list[str]:
    """Refuse data that is known not to be in metres and seconds; return notes on what is assumed."""
    length, velocity = stated_unit(dataset, "length_unit"), stated_unit(dataset, "velocity_unit")
    rates = f"{velocity} {stated_unit(dataset, 'acceleration_unit')}"
    moves = any(
        VELOCITY_NAMES.fullmatch(name)
        for leaf in leaves(dataset)
        for name in array_names(leaf.GetPointData()) + array_names(leaf.GetCellData())
    )
    untimed = _point_array(dataset, "frame") is not None and _point_array(dataset, "time") is None
    lacks = []
    if length == PIXEL or f"{PIXEL}/" in rates:
        lacks.append("The data is in pixels: give --scale, in metres per pixel.")
    if "/pulse" in rates:
        lacks.append(
            "The vectors are displacements per image pair: give --pulse-delay, the seconds between the two "
            "images (it equals --dt only if each image was paired with the next)."
        )
    if "/frame" in rates or (untimed and not moves):
        lacks.append("Time is counted in frames: give --dt, the seconds between frames.")
    if velocity == UNKNOWN:
        lacks.append(
            "The positions were not in metres and the velocities state no unit: give --velocity-unit, "
            "such as m/s, mm/s or px/s, or --pulse-delay if they are displacements."
        )
    if lacks:
        raise InputError(" ".join(lacks))
    if not length and (not velocity or velocity.startswith(UNSTATED)):
        return ["No units are stated: metres and seconds are assumed (see --scale, --length-unit, --velocity-unit)."]
    if not length:
        return ["The positions state no unit: metres are assumed (see --length-unit)."]
    if moves and not velocity:
        return ["The velocities state no unit: m/s is assumed (see --velocity-unit)."]
    return []
