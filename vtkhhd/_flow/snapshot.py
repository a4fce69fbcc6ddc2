"""What was measured at one instant, as arrays in the coordinates of its plane or volume."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._errors import InputError
from .._geometry.domain import Domain
from .._geometry.grid import Grid
from .._geometry.symmetry import Symmetry
from .._methods.coupled.passages import Passages
from .._methods.method import Known
from .._methods.rbf.fit import Samples
from .._numerics.arrays import Flags, Floats
from .body_motion import Pose
from .diagnostics.history import History
from .frame import ReferenceFrame
from .time_fit import TimeFit


@dataclass(frozen=True)
class Rate:
    """A series' du/dt at one frame's points, with the velocity before it was smoothed in time."""

    values: Floats
    unsmoothed: Floats
    fit: TimeFit
    credit: Floats  # its precision, relative to that from a whole window
    drift: Floats | None = None  # the velocity of the paths along which it was taken, if they follow a body


@dataclass(frozen=True)
class Snapshot:
    """One row a point. NaN means no measurement, and weights are relative precisions."""

    points: Floats
    vectors: Floats  # the velocity, or the gradient to integrate; (point, component[, draw])
    masked: Flags
    weights: Floats | None = None
    acceleration: Floats | None = None
    acceleration_weights: Floats | None = None
    stresses: Floats | None = None  # (point, stress[, draw]), the upper triangle row by row
    arrays: dict[str, Floats] = field(default_factory=dict)  # those that settings name, by setting
    deviation: float | None = None  # the known noise of a vector of unit weight
    grid: Grid | None = None  # if the points are known to form one
    seed: int = 0
    confined: bool = False  # whether the flow is known not to leave its plane
    interval: float | None = None  # of the tracks that gave the acceleration
    frame: ReferenceFrame | None = None  # if it rotates, or gravity acts
    symmetry: Symmetry | None = None  # if the flow is axisymmetric
    window: float | None = None  # the width of the interrogation windows, in spacings, if the file states it
    lasting: Flags | None = None  # the points that the neighbouring frames lack too
    domain: Domain | None = None  # if it was found before the gaps were filled
    rate: Rate | None = None
    body: Pose | None = None  # if it moves
    weakening: float = 0.0  # the share of the acceleration that the fit along the tracks smooths away
    passages: Passages | None = None  # of tracks
    history: History | None = None
    travel: tuple[Floats, Floats] | None = None  # some particles' velocities: along their tracks, and as stated

    @cached_property
    def measured(self) -> Flags:
        valid = finite_rows(self.vectors) & ~self.masked
        return valid if self.weights is None else valid & (self.weights > 0)

    def shares_points(self, other: "Snapshot") -> bool:
        return other.points is self.points or np.array_equal(other.points, self.points)

    def samples(self, domain: Domain, values: Floats, weights: Floats | None = None) -> Samples:
        precision = finite_rows(values) * (1.0 if weights is None else weights)
        values, precision = domain.gather(values if values.ndim == 3 else values[..., None], precision)
        return Samples(domain, values).reweighted(precision)

    def measurement(self, domain: Domain, seed: int) -> Samples:
        samples = self.samples(domain, self.vectors, self.weights)
        gain = self.rate.fit.value_gain if self.rate else None
        return replace(
            samples,
            seed=seed,
            deviation=self.deviation,
            window=self.window,
            time_gain=gain,
        )

    def known(self, domain: Domain) -> Known:
        names = self.arrays.keys() & {"boundary_gradient", "boundary_pressure", "source"}
        return {name: self.samples(domain, self.arrays[name].reshape(len(self.points), -1)) for name in names}

    def require_vectors(self, what: str) -> None:
        if not self.measured.any():
            raise InputError(f"There is no valid {what}: all {len(self.points)} are NaN, blanked or masked.")


def finite_rows(values: Floats) -> Flags:
    """Of draw 0, if there are draws."""
    rows = values[..., 0] if values.ndim == 3 else values.reshape(len(values), -1)
    return np.isfinite(rows @ np.ones(rows.shape[1]))
