"""The momentum equation, grad p = -rho (Du/Dt - nu lap u - f), and where each model takes Du/Dt from.

Arrays are (site, component, draw). Draw 0 is the value, and the others are small deviations from it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._geometry.domain import Domain, fewest_samples
from .._methods.measured import Measured, tuning_of
from .._methods.method import Velocity
from .._methods.rbf import cylindrical
from .._methods.rbf.field import Jet
from .._methods.rbf.fit import Samples, fit
from .._numerics.arrays import Floats
from .._numerics.progress import stage
from .._settings import Settings
from .._spelling import option
from .diagnostics import pace
from .findings import Findings
from .forcing import Forcing
from .snapshot import Snapshot
from .swirl import ring_convection
from .walls import wall_credit

_FEWEST_ACCELERATIONS = 0.02  # of the points; fewer are strays, which no fit can join up
_CORE_PRIOR = 0.01  # of the vorticity's evidence: where that is weaker, the cores' velocity stands


class Fluid(NamedTuple):
    rho: float
    nu: float


class Model:
    """Steady flow, Du/Dt = (u . grad) u. The other models add to this or replace it."""

    inertia: Samples  # Du/Dt, once the gradient has been formed
    rate: Floats | None = None  # its part du/dt, if a series gave it

    def __init__(self, snapshot: Snapshot, measured: Measured, settings: Settings) -> None:
        self.snapshot, self.measured, self.domain, self.settings = snapshot, measured, measured.domain, settings
        self.findings, self.outliers = Findings(), measured.outliers
        self.noise = 0.0  # of one component of a measured acceleration
        self.forcing = Forcing(snapshot, self.domain, settings)

    @stage(0.3, 0.6)
    def pressure_gradient(self, velocity: Velocity, fluid: Fluid) -> Samples:
        assert velocity.jet.laplacian is not None
        self.inertia = acceleration = self.acceleration(velocity)
        forces = fluid.nu * velocity.jet.laplacian + self.forcing.force(velocity)
        credit = wall_credit(self.measured) * (1 if acceleration.credit is None else acceleration.credit)
        doubt = fluid.rho**2 * self.missing_terms(velocity) if self.measured.leaves_the_plane else None
        values, rejected = -fluid.rho * (acceleration.values - forces), acceleration.rejected
        rejected = rejected and rejected.with_values(-fluid.rho * (rejected.values[..., :1] - forces[..., :1]))
        return replace(acceleration, values=values, credit=credit, doubt=doubt, rejected=rejected)

    def missing_terms(self, velocity: Velocity) -> Floats:
        """The variance of what a plane lacks of a 3D flow: w du/dz is about as large as u dw/dz, which shows."""
        return cylindrical.divergence(self.domain, velocity.jet)[:, 0] ** 2 * (velocity.jet.values[..., 0] ** 2).sum(1)

    def acceleration(self, velocity: Velocity) -> Samples:
        return Samples(self.domain, advection(velocity.jet.values, velocity.jet.jacobian) + self.rest(velocity))

    def rest(self, velocity: Velocity) -> Floats | float:
        """The acceleration besides the advection."""
        return 0.0

    def _screened(self, samples: Samples) -> Measured:
        """A second measured field, whose noise is independent of the velocity's."""
        return Measured(replace(samples, seed=2 * self.snapshot.seed + 1), self.settings)


class Lagrangian(Model):
    """Du/Dt is measured: by tracks, whose frames are `snapshot.interval` apart, or as an array."""

    def acceleration(self, velocity: Velocity) -> Samples:
        snapshot = self.snapshot
        assert snapshot.acceleration is not None
        samples = snapshot.samples(self.domain, snapshot.acceleration, snapshot.acceleration_weights)
        weights = samples.precision * ~self.outliers  # a ghost's acceleration is no better than its velocity
        if np.count_nonzero(weights) < _FEWEST_ACCELERATIONS * len(weights) + fewest_samples(2):
            raise InputError(
                f"Only {np.count_nonzero(weights)} of {len(weights)} points have a valid acceleration, which takes "
                f"three positions or two velocities on a track. For shorter ones use {option('model', 'steady')}, "
                "mean or frozen."
            )
        measured = self._screened(samples.reweighted(weights))
        self.outliers, self.noise = self.outliers | measured.outliers, measured.noise_level
        if snapshot.interval:
            phase = pace.track_phase(velocity.jet, measured.rough.values[..., 0], snapshot.interval)
            self.findings.symptoms |= pace.too_far_apart(phase)
        rejected = samples.reweighted(samples.precision * self.outliers)
        return Samples(self.domain, measured.samples.values, measured.samples.weights, rejected=rejected)


