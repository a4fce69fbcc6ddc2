"""Turn a solution into a dataset: at the input's points, on a grid, or at other points."""

import json
from dataclasses import asdict

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkStructuredGrid

from .._errors import InputError
from .._flow.findings import Findings
from .._flow.solution import Solution
from .._flow.vortices import vortex_measures
from .._geometry.sampling import even_axes, grid_nodes
from .._geometry.span import Span
from .._io.datasets.attributes import Dataset, set_array, set_texts
from .._io.datasets.view import View
from .._io.grids import vtk_points
from .._methods.measured import tuning_of
from .._methods.rbf.fit import fit
from .._numerics.arrays import Floats, Ints
from .._settings import Settings
from .._version import __version__
from .instants import Instant

FORMAT_VERSION = 1
OUTLINE = "body_outline"
_REACH = 2.5  # spacings beyond the data to which a body's surface may be extrapolated


def at_input(instant: Instant, solution: Solution, settings: Settings) -> Dataset:
    domain = solution.domain
    fields = {"region": domain.regions.astype(np.int32), "outlier": solution.outliers}
    if solution.velocity is not None:
        fields.update(
            velocity_corrected=(solution.held or solution.velocity).jet.values[..., 0],
            velocity_removed=solution.velocity.removed,
        )
    if solution.potential is not None and solution.offsets is not None:
        potential = solution.potential
        fields.update(_pressures(potential.pressure + solution.offsets.take(domain.regions, 0), settings))
        fields.update(pressure_gradient=potential.gradient, gradient_removed=potential.removed)
        fields.update({} if potential.trust is None else {"gradient_trust": potential.trust})
    fills = {"region": -1, "outlier": False}
    arrays = _lifted({name: domain.scatter(v, fills.get(name, np.nan)) for name, v in fields.items()}, instant.span)
    if settings.vorticity and (velocity := solution.held or solution.velocity) is not None:
        sites = np.arange(len(domain.regions))
        measures = vortex_measures(solution, settings, instant.span, velocity.jet, domain.sites, sites)
        arrays.update({name: domain.scatter(values) for name, values in measures.items()})
    if instant.across is not None and instant.span.normal is not None and solution.velocity is not None:
        arrays["velocity_corrected"] += np.nan_to_num(instant.across)[:, None] * instant.span.normal
    return instant.view.with_arrays({**instant.derived, **arrays}, _active(arrays))


def elsewhere(instant: Instant, solution: Solution, settings: Settings, target: Dataset | None) -> Dataset:
    """On the points of `target`, or on an even grid. Points outside the measured fluid get NaN."""
    domain, span = solution.domain, instant.span
    view = View(_grid(even_axes(domain, settings.grid_spacing), span) if target is None else target, on_cells=False)
    points = span.flatten(view.positions)
    wanted = domain.contains(points)
    if target is not None and solution.surface is not None:
        points = solution.surface.lifted(points)
        wanted = domain.contains(points) | solution.surface.near(points, np.zeros(len(points)))
        wanted &= ~solution.surface.inside(points)
    sites = np.full(len(points), -1)
    sites[wanted] = domain.nearest_site(points[wanted])
    spacing = domain.spacing[sites]
    wanted = (sites >= 0) & (domain.spacings_from(sites, points) < _REACH + 1)
    if span.normal is not None:
        wanted &= abs((view.positions - span.origin) @ span.normal) < spacing
    if not wanted.any():
        raise InputError("None of the points asked for lies in the measured fluid. Check their position and units.")
    arrays: dict[str, Floats] = {}
    for name, values in _evaluated(solution, settings, span, points[wanted], sites[wanted]).items():
        arrays[name] = np.full((len(points), *values.shape[1:]), -1 if name == "region" else np.nan, values.dtype)
        arrays[name][wanted] = values
    if (
        instant.across is not None
        and span.normal is not None
        and solution.velocity is not None
        and np.nan_to_num(instant.across).any()
    ):
        across = np.r_[instant.across, np.zeros(len(solution.snapshot.points) - len(instant.across))]
        samples = solution.snapshot.samples(domain, across[:, None], solution.snapshot.measured * 1.0)
        smooth = fit(samples, "full", tuning_of(settings))
        arrays["velocity_corrected"][wanted] += (
            smooth.values(smooth.cover.towards(points[wanted], sites[wanted]))[:, 0] * span.normal
        )
    result = view.with_arrays(arrays, _active(arrays))
    result.GetFieldData().ShallowCopy(instant.view.dataset.GetFieldData())
    return result


