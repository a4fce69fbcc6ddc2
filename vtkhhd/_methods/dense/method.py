"""The paper's global system, applied to a domain."""

import numpy as np
from scipy.spatial import cKDTree

from ..._errors import OptionError
from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import stage
from ..._numerics.threads import threads
from ..._spelling import option
from ..measured import Measured
from ..method import Known, Method, Potential, Velocity
from ..rbf.field import Jet
from ..rbf.fit import Samples
from ..rbf.method import given_at_nodes
from . import DenseDecomposition


def _outward_normals(domain: Domain) -> Floats:
    """At the lattice's rim, averaged along it to smooth the staircase."""
    lattice = domain.lattice
    own = np.diff(lattice.open_sides[lattice.rim].astype(float), axis=2)[..., 0]
    nodes = lattice.nodes[lattice.rim]
    around = own[cKDTree(nodes).query(nodes, min(5 ** (domain.dimension - 1), len(nodes)))[1]]
    same_side = np.einsum("nka,na->nk", around, own) > 0
    normals = np.einsum("nka,nk->na", around, same_side)
    normals[~normals.any(1), 0] = 1
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


class Dense(Method):
    def velocity(self, measured: Measured, corrected: bool) -> Velocity:
        if not corrected or measured.domain.symmetry:
            return super().velocity(measured, corrected)
        condition = ("normal", "fitted") if self.settings.boundary == "tangential" else ("tangential", None)
        dense, sites = self._decompose(measured, *condition), measured.domain.sites

        def at(points: Floats, _: Ints | None = None) -> Jet:
            parts = dense.divergence_free(points), dense.jacobian(points), dense.laplacian(points)
            return Jet(*(part[..., None] for part in parts))

        return Velocity(at(sites), at, dense.curl_free(sites), corrected)

    @stage(0.6, 1)
    def potential(self, gradient: Samples, known: Known) -> Potential:
        measured, domain = Measured(gradient, self.settings), gradient.domain
        if self.settings.boundary != "tangential":
            dense = self._decompose(measured, "normal", None)
        elif "boundary_gradient" in known:
            values = given_at_nodes(known["boundary_gradient"], measured.tuning)[0][domain.lattice.rim, :, 0]
            dense = self._decompose(measured, "tangential", values)
        else:
            dense = self._decompose(measured, "tangential", "fitted")

        def at(points: Floats, _: Ints | None = None) -> tuple[Floats, Floats]:
            return dense.potential(points)[:, None], dense.curl_free(points)

        return Potential(*at(domain.sites), dense.divergence_free(domain.sites), at, measured=measured)

    def _decompose(self, measured: Measured, condition: str, values: Floats | str | None) -> DenseDecomposition:
        domain, settings, remedy = measured.domain, self.settings, f"use {option('method', 'rbf-hhd')}."
        if settings.boundary == "free-space":
            raise OptionError(f"rbf-hhd-dense has no free-space condition: {remedy}")
        if domain.cuts_thinly:
            raise OptionError(
                "rbf-hhd-dense fits one smooth field to all the data and would reach through this thin body "
                f"or across these separate regions: {remedy}"
            )
        with threads(limit_blas=False):
            return DenseDecomposition(
                domain.sites[measured.used],
                measured.samples.values[measured.used, :, 0],
                domain.lattice.nodes[domain.lattice.rim],
                _outward_normals(domain),
                condition=condition,
                boundary_vectors=values,
                kernel=settings.kernel,
                oversampling=settings.oversampling or "auto",
                width=settings.kernel_width or "auto",
            )
