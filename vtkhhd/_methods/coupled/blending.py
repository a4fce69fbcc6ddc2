"""Join the blocks' fits into one field."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..._numerics.arrays import Floats, Ints

_DISAGREEING = 3.0  # times the median disagreement between blocks, at which a site counts half
_LEAST_TOLERATED = 0.1  # of the RMS disagreement: the median is nil where most of the flow is uniform
_ROUNDS = 5  # of reweighting, after which the constants hardly move
_SHARED = 1e-3  # of a site's weight: with less from other blocks, it says nothing of their agreement


class BlockPart(NamedTuple):
    """A block's share in a blend at some points."""

    block: int
    rows: Ints
    weights: Floats
    values: Floats


def blended(parts: Iterator[BlockPart], shape: Sequence[int]) -> Floats:
    sums, totals = np.zeros(shape), np.zeros(shape[0])
    for _, rows, weights, values in parts:
        sums[rows] += weights[:, None, None] * values
        totals[rows] += weights
    return sums / totals[:, None, None]


def overlap(parts: list[BlockPart], sites: int) -> float:
    """How many blocks a blend averages. Their draws are independent, and cancel; their true errors do not."""
    rows, weights = (np.concatenate([part.rows for part in parts]), np.concatenate([part.weights for part in parts]))
    return float(1 / np.mean(np.bincount(rows, weights**2, sites) / np.bincount(rows, weights, sites) ** 2))


def matched(parts: list[BlockPart], sites: int, blocks: int) -> Floats:
    """The constants (block, draw) with which the blocks' potentials agree best where they overlap.

    Sites count less where they still disagree. A block that reaches round a body holds mere strips along its wall,
    and their errors would otherwise shift all that lies upstream.
    """
    owners = np.concatenate([np.full(len(rows), index) for index, rows, _, _ in parts])
    rows, weights = np.concatenate([part.rows for part in parts]), np.concatenate([part.weights for part in parts])
    values = np.concatenate([part.values[:, 0] for part in parts])
    weights /= np.bincount(rows, weights, sites)[rows]
    entries, trust = np.arange(len(rows)), np.ones(sites)
    shares = sparse.csr_matrix((weights, (rows, owners)), (sites, blocks))
    misfits = (sparse.csr_matrix((weights, (rows, entries)), (sites, len(rows))) @ values)[rows] - values
    others = 1 - np.bincount(rows, weights**2, sites)
    shared = others > _SHARED

    def solved(misfits: Floats) -> Floats:
        trusted = weights * trust[rows]
        laplacian = sparse.diags(np.bincount(owners, trusted, blocks) + 1e-9) - shares.T @ sparse.diags(trust) @ shares
        sums = sparse.csr_matrix((trusted, (owners, entries)), (blocks, len(rows))) @ misfits
        return spsolve(laplacian.tocsc(), sums, "MMD_AT_PLUS_A").reshape(blocks, -1)

    for _ in range(_ROUNDS if shared.any() else 0):
        constants = solved(misfits[:, :1])[:, 0]
        left = misfits[:, 0] + (shares @ constants)[rows] - constants[owners]
        squares = np.bincount(rows, weights * left**2, sites) / np.maximum(others, _SHARED)
        tolerated = max(_DISAGREEING**2 * np.median(squares[shared]), _LEAST_TOLERATED**2 * squares[shared].mean())
        trust = 1 / (1 + squares / (tolerated + 1e-300))
    return solved(misfits)
