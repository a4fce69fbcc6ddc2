"""Velocity and material acceleration of tracked particles at one instant."""

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._methods.coupled.passages import Passages
from .._numerics.arrays import Flags, Floats, Ints
from .._spelling import option
from .diagnostics.history import REACH, History
from .track_links import impossible_links
from .trajectory_model import TrajectoryModel, learn

LONGEST_HALF_WINDOW = 6  # samples to each side of the instant
_CHUNK = 20_000
_FEWEST_TO_COMPARE = 20  # tracks
_SCALE_TOLERANCE = 0.15  # curved paths and noise shift the ratio of displacement to velocity by less
_PASSAGE = 0.65  # of the half window: nearer passages repeat the instant, and at its ends the velocity is poor
_LAG_TOLERANCE = 0.05  # printed times are rounded
_WIDEST_TURN = 1.2  # radians to each side of the instant: farther samples add little to a Taylor series


@dataclass(frozen=True)
class Motion:
    """One row for each particle present at the instant. Weights are relative precisions."""

    rows: Ints  # the sample at the instant or, if the particle is `between` samples, the nearest one
    between: bool
    positions: Floats
    velocity: Floats
    velocity_weights: Floats
    acceleration: Floats
    acceleration_weights: Floats
    weakening: float  # the share of the acceleration that is smoothed away
    passages: Passages | None
    displacement_ratio: float | None  # of the displacements to what the supplied velocities imply
    travel: tuple[Floats, Floats] | None  # some of both, as velocities
    history: History | None
    broken: float  # the share of the tracks that were cut nearby, where they made an impossible jump

    @property
    def contradictory(self) -> bool:
        return self.displacement_ratio is not None and abs(self.displacement_ratio - 1) > _SCALE_TOLERANCE


