"""What a user can say about input files. Flags and panel entries are generated from the fields."""

import codecs
import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from .._errors import OptionError
from .._spelling import option
from .registry import FORMATS


def _option(text: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"help": text, **more})


@dataclass(frozen=True)
class ReadOptions:
    """How to read input files. The defaults take everything from the files."""

    dt: float | None = _option("Seconds between frames, with the first at 0; overrides the files' times.")
    scale: float | None = _option("Metres per pixel, or per length unit of a file that states none.")
    pulse_delay: float | None = _option(
        "Seconds between the two images of a pair, for velocities stored as displacements."
    )
    length_unit: str | None = _option("Unit of the file's positions, such as m, mm, um, in or px.")
    velocity_unit: str | None = _option("Unit of the file's velocities, such as m/s, mm/s or px/frame.")
    negate_v: bool = _option("Reverse v, for files in which v and the y axis point opposite ways.", False)
    format: str | None = _option(
        "Read the files as this format instead of recognising it.", choices=tuple(f.name for f in FORMATS)
    )
    columns: str | None = _option(
        "Columns of a table, in order (x,y,u,v,-) or by name or number (x=PosX,u=3,track_id=ID)."
    )
    valid: str | None = _option(
        "Good vectors, as flag values (flag=1,3), 'nonzero' to drop zero vectors, or 'all' to ignore flags."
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
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise OptionError(f"{option(name)} must be a positive number, not {value!r}.")
        self._check_ranges("bounds", (4, 6), "xmin xmax ymin ymax [zmin zmax]")
        self._check_ranges("time_range", (2,), "a first and a last time")
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name in ("format", "decimal"):
            value, choices = getattr(self, name), self.__dataclass_fields__[name].metadata["choices"]
            if value is not None and value not in choices:
                raise OptionError(f"{option(name)} must be one of {', '.join(choices)}, not {value!r}.")
        if self.columns is not None and not isinstance(self.columns, str):
            raise OptionError(f"{option('columns')} takes one text, such as 'x,y,u,v' or 'x=PosX,y=PosY'.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except LookupError:
                raise OptionError(f"{option('encoding', self.encoding)} is unknown; try utf-8 or cp1252.") from None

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
