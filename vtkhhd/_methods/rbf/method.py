"""The decomposition on patches, `rbf-hhd`."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from ..._errors import InputError
from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints, Operator
from ..._numerics.progress import stage
from ..._numerics.threads import alongside
from ..._spelling import option
from ..measured import Measured
from ..method import Known, Method, Potential
from .cylindrical import ring_shares
from .evidence import Tuning
from .field import Field
from .fit import Samples, rough_fit, small_patch_fit
from .global_step import gradient_potential
from .trust import local_trust, weighted_solver
from .unexplained import unexplained_errors

_GIVEN_INSIDE = 0.9  # share of the sites from which boundary values can be fitted like any field
_GIVEN_REACH = 5  # spacings from the boundary to a given value


class Patchwise(Method):
    @stage(0.6, 1)
    def potential(self, gradient: Samples, known: Known) -> Potential:
        """The global step finds the divergence-free part; curl-free patches then carry the pressure off the lattice."""
        with stage(0, 0.2), self.setting_up(gradient.domain, velocity=False):
            measured = Measured(gradient, self.settings)
        with stage(0.2, 0.7):
            at_nodes, removed, trust, solve = self._global_step(measured, known.get("boundary_gradient"))
        rest = measured.samples.with_values(measured.samples.values - removed)

        @cache
        def fields() -> tuple[Field, Field]:
            curl_free = small_patch_fit(rest, "curl-free", measured.tuning).field
            return curl_free.potential(at_nodes), curl_free.without_draws()

        def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
            pressure, slopes = fields()
            blender = slopes.cover.towards(points, sites)
            return pressure.values(blender)[:, 0], slopes.values(blender)[..., 0]

        if measured.domain.nodes_are_sites:
            own = at_nodes, measured.rough.values[..., 0] - removed[..., 0]
        else:
            with stage(0.7, 0.9):
                own = fields()[0].values()[:, 0], fields()[1].values()[..., 0]
        return Potential(*own, removed[..., 0], at, trust=trust, measured=measured, integrate=solve)

    def _global_step(self, measured: Measured, given: Samples | None) -> tuple[Floats, Floats, Floats, Operator]:
        """The potential (node, draw); at the sites, what it leaves of the gradient and the trust; and the solver."""
        domain, lattice = measured.domain, measured.domain.lattice
        potential, rest = unweighted_potential(measured, self.settings.boundary, given)
        removed, trust = lattice.node_vectors(rest), np.ones(len(potential))
        if self.settings.boundary == "least-squares":
            trust = local_trust(measured, removed[..., 0])
        weights = trust
        if domain.symmetry and measured.is_raw and self.settings.boundary == "least-squares":
            # What is removed then has no divergence about the axis.
            weights = trust * ring_shares(domain, domain.symmetry)
        solve = weighted_solver(lattice, weights)
        if weights.min() < 1:
            change = solve(rest)
            potential, removed = potential + change, lattice.node_vectors(rest - lattice.difference @ change)
        if not measured.is_raw and (draws := potential.shape[1] - 1):
            potential[:, 1:] += solve(lattice.integrals(unexplained_errors(lattice, removed, draws)))
        trust = trust[domain.home_nodes(np.arange(len(domain.regions)))]
        return potential, domain.nodes_to_sites(removed), trust, solve

    def setting_up(self, domain: Domain, *, velocity: bool) -> AbstractContextManager[None]:
        if self.settings.boundary != "least-squares" or (velocity and self.settings.correction == "off"):
            return alongside(None)
        lattice = domain.lattice
        return alongside(lambda: (lattice.laplacian, lattice.dirichlet_solver if velocity else lattice.neumann_solver))


def unweighted_potential(measured: Measured, boundary: str, given: Samples | None = None) -> tuple[Floats, Floats]:
    """The potential (node, draw), and the integrals (link, draw) that it does not account for."""
    domain, smooth = measured.domain, measured.rough.field
    lattice = domain.lattice
    increments = lattice.integrals(*_at_nodes(smooth))
    known = None
    if given is not None:
        known = np.zeros_like(increments)
        known[:, :1] = lattice.integrals(*given_at_nodes(given, measured.tuning))
    potential = gradient_potential(domain, smooth, increments, boundary, known)
    increments -= lattice.difference @ potential
    return potential, increments


def _at_nodes(smooth: Field) -> tuple[Floats, Floats]:
    """The values, and the slopes that the lattice's integrals need."""
    if not smooth.cover.domain.lattice.has_oblique_links:
        return smooth.stretching(smooth.cover.at_nodes, exact=False)
    jet = smooth.jet(smooth.cover.at_nodes, exact=False)
    return jet.values, jet.jacobian


def given_at_nodes(given: Samples, tuning: Tuning) -> tuple[Floats, Floats | None]:
    """Boundary values at the lattice's nodes, with their Jacobian if they are given inside too."""
    domain, known = given.domain, given.precision > 0
    if known.mean() > _GIVEN_INSIDE:
        return _at_nodes(rough_fit(given, tuning).field)
    distances, nearest = cKDTree(domain.sites[known]).query(domain.lattice.nodes)
    rim = domain.lattice.rim
    if not known.any() or (distances[rim] > _GIVEN_REACH * domain.spacing[known][nearest[rim]]).any():
        raise InputError(f"{option('boundary_gradient')} must hold values along the whole boundary, round holes too.")
    return given.values[known][nearest], None