def _evaluated(solution: Solution, settings: Settings, span: Span, points: Floats, sites: Ints) -> dict[str, Floats]:
    regions = solution.domain.regions[sites]
    fields, measures = {"region": regions.astype(np.int32)}, {}
    if solution.velocity is not None:
        jet = (solution.held or solution.velocity).at(points, sites)
        fields.update(velocity_corrected=jet.values[..., 0], velocity_removed=solution.velocity.removed[sites])
        if settings.vorticity or settings.on_grid or settings.grid_spacing:
            measures = vortex_measures(solution, settings, span, jet, points, sites)
    if solution.potential is not None and solution.offsets is not None:
        pressure, fields["pressure_gradient"] = solution.potential.at(points, sites)
        fields.update(
            _pressures(pressure + solution.offsets[regions], settings),
            gradient_removed=solution.potential.removed[sites],
        )
        if solution.potential.trust is not None:
            fields["gradient_trust"] = solution.potential.trust[sites]
    return _lifted(fields, span) | measures


def pressure_coefficient(pressure: Floats, settings: Settings) -> dict[str, Floats]:
    if not (settings.freestream_speed and settings.rho):
        return {}
    return {"Cp": (pressure - settings.reference_pressure) / (settings.rho * settings.freestream_speed**2 / 2)}


def _pressures(draws: Floats, settings: Settings) -> dict[str, Floats]:
    fields = {"pressure": draws[:, 0], **pressure_coefficient(draws[:, 0], settings)}
    if draws.shape[1] > 1:
        fields["pressure_std"] = np.sqrt((draws[:, 1:] ** 2).mean(1))
    return fields


def _lifted(fields: dict[str, Floats], span: Span) -> dict[str, Floats]:
    return {name: span.lift(values) if values.ndim == 2 else values for name, values in fields.items()}


def _active(arrays: dict[str, Floats]) -> str:
    return "pressure" if "pressure" in arrays else "velocity_corrected"


def _grid(axes: tuple[Floats, ...], span: Span) -> Dataset:
    if not span.aligned:
        grid = vtkStructuredGrid()
        grid.SetDimensions(*[*map(len, axes), 1][:3])
        grid.SetPoints(vtk_points(span.place(grid_nodes(axes, "F"))))
        return grid
    image, thin = vtkImageData(), 1 - span.axes.sum(0)
    steps = np.array([axis[1] - axis[0] for axis in axes])
    image.SetDimensions(*(span.lift(np.array([len(axis) for axis in axes])) + thin).astype(int).tolist())
    image.SetOrigin(*span.place(np.array([axis[0] for axis in axes])))
    image.SetSpacing(*(span.lift(steps) + thin * steps.min()))
    return image


def record(dataset: Dataset, findings: Findings, settings: Settings, time: float | None) -> None:
    """Put the settings, the version and the findings in the field data."""
    fields = dataset.GetFieldData()
    for name in [fields.GetArrayName(i) for i in range(fields.GetNumberOfArrays())]:
        if name and (name.startswith("hhd_") or name == "TimeValue"):
            fields.RemoveArray(name)
    numbers = {"TimeValue": time, "rho": settings.rho, "nu": settings.nu, "hhd_format": FORMAT_VERSION}
    for name, value in {
        **numbers,
        **{f"hhd_{name}": figure for name, figure in findings.figures.items()},
    }.items():
        if value is not None:
            set_array(fields, name, value)
    set_texts(dataset, "hhd_version", [__version__])
    set_texts(dataset, "hhd_settings", [json.dumps({k: v for k, v in asdict(settings).items() if v is not None})])
    set_texts(dataset, "hhd_summary", findings.summary().splitlines())
    set_texts(dataset, "hhd_notes", list(dict.fromkeys(findings.notes)))
    set_texts(dataset, "hhd_warnings", list(dict.fromkeys(findings.warnings)))


def record_outline(dataset: Dataset, facets: Floats | None, span: Span) -> None:
    """A plane's body, so that pictures can show it where it then was: a row of both ends for each segment."""
    dataset.GetFieldData().RemoveArray(OUTLINE)
    if facets is not None and span.dimension == 2:
        set_array(dataset.GetFieldData(), OUTLINE, span.place(facets.reshape(-1, 2)).reshape(-1, 6))
