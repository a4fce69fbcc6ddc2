"""The model of a series of fields: Du/Dt = du/dt + (u . grad) u, with du/dt from the frames round the instant."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._geometry.domain import Domain
from .._methods.measured import DRAWS, Measured, rms
from .._methods.method import Velocity
from .._methods.rbf.field import Field
from .._methods.rbf.fit import Samples, small_patch_fit
from .._methods.repair import repair
from .._numerics.arrays import Flags, Floats
from .._numerics.progress import listening
from .diagnostics import pace
from .diagnostics.history import Recorder
from .findings import Findings
from .models import Model, advection
from .snapshot import Rate, Snapshot, finite_rows
from .solution import Solution
from .survey import Survey
from .time_fit import TimeFit, fit_in_time

_MOST_LACKING, _NOTABLY_LACKING = 0.5, 0.05  # shares of a frame that its neighbours do not cover
_BESIDE_A_WALL = 1.5  # spacings to the nearest site, which a wall can put beyond 1
_NOISE_ALONE = 1.5  # times the noise's deviation: the most that smoothing in time may take from a frame


class CleanFrame:
    """A frame's velocity at its sites, with its gaps and its spurious vectors filled. It keeps no grid's domain."""

    def __init__(self, snapshot: Snapshot, survey: Survey) -> None:
        snapshot.require_vectors("velocity vector")
        self._snapshot = snapshot
        self.outliers: Flags
        self._field: tuple[Domain, Field] | None = None
        with listening(None):
            domain = survey.locate(snapshot).domain
            samples, robust = snapshot.measurement(domain, 0), survey.method.screens and survey.settings.robust
            repaired, self.outliers = repair(samples, robust) or (None, np.zeros(0, bool))
            if repaired is None or not repaired.precision.all():
                measured = self._measured(samples, survey)
                self.values, self.outliers, self.weights = (
                    measured.filled(),
                    measured.outliers,
                    measured.samples.weights,
                )
            else:
                self.values, self.weights = np.ascontiguousarray(repaired.values[..., 0]), repaired.weights
        self._site_of_point = domain.site_of_point
        self._scattered = None if domain.nodes_are_sites else (domain, measured)

    @staticmethod
    def _measured(samples: Samples, survey: Survey) -> Measured:
        return Measured(samples, replace(survey.settings, uncertainty=False), robust=survey.method.screens)

    def at_sites(self, located: Solution, survey: Survey) -> Floats:
        """At another frame's sites; NaN where this one has no fluid."""
        domain = located.domain
        if domain.site_of_point is self._site_of_point:
            return self.values
        values = np.full((len(domain.regions), domain.dimension), np.nan)
        if self._snapshot.shares_points(located.snapshot):
            both = (domain.site_of_point >= 0) & (self._site_of_point >= 0)
            values[domain.site_of_point[both]] = self.values[self._site_of_point[both]]
            return values
        own, field = self._smooth(survey)
        inside = np.flatnonzero(own.contains(domain.sites))
        sites = own.nearest_site(domain.sites[inside])
        inside, sites = inside[sites >= 0], sites[sites >= 0]
        with listening(None):
            values[inside] = field.values(field.cover.towards(domain.sites[inside], sites))[..., 0]
        return values

    def along_paths(self, located: Solution, survey: Survey, shifts: Floats) -> Floats:
        """As `at_sites`, with the sites shifted. Each keeps a vector's noise, so that all are alike to the filter."""
        values, moved = self.at_sites(located, survey).copy(), np.flatnonzero(shifts.any(1))
        if not len(moved):
            return values
        (own, field), points = self._smooth(survey), located.domain.sites[moved] + shifts[moved]
        values[moved] = np.nan
        sites = own.nearest_site(points)
        found = (sites >= 0) & (own.spacings_from(sites, points) < _BESIDE_A_WALL) & ~own.bodies.inside(points)
        moved, points, sites = moved[found], points[found], sites[found]
        if len(moved):
            with listening(None):
                values[moved] = field.values(field.cover.towards(points, sites))[..., 0]
            values[moved] += self._residuals[sites] if self._snapshot.shares_points(located.snapshot) else 0
        return values

    def _smooth(self, survey: Survey) -> tuple[Domain, Field]:
        if self._field is None:
            with listening(None):
                if self._scattered is None:
                    domain = survey.locate(self._snapshot).domain
                    self._scattered = domain, self._measured(self._snapshot.measurement(domain, 0), survey)
                domain, measured = self._scattered
                level = small_patch_fit(measured.samples, "full", measured.tuning)
                self._field, self._residuals = (domain, level.field), self.values - level.values[..., 0]
                self._scattered = None
        return self._field


