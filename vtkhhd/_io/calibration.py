"""From the units that a file or the user states to SI, as far as they allow."""

import math

import numpy as np

from .._errors import FileError
from .._spelling import option
from . import unit_names
from .corrections import unnamed_vectors
from .datasets.attributes import Dataset, add_notes, get_number, set_texts
from .datasets.blocks import point_positions
from .datasets.units import (
    ACCELERATION_NAMES,
    PIXEL,
    UNKNOWN,
    UNSTATED,
    VELOCITY_NAMES,
    is_ratio,
    leaves,
    named_arrays,
    scale_motion,
    stated_unit,
)
from .grids import set_axes, vtk_points
from .options import LEAST, MOST, ReadOptions
from .reshaping import axis_coordinates
from .unit_names import Unit

Rate = tuple[Unit, Unit]


def calibrate(dataset: Dataset, options: ReadOptions) -> None:
    """Convert a freshly read dataset in place. One that needs no conversion is not touched."""
    notes: list[str] = []
    length_text = options.length_unit or stated_unit(dataset, "length_unit")
    length = unit_names.length_unit(UNSTATED if is_ratio(length_text) else length_text or UNSTATED)
    if length is None:
        raise FileError(
            f"the length unit {length_text!r} is unknown. Give {option('length_unit')} (m, cm, mm, um, in, ft or px), "
            f"or {option('encoding')} if its letters were misread."
        )
    velocity_text = options.velocity_unit or stated_unit(dataset, "velocity_unit")
    velocity = _stated_rate(velocity_text, 1)
    acceleration = _stated_rate(stated_unit(dataset, "acceleration_unit"), 2)
    names = [name for _, name in named_arrays(dataset)]
    if velocity and velocity[1].base == "frame" and not {"track_id", "frame"} & set(names):
        velocity = (velocity[0], Unit("pulse"))  # on a PIV grid, a "frame" is the delay within a pair
    moves = any(VELOCITY_NAMES.fullmatch(name) or ACCELERATION_NAMES.fullmatch(name) for name in names)
    _check_scale(length, velocity, options)
    doubtful = velocity_text == UNKNOWN
    if velocity is None and doubtful and options.pulse_delay:
        raise FileError(f"the unit of its displacements is unknown. Give {option('velocity_unit')}, such as mm/pulse.")
    if velocity is None and moves and not doubtful and not is_ratio(velocity_text):
        if options.pulse_delay:
            velocity = (length, Unit("pulse"))
        elif length.base == PIXEL or length.factor != 1 or (options.scale and is_ratio(length_text)):
            doubtful = any(map(VELOCITY_NAMES.fullmatch, names)) or acceleration is None
        elif options.scale and length.base == UNSTATED:
            velocity = (length, Unit("s"))
            notes.append(
                "The velocities state no unit and are taken as the file's lengths per second; "
                f"{option('velocity_unit')} or {option('pulse_delay')} says otherwise."
            )
    delay = options.pulse_delay
    if velocity and velocity[1].base == "pulse" and not delay and (options.scale or velocity[0].base == "m"):
        delay = get_number(dataset, "pulse_delay")
        delay = delay if delay and LEAST <= delay <= MOST else None
        if delay:
            notes.append(f"Displacements were divided by the file's pulse delay, {delay:g} s.")
    elif delay and not (velocity and velocity[1].base == "pulse"):
        notes.append(f"{option('pulse_delay')} was not used: the file holds no displacements per image pair.")

    metres = _scaled(length, options)
    rates = [rate and _converted(rate, length, options, delay) for rate in (velocity, acceleration or velocity)]
    factors = [rate[0].factor / rate[1].factor ** order if rate else 1.0 for order, rate in enumerate(rates, 1)]
    rescaled = options.length_unit and length != Unit("m")
    if not moves and (rescaled or options.scale or options.pulse_delay or (options.velocity_unit and factors[0] != 1)):
        _refuse_unnamed_vectors(dataset)
    _scale_positions(dataset, metres.factor)
    scale_motion(dataset, *factors)
    if metres.base != UNSTATED:
        set_texts(dataset, "length_unit", [metres.base])
    if rates[0] or doubtful:
        set_texts(dataset, "velocity_unit", [f"{rates[0][0].base}/{rates[0][1].base}" if rates[0] else UNKNOWN])
    if acceleration and rates[1]:
        set_texts(dataset, "acceleration_unit", [f"{rates[1][0].base}/{rates[1][1].base}^2"])
    if metres.factor != 1:
        notes.append(f"Positions were converted to metres, at {metres.factor:g} m per {length_text or 'file unit'}.")
        if "pressure_gradient" in names:
            notes.append("A pressure gradient that states no unit is taken to be in Pa/m.")
    if factors[0] != 1:
        notes.append(f"Velocities were multiplied by {factors[0]:g}, to {stated_unit(dataset, 'velocity_unit')}.")
    add_notes(dataset, notes)


def _stated_rate(text: str, order: int) -> Rate | None:
    if text in ("", UNKNOWN) or is_ratio(text):
        return None
    rate = unit_names.rate_unit(text, order)
    if rate is None:
        remedy = option("velocity_unit", "m/s") if order == 1 else option("columns", "ax[m/s^2]=NAME,...")
        raise FileError(
            f"the unit {text!r} is not one of {('velocity', 'acceleration')[order - 1]}. State it, as in {remedy}."
        )
    return rate


def _check_scale(length: Unit, velocity: Rate | None, options: ReadOptions) -> None:
    if not options.scale or length.base != "m" or (velocity and velocity[0].base == PIXEL):
        return
    if not math.isclose(options.scale, length.factor):
        raise FileError(
            f"its positions are already calibrated ({length.factor:g} m a unit), "
            f"so {option('scale', options.scale)} "
            "would scale them twice. Leave it out, "
            f"or overrule the file with {option('length_unit', 'px')} and {option('velocity_unit')}."
        )


def _scaled(length: Unit, options: ReadOptions) -> Unit:
    return Unit("m", options.scale) if options.scale and length.base != "m" else length


def _converted(rate: Rate, positions: Unit, options: ReadOptions, delay: float | None) -> Rate:
    length, time = rate
    length = _scaled(positions if length.base == UNSTATED else length, options)
    return length, Unit("s", delay) if time.base == "pulse" and delay else time


def _refuse_unnamed_vectors(dataset: Dataset) -> None:
    """A velocity under an unusual name would silently keep the file's unit."""
    if others := unnamed_vectors(dataset):
        raise FileError(
            "units can only be converted for a velocity array with a usual name, "
            f"and it has {', '.join(others)}. "
            "Rename the array to 'velocity'."
        )


def _scale_positions(dataset: Dataset, factor: float) -> None:
    if factor == 1:
        return
    for leaf in leaves(dataset):
        if leaf.IsA("vtkImageData"):
            leaf.SetOrigin(*np.multiply(leaf.GetOrigin(), factor))
            leaf.SetSpacing(*np.multiply(leaf.GetSpacing(), factor))
        elif leaf.IsA("vtkRectilinearGrid"):
            set_axes(leaf, [axis_coordinates(leaf, axis).astype(float) * factor for axis in range(3)])
        elif leaf.GetNumberOfPoints():
            leaf.SetPoints(vtk_points(point_positions(leaf) * factor))
