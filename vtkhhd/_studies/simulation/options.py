"""The options of a comparison and of a virtual experiment. Flags and panel entries are made from these."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from ..._errors import OptionError

PRESSURE_UNITS = ("Pa", "m2/s2")


def _option(default: Any, help: str, choices: tuple[str, ...] | None = None) -> Any:
    return field(default=default, metadata={"help": help, **({"choices": choices} if choices else {})})


@dataclass(frozen=True)
class CompareOptions:
    """A measured position x is at `scale * rotate(x) + shift` in the simulation."""

    time: float | None = _option(None, "Time in the simulation to compare with; by default the result's own.")
    time_shift: float = _option(0.0, "Added to the result's time, after time_scale, to give the simulation's.")
    time_scale: float = _option(1.0, "Units of the simulation's time in one unit of the result's.")
    shift: tuple[float, float, float] = _option(
        (0.0, 0.0, 0.0), "Position of the measurement's origin in the simulation."
    )
    rotation: float = _option(0.0, "Degrees by which the measurement turns about axis to lie in the simulation.")
    axis: tuple[float, float, float] = _option((0.0, 0.0, 1.0), "Right-handed axis of the rotation.")
    scale: float = _option(1.0, "Units of the simulation's length in one unit of the measurement's.")
    velocity_scale: float = _option(
        1.0,
        "Units of the simulation's velocity in one unit of the measurement's; pressure goes as its square.",
    )
    rho: float | None = _option(None, "Density in kg/m3 for a kinematic pressure; by default the result's.")
    pressure_unit: str | None = _option(
        None, "Unit of the simulation's pressure: Pa, or m2/s2 if it is divided by density.", PRESSURE_UNITS
    )
    pressure_array: str | None = _option(None, "Name of the simulation's pressure array, if not a usual one.")
    velocity_array: str | None = _option(None, "Name of the simulation's velocity array, if not a usual one.")
    offset: str = _option(
        "mean", "Match the mean pressure in each region, or compare absolute levels.", ("mean", "none")
    )

    def __post_init__(self) -> None:
        _check_choices(self)
        _check_numbers(self, ("time", "time_shift", "rotation"), "a finite number", -math.inf)
        _check_numbers(self, ("time_scale", "scale", "velocity_scale", "rho"), "above zero", 0)
        _check_list(self, "shift", (2, 3), "x y z")
        _check_list(self, "axis", (3,), "x y z")
        object.__setattr__(self, "shift", (*self.shift, 0.0)[:3])
        if not any(self.axis):
            raise OptionError("axis is zero. Give the direction to rotate about, such as 0 0 1.")


@dataclass(frozen=True)
class ExperimentOptions:
    """What to record of a simulation, and how badly."""

    kind: str = _option("tracks", "Record particle tracks (PTV) or grids of vectors (PIV).", ("tracks", "grid"))
    bounds: tuple[float, ...] | None = _option(
        None, "Field of view as xmin xmax ymin ymax [zmin zmax]; by default the whole mesh."
    )
    time: float | None = _option(None, "Time of the middle frame; by default the latest saved time that fits.")
    frames: int = _option(5, "Number of frames.")
    dt: float | None = _option(None, "Interval between frames; by default that between the saved times.")
    steady: bool = _option(False, "Hold the flow as it is at time, as for a steady solver's last iteration.")
    particles: int = _option(10000, "Number of particles in view, or of grid nodes if spacing is not given.")
    spacing: float | None = _option(None, "Distance between grid nodes.")
    noise: float = _option(
        0.0, "Standard deviation of each velocity component's error, as a fraction of the local speed."
    )
    velocity_noise: float = _option(0.0, "Standard deviation of a further velocity error, in velocity units.")
    position_noise: float = _option(0.0, "Standard deviation of each particle coordinate's error, in length units.")
    positions_only: bool = _option(False, "Leave velocity out of the tracks, so that it must come from positions.")
    seed: int = _option(0, "Seed of the random numbers.")
    rho: float | None = _option(None, "Density in kg/m3, needed to turn a kinematic pressure into pascals.")
    pressure_unit: str | None = _option(
        None, "Unit of the simulation's pressure: Pa, or m2/s2 if it is divided by density.", PRESSURE_UNITS
    )
    pressure_array: str | None = _option(None, "Name of the simulation's pressure array, if not a usual one.")
    velocity_array: str | None = _option(None, "Name of the simulation's velocity array, if not a usual one.")

    def __post_init__(self) -> None:
        _check_choices(self)
        _check_numbers(self, ("time",), "a finite number", -math.inf)
        _check_numbers(self, ("dt", "spacing", "rho"), "above zero", 0)
        _check_numbers(self, ("noise", "velocity_noise", "position_noise"), "zero or more", -math.ulp(0))
        _check_numbers(self, ("frames", "particles"), "a whole number above zero", 0, Integral)
        _check_numbers(self, ("seed",), "a whole number, zero or more", -1, Integral)
        if self.bounds is not None:
            _check_list(self, "bounds", (4, 6), "xmin xmax ymin ymax [zmin zmax]")
            if any(low > high for low, high in zip(self.bounds[::2], self.bounds[1::2], strict=True)):
                raise OptionError(f"bounds {self.bounds} are out of order. Give xmin xmax ymin ymax [zmin zmax].")
        if self.kind == "grid" and (self.position_noise or self.positions_only):
            raise OptionError("position_noise and positions_only apply to tracks. For a grid, use noise.")
        if self.kind == "tracks" and self.spacing is not None:
            raise OptionError("spacing applies to a grid. Set kind to grid, or give particles.")


def _check_choices(options: Any) -> None:
    for option in fields(options):
        value, choices = getattr(options, option.name), option.metadata.get("choices")
        if choices and value not in (*choices, option.default):
            raise OptionError(f"{option.name} is {value!r}. Choose from {', '.join(choices)}.")


def _check_numbers(options: Any, names: tuple[str, ...], rule: str, above: float, kind: Any = Real) -> None:
    for name in names:
        value = getattr(options, name)
        if value is None and getattr(type(options), name) is None:
            continue
        if not isinstance(value, kind) or not above < value < math.inf:
            raise OptionError(f"{name} is {value!r}. It must be {rule}.")


def _check_list(options: Any, name: str, lengths: tuple[int, ...], form: str) -> None:
    given = getattr(options, name)
    try:
        values = tuple(map(float, given))
    except (TypeError, ValueError):
        values = ()
    if len(values) not in lengths or not all(map(math.isfinite, values)):
        raise OptionError(f"{name} is {given!r}. Give the numbers {form}.")
    object.__setattr__(options, name, values)
