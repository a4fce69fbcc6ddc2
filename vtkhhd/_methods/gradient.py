"""Split a measured pressure gradient into the gradient of a pressure and the rest."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.progress import stage
from .._settings import Settings
from .measured import Measured, rms
from .rbf.evidence import Tuning
from .rbf.field import Field
from .rbf.fit import Samples, rough_fit, small_patch_fit
from .rbf.global_step import gradient_potential


@dataclass(frozen=True)
class Potential:
    """A pressure at the sites. `at(points, their nearest sites)` gives it and its gradient elsewhere."""

    pressure: Floats  # (site, draw)
    gradient: Floats  # (site, component)
    removed: Floats  # (site, component): the divergence-free part
    at: Callable[[Floats, Ints], tuple[Floats, Floats]]
    absolute: Flags | None = None  # of each region: whether prescribed values fixed its constant
    notes: list[str] = field(default_factory=list)

    @property
    def removed_share(self) -> float:
        return rms(self.removed) / (float(np.hypot(rms(self.gradient), rms(self.removed))) or 1)


def patch_potential(measured: Measured, settings: Settings, given: Samples | None) -> Potential:
    """The global step finds the divergence-free part; curl-free patches then carry the pressure off the lattice."""
    with stage(0, 0.6):
        at_nodes, removed = divergence_free_part(measured, settings.boundary, given)
    rest = measured.samples.values - removed

    @cache
    def fields() -> tuple[Field, Field]:
        gradient = small_patch_fit(measured.samples.with_values(rest), "curl-free", measured.tuning).field
        return gradient.potential(at_nodes), gradient.without_draws()

    def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        pressure, gradient = fields()
        blender = gradient.cover.towards(points, sites)
        return pressure.values(blender)[:, 0], gradient.values(blender)[..., 0]

    if measured.domain.nodes_are_sites:
        return Potential(at_nodes, measured.rough.values[..., 0] - removed[..., 0], removed[..., 0], at)
    with stage(0.6, 0.9):
        pressure, gradient = fields()
    return Potential(pressure.values()[:, 0], gradient.values()[..., 0], removed[..., 0], at)


def divergence_free_part(measured: Measured, boundary: str, given: Samples | None = None) -> tuple[Floats, Floats]:
    """The potential (node, draw), and the part (site, component, draw) that it does not account for."""
    domain, smooth = measured.domain, measured.rough.field
    lattice = domain.lattice
    increments = lattice.integrals(*_at_nodes(smooth))
    known = None
    if given is not None:
        known = np.zeros_like(increments)
        known[:, :1] = lattice.integrals(*given_at_nodes(given, measured.tuning))
    potential = gradient_potential(domain, smooth, increments, boundary, known)
    increments -= lattice.difference @ potential
    return potential, domain.nodes_to_sites(lattice.node_vectors(increments))


def _at_nodes(smooth: Field) -> tuple[Floats, Floats]:
    """The values, and the slopes that the lattice's integrals need."""
    if not smooth.cover.domain.lattice.has_oblique_links:
        return smooth.stretching(smooth.cover.at_nodes, exact=False)
    jet = smooth.jet(smooth.cover.at_nodes, exact=False)
    return jet.values, jet.jacobian


def given_at_nodes(given: Samples, tuning: Tuning) -> tuple[Floats, Floats | None]:
    """Boundary values at the lattice's nodes, with their Jacobian if they are given inside too."""
    domain, known = given.domain, given.precision > 0
    if known.mean() > 0.9:
        return _at_nodes(rough_fit(given, tuning).field)
    distances, nearest = cKDTree(domain.sites[known]).query(domain.lattice.nodes)
    rim = domain.lattice.rim
    if not known.any() or (distances[rim] > 5 * domain.spacing[known][nearest[rim]]).any():
        raise InputError("--boundary-gradient must hold values along the whole boundary, round holes too.")
    return given.values[known][nearest], None