def smoothed_in_time(
    located: Solution,
    frame: CleanFrame,
    survey: Survey,
    times: Floats,
    index: int,
    load: Callable[[int], Floats | None],
    sizes: tuple[int, ...],
) -> tuple[Snapshot, Flags, Findings]:
    """The snapshot with its velocity and rate fitted in time, the points that were spurious, and what was found."""
    snapshot, domain, robust = located.snapshot, located.domain, survey.settings.robust
    recorder = Recorder(domain, times, index, load)
    fit = fit_in_time(domain, times, index, recorder, sizes, robust)
    findings = located.findings + Findings({"time_window": len(fit.frames)})
    if len(fit.frames) == 2:
        findings.notes.append("Two frames give only a rough time derivative: three or more are better.")
    if fit.bad:
        findings.symptoms |= pace.bad_frames(times[fit.bad], index in fit.bad)
    if (lacking := 1 - finite_rows(fit.rate).mean()) > _MOST_LACKING:
        raise InputError("The neighbouring frames cover less than half of this one, so there is no time derivative.")
    if lacking > _NOTABLY_LACKING:
        findings.warnings.append(
            f"The neighbouring frames lack {100 * lacking:.0f} % of this one: the pressure there is extrapolated."
        )
    unsmoothed = fit.value if index in fit.bad else np.where(fit.outliers[:, None], fit.value, frame.values)
    rate = Rate(domain.scatter(fit.rate), domain.scatter(unsmoothed), fit, domain.scatter(fit.rate_credit, 1))
    smoothed = replace(
        snapshot,
        vectors=domain.scatter(fit.value),
        weights=None if frame.weights is None else domain.scatter(frame.weights, 0),
        deviation=snapshot.deviation and snapshot.deviation * fit.value_gain,
        domain=domain,
        rate=rate,
        history=recorder.history(),
    )
    return smoothed, domain.scatter(frame.outliers | fit.outliers, False), findings


def measure_smoothed(snapshot: Snapshot, survey: Survey) -> tuple[Solution, Measured]:
    """Motion that is too quick for the frames looks like noise in time, but not in space. Then it is left in."""
    located, measured = survey.measure(snapshot)
    rate = snapshot.rate
    assert rate is not None
    taken = rms(np.nan_to_num(rate.unsmoothed - snapshot.vectors)) / np.sqrt(measured.domain.dimension)
    if taken <= _NOISE_ALONE * measured.noise_level / rate.fit.value_gain:
        return located, measured
    deviation = snapshot.deviation and snapshot.deviation / rate.fit.value_gain
    rate = replace(rate, fit=replace(rate.fit, value_gain=1.0))
    return survey.measure(replace(snapshot, vectors=rate.unsmoothed, deviation=deviation, rate=rate))


class Eulerian(Model):
    def acceleration(self, velocity: Velocity) -> Samples:
        snapshot, domain, measured = self.snapshot, self.domain, self.measured
        assert snapshot.rate is not None
        fit = snapshot.rate.fit
        self.findings.figures["noise"] = measured.noise_level / fit.value_gain
        phase = pace.series_phase(fit, self.findings.figures["noise"], measured)
        self.findings.symptoms |= pace.too_far_apart(phase, len(fit.frames))
        samples = snapshot.samples(domain, snapshot.rate.values)
        known = samples.precision > 0
        if self.settings.uncertainty:
            samples = samples.with_values(np.concatenate([samples.values, self._errors(samples, fit, phase)], 2))
        if snapshot.rate.drift is not None:
            drift = snapshot.samples(domain, snapshot.rate.drift).values
            samples = samples.with_values(samples.values - advection(drift, velocity.jet.jacobian))
        # It is corrected as the velocity is, or the difference would pass for acceleration.
        self.rate = samples.values
        if velocity.corrected:
            rate = Measured(samples, self.settings)
            self.rate = rate.samples.values - rate.curl_free
        credit = snapshot.samples(domain, snapshot.rate.credit[:, None]).values[:, 0, 0]
        values = advection(velocity.jet.values, velocity.jet.jacobian) + self.rate
        return Samples(domain, values, credit=np.maximum(credit, 0.01)).reweighted(known * 1.0)

    def _errors(self, rate: Samples, fit: TimeFit, phase: float) -> Floats:
        """Draws of the rate's noise, and of the motion that the frames miss."""
        seed = 2 * self.snapshot.seed + 1
        draws = (
            self.measured.noise.draws(self.domain, self.domain.dimension, DRAWS, seed) * fit.rate_gain / fit.value_gain
        )
        truncation = phase**2 / 6 if fit.truncation is None else fit.truncation
        return draws + truncation * rate.values * np.random.default_rng(seed + 1).choice([-1, 1], DRAWS)
