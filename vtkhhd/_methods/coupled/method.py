"""The decomposition of `rbf-hhd` with the estimator `coupled`."""

from dataclasses import replace

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import stage
from ..._settings import Settings
from ..measured import Measured
from ..method import Known, Method, Potential, Velocity
from ..rbf.fit import Samples, rough_fit
from .blocks import Block, split
from .fields import PressureFit, VelocityFit
from .passages import Passages, Witnesses

_VISCOUS_DOUBT = 0.5  # of the viscous term, which is large only in layers that few particles lie across
_PILOTS = 4  # blocks that learn the spectrum from which the others start, and hold the trial against the patches
_MOST_LEVERAGE = 0.8  # of a patch's samples: a fit with more has no residuals to tell its error by


class Coupled(Method):
    """Serves one measured velocity. To begin with, only a few of its blocks are fitted."""

    def __init__(self, settings: Settings, measured: Measured, passages: Passages | None) -> None:
        super().__init__(settings)
        self._measured, samples, rough = measured, measured.samples, measured.rough
        self._seed = samples.seed or 0
        # Leaving a sample out of a linear fit raises its residual by 1 / (1 - leverage).
        residuals = (samples.values - rough.values)[..., 0] / (1 - np.minimum(rough.freedom, _MOST_LEVERAGE))[:, None]
        self._patch_misses = (residuals**2).mean(1) * samples.precision
        blocks, witnesses = split(measured.domain, measured.used), Witnesses(measured, passages)
        pilots = _pilots(blocks, self._patch_misses)
        self._velocity = VelocityFit(measured.domain, blocks, lambda index: witnesses.of(blocks[index]), pilots)

    def held_out_ratio(self) -> float:
        """The RMS error with which it foretells a particle's velocity from the others', over that of the patches."""
        precision, ratios = self._measured.samples.precision, []
        for index, regression in self._velocity.pilots.items():
            sites = self._velocity.blocks[index].core
            misses = (regression.held_out(sites) ** 2).mean(1) @ precision[sites]
            ratios.append((misses + 1e-300) / (self._patch_misses[sites].sum() + 1e-300))
        return float(np.sqrt(np.mean(ratios)))

    @stage(0, 0.3)
    def divergence_free(self, measured: Measured) -> Velocity:
        samples, domain = measured.samples, measured.domain
        with stage(0, 0.8):
            self._velocity.complete(samples.values.shape[2] - 1, self._seed)
        with stage(0.8, 0.95):
            jet = self._velocity.jet(domain.sites, np.arange(len(domain.regions)))
        self._jet = jet
        return Velocity(jet, self._velocity.jet, self._left_over(samples, jet.values[..., 0]), True)

    @stage(0.6, 1)
    def potential(self, gradient: Samples, known: Known) -> Potential:
        rho, nu, laplacian = self.settings.rho, self.settings.nu, self._jet.laplacian
        assert rho is not None and nu is not None and laplacian is not None
        doubt = (_VISCOUS_DOUBT * rho * nu) ** 2 * (laplacian[..., 0] ** 2).mean(1)
        with stage(0, 0.95):
            fit = PressureFit(replace(gradient, doubt=doubt), self._velocity, rho, self._seed + 1)
        pressure, slopes = fit.at_sites
        return Potential(pressure, slopes, self._left_over(gradient, slopes), fit.at)

    def _left_over(self, samples: Samples, fitted: Floats) -> Floats:
        """(site, component): the smooth part of what a fit leaves, which is of the other kind."""
        misfits = samples.with_values(samples.values[..., :1] - fitted[..., None])
        return rough_fit(misfits, self._measured.tuning).values[..., 0]


def _pilots(blocks: list[Block], misses: Floats) -> Ints:
    """Each stands for an equal share of the patches' squared error, so a small wake is not passed over."""
    errors = np.array([misses[block.core].sum() for block in blocks]) + 1e-300
    order = np.argsort(errors, kind="stable")
    return order[np.searchsorted(np.cumsum(errors[order]), (np.arange(_PILOTS) + 0.5) / _PILOTS * errors.sum())]
