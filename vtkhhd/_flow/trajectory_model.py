"""A particle's path near one instant: a Taylor series whose higher terms, and noise, are learnt from all tracks.

Time is counted in frame intervals. Position, velocity and acceleration are left free, so no prior biases them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.special import factorial

from .._numerics.arrays import Flags, Floats

_DEGREE = 7
# The pressure averages many particles, which cancels their noise but not a shared truncation error.
_AVERAGED = 30.0
_EVIDENCE = 3000  # the most tracks that the likelihood counts, so that the weak priors still break ties


def design(times: Floats) -> Floats:
    """(..., 2 k, term): the Taylor terms at the times (..., k) of the positions, and then of the velocities."""
    orders = np.arange(_DEGREE + 1)
    positions = times[..., None] ** orders / factorial(orders)
    velocities = np.concatenate([np.zeros_like(positions[..., :1]), positions[..., :-1]], -1)
    return np.concatenate([positions, velocities], -2)


@dataclass(frozen=True)
class TrajectoryModel:
    """RMS sizes, all in units of length."""

    acceleration: float
    jerk: float
    position_noise: float
    velocity_noise: float

    @property
    def pace(self) -> float:
        """The ratio of each Taylor coefficient to the one before: the flow's rate times the interval."""
        return min(self.jerk / self.acceleration, 2.0)

    def covariance(self, terms: Floats, inflation: float = 1.0) -> Floats:
        """Of the samples about a parabola, for rows `terms` of `design`."""
        higher = terms[..., 3:] * (self.jerk * self.pace ** np.arange(_DEGREE - 2))
        noise = np.repeat([self.position_noise, self.velocity_noise], terms.shape[-2] // 2) ** 2
        covariance = inflation * higher @ np.swapaxes(higher, -1, -2)
        floor = 1e-13 * np.einsum("...ii->...i", covariance).max(-1)[..., None, None]
        return covariance + np.diag(noise) + floor * np.eye(len(noise))

    def estimators(self, times: Floats, present: Flags) -> tuple[Floats, Floats]:
        """Weights (pattern, 3, 2 k) that give position, velocity and acceleration, and their variances.

        The variance is infinite where the samples `present` (pattern, 2 k) do not determine the quantity.
        """
        terms = design(times) * present[..., None]
        count = times.shape[1]
        positions, velocities = present[:, :count].sum(1), present[:, count:].sum(1)
        known = np.stack([positions > 0, (positions > 1) | (velocities > 0), positions + velocities > 2], 1)
        known[:, 2] &= np.count_nonzero(present[:, :count] | present[:, count:], 1) > 1
        covariance = self.covariance(terms, _AVERAGED)
        # A term that cannot be fitted counts as an error of its usual size.
        covariance += ~known[:, 2, None, None] * self.acceleration**2 * terms[..., 2, None] * terms[:, None, :, 2]
        unit = np.einsum("pii->pi", covariance).max(1)[:, None, None]
        free = terms[..., :3] * known[:, None]
        corner = np.eye(3) * ~known[:, None]
        system = np.block([[covariance / unit, free], [free.transpose(0, 2, 1), corner]])
        system[:, : 2 * count, : 2 * count] += np.eye(2 * count) * (~present[:, None] + 1e-15)
        weights = np.linalg.solve(
            system, np.broadcast_to(np.eye(2 * count + 3)[:, -3:], (len(system), 2 * count + 3, 3))
        )
        weights = weights[:, : 2 * count].transpose(0, 2, 1)
        plain = covariance - self.covariance(terms, _AVERAGED) + self.covariance(terms)
        return weights, np.where(known, np.einsum("pqi,pij,pqj->pq", weights, plain, weights), np.inf)

    def weakening(self, times: Floats, present: Flags) -> float:
        """The share of the acceleration that the estimators lose, in the mean, of a swing at the flow's own pace."""
        weights, variances = self.estimators(times, present)
        swing = np.c_[2 * (np.sin(self.pace * times / 2) / self.pace) ** 2, np.sin(self.pace * times) / self.pace]
        kept = np.einsum("pk,pk->p", weights[:, 2], swing * present)[np.isfinite(variances[:, 2])]
        return float(abs(1 - kept.mean())) if len(kept) else 0.0


def learn(times: Floats, present: Flags, samples: Floats) -> TrajectoryModel:
    """Restricted maximum likelihood from `samples` (track, 2 k, axis), taken at `times` (1 or track, k)."""
    terms = design(times)
    rows = np.flatnonzero(present)
    parabolas = np.linalg.pinv(terms[:, rows, :3]) @ samples[:, rows]
    speeds = _typical(parabolas[:, 1] - np.median(parabolas[:, 1], 0))
    tiny = 1e-9 * max(_typical(parabolas[:, 1]), 1e-150)
    acceleration = max(_typical(parabolas[:, 2]), tiny)
    if len(rows) <= 3:
        return TrajectoryModel(acceleration, acceleration / 2, acceleration / 10, acceleration / 10)
    contrasts = np.stack([null_space(each[rows, :3].T).T for each in terms])
    misfits = contrasts @ samples[:, rows]
    sizes = (misfits**2).sum((1, 2))
    usual = sizes <= 3 * np.quantile(sizes, 0.9)  # leaves out wrong links
    scatter = misfits @ misfits.transpose(0, 2, 1) / samples.shape[2]
    if len(terms) == 1:
        scatter = scatter[usual].mean(0, keepdims=True)
    else:
        terms, contrasts, scatter = terms[usual], contrasts[usual], scatter[usual]
    size = max(float(np.sqrt(sizes[usual].mean() / samples.shape[2])), tiny)
    expected = np.log([acceleration * np.clip(acceleration / max(speeds, tiny), 0.01, 1), size, size])

    def cost(logs: Floats) -> float:
        whole = TrajectoryModel(acceleration, *np.exp(logs)).covariance(terms)
        covariance = contrasts @ whole[:, rows][:, :, rows] @ contrasts.transpose(0, 2, 1)
        try:
            misfit = np.einsum("pii->p", np.linalg.solve(covariance, scatter)) + np.linalg.slogdet(covariance)[1]
        except np.linalg.LinAlgError:  # the search has stepped to variances too unequal for double precision
            return float(np.finfo(np.float32).max)
        return float(min(usual.sum(), _EVIDENCE) * misfit.mean() + (logs - expected) ** 2 @ [1, 0.1, 0.1])

    starts = [expected + np.array(shift) for shift in ([0, 0, 0], [0, -5, 0], [0, 0, -5], [0, -5, -5])]
    bounds = [(centre - 14, centre + 6) for centre in expected]
    best = minimize(cost, min(starts, key=cost), method="L-BFGS-B", bounds=bounds, options={"eps": 1e-4})
    return TrajectoryModel(acceleration, *np.exp(best.x))


def _typical(vectors: Floats) -> float:
    """The RMS of a component, with the wildest vectors left out."""
    squares = (vectors**2).mean(1)
    return float(np.sqrt(squares[squares <= 10 * np.quantile(squares, 0.9)].mean()))
