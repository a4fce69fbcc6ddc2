"""The grid baselines, applied to a domain. Data that is not on an even grid is resampled."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import OptionError
from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._geometry.grid_lattice import GridLattice, sides
from ..._geometry.sampling import even_axes, grid_nodes
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import stage
from ..._settings import Settings
from ..._spelling import option
from ..measured import Measured, tuning_of
from ..method import Known, Method, Potential, Velocity
from ..rbf.field import Jet
from ..rbf.fit import Samples, rough_fit
from . import odi, odi_rays, poisson, ppe_hhd
from .differences import derivatives


class GridMethod(Method):
    """Takes the gradient as it is. Without the correction it is the usual pipeline: differences of raw vectors."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.screens = settings.correction != "off"

    @abstractmethod
    def solve(self, lattice: GridLattice, gradient: Floats, **options: Any) -> Floats: ...

    def velocity(self, measured: Measured, corrected: bool) -> Velocity:
        velocity = super().velocity(measured, corrected)
        if self.screens or measured.domain.symmetry or not isinstance(measured.domain, GridDomain):
            return velocity
        return replace(velocity, jet=_differenced(measured.domain, measured.filled(), velocity.jet))

    @stage(0.6, 1)
    def potential(self, gradient: Samples, known: Known) -> Potential:
        domain, values, settings = gradient.domain, gradient.values[..., 0], self.settings
        given = {name: np.where(each.precision > 0, each.values[:, 0, 0], np.nan) for name, each in known.items()}
        if isinstance(domain, GridDomain) and domain.grid.uniform:
            grid, nodes, notes = domain, values, []
            if gradient.weights is not None and not gradient.weights.all():
                fitted = rough_fit(gradient, tuning_of(settings)).values[..., 0]
                values = nodes = np.where(gradient.weights[:, None] > 0, values, fitted)
        elif given:
            raise OptionError(f"{option('boundary_pressure')} and {option('source')} need data on an even grid.")
        else:
            grid, rough = _resampled(domain), rough_fit(gradient, tuning_of(settings))
            towards = rough.field.cover.towards(grid.sites, np.maximum(domain.nearest_site(grid.sites), 0))
            values, nodes = rough.values[..., 0], rough.field.values(towards)[..., 0]
            nodes_across = " x ".join(map(str, grid.grid.shape))
            notes = [f"{settings.method} needs an even grid: the data was resampled on {nodes_across} nodes."]
        options = {"tolerance": settings.tolerance} if settings.tolerance else {}
        if options and not 1e-14 <= options["tolerance"] < 1:
            raise OptionError(f"The tolerance is a relative residual between 1e-14 and 1, not {settings.tolerance}.")
        if settings.method != "odi-rays":
            grid.lattice.require_room(settings.method)
        pressure = self.solve(grid.lattice, nodes, **options, **given)
        kept = _slopes(grid.lattice, pressure)

        def at(points: Floats, _: Ints | None = None) -> tuple[Floats, Floats]:
            nearest = grid.nearest_site(points)
            slopes = np.where(nearest[:, None] >= 0, kept[nearest], np.nan)
            return (pressure[nearest] + np.einsum("na,na->n", points - grid.sites[nearest], slopes))[:, None], slopes

        own = (pressure[:, None], kept) if grid is domain else at(domain.sites)
        fixed = given.get("boundary_pressure")
        absolute = None if fixed is None else np.bincount(domain.regions, np.isfinite(fixed)) > 0
        return Potential(*own, values - own[1], at, absolute, notes)


class Odi(GridMethod):
    def solve(self, lattice: GridLattice, gradient: Floats, **options: Any) -> Floats:
        return odi(lattice, gradient, **options)


class OdiRays(GridMethod):
    def solve(self, lattice: GridLattice, gradient: Floats, **options: Any) -> Floats:
        rays = {name: getattr(self.settings, name) for name in ("ray_angle", "ray_spacing", "virtual_boundary")}
        return odi_rays(lattice, gradient, iterations=self.settings.iterations, **rays, **options)


class Poisson(GridMethod):
    def solve(self, lattice: GridLattice, gradient: Floats, **options: Any) -> Floats:
        return poisson(lattice, gradient, order=int(self.settings.method[-1]), **options)


class PoissonHHD(GridMethod):
    def solve(self, lattice: GridLattice, gradient: Floats, **options: Any) -> Floats:
        return ppe_hhd(lattice, gradient, **options)


def _differenced(domain: GridDomain, velocity: Floats, fallback: Jet) -> Jet:
    """Second-order differences, or the `fallback` where the fluid is too thin or the grid uneven for them."""
    if not domain.grid.uniform:
        return fallback
    pairs = zip(derivatives(domain.lattice, velocity), (fallback.jacobian, fallback.laplacian), strict=True)
    parts = [np.where(np.isfinite(own[..., None]), own[..., None], np.asarray(fitted)) for own, fitted in pairs]
    return Jet(velocity[..., None], *parts)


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
