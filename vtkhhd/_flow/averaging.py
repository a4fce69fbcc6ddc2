"""The mean and the Reynolds stresses of any number of snapshots, in constant memory."""

from functools import partial

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .snapshot import Snapshot, finite_rows

_PER_BIN = 25  # particles: several times the terms of a bin's linear fit
_MOST_BINS = 250_000  # bounds the memory
_STRAY, _COMPLETE = 0.05, 0.8  # of the fullest place's count: a body's stray vectors; as good as all
FEWEST_SNAPSHOTS = 3


class Moments:
    """Sums of products of [1, velocity] or, in bins, of [1, offset, velocity], for each place.

    With several `groups`, snapshots are dealt among them, and leaving out each group in turn gives draws of
    the sampling error with its true correlation in space.
    """

    def __init__(self, places: int, dimension: int, binned: bool, groups: int, components: int | None = None) -> None:
        self._dimension, self._terms = components or dimension, 1 + dimension * binned
        self._pairs = np.triu_indices(self._terms + self._dimension)
        self._sums = np.zeros((groups, len(self._pairs[0]), places))
        self._shift: Floats | None = None  # keeps the sums of squares from cancelling

    def add(self, places: Ints, offsets: Floats | None, velocity: Floats, group: int) -> None:
        if not len(places):
            return
        if self._shift is None:
            self._shift = velocity.mean(0)
        columns = [np.ones(len(places)), *([] if offsets is None else offsets.T), *(velocity - self._shift).T]
        sums = self._sums[group % len(self._sums)]
        for row, (i, j) in enumerate(zip(*self._pairs, strict=True)):
            sums[row] += np.bincount(places, columns[i] * columns[j], sums.shape[1])

    def statistics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Counts, mean offsets, mean velocity (place, axis, draw) and stresses (place, stress, draw)."""
        total = self._sums.sum(0)
        counts, offsets, mean, stresses = self._reduced(total)
        means, all_stresses = [mean], [stresses]
        filled = [group for group in self._sums if group[0].any()]
        for group in self._sums if len(self._sums) > 1 else ():
            scale = np.sqrt((len(filled) - 1) * len(self._sums) / len(filled))
            _, _, other_mean, other_stresses = self._reduced(total - group, offsets)
            means.append(np.nan_to_num(other_mean - mean) * scale)
            all_stresses.append(np.nan_to_num(other_stresses - stresses) * scale)
        return counts, offsets, np.stack(means, 2), np.stack(all_stresses, 2)

    def _reduced(self, sums: Floats, where: Floats | None = None) -> tuple[Floats, Floats, Floats, Floats]:
        """In a bin, a linear fit takes out the mean flow's variation, which is no stress."""
        size, terms = self._terms + self._dimension, self._terms
        products = np.empty((sums.shape[1], size, size))
        products[:, self._pairs[0], self._pairs[1]] = products[:, self._pairs[1], self._pairs[0]] = sums.T
        counts = np.round(products[:, 0, 0])
        enough = counts >= terms + FEWEST_SNAPSHOTS - 1
        centre = products[:, 0, :terms] / np.maximum(counts, 1)[:, None]
        gram = (
            products[:, :terms, :terms]
            + np.diag([1e-300, *[1e-9] * (terms - 1)])
            + np.eye(terms) * ~enough[:, None, None]
        )
        slopes = np.linalg.solve(gram, products[:, :terms, terms:])
        at = centre if where is None else np.concatenate([np.ones((len(where), 1)), where], 1)
        mean = np.einsum("nt,nta->na", at, slopes) + (0 if self._shift is None else self._shift)
        scatter = products[:, terms:, terms:] - products[:, terms:, :terms] @ slopes
        stresses = scatter[(slice(None), *np.triu_indices(self._dimension))] / np.maximum(counts - terms, 1)[:, None]
        mean[~enough] = stresses[~enough] = np.nan
        return counts, centre[:, 1:], mean, stresses


