"""What the other frames of a window contradict: whole frames, and clusters of vectors that agree with each other."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._geometry.domain import Domain
from .._methods.rbf.outliers import SURE, harmless
from .._numerics.arrays import Flags, Floats, Ints
from .time_filter import FEWEST_TO_LEARN, TimeFilter

_SAMPLED = 1000  # sites to learn from
_STANDS_OUT, _BLENDS_IN = 2.5, 2.0  # a frame's surprise over the median frame's: the noise varies by less
_MOST_BAD, _MOST_SPIKES = 3, 3  # frames of a window, and of one site in it
_HARMFUL = 0.1  # of the velocity's variation: how far a frame must be off to be left out
_CALM = 0.9  # share of the sites, the least surprising, that are sure to hold no cluster
_STRIDE = 5  # sites between those that are looked at first: a narrower cluster is found in space
_ABRUPT = 0.6  # of a cluster's error, that ends within one spacing of its rim; real motion fades


def some_signals(values: Floats, complete: Flags) -> Floats:
    """(frame, signal) from `values` (frame, site, component), at an even sample of the `complete` sites."""
    sites = np.flatnonzero(complete)
    return values.take(sites[:: 1 + len(sites) // _SAMPLED], 1).reshape(len(values), -1)


def bad_frames(times: Floats, signals: Floats) -> list[int]:
    """Those that stand out, if the rest agree without them. A sudden real change leaves no such agreement."""
    kept = np.arange(len(times))
    while signals.size and len(kept) >= FEWEST_TO_LEARN:
        matrix, sizes = TimeFilter.learnt(times[kept], signals[kept]).surprise(times[kept])
        scores = np.median(abs(matrix @ signals[kept, :: 1 + signals.shape[1] // 300]), 1)
        worst, dropped = int(scores.argmax()), len(times) - len(kept)
        if scores[worst] <= (_BLENDS_IN if dropped else _STANDS_OUT) * np.median(scores):
            return sorted(set(range(len(times))) - set(kept.tolist()))
        if dropped == _MOST_BAD or scores[worst] / sizes[worst] < _HARMFUL * _variation(signals):
            break
        kept = np.delete(kept, worst)
    return []


def _variation(signals: Floats) -> float:
    return float(np.median(abs(signals[:, 2:] - np.roll(signals[:, 2:], 6 * (signals.shape[1] // 18), 1))))


def spikes(domain: Domain, times: Floats, values: Floats, complete: Flags) -> tuple[Ints, Ints]:
    """The frames and sites of clusters that come and go within a frame, and end as abruptly in space."""
    found: list[Ints] = [np.zeros((2, 0), int)]
    if len(times) < FEWEST_TO_LEARN or not complete.any() or not domain.nodes_are_sites:
        return found[0][0], found[0][1]
    signals = some_signals(values, complete)
    roughness = (np.diff(signals, 3, 0) ** 2).sum(0)
    matrix, sizes = TimeFilter.learnt(times, signals[:, roughness <= np.quantile(roughness, _CALM)]).surprise(times)
    least = np.maximum(SURE * np.median(abs(matrix @ signals[:, ::4])), harmless(values[0, complete]) * sizes)
    hit = np.zeros(len(complete))
    some = np.flatnonzero(complete)[::_STRIDE]
    hit[some] = _may_stand_out(matrix, values.take(some, 1), least)
    if not hit.any():
        return found[0][0], found[0][1]
    near, surprises = np.flatnonzero(domain.lattice.blurred(hit, _STRIDE + 1) > 0), np.zeros(values.shape)
    surprises[:, near] = np.tensordot(matrix, values.take(near, 1), 1)
    sites = near[complete[near] & _may_stand_out(matrix, values.take(near, 1), least)]
    for _ in range(_MOST_SPIKES):
        lengths = np.linalg.norm(surprises[:, sites], axis=2)
        frames, large = lengths.argmax(0), lengths.max(0, initial=0) > least[lengths.argmax(0)]
        before = len(found)
        for frame in np.unique(frames[large]):
            marked = sites[large & (frames == frame)]
            marked = marked[_end_abruptly(domain, marked, surprises[frame])]
            found += [np.stack([np.full(len(marked), frame), marked])] * bool(len(marked))
        if len(found) == before:
            break
        # With what the other frames predict in its place, a second spike at the same site shows.
        frames, marked = np.concatenate(found[before:], 1)
        surprises[:, marked] -= matrix[:, frames, None] * (surprises[frames, marked] / sizes[frames, None])
    frames, sites = np.concatenate(found, 1)
    return frames, sites


def _may_stand_out(matrix: Floats, values: Floats, least: Floats) -> Flags:
    surprises = np.tensordot(matrix, values, 1)
    return np.maximum(surprises.max(0), -surprises.min(0)) ** 2 @ np.ones(values.shape[2]) > least.min() ** 2


def _end_abruptly(domain: Domain, marked: Ints, errors: Floats) -> Flags:
    links = domain.lattice.laplacian[marked].tocoo()
    place = np.full(len(errors), -1)
    place[marked] = np.arange(len(marked))
    within = place[links.col] >= 0
    graph = sparse.coo_matrix(
        (np.ones(within.sum()), (links.row[within], place[links.col[within]])), (len(marked),) * 2
    )
    count, clusters = connected_components(graph, directed=False)
    inner, outer = links.row[~within], links.col[~within]
    lengths = np.linalg.norm(errors[marked], axis=1)
    drops = np.bincount(clusters[inner], lengths[inner] - np.linalg.norm(np.nan_to_num(errors[outer]), axis=1), count)
    typical = np.bincount(clusters, lengths) / np.bincount(clusters)
    return (drops > _ABRUPT * typical * np.bincount(clusters[inner], minlength=count))[clusters]
