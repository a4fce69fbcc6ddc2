"""Kernel regression of a divergence-free or curl-free field on one block, with a kernel learnt from its samples.

The potentials are sums of Gaussians on grids, one grid an octave of width. Their coefficients are polynomials in time,
whose terms are independent and normal, of variance D. With F the derivatives of all these functions at the samples y,
those have the covariance K = F D F^T + noise, and the most probable coefficients are D F^T K^-1 y.

At the maximum of the marginal likelihood, each variance's energy D (F^T K^-1 y)^2 equals its degrees of freedom
D F^T K^-1 F. Their ratio, summed over the coefficients that share it, updates D (MacKay 1992, Tipping 2001).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.linalg import solve_triangular

from ..._numerics.arrays import Floats, Ints
from ..._numerics.cholesky import lower_factor
from ..rbf.basis import Kind
from .blocks import Block
from .kernel import Kernel, Spectrum
from .series import Gaussians, Slopes, along_axes

_FINEST = {2: 0.55, 3: 0.5}  # width of the narrowest Gaussians, in spacings: the particles say nothing of less
_PITCH = 1.4  # widths between centres, at which the sum of the Gaussians' squares ripples by 1 %
_MOST_CENTRES = 5000  # of one width, which bounds the cost where a block is mostly empty
_POWERS = 3  # of time: a quadratic through the instant and the passages to each side
_PROBES = {
    True: 16,
    False: 8,
}  # random vectors that estimate the degrees of freedom: of each place, or of whole octaves
_NEIGHBOURHOOD = 1.5  # pitches over which the evidence for a variance is pooled
_DAMPING = 0.1  # degrees of freedom that side with a variance as it is
_EVENNESS = 0.3  # degrees of freedom that side with its octave's mean
_MOST_UNEVEN = 2.0  # logarithm of a variance over its octave's: more lets the fit swing wildly into a body
_TOLERATED = 2.0  # factor on a block's variance, within which the common spectrum serves it better than its own
_STRAY = 50.0  # squared residual of a sample, over its noise
_MOST_ROUNDS = 12
_HEAVY_TAIL = 4.0  # times the expected square: a sample that its neighbours foretell worse counts as noisier
_LEAST_NOISE = 1e-10  # of the samples' variance, which keeps the covariance definite
_SINGLE = 2e-4  # with more noise than this share of the variance, single precision serves


@cache
def mixing(kind: Kind, dimension: int) -> Floats:
    """(potential, component, axis): how the potentials' derivatives make up the field."""
    unit = np.eye(dimension)
    if kind == "curl-free":
        return unit[None]
    return np.array([np.outer(a, b) - np.outer(b, a) for a, b in combinations(unit, 2)])


@dataclass(frozen=True)
class Sightings:
    """A block's samples. Those of the instant come first."""

    sites: Ints  # the particle of each
    points: Floats
    lags: Floats  # 0 at the instant, and -1 or 1 at the passages before and after it
    values: Floats
    weights: Floats  # relative precisions
    credit: Floats  # 0 for a suspect, which starts out as noisy as the field varies
    doubts: Floats | float = 0.0  # the variance of other errors, where it is known
    cleaned: Floats | float = 0.0  # that of noise which was taken out: its smooth part stayed, and counts as an error


@dataclass(frozen=True)
class GaussianSum:
    """A fitted field at the instant: a uniform one, plus `unit` times the slopes of sums of Gaussians."""

    uniform: Floats
    unit: float
    octaves: list[Gaussians]
    coefficients: list[Floats]  # of each octave: (x, y[, z], potential and draw)

    def derivatives(self, points: Floats, orders: Ints) -> Floats:
        """(point, row, potential and draw): of the potentials, for each row of `orders` (row, axis)."""
        return self.unit * np.asarray(
            sum(
                octave.derivatives(each, points, orders.max())[(slice(None), *orders.T)]
                * octave.width ** (1.0 - orders.sum(1, keepdims=True))
                for octave, each in zip(self.octaves, self.coefficients, strict=True)
            )
        )


