"""The noise in a set of samples: its level, its correlation from overlapping windows, and draws of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from .._geometry.domain import Domain
from .._geometry.grid import Grid, GridDomain
from .._geometry.obstacles import Obstacles
from .._numerics.arrays import Floats
from .._numerics.progress import listening
from .evidence import Tuning
from .fit import Samples, rough_fit
from .outliers import Screened

_WINDOWS = (1, 1.5, 2, 3, 4)  # interrogation windows, in spacings: overlaps from 0 to 75 %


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


def estimate_noise(screened: Screened, overlap: float | None) -> Noise:
    """A fit takes correlated noise for signal in part. The correlation left in its residuals tells how much."""
    samples, rough = screened.samples, screened.rough
    precision = samples.precision
    deviations = np.sqrt(rough.noise / np.where(precision > 0, precision, 1))
    if not isinstance(samples.domain, GridDomain) or overlap == 0:
        return Noise(deviations, 1)
    dimension = samples.domain.dimension
    if overlap is None:
        found = _neighbour_correlation(screened)
        if found < 0:  # the fit leaves white noise a little anticorrelated
            return Noise(deviations, 1)
        window = float(np.interp(found, [_response(dimension, w)[0] for w in _WINDOWS], _WINDOWS))
    else:
        window = 1 / (1 - overlap)
    # Interpolating keeps the number of trial fits small however many frames there are.
    known = _WINDOWS if window <= _WINDOWS[-1] else (*_WINDOWS, window)
    return Noise(deviations / np.interp(window, known, [_response(dimension, w)[1] for w in known]), window)


def _neighbour_correlation(screened: Screened) -> float:
    samples, rough = screened.samples, screened.rough
    lattice = samples.domain.lattice
    step = 1 + len(lattice.tails) // 20_000
    ends = []
    for sites in (lattice.tails[::step], lattice.heads[::step]):
        residuals = samples.values[sites, :, 0] - rough.values[sites, :, 0]
        ends.append(residuals * np.sqrt(samples.precision[sites] / rough.noise[sites])[:, None])
    both = (ends[0][:, 0] != 0) & (ends[1][:, 0] != 0)
    tails, heads = ends[0][both], ends[1][both]
    return float(2 * (tails * heads).sum() / ((tails**2).sum() + (heads**2).sum() + 1e-300))


@cache
def _response(dimension: int, window: float) -> tuple[float, float]:
    """What the fit reports for pure noise of unit deviation: its neighbour correlation, and its level."""
    shape = (64, 64) if dimension == 2 else (20, 20, 20)
    grid = Grid(tuple(np.arange(float(size)) for size in shape), np.arange(np.prod(shape)))
    everywhere = np.ones(shape, bool)
    domain = GridDomain(grid, everywhere, everywhere, Obstacles())
    samples = Samples(domain, _windowed(np.random.default_rng(0), shape, (dimension, 1), window)[everywhere])
    with listening(None):
        rough = rough_fit(samples, Tuning())
    return _neighbour_correlation(Screened(samples, ~everywhere.ravel(), rough)), float(np.sqrt(rough.noise.mean()))


def _windowed(generator: np.random.Generator, shape: tuple[int, ...], each: tuple[int, ...], window: float) -> Floats:
    """Noise of unit deviation on a grid, averaged over a box whose last cell may count in part."""
    box = np.minimum(window - np.arange(np.ceil(window)), 1)
    noise = generator.standard_normal((*(size + len(box) for size in shape), *each))
    for axis in range(len(shape)):
        noise = ndimage.convolve1d(noise, box / np.linalg.norm(box), axis, mode="wrap")
    return noise[tuple(slice(size) for size in shape)]
