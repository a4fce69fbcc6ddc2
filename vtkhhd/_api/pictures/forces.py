"""The pressure along a body, and its forces at one instant or over time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._io.datasets.attributes import Dataset, get_array, get_arrays, get_number
from ..._io.datasets.blocks import point_positions
from ..._numerics.arrays import Floats

Records = Sequence[Mapping[str, Any]]
_MOST_MARKERS = 40  # more instants than this read better as a plain line
_COLUMNS = 3
_PER_SPAN = " (per m, for a planar flow)"


def is_surface(dataset: Dataset) -> bool:
    """Whether it is what `surface_pressure` gives."""
    return any(get_number(dataset, name) is not None for name in ("pressure_force", "momentum_force"))


def forces_figure(surface: Dataset | None, records: Records | None, figure: Figure | None = None) -> Figure:
    """Without `records`, the forces are those that the surface holds."""
    if records is None and surface is not None:
        held = {name: values[0] for name, values in get_arrays(surface.GetFieldData()).items()}
        records = [{**held, "time": get_number(surface, "TimeValue")}]
    if not records:
        raise InputError("There are no forces to draw.")
    wetted = surface is not None and bool(np.isfinite(_point_array(surface, "pressure")).any())
    figure = figure or Figure()
    histories = _histories(records)
    heights = [1] * wetted + [_rows(len(histories))]
    figure.set_size_inches(11, 3.2 * sum(heights))
    figure.set_layout_engine("constrained")
    rows = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if wetted:
        _draw_surface(rows[0], surface)
    _draw_histories(rows[-1], histories, records)
    return figure


def _point_array(surface: Dataset, name: str) -> Floats:
    return np.asarray(get_array(surface.GetPointData(), name))


def _draw_surface(figure: Any, surface: Dataset) -> None:
    """Cp, or the pressure if there is no free stream: on the body, against its longest axis, and along its outline."""
    points, along = point_positions(surface), get_array(surface.GetPointData(), "arc_length")
    name, label = ("Cp", "Cp") if surface.GetPointData().HasArray("Cp") else ("pressure", "pressure (Pa)")
    values, time = _point_array(surface, name), get_number(surface, "TimeValue")
    first, second = sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])
    outline, chordwise, *others = figure.subplots(1, 2 + (along is not None))
    figure.colorbar(outline.scatter(points[:, first], points[:, second], c=values, s=8), ax=outline)
    outline.set(
        xlabel=f"{'xyz'[first]} (m)",
        ylabel=f"{'xyz'[second]} (m)",
        title=f"{label} on the body" + ("" if time is None else f", t = {time:g} s"),
    )
    outline.set_aspect("equal", adjustable="datalim")
    chordwise.set_xlabel(f"{'xyz'[first]} (m)")
    if along is None:
        chordwise.plot(points[:, first], values, ".", markersize=2)
    else:
        breaks = 1 + np.flatnonzero(np.linalg.norm(np.diff(points, axis=0), axis=1) > 2 * np.diff(along))
        for panel, places in ((chordwise, points[:, first]), (others[0], along)):
            panel.plot(*(np.insert(each, breaks, np.nan) for each in (places, values)))
        outline.annotate("start", points[0, [first, second]], (8, 0), textcoords="offset points")
        others[0].set_xlabel("distance clockwise from the start (m)")
    for panel in (chordwise, *others):
        panel.set(ylabel=label, title="Surface pressure")
        panel.grid(alpha=0.3)


class _History(NamedTuple):
    title: str
    unit: str
    on_wall: Floats
    balanced: Floats
    spread: Floats


def _histories(records: Records) -> list[_History]:
    """The forces, the moment, the power and the coefficients, as far as the records hold them."""

    def column(name: str, *shape: int) -> Floats:
        return np.array([np.full(shape, np.nan) if each.get(name) is None else each[name] for each in records])

    def both_ways(name: str, *shape: int) -> Floats:
        return np.array([column(each, *shape) for each in (name, f"momentum_{name}", f"momentum_{name}_std")])

    found: list[_History] = []
    for name, link, unit in (("force", "along", "N"), ("moment", "about", "N m")):
        loads = both_ways(name, 3)
        if np.isnan(loads[0]).all():  # a result of the first release holds only the parts
            loads[0] = column(f"pressure_{name}", 3) + column(f"viscous_{name}", 3)
        sizes = np.nan_to_num(abs(loads[:2])).max((0, 1))
        for axis in np.flatnonzero(sizes) if sizes.any() or found else range(2):
            found.append(_History(f"{name.title()} {link} {'xyz'[axis]}", unit + _PER_SPAN, *loads[..., axis]))
    found.append(_History("Power of the fluid on the body", "W" + _PER_SPAN, *both_ways("power")))
    balanced = np.array([each.get("trusted", "momentum") == "momentum" for each in records])
    for name in ("drag", "lift"):
        values, spread = column(f"{name}_coefficient"), column(f"{name}_coefficient_std")
        parts = (np.where(own, values, np.nan) for own in (~balanced | np.isnan(spread), balanced & (spread >= 0)))
        found.append(_History(f"{name.title()} coefficient", "", next(parts), next(parts), spread))
    return [each for each in found if np.isfinite([each.on_wall, each.balanced]).any()]


def _draw_histories(figure: Any, histories: list[_History], records: Records) -> None:
    timed = all(record["time"] is not None for record in records)
    times = np.array([record["time"] for record in records]) if timed else np.arange(len(records))
    style = {"marker": "o" if len(records) <= _MOST_MARKERS else "", "markersize": 4}
    rows = _rows(len(histories))
    for place, (title, unit, on_wall, balanced, spread) in enumerate(histories, 1):
        panel = figure.add_subplot(rows, -(-len(histories) // rows), place)
        if np.isfinite(balanced).any():
            panel.plot(times, balanced, color="C0", label="momentum balance, and its spread", **style)
            if len(records) == 1:
                panel.errorbar(times, balanced, spread, color="C0", capsize=4)
            panel.fill_between(times, balanced - spread, balanced + spread, color="C0", alpha=0.2, linewidth=0)
        if np.isfinite(on_wall).any():
            panel.plot(times, on_wall, linestyle="dashed", color="C1", label="on the surface", **style)
        panel.set(title=title, ylabel=unit, xlabel="time (s)" if timed else "frame")
        if len(records) == 1:
            panel.set_xticks(times)
        panel.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower right", ncols=2)


def _rows(panels: int) -> int:
    return -(-panels // _COLUMNS)
