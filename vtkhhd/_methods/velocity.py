"""Split a measured velocity into its divergence-free part and the rest."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._geometry.grid import GridDomain
from .._numerics.arrays import Floats, Ints
from .._numerics.progress import stage
from .._settings import GRID_METHODS, Settings
from .baselines.method import differenced
from .dense.method import dense_velocity
from .measured import Measured, rms
from .rbf.field import Jet
from .rbf.fit import fit
from .rbf.global_step import curl_free_velocity

_ABOVE_NOISE = 2.2
_NEGLIGIBLE = 0.02  # of the velocity's variation


@dataclass(frozen=True)
class SmoothVelocity:
    """A velocity and its derivatives: at the sites, and `at(points, their nearest sites)`."""

    jet: Jet
    at: Callable[[Floats, Ints], Jet]
    removed: Floats  # (site, component): the curl-free part that was taken out


class VelocitySplit:
    """Does each part of the work once, when it is first asked for."""

    def __init__(self, measured: Measured, settings: Settings, confined: bool) -> None:
        self._confined = confined
        self.measured, self.domain, self._settings = measured, measured.domain, settings
        self._smooth: dict[bool, SmoothVelocity] = {}

    @cached_property
    def curl_free(self) -> Floats:
        """(site, component, draw)."""
        at_nodes = curl_free_velocity(self.domain, self.measured.rough.field, self._settings.boundary)
        return self.domain.nodes_to_sites(at_nodes)

    @cached_property
    def variation(self) -> float:
        """The RMS difference between the velocity and its mean."""
        values = self.measured.rough.values[..., 0]
        return rms(values - values.mean(0))

    @property
    def divergence_share(self) -> float:
        return rms(self.curl_free[..., 0]) / (self.variation or 1)

    @cached_property
    def _noise_in_curl_free(self) -> float:
        # The rough fit keeps about a fifth of white noise's energy, and more of correlated noise's.
        return self.measured.noise_level * min(1, 0.45 * self.measured.noise.window)

    @cached_property
    def leaves_the_plane(self) -> bool:
        """Whether a plane's divergence is well above its noise, as in a cut through a 3D flow."""
        if self.domain.dimension == 3 or self._confined:
            return False
        limit = max(_ABOVE_NOISE * self._noise_in_curl_free, _NEGLIGIBLE * self.variation)
        return rms(self.curl_free[..., 0]) > limit + 1e-9 * rms(self.measured.rough.values[..., 0])

    @property
    def divergence_is_widespread(self) -> bool:
        """Unlike a local fault of the measurement, a 3D flow crosses most of the plane."""
        squares = (self.curl_free[..., 0] ** 2).sum(1) - self._noise_in_curl_free**2
        return bool(np.median(squares) > 0.1 * squares.mean())

    def smooth(self, corrected: bool) -> SmoothVelocity:
        if corrected not in self._smooth:
            self._smooth[corrected] = self._smoothed(corrected)
        return self._smooth[corrected]

    def _smoothed(self, corrected: bool) -> SmoothVelocity:
        samples, settings = self.measured.samples, self._settings
        if corrected and settings.method == "rbf-hhd-dense":
            return SmoothVelocity(*dense_velocity(self.measured, settings))
        removed = self.curl_free if corrected else np.zeros_like(samples.values)
        with stage(0.1, 0.9):
            kept = samples.with_values(samples.values - removed)
            field = fit(kept, "divergence-free" if corrected else "full", self.measured.tuning)
        if is_plain(settings) and isinstance(self.domain, GridDomain):
            jet = differenced(self.domain, self.measured.filled(), field.jet(laplacian=True))
        else:
            jet = field.jet(laplacian=True)
        return SmoothVelocity(
            jet,
            lambda points, sites: field.jet(field.cover.towards(points, sites), laplacian=True),
            removed[..., 0],
        )


def is_plain(settings: Settings) -> bool:
    """A grid method without the correction is the usual pipeline: finite differences of the raw vectors."""
    return settings.method in GRID_METHODS and settings.correction == "off"
