"""What an axisymmetric flow adds to the momentum equation in its plane: the swirl w, and the stresses' hoop terms.

force = (0, w^2 / r)
div T = (that of the plane) + (T_xr / r, (T_rr - T_hoop) / r)
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._geometry.domain import Domain, fewest_samples
from .._methods.measured import Measured
from .._methods.rbf.field import Field, Jet
from .._methods.rbf.fit import fit
from .._numerics.arrays import Floats
from .._numerics.progress import listening
from .._settings import Settings
from .findings import Findings
from .snapshot import Snapshot

_OWN_NOISE = 2**30  # added to the seed, so that these draws are independent of the velocity's
_STRAY_RATES = 0.99  # quantile of the acceleration's size beyond which a track is left out of a regression


class Swirl:
    """Fits of the snapshot's arrays `swirl`, `hoop_stress` (ww) and `swirl_stresses` (uw, vw); None without them."""

    def __init__(self, snapshot: Snapshot, domain: Domain, settings: Settings, findings: Findings) -> None:
        self._snapshot, self._domain, self._settings, self._findings = snapshot, domain, settings, findings
        self.in_tracks: Floats | float = 0.0  # the centripetal acceleration, if the measured one holds it

    @cached_property
    def velocity(self) -> Field | None:
        return self._fitted("swirl", _OWN_NOISE)

    @cached_property
    def stresses(self) -> Field | None:
        return self._fitted("swirl_stresses", None)

    def force(self, velocity: Jet) -> Floats | float:
        """(site, axis, draw): the centrifugal force, unless a measured acceleration accounts for it."""
        domain, symmetry = self._domain, self._domain.symmetry
        if symmetry is None or self.velocity is None:
            return 0.0
        jet = self.velocity.jet()
        swirl, slope = jet.values[:, 0], symmetry.radial_slopes(jet.jacobian)[:, 0]
        turning = symmetry.over_radius(swirl, slope, domain.sites, domain.steps)
        outward = swirl * turning[:, :1]
        outward[:, 1:] += swirl[:, :1] * turning[:, 1:]
        force = symmetry.vectors(0 * outward, outward)
        if self._snapshot.acceleration is None or self._settings.model not in (None, "unsteady"):
            return force
        if self._is_measured(force[..., 0], velocity):
            self._findings.notes.append("The particles' acceleration holds the swirl's centripetal part already.")
            self.in_tracks = -force
            return 0.0
        self._findings.notes.append("The particles' acceleration lacks the swirl's centripetal part, which was added.")
        return force

    def reynolds_terms(self, stresses: Jet) -> Floats | float:
        """The hoop terms of the stresses uu, uv and vv."""
        if self._domain.symmetry is None:
            return 0.0
        hoop, places = self._fitted("hoop_stress", _OWN_NOISE + 2**29), [[0, 1], [1, 2]]
        if hoop is None:
            self._findings.notes.append(
                "The stress about the axis was not measured, and was taken to equal the radial one. That holds on the "
                "axis and nearly so in a round jet, but not near a wall."
            )
        tensor = Jet(stresses.values[:, places], stresses.jacobian[:, places])
        return hoop_terms(self._domain, tensor, None if hoop is None else hoop.jet())

    def _is_measured(self, force: Floats, velocity: Jet) -> bool:
        """Particles seen in a light sheet bend towards the axis. Paths given as x and r do not."""
        assert self._snapshot.acceleration is not None
        samples = self._snapshot.samples(self._domain, self._snapshot.acceleration, self._snapshot.acceleration_weights)
        rest = samples.values[..., 0] - np.einsum("nab,nb->na", velocity.jacobian[..., 0], velocity.values[..., 0])
        sizes = np.linalg.norm(rest, axis=1)
        weights = samples.precision * (sizes <= np.quantile(sizes, _STRAY_RATES))
        return bool(weights @ ((rest + force / 2) * force).sum(1) < 0)

    def _fitted(self, name: str, seed: int | None) -> Field | None:
        snapshot = self._snapshot
        if name not in snapshot.arrays:
            return None
        weights = snapshot.measured * (1.0 if snapshot.weights is None else snapshot.weights)
        samples = snapshot.samples(self._domain, snapshot.arrays[name], weights)
        if np.count_nonzero(samples.precision) < fewest_samples(2):
            return None
        with listening(None):
            raw = replace(samples, seed=None if seed is None else snapshot.seed + seed, window=snapshot.window)
            measured = Measured(raw, self._settings)
            return fit(measured.samples, "full", measured.tuning)


def hoop_terms(domain: Domain, tensor: Jet, hoop: Jet | None) -> Floats:
    """What the axis adds to the divergence of a `tensor` (site, axis, axis, ...). `hoop` is T_rr by default."""
    symmetry = domain.symmetry
    assert symmetry is not None
    shear, radial = symmetry.parts(symmetry.parts(tensor.values)[1])
    shear_slope, radial_slope = symmetry.parts(symmetry.radial_slopes(symmetry.parts(tensor.jacobian)[1]))
    axial = symmetry.over_radius(shear, shear_slope, domain.sites, domain.steps)
    if hoop is None:
        return symmetry.vectors(axial, 0 * axial)
    # The difference grows as r^2, so its quotient tends to half of its slope.
    limit = (radial_slope - symmetry.radial_slopes(hoop.jacobian)[:, 0]) / 2
    return symmetry.vectors(axial, symmetry.over_radius(radial - hoop.values[:, 0], limit, domain.sites, domain.steps))


def ring_convection(domain: Domain, jet: Jet, cores: Floats, prior: float) -> Floats:
    """The velocity along the axis of a frozen pattern, which carries its vorticity over the radius with it."""
    symmetry = domain.symmetry
    assert symmetry is not None and jet.laplacian is not None
    radii, speed = symmetry.radii(domain.sites), cores @ symmetry.along
    (axial, radial), (lap_axial, lap_radial) = (symmetry.parts(each[..., 0]) for each in (jet.values, jet.laplacian))
    vorticity = (jet.jacobian[..., 0] - jet.jacobian[..., 0].swapaxes(1, 2)) @ symmetry.along @ symmetry.outward
    # r^2 times the slopes of vorticity / r, whose weight on the axis is thus nil.
    along, across = radii * lap_radial, -radii * lap_axial - 2 * vorticity
    evidence = along @ along + prior * (along @ along + across @ across) + 1e-300
    return (speed + along @ (along * (axial - speed) + across * radial) / evidence) * symmetry.along
