"""The filter in time that gives a body's velocity and acceleration from shapes that may jitter."""

import numpy as np

from .._numerics.arrays import Floats
from .time_filter import FEWEST_TO_LEARN, TimeFilter

_JITTER = 0.003  # of the wall's speed: an error from noise that is worth reading more shapes for
_WITNESSES = 4  # that a mode of the motion counts as: more take an encoder's jitter for motion, fewer miss a stroke
_BOLDER = 30.0  # a filter that follows the shapes this much more closely shows what the chosen one smooths away


class ShapeFit:
    """Learnt from `paths` (shape, signal) at the `times` of the shapes, which are about `step` apart."""

    def __init__(self, times: Floats, step: float, paths: Floats, least_noise: float) -> None:
        self._offsets, self._step, self._paths = times / step, step, paths
        self._filter = TimeFilter.learnt(self._offsets, _modes(self._offsets, paths, least_noise))
        self.weights = self._weights(self._filter)
        speed = np.sqrt(np.mean((self.weights[1] @ paths) ** 2))
        self.enough = self._filter.rate_errors(self._offsets)[0] <= _JITTER * speed * step + 1e-100

    def acceleration_error(self) -> float:
        """The RMS over the signals, from their own jitter and from their smoothing."""
        signals = self._paths
        if len(signals) == 2:  # nothing tells that the speed does not change by as much within a step
            return float(np.sqrt(np.mean((self.weights[1] @ signals) ** 2))) / self._step
        if len(signals) < FEWEST_TO_LEARN:
            return 0.0
        noise = self._filter.surprise(self._offsets)[0] @ signals * np.linalg.norm(self.weights[2])
        smoothing = (self._weights(self._filter.bolder(_BOLDER)) - self.weights)[2] @ signals
        return float(np.sqrt(np.mean(noise**2) + np.mean(smoothing**2)))

    def _weights(self, learnt: TimeFilter) -> Floats:
        """(3, shape): of the value and its first two derivatives."""
        value, rate = learnt.weights(self._offsets)
        change = rate @ np.array([learnt.weights(self._offsets - each)[1] for each in self._offsets])
        return np.array([value, rate / self._step, change / self._step**2])


def _modes(times: Floats, paths: Floats, least_noise: float) -> Floats:
    """Signals with the paths' covariance in time, beyond a parabola. Points that move together are one witness.

    A slow mask keeps its errors from frame to frame, so that they look like motion: the `least_noise` is added.
    """
    terms = np.vander(times, 3)
    rest = paths - terms @ (np.linalg.pinv(terms) @ paths)
    variances, modes = np.linalg.eigh(rest @ rest.T / paths.shape[1])
    return np.tile(modes * np.sqrt(len(times) * (abs(variances) + least_noise**2)), _WITNESSES)
