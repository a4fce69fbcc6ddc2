"""A signal near one instant: a parabola, a stationary random part and white noise, learnt from many such signals.

Time is counted in frame intervals from the instant. The parabola is left free, so no prior biases it, and three frames
give the central difference. The random part's kernel and size are those of the greatest restricted likelihood, and the
weights are universal kriging's (Rasmussen and Williams, Gaussian Processes for Machine Learning, section 2.7).
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from .._numerics.arrays import Flags, Floats

FEWEST_TO_LEARN = 5  # frames: two numbers beyond the parabola are the least that tell noise from motion
_SHAPES = (1.0, 4.0, 200.0)  # of rational quadratic kernels, whose spectra fall from exponentially to as a Gaussian
_SCALES = 1.25 * 1.3 ** np.arange(17)  # in frames: from barely resolved to twice the longest window
_RATIOS = np.exp(np.arange(-4, 30, 0.8))  # of the random part's variance to the noise's, up to rounding
_BY_CHANCE = 6.0  # twice the log-likelihood that two needless parameters gain one time in twenty
# The variance of the third derivative over the noise's, for each (kernel, ratio).
_JERKS = np.outer(
    [15 * (1 + 1 / shape) * (1 + 2 / shape) / scale**6 for shape in _SHAPES for scale in _SCALES], _RATIOS
)


def _kernel(lags: Floats, shape: float, scale: float) -> tuple[Floats, Floats]:
    """The correlation at `lags`, and its derivative with respect to the earlier time."""
    base = 1 + lags**2 / (2 * shape * scale**2)
    return base**-shape, lags / scale**2 * base ** (-shape - 1)


def _trend(times: Floats) -> Floats:
    return np.vander(times / abs(times).max(), 3, increasing=True)


@lru_cache(maxsize=8)
def _modes(rounded: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """For each kernel, its eigenvectors (kernel, frame, mode) among the signals free of any parabola; and for each
    ratio too, the inverse variances (kernel, ratio, mode) and the logarithm of their product."""
    times = np.array(rounded)
    contrasts, lags = null_space(_trend(times).T), times[:, None] - times
    kernels = np.stack([_kernel(lags, shape, scale)[0] for shape in _SHAPES for scale in _SCALES])
    eigenvalues, vectors = np.linalg.eigh(contrasts.T @ kernels @ contrasts)
    variances = 1 + _RATIOS[:, None] * np.maximum(eigenvalues, 0)[:, None]
    return contrasts @ vectors, 1 / variances, np.log(variances).sum(2)


def _jerk_of_a_wave(times: Floats, signals: Floats, noise: float) -> float:
    """The third derivative's variance over the noise's, if it is to the second's as that is to the first's."""
    weights = np.linalg.pinv(np.vander(times - times.mean(), 3, increasing=True))[1:] * [[1], [2]]
    by_chance = (weights**2).sum(1)
    first, second = ((weights @ signals) ** 2).mean(1) / noise
    return float(max(second - 2 * by_chance[1], 0) ** 2 / (first + by_chance[0]))


@dataclass(frozen=True)
class TimeFilter:
    shape: float = _SHAPES[-1]
    scale: float = _SCALES[-1]
    ratio: float = 0.0
    noise: float = 0.0  # its variance

    @classmethod
    def learnt(cls, times: Floats, signals: Floats) -> "TimeFilter":
        """From `signals` (frame, signal)."""
        if len(times) < FEWEST_TO_LEARN or not signals.size:
            return cls()
        modes, precisions, volumes = _modes(tuple(np.round(times - times[0], 6)))
        centred = signals - signals.mean(0)
        scatter = centred @ centred.T / signals.shape[1]
        energies = abs(np.einsum("kfm,kfm->km", scatter @ modes, modes)) + 1e-15 * np.trace(scatter) + 1e-300
        misfits = (precisions @ energies[..., None])[..., 0]
        costs = modes.shape[2] * np.log(misfits) + volumes
        # Chance alone makes a little quick motion likelier than none. So of the plausible kernels, the one is taken
        # that comes nearest to what the parabola suggests.
        shares = ((modes[0].T @ centred) ** 2).sum(0) + 1e-100
        plausible = (costs - costs.min()) * shares.sum() ** 2 / (shares @ shares) <= _BY_CHANCE
        jerk = _jerk_of_a_wave(times, centred, misfits.flat[costs.argmin()] / modes.shape[2])
        apart = abs(np.log(_JERKS / (jerk + _JERKS.min())))
        kernel, ratio = np.unravel_index(np.where(plausible, apart, np.inf).argmin(), misfits.shape)
        shape, scale = divmod(int(kernel), len(_SCALES))
        return cls(_SHAPES[shape], _SCALES[scale], _RATIOS[ratio], misfits[kernel, ratio] / modes.shape[2])

    def bolder(self, factor: float) -> "TimeFilter":
        """For a result that will average so many signals, which cancels their noise but not a shared bias."""
        return replace(self, ratio=min(self.ratio * factor, _RATIOS[-1]))

    def _covariance(self, times: Floats) -> Floats:
        return self.ratio * _kernel(times[:, None] - times, self.shape, self.scale)[0] + np.eye(len(times))

    def weights(self, times: Floats, present: Flags | None = None) -> Floats:
        """([pattern,] 2, frame): those of the value and of the rate at time 0, from the frames `present`."""
        count, patterns = len(times), np.ones((1, len(times)), bool) if present is None else present
        terms = np.arange(3) < patterns.sum(1, keepdims=True)
        trend, unit = _trend(times) * patterns[:, :, None] * terms[:, None], 1 + self.ratio
        covariance = self._covariance(times) / unit * (patterns[:, None] & patterns[:, :, None])
        covariance += np.eye(count) * ~patterns[:, None]
        system = np.block([[covariance, trend], [trend.transpose(0, 2, 1), np.eye(3) * ~terms[:, None]]])
        targets = np.zeros((len(patterns), count + 3, 2))
        targets[:, :count] = (
            np.stack(_kernel(times, self.shape, self.scale), 1) * patterns[..., None] * self.ratio / unit
        )
        targets[:, count, 0], targets[:, count + 1, 1] = 1, 1 / abs(times).max()
        weights = np.linalg.solve(system, targets)[:, :count].transpose(0, 2, 1)
        return weights[0] if present is None else weights

    def rate_errors(self, times: Floats) -> tuple[float, float]:
        """The standard deviations that noise, and the motion that the frames miss, leave in the rate."""
        weights, (correlations, _) = self.weights(times)[1], _kernel(times[:, None] - times, self.shape, self.scale)
        missed = (
            self.scale**-2 - 2 * weights @ _kernel(times, self.shape, self.scale)[1] + weights @ correlations @ weights
        )
        return float(np.sqrt(self.noise * weights @ weights)), float(np.sqrt(self.noise * self.ratio * max(missed, 0)))

    def surprise(self, times: Floats) -> tuple[Floats, Floats]:
        """The matrix that gives each frame's difference from what the others predict, in units of the noise's
        deviation; and what each row is divided by to give the difference itself."""
        contrasts = null_space(_trend(times).T)
        precision = contrasts @ np.linalg.solve(contrasts.T @ self._covariance(times) @ contrasts, contrasts.T)
        sizes = np.sqrt(abs(precision.diagonal()))
        return precision / sizes[:, None], sizes
