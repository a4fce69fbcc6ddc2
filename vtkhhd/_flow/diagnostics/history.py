"""A small sample of what the frames round an instant hold, from which their order can be tested."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats
from .probes import probes_of

REACH = 4  # frames to each side


@dataclass(frozen=True)
class History:
    times: Floats
    signals: Floats  # (frame, place, axis): local means of the velocity, or the positions of particles
    of_particles: bool = False


class Recorder:
    """Stands in for the function that loads frames, and notes what passes."""

    def __init__(self, domain: Domain, times: Floats, index: int, load: Callable[[int], Floats | None]) -> None:
        self._probes, self._times, self._index, self._load = probes_of(domain), times, index, load
        self._seen: dict[int, Floats] = {}

    def __call__(self, index: int) -> Floats | None:
        values = self._load(index)
        if values is not None and abs(index - self._index) <= REACH:
            self._seen[index] = self._probes.means(values)
        return values

    def history(self) -> History:
        frames = sorted(self._seen)
        signals = np.stack([self._seen[each] for each in frames])
        return History(self._times[frames], signals[:, np.isfinite(signals.sum((0, 2)))])
