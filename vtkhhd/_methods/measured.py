"""A measured vector field, screened for outliers, with its noise and what its divergence says."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._numerics.arrays import Flags, Floats
from .._settings import Settings
from .rbf.evidence import Tuning
from .rbf.fit import Samples, refined, rough_fit
from .rbf.global_step import curl_free_velocity
from .rbf.noise import Noise, estimate_noise
from .rbf.outliers import screen
from .repair import FEW_GAPS, repair

DRAWS = 16  # of the noise, behind each error bar, which is then itself uncertain by 18 %
_KEPT_NOISE = 0.45  # of white noise's deviation, in the rough fit: it has a fifth as many terms as samples
_WELL_AVERAGED = 0.5  # of the noise, left by a fit in time: the rate's then outweighs what larger patches would save
_ABOVE_NOISE = 2.2  # noise alone stays below this many times its expected divergence, even if its overlap is missed
_NEGLIGIBLE = 0.02  # of the velocity's variation: a fit's own truncation can give this much divergence
_WIDESPREAD = 0.1  # the median of the divergence's energy over its mean; a compact fault gives next to 0


def tuning_of(settings: Settings) -> Tuning:
    return Tuning(settings.smoothing, settings.kernel_width, settings.patch_size)


class Measured:
    """Raw samples, those with a seed, are screened and get draws of their noise, unless they hold draws already."""

    def __init__(self, samples: Samples, settings: Settings, *, robust: bool = True, confined: bool = False) -> None:
        """`confined` says that the flow is known not to leave its plane."""
        self.domain, self._settings, self._confined = samples.domain, settings, confined
        self.is_raw, tuning = samples.seed is not None, tuning_of(settings)
        tuning = replace(tuning, grows=(samples.time_gain or 1) > _WELL_AVERAGED)
        robust, given = self.is_raw and robust and settings.robust, samples.precision > 0
        samples, repaired = (repair(samples, robust and not samples.time_gain) if self.is_raw else None) or (
            samples,
            np.zeros_like(given),
        )
        samples, outliers, rough = screen(samples, tuning, robust)
        self.outliers: Flags = (outliers | repaired) & given
        self.used: Flags = given & ~self.outliers
        self._screened = samples, rough
        self.tuning, self.rough = refined(samples, tuning, rough)
        if samples.seed is not None and settings.uncertainty and samples.values.shape[2] == 1:
            draws = self.noise.draws(self.domain, samples.values.shape[1], DRAWS, samples.seed)
            draws = draws + self._window_bias()[..., None] * np.resize([1, -1], DRAWS) if self.window else draws
            samples = samples.with_values(np.concatenate([samples.values, draws], 2))
            self.rough = rough_fit(samples, self.tuning)
        if not self.used.all() and self.used.mean() > FEW_GAPS and (samples.precision[self.used] == 1).all():
            # With its gaps filled, later fits can share their matrices between patches and frames.
            filled = np.where(self.used[:, None, None], samples.values, self.rough.values)
            samples = replace(samples, values=filled, weights=None)
        self.samples = samples

    def _window_bias(self) -> Floats:
        """A window's mean differs from the value at its middle by width^2 / 24 times the Laplacian."""
        laplacian = self.rough.field.jet(laplacian=True).laplacian
        assert laplacian is not None
        return laplacian[..., 0] * (self.window * self.domain.spacing[:, None]) ** 2 / 24

    @property
    def stated_window(self) -> float | None:
        """The width of the interrogation windows, in spacings, if the user or the file gives it."""
        settings = self._settings
        if settings.window_size is not None:
            return settings.window_size / float(np.median(self.domain.spacing))
        return self._screened[0].window if settings.overlap is None else 1 / (1 - settings.overlap)

    @property
    def window(self) -> float:
        """The same, or else as the noise's correlation shows it; 0 for what may be point samples."""
        stated = self.stated_window
        return self.noise.window * (self.noise.window > 1) if stated is None else stated

    @cached_property
    def noise(self) -> Noise:
        samples, rough = self._screened
        noise = estimate_noise(samples, self.used, rough, self.stated_window)
        if samples.deviation is None:
            return noise
        return replace(noise, deviations=samples.deviation / np.sqrt(np.where(self.used, samples.precision, 1)))

    @cached_property
    def noise_level(self) -> float:
        """The RMS over the samples of one component's noise."""
        return rms(self.noise.deviations[self.used, None])

    @property
    def fitted_noise(self) -> float:
        """What is left of it in the rough fit, which keeps more of correlated noise."""
        return self.noise_level * min(1, _KEPT_NOISE * self.noise.window)

    @cached_property
    def variation(self) -> float:
        """The RMS difference between the field and its mean."""
        values = self.rough.values[..., 0]
        return rms(values - values.mean(0))

    @cached_property
    def curl_free(self) -> Floats:
        """(site, component, draw): the part of a velocity that carries its divergence."""
        return self.domain.nodes_to_sites(curl_free_velocity(self.domain, self.rough.field, self._settings.boundary))

    @cached_property
    def leaves_the_plane(self) -> bool:
        """Whether a plane's divergence is well above its noise, as in a cut through a 3D flow."""
        if self.domain.dimension == 3 or self._confined:
            return False
        limit = max(_ABOVE_NOISE * self.fitted_noise, _NEGLIGIBLE * self.variation)
        return rms(self.curl_free[..., 0]) > limit + 1e-9 * rms(self.rough.values[..., 0])

    @property
    def divergence_is_widespread(self) -> bool:
        """Unlike a local fault of the measurement, a 3D flow crosses most of the plane."""
        squares = (self.curl_free[..., 0] ** 2).sum(1) - self.fitted_noise**2
        return bool(np.median(squares) > _WIDESPREAD * squares.mean())

    def filled(self) -> Floats:
        """(site, component): the measured vectors, with the fit in the gaps."""
        return np.where(self.used[:, None], self.samples.values[..., 0], self.rough.values[..., 0])


def rms(vectors: Floats) -> float:
    """The RMS length of vectors (n, component)."""
    return float(np.sqrt(np.einsum("nc,nc->", vectors, vectors) / max(len(vectors), 1)))
