"""The inputs of a job besides the measurements: a body, pressure taps, and points to evaluate at."""

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._errors import InputError, OptionError
from .._flow.reference import Reference
from .._flow.solution import Solution
from .._geometry.revolution import both_halves
from .._geometry.span import Span
from .._io import open_data
from .._io.arrays.in_memory import is_labelled, open_labelled
from .._io.datasets.attributes import Dataset, get_number
from .._io.datasets.blocks import split_blocks, wall_facets
from .._io.datasets.masks import as_mask, mask_edges
from .._io.datasets.series import Frame, Series, frames_of
from .._io.datasets.units import is_ratio, leaves, shallow_copy, stated_unit
from .._io.datasets.view import View
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option
from .instants import VELOCITY, Instant

NO_SURFACE = (
    "In a plane it must be a polyline or a polygon, or a surface that crosses the plane; in a volume, a surface. "
    "A mask must be nonzero in the body, and 0 round it."
)


@dataclass(frozen=True)
class Extras:
    body: Dataset | Series | None = None  # a polyline, a polygon, a surface or a mask; a series of them if it moves
    taps: Floats | None = None  # rows of position and pressure
    at: Dataset | None = None
    retimed: bool = False  # whether the data's times were replaced on reading

    def facets(self, instant: Instant, at_rest: bool) -> Floats | None:
        """Of the body if one at rest was given; otherwise of the walls among a simulation's patches, if any."""
        span, symmetry = instant.span, instant.snapshot.symmetry
        if isinstance(self.body, Series):
            return None
        if self.body is not None:
            facets = body_facets(self.body, span)
            if not len(facets):
                raise InputError(f"The body has no surface here. {NO_SURFACE}")
            check_units(stated_unit(self.body, "length_unit"), facets, instant)
            return both_halves(facets, symmetry)
        parts = [wall for wall in split_blocks(instant.view.dataset)[1] if not (at_rest and has_velocity(wall))]
        facets = wall_facets(parts, span.normal, span.origin) if parts else np.zeros(0)
        return both_halves(span.flatten(facets), symmetry) if len(facets) else None

    def reference(self, settings: Settings, span: Span, solution: Solution) -> Reference:
        named = settings.reference_point or settings.reference_region or settings.reference_array
        if self.taps is not None:
            if named:
                raise OptionError("Give either taps or a reference point or region.")
            return Reference(_in_span(self.taps[:, :-1], span, "taps"), self.taps[:, -1])
        if settings.reference_point:
            point = np.array([settings.reference_point])
            flat = _in_span(point, span, option("reference_point"))
            size = np.ptp(solution.domain.sites, axis=0).max()
            if point.size == 3 and np.linalg.norm(span.place(flat) - point) > size:
                raise OptionError(
                    f"{option('reference_point')} lies far from the data's plane. Check it and its units."
                )
            return Reference(flat)
        if settings.reference_region:
            bounds = np.reshape(settings.reference_region, (-1, 2))
            sites = span.place(solution.domain.sites)
            sites = sites if len(bounds) == 3 else sites @ span.named_axes[:2].T
            slack = 1e-6 * np.ptp(sites, axis=0).max()
            return Reference(sites=((sites >= bounds[:, 0] - slack) & (sites <= bounds[:, 1] + slack)).all(1))
        if settings.reference_array:
            flags = np.nan_to_num(solution.snapshot.arrays["reference_array"]) != 0
            return Reference(sites=solution.domain.gather(flags, flags * 1.0)[1] > 0)
        if settings.reference_pressure:
            return Reference(sites=np.ones(len(solution.domain.regions), bool))
        if settings.freestream_speed:
            solution.findings.warnings.append("There is no reference, so Cp is known only up to a constant.")
        return Reference()


def body_facets(body: Dataset, span: Span) -> Floats:
    mask = as_mask(body)
    return span.flatten(wall_facets(leaves(body) if mask is None else mask_edges(mask), span.normal, span.origin))


