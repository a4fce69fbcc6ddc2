"""The velocity and its rate of change at one frame of a series, from as many frames as help.

One filter serves all sites, since a filter that varied from place to place would give the flow a divergence.
A result rests on the frames alone, never on earlier results, so it is the same in whatever order they are computed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._geometry.domain import Domain
from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.progress import report
from .block_sums import block_sums
from .time_filter import FEWEST_TO_LEARN, TimeFilter
from .time_outliers import bad_frames, some_signals, spikes

WINDOWS = (5, 9, 19, 41)  # frames, tried in turn: each about doubles the last, and the longest cuts noise 50-fold
_WORTHWHILE = 0.85  # a longer window must promise no more than this share of the rate's error
_TOO_FEW_TO_TELL = 9  # frames cannot show what more would give: their noise often passes for quick motion
_EXACT = 1e-3  # of the rate: an error that is not worth reading more frames for
_MOST_LOST = 0.05  # of the sites, that a longer window may lose to a moving body; they would follow another pace
_PAUSE = 6  # intervals without a frame, after which the recording is another one
_STRAYS = 0.003  # of the vectors: spurious ones that were missed, and would pass for quick motion
_AVERAGED = 30.0  # about as many vectors as the fit in space then averages


@dataclass(frozen=True)
class TimeFit:
    """Arrays are (site, component). A gain is the noise's deviation over that of one frame."""

    value: Floats
    rate: Floats  # NaN where there are too few frames
    value_gain: float
    rate_gain: float
    rate_credit: Floats  # (site,): the precision of the rate over the usual, where frames are lacking
    truncation: float | None  # the rate's relative error from motion that the frames miss, if it could be learnt
    changes: tuple[float, float]  # the RMS first and second differences of the nearest three frames
    frames: Ints  # those that were used, in order
    bad: list[int]  # those that the others contradict
    outliers: Flags  # of this frame
    rate_weights: Floats  # of the frames, at a site that has them all


