"""The panels of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import InputError, OptionError
from ..._io.datasets.attributes import Dataset, get_array, get_number
from ..._io.datasets.blocks import split_blocks, wall_facets
from ..._io.datasets.series import Series
from ..._io.datasets.view import View
from ..._numerics.arrays import Floats
from ..._run.extras import body_facets
from ..._run.instants import VELOCITY
from ..._run.results import OUTLINE
from ..quantities import RESULTS, unit_of
from .panels import FieldPanel, plain, slice_label, with_unit
from .section import Plane, Section

MEASURED = "velocity"  # under whatever name the data holds it
_COMPONENTS = {"u": "velocity_x", "v": "velocity_y", "w": "velocity_z"}


class Painter:
    """Makes the panels of one instant after another, and keeps the pixels' weights while the points stay."""

    def __init__(self, arrays: Sequence[str] = (), plane: Plane | None = None, **style: Any) -> None:
        self._arrays, self._plane, self._style = tuple(arrays), plane, style
        self._section: Section | None = None

    def panels(
        self, dataset: Dataset, body: Dataset | Series | None = None, arrays: Sequence[str] = ()
    ) -> list[FieldPanel]:
        names = arrays or self._arrays or usual_arrays(dataset)
        view = View.holding(dataset, (*names, "pressure", "velocity_corrected"))
        fields = [_values(view, name) for name in names]
        known = np.isfinite(np.stack([values[:, 0] for values in fields])).any(0)
        if (regions := view.array("region")) is not None:
            known = regions[:, 0] >= 0
        if self._section is None or not self._section.fits(view.positions, known):
            self._section = Section(view.positions, known, self._plane)
        section, length = self._section, unit_of(dataset, "x")
        time, outline = get_number(dataset, "TimeValue"), outline_in(section, dataset, body)
        where = [f"t = {time:g} s"] if time is not None else []
        where += [slice_label(section, length)] if section.cut else []
        panels = []
        for name, values in zip(names, fields, strict=True):
            title, label = RESULTS.get(name, ("Measured speed", "speed") if name == MEASURED else (plain(name),) * 2)
            style = {"signed": values.shape[1] == 1 and name not in ("pressure_std", "outlier", "gradient_trust")}
            if name in (MEASURED, "region", "outlier"):
                style = {"blended": False, "marks": _spurious(view, section) if name == MEASURED else None}
            title, label = ", ".join([title, *where]), with_unit(label, unit_of(dataset, name))
            scalar = values[:, 0] if values.shape[1] == 1 else np.sqrt(np.nansum(values**2, 1)) + 0 * values[:, 0]
            style |= {"body": outline, **self._style}
            panels.append(FieldPanel.of(section, scalar, title, label, length, **style))
        return panels


def outline_in(section: Section, dataset: Dataset, body: Dataset | Series | None) -> Floats | None:
    """The segments of a body at rest, or else of the one that the result remembers, or of a simulation's walls."""
    span, stored = section.span, get_array(dataset.GetFieldData(), OUTLINE)
    if body is not None and not isinstance(body, Series):
        outline = body_facets(body, span)
    elif stored is not None and stored.shape[1:] == (6,):
        outline = span.flatten(stored.reshape(-1, 2, 3))
    else:
        outline = span.flatten(wall_facets(split_blocks(dataset)[1], span.normal, span.origin))
    return outline if len(outline) else None


def usual_arrays(dataset: Dataset) -> list[str]:
    pressures = held(dataset, ["pressure", "pressure_std"])
    names = held(dataset, ["velocity_corrected", *(pressures or ["velocity_removed"])]) or held(dataset, [MEASURED])
    if not names:
        raise InputError("There is no result to draw, and no velocity. Name an array.")
    return names


def held(dataset: Dataset, names: Sequence[str]) -> list[str]:
    """Those that the result has. A pressure that only came along with a corrected velocity is none of its own."""
    view = View.holding(dataset, ("pressure", "velocity_corrected"))
    if get_number(dataset, "hhd_curl_share") is None and view.array("velocity_removed") is not None:
        names = [name for name in names if not name.startswith("pressure")]
    return [name for name in names if _found(view, name) is not None]


def _found(view: View, name: str) -> Floats | None:
    """An array, or a component that is named as in a table: `u`, or `pressure_gradient_x`."""
    if name == MEASURED:
        return view.vectors(VELOCITY, (("u", "v", "w"),))
    whole, _, axis = _COMPONENTS.get(name, name).rpartition("_")
    if (values := view.array(name)) is not None or axis not in ("x", "y", "z"):
        return values
    values, column = _found(view, whole), "xyz".index(axis)
    return values[:, [column]] if values is not None and values.shape[1] > max(column, 1) else None


def _values(view: View, name: str) -> Floats:
    if (values := _found(view, name)) is None:
        raise OptionError(f"There is no array {name!r} to draw. The arrays are: {view.listed}.")
    return values


def _spurious(view: View, section: Section) -> Floats | None:
    flags = view.array("outlier")
    return None if flags is None else section.points[flags[section.near, 0] > 0]
