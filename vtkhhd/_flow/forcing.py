"""Body forces f, per unit mass, in the momentum equation: grad p = -rho (Du/Dt - nu lap u - f)."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from .._errors import InputError
from .._geometry.domain import Domain, fewest_samples
from .._methods.measured import Measured, tuning_of
from .._methods.method import Known, Potential, Velocity
from .._methods.rbf.cylindrical import hoop_rate
from .._methods.rbf.field import Field, Jet
from .._methods.rbf.fit import rough_fit
from .._numerics.arrays import Floats, Ints
from .._settings import Settings
from .findings import Findings
from .snapshot import Snapshot
from .swirl import Swirl, hoop_terms

_OWN_NOISE = 2**31  # added to the seed, so that the force's draws are independent of the velocity's
_BRIDGED = 5  # spacings from a point without a value to one with: the radius of a patch
_NOTABLY_LACKING = 0.05  # of the fluid


class Forcing:
    """The snapshot's array `body_force`, and the forces of its frame, its swirl and a simulation's eddy viscosity."""

    def __init__(self, snapshot: Snapshot, domain: Domain, settings: Settings) -> None:
        self._snapshot, self._domain, self._settings = snapshot, domain, settings
        self.frame, self.findings = snapshot.frame, Findings()
        self.given = self._filled(snapshot.arrays["body_force"]) if "body_force" in snapshot.arrays else None
        self.swirl = Swirl(snapshot, domain, settings, self.findings)
        self.eddy_stress: Field | None = None  # nut (grad u + grad u^T) row by row, once the force has been formed

    def force(self, velocity: Velocity) -> Floats | float:
        """(site, component, draw), without the part that the hydrostatic pressure balances."""
        force = self.swirl.force(velocity.jet) + (0.0 if self.given is None else self.given)
        if "eddy_viscosity" in self._snapshot.arrays:
            force = force + self._eddy_force(velocity)
        return force if self.frame is None else force + self.frame.coriolis @ velocity.jet.values

    def known(self, rho: float) -> Known:
        """What the user prescribes of the pressure, less the hydrostatic part."""
        known = dict(self._snapshot.known(self._domain))
        if self.frame is not None:
            parts = {"boundary_gradient": self.frame.static_force, "boundary_pressure": self.frame.static_pressure}
            for name in known.keys() & parts.keys():
                static = rho * parts[name](self._domain.sites).reshape(known[name].values.shape)
                known[name] = known[name].with_values(known[name].values - static)
        return known

    def with_hydrostatic(self, potential: Potential, rho: float) -> Potential:
        if (frame := self.frame) is None:
            return potential

        def added(points: Floats, pressure: Floats, gradient: Floats) -> tuple[Floats, Floats]:
            pressure = pressure.astype(float)
            pressure[:, 0] += rho * frame.static_pressure(points)
            return pressure, gradient + rho * frame.static_force(points)

        def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
            return added(points, *potential.at(points, sites))

        pressure, gradient = added(self._domain.sites, potential.pressure, potential.gradient)
        return replace(potential, pressure=pressure, gradient=gradient, at=at)

    def _eddy_force(self, velocity: Velocity) -> Floats:
        """As in OpenFOAM's equations, the stress's isotropic part, 2k/3, is left in the pressure."""
        nut = self._snapshot.samples(self._domain, self._snapshot.arrays["eddy_viscosity"][:, None])
        self.findings.figures["eddy_viscosity"] = float(nut.values.max())
        jacobian = velocity.jet.jacobian
        stress = (jacobian + jacobian.swapaxes(1, 2)).reshape(len(jacobian), -1, jacobian.shape[3])
        self.eddy_stress = rough_fit(nut.with_values(nut.values * stress), tuning_of(self._settings)).field
        flat, domain = self.eddy_stress.jet(), self._domain
        tensor = Jet(*(each.reshape(*jacobian.shape[:3], *each.shape[2:]) for each in (flat.values, flat.jacobian)))
        force = np.einsum("nijjk->nik", tensor.jacobian)
        if domain.symmetry is None:
            return force
        hoop = 2 * nut.values * hoop_rate(domain.symmetry, velocity.jet, domain.sites, domain.steps)[:, None]
        return force + hoop_terms(
            domain, tensor, rough_fit(nut.with_values(hoop), tuning_of(self._settings)).field.jet()
        )

    def _filled(self, values: Floats) -> Floats:
        """At the sites, with a fit in the gaps, and with draws of the noise if there are to be error bars."""
        domain, samples = self._domain, self._snapshot.samples(self._domain, values)
        if samples.weights is None and not self._settings.uncertainty:
            return samples.values
        known = samples.precision > 0
        if np.count_nonzero(known) < fewest_samples(domain.dimension):
            raise InputError(
                f"The body force, or the temperature, has a value at only {np.count_nonzero(known)} of "
                f"{len(known):,} points of the fluid. The rest are NaN."
            )
        # A heater's or an actuator's sharp edge is no outlier.
        measured = Measured(replace(samples, seed=self._snapshot.seed + _OWN_NOISE), self._settings, robust=False)
        filled = np.where(known[:, None, None], measured.samples.values, measured.rough.values)
        distances, nearest = cKDTree(domain.sites[known]).query(domain.sites[~known])
        far = distances > _BRIDGED * domain.spacing[~known]
        filled[np.flatnonzero(~known)[far]] = filled[known][nearest[far]]
        if (lacking := np.count_nonzero(far) / len(known)) > _NOTABLY_LACKING:
            self.findings.warnings.append(
                f"The body force, or the temperature, is missing in {100 * lacking:.0f} % of the fluid, and the "
                "nearest value was taken there. Crop the data to where it is known."
            )
        return filled
