"""The pressure along a body, and its forces at one instant or over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._io.datasets.attributes import Dataset, get_array, get_arrays, get_number
from ..._io.datasets.blocks import point_positions
from ..._numerics.arrays import Floats

Records = Sequence[Mapping[str, Any]]
_MOST_MARKERS = 40  # more instants than this read better as a plain line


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
    figure.set_size_inches(11, 3.2 * (1 + wetted))
    figure.set_layout_engine("constrained")
    rows = figure.subfigures(1 + wetted, 1, squeeze=False)[:, 0]
    if wetted:
        _draw_surface(rows[0], surface)
    _draw_history(rows[-1], records)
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


def _draw_history(figure: Any, records: Records) -> None:
    def column(name: str, shape: tuple[int, ...] = (3,)) -> Floats:
        return np.array([np.full(shape, np.nan) if each.get(name) is None else each[name] for each in records])

    timed = all(record["time"] is not None for record in records)
    times = column("time", ()) if timed else np.arange(len(records))
    on_wall, balanced, spread = (column(name) for name in ("force", "momentum_force", "momentum_force_std"))
    if np.isnan(on_wall).all():  # a result of the first release holds only the parts
        on_wall = column("pressure_force") + column("viscous_force")
    sizes = np.nan_to_num(np.fmax(abs(on_wall), abs(balanced))).max(0)
    axes = np.flatnonzero(sizes > 0) if sizes.any() else np.arange(2)
    marker = "o" if len(records) <= _MOST_MARKERS else ""
    for panel, axis in zip(figure.subplots(1, len(axes), squeeze=False)[0], axes, strict=True):
        middle, error = balanced[:, axis], spread[:, axis]
        if np.isfinite(middle).any():
            panel.plot(times, middle, marker + "-", color="C0", markersize=4, label="momentum balance, and its spread")
            if len(records) == 1:
                panel.errorbar(times, middle, error, color="C0", capsize=4)
            panel.fill_between(times, middle - error, middle + error, color="C0", alpha=0.2, linewidth=0)
        if np.isfinite(on_wall).any():
            panel.plot(times, on_wall[:, axis], marker, ls="dashed", color="C1", markersize=4, label="on the surface")
        panel.set(title=f"Force along {'xyz'[axis]}", ylabel="force (N, or N/m for a planar flow)")
        panel.set_xlabel("time (s)" if timed else "frame")
        if len(records) == 1:
            panel.set_xticks(times)
        panel.grid(alpha=0.3)
    figure.axes[0].legend()
