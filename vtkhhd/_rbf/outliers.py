"""Find spurious vectors.

A large residual is not enough, since a thin shear layer leaves one too. But there the neighbours' residuals
are large as well, so the normalised median test is applied to the residuals rather than to the vectors.
"""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Flags, Floats, Ints
from .evidence import Tuning
from .fit import Samples, rough_fit
from .level import Level

_NEIGHBOURS = {2: 24, 3: 32}
_NEAREST = {2: 8, 3: 14}
_SURE = 7.0  # in median deviations; Gaussian noise gets here about once in a million samples
_LIKELY = 4.5  # the limit once some sample is sure to be spurious
_PASSES = 5
_CHUNK = 50_000


@dataclass(frozen=True)
class Screened:
    """Samples whose outliers have no weight, and their rough fit."""

    samples: Samples
    outliers: Flags
    rough: Level


def screen(samples: Samples, tuning: Tuning, robust: bool) -> Screened:
    rough, outliers = rough_fit(samples, tuning), np.zeros(len(samples.values), bool)
    if not robust:
        return Screened(samples, outliers, rough)
    found = _scores(samples, rough, outliers)
    if found.max() < _SURE:
        return Screened(samples, outliers, rough)
    # The first fit bends towards its outliers, most of all in corners: start from the plain test as well.
    measured = np.flatnonzero(samples.precision > 0)
    flagged = found > _LIKELY
    flagged[measured] |= _median_test(samples, samples.values[..., 0], measured, _NEIGHBOURS)[0] > _LIKELY
    for _ in range(_PASSES):
        outliers = flagged
        kept = Samples.weighted(samples.domain, samples.values, samples.precision * ~outliers)
        rough = rough_fit(kept, tuning)
        flagged = _scores(samples, rough, outliers) > _LIKELY
        if np.count_nonzero(flagged != outliers) <= 0.02 * np.count_nonzero(outliers):
            break
    return Screened(kept, outliers, rough)


def _scores(samples: Samples, rough: Level, suspects: Flags) -> Floats:
    values = samples.values[..., 0]
    residuals = (values - rough.values[..., 0]) * np.sqrt(samples.precision)[:, None]
    squares = np.einsum("nc,nc->n", residuals, residuals)
    tested = np.flatnonzero(suspects | (squares > (2 * values.shape[1] + 3) * rough.noise))
    scores = np.zeros(len(values))
    scores[tested] = _median_test(samples, residuals, tested, _NEIGHBOURS)[0]
    tested = np.flatnonzero(scores > _LIKELY)
    # An error well below the change from one sample to the next is the fit's, or harmless.
    change = _median_test(samples, values, tested, _NEAREST)[1]
    errors = np.linalg.norm(values[tested] - rough.values[tested, :, 0], axis=1)
    typical = values[:: 1 + len(values) // 2000].std(0).max()
    scores[tested[errors < np.maximum(0.7 * change, 5e-3 * typical + 1e-7 * abs(values[tested]).max(1))]] = 0
    return scores


def _median_test(samples: Samples, vectors: Floats, tested: Ints, counts: dict[int, int]) -> tuple[Floats, Floats]:
    """Each vector's distance from its neighbours' median, in units of theirs, and that unit."""
    scores, spreads = np.zeros(len(tested)), np.zeros(len(tested))
    measured = samples.precision > 0
    for first in range(0, len(tested), _CHUNK):
        part = slice(first, first + _CHUNK)
        neighbours = samples.domain.neighbours(tested[part], counts[samples.domain.dimension])
        usable = (neighbours >= 0) & measured[neighbours]
        around = vectors[neighbours]
        middle = np.stack([_median(component, usable) for component in np.moveaxis(around, 2, 0)], 1)
        spreads[part] = _median(np.linalg.norm(around - middle[:, None], axis=2), usable)
        distances = np.linalg.norm(vectors[tested[part]] - middle, axis=1)
        scores[part] = np.where(usable.sum(1) > 4, distances / (spreads[part] + 1e-12 * distances + 1e-300), 0)
    return scores, spreads


def _median(rows: Floats, usable: Flags) -> Floats:
    ordered, counts = np.sort(np.where(usable, rows, np.inf), 1), usable.sum(1)
    index = np.arange(len(rows))
    return np.where(counts > 0, (ordered[index, (counts - 1) // 2] + ordered[index, counts // 2]) / 2, 0)
