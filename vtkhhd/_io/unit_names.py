"""Units as files spell them."""

import re
import unicodedata
from typing import NamedTuple

from .datasets.units import PIXEL, UNSTATED
from .options import LEAST, MOST


class Unit(NamedTuple):
    """`factor` times `base`."""

    base: str
    factor: float = 1.0


def _table(*entries: tuple[str, str, float]) -> dict[str, Unit]:
    return {word: Unit(base, factor) for words, base, factor in entries for word in words.split()}


_LENGTHS = _table(
    ("m meter meters metre metres", "m", 1.0),
    ("km", "m", 1e3),
    ("dm", "m", 0.1),
    ("cm centimeter centimeters centimetre centimetres", "m", 1e-2),
    ("mm millimeter millimeters millimetre millimetres", "m", 1e-3),
    ("um micron microns micrometer micrometers micrometre micrometres", "m", 1e-6),
    ("nm", "m", 1e-9),
    ("in inch inches", "m", 0.0254),
    ("ft foot feet", "m", 0.3048),
    ("px pix pixel pixels vox voxel voxels", PIXEL, 1.0),
    (f"{UNSTATED} au a.u. arb", UNSTATED, 1.0),
)
_TIMES = _table(
    ("s sec secs second seconds", "s", 1.0),
    ("ms msec milliseconds", "s", 1e-3),
    ("us usec microseconds", "s", 1e-6),
    ("ns", "s", 1e-9),
    ("min minutes", "s", 60.0),
    ("h hr hours", "s", 3600.0),
    ("frame frames fr", "frame", 1.0),
    ("pulse pair dt deltat delta_t", "pulse", 1.0),
)
_PRESSURES = {"pa": 1.0, "n/m2": 1.0, "hpa": 100.0, "mbar": 100.0, "kpa": 1e3, "bar": 1e5, "psi": 6894.757293168}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u").replace("\u2212", "-")
    text = re.sub(r"\*\*|[\^{}()\[\]]", "", text.strip()).strip().replace(" per ", "/").partition(" since ")[0]
    text = re.sub(r"[ .*\u00b7]?(ms|us|s)-([12])$" if " " in text else r"[.*\u00b7]?(s)-([12])$", r"/\1\2", text)
    return text.replace(" ", "").replace("/s/s", "/s2").removesuffix("1")


def length_unit(text: str) -> Unit | None:
    return _length(_plain(text))


def _length(plain: str) -> Unit | None:
    """With an optional multiplier, as in 0.15m."""
    number, word = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?\*?(.*)", plain, re.S).groups()  # type: ignore[union-attr]
    unit = _LENGTHS.get(word)
    if not unit or not number:
        return unit
    return Unit("m", unit.factor * float(number)) if unit.base == "m" and LEAST <= float(number) <= MOST else None


def time_unit(text: str) -> Unit | None:
    return _TIMES.get(_plain(text))


def seconds(value: float | None, text: str) -> float | None:
    """`value` in seconds, if `text` is a unit of time on a clock."""
    unit = time_unit(text)
    return value * unit.factor if value is not None and unit and unit.base == "s" else None


def rate_unit(text: str, order: int = 1) -> tuple[Unit, Unit] | None:
    """The length and time of a velocity, or of an acceleration (order 2). A bare length is a displacement."""
    length, _, time = _plain(text).partition("/")
    if order == 2 and not time.endswith("2"):
        return None
    above, below = _length(length), _TIMES.get(time[: len(time) - order + 1] or "pulse")
    return (above, below) if above and below else None


def squared_rate_unit(text: str) -> tuple[Unit, Unit] | None:
    """The velocity unit whose square `text` is."""
    return rate_unit(re.sub(r"(?<=[a-z])2", "", _plain(text))) if re.search("[a-z]2", _plain(text)) else None


def pressure_factor(text: str, per_length: bool = False) -> float | None:
    """Pascals in a unit of pressure, or pascals per metre in one of its gradient."""
    if not per_length:
        return _PRESSURES.get(_plain(text))
    pressure, _, length = _plain(text).replace("n/m3", "pa/m").rpartition("/")
    unit = _LENGTHS.get(length)
    return _PRESSURES[pressure] / unit.factor if pressure in _PRESSURES and unit and unit.base == "m" else None


def is_unit(text: str) -> bool:
    return bool(
        rate_unit(text) or rate_unit(text, 2) or time_unit(text) or squared_rate_unit(text) or pressure_factor(text)
    )
