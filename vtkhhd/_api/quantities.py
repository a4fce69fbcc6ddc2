"""The names and units of a result's arrays, for labels."""

import re

from .._io.datasets.attributes import Dataset, get_number
from .._io.datasets.units import ACCELERATION_NAMES, STRESS_NAMES, VELOCITY_NAMES, stated_unit

RESULTS = {  # array: title, and the quantity for a colour bar
    "velocity_corrected": ("Fitted speed", "speed"),
    "velocity_removed": ("Removed from the velocity", "speed"),
    "vorticity": ("Vorticity", "vorticity"),
    "q_criterion": ("Q criterion", "Q"),
    "pressure": ("Pressure", "pressure"),
    "pressure_std": ("Error bar of the pressure", "standard deviation"),
    "Cp": ("Pressure coefficient", "$C_p$"),
    "pressure_gradient": ("Pressure gradient", "magnitude"),
    "gradient_removed": ("Removed from the pressure gradient", "magnitude"),
    "gradient_trust": ("Trust in the pressure gradient", "weight"),
    "region": ("Connected regions", "number"),
    "outlier": ("Spurious vectors", "left out"),
}
_UNITS = {"pressure": "Pa", "pressure_std": "Pa", "pressure_gradient": "Pa/m", "gradient_removed": "Pa/m"}
_RATES = {"vorticity": "1/s", "q_criterion": "1/s2"}


def unit_of(dataset: Dataset, name: str) -> str:
    """Of an array, one of its components or an axis; empty if unknown. A pressure implies metres and seconds."""
    is_si = get_number(dataset, "rho") is not None
    length = stated_unit(dataset, "length_unit") or "m" * is_si
    speed = "m/s" if is_si else stated_unit(dataset, "velocity_unit")
    speed = speed if re.fullmatch(r"(m|px)/\w+", speed) else ""
    name = re.sub("_[xyz]$", "", name)
    if name in ("x", "y", "z"):
        return length
    if VELOCITY_NAMES.fullmatch(name):
        return speed
    if speed == "m/s" and (STRESS_NAMES.fullmatch(name) or ACCELERATION_NAMES.fullmatch(name)):
        return "m2/s2" if STRESS_NAMES.fullmatch(name) else "m/s2"
    if name in _RATES:
        return _RATES[name] * (speed == f"{length}/s")
    return _UNITS.get(name, "")
