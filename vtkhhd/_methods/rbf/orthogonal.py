"""Orthogonalise a kernel's fields on each patch. This depends on the geometry alone, so it can be shared."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._numerics.arrays import Flags, Floats
from .basis import Space

_JITTER = 1e-13  # for each field, of its norm: enough that rounding cannot stop the factorisation
_DEPENDENT = 1e-9  # a field with less of its own than this, on the patch's points, is left out
_WEAK = 0.1  # fields determined worse than this, relative to a full round patch, are smoothed more
_TAME, _WILD = 4.0, 40.0  # growth between the points at which a field is suspect, and left out
_BETWEEN = 0.12  # of the way to another member of the patch: about half a spacing
_SPARE = 4  # samples of each component, before the share below is taken
_MOST_PER_SAMPLE = 0.76  # the rest of a patch's samples are kept to measure the noise


@dataclass(frozen=True)
class Orthogonal:
    """For G shapes: `whiten` maps inner products with the fields to orthonormal coefficients."""

    whiten: Floats  # (G, field, field); rows that are left out are zero
    terms: Floats  # (G, degree) how many fields of each degree remain
    samples: Floats  # (G,) how many numbers a component, or a coupled field, is fitted to
    support: Floats  # (G, field) in [0, 1]: how well the points determine each field


def orthogonalise(space: Space, table: Floats, weights: Floats) -> Orthogonal:
    """`table` is (G, monomial, k), and `weights` (G, k) the precision of each sample."""
    weighted = table if (weights == 1).all() else table * np.sqrt(weights)[:, None]
    gram = space.gram(weighted @ weighted.transpose(0, 2, 1))
    lower, norms = _factors(gram), gram.diagonal(0, 1, 2)
    dependent = (_pivots(lower) < _DEPENDENT * norms) | (norms < 1e-270)
    again = np.flatnonzero(dependent.any(1))
    if len(again):
        lower[again] = _factors(gram[again], dependent[again])
    own, whiten, growth = _pivots(lower), _inverse(lower), np.zeros(norms.shape)
    ample = _WEAK * _pivots_on_a_ball(space) * np.maximum(weights.sum(1), 1e-9)[:, None]
    doubtful = np.flatnonzero((own < ample).any(1))
    if len(doubtful):
        between = _gram_between(space, table[doubtful], weights[doubtful])
        growth[doubtful] = _squares(whiten[doubtful], between)
        # A field that only the scatter about a few lines determines spoils all later ones, which are made
        # orthogonal to it. So it is taken out, and they are made again.
        suspect = ((growth[doubtful] > _TAME) & ~dependent[doubtful]).any(1)
        if len(again := doubtful[suspect]):
            dependent[again] |= (_pivots(_factors(between[suspect])) > _TAME * own[again]) & (space.degrees > 0)
            lower = _factors(gram[again], dependent[again])
            own[again], whiten[again] = _pivots(lower), _inverse(lower)
            growth[again] = _squares(whiten[again], between[suspect])
    components = 1 if space.span is None else space.monomials.dimension
    samples = np.count_nonzero(weights, axis=1) * components
    of_degree = degree_matrix(space)
    affordable = np.cumsum(~dependent @ of_degree, 1) <= _MOST_PER_SAMPLE * (samples[:, None] - _SPARE * components)
    affordable[:, 0] = True
    used = ~dependent & affordable[:, space.degrees] & ((growth < _WILD) | (space.degrees == 0))
    if not used.all():
        whiten *= used[:, :, None]
    support = np.minimum(own / ample, (_TAME / np.maximum(growth, _TAME)) ** 2)
    return Orthogonal(whiten, used @ of_degree, samples, support)


def _factors(gram: Floats, left_out: Flags | None = None) -> Floats:
    """Cholesky's. The other fields take nothing from those `left_out`."""
    diagonal = np.arange(gram.shape[1])
    norms = gram[:, diagonal, diagonal]
    if left_out is not None:
        gram = gram * ~(left_out[:, :, None] | left_out[:, None, :])
    gram[:, diagonal, diagonal] = norms * (1 + _JITTER * len(diagonal)) + 1e-280
    lower = np.linalg.cholesky(gram)
    gram[:, diagonal, diagonal] = norms
    return lower


def _pivots(lower: Floats) -> Floats:
    """(G, field): the sum of squares of each field's own part, which no earlier field explains."""
    return lower.diagonal(0, 1, 2) ** 2


def _squares(whiten: Floats, gram: Floats) -> Floats:
    return abs(np.einsum("gij,gij->gi", whiten @ gram, whiten))


def _gram_between(space: Space, table: Floats, weights: Floats) -> Floats:
    """The fields' inner products between the points.

    Points on a few lines, as in a simulation's mesh, admit polynomials that are small on them and huge between.
    """
    offsets = table[:, 1 : 1 + space.monomials.dimension]
    others = offsets[:, :, np.random.default_rng(0).permutation(table.shape[2])]
    between = space.monomials(offsets + _BETWEEN * (others - offsets))
    between *= np.sqrt(np.where(weights > 0, weights, weights.mean(1, keepdims=True)))[:, None]
    return space.gram(between @ between.transpose(0, 2, 1))


@cache
def degree_matrix(space: Space) -> Floats:
    """(field, degree): sums over the fields of each degree."""
    return np.eye(space.monomials.degree + 1)[space.degrees]


@cache
def _pivots_on_a_ball(space: Space) -> Floats:
    dimension = space.monomials.dimension
    points = np.indices((21,) * dimension).reshape(dimension, -1) / 10 - 1
    table = space.monomials(points[None, :, (points**2).sum(0) <= 1])
    gram = space.gram(table @ table.transpose(0, 2, 1))[0]
    return np.linalg.cholesky(gram).diagonal() ** 2 / table.shape[2]


def _inverse(lower: Floats) -> Floats:
    """Invert stacked triangular matrices in place, by halves: NumPy has no batched routine for them."""
    size = lower.shape[1]
    if size <= 6:
        for row in range(size):
            lower[:, row, row] = 1 / lower[:, row, row]
            if row:
                lower[:, row, :row] = (lower[:, row, None, :row] @ lower[:, :row, :row])[:, 0] * -lower[
                    :, row, row, None
                ]
        return lower
    half = size // 2
    first, second = _inverse(lower[:, :half, :half]), _inverse(lower[:, half:, half:])
    lower[:, half:, :half] = -(second @ (lower[:, half:, :half] @ first))
    return lower
