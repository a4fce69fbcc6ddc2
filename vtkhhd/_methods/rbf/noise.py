"""The noise in a set of samples: its level, its correlation from overlapping windows, and draws of it."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.optimize import nnls

from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._geometry.obstacles import Obstacles
from ..._numerics.arrays import Flags, Floats
from ..._numerics.progress import listening
from .evidence import Tuning
from .fit import Samples, rough_fit
from .level import Level

_WINDOWS = (2.0, 3.0, 4.0)  # interrogation windows, in spacings: overlaps from 50 to 75 %
_STRIDES = np.arange(1, 7)  # far enough past the widest window to see its noise level off
_FLOW_SIZES = (4.5, 6, 9, 14, 40)  # spacings: the correlation lengths that are taken for the flow's
_SCATTER = 0.05  # the misfit that sampling alone leaves
_STENCILS, _FEWEST_STENCILS = 1500, 150  # a median of so many squares is good to 4 % and to 13 %
_BETTER = 0.6  # a window must leave no more than this share of the misfit without one
_VISIBLE = 0.4  # and its noise must be this share of the variogram at its own width
_DIFFERENCE = np.array([1, -3, 3, -1]) / np.sqrt(20)
_NOISELESS = 1e-4  # of the values: finer scatter is truncation or rounding, and no window's


@dataclass(frozen=True)
class Noise:
    """A `share` of each sample's variance is white noise averaged over a box `window` spacings wide."""

    deviations: Floats  # (site,) of one component
    window: float = 1.0
    share: Floats | float = 1.0

    def draws(self, domain: Domain, components: int, count: int, seed: int) -> Floats:
        """(site, component, draw)."""
        generator = np.random.default_rng(seed)
        unit = generator.standard_normal((len(domain.sites), components, count), np.float32)
        if isinstance(domain, GridDomain) and self.window > 1:
            windowed = _windowed(generator, domain.grid.shape, (components, count), self.window)[domain.fluid]
            share = np.reshape(self.share, (-1, 1, 1))
            unit = np.sqrt(1 - share) * unit + np.sqrt(share) * windowed
        return unit * self.deviations[:, None, None]


def estimate_noise(samples: Samples, used: Flags, rough: Level, window: float | None) -> Noise:
    """A fit takes correlated noise for signal in part, so its residuals are scaled up by what it would take."""
    domain = samples.domain
    deviations = np.sqrt(rough.noise / np.where(samples.precision > 0, samples.precision, 1))
    if not isinstance(domain, GridDomain) or (window is not None and window <= 1):
        return Noise(deviations)
    window, share = _find_window(_variogram(domain, samples.values[..., 0], used), window)
    if window == 1:
        return Noise(deviations)
    # Scatter above the usual is detail that the fit missed, or a split correlation peak: no neighbour shares it.
    usual = np.minimum(np.median(rough.noise) / (rough.noise + 1e-300), 1)
    scaled = usual / (1 - share + share * _left_in_residuals(domain.dimension, window))
    return Noise(deviations * np.sqrt(scaled + 1 - usual), window, share * scaled / (scaled + (1 - usual)))


def _variogram(domain: GridDomain, values: Floats, used: Flags) -> Floats | None:
    """The typical square, at each stride, of a third difference along both of the grid's longest axes.

    It grows steeply for a smooth flow and is constant for white noise. For windows it levels off at their width.
    """
    shape, cells = domain.grid.shape, domain.lattice.cells
    plane = np.eye(len(shape), dtype=int)[np.sort(np.argsort(shape)[-2:])]
    reach = 3 * _STRIDES[-1] * plane.sum(0)
    inner = np.flatnonzero((cells < shape - reach).all(1))
    centres = np.ravel_multi_index(tuple(cells[inner[:: 1 + len(inner) // _STENCILS]].T), shape)
    steps = np.array(list(product(range(4), repeat=2))) @ plane @ np.cumprod([1, *shape[:0:-1]])[::-1]
    weights, known = np.outer(_DIFFERENCE, _DIFFERENCE).ravel(), np.r_[used, False]
    squares = []
    for stride in _STRIDES:
        sites = domain.site_of_node.take(stride * steps[:, None] + centres)
        sites = sites[:, known[sites].all(0)]
        if sites.shape[1] < _FEWEST_STENCILS:
            return None
        squares.append(np.median((weights @ values.take(sites, 0).reshape(len(weights), -1)) ** 2))
    # Values printed with few digits can leave most of the shortest differences exactly zero.
    noisy = squares[0] > 0 and min(squares[1:]) > (_NOISELESS * abs(values[inner]).max()) ** 2
    return np.array(squares) if noisy else None


def _find_window(variogram: Floats | None, stated: float | None) -> tuple[float, float]:
    """The window and its share of the noise, by fitting white noise, the window's noise and the flow's."""
    if variogram is None:
        return stated or 1.0, 1.0

    lags = np.outer(_STRIDES, abs(np.arange(-3, 4)))
    flows = [_response(np.exp(-((lags / size) ** 2))) for size in _FLOW_SIZES] + [_STRIDES, _STRIDES**2]

    def fitted(window: float) -> tuple[float, float, Floats]:
        basis = np.stack([np.ones(len(lags)), _response(np.maximum(1 - lags / window, 0)), *flows], 1)
        basis *= variogram[0] / variogram[:, None]
        parts, misfit = nnls(basis / basis.max(0), np.ones(len(lags)), maxiter=200)
        return misfit + _SCATTER, window, (parts / basis.max(0))[:2] * variogram[0]

    misfit, window, parts = fitted(stated) if stated else min(map(fitted, _WINDOWS), key=lambda each: each[0])
    if not stated and (misfit > _BETTER * fitted(1)[0] or parts[1] < _VISIBLE * variogram[int(window) - 1]):
        return 1.0, 1.0
    return window, float(parts[1] / parts.sum()) if parts.any() else 1.0


def _response(correlations: Floats) -> Floats:
    """The variogram of a field of unit variance, from its correlations (stride, lag) along an axis."""
    return (correlations @ np.correlate(_DIFFERENCE, _DIFFERENCE, "full")) ** 2


@cache
def _left_in_residuals(dimension: int, window: float) -> float:
    """The variance that the fit reports for a window's noise of unit variance on a smooth flow."""
    shape = (64, 64) if dimension == 2 else (20, 20, 20)
    grid = Grid(tuple(np.arange(float(size)) for size in shape), np.arange(np.prod(shape)))
    everywhere = np.ones(shape, bool)
    domain = GridDomain(grid, everywhere, everywhere, Obstacles())
    flow = 100 * np.sin(domain.sites / 12 + np.roll(domain.sites, 1, 1) / 17)[..., None]
    samples = Samples(domain, flow + _windowed(np.random.default_rng(0), shape, (dimension, 1), window)[everywhere])
    with listening(None):
        return float(rough_fit(samples, Tuning()).noise.mean())


def _windowed(generator: np.random.Generator, shape: tuple[int, ...], each: tuple[int, ...], window: float) -> Floats:
    """Noise of unit deviation on a grid, averaged over a box whose last cell may count in part."""
    box = np.minimum(window - np.arange(np.ceil(window)), 1)
    noise = generator.standard_normal((*(size + len(box) for size in shape), *each))
    for axis in range(len(shape)):
        noise = ndimage.convolve1d(noise, box / np.linalg.norm(box), axis, mode="wrap")
    return noise[tuple(slice(size) for size in shape)]
