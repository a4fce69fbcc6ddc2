"""How far the gradient is trusted, place by place, and the global step that is weighted by it.

Plain least squares spreads a local error over the whole field. Weighting each link by the inverse of its error's
variance keeps the error where it arose: this is generalised least squares, with the covariance taken as diagonal.
A true gradient has no curl, so the curl that is found tells the size of the error where it lies.
"""

from functools import cache
from itertools import islice

import numpy as np

from ..._geometry.lattice import Lattice, pinned_solver
from ..._numerics.arrays import Floats, Operator
from ..._numerics.conjugate_gradients import conjugate_gradients
from ..._numerics.laplacian import solves_directly
from ..measured import Measured, rms

_CURL_BLUR = 8  # passes, about 1.5 spacings: finer errors cancel in the integral and do no harm
_VARIANCE_BLUR = 6  # passes: enough samples for a variance, and still a thin layer at a wall
_USUAL = 2.0  # times the median variance: what even noise reaches by chance
_NEGLIGIBLE = 0.03  # of the gradient's RMS: smaller errors are truncation, which even weights cancel best
_LEAST_TRUST = 1e-6  # keeps the system well conditioned
_MILD = 1 / 30  # with no less trust than this, the unweighted factors steer the solve faster than new ones are made
_MILD_TOLERANCE, _MILD_STEPS = 1e-2, 40  # of the correction, which is itself a part of the error


def local_trust(measured: Measured, removed: Floats) -> Floats:
    """At the nodes, from 1 down. `removed` (node, axis) is what unweighted least squares took from the gradient."""
    domain, samples, lattice = measured.domain, measured.samples, measured.domain.lattice
    if measured.is_raw:
        # A given gradient's curl may be a smooth bias, which even weights remove exactly. Its noise is what counts.
        variance = domain.sites_to_nodes(measured.rough.noise / np.where(measured.used, samples.precision, 1))
    else:
        variance = _curl_squared(lattice, removed)
    variance = lattice.blurred(variance, _VARIANCE_BLUR)
    usual = _USUAL * np.median(variance) + (_NEGLIGIBLE * rms(measured.rough.values[..., 0])) ** 2 + 1e-300
    if samples.doubt is not None:
        doubt = domain.sites_to_nodes(samples.doubt)
        variance, usual = variance + doubt, usual + _USUAL * np.median(doubt)
    trust = usual / np.maximum(variance, usual)
    if samples.credit is not None:
        trust *= domain.sites_to_nodes(samples.credit)
    return np.maximum(trust, _LEAST_TRUST)


def _curl_squared(lattice: Lattice, vectors: Floats) -> Floats:
    """Times the cell's width squared, so that it is the variance of an error that changes from cell to cell."""
    dimension = vectors.shape[1]
    slopes, (i, j) = lattice.node_vectors(lattice.difference @ vectors), np.triu_indices(dimension, 1)
    curl = (slopes[:, i, j] - slopes[:, j, i]) * lattice.volumes[:, None] ** (1 / dimension)
    return (lattice.blurred(curl, _CURL_BLUR) ** 2).mean(1)


def weighted_solver(lattice: Lattice, trust: Floats) -> Operator:
    """From increments (link, draw) to the potential (node, draw) that minimises the sum over the links of
    trust * conductance * (its difference - increment)^2."""
    if trust.min() == 1:
        return lambda increments: lattice.neumann_solver(-lattice.outflow(increments))
    conductances = lattice.conductances * 2 / (1 / trust[lattice.tails] + 1 / trust[lattice.heads])

    def multiply(potential: Floats) -> Floats:
        return lattice.difference.T @ (conductances * (lattice.difference @ potential))

    def iterate(load: Floats) -> Floats:
        for potential, residual in islice(conjugate_gradients(multiply, lattice.neumann_solver, load), _MILD_STEPS):  # noqa: B007
            if residual < _MILD_TOLERANCE:
                break
        return potential

    @cache
    def factors() -> Operator:
        return pinned_solver(lattice.laplacian_with(conductances), lattice.cells, lattice.regions)

    def solve(increments: Floats) -> Floats:
        loads = lattice.difference.T @ (conductances[:, None] * increments)
        if trust.min() < _MILD or not solves_directly(*lattice.nodes.shape):
            return factors()(loads)
        return np.stack([iterate(load) for load in loads.T], 1)

    return solve