def nearest_frames(index: int, count: int, size: int) -> range:
    """`size` of `count` frames round one, shifted inwards at the ends."""
    first = max(min(index - size // 2, count - size), 0)
    return range(first, min(first + size, count))


def fit_in_time(
    domain: Domain,
    times: Floats,
    index: int,
    load: Callable[[int], Floats | None],
    sizes: tuple[int, ...],
    robust: bool,
) -> TimeFit:
    """`load` gives a frame's velocity at the sites, NaN where it has no fluid, or None. `sizes` are windows to try."""
    step = float(np.median(np.diff(times[list(nearest_frames(index, len(times), sizes[-1]))])))
    offsets = (times - times[index]) / step
    frames, loaded, complete = _window(domain, offsets, index, load, sizes)
    values = np.stack(loaded)
    bad = bad_frames(offsets[frames], some_signals(values, complete & robust))
    if bad:
        loaded = [each for place, each in enumerate(loaded) if place not in bad]
        bad, frames, values = frames[bad].tolist(), np.delete(frames, bad), np.delete(values, bad, 0)
    offsets, (spiked_frames, spiked_sites) = offsets[frames], spikes(domain, offsets[frames], values, complete & robust)
    values[spiked_frames, spiked_sites], complete[spiked_sites] = np.nan, False
    outliers = np.zeros(len(complete), bool)
    outliers[spiked_sites[frames[spiked_frames] == index]] = True

    blocks, signals = block_sums(domain, loaded, complete), some_signals(values, complete)
    of_value = TimeFilter.learnt(offsets, signals).bolder(_AVERAGED)
    of_rate = TimeFilter.learnt(offsets, blocks)
    weights = np.stack([of_value.weights(offsets)[0], of_rate.weights(offsets)[1]])
    fitted, gains = np.tensordot(weights, values, 1), np.linalg.norm(weights, axis=1)
    credit = np.ones(len(complete))
    if not complete.all():
        rows = np.flatnonzero(~complete)
        fitted[:, rows], own_gains = _incomplete(offsets, values[:, rows], of_value, of_rate)
        credit[rows] = np.minimum(gains[1] / own_gains, 1) ** 2
    truncation = of_rate.rate_errors(offsets)[1] / _size(weights[1] @ blocks) if of_rate.noise else None
    changes = _changes(offsets, signals)
    return TimeFit(
        fitted[0],
        fitted[1] / step,
        gains[0],
        gains[1] / step,
        credit,
        truncation,
        changes,
        frames,
        bad,
        outliers,
        weights[1] / step,
    )


def _window(
    domain: Domain, offsets: Floats, index: int, load: Callable[[int], Floats | None], sizes: tuple[int, ...]
) -> tuple[Ints, list, Flags]:
    """The frames that are worth using, their values (site, component), and the sites that all of them hold."""
    loaded: dict[int, Floats | None] = {}
    frames, complete = np.zeros(0, int), np.zeros(0, bool)
    for size, longer in zip(sizes, [*sizes[1:], 0], strict=True):
        wanted = _unbroken(offsets, index, size)
        for each in sorted(set(wanted.tolist()) - loaded.keys(), reverse=True):
            report(len(loaded) / sizes[-1])
            loaded[each] = load(each)
        usable = np.array([each for each in wanted if loaded[each] is not None])
        held = np.isfinite(sum(loaded[each] for each in usable) @ np.ones(domain.dimension))  # type: ignore[misc]
        if len(frames) >= FEWEST_TO_LEARN and held.sum() < (1 - _MOST_LOST) * complete.sum():
            break
        frames, complete, further = usable, held, _unbroken(offsets, index, longer)
        if len(frames) >= FEWEST_TO_LEARN and len(further) > len(wanted):
            blocks = block_sums(domain, [loaded[each] for each in frames], complete)
            if not _would_gain(offsets[frames], blocks, offsets[further]):
                break
    if len(frames) < 2:
        raise InputError("No frame near this one can be used, so there is no time derivative.")
    if len(frames) < FEWEST_TO_LEARN:
        frames = np.sort(frames[np.argsort(abs(offsets[frames]), kind="stable")[:3]])
    return frames, [loaded[each] for each in frames], complete


def _unbroken(offsets: Floats, index: int, size: int) -> Ints:
    """The nearest frames on this side of any pause, unless that leaves too few."""
    if not size:
        return np.zeros(0, int)
    around = np.arange(max(index - size, 0), min(index + size + 1, len(offsets)))
    runs = np.cumsum(np.diff(offsets[around], prepend=offsets[around[0]]) > _PAUSE)
    own = around[runs == runs[index - around[0]]]
    own = own if len(own) > 1 else around
    return own[list(nearest_frames(index - own[0], len(own), size))]


def _would_gain(times: Floats, blocks: Floats, longer: Floats) -> bool:
    learnt = TimeFilter.learnt(times, blocks)
    now = np.hypot(*learnt.rate_errors(times))
    if now <= _EXACT * _size(learnt.weights(times)[1] @ blocks):
        return False
    return len(times) <= _TOO_FEW_TO_TELL or bool(np.hypot(*learnt.rate_errors(longer)) < _WORTHWHILE * now)


def _incomplete(times: Floats, values: Floats, of_value: TimeFilter, of_rate: TimeFilter) -> tuple[Floats, Floats]:
    """The value and the rate (2, site, component) from the frames that each site has, and the rate's gain."""
    present = np.isfinite(values.sum(2)).T
    keys = present @ np.random.default_rng(0).integers(1, 2**56, len(times))
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    parts = np.array_split(present[first], 1 + len(first) // 500)
    weights = np.concatenate(
        [np.stack([of_value.weights(times, part)[:, 0], of_rate.weights(times, part)[:, 1]], 1) for part in parts]
    )
    fitted = np.einsum("sqf,fsc->qsc", weights[same], np.nan_to_num(values))
    counts = present.sum(1)
    fitted[0, counts < 1] = fitted[1, counts < 2] = np.nan
    return fitted, np.where(counts < 2, np.inf, np.linalg.norm(weights[:, 1], axis=1)[same])


def _changes(times: Floats, signals: Floats) -> tuple[float, float]:
    if len(times) < 3 or not signals.size:
        return 0.0, 0.0
    nearest = np.sort(np.argsort(abs(times), kind="stable")[:3])
    scaled = (times[nearest] - times[nearest[1]]) / (np.ptp(times[nearest]) / 2)
    terms = np.linalg.solve(np.vander(scaled, increasing=True), signals[nearest])
    terms = terms[:, abs(terms[2]) <= np.quantile(abs(terms[2]), 1 - _STRAYS, method="higher")]
    return _size(terms[1]), 2 * _size(terms[2])


def _size(signals: Floats) -> float:
    return float(np.sqrt(np.mean(signals**2))) + 1e-300
