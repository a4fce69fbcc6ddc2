"""The force on a body from the momentum of the fluid round it, which needs no data at the wall.

For a contour S with the outward normal n, and the fluid V between it and the body, in d dimensions,

    F = int_S (-p I + mu (grad u + grad u^T) - rho u u - rho <u'u'>) n dS + rho int_V (f - du/dt) dV.

Two identities leave only integrals over S, as in the flux equation of Noca, Shiels and Jeon:

    int_S p n dS = -int_S x cross (n cross grad p) dS / (d - 1)
    int_V w dV = int_S x (w . n) dS,  if w has no divergence and does not cross the wall, as du/dt and u.

The first takes the measured gradient and not the pressure field, into which errors at the wall have spread. So each
contour is a witness of its own. A body that moves adds rho d2/dt2 int_body x dV, which its shapes give. Other body
forces, and the moment of du/dt, need the whole of V, and are extended to where it was not measured.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import cKDTree

from .._geometry.span import Span
from .._methods.rbf.field import Field
from .._methods.rbf.fit import Samples, rough_fit
from .._numerics.arrays import Floats
from .body_motion import Displaced, Pose
from .coefficients import Estimate
from .contours import Contours
from .models import Fluid, advection
from .solution import Solution

_EXTRAPOLATED = 2  # spacings


@dataclass(frozen=True)
class Balance:
    """In space. The errors are the spread over the contours, and the doubt of what had to be extended."""

    force: Estimate
    moment: Estimate
    covariance: Floats  # of the two together
    dynamic_force: float  # the dynamic pressure on the contours, or that of the wall's speed, on the body's size
    leak_force: Floats  # what the net flow out of the contours would add, if it came from the body
    jitter_force: float  # the error that comes of a moving body's shapes


def momentum_balance(solution: Solution, contours: Contours, span: Span, fluid: Fluid, centre: Floats) -> Balance:
    nodes, areas, volumes = Nodes(solution, contours), contours.areas, contours.volumes
    sizes = np.linalg.norm(areas, axis=2)
    middle = np.average(contours.points, 0, sizes[0])
    offsets = contours.points - middle

    body = solution.snapshot.body
    displaced = Displaced.nothing(middle) if body is None else body.displaced()

    def within(solenoidal: Floats) -> Floats:
        return np.einsum("kna,na->kn", areas, solenoidal) @ (contours.points - displaced.origin)

    def crossed(first: Floats, second: Floats) -> Floats:
        """The sum over the nodes of first (contour, node, axis) cross second (node, axis)."""
        products = span.axes.T @ (first.swapaxes(1, 2) @ second) @ span.axes
        return (products - products.swapaxes(1, 2))[:, [1, 2, 0], [2, 0, 1]]

    gradient, velocity = nodes.gradient() / fluid.rho, nodes.velocity
    rate, given = nodes.rate(), nodes.given_force()
    flows = np.einsum("kna,na->kn", areas, velocity)
    tractions = np.einsum("nab,knb->kna", nodes.stress(fluid.nu), areas) - flows[..., None] * velocity
    pressures = (offsets * gradient).sum(1) @ areas - np.einsum("kna,na->kn", areas, offsets) @ gradient
    # A net flow out of a contour, beyond the body's growth, is an error, which the stream's momentum would magnify.
    leaks = (flows.sum(1, keepdims=True) - displaced.growth) * (sizes @ velocity) / sizes.sum(1, keepdims=True)
    forces = pressures / (span.dimension - 1) + tractions.sum(1) + leaks - within(rate) + volumes @ given
    forces += displaced.momentum_rate
    unbalanced = given - rate
    if (frame := solution.snapshot.frame) is not None:
        forces += (within(velocity) - displaced.momentum) @ frame.coriolis.T
        unbalanced += nodes.extended(velocity) @ frame.coriolis.T
    moments = -crossed(areas, gradient * (offsets**2).sum(1, keepdims=True) / 2)
    moments -= crossed(tractions + volumes[..., None] * unbalanced, offsets)
    if body is not None:  # the angular momentum that the wall sweeps up
        wall = body.shape.surface
        swept = np.einsum("na,na->n", body.at(wall.centres)[0], wall.outward) * wall.areas * wall.closed
        moments -= crossed((swept[:, None] * nodes.at_the_wall(wall.centres, body))[None], wall.centres - middle)
    moments += np.cross(span.place(middle) - centre, span.lift(forces))

    # Where nothing was measured, a field may differ from its nearest value by as much as those differ.
    hidden, shares, planar = volumes[-1] * (contours.sites < 0), contours.shares, span.dimension == 2
    force_doubt = span.axes.T @ covariance_of(given * hidden.sum(), hidden) @ span.axes
    force_doubt += displaced.doubt**2 * span.axes.T @ span.axes
    leverage = hidden @ np.linalg.norm(offsets, axis=1) / 2  # of a force in any direction
    turning = np.eye(3) - span.axes.T @ span.axes * planar
    moment_doubt = np.trace(covariance_of(unbalanced * leverage, hidden)) * turning

    loads = fluid.rho * np.c_[span.lift(forces), moments]
    covariance = covariance_of(loads, shares) + fluid.rho**2 * block_diag(force_doubt, moment_doubt)
    dynamic_pressure = fluid.rho / 2 * np.average((velocity**2).sum(1), weights=shares @ sizes)
    dynamic_pressure = max(dynamic_pressure, fluid.rho / 2 * body.speed**2 if body else 0)
    return Balance(
        Estimate(shares @ loads[:, :3], covariance[:3, :3]),
        Estimate(shares @ loads[:, 3:], covariance[3:, 3:]),
        covariance,
        dynamic_pressure * contours.size ** (span.dimension - 1),
        -fluid.rho * span.lift(shares @ leaks),
        fluid.rho * displaced.doubt,
    )


def covariance_of(vectors: Floats, weights: Floats) -> Floats:
    shares = weights / (weights.sum() or 1)
    deviations = vectors - shares @ vectors
    return (shares * deviations.T) @ deviations


class Nodes:
    """The solution at the contours' nodes. Unmeasured nodes hold zero unless they are `extended`."""

    def __init__(self, solution: Solution, contours: Contours) -> None:
        assert solution.model is not None and solution.velocity is not None
        self._solution, self._model, self._contours = solution, solution.model, contours
        self._known = contours.sites >= 0
        self._points, self._sites = contours.points[self._known], contours.sites[self._known]
        self._at_sites, self._jet = solution.velocity.jet, solution.velocity.at(self._points, self._sites)
        self.velocity = self._padded(self._jet.values[..., 0])

    def at_the_wall(self, points: Floats, body: Pose) -> Floats:
        """The fluid's velocity as the fit has it, or the wall's own where no data is near."""
        domain, velocity, values = self._solution.domain, self._solution.velocity, body.at(points)[0]
        assert velocity is not None
        distances, sites = domain.tree.query(points)
        near = np.flatnonzero(distances < _EXTRAPOLATED * domain.spacing[sites])
        if len(near):
            values[near] = velocity.at(points[near], sites[near]).values[..., 0]
        return values

    def gradient(self) -> Floats:
        """As the model gave it, before its curl was removed."""
        assert self._solution.gradient is not None
        return self._padded(self._fitted(self._solution.gradient))

    def stress(self, nu: float) -> Floats:
        """(node, axis, axis): of the viscosity and the turbulence, over the density."""
        solution, snapshot, dimension = self._solution, self._solution.snapshot, self._points.shape[1]
        jacobian = self._jet.jacobian[..., 0]
        stress = nu * (jacobian + jacobian.swapaxes(1, 2))
        if (eddies := self._model.forcing.eddy_stress) is not None:
            stress += self._sampled(eddies).reshape(stress.shape)
        if snapshot.stresses is not None:
            places = np.zeros((dimension, dimension), int)
            places[np.triu_indices(dimension)] = range(snapshot.stresses.shape[1])
            measured = snapshot.samples(solution.domain, snapshot.stresses, snapshot.weights)
            stress -= self._fitted(measured)[:, np.maximum(places, places.T)]
        return self._padded(stress)

    def rate(self) -> Floats:
        """du/dt: what the model's acceleration holds besides the advection."""
        if self._model.settings.model in ("steady", "mean"):
            return np.zeros_like(self.velocity)
        inertia, jet = self._model.inertia, self._at_sites
        steady = advection(jet.values, jet.jacobian) + self._model.forcing.swirl.in_tracks
        rate = inertia.with_values(inertia.values - steady)
        return self.extended(self._padded(self._fitted(rate)))

    def given_force(self) -> Floats:
        if (given := self._model.forcing.given) is None:
            return np.zeros_like(self.velocity)
        return self.extended(self._padded(self._fitted(Samples(self._solution.domain, given))))

    def extended(self, values: Floats) -> Floats:
        """With the nearest measured node's value at the others."""
        values = values.copy()
        values[~self._known] = values[self._known][cKDTree(self._points).query(self._contours.points[~self._known])[1]]
        return values

    def _fitted(self, samples: Samples) -> Floats:
        return self._sampled(rough_fit(samples.with_values(samples.values[..., :1]), self._model.measured.tuning).field)

    def _sampled(self, field: Field) -> Floats:
        return field.values(field.cover.towards(self._points, self._sites))[..., 0]

    def _padded(self, values: Floats) -> Floats:
        whole = np.zeros((len(self._known), *values.shape[1:]))
        whole[self._known] = values
        return whole
