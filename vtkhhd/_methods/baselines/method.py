"""The grid baselines, applied to a domain. Data that is not on an even grid is resampled."""

from dataclasses import dataclass

import numpy as np

from ..._errors import OptionError
from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._geometry.grid_lattice import GridLattice, sides
from ..._geometry.sampling import even_axes, grid_nodes
from ..._numerics.arrays import Floats, Ints
from ..._settings import Settings
from ..._spelling import option
from .. import baselines as _baselines
from ..gradient import Potential
from ..measured import tuning_of
from ..rbf.field import Jet
from ..rbf.fit import Samples, rough_fit
from .differences import derivatives


@dataclass(frozen=True)
class PoissonData:
    """Values at the sites; the pressure is NaN where it is not prescribed."""

    pressure: Floats | None = None
    source: Floats | None = None


def differenced(domain: GridDomain, velocity: Floats, fallback: Jet) -> Jet:
    """Second-order differences, or the `fallback` where the fluid is too thin or the grid uneven for them."""
    if not domain.grid.uniform:
        return fallback
    pairs = zip(derivatives(domain.lattice, velocity), (fallback.jacobian, fallback.laplacian), strict=True)
    parts = [np.where(np.isfinite(own[..., None]), own[..., None], np.asarray(fitted)) for own, fitted in pairs]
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
            raise OptionError(f"{option('boundary_pressure')} and {option('source')} need data on an even grid.")
        grid, rough = _resampled(domain), rough_fit(samples, tuning_of(settings))
        sites = np.maximum(domain.nearest_site(grid.sites), 0)
        values, nodes = (
            rough.values[..., 0],
            rough.field.values(rough.field.cover.towards(grid.sites, sites))[..., 0],
        )
        nodes_across = " x ".join(map(str, grid.grid.shape))
        notes = [f"{settings.method} needs an even grid: the data was resampled on {nodes_across} nodes."]
    pressure = _solve(grid.lattice, nodes, settings, poisson)
    gradient = _slopes(grid.lattice, pressure)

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


def _slopes(lattice: GridLattice, pressure: Floats) -> Floats:
    """Central differences, one-sided at the boundary."""
    whole, slopes = lattice.on_box(pressure), []
    for axis, links in enumerate(lattice.open_links):
        rises, total, count = links * np.diff(whole, axis=axis), np.zeros(whole.shape), np.zeros(whole.shape, np.int8)
        for side in sides(axis):
            total[side] += rises
            count[side] += links
        slopes.append(total[lattice.fluid] / np.maximum(count[lattice.fluid], 1) / lattice.steps[axis])
    return np.stack(slopes, 1)


def _solve(lattice: GridLattice, gradient: Floats, settings: Settings, poisson: PoissonData) -> Floats:
    if settings.method != "odi-rays":
        lattice.require_room(settings.method)
    options: dict = {"tolerance": settings.tolerance} if settings.tolerance else {}
    if options and not 1e-14 <= options["tolerance"] < 1:
        raise OptionError(f"The tolerance is a relative residual between 1e-14 and 1, not {settings.tolerance}.")
    if settings.method == "odi":
        return _baselines.odi(lattice, gradient, **options)
    if settings.method == "ppe-hhd":
        return _baselines.ppe_hhd(lattice, gradient, **options)
    if settings.method == "odi-rays":
        for name in ("ray_angle", "ray_spacing", "virtual_boundary", "iterations"):
            options[name] = getattr(settings, name)
        return _baselines.odi_rays(lattice, gradient, **options)
    options |= {"boundary_pressure": poisson.pressure, "source": poisson.source}
    return _baselines.poisson(lattice, gradient, order=int(settings.method[-1]), **options)
