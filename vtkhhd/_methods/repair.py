"""Find a grid's spurious vectors, alone or in clusters, and fill them and its small gaps from their neighbours.

A patch with a hole needs factors of its own, so this spares the patch fits most of their work on real PIV.
Suspects are named by quick tests. Each is then judged by a polynomial through the trusted vectors round it.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from .._geometry.grid import GridDomain
from .._geometry.grid_lattice import is_even
from .._geometry.lattice import Lattice
from .._geometry.stencils import stencil
from .._numerics.arrays import Flags, Floats, Ints
from .rbf.basis import monomials
from .rbf.fit import DEGREE, Samples
from .rbf.outliers import LIKELY, NEAREST, SMALL_STEP, SURE, WIDESPREAD, harmless, median_test

FEW_GAPS = 0.85  # with a smaller share of vectors, filled gaps would pass for much more data than there is
_DEGREE, _AROUND = {2: 4, 3: 3}, {2: 44, 3: 80}  # of the polynomial, with three or four vectors to a term
_ROUGH = 4.0  # times the median second difference, which Gaussian noise does not reach
_JUMP = 6.0  # the same for a jump between neighbours
_LARGEST_CLUSTER, _LARGEST_SHARE = 14, 0.05  # spacings across, and of the vectors: anything larger is flow
_MOSTLY = 0.5  # the mean of +1 for a jump and -1 for none, round a cluster: three links in four
_LEVERAGE = 8.0  # a prediction with more than this many times a vector's variance decides and fills nothing
_AT_AN_EDGE = 0.75  # share of trusted neighbours above which a high leverage comes from an edge, not from a hole
_RING, _RING_MARGIN = 1.4, 2.5  # the outer radius of the ring round a hole: times the hole's, plus spacings
_WIDEST_HOLE, _MOST_HOLES = 10, 50  # spacings of radius, and holes in a frame; patches take over beyond these
_PASSES = 8
_CHUNK = 20_000


def repair(samples: Samples, robust: bool) -> tuple[Samples, Flags] | None:
    """The samples, with no weight where a gap is left, and the outliers. None unless they nearly fill an even grid."""
    domain, measured = samples.domain, samples.precision > 0
    outliers = np.zeros(len(measured), bool)
    if not (isinstance(domain, GridDomain) and is_even(domain.grid.axes)) or measured.mean() <= FEW_GAPS:
        return None
    values = np.ascontiguousarray(samples.values[..., 0])
    if robust:
        outliers = _spurious(domain, values, samples.precision)
    trusted = measured & ~outliers
    if trusted.all():
        return samples, outliers
    weights, filled = samples.precision * trusted, samples.values.copy()
    if trusted.mean() > FEW_GAPS and (weights[trusted] == 1).all() and filled.shape[2] == 1:
        gaps = np.flatnonzero(~trusted)
        filled[gaps, :, 0], _, leverage = _predicted(domain, values, trusted, gaps)
        weights[gaps] = leverage < _LEVERAGE
        for hole in _holes(domain, ~trusted, weights == 0):
            if (bridged := _bridged(domain, values, trusted, hole)) is not None:
                filled[hole, :, 0], weights[hole] = bridged, 1
    return replace(samples, values=filled).reweighted(weights), outliers


def _spurious(domain: GridDomain, values: Floats, precision: Floats) -> Flags:
    measured, lattice = precision > 0, domain.lattice
    steps, least = lattice.difference @ values, harmless(values[measured])
    linked = measured[lattice.tails] & measured[lattice.heads]
    bends = _lengths(lattice.difference.T @ (steps * linked[:, None]))
    tested = np.flatnonzero((bends > max(_ROUGH * np.median(bends[:: 1 + len(bends) // 2000]), least)) & measured)
    scores, changes = median_test(domain, values, tested, measured, NEAREST)
    suspects, change = np.zeros(len(values), bool), np.zeros(len(values))
    suspects[tested[scores > 1]], change[tested] = True, changes
    enclosed, rims = _clusters(domain, steps, measured & ~suspects, least)
    enclosed &= measured
    suspects |= enclosed | rims
    untested = np.flatnonzero(rims & (change == 0))
    change[untested] = median_test(domain, values, untested, measured, NEAREST)[1]

    scores, left = np.zeros(len(values)), np.flatnonzero(suspects)
    for _ in range(_PASSES):
        predicted, misfit, leverage = _predicted(domain, values, measured & ~suspects, left)
        errors = _lengths(values[left] - predicted)
        doubt = misfit * np.sqrt(leverage + 1 / np.minimum(precision[left], 1))
        large = errors > np.maximum(SMALL_STEP * change[left], least)
        scores[left] = np.where(enclosed[left] & (leverage > _LEVERAGE), np.inf, large * errors / (doubt + 1e-300))
        cleared = np.zeros(len(values), bool)
        cleared[left[scores[left] < LIKELY]] = True
        suspects &= ~cleared
        # Good vectors are won back from the outside of a cluster inwards.
        left = np.flatnonzero(suspects & (lattice.blurred(cleared * 1.0, 1) > 0))
        if not len(left):
            break
    sure = scores > SURE
    found = suspects if np.count_nonzero(sure) > WIDESPREAD * len(values) else sure
    return found & ~_blending_in(domain, steps, found, enclosed, measured) if (found & enclosed).any() else found


def _blending_in(domain: GridDomain, steps: Floats, found: Flags, enclosed: Flags, measured: Flags) -> Flags:
    """The clusters whose rims are no rougher than the flow beyond them, as when a wake's eddies ring a calm spot."""
    lattice, (before, after) = domain.lattice, _links_in_line(domain)
    labels = ndimage.label(lattice.on_box(found))[0][domain.fluid]
    good, count = measured & ~found, labels.max() + 1
    clear = np.r_[good[lattice.tails] & good[lattice.heads], False]
    contrast = np.zeros(count)
    for inner, outer, beyond in ((lattice.tails, lattice.heads, after), (lattice.heads, lattice.tails, before)):
        links = np.flatnonzero(found[inner] & good[outer] & clear[beyond])
        excess = _lengths(steps[links] - steps[beyond[links]]) - SMALL_STEP * _lengths(steps[beyond[links]])
        contrast += np.bincount(labels[inner[links]], np.sign(excess) - _MOSTLY, count)
    return ((contrast < 0) & (np.bincount(labels[enclosed], minlength=count) > 0))[labels]