class BlockRegression:
    """With `local`, the variances change from place to place, which keeps fine scales for wakes, walls and vortex
    cores. It gives the unevenness from which an octave starts."""

    def __init__(
        self,
        block: Block,
        kind: Kind,
        seen: Sightings,
        start: Spectrum | None,
        local: Callable[[Gaussians], Floats] | None,
    ) -> None:
        dimension, self.seen, self._kind = seen.points.shape[1], seen, kind
        self._mixing, self._octaves = mixing(kind, dimension), _octaves(block)
        weights = seen.weights * (seen.credit + 1e-12)
        self._uniform = np.average(seen.values, 0, weights)
        deviations = seen.values - self._uniform
        variation = float(np.sqrt(np.average((deviations**2).mean(1), weights=weights)))
        self._unit = max(variation, 1e-12 * abs(self._uniform).max(), 1e-100)
        self._samples, self._passing = deviations.T / self._unit, (seen.lags != 0).astype(int)
        self._widths = np.log([octave.width for octave in self._octaves])
        if start is None:
            self._levels = (self._widths - self._widths[-1] - 1)[:, None] - 2.0 * np.arange(_POWERS)
            self._noise = np.full(2, np.log(0.01))
        else:
            self._levels = np.clip(start.at(self._widths) - 2 * np.log(self._unit), np.log(_LEAST_NOISE), 3)
            self._noise = np.clip(start.noise - 2 * np.log(self._unit), np.log(_LEAST_NOISE), 0)
        self._powers = seen.lags[:, None] ** np.arange(_POWERS if seen.lags.any() else 1)
        self._local = [local(octave) for octave in self._octaves] if local else None
        self._doubt = np.where(seen.credit, 1, (1 + (self._samples**2).mean(0)) / np.exp(self._noise[self._passing]))
        count = _PROBES[bool(local)]
        self._probes = np.random.default_rng(0).choice([-1.0, 1.0], (seen.values.size, count)) / np.sqrt(count)
        self._dtype: type = type(None)
        self._solve()

    @property
    def kernel(self) -> Kernel:
        scale = 2 * np.log(self._unit)
        spectrum = Spectrum(self._widths, self._levels + scale, self._noise + scale)
        return Kernel(spectrum, list(zip(self._octaves, self._local, strict=True)) if self._local else [])

    @property
    def is_as_expected(self) -> bool:
        """Whether the samples vary about as the covariance says, and none strays: a test that costs nothing."""
        squares = self._solution.reshape(self._samples.shape) ** 2 * self._noises
        energy = self._solution @ self._samples.ravel() / self._samples.size
        return bool(1 / _TOLERATED < energy < _TOLERATED and squares.sum(0).max() < _STRAY and np.all(self.seen.credit))

    def learn(self, settled: float) -> "BlockRegression":
        """Until a step would gain less than `settled` in log likelihood, a component of a sample."""
        for _ in range(_MOST_ROUNDS):
            if not self._improve(settled):
                break
            self._solve()
        return self

    def noise_seen(self) -> Floats:
        """(sample, component): the residuals, with NaN for a sample that strays."""
        residuals = self._unit * (self._solution.reshape(self._samples.shape) * self._noises).T
        return np.where(self._doubt[:, None] > _HEAVY_TAIL, np.nan, residuals)

    def held_out(self, sites: Ints) -> Floats:
        """(site, component): each particle's sample at the instant, less what all other particles foretell of it."""
        (dimension, count), errors = self._samples.shape, []
        wanted = np.flatnonzero(np.tile(np.isin(self.seen.sites, sites), dimension))
        roots = self._whitened(np.arange(len(self._factor))[:, None] == wanted)  # of those columns of the inverse
        for site in sites:
            rows = (np.flatnonzero(self.seen.sites == site)[:, None] + count * np.arange(dimension)).ravel()
            own = roots[:, np.searchsorted(wanted, rows)].astype(float)
            errors.append(np.linalg.solve(own.T @ own, self._solution[rows])[:dimension])
        return self._unit * np.reshape(errors, (-1, dimension)).astype(float)

    def expansion(self, draws: int, generator: np.random.Generator) -> GaussianSum:
        """The fit, and draws of its error: what it misses of a random field with the learnt variances and noise."""
        columns, deviations = self._solution[:, None], self._deviations()
        fields = [
            generator.standard_normal((len(each), len(self._mixing), each.shape[1], draws)) for each in deviations
        ]
        if draws:
            noises = self._noises + self.seen.cleaned / self._unit**2
            samples = generator.standard_normal((*self._samples.shape, draws)) * np.sqrt(noises)[:, None]
            for slopes, field, each in zip(self._slopes, fields, deviations, strict=True):
                terms = slopes.times((field * each[:, None, :, None]).reshape(len(field), -1))
                terms = np.einsum("bnpqk,nq->bnpk", terms.reshape(*terms.shape[:2], *field.shape[1:]), self._powers)
                samples += np.einsum("pab,bnpk->ank", self._mixing, terms)
            columns = np.c_[columns, self._whitened(self._whitened(samples.reshape(-1, draws)), "T")]
        coefficients: list[Floats] = []
        for octave, found, field, each in zip(
            self._octaves, self._analysed(columns, 1), fields, deviations, strict=True
        ):
            own = found[:, :, 0] * each[:, None, :1]
            own[..., 1:] -= field[:, :, 0]
            own *= each[:, None, :1]
            coefficients.append(own.reshape(*octave.shape, -1).astype(self._dtype))
        return GaussianSum(self._uniform, self._unit, self._octaves, coefficients)

    def _deviations(self) -> list[Floats]:
        """Of each octave's coefficients (function, power)."""
        local = self._local or [*map(even, self._octaves)]
        levels = self._levels[:, : self._powers.shape[1]]
        return [np.exp((each.reshape(-1, 1) + level) / 2) for each, level in zip(local, levels, strict=True)]

    def _solve(self) -> None:
        dimension, count = self._samples.shape
        self._learnt_noises = np.exp(self._noise)[self._passing] * self._doubt / self.seen.weights
        self._noises = self._learnt_noises + self.seen.doubts / self._unit**2
        variances = np.exp(self._levels[:, : self._powers.shape[1]])
        peaks = np.exp([each.max() for each in self._local]) if self._local else 1
        single = self._noises.min() > _SINGLE * (variances.T * peaks).sum()
        if (dtype := np.float32 if single else np.float64) is not self._dtype:
            self._dtype, self._slopes = dtype, [Slopes(octave, self.seen.points, dtype) for octave in self._octaves]
        pairs = list(combinations_with_replacement(range(dimension), 2))
        sums = np.zeros((len(pairs), count, count), dtype)
        for index, slopes in enumerate(self._slopes):
            in_time = (self._powers * variances[index]).astype(dtype) @ self._powers.T.astype(dtype)
            local = np.exp(self._local[index]).ravel() if self._local else None
            for total, gram in zip(sums, slopes.grams(local, in_time), strict=True):
                total += gram
        trace = sum(total for total, (a, b) in zip(sums, pairs, strict=True) if a == b)
        upper: Floats = np.zeros((dimension, count, dimension, count), dtype)
        for total, (a, b) in zip(sums, pairs, strict=True):
            upper[a, :, b] = total if self._kind == "curl-free" else trace - total if a == b else -total.T
        covariance = upper.reshape(dimension * count, -1)
        diagonal = np.einsum("ii->i", covariance)
        diagonal += np.tile(self._noises, dimension) + count * np.finfo(dtype).eps * diagonal
        self._factor = lower_factor(covariance.T)
        self._solution = self._whitened(self._whitened(self._samples.ravel()), "T")

    def _whitened(self, columns: Floats, transposed: str = "N") -> Floats:
        columns = columns.astype(self._dtype)
        return solve_triangular(self._factor, columns, trans=transposed, lower=True, check_finite=False)

    def _analysed(self, columns: Floats, powers: int) -> list[Floats]:
        """For each octave (function, potential, power, column): F^T times columns of samples."""
        mixed = np.einsum("pab,ank->bnpk", self._mixing, columns.reshape(*self._samples.shape, -1))
        mixed = mixed[:, :, :, None] * self._powers[:, None, :powers, None]
        flat = mixed.reshape(*self._samples.shape, -1)
        return [slopes.transposed_times(flat).reshape(-1, *mixed.shape[2:]) for slopes in self._slopes]

    def _improve(self, settled: float) -> bool:
        """Take a step towards the most likely variances, unless it would gain too little."""
        columns, powers = np.c_[self._solution, self._whitened(self._probes, "T")], self._powers.shape[1]
        levels, local, gain = self._levels.copy(), [], 0.0
        for index, (found, deviations) in enumerate(
            zip(self._analysed(columns, powers), self._deviations(), strict=True)
        ):
            energy = np.einsum("fpq,fpq->fq", found[..., 0], found[..., 0]) * deviations**2
            freedom = np.einsum("fpqk,fpqk->fq", found[..., 1:], found[..., 1:]) * deviations**2
            steps = _step(energy.sum(0), freedom.sum(0))
            levels[index, :powers] += steps
            gain += steps @ (energy - freedom).sum(0)
            if self._local:
                old, energy, freedom = self._local[index], energy @ np.exp(-steps), freedom.sum(1)
                both = np.stack([energy, freedom], 1).reshape(*old.shape, 2)
                near, share = along_axes(both, [_pooling(size) for size in old.shape]) + _DAMPING
                steps = (share * np.log(near / share) - _EVENNESS * old) / (share + _EVENNESS)
                local.append(np.minimum(old + steps, _MOST_UNEVEN))
                gain += (local[-1] - old).ravel() @ (energy - freedom)
        squares = (columns.astype(float) ** 2).reshape(*self._samples.shape, -1).sum(0) * self._learnt_noises[:, None]
        energy, freedom = squares[:, 0], squares[:, 1:].sum(1)
        steps = _step(*(np.bincount(self._passing, each, 2) for each in (energy, freedom)))
        surprise = energy / (freedom * _HEAVY_TAIL * np.exp(np.maximum(steps, 0))[self._passing])
        doubt = np.maximum(self._doubt * surprise, 1)
        gain += (steps[self._passing] + np.log(doubt / self._doubt)) @ (energy - freedom)
        clearing = (self._doubt > _HEAVY_TAIL) & (doubt < self._doubt / 2)  # a suspect is still being cleared
        if gain / 4 < settled * self._samples.size and not clearing.any():
            return False
        self._levels, self._local, self._doubt = levels, local or None, doubt
        self._noise = np.maximum(self._noise + steps, np.log(_LEAST_NOISE))
        return True


def even(octave: Gaussians) -> Floats:
    return np.zeros(octave.shape)


def _step(energy: Floats, freedom: Floats) -> Floats:
    return np.log((energy + _DAMPING) / (freedom + _DAMPING))


@cache
def _pooling(size: int) -> Floats:
    steps = np.arange(size)
    return np.exp(-(((steps[:, None] - steps) / _NEIGHBOURHOOD) ** 2) / 2)


def _octaves(block: Block) -> list[Gaussians]:
    middle, sides = block.bounds.mean(0), np.ptp(block.bounds, axis=0)

    def counts(width: float) -> Floats:
        return np.ceil(sides / (_PITCH * width) + 2)

    width, octaves = _FINEST[len(sides)] * block.spacing, list[Gaussians]()
    while counts(width).prod() > _MOST_CENTRES:
        width *= 1.1
    while width < sides.max() or not octaves:
        centres = (_PITCH * width * (np.arange(count) - (count - 1) / 2) for count in counts(width))
        octaves.append(Gaussians(width, tuple(map(np.add, middle, centres))))
        width *= 2
    return octaves
