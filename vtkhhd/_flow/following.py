"""Sites that keep their place beside a moving body while the time derivative is taken.

At a fixed site the wall sweeps past: the velocity changes too fast for the frames, and the body covers the site in
some. Along a path x(t) that moves with the wall it changes slowly, and du/dt = d/dt u(x(t), t) - (dx/dt . grad) u.
This holds for any smooth path in the fluid, so the paths need not be exact, and can come to rest away from the body.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from .._geometry.registration import Shape, Trail
from .._numerics.arrays import Floats
from .time_fit import TimeFit

_REACH = 2.0  # of a part's size: farther off, the flow that it displaces is weak and slow
_NEGLIGIBLE = 1e-3  # of a part's motion


class SitePaths:
    """Of the `sites` of the frame `index`, in which the body has the `shape`."""

    def __init__(self, sites: Floats, shape: Shape, index: int, shape_at: Callable[[int], Shape | None]) -> None:
        self._sites, self._trail = sites, Trail(shape, index, shape_at)
        parts = self._trail.parts
        gaps = np.array([cKDTree(part.points).query(sites)[0] + 1e-6 * part.size for part in parts.values()])
        to_edge = np.minimum(sites - sites.min(0), sites.max(0) - sites).min(1)  # paths must not leave the view
        reaches = np.minimum([[_REACH * part.size] for part in parts.values()], gaps + to_edge)
        nearness, pulls = np.clip(1 - gaps / reaches, 0, 1), (gaps.min(0) / gaps) ** 2
        shares = nearness**2 * (3 - 2 * nearness) * pulls / pulls.sum(0)
        self._shares = {
            label: (np.flatnonzero(share > _NEGLIGIBLE), share[share > _NEGLIGIBLE, None])
            for label, share in zip(parts, shares, strict=True)
        }

    def shifts(self, other: int) -> Floats:
        """(site, axis): how far each has gone by the frame `other`."""
        shifts = np.zeros_like(self._sites)
        for label, placement in self._trail.placements(other).items():
            part, (rows, shares) = self._trail.parts[label], self._shares[label]
            if placement.bumps.any() or (placement.centre != part.centre).any():
                shifts[rows] += shares * (part.carried(self._sites[rows], placement) - self._sites[rows])
        return shifts

    def drift(self, fit: TimeFit) -> Floats:
        """Their velocity, by the same filter as the rate along them, so that a jitter of the shapes cancels."""
        drift = np.zeros_like(self._sites)
        for weight, frame in zip(fit.rate_weights, fit.frames, strict=True):
            drift += weight * self.shifts(frame)
        return drift
