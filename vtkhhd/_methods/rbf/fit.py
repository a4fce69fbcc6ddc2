"""Fit a field with patches whose size follows the data: large where it is smooth, small where it is not."""

from dataclasses import dataclass, replace

import numpy as np

from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats
from ..._numerics.progress import stage
from .basis import Kind, space
from .cover import Cover, cover_for
from .evidence import Tuning
from .field import Field
from .level import Level, fit_level, project

DEGREE = {2: 8, 3: 5}  # 45 and 56 terms: the most that Cholesky factors of monomials bear
_FEW_PLANES = 8  # a patch spans so few, so it cannot be made smaller across them: it gets one degree more
_PATCH_SIZE = {2: 120, 3: 160}  # under three samples a term, which leaves enough over to measure the noise
_FINE_SIZE = {2: 64, 3: 100}  # the fewest that still afford every term
_MISSED = 0.012  # of the field's variation: more than this beyond the highest degree calls for the fine patches
_GAP_STEP, _GAP_MARGIN = 1.5, 1.2  # patches grow by this step, first when their samples fall short by the margin
_GROWTHS = (5, 25)  # of the larger patches: each about doubles the wavelength that is kept
_PROMISING = 0.2  # larger patches are tried while they could serve this share of the domain
_TOLERATED = 1.1  # squared change, over the variance saved, at which a larger patch gets half the weight
# Marginal likelihood suits the values themselves. Integrals average the noise out but keep the bias,
# so they want less smoothing, and a fit that is only integrated wants next to none.
_FINAL_SMOOTHING = 0.3
_ROUGH_SMOOTHING = 0.01


@dataclass(frozen=True)
class Samples:
    """Values (site, component, draw) in a domain. A weight is a relative precision: 0 in a gap."""

    domain: Domain
    values: Floats
    weights: Floats | None = None  # None: all 1
    seed: int | None = None  # marks a raw measurement, and seeds the draws of its noise
    deviation: float | None = None  # of a sample of unit weight, if the user knows it
    window: float | None = None  # the width of the interrogation windows, in spacings, if the file states it
    time_gain: float | None = None  # the share of the noise that a fit in time has left, in frames repaired before
    # What is known of a gradient's errors, for the weights of the global step:
    doubt: Floats | None = None  # the variance of terms that it lacks
    credit: Floats | None = None  # a factor on its trust
    rejected: "Samples | None" = None  # what the screening left out, with no weight elsewhere

    def reweighted(self, weights: Floats) -> "Samples":
        return replace(self, weights=None if (weights == 1).all() else weights)

    @property
    def precision(self) -> Floats:
        return np.ones(len(self.values)) if self.weights is None else self.weights

    def with_values(self, values: Floats) -> "Samples":
        return replace(self, values=values)


def smallest_size(samples: Samples, tuning: Tuning) -> int:
    """Patches grow with the share of gaps, in steps, so that frames can still share them."""
    if tuning.patch_size:
        return tuning.patch_size
    measured = 1.0 if samples.weights is None else np.count_nonzero(samples.weights) / len(samples.weights)
    sizes = _FINE_SIZE if tuning.fine else _PATCH_SIZE
    steps = np.floor(np.log(_GAP_MARGIN / max(measured, 0.02)) / np.log(_GAP_STEP))
    return int(sizes[samples.domain.dimension] * _GAP_STEP**steps)


def rough_fit(samples: Samples, tuning: Tuning) -> Level:
    """The full kernel on the smallest patches, hardly smoothed: for the global step and to measure noise."""
    return _fit_once(samples, "full", tuning, smallest_size(samples, tuning), _ROUGH_SMOOTHING)


def refined(samples: Samples, tuning: Tuning, rough: Level) -> tuple[Tuning, Level]:
    """Change to the fine patches if the `rough` fit misses features that are only a few samples wide."""
    if rough.missed < _MISSED or tuning.fine or tuning.patch_size:
        return tuning, rough
    tuning = replace(tuning, fine=True)
    return tuning, rough_fit(samples, tuning)


def _degree(domain: Domain) -> int:
    return DEGREE[domain.dimension] + (domain.dimension == 3 and (domain.layer_count or np.inf) <= _FEW_PLANES)


def _fit_once(samples: Samples, kind: Kind, tuning: Tuning, size: int, smoothing: float) -> Level:
    dimension = samples.domain.dimension
    cover = cover_for(samples.domain, size, samples.weights)
    tuning = replace(tuning, smoothing=tuning.smoothing * smoothing)
    return fit_level(cover, space(kind, dimension, _degree(samples.domain)), samples.values, samples.weights, tuning)


def small_patch_fit(samples: Samples, kind: Kind, tuning: Tuning) -> Level:
    return _fit_once(samples, kind, tuning, smallest_size(samples, tuning), _FINAL_SMOOTHING)


def fit(samples: Samples, kind: Kind, tuning: Tuning) -> Field:
    """Start from small patches, and take larger ones wherever they differ by no more than the noise explains.

    This is Lepski's rule: without bias, the squared change between two fits is the variance that the larger saves.
    """
    with stage(0, 0.45):
        finest = small_patch_fit(samples, kind, tuning)
    values, freedom, cover = finest.values, finest.freedom, finest.field.cover
    precision = samples.precision / finest.noise
    replaced = np.zeros(len(values))
    promising = tuning.grows and tuning.patch_size is None and (finest.resolved > _PROMISING or tuning.fine)
    for done, growth in enumerate(_GROWTHS):
        if not promising or cover.size >= len(values):
            break
        with stage(0.45 + 0.2 * done, 0.65 + 0.2 * done):
            coarse = _fit_once(samples, kind, tuning, finest.field.cover.size * growth, _FINAL_SMOOTHING)
        change = coarse.values - values
        cost = precision * np.einsum("nc,nc->n", change[..., 0], change[..., 0]) / values.shape[1]
        share = _accepted(cover, cost, freedom - coarse.freedom)
        values = values + share[:, None, None] * change
        freedom = freedom + share * (coarse.freedom - freedom)
        replaced += share * (1 - replaced)
        cover, promising = coarse.field.cover, share.mean() > _PROMISING
    if not replaced.any():
        return finest.field
    # The result goes back on the small patches, so that one set of them holds the whole field.
    small, dimension = finest.field, samples.domain.dimension
    plain = cover_for(samples.domain, small.cover.size, None)
    smooth = project(plain, space("full", dimension, _degree(samples.domain)), values)
    shares = (plain.collect(replaced[:, None]) / plain.patch_weights)[:, :, None, None]
    return Field(plain, small.degree, small.coefficients + shares * (smooth - small.coefficients), small.trust)


def _accepted(cover: Cover, cost: Floats, saving: Floats) -> Floats:
    """In [0, 1] at each site: near 1 where the squared change is about the variance that is saved."""
    sums = cover.collect(np.stack([cost, saving], 1))
    ratios = np.minimum(sums[:, 0] / np.maximum(_TOLERATED * sums[:, 1], 1e-12), 1e3)
    return (cover.spread(1 / (1 + ratios[:, None] ** 6)) / cover.point_weights)[:, 0]