def _clusters(domain: GridDomain, steps: Floats, trusted: Flags, least: float) -> tuple[Flags, Flags]:
    """The vectors in small parts that jumps cut off from the rest, and the vectors on each side of a jump."""
    lattice, count = domain.lattice, len(trusted)
    linked, before, after = trusted[lattice.tails] & trusted[lattice.heads], *_links_in_line(domain)
    both = np.flatnonzero(linked & np.r_[linked, False][before] & np.r_[linked, False][after])
    jumps = _lengths(2 * steps - steps.take(before, 0) - steps.take(after, 0))[both] / 2
    limit = max(_JUMP * np.median(jumps[:: 1 + len(jumps) // 2000]), least) if len(jumps) else 0
    # However steep a smooth flow is, a step differs from those beside it by less than their length.
    sizes, both, jumps = _lengths(steps), both[jumps > limit], jumps[jumps > limit]
    broken = both[jumps > SMALL_STEP * np.maximum(sizes[before[both]], sizes[after[both]])]
    rims = np.zeros(count, bool)
    rims[lattice.tails[broken]] = rims[lattice.heads[broken]] = True
    if np.count_nonzero(rims) < 4 * domain.dimension:
        return np.zeros(count, bool), rims
    inner = trusted & ~rims
    whole = inner[lattice.tails] & inner[lattice.heads]
    graph = sparse.coo_matrix((np.ones(whole.sum(), bool), (lattice.tails[whole], lattice.heads[whole])), (count,) * 2)
    parts = connected_components(graph, directed=False)[1]
    largest = np.minimum(_LARGEST_CLUSTER**domain.dimension, _LARGEST_SHARE * np.bincount(domain.regions))
    enclosed = inner & (np.bincount(parts)[parts] < largest[domain.regions])
    # A rim belongs to the side to which no jump parts it.
    linked[broken] = False
    rims &= ~_beside(lattice, linked, inner & ~enclosed)
    enclosed |= rims & _beside(lattice, linked, enclosed)
    return enclosed | ((rims | ~trusted) & _beside(lattice, slice(None), enclosed)), rims


def _beside(lattice: Lattice, links: Flags | slice, marked: Flags) -> Flags:
    tails, heads, beside = lattice.tails[links], lattice.heads[links], np.zeros_like(marked)
    beside[tails[marked[heads]]] = beside[heads[marked[tails]]] = True
    return beside


def _links_in_line(domain: GridDomain) -> tuple[Ints, Ints]:
    """The link before each and the one after it, along its axis; -1 if there is none."""
    if _links_in_line not in domain.cache:
        before, after = [], []
        for along, span in zip(domain.lattice.links, domain.lattice.spans, strict=True):
            ending, starting = np.full((2, len(domain.regions)), -1, np.int32)
            ending[along.heads] = starting[along.tails] = np.arange(span.start, span.stop)
            before.append(ending[along.tails])
            after.append(starting[along.heads])
        domain.cache[_links_in_line] = np.concatenate(before), np.concatenate(after)
    return domain.cache[_links_in_line]


def _predicted(domain: GridDomain, values: Floats, trusted: Flags, sites: Ints) -> tuple[Floats, Floats, Floats]:
    """What the trusted neighbours say of each site: its vector, their RMS misfit, and the prediction's leverage."""
    predicted, misfit, leverage = np.zeros((len(sites), values.shape[1])), *np.zeros((2, len(sites)))
    offsets = stencil(domain.dimension, _AROUND[domain.dimension] + 1, domain.grid.shape)[0][
        1 : _AROUND[domain.dimension] + 1
    ]
    for first in range(0, len(sites), _CHUNK):
        rows = np.arange(first, min(first + _CHUNK, len(sites)))
        neighbours = domain.neighbours(sites[rows], len(offsets))
        seen = _in_sight(domain, sites[rows], neighbours, offsets)
        usable = seen & trusted[neighbours]
        for degree in (_DEGREE[domain.dimension], 2):
            table = monomials(domain.dimension, degree)(offsets.T[None] / abs(offsets).max())[0]
            predicted[rows], misfit[rows], leverage[rows] = _fitted(table, usable * 1.0, values.take(neighbours, 0))
            again = (leverage[rows] > _LEVERAGE) & (usable.sum(1) > _AT_AN_EDGE * seen.sum(1))
            rows, neighbours, usable, seen = rows[again], neighbours[again], usable[again], seen[again]
    return predicted, misfit, leverage


def _holes(domain: GridDomain, gaps: Flags, unfilled: Flags) -> list[Ints]:
    """The sites of each connected gap that has an unfilled one."""
    if not unfilled.any():
        return []
    labels = ndimage.label(domain.lattice.on_box(gaps))[0][domain.fluid]
    return [np.flatnonzero(labels == label) for label in np.unique(labels[unfilled])[:_MOST_HOLES]]


def _bridged(domain: GridDomain, values: Floats, trusted: Flags, hole: Ints) -> Floats | None:
    """A round hole's vectors by the polynomial through the ring about it that promises the least error, if any does."""
    cells = domain.lattice.cells
    middle = cells[hole].mean(0)
    distances = _lengths(cells - middle)
    inner = distances[hole].max()
    ring = np.flatnonzero(distances < inner * _RING + _RING_MARGIN)
    whole = np.count_nonzero(
        _lengths(
            np.indices((2 * int(inner + 2) + 1,) * domain.dimension).reshape(domain.dimension, -1).T - int(inner + 2)
        )
        < inner + 1
    )
    if (
        inner > _WIDEST_HOLE
        or np.count_nonzero(distances < inner + 2) < whole
        or domain.bodies.near(domain.sites[hole[:1]], 3 * inner * domain.spacing[hole[:1]]).any()
    ):
        return None
    ring, best = ring[trusted[ring]], (np.inf, None)
    for degree in range(2, DEGREE[domain.dimension]):
        known, wanted = (
            monomials(domain.dimension, degree)((cells[each] - middle).T[None] / (inner + 1))[0].T
            for each in (ring, hole)
        )
        if len(ring) > 2 * known.shape[1]:
            inverse = np.linalg.pinv(known)
            misfit = ((known @ (inverse @ values[ring]) - values[ring]) ** 2).sum() / (len(ring) - known.shape[1])
            error = misfit * (1 + ((wanted @ inverse) ** 2).sum(1).mean())
            best = min(best, (error, wanted @ (inverse @ values[ring])), key=lambda each: each[0])
    return best[1]


def _fitted(table: Floats, weights: Floats, around: Floats) -> tuple[Floats, Floats, Floats]:
    terms, count = table.shape
    gram = (weights @ (table[:, None] * table).reshape(-1, count).T).reshape(-1, terms, terms) + 1e-10 * np.eye(terms)
    moments = np.concatenate(
        [(table * weights[:, None]) @ around, np.broadcast_to(np.eye(terms, 1), (len(gram), terms, 1))], 2
    )
    solved = np.linalg.solve(gram, moments)
    residuals, spare = table.T @ solved[..., :-1] - around, weights.sum(1) - terms
    misfit = np.sqrt(np.einsum("nk,nkc,nkc->n", weights, residuals, residuals) / np.maximum(spare, 1) / around.shape[2])
    return solved[:, 0, :-1], misfit, np.where(spare > terms / 3, solved[:, 0, -1], 1e10)


def _in_sight(domain: GridDomain, sites: Ints, neighbours: Ints, offsets: Ints) -> Flags:
    """Which neighbours exist, with no body between them and their site."""
    seen = neighbours >= 0
    near = np.flatnonzero(~seen.all(1))
    seen[near] &= (~seen[near] @ _passed(offsets.astype(int).tobytes(), domain.dimension)) == 0
    near = np.flatnonzero(domain.bodies.near(domain.sites[sites], abs(offsets).max() * 2 * domain.spacing[sites]))
    starts, ends = np.repeat(domain.sites[sites[near]], len(offsets), 0), domain.sites[neighbours[near].ravel()]
    seen[near] &= ~domain.bodies.between(starts, ends).reshape(-1, len(offsets))
    return seen


@cache
def _passed(offsets: bytes, dimension: int) -> Floats:
    """(offset, other offset): 1 where the line to the other runs through the first one's cell."""
    steps = np.frombuffer(offsets, int).reshape(-1, dimension)
    lines = np.linspace(0.1, 0.9, 9)[:, None, None] * steps
    return (abs(lines[:, None] - steps[:, None]).max(3) < 0.6).any(0) * 1.0


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("nc,nc->n", vectors, vectors))