def extras_from(body: Any, taps: Any, at: Any) -> Extras:
    """From datasets or their files. Taps may also be rows of numbers."""
    if isinstance(taps, list | tuple | np.ndarray):
        try:
            taps = np.atleast_2d(np.asarray(taps, float))
        except (TypeError, ValueError):
            taps = np.zeros(0)
        if taps.ndim != 2 or taps.shape[1] not in (3, 4) or not np.isfinite(taps).all():
            raise OptionError("taps must be rows of x, y, [z,] pressure.")
    elif taps is not None:
        taps = _taps_of(_dataset(taps))
    return Extras(_body(body), taps, _dataset(at))


def is_mesh(data: Any) -> bool:
    return hasattr(data, "IsA") and bool(data.IsA("vtkDataSet") or data.IsA("vtkCompositeDataSet"))


def _body(given: Any) -> Dataset | Series | None:
    """A list of datasets is a series, and a series of one is a body at rest."""
    if isinstance(given, list | tuple) and given and all(map(is_mesh, given)):
        times = [get_number(mesh, "TimeValue") for mesh in given]
        given = Series([Frame(partial(shallow_copy, mesh), n, times[n]) for n, mesh in enumerate(given)])
    elif is_labelled(given):
        given = open_labelled(given)
    elif paths := named_paths(given):
        given = open_data(paths)
    if not isinstance(given, Series):
        return _dataset(given)
    if not len(given):
        raise InputError("The body's series has no frames.")
    return given if len(given) > 1 else _dataset(frames_of(given)[0].load())


def named_paths(given: Any) -> list[Any]:
    """Those of an input that may also be in memory."""
    parts = list(given) if isinstance(given, list | tuple) else [given]
    return parts if all(isinstance(each, str | os.PathLike) for each in parts) else []


def _dataset(given: Any) -> Dataset | None:
    given = open_labelled(given) if is_labelled(given) else given
    data = open_data(given) if isinstance(given, str | os.PathLike) else given
    if data is not None and not is_mesh(data):
        raise OptionError(
            "A body, taps or points to evaluate at must be one dataset or one file; only a body may be a series. "
            "vtkhhd.from_arrays(x=, y=) makes an outline from arrays."
        )
    if data is not None and not any(leaf.GetNumberOfPoints() for leaf in leaves(data)):
        raise InputError("A body, taps, or points to evaluate at were given, but hold no points.")
    return data


def _taps_of(dataset: Dataset) -> Floats:
    """Rows of x, y, z and pressure, from points with a `pressure` array."""
    view = View(dataset, on_cells=False)
    pressure = next((values for values in map(view.array, ("pressure", "p")) if values is not None), None)
    if pressure is None:
        raise InputError(f"The taps need a column or array named pressure; they have: {view.listed}.")
    return np.concatenate([view.positions, pressure[:, :1]], 1)[np.isfinite(pressure[:, 0])]


def _in_span(points: Floats, span: Span, what: str) -> Floats:
    if points.shape[1] < span.dimension:
        raise OptionError(f"The data fills a volume, so {what} needs x, y and z.")
    return span.flatten(points)


def check_units(unit: str, facets: Floats, instant: Instant) -> None:
    """The reading options apply to the data alone, so a body must state its unit or be in metres."""
    points = instant.snapshot.points
    remedy = "State its unit in its header, as in 'x [mm]' or 'x [0.15m]', or convert it to metres first."
    if is_ratio(unit) and unit != stated_unit(instant.view.dataset, "length_unit"):
        instant.findings.warnings.append(
            f"The body's positions are divided by {unit[1:]}, and used as they stand. {remedy}"
        )
    low, high = points.min(0), points.max(0)
    reach = np.ptp(points, axis=0).max()
    if not ((facets.max(1) >= low - reach) & (facets.min(1) <= high + reach)).all(1).any():
        instant.findings.warnings.append(f"The body lies far from the data, so it may be in another unit. {remedy}")


def has_velocity(wall: Dataset) -> bool:
    velocity = View.holding(wall, VELOCITY).vectors(VELOCITY)
    return velocity is not None and bool(np.nan_to_num(velocity).any())
