"""The noise in a set of samples: its level, its correlation from overlapping windows, and draws of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._geometry.obstacles import Obstacles
from ..._numerics.arrays import Floats
from ..._numerics.progress import listening
from .evidence import Tuning
from .fit import Samples, rough_fit
from .level import Level

_LAGS = 4  # as many as the widest window spans
_UNCORRELATED = 0.1  # windows of two spacings or more give at least twice this
_NOISELESS = 1e-4  # below this share of the values, residuals are truncation and their correlation means nothing
_WINDOWS = (1.0, 2.0, 3.0, 4.0)  # interrogation windows, in spacings: overlaps from 0 to 75 %


@dataclass(frozen=True)
class Noise:
    """Each sample averages white noise over a box `window` spacings wide."""

    deviations: Floats  # (site,) of one component
    window: float

    def draws(self, domain: Domain, components: int, count: int, seed: int) -> Floats:
        """(site, component, draw)."""
        generator = np.random.default_rng(seed)
        if isinstance(domain, GridDomain) and self.window > 1:
            unit = _windowed(generator, domain.grid.shape, (components, count), self.window)[domain.fluid]
        else:
            unit = generator.standard_normal((len(domain.sites), components, count), np.float32)
        return unit * self.deviations[:, None, None]


def estimate_noise(samples: Samples, rough: Level, overlap: float | None) -> Noise:
    """A fit takes correlated noise for signal in part. The correlation left in its residuals tells how much."""
    precision, dimension = samples.precision, samples.domain.dimension
    deviations = np.sqrt(rough.noise / np.where(precision > 0, precision, 1))
    if not isinstance(samples.domain, GridDomain) or overlap == 0:
        return Noise(deviations, 1)
    if overlap is None:
        some = slice(None, None, 1 + len(deviations) // 2000)
        if np.median(deviations[some]) <= _NOISELESS * abs(samples.values[some, :, 0]).max():
            return Noise(deviations, 1)
        found = _correlations(samples.domain, samples, rough)
        if found[0] < 0 and abs(found[1:]).max() < _UNCORRELATED:  # the fit leaves white noise a little anticorrelated
            return Noise(deviations, 1)
        window = min(_WINDOWS, key=lambda each: float(np.linalg.norm(_response(dimension, each)[0] - found)))
    else:
        window = 1 / (1 - overlap)
    return Noise(deviations / _response(dimension, window)[1], window)


def _correlations(domain: GridDomain, samples: Samples, rough: Level) -> Floats:
    """Of the residuals, between nodes 1, 2, ... apart along an axis."""
    residuals = (samples.values[..., 0] - rough.values[..., 0]) * np.sqrt(samples.precision / rough.noise)[:, None]
    residuals = np.concatenate([residuals, np.zeros_like(residuals[:1])])  # site -1 is outside the fluid
    products, squares = np.zeros(_LAGS), np.full(_LAGS, 1e-300)
    for axis, size in enumerate(domain.grid.shape):
        lines = np.moveaxis(domain.site_of_node, axis, -1).reshape(-1, size)
        lines = residuals.take(lines[:: 1 + lines.size // 20_000], 0)
        for lag in range(1, min(_LAGS + 1, size)):
            products[lag - 1] += np.einsum("lnc,lnc->", lines[:, lag:], lines[:, :-lag])
            squares[lag - 1] += np.einsum("lnc,lnc->", lines, lines) * (1 - lag / size)
    return products / squares


@cache
def _response(dimension: int, window: float) -> tuple[Floats, float]:
    """What the fit reports for noise of unit deviation on a smooth flow: its correlations, and its level."""
    shape = (64, 64) if dimension == 2 else (20, 20, 20)
    grid = Grid(tuple(np.arange(float(size)) for size in shape), np.arange(np.prod(shape)))
    everywhere = np.ones(shape, bool)
    domain = GridDomain(grid, everywhere, everywhere, Obstacles())
    flow = 100 * np.sin(domain.sites / 12 + np.roll(domain.sites, 1, 1) / 17)[..., None]
    samples = Samples(domain, flow + _windowed(np.random.default_rng(0), shape, (dimension, 1), window)[everywhere])
    with listening(None):
        rough = rough_fit(samples, Tuning())
    return _correlations(domain, samples, rough), float(np.sqrt(rough.noise.mean()))


def _windowed(generator: np.random.Generator, shape: tuple[int, ...], each: tuple[int, ...], window: float) -> Floats:
    """Noise of unit deviation on a grid, averaged over a box whose last cell may count in part."""
    box = np.minimum(window - np.arange(np.ceil(window)), 1)
    noise = generator.standard_normal((*(size + len(box) for size in shape), *each))
    for axis in range(len(shape)):
        noise = ndimage.convolve1d(noise, box / np.linalg.norm(box), axis, mode="wrap")
    return noise[tuple(slice(size) for size in shape)]
