"""The decomposition of `rbf-hhd` with the estimator `coupled`."""

from dataclasses import replace

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._numerics.memory import require_memory
from ..._numerics.progress import stage
from ..._settings import Settings
from ..._spelling import option
from ..measured import Measured
from ..method import Known, Method, Potential, Velocity
from ..rbf.fit import Samples, rough_fit
from .blocks import Block, split
from .fields import PressureFit, VelocityFit
from .lesson import Lesson, Lessons, Recall, Territories
from .passages import Passages, Witnesses

_VISCOUS_DOUBT = 0.5  # of the viscous term, which is large only in layers that few particles lie across
_BYTES, _BYTES_A_DRAW = 5000, 2500  # for each particle in a volume, at the peak
_PILOTS = 4  # blocks that learn the spectrum from which the others start, and hold the trial against the patches


class Coupled(Method):
    """Serves one measured velocity. To begin with, only a few of its blocks are fitted."""

    lessons: Lessons  # for the next frame, once the pressure is found

    def __init__(
        self, settings: Settings, measured: Measured, rejected: Samples, passages: Passages | None, misses: Floats
    ) -> None:
        """`rejected` are the velocities that the patches screened out, and `misses` is their `patch_misses`."""
        super().__init__(settings)
        self._measured, self._passages, self._patch_misses = measured, passages, misses
        self._seed = measured.samples.seed or 0
        self._last: Lessons | None = None
        samples = replace(measured.samples, rejected=rejected).reweighted(measured.samples.precision * measured.used)
        self._samples = samples = _on_probation(samples)
        blocks, witnesses = split(measured.domain, samples.precision > 0), Witnesses(samples, measured.rough, passages)
        self._pilots = _pilots(blocks, misses)
        self._velocity = VelocityFit(measured.domain, blocks, lambda index: witnesses.of(blocks[index]), self._pilots)

    def held_out_ratio(self) -> float:
        """The RMS error with which it foretells a particle's velocity from the others', over that of the patches."""
        precision, ratios = self._measured.samples.precision * self._measured.used, {}
        for index, regression in self._velocity.pilots.items():
            sites = self._velocity.blocks[index].core
            misses = (regression.held_out(sites) ** 2).mean(1) @ precision[sites]
            ratios[index] = (misses + 1e-300) / (self._patch_misses[sites].sum() + 1e-300)
        return float(np.sqrt(np.mean([ratios[index] for index in self._pilots])))

    def start_from(self, last: Recall) -> bool:
        """Whether there are blocks besides the pilots, and the last frame has something to hand on to them."""
        lessons = last() if len(self._velocity.blocks) > len(self._velocity.pilots) else None
        if lessons and lessons.velocity.territories.dimension == self._measured.domain.dimension:
            self._last = lessons
        return self._last is not None

    @stage(0, 0.3)
    def divergence_free(self, measured: Measured) -> Velocity:
        domain = measured.domain
        count, draws = len(domain.regions), measured.samples.values.shape[2] - 1
        remedy = f"Crop them with {option('bounds')}, or give {option('estimator', 'patches')}."
        require_memory(count * (_BYTES + draws * _BYTES_A_DRAW), f"The coupled fit of {count:,} particles", remedy)
        with stage(0, 0.8):
            self._velocity.complete(draws, self._seed, self._last and self._last.velocity)
        with stage(0.8, 0.95):
            jet = self._velocity.jet(domain.sites, np.arange(count))
        self._jet = jet
        return Velocity(jet, self._velocity.jet, self._left_over(self._samples, jet.values[..., 0]), True)

    @stage(0.6, 1)
    def potential(self, gradient: Samples, known: Known) -> Potential:
        rho, nu, laplacian = self.settings.rho, self.settings.nu, self._jet.laplacian
        assert rho is not None and nu is not None and laplacian is not None
        doubt = (_VISCOUS_DOUBT * rho * nu) ** 2 * (laplacian[..., 0] ** 2).mean(1)
        noise = -rho * self._acceleration_noise()
        samples, draws = replace(_on_probation(gradient), doubt=doubt), gradient.values.shape[2] - 1
        with stage(0, 0.95):
            fit = PressureFit(
                samples, noise, self._velocity, rho, draws, self._seed + 1, self._last and self._last.pressure
            )
        territories = Territories(fit.blocks)
        self.lessons = Lessons(Lesson(territories, self._velocity.kernels), Lesson(territories, fit.kernels))
        pressure, slopes = fit.at_sites
        cleared = np.isfinite(self._velocity.noise_seen[:, 1, 0] + fit.noise_seen[:, 1, 0])
        return Potential(pressure, slopes, self._left_over(samples, slopes), fit.at, cleared=cleared)

    def _acceleration_noise(self) -> Floats:
        """The same noise makes a track's velocity change between its passages, and the fit in time has found that."""
        noise, lag = self._velocity.noise_seen, self._passages.lag if self._passages else 1.0
        return np.nan_to_num(noise[:, 2] - noise[:, 0]) / (2 * lag)

    def _left_over(self, samples: Samples, fitted: Floats) -> Floats:
        """(site, component): the smooth part of what a fit leaves, which is of the other kind."""
        misfits = samples.with_values(samples.values - fitted[..., None]).reweighted(samples.precision * samples.credit)
        return rough_fit(misfits, self._measured.tuning).values[..., 0]


def _on_probation(samples: Samples) -> Samples:
    """With the rejected ones back, but without credit: among few particles, the patches reject sharp features too."""
    rejected = samples.rejected or samples.reweighted(0 * samples.precision)
    suspects = rejected.precision > 0
    values = np.where(suspects[:, None, None], rejected.values[..., :1], samples.values[..., :1])
    weights = np.where(suspects, rejected.precision, samples.precision)
    return Samples(samples.domain, values, weights, credit=1.0 - suspects)


def _pilots(blocks: list[Block], misses: Floats) -> Ints:
    """Each stands for an equal share of the patches' squared error, so a small wake is not passed over."""
    errors = np.array([misses[block.core].sum() for block in blocks]) + 1e-300
    order = np.argsort(errors, kind="stable")
    return order[np.searchsorted(np.cumsum(errors[order]), (np.arange(_PILOTS) + 0.5) / _PILOTS * errors.sum())]
