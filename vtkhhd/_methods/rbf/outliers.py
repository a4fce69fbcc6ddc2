"""Find spurious vectors.

A large residual is not enough, since a thin shear layer leaves one too. But there the neighbours' residuals
are large as well, so the normalised median test (Westerweel and Scarano, 2005) is
applied to the residuals rather than to the vectors.
"""

import numpy as np

from ..._geometry.domain import Domain
from ..._geometry.grid import GridDomain
from ..._geometry.grid_lattice import is_even
from ..._numerics.arrays import Flags, Floats, Ints
from .evidence import Tuning
from .fit import Samples, rough_fit
from .level import Level
from .thin_layers import in_thin_layers

_NEIGHBOURS = {2: 24, 3: 32}  # two rings, so that a 3 x 3 cluster is outvoted
NEAREST = {2: 8, 3: 14}  # one ring
SURE = 8.0  # in median deviations; Gaussian noise all but never gets here
LIKELY = 4.5  # the limit once a share WIDESPREAD of the samples is sure to be spurious
WIDESPREAD = 1e-3
_HARMLESS = 5e-3  # of the field's variation
_SWALLOWED = 4  # times the usual noise variance, in a fit that has bent to outliers
SMALL_STEP = 0.7  # of the change between neighbours: a smaller error is the fit's, or does no harm
_SETTLED = 0.02  # share of the suspects that a last pass may clear
_PASSES = 6
_CHUNK = 50_000


def screen(samples: Samples, tuning: Tuning, robust: bool) -> tuple[Samples, Flags, Level]:
    """The samples with no weight on their outliers, the outliers, and the rough fit without them."""
    rough, outliers = rough_fit(samples, tuning), np.zeros(len(samples.values), bool)
    if not robust:
        return samples, outliers, rough
    found, measured = _scores(samples, rough, outliers), samples.precision > 0
    found = np.maximum(found, _plain_scores(samples, _noisy(samples, rough), measured))
    sure = np.count_nonzero(found > SURE)
    if not sure:
        return samples, outliers, rough
    # A fit bends towards its outliers, most of all in corners and clusters: the plain test names suspects,
    # and a fit without them confirms or clears them.
    limit = LIKELY if sure > WIDESPREAD * len(found) else SURE
    flagged = found > limit
    if limit == LIKELY:
        flagged |= _plain_scores(samples, measured, measured) > limit
    untried = measured.copy()
    for _ in range(_PASSES):
        outliers = flagged
        untried &= ~outliers
        kept = samples.reweighted(samples.precision * ~outliers)
        rough = rough_fit(kept, tuning)
        flagged = _scores(samples, rough, outliers) > np.where(outliers, LIKELY, limit)
        flagged |= _plain_scores(samples, untried & _noisy(samples, rough), measured & ~flagged) > limit
        cleared = np.count_nonzero(outliers & ~flagged)
        if not (flagged & untried).any() and cleared <= _SETTLED * np.count_nonzero(outliers):
            break
    domain = samples.domain
    # On PIV's even grid, a thin band is more likely a reflection.
    if not (isinstance(domain, GridDomain) and is_even(domain.grid.axes)):
        outliers = outliers & ~in_thin_layers(domain, outliers, (samples.values - rough.values)[..., 0])
        if not np.array_equal(kept.precision, samples.precision * ~outliers):
            kept = samples.reweighted(samples.precision * ~outliers)
            rough = rough_fit(kept, tuning)
    return kept, outliers, rough


def harmless(values: Floats) -> float:
    return _HARMLESS * float(values[:: 1 + len(values) // 2000].std(0).max())


def _noisy(samples: Samples, rough: Level) -> Flags:
    """Where the fit is far noisier than elsewhere, as it is when it has swallowed a cluster of outliers."""
    usual = max(float(np.median(rough.noise[:: 1 + len(rough.noise) // 2000])), harmless(samples.values[..., 0]) ** 2)
    return (rough.noise > _SWALLOWED * usual) & (samples.precision > 0)


def _plain_scores(samples: Samples, tested: Flags, witnesses: Flags) -> Floats:
    scores = np.zeros(len(tested))
    scores[tested] = median_test(
        samples.domain, samples.values[..., 0], np.flatnonzero(tested), witnesses, _NEIGHBOURS
    )[0]
    return scores


def _scores(samples: Samples, rough: Level, suspects: Flags) -> Floats:
    values, domain, witnesses = samples.values[..., 0], samples.domain, (samples.precision > 0) & ~suspects
    residuals = (values - rough.values[..., 0]) * np.sqrt(samples.precision)[:, None]
    squares = np.einsum("nc,nc->n", residuals, residuals)
    large = squares > np.maximum((2 * values.shape[1] + 3) * rough.noise, harmless(values) ** 2 * samples.precision)
    tested = np.flatnonzero(large)
    scores = np.zeros(len(values))
    scores[tested] = median_test(domain, residuals, tested, witnesses, _NEIGHBOURS)[0]
    tested = np.flatnonzero(scores > LIKELY)
    change = median_test(domain, values, tested, witnesses, NEAREST)[1]
    errors = np.linalg.norm(values[tested] - rough.values[tested, :, 0], axis=1)
    scores[tested[errors < SMALL_STEP * change + 1e-6 * abs(values[tested]).max(1)]] = 0
    return scores


def median_test(
    domain: Domain, vectors: Floats, tested: Ints, witnesses: Flags, counts: dict[int, int]
) -> tuple[Floats, Floats]:
    """Each vector's distance from the median of the `witnesses` near it, in units of theirs, and that unit."""
    scores, spreads = np.zeros(len(tested)), np.zeros(len(tested))
    for first in range(0, len(tested), _CHUNK):
        part = slice(first, first + _CHUNK)
        neighbours = domain.neighbours(tested[part], counts[domain.dimension])
        usable = (neighbours >= 0) & witnesses.take(neighbours)
        around = [component.take(neighbours) for component in np.ascontiguousarray(vectors.T)]
        middle = [_median(component, usable) for component in around]
        squares = sum((component - centre[:, None]) ** 2 for component, centre in zip(around, middle, strict=True))
        spreads[part] = np.sqrt(_median(np.asarray(squares), usable))
        distances = np.linalg.norm(vectors[tested[part]] - np.transpose(middle), axis=1)
        scores[part] = np.where(usable.sum(1) > 2, distances / (spreads[part] + 1e-12 * distances + 1e-300), 0)
    return scores, spreads


def _median(rows: Floats, usable: Flags) -> Floats:
    ordered, counts = np.sort(np.where(usable, rows, np.inf), 1), usable.sum(1)
    index = np.arange(len(rows))
    return np.where(counts > 0, (ordered[index, (counts - 1) // 2] + ordered[index, counts // 2]) / 2, 0)