class _Arrays:
    """The moments of the arrays that change with the velocity: a body force, and a swirl with its stresses."""

    def __init__(self, places: int, dimension: int, binned: bool, groups: int) -> None:
        self._moments: dict[str, Moments] = {}
        self._new = partial(Moments, places, dimension, binned, groups)

    def add(self, snapshot: Snapshot, rows: Ints, places: Ints, offsets: Floats | None, group: int) -> None:
        for name in snapshot.arrays.keys() & {"body_force", "swirl"}:
            values = snapshot.arrays[name][rows]
            values = np.c_[snapshot.vectors[rows], values] if name == "swirl" else values
            if name not in self._moments:
                self._moments[name] = self._new(values.shape[1])
            known = finite_rows(values)
            self._moments[name].add(places[known], None if offsets is None else offsets[known], values[known], group)

    def result(self, places: Ints | slice) -> dict[str, Floats]:
        arrays = {}
        for name, moments in self._moments.items():
            mean, stresses = (each[places] for each in moments.statistics()[2:])
            arrays[name] = mean
            if name == "swirl":
                arrays.update(swirl=mean[:, 2:], swirl_stresses=stresses[:, [2, 4]], hoop_stress=stresses[:, 5:])
        return arrays


class FixedAverage:
    """Of snapshots at the same points."""

    def __init__(self, first: Snapshot, groups: int) -> None:
        self._first, self._masked = first, first.masked
        self._moments = Moments(len(first.points), first.points.shape[1], False, groups)
        self._arrays = _Arrays(len(first.points), first.points.shape[1], False, groups)

    def add(self, snapshot: Snapshot, valid: Flags, group: int) -> None:
        if not np.array_equal(snapshot.points, self._first.points):
            raise InputError("The grid changes from one snapshot to the next. Average each grid's snapshots apart.")
        self._masked = self._masked & snapshot.masked
        self._moments.add(np.flatnonzero(valid), None, snapshot.vectors[valid], group)
        self._arrays.add(snapshot, np.flatnonzero(valid), np.flatnonzero(valid), None, group)

    def result(self) -> Snapshot:
        counts, _, mean, stresses = self._moments.statistics()
        mean[counts < _STRAY * counts.max()] = np.nan
        weights = np.where(counts > _COMPLETE * counts.max(), 1, counts / max(counts.max(), 1))
        first = self._first
        arrays = first.arrays | self._arrays.result(slice(None))
        return Snapshot(first.points, mean, self._masked, weights, stresses=stresses, arrays=arrays, grid=first.grid)


class BinnedAverage:
    """Of particle clouds, in bins sized for the `expected` number of particles in all."""

    def __init__(self, some_points: Floats, expected: float, groups: int) -> None:
        low, high = np.quantile(some_points, [0.001, 0.999], axis=0)
        dimension = len(low)
        bins = np.clip(expected / _PER_BIN, 1, _MOST_BINS / np.sqrt(groups))
        across = np.maximum(np.round((high - low) / (np.prod(high - low) / bins) ** (1 / dimension)), 1)
        self._size = (high - low) / across
        self._low, self._shape = low - 2 * self._size, tuple(across.astype(int) + 4)
        self._moments = Moments(int(np.prod(self._shape)), dimension, True, groups)
        self._arrays = _Arrays(int(np.prod(self._shape)), dimension, True, groups)
        self.left_out = 0

    def add(self, snapshot: Snapshot, valid: Flags, group: int) -> None:
        places = (snapshot.points[valid] - self._low) / self._size
        inside = ((places >= 0) & (places < self._shape)).all(1)
        self.left_out += int(np.count_nonzero(~inside))
        places = places[inside]
        bins = np.ravel_multi_index(tuple(places.astype(int).T), self._shape)
        self._moments.add(bins, places % 1 - 0.5, snapshot.vectors[valid][inside], group)
        self._arrays.add(snapshot, np.flatnonzero(valid)[inside], bins, places % 1 - 0.5, group)

    def result(self) -> Snapshot:
        counts, offsets, mean, stresses = self._moments.statistics()
        bins = np.flatnonzero(np.isfinite(mean[:, 0, 0]))
        if not len(bins):
            raise InputError("Too few points for a mean: no bin holds enough particles. Give more snapshots.")
        points = self._low + self._size * (np.stack(np.unravel_index(bins, self._shape), 1) + 0.5 + offsets[bins])
        weights = counts[bins] / np.median(counts[bins])
        arrays = self._arrays.result(bins)
        return Snapshot(points, mean[bins], np.zeros(len(bins), bool), weights, stresses=stresses[bins], arrays=arrays)