class Tracks:
    """Samples in any order. `velocity` may be None, or NaN in places."""

    def __init__(self, ids: Ints, times: Floats, positions: Floats, velocity: Floats | None) -> None:
        usable = np.flatnonzero(np.isfinite(times) & np.isfinite(positions).all(1))
        if not len(usable):
            raise InputError("The tracks hold no valid sample: every time or position is NaN.")
        self._order = usable[np.lexsort((times[usable], ids[usable]))]
        self._times, self._positions, self._velocity = times[self._order].astype(float), positions, velocity
        linked = np.diff(ids[self._order]) == 0
        steps = np.diff(self._times)[linked]
        if len(steps) and not steps.all():
            twice = self._order[np.flatnonzero(linked)[steps == 0][0]]
            raise InputError(
                f"Track {ids[twice]:g} is in two places at time {times[twice]:g}. "
                "Each particle needs a track_id of its own, and each sample its time."
            )
        cut = impossible_links(positions[self._order], self._times, linked)
        if cut.any() and not (linked & ~cut).any() and velocity is None:
            raise InputError(
                "The track numbers (track_id) do not link the particles: each jumps across the field from one frame "
                f"to the next. Check which column holds them (see {option('columns')})."
            )
        self._starts = np.flatnonzero(np.r_[True, ~linked | cut])
        self._ends = np.r_[self._starts[1:], len(usable)]
        self._cut = np.r_[False, cut, False]  # before each sample
        distinct = np.unique(self._times)
        steps = steps if len(steps) else np.diff(distinct)
        self.interval = float(np.median(steps)) if len(steps) else 1.0
        self._tolerance = 1e-3 * self.interval
        frames = distinct[np.diff(distinct, prepend=-np.inf) > self._tolerance]
        span = distinct[-1] - distinct[0]
        # Particles of one camera share their times. Others are interpolated to evenly spaced instants.
        self.synchronous = len(np.unique(np.round(distinct / self._tolerance))) <= 6 * span / self.interval + 4
        self.instants = frames if self.synchronous else distinct[0] + self.interval * np.arange(1, span / self.interval)

    def _present(self, time: float) -> tuple[Ints, Ints, Ints]:
        """For each track at that time: its sample there or just after, its first, and one past its last."""
        before = np.add.reduceat((self._times < time - self._tolerance).astype(np.int32), self._starts)
        nearest = np.minimum(self._starts + before, self._ends - 1)
        chosen = abs(self._times[nearest] - time) <= self._tolerance
        if not self.synchronous:
            chosen |= (before > 0) & (self._starts + before < self._ends)
        if not chosen.any():
            raise InputError(f"No particle is present at time {time:g}.")
        return nearest[chosen], self._starts[chosen], self._ends[chosen]

    def rows_at(self, time: float) -> Ints:
        return self._order[self._present(time)[0]]

    def at(self, time: float) -> Motion:
        nearest, starts, ends = self._present(time)
        some = slice(None, None, 1 + len(nearest) // 5000)
        travel = self._travel(nearest[some], starts[some], ends[some])
        ratio = travel and _displacement_ratio(*travel)
        trusted = ratio is None or abs(ratio - 1) <= _SCALE_TOLERANCE
        half, longest = 2, int((ends - starts).max())
        for _ in range(3):
            model = self._learn(*self._windows(nearest[some], starts[some], ends[some], time, half, trusted))
            wanted = int(np.clip(round(_WIDEST_TURN / max(model.pace, 0.01)), 2, LONGEST_HALF_WINDOW))
            if wanted == half or min(wanted, half) * 2 + 1 >= longest:
                break
            half = wanted
        half = min(half, longest // 2)
        few = slice(None, None, 1 + len(nearest) // 200)
        weakening = model.weakening(*self._windows(nearest[few], starts[few], ends[few], time, half, trusted)[:2])
        lag = np.ceil(_PASSAGE * half)
        parts = []
        for first in range(0, len(nearest), _CHUNK):
            part = slice(first, first + _CHUNK)
            windows = self._windows(nearest[part], starts[part], ends[part], time, half, trusted)
            parts.append(_estimate(model, *windows, np.array([0, -lag, lag])))
        all_states, all_variances = map(np.concatenate, zip(*parts, strict=True))
        states, variances = all_states[:, 0], all_variances[:, 0]
        passages = self._passages(lag, all_states, all_variances) if half and trusted else None
        rows = self._order[nearest]
        positions = self._positions[rows] + (0 if self.synchronous else states[:, 0])
        states[np.isinf(variances)] = np.nan
        velocity, acceleration = states[:, 1] / self.interval, states[:, 2] / self.interval**2
        weights = _weights(variances[:, 1]), _weights(variances[:, 2])
        broken = (self._cut[starts] & (nearest - starts < REACH)) | (self._cut[ends] & (ends - nearest <= REACH))
        checks = ratio, travel, self._history(nearest[some], starts[some], ends[some]), float(broken.mean())
        motion = positions, velocity, weights[0], acceleration, weights[1], weakening, passages
        return Motion(rows, not self.synchronous, *motion, *checks)

    def _passages(self, lag: float, states: Floats, variances: Floats) -> Passages | None:
        """Two positions give one velocity for all times, so a passage takes a known acceleration."""
        weights = _weights(variances[:, 1:, 1].ravel()).reshape(-1, 2) * np.isfinite(variances[:, 1:, 2])
        shifts, velocity = states[:, 1:, 0] - states[:, :1, 0], states[:, 1:, 1] / self.interval
        return Passages(lag * self.interval, shifts, velocity, weights) if weights.any() else None

    def _history(self, nearest: Ints, starts: Ints, ends: Ints) -> History | None:
        """The positions, in the frames that a good part of the tracks reach, of those that reach them all."""
        slots = nearest[:, None] + np.arange(-REACH, REACH + 1)
        within = (slots >= starts[:, None]) & (slots < ends[:, None])
        reached = within.mean(0) > 0.4
        slots = slots[within[:, reached].all(1)][:, reached]
        if not self.synchronous or len(slots) < _FEWEST_TO_COMPARE:
            return None
        times = np.quantile(self._times[slots], 0.5, axis=0, method="lower")
        slots = slots[(abs(self._times[slots] - times) <= self._tolerance).all(1)]
        return History(times, self._positions[self._order[slots.T]], True) if len(slots) >= _FEWEST_TO_COMPARE else None

    def _windows(
        self, nearest: Ints, starts: Ints, ends: Ints, time: float, half: int, with_positions: bool
    ) -> tuple[Floats, Flags, Floats]:
        """Times (track, k), which samples are present (track, 2 k), and the samples (track, 2 k, axis)."""
        count = 2 * half + 1
        slots = np.maximum(np.minimum(nearest - half, ends - count), starts)[:, None] + np.arange(count)
        within = slots < ends[:, None]
        slots = np.where(within, slots, nearest[:, None])
        rows, times = self._order[slots], (self._times[slots] - time) / self.interval
        within &= abs(times) <= 2 * count  # a track that resumes much later says nothing about now
        positions = self._positions[rows].astype(float) - self._positions[self._order[nearest], None]
        velocity = np.full(positions.shape, np.nan) if self._velocity is None else self._velocity[rows] * self.interval
        placed = within if with_positions else within & (slots == nearest[:, None])
        present = np.concatenate([placed, within & np.isfinite(velocity).all(2)], 1)
        return (
            times * within,
            present,
            np.where(present[..., None], np.concatenate([positions, velocity], 1), 0),
        )

    @staticmethod
    def _learn(times: Floats, present: Flags, samples: Floats) -> TrajectoryModel:
        """From the tracks with the most informative common pattern of samples."""
        patterns, which, counts = np.unique(present, axis=0, return_inverse=True, return_counts=True)
        best = (np.minimum(counts, 200) * np.maximum(patterns.sum(1) - 3, 0.01) ** 2).argmax()
        alike = np.flatnonzero(which.ravel() == best)
        first, same = _patterns(times[alike], present[alike])
        commonest = np.bincount(same).argmax()
        if np.count_nonzero(same == commonest) >= min(100, len(alike)):
            return learn(times[alike[first[commonest]], None], patterns[best], samples[alike[same == commonest]])
        return learn(times[alike[:150]], patterns[best], samples[alike[:150]])

    def _travel(self, nearest: Ints, starts: Ints, ends: Ints) -> tuple[Floats, Floats] | None:
        if self._velocity is None:
            return None
        first = np.minimum(nearest, ends - 2)[ends - starts > 1]
        before, after = self._order[first], self._order[first + 1]
        moved = (self._positions[after] - self._positions[before]) / (self._times[first + 1] - self._times[first])[
            :, None
        ]
        stated = (self._velocity[before] + self._velocity[after]) / 2
        known = np.isfinite(stated).all(1) & stated.any(1)
        return (moved[known], stated[known]) if np.count_nonzero(known) >= _FEWEST_TO_COMPARE else None


def _displacement_ratio(moved: Floats, stated: Floats) -> float:
    """Of the faster half, picked by both measures, so that neither one's noise biases the ratio."""
    speeds = np.linalg.norm(moved, axis=1) * np.linalg.norm(stated, axis=1)
    fast = speeds >= np.median(speeds)
    return float(np.median((moved * stated).sum(1)[fast] / (stated**2).sum(1)[fast]))


def _patterns(times: Floats, present: Flags) -> tuple[Ints, Ints]:
    """One track of each distinct pattern of samples, and each track's pattern."""
    codes = np.concatenate([np.round(times * 1e5).astype(np.int64), present], 1)
    keys = codes @ np.random.default_rng(0).integers(1, 2**62, codes.shape[1])
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _estimate(
    model: TrajectoryModel, times: Floats, present: Flags, samples: Floats, lags: Floats
) -> tuple[Floats, Floats]:
    """The states (track, lag, order, axis) and their variances. A lag beyond a track's ends gives none."""
    first, same = _patterns(times, present)
    times, present, states, variances = times[first], present[first], [], []
    for lag in lags:
        weights, variance = model.estimators(times - lag, present)
        if lag:
            variance[(times / lag).max(1) < 1 - _LAG_TOLERANCE] = np.inf
        states.append(weights[same] @ samples)
        variances.append(variance[same])
    return np.stack(states, 1), np.stack(variances, 1)


def _weights(variances: Floats) -> Floats:
    known = np.isfinite(variances)
    if not known.any():
        return np.zeros(len(variances))
    ratios = np.quantile(variances[known], 0.25) / variances
    return np.where(abs(ratios - 1) < 1e-3, 1, np.clip(ratios, 1e-4, 10) * known)
