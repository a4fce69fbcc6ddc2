"""Split a measured pressure gradient into the gradient of a pressure and the rest."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.progress import stage
from .._rbf.evidence import Tuning
from .._rbf.fit import Samples, fit, rough_fit
from .._settings import Settings
from .global_step import gradient_potential
from .measured import Measured, rms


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
    """The global step finds the divergence-free part; curl-free patches then fit what remains."""
    samples = measured.samples
    with stage(0, 0.4):
        at_nodes, removed = divergence_free_part(measured, settings.boundary, given)
    with stage(0.4, 0.9):
        gradient = fit(samples.with_values(samples.values - removed), "curl-free", measured.tuning)
    pressure, gradient = gradient.potential(at_nodes), gradient.without_draws()

    def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        blender = gradient.cover.towards(points, sites)
        return pressure.values(blender)[:, 0], gradient.values(blender)[..., 0]

    return Potential(pressure.values()[:, 0], gradient.values()[..., 0], removed[..., 0], at)


def divergence_free_part(measured: Measured, boundary: str, given: Samples | None = None) -> tuple[Floats, Floats]:
    """The potential (node, draw), and the part (site, component, draw) that it does not account for."""
    domain, smooth = measured.domain, measured.rough.field
    lattice = domain.lattice
    jet = smooth.jet(smooth.cover.at_nodes, exact=boundary == "free-space")
    increments = lattice.integrals(jet.values, jet.jacobian)
    known = None
    if given is not None:
        known = np.zeros_like(increments)
        known[:, :1] = lattice.integrals(*given_at_nodes(given, measured.tuning))
    potential = gradient_potential(domain, jet, increments, boundary, known)
    increments -= lattice.difference @ potential
    return potential, domain.nodes_to_sites(lattice.node_vectors(increments))


def given_at_nodes(given: Samples, tuning: Tuning) -> tuple[Floats, Floats | None]:
    """Boundary values at the lattice's nodes, with their Jacobian if they are given inside too."""
    domain, known = given.domain, given.precision > 0
    if known.mean() > 0.9:
        smooth = rough_fit(given, tuning).field
        jet = smooth.jet(smooth.cover.at_nodes, exact=False)
        return jet.values, jet.jacobian
    distances, nearest = cKDTree(domain.sites[known]).query(domain.lattice.nodes)
    rim = domain.lattice.rim
    if not known.any() or (distances[rim] > 5 * domain.spacing[known][nearest[rim]]).any():
        raise InputError("--boundary-gradient must hold values along the whole boundary, round holes too.")
    return given.values[known][nearest], None
