"""What the particles saw a few frames before and after the instant, brought into a block that moves with the flow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..._numerics.arrays import Floats
from ..rbf.fit import Samples
from ..rbf.level import Level
from .blocks import Block, in_box
from .regression import Sightings

_SHARE = {2: 0.6, 3: 0.2}  # a block's passages to each side, over its members; fewer in a volume, for their cost
_WITH_THE_FLUID = 0.01  # of the evidence for a drift: in a direction without any, the pattern goes with the fluid


@dataclass(frozen=True)
class Passages:
    """Arrays are (particle, side, ...), for the time `lag` before the instant and after it. Weight 0 marks none."""

    lag: float
    shifts: Floats  # from the position at the instant
    velocity: Floats
    weights: Floats

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> "Passages":
        return Passages(self.lag, arrange(self.shifts), arrange(self.velocity), arrange(self.weights))


class Witnesses:
    """Finds each block's samples of the velocity."""

    def __init__(self, samples: Samples, rough: Level, passages: Passages | None) -> None:
        self._samples, self._passages = samples, passages
        self._credit = np.ones(len(samples.values)) if samples.credit is None else samples.credit
        if passages is not None:
            self._jacobian = rough.field.without_draws().jet(exact=False).jacobian[..., 0]
            self._trees = [cKDTree(samples.domain.sites + shifts) for shifts in passages.shifts.swapaxes(0, 1)]

    def of(self, block: Block) -> Sightings:
        samples, passages, members = self._samples, self._passages, block.members
        domain, precision = samples.domain, np.maximum(samples.precision[members], 1e-12)
        parts = [(members, domain.sites[members], np.zeros(len(members)), samples.values[members, :, 0], precision)]
        if passages is not None and passages.weights[members].any():
            drift = self._drift(block, passages)
            for side, lag in enumerate((-1.0, 1.0)):
                sites = in_box(self._trees[side], *(block.bounds + lag * drift))
                sites = sites[(passages.weights[sites, side] > 0) & block.holds(sites)]
                points = domain.sites[sites] + passages.shifts[sites, side] - lag * drift
                nearest = np.argsort(block.beyond(points).max(1))[: int(_SHARE[domain.dimension] * len(members))]
                sites, points = sites[nearest], points[nearest]
                lags = np.full(len(sites), lag)
                parts.append((sites, points, lags, passages.velocity[sites, side], passages.weights[sites, side]))
        sites, points, lags, values, weights = map(np.concatenate, zip(*parts, strict=True))
        return Sightings(sites, points, lags, values, weights, self._credit[sites])

    def _drift(self, block: Block, passages: Passages) -> Floats:
        """How far the pattern travels in the lag: with the fluid in a wake, and not at all round a body.

        A frozen pattern changes a particle's velocity by the Jacobian times (its shift - the drift).
        """
        rows, sides = np.nonzero(passages.weights[block.members])
        sites, lags = block.members[rows], 2.0 * sides[:, None] - 1
        shifts = lags * passages.shifts[sites, sides]
        changes = lags * (passages.velocity[sites, sides] - self._samples.values[sites, :, 0])
        mean, slopes = shifts.mean(0), self._jacobian[sites] * self._credit[sites, None, None]
        misfits = np.einsum("nca,na->nc", slopes, shifts - mean) - changes
        normal = np.einsum("nca,ncb->ab", slopes, slopes)
        normal += (_WITH_THE_FLUID * np.trace(normal) + 1e-300) * np.eye(len(mean))
        return mean + np.linalg.solve(normal, np.einsum("nca,nc->a", slopes, misfits))
