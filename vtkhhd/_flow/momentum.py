"""The material acceleration under each model of the flow.

Arrays are (site, component, draw). Draw 0 is the value, and the others are small deviations from it.
"""

from collections.abc import Sequence

import numpy as np

from .._geometry.domain import Domain
from .._methods.rbf.evidence import Tuning
from .._methods.rbf.field import Jet
from .._methods.rbf.fit import Samples, fit
from .._methods.velocity import SmoothVelocity
from .._numerics.arrays import Floats


def advection(carrier: Floats, jacobian: Floats) -> Floats:
    """(carrier . grad) u, with the product rule for the draws."""
    result = sum(jacobian[:, :, axis] * carrier[:, None, axis, :1] for axis in range(carrier.shape[1]))
    if carrier.shape[2] > 1:
        result[..., 1:] += jacobian[..., 0] @ carrier[..., 1:]  # type: ignore[index]
    return np.asarray(result)


def derivative_weights(times: Sequence[float], order: int = 1) -> Floats:
    """Weights that differentiate, at time 0, the polynomial through values at `times`."""
    scale = np.ptp(times)
    powers = np.vander(np.array(times) / scale, increasing=True).T
    return np.linalg.solve(powers, np.eye(len(times))[order]) * order / scale**order


def velocity_at_sites(domain: Domain, other: Domain, velocity: SmoothVelocity) -> Floats:
    """The velocity of another frame at this frame's sites; NaN where that frame has no fluid."""
    if other is domain:
        return velocity.jet.values
    values = np.full((len(domain.sites), *velocity.jet.values.shape[1:]), np.nan)
    inside = np.flatnonzero(other.contains(domain.sites))
    sites = other.nearest_site(domain.sites[inside])
    values[inside[sites >= 0]] = velocity.at(domain.sites[inside[sites >= 0]], sites[sites >= 0]).values
    return values


def stress_divergence(stresses: Samples, tuning: Tuning) -> Floats:
    """Of the Reynolds stresses, given as the upper triangle row by row."""
    jacobian = fit(stresses, "full", tuning).jet().jacobian
    dimension = stresses.domain.dimension
    result = np.zeros((len(jacobian), dimension, jacobian.shape[3]))
    for stress, (i, j) in enumerate(zip(*np.triu_indices(dimension), strict=True)):
        result[:, i] += jacobian[:, stress, j]
        if i != j:
            result[:, j] += jacobian[:, stress, i]
    return result


def estimate_convection(jet: Jet) -> Floats:
    """The velocity of the vortex cores, which are what a frozen pattern carries along."""
    jacobian = jet.jacobian[..., 0]
    swirl = np.maximum(-np.einsum("nij,nji->n", jacobian, jacobian), 0)
    # Without vortices the floor makes this the mean velocity.
    weights = swirl + 1e-6 * (jacobian**2).mean() + 1e-300
    cores = np.average(jet.values[..., 0], 0, weights)
    if len(cores) == 3 or jet.laplacian is None:
        return cores
    # In a plane the vorticity is only carried along: (u - convection) . grad(vorticity) = 0. This also holds for
    # a vortex that the edge cuts, and leaves to the cores' velocity what it cannot tell.
    slopes = jet.laplacian[:, ::-1, 0] * [1, -1]
    normal = slopes.T @ slopes
    rest = slopes.T @ np.einsum("na,na->n", slopes, jet.values[..., 0] - cores)
    return cores + np.linalg.solve(normal + (0.01 * np.trace(normal) + 1e-300) * np.eye(2), rest)


def frozen_rate(jet: Jet, convection: Floats, mean_jacobian: Floats | None) -> Floats:
    """du/dt by Taylor's hypothesis: the fluctuations about the mean ride on `convection` (site or 1, axis)."""
    jacobian = jet.jacobian.copy()
    if mean_jacobian is not None:
        jacobian[..., :1] -= mean_jacobian
    return -advection(convection[..., None], jacobian)
