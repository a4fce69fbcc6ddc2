"""The paper's global system, applied to a domain."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..._errors import OptionError
from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints
from ..._numerics.threads import threads
from ..._settings import Settings
from ..gradient import Potential, given_at_nodes
from ..measured import Measured
from ..rbf.field import Jet
from ..rbf.fit import Samples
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


def _decompose(
    measured: Measured, settings: Settings, condition: str, values: Floats | str | None
) -> DenseDecomposition:
    domain = measured.domain
    if settings.boundary == "free-space":
        raise OptionError("rbf-hhd-dense has no free-space condition: use --method rbf-hhd.")
    if domain.cuts_thinly:
        raise OptionError(
            "rbf-hhd-dense fits one smooth field to all the data and would reach through this thin body "
            "or across these separate regions: use --method rbf-hhd."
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


def dense_velocity(measured: Measured, settings: Settings) -> tuple[Jet, Callable[[Floats, Ints], Jet], Floats]:
    if settings.boundary == "tangential":
        dense = _decompose(measured, settings, "normal", "fitted")
    else:
        dense = _decompose(measured, settings, "tangential", None)

    def at(points: Floats, _: Ints | None = None) -> Jet:
        parts = dense.divergence_free(points), dense.jacobian(points), dense.laplacian(points)
        return Jet(*(part[..., None] for part in parts))

    return at(measured.domain.sites), at, dense.curl_free(measured.domain.sites)


def dense_potential(measured: Measured, settings: Settings, given: Samples | None) -> Potential:
    domain = measured.domain
    if settings.boundary != "tangential":
        dense = _decompose(measured, settings, "normal", None)
    elif given is None:
        dense = _decompose(measured, settings, "tangential", "fitted")
    else:
        values = given_at_nodes(given, measured.tuning)[0][domain.lattice.rim, :, 0]
        dense = _decompose(measured, settings, "tangential", values)

    def at(points: Floats, _: Ints | None = None) -> tuple[Floats, Floats]:
        return dense.potential(points)[:, None], dense.curl_free(points)

    return Potential(*at(domain.sites), dense.divergence_free(domain.sites), at)
