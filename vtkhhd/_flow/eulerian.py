"""The model of a series of fields: Du/Dt = du/dt + (u . grad) u, with du/dt from the frames round the instant."""

from collections.abc import Callable, Sequence

import numpy as np

from .._errors import InputError
from .._methods.measured import Measured
from .._methods.method import Method, Potential, Velocity
from .._methods.rbf.fit import Samples
from .._numerics.arrays import Floats
from .._numerics.progress import stage
from . import diagnostics
from .models import Fluid, Model, advection
from .snapshot import Snapshot, finite_rows

Neighbours = Sequence[tuple[float, Callable[[], Measured]]]  # by their time after the frame's
_MOST_LACKING, _NOTABLY_LACKING = 0.5, 0.05  # shares of a frame that its neighbours do not cover


class Eulerian(Model):
    def __init__(self, snapshot: Snapshot, measured: Measured, method: Method, neighbours: Neighbours) -> None:
        super().__init__(snapshot, measured, method.settings)
        self._method, self._neighbours = method, neighbours

    def acceleration(self, velocity: Velocity) -> Samples:
        times, velocities = [0.0], [velocity.jet.values]
        for done, (time, load) in enumerate(self._neighbours):
            with stage(done / len(self._neighbours), (done + 1) / len(self._neighbours)):
                velocities.append(self._at_sites(load(), velocity.corrected))
            times.append(time)
        if len(times) == 2:
            self.findings.notes.append("With two frames the time derivative is only of first order.")
        self.findings.warnings += diagnostics.too_far_apart(diagnostics.series_phase(times, velocities, self.measured))
        self._rate = np.stack(velocities, -1) @ diagnostics.derivative_weights(times)
        known = finite_rows(self._rate)
        if (lacking := 1 - known.mean()) > _MOST_LACKING:
            raise InputError(
                "The neighbouring frames cover less than half of this one, so there is no time derivative."
            )
        if lacking > _NOTABLY_LACKING:
            self.findings.warnings.append(
                f"The neighbouring frames lack {100 * lacking:.0f} % of this one: the gradient there is extrapolated."
            )
        values = advection(velocity.jet.values, velocity.jet.jacobian) + np.nan_to_num(self._rate)
        return Samples(self.domain, values).reweighted(known * 1.0)

    def contradictions(self, gradient: Samples, potential: Potential, fluid: Fluid) -> list[str]:
        if any(text.startswith(diagnostics.FAR_APART) for text in self.findings.warnings):
            return []
        return diagnostics.contradicting_interval(gradient, -fluid.rho * self._rate[..., 0], potential, self.settings)

    def _at_sites(self, other: Measured, corrected: bool) -> Floats:
        """NaN where it has no fluid. Every frame is corrected or none is, or the difference would pass for motion."""
        velocity, points = self._method.velocity(other, corrected), self.domain.sites
        if other.domain is self.domain:
            return velocity.jet.values
        values = np.full((len(points), *velocity.jet.values.shape[1:]), np.nan)
        inside = np.flatnonzero(other.domain.contains(points))
        sites = other.domain.nearest_site(points[inside])
        values[inside[sites >= 0]] = velocity.at(points[inside[sites >= 0]], sites[sites >= 0]).values
        return values