class Mean(Model):
    """The Reynolds-averaged equations: the mean of Du/Dt is (U . grad) U + div <u'u'>."""

    def missing_terms(self, velocity: Velocity) -> Floats:
        """The stresses' gradient across the plane is a smooth error, which adds up like noise of stress / spacing."""
        return super().missing_terms(velocity) + (self._energy / self.domain.spacing) ** 2

    def rest(self, velocity: Velocity) -> Floats:
        assert self.snapshot.stresses is not None
        measured = self._screened(self.snapshot.samples(self.domain, self.snapshot.stresses, self.snapshot.weights))
        jet, (rows, columns) = (
            fit(measured.samples, "full", measured.tuning).jet(),
            np.triu_indices(self.domain.dimension),
        )
        jacobian, self._energy = jet.jacobian, jet.values[:, rows == columns, 0].sum(1)
        divergence = np.zeros((len(jacobian), self.domain.dimension, jacobian.shape[3]))
        for stress, (i, j) in enumerate(zip(rows, columns, strict=True)):
            divergence[:, i] += jacobian[:, stress, j]
            if i != j:
                divergence[:, j] += jacobian[:, stress, i]
        return divergence + self.forcing.swirl.reynolds_terms(jet)


class Frozen(Model):
    """Taylor's hypothesis: the fluctuations u' ride on a velocity Uc, so du/dt = -(Uc . grad) u'."""

    def rest(self, velocity: Velocity) -> Floats:
        given, jacobian = self.snapshot.arrays.get("convection"), velocity.jet.jacobian.copy()
        if given is None:
            convection = _estimate_convection(velocity.jet, self.domain)[None]
            figures = ", ".join(f"{c:.4g}" for c in convection[0])
            self.findings.notes.append(f"The convection velocity was estimated as ({figures}).")
        elif self.settings.convection:
            convection = given[:1]
        else:
            mean = fit(self.snapshot.samples(self.domain, given), "full", tuning_of(self.settings)).jet()
            convection = mean.values[..., 0]
            jacobian[..., :1] -= mean.jacobian
        return -advection(convection[..., None], jacobian)


MODELS: dict[str, type[Model]] = {"steady": Model, "mean": Mean, "frozen": Frozen, "unsteady": Lagrangian}


def advection(carrier: Floats, jacobian: Floats) -> Floats:
    """(carrier . grad) u, with the product rule for the draws."""
    result = sum(jacobian[:, :, axis] * carrier[:, None, axis, :1] for axis in range(carrier.shape[1]))
    if carrier.shape[2] > 1:
        result[..., 1:] += jacobian[..., 0] @ carrier[..., 1:]  # type: ignore[index]
    return np.asarray(result)


def _estimate_convection(jet: Jet, domain: Domain) -> Floats:
    """The velocity of the vortex cores, which are what a frozen pattern carries along."""
    jacobian = jet.jacobian[..., 0]
    swirl = np.maximum(-np.einsum("nij,nji->n", jacobian, jacobian), 0)
    # Without vortices the floor makes this the mean velocity.
    weights = swirl + 1e-6 * (jacobian**2).mean() + 1e-300
    cores = np.average(jet.values[..., 0], 0, weights)
    if len(cores) == 3 or jet.laplacian is None:
        return cores
    if domain.symmetry is not None:
        return ring_convection(domain, jet, cores, _CORE_PRIOR)
    # In a plane the vorticity is only carried along: (u - convection) . grad(vorticity) = 0. This also holds for
    # a vortex that the edge cuts, and leaves to the cores' velocity what it cannot tell.
    slopes = jet.laplacian[:, ::-1, 0] * [1, -1]
    normal = slopes.T @ slopes
    rest = slopes.T @ np.einsum("na,na->n", slopes, jet.values[..., 0] - cores)
    return cores + np.linalg.solve(normal + (_CORE_PRIOR * np.trace(normal) + 1e-300) * np.eye(2), rest)
