"""A measured vector field, screened for outliers, with its noise and any draws of that noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.arrays import Flags, Floats
from .._settings import Settings
from .rbf.evidence import Tuning
from .rbf.fit import Samples, refined, rough_fit
from .rbf.noise import Noise, estimate_noise
from .rbf.outliers import screen

DRAWS = 16  # of the noise, behind each error bar


def tuning_of(settings: Settings) -> Tuning:
    return Tuning(settings.smoothing, settings.kernel_width, settings.patch_size)


@dataclass(frozen=True)
class NoiseSource:
    """Asks for noise draws. `deviation` is that of a sample of unit weight, if the user knows it."""

    seed: int
    deviation: float | None = None


class Measured:
    """Samples that already hold draws keep them; otherwise `source` says how to make them, if at all."""

    def __init__(self, samples: Samples, settings: Settings, source: NoiseSource | None, robust: bool) -> None:
        self.domain, self.tuning = samples.domain, tuning_of(settings)
        self._overlap, self._source = settings.overlap, source
        self._screened = screen(samples, self.tuning, robust and settings.robust)
        self.outliers: Flags = self._screened.outliers
        samples = self._screened.samples
        self.used: Flags = samples.precision > 0
        self.tuning, self.rough = refined(samples, self.tuning, self._screened.rough)
        if source and settings.uncertainty and samples.values.shape[2] == 1:
            draws = self.noise.draws(self.domain, samples.values.shape[1], DRAWS, source.seed)
            samples = samples.with_values(np.concatenate([samples.values, draws], 2))
            self.rough = rough_fit(samples, self.tuning)
        if samples.weights is not None and self.used.mean() > 0.85 and (samples.weights[self.used] == 1).all():
            # With a few gaps filled from this fit, later fits can share their matrices between patches and frames.
            samples = Samples(self.domain, np.where(self.used[:, None, None], samples.values, self.rough.values))
        self.samples = samples

    @cached_property
    def noise(self) -> Noise:
        noise = estimate_noise(self._screened, self._overlap)
        if self._source is None or self._source.deviation is None:
            return noise
        precision = self._screened.samples.precision
        return replace(noise, deviations=self._source.deviation / np.sqrt(np.where(precision > 0, precision, 1)))

    @cached_property
    def noise_level(self) -> float:
        """The RMS over the samples of one component's noise."""
        return rms(self.noise.deviations[self.used, None])

    def filled(self) -> Floats:
        """(site, component): the measured vectors, with the fit in the gaps."""
        return np.where(self.used[:, None], self.samples.values[..., 0], self.rough.values[..., 0])


def rms(vectors: Floats) -> float:
    """The RMS length of vectors (n, component)."""
    return float(np.sqrt(np.einsum("nc,nc->", vectors, vectors) / max(len(vectors), 1)))
