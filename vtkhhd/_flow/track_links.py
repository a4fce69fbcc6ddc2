"""Links that no particle can have made, as where a program starts its track numbers again."""

import numpy as np

from .._numerics.arrays import Flags, Floats

_FAR = 0.3  # of the usual distance between two particles picked at random: nine in ten such pairs are further apart
_SUDDEN = 5  # times the step of the faster particles
_FEWEST = 50  # links, to tell a jump from a step


def impossible_links(positions: Floats, times: Floats, linked: Flags) -> Flags:
    """Among the links from each sample to the next. Samples are in the order of their tracks and times."""
    links = np.flatnonzero(linked)
    if len(links) < _FEWEST:
        return np.zeros_like(linked)
    random = np.random.default_rng(0)
    some, others = random.choice(links, (2, 2000))
    far = _FAR * np.median(np.linalg.norm(positions[some] - positions[others], axis=1))
    moves, intervals = np.diff(positions, axis=0), np.diff(times)
    # A gap in a track is a longer step, and a stream that carries all particles alike is no jump.
    moves = moves / np.maximum(intervals / np.median(intervals[some]), 1)[:, None]
    moves -= np.median(moves[some], axis=0)
    lengths = np.sqrt(np.einsum("na,na->n", moves, moves))
    steps = lengths[some][lengths[some] < far]
    if len(steps) < len(some) / 3:
        return linked
    return linked & (lengths > max(far, _SUDDEN * np.quantile(steps, 0.75)))
