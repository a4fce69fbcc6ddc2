"""The grid baselines, applied to a domain. Data that is not on an even grid is resampled."""

from dataclasses import dataclass

import numpy as np

from ..._errors import OptionError
from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._geometry.sampling import even_axes, grid_nodes
from ..._numerics.arrays import Floats, Ints
from ..._settings import Settings
from .. import baselines as _baselines
from ..gradient import Potential
from ..measured import tuning_of
from ..rbf.field import Jet
from ..rbf.fit import Samples, rough_fit
from . import differences


@dataclass(frozen=True)
class PoissonData:
    """Values at the sites; the pressure is NaN where it is not prescribed."""

    pressure: Floats | None = None
    source: Floats | None = None


def _spacing(domain: GridDomain) -> list[float]:
    return [axis[1] - axis[0] for axis in domain.grid.axes]


def _on_grid(domain: GridDomain, values: Floats) -> Floats:
    whole = values.take(domain.site_of_node, 0)
    whole[~domain.fluid] = np.nan
    return whole


def differenced(domain: GridDomain, velocity: Floats, fallback: Jet) -> Jet:
    """Second-order differences, or the `fallback` where the fluid is too thin or the grid uneven for them."""
    if not domain.grid.uniform:
        return fallback
    whole, parts = _on_grid(domain, velocity), []
    for operator, fitted in (
        (differences.jacobian, fallback.jacobian),
        (differences.laplacian, fallback.laplacian),
    ):
        result = domain.at_sites(operator(whole, _spacing(domain), open_edges=domain.open_links))[..., None]
        parts.append(np.where(np.isfinite(result), result, np.asarray(fitted)))
    return Jet(velocity[..., None], *parts)


def grid_potential(samples: Samples, settings: Settings, poisson: PoissonData) -> Potential:
    domain, values = samples.domain, samples.values[..., 0]
    if isinstance(domain, GridDomain) and domain.grid.uniform:
        grid, nodes, notes = domain, values, []
        if samples.weights is not None and not samples.weights.all():
            fitted = rough_fit(samples, tuning_of(settings)).values[..., 0]
            values = nodes = np.where(samples.weights[:, None] > 0, values, fitted)
    else:
        if poisson.pressure is not None or poisson.source is not None:
            raise OptionError("--boundary-pressure and --source need data on an even grid.")
        grid, rough = _resampled(domain), rough_fit(samples, tuning_of(settings))
        sites = np.maximum(domain.nearest_site(grid.sites), 0)
        values, nodes = (
            rough.values[..., 0],
            rough.field.values(rough.field.cover.towards(grid.sites, sites))[..., 0],
        )
        nodes_across = " x ".join(map(str, grid.grid.shape))
        notes = [f"{settings.method} needs an even grid: the data was resampled on {nodes_across} nodes."]
    whole = _solve(grid, _on_grid(grid, nodes), settings, poisson)
    pressure, gradient = grid.at_sites(whole), _slopes(grid, whole)

    def at(points: Floats, _: Ints | None = None) -> tuple[Floats, Floats]:
        nearest = grid.nearest_site(points)
        slopes = np.where(nearest[:, None] >= 0, gradient[nearest], np.nan)
        return (pressure[nearest] + np.einsum("na,na->n", points - grid.sites[nearest], slopes))[:, None], slopes

    own = (pressure[:, None], gradient) if grid is domain else at(domain.sites)
    absolute = None if poisson.pressure is None else np.bincount(domain.regions, np.isfinite(poisson.pressure)) > 0
    return Potential(*own, values - own[1], at, absolute, notes)


def _resampled(domain: Domain) -> GridDomain:
    axes = even_axes(domain, None)
    nodes = grid_nodes(axes)
    fluid = domain.contains(nodes).reshape([len(axis) for axis in axes])
    return GridDomain(Grid(axes, np.arange(len(nodes))), fluid, fluid, domain.bodies)


def _slopes(grid: GridDomain, pressure: Floats) -> Floats:
    """Central differences, one-sided at the boundary."""
    slopes = np.empty((len(grid.regions), pressure.ndim))
    for axis, (step, links) in enumerate(zip(_spacing(grid), grid.open_links, strict=True)):
        ends = [(int(a == axis),) * 2 for a in range(pressure.ndim)]
        rises, counts = (
            np.pad(np.where(links, np.diff(pressure, axis=axis), 0), ends),
            np.pad(links, ends).view(np.int8),
        )
        before, after = ((slice(None),) * axis + (side,) for side in (slice(None, -1), slice(1, None)))
        slopes[:, axis] = (
            grid.at_sites((rises[before] + rises[after]) / np.maximum(counts[before] + counts[after], 1)) / step
        )
    return slopes


def _solve(grid: GridDomain, gradient: Floats, settings: Settings, poisson: PoissonData) -> Floats:
    options: dict = {"open_edges": grid.open_links if grid.obstacles.parts else None}
    if settings.tolerance:
        options["tolerance"] = settings.tolerance
    if settings.method == "odi":
        return _baselines.odi(gradient, _spacing(grid), **options)
    if settings.method == "ppe-hhd":
        return _baselines.ppe_hhd(gradient, _spacing(grid), **options)
    if settings.method == "odi-rays":
        for name in ("ray_angle", "ray_spacing", "virtual_boundary", "iterations"):
            options[name] = getattr(settings, name)
        return _baselines.odi_rays(gradient, _spacing(grid), **options)
    for name, values in (("boundary_pressure", poisson.pressure), ("source", poisson.source)):
        options[name] = None if values is None else _on_grid(grid, values)
    return _baselines.poisson(gradient, _spacing(grid), order=int(settings.method[-1]), **options)
