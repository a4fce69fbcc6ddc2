"""From snapshots to a solution: the velocity, the pressure, and what was found on the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._errors import InputError
from .._geometry.discovery import DomainFinder
from .._geometry.domain import Domain
from .._geometry.surface import Surface
from .._geometry.wall import Wall, find_wall, smoothed_points, thinned
from .._methods.baselines.method import PoissonData
from .._methods.gradient import Potential
from .._methods.integration import BoundaryData, integrate
from .._methods.measured import DRAWS, Measured, NoiseSource, rms, tuning_of
from .._methods.rbf.fit import Samples, fit
from .._methods.rbf.global_step import preparation
from .._methods.velocity import SmoothVelocity, VelocitySplit, is_plain
from .._numerics.arrays import Flags, Floats
from .._numerics.memory import require_memory
from .._numerics.progress import stage
from .._numerics.threads import alongside
from .._settings import Settings
from . import diagnostics, momentum
from .findings import Findings
from .snapshot import Snapshot, finite_rows

_BYTES_PER_POINT = {2: 1500, 3: 3000}


@dataclass(frozen=True)
class Prepared:
    """A snapshot whose domain is found and whose velocity is screened."""

    snapshot: Snapshot
    split: VelocitySplit
    surface: Surface | None
    wall: Wall | None


@dataclass
class Solution:
    snapshot: Snapshot
    domain: Domain
    findings: Findings
    outliers: Flags
    velocity: SmoothVelocity | None = None
    potential: Potential | None = None
    surface: Surface | None = None
    wall: Wall | None = None  # if it was found on the way


Neighbours = Sequence[tuple[float, Callable[[], Prepared]]]  # by their time after the frame's


class Solver:
    """Keeps what frames can share: the domain, and with it the patches and the factorisations."""

    def __init__(self, settings: Settings, facets: Floats | None) -> None:
        self.settings, self.facets = settings, facets
        self.surface: Surface | None = None
        self._surface_points = np.zeros(0)
        self._find, self._find_with_wall = DomainFinder(settings.max_gap), DomainFinder(settings.max_gap)

    def domain(self, snapshot: Snapshot) -> Domain:
        count, dimension = snapshot.points.shape
        needed = count * _BYTES_PER_POINT[dimension] * (1 + DRAWS / 4 * self.settings.uncertainty)
        require_memory(needed, f"A field of {count:,} points", "Crop it with --bounds, or use a larger machine.")
        if self.facets is not None and not np.array_equal(snapshot.points, self._surface_points):
            vectors = snapshot.vectors.reshape(count, -1)
            self.surface = Surface(self.facets, snapshot.points, snapshot.measured & (vectors != 0).any(1))
            self._surface_points = snapshot.points
        return self._find(snapshot.points, snapshot.measured, snapshot.masked, self.surface, snapshot.grid)

    def prepare(self, snapshot: Snapshot) -> Prepared:
        snapshot.require_vectors("velocity vector")
        with stage(0, 0.4):
            domain, wall = self.domain(snapshot), None
            if self.settings.no_slip:
                wall = find_wall(domain, self.surface, snapshot.masked)
                points = wall.points if self.surface else smoothed_points(wall)
                snapshot = snapshot.with_wall(
                    thinned(wall, points, domain.spacing[wall.sites]),
                    (domain.site_of_point < 0) & (self.surface is None),
                    exact=bool(self.surface),
                )
                domain = self._find_with_wall(snapshot.points, snapshot.measured, snapshot.masked, self.surface)
                wall = replace(wall, sites=np.maximum(domain.nearest_site(points), 0))
        with stage(0.4, 1), alongside(preparation(domain, self.settings, velocity=True)):
            samples = snapshot.samples(domain, snapshot.vectors, snapshot.weights)
            source = NoiseSource(2 * snapshot.seed, snapshot.deviation)
            measured = Measured(samples, self.settings, source, robust=not is_plain(self.settings))
        return Prepared(snapshot, VelocitySplit(measured, self.settings, snapshot.confined), self.surface, wall)

    def correct(self, frame: Prepared) -> Solution:
        """Asked for the correction itself, only a divergence across most of the plane is spared."""
        split, choice = frame.split, self.settings.correction
        spared = choice == "off" or (choice == "auto" and split.leaves_the_plane and split.divergence_is_widespread)
        return self._with_velocity(frame, not spared)

    def pressure(
        self, frame: Prepared, model: str, neighbours: Neighbours = (), interval: float | None = None
    ) -> Solution:
        """`neighbours` serve a series; `interval` is that of tracks, whose snapshot holds the acceleration."""
        settings, split = self.settings, frame.split
        corrected = settings.correction == "on" or (settings.correction == "auto" and not split.leaves_the_plane)
        with stage(0, 0.3), alongside(preparation(split.domain, settings, velocity=False)):
            solution = self._with_velocity(frame, corrected)
        jet, findings = split.smooth(corrected).jet, solution.findings
        rate, weights, noise = None, None, 0.0
        with stage(0.3, 0.6):
            if model == "unsteady" and not neighbours:
                measured = self._measured_acceleration(frame, solution)
                acceleration, weights = measured.samples.values, measured.samples.weights
                noise = 0.6 * measured.noise_level
                if interval:
                    phase = diagnostics.track_phase(jet, measured.rough.values[..., 0], interval)
                    findings.warnings += diagnostics.too_far_apart(phase)
            else:
                acceleration = momentum.advection(jet.values, jet.jacobian)
                if model == "unsteady":
                    rate = self._rate(frame, neighbours, corrected, findings)
                    known = finite_rows(rate)
                    acceleration, weights = (
                        acceleration + np.nan_to_num(rate),
                        None if known.all() else known * 1.0,
                    )
                elif model != "steady":
                    acceleration += self._modelled_terms(frame, model, corrected, findings)
        assert settings.rho is not None and settings.nu is not None and jet.laplacian is not None
        gradient = Samples(split.domain, -settings.rho * (acceleration - settings.nu * jet.laplacian), weights)
        with stage(0.6, 1):
            potential = self._integrate(solution, gradient, None)[0]
        findings.warnings += diagnostics.too_few_samples(split, jet)
        if rate is not None and not any(text.startswith(diagnostics.FAR_APART) for text in findings.warnings):
            findings.warnings += diagnostics.contradicting_interval(
                gradient, -settings.rho * rate[..., 0], potential, settings
            )
        # In a parallel flow the whole gradient is noise or rounding, and its curl means nothing.
        speeds = rms(jet.values[..., 0]) / float(np.ptp(split.domain.sites, axis=0).max())
        noise = np.hypot(
            noise, speeds * (split.measured.noise_level + 0.1 * split.variation + 1e-6 * rms(jet.values[..., 0]))
        )
        findings.warnings += diagnostics.much_curl(potential, settings.rho * noise)
        return solution

    def integrate(self, snapshot: Snapshot) -> Solution:
        snapshot.require_vectors("gradient vector")
        with stage(0, 0.15):
            domain = self.domain(snapshot)
        samples = snapshot.samples(domain, snapshot.vectors, snapshot.weights)
        solution = Solution(snapshot, domain, Findings(), np.zeros(len(samples.values), bool), surface=self.surface)
        with stage(0.15, 1):
            potential, measured = self._integrate(solution, samples, NoiseSource(snapshot.seed, snapshot.deviation))
        if measured:
            solution.outliers = measured.outliers
            _record_noise(measured, solution.findings)
            solution.findings.warnings += diagnostics.much_curl(potential, 0.6 * measured.noise_level)
        return solution

    def _with_velocity(self, frame: Prepared, corrected: bool) -> Solution:
        split, findings = frame.split, Findings()
        velocity = split.smooth(corrected)
        _record_noise(split.measured, findings)
        findings.warnings += diagnostics.unmarked_body(split.measured)
        if self.settings.no_slip and self.surface is None:
            findings.warnings.append(
                "A mask places the wall only to a fraction of a cell, so no-slip can do more harm than good. "
                "Give the wall itself with --body."
            )
        if corrected:
            findings.figures["divergence_share"] = rms(velocity.removed) / (split.variation or 1)
        if self.settings.correction != "off" and split.leaves_the_plane:
            action = "It was removed all the same" if corrected else "It was not corrected, to spare real signal"
            findings.warnings.append(
                f"The plane's divergence is well above its noise ({100 * split.divergence_share:.0f} % "
                f"of the velocity's variation), as in a cut through a 3D flow. {action} (see --correction). "
                "Planar data lacks the out-of-plane terms of the momentum equation."
            )
        return Solution(
            frame.snapshot, split.domain, findings, split.measured.outliers, velocity, None, frame.surface, frame.wall
        )

    def _measured_acceleration(self, frame: Prepared, solution: Solution) -> Measured:
        snapshot, domain = frame.snapshot, frame.split.domain
        assert snapshot.acceleration is not None
        samples = snapshot.samples(domain, snapshot.acceleration, snapshot.acceleration_weights)
        weights = samples.precision * ~solution.outliers  # a ghost's acceleration is no better than its velocity
        if np.count_nonzero(weights) < 0.02 * len(weights) + 12:
            raise InputError(
                f"Only {np.count_nonzero(weights)} of {len(weights)} points have a valid acceleration, which takes "
                "three positions or two velocities on a track. For shorter ones use --model steady, mean or frozen."
            )
        samples = Samples.weighted(domain, samples.values, weights)
        measured = Measured(samples, self.settings, NoiseSource(2 * snapshot.seed + 1), robust=True)
        solution.outliers = solution.outliers | measured.outliers
        return measured

    def _rate(self, frame: Prepared, neighbours: Neighbours, corrected: bool, findings: Findings) -> Floats:
        """du/dt. Every frame is corrected or none is, or the difference would pass for acceleration."""
        times, velocities = [0.0], [frame.split.smooth(corrected).jet.values]
        for done, (time, load) in enumerate(neighbours):
            with stage(done / len(neighbours), (done + 1) / len(neighbours)):
                with stage(0, 0.4):
                    other = load().split
                with stage(0.4, 1):
                    velocities.append(
                        momentum.velocity_at_sites(frame.split.domain, other.domain, other.smooth(corrected))
                    )
            times.append(time)
        if len(times) == 2:
            findings.notes.append("With two frames the time derivative is only of first order.")
        findings.warnings += diagnostics.too_far_apart(diagnostics.series_phase(times, velocities, frame.split))
        rate = np.asarray(sum(w * u for w, u in zip(momentum.derivative_weights(times), velocities, strict=True)))
        missing = 1 - finite_rows(rate).mean()
        if missing > 0.5:
            raise InputError(
                "The neighbouring frames cover less than half of this one, so there is no time derivative."
            )
        if missing > 0.05:
            findings.warnings.append(
                f"The neighbouring frames lack {100 * missing:.0f} % of this one: the gradient there is extrapolated."
            )
        return rate

    def _modelled_terms(self, frame: Prepared, model: str, corrected: bool, findings: Findings) -> Floats:
        """What the mean and the frozen model add to the steady acceleration."""
        snapshot, domain, jet = frame.snapshot, frame.split.domain, frame.split.smooth(corrected).jet
        if model == "mean":
            assert snapshot.stresses is not None
            samples = snapshot.samples(domain, snapshot.stresses, snapshot.weights)
            measured = Measured(samples, self.settings, NoiseSource(2 * snapshot.seed + 1), robust=True)
            return momentum.stress_divergence(measured.samples, measured.tuning)
        given = snapshot.arrays.get("convection")
        if given is None:
            convection = momentum.estimate_convection(jet)
            findings.notes.append(
                f"The convection velocity was estimated as ({', '.join(f'{c:.4g}' for c in convection)})."
            )
            return momentum.frozen_rate(jet, convection[None], None)
        if self.settings.convection:
            return momentum.frozen_rate(jet, given[:1], None)
        mean = fit(snapshot.samples(domain, given), "full", tuning_of(self.settings)).jet()
        return momentum.frozen_rate(jet, mean.values[..., 0], mean.jacobian)

    def _integrate(
        self, solution: Solution, gradient: Samples, source: NoiseSource | None
    ) -> tuple[Potential, Measured | None]:
        snapshot, domain = solution.snapshot, solution.domain

        def at_sites(name: str) -> Floats | None:
            if name not in snapshot.arrays:
                return None
            samples = snapshot.samples(domain, snapshot.arrays[name].reshape(-1, 1))
            return np.where(samples.precision > 0, samples.values[:, 0, 0], np.nan)

        known = BoundaryData(poisson=PoissonData(at_sites("boundary_pressure"), at_sites("source")))
        if "boundary_gradient" in snapshot.arrays:
            known = replace(known, gradient=snapshot.samples(domain, snapshot.arrays["boundary_gradient"]))
        potential, measured = integrate(gradient, self.settings, known, source)
        solution.potential = potential
        solution.findings.figures["curl_share"] = potential.removed_share
        solution.findings.notes += potential.notes
        return potential, measured


def _record_noise(measured: Measured, findings: Findings) -> None:
    findings.figures["noise"] = measured.noise_level
    if measured.noise.window > 1.2:
        findings.figures["overlap"] = 1 - 1 / measured.noise.window
