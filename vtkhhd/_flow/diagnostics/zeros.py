"""Many programs write a zero vector for a dropout, a border or a body."""

import numpy as np

from ..._geometry.domain import Domain
from ..._numerics.arrays import Flags, Floats, Ints
from ..._spelling import option
from .clues import Cause, Clues
from .probes import neighbours

_SAMPLED = 400
_NEIGHBOURS = {2: 20, 3: 32}  # two shells of a grid: a slope can be fitted to one side of them
_AT_REST = 0.9  # with a larger share of zeros, the fluid is taken to rest
_ABRUPT = 0.6  # of the nearest vector's length: the flow continued to a true zero leaves less
_SLOW, _DIGITS = 0.1, 3  # of the higher speeds, and units of the last digit
_FEWEST, _SOME = 3, 0.25  # abrupt zeros among those that were not found spurious: their number and share
_MANY = 0.1  # of the vectors: the search for spurious ones cannot be relied on with more


def zeros_for_gaps(clues: Clues) -> Cause | None:
    """A zero on a wall continues its neighbours. One that stands for no data breaks off, or fills an area."""
    raw, domain = clues.raw, clues.solution.domain
    vectors = raw.vectors.reshape(len(raw.points), domain.dimension, -1)[..., 0]
    zero = vectors[:, 0] == 0
    if np.count_nonzero(zero) < _FEWEST:
        return None
    sites = domain.site_of_point[: len(zero)]
    present = raw.measured & (sites >= 0)
    zero &= present & ~vectors.any(1)
    if not _FEWEST <= np.count_nonzero(zero) <= _AT_REST * np.count_nonzero(present):
        return None
    values = np.full((len(domain.regions) + 1, domain.dimension), np.nan)
    values[sites[present]] = vectors[present]
    some = np.random.default_rng(0).permutation(sites[zero])[:_SAMPLED]
    enclosed, abrupt, passed = _surroundings(domain, values, some, _slow(vectors[present][:: 1 + len(vectors) // 4000]))
    kept = ~clues.solution.outliers[some] | (zero.mean() > _MANY)
    found = f"{np.count_nonzero(zero):,} vectors are exactly zero, as many programs write for a dropout or a mask"
    remedy = f"Read the data with {option('valid', 'nonzero')} to leave them out."
    if enclosed[kept].any() or abrupt[kept].sum() >= max(_FEWEST, _SOME * passed[kept].sum()):
        return Cause(f"{found}, and were taken for fluid at rest. {remedy}")
    if enclosed.any():
        return Cause(f"{found}. They were replaced by the flow round them, which is wrong for a body. {remedy}")
    return None


def _slow(vectors: Floats) -> float:
    """The speed below which rounding and noise give a vector a zero now and then."""
    steps = np.diff(np.unique(vectors))
    last_digit = steps.min() if len(steps) > 1 else 0
    return float(max(_SLOW * np.quantile(np.linalg.norm(vectors, axis=1), 0.95), _DIGITS * last_digit))


def _surroundings(domain: Domain, values: Floats, zeros: Ints, slow: float) -> tuple[Flags, Flags, Flags]:
    """Of each zero: whether it lies within a masked area; the flow round it leads elsewhere; any flow passes it."""
    around = neighbours(domain, zeros, min(_NEIGHBOURS[domain.dimension], len(values) - 2))
    vectors = np.nan_to_num(values[around])
    moving = np.asarray(vectors.any(2))
    offsets = (domain.sites[around] - domain.sites[zeros, None]) * (around >= 0)[..., None]
    terms = np.concatenate([np.ones_like(offsets[..., :1]), offsets / (abs(offsets).max(1)[:, None] + 1e-300)], 2)
    weighted = terms.transpose(0, 2, 1) * moving[:, None]
    ridge = 1e-3 * np.diag([1e-3, *[1] * domain.dimension])
    continued = np.linalg.norm(np.linalg.solve(weighted @ terms + ridge, weighted @ vectors)[:, 0], axis=1)
    nearest = np.linalg.norm(vectors[range(len(zeros)), moving.argmax(1)], axis=1)
    inner = slice(3**domain.dimension - 1)
    # In a boundary layer the nearest vector is much slower than a line through the others would have it.
    abrupt = (continued > np.maximum(_ABRUPT * nearest, slow)) & (nearest > _ABRUPT * continued)
    # Where a flow dies away, its values are rounded to zero among others that are nearly so.
    speeds = np.linalg.norm(vectors, axis=2)
    walled = (speeds.max(1) > slow).sum() >= _SOME * moving.any(1).sum()
    return (values[around[:, inner]] == 0).all((1, 2)) & walled, abrupt, speeds.sum(1) > slow * moving.sum(1)
