"""What a block's regression learns: the variances of its Gaussians' coefficients, and the noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from ..._numerics.arrays import Floats, Ints
from .series import Gaussians


@dataclass(frozen=True)
class Spectrum:
    """Logarithms of the coefficients' variances (width, power of time), and of the noise's (at and off the instant)."""

    widths: Floats
    variances: Floats
    noise: Floats

    def at(self, widths: Floats) -> Floats:
        """Below the known widths it falls as in Kolmogorov's inertial range."""
        known = np.stack([np.interp(widths, self.widths, each) for each in self.variances.T], 1)
        return known + 2 / 3 * np.minimum(widths - self.widths[0], 0)[:, None]

    def changed(self, before: "Spectrum", after: "Spectrum") -> "Spectrum":
        """By the same factors as another spectrum."""
        factors = after.at(self.widths) - before.at(self.widths)
        return Spectrum(self.widths, self.variances + factors, self.noise + after.noise - before.noise)

    @staticmethod
    def mean(spectra: Sequence["Spectrum"], weights: Ints | None = None) -> "Spectrum":
        widths = np.unique(np.concatenate([each.widths for each in spectra]))
        variances = np.average([each.at(widths) for each in spectra], 0, weights)
        return Spectrum(widths, variances, np.average([each.noise for each in spectra], 0, weights))


@dataclass(frozen=True)
class Kernel:
    spectrum: Spectrum
    local: list[tuple[Gaussians, Floats]]  # any octaves' logarithms of a variance over the spectrum's, on their grids

    def unevenness(self, width: float, points: Floats) -> Floats:
        """`local` at any points, in the octave nearest that width."""
        if not self.local:
            return np.zeros(len(points))
        octave, values = self.local[abs(self.spectrum.widths - np.log(width)).argmin()]
        axes = zip(points.T, octave.centres, strict=True)
        places = [np.interp(own, centres, np.arange(len(centres))) for own, centres in axes]
        return map_coordinates(values, places, order=1, mode="nearest")
