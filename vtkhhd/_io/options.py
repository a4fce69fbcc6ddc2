"""What a user can say about input files. Flags and panel entries are generated from the fields."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from .._errors import OptionError
from .._spelling import option
from .registry import FORMATS

LEAST, MOST = 1e-15, 1e15  # of a scale or an interval: beyond, the powers that a pressure needs may overflow
_TEXTS = {
    "columns": "x,y,u,v",
    "components": "v,u",
    "valid": "nonzero",
    "length_unit": "mm",
    "velocity_unit": "m/s",
    "encoding": "utf-8",
}


def _option(text: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"help": text, **more})


@dataclass(frozen=True)
class ReadOptions:
    """How to read input files. The defaults take everything from the files."""

    dt: float | None = _option(
        "Seconds from one vector field or particle frame to the next, not the pulse delay. Replaces the files' times, "
        "with the first at 0."
    )
    scale: float | None = _option("Calibration: metres per pixel, or per length unit of a file that states none.")
    pulse_delay: float | None = _option(
        "Seconds between the two images of a pair, for velocities stored as displacements."
    )
    length_unit: str | None = _option("Unit of the file's positions, such as m, mm, um, in, px or 0.15m.")
    velocity_unit: str | None = _option("Unit of the file's velocities, such as m/s, mm/s, px/frame or 12m/s.")
    negate_v: bool = _option("Reverse v, for files in which v and the y axis point opposite ways.", False)
    components: str | None = _option(
        "The true u,v[,w] in terms of the file's, such as v,u or u,-v or -u,w,v. Stresses and accelerations follow."
    )
    join: bool = _option("Join the inputs as parts of one instant, such as cameras or planes, not as a series.", False)
    format: str | None = _option(
        "Read the files as this format instead of recognising it.", choices=tuple(f.name for f in FORMATS)
    )
    columns: str | None = _option(
        "Columns of a table, in order (x,y,u,v,-) or by name or number (x=PosX,u=3,track_id=ID)."
    )
    valid: str | None = _option(
        "Which vectors are good: those with these flag values (flag=1,3), 'nonzero' to drop zero vectors, or 'all' to "
        "ignore flags."
    )
    encoding: str | None = _option("Encoding of text files, such as cp1252 or shift_jis.")
    decimal: str | None = _option("Decimal mark of text files.", choices=("point", "comma"))
    bounds: tuple[float, ...] | None = _option(
        "Keep only xmin xmax ymin ymax [zmin zmax], in metres where the unit is known."
    )
    time_range: tuple[float, ...] | None = _option("Keep only the instants from a first to a last time.")

    def __post_init__(self) -> None:
        for name in ("dt", "scale", "pulse_delay"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and LEAST <= float(value) <= MOST):
                raise OptionError(
                    f"{option(name)} must be a positive number between {LEAST:g} and {MOST:g}, not {value!r}."
                )
        self._check_ranges("bounds", (4, 6), "xmin xmax ymin ymax [zmin zmax]")
        self._check_ranges("time_range", (2,), "a first and a last time")
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name in ("format", "decimal"):
            value, choices = getattr(self, name), self.__dataclass_fields__[name].metadata["choices"]
            if value is not None and value not in choices:
                raise OptionError(f"{option(name)} must be one of {', '.join(choices)}, not {value!r}.")
        for name, example in _TEXTS.items():
            if not isinstance(getattr(self, name), str | None):
                raise OptionError(f"{option(name)} takes one text, as in {option(name, example)}.")
        self.true_components()
        self.valid_values()
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except (LookupError, ValueError):
                raise OptionError(f"{option('encoding', self.encoding)} is unknown; try utf-8 or cp1252.") from None

    @property
    def overrules_flags(self) -> bool:
        """Whether `valid` takes the place of a format's own rule. 'nonzero' only adds to it."""
        return bool(self.valid) and not self.drops_zeros

    @property
    def drops_zeros(self) -> bool:
        return (self.valid or "").strip().lower() == "nonzero"

    def valid_values(self) -> tuple[str, list[float]] | None:
        """The flag that `valid` names, and its good values."""
        if not self.valid or self.valid.strip().lower() in ("all", "nonzero"):
            return None
        name, _, listed = self.valid.partition("=")
        try:
            return name.strip(), [float(value) for value in listed.split(",")]
        except ValueError:
            raise OptionError(
                f"{option('valid')} takes COLUMN=VALUES, such as flag=1,3, 'all' or 'nonzero'; not {self.valid!r}."
            ) from None

    def true_components(self) -> tuple[list[int], list[int]]:
        """For each true component, which of the file's it is, and its sign. `negate_v` reverses the true v."""
        parts = (self.components or "u,v").lower().replace(" ", "").split(",")
        order = ["uvw".index(part[-1]) for part in parts if re.fullmatch("[-+]?[uvw]", part)]
        if not 2 <= len(parts) == len(set(order)):
            raise OptionError(
                f"{option('components')} takes two or three of u, v and w, each once and with an optional minus, "
                f"as in {option('components', 'v,u')}; not {self.components!r}."
            )
        signs = [*(-1 if part[0] == "-" else 1 for part in parts), 1][:3]
        signs[1] *= -1 if self.negate_v else 1
        return [*order, *{0, 1, 2}.difference(order)], signs

    def _check_ranges(self, name: str, lengths: tuple[int, ...], form: str) -> None:
        given = getattr(self, name)
        if given is None:
            return
        try:
            values = tuple(float(value) for value in given)
        except (TypeError, ValueError):
            values = ()
        if len(values) not in lengths or not all(values[i] <= values[i + 1] for i in range(0, len(values), 2)):
            raise OptionError(f"{option(name)} takes {form}, the lower value first, not {given!r}.")
        object.__setattr__(self, name, values)
