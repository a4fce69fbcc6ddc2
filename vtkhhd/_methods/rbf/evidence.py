"""Choose each patch's kernel width and ridge weight by marginal likelihood.

On the orthogonal polynomials of a patch of radius R, the kernel exp(-(r/w)^2) has eigenvalues that go as
((R/w)^2 / 2)^n / n! with the degree n. So the likelihood of any width and ridge needs only the data's
energy in each degree, and all candidates are tried in one matrix product. With ratios s of signal to
noise, energies E and t terms in each degree, and a residual r from m samples, the cost (Rasmussen and Williams,
Gaussian Processes for Machine Learning, section 5.4, with the noise variance profiled out) is

    -2 log likelihood = m log(r + sum E / (1 + s)) + sum t log(1 + s).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln

from ..._numerics.arrays import Floats

_DECAYS = 0.02 * 2.6 ** np.arange(8)  # (R/w)^2 / 2: from a nearly flat kernel to one that favours the highest degree
_STEP = 1.6  # between candidate ridge weights, in their logarithm
_FAINTEST, _CLEAR, _STRONGEST = -3, 9, 42  # logarithms of ratios: all noise; no smoothing left; rounding


@dataclass(frozen=True)
class Tuning:
    """What is fixed instead of being chosen patch by patch."""

    smoothing: float = 1.0  # multiplies the chosen ridge weight
    kernel_width: float | None = None
    patch_size: int | None = None
    fine: bool = False  # not a setting: the usual smallest patches proved too large for this field
    grows: bool = True  # whether larger patches are tried


def _log_eigenvalues(decays: Floats, degree: int) -> Floats:
    """(decay, degree from 1), with the largest of each row at zero."""
    n = np.arange(1, degree + 1)
    logs = n * np.log(decays)[:, None] - gammaln(n + 1)
    return logs - logs.max(1, keepdims=True)


@cache
def _candidates(degree: int) -> Floats:
    """Signal-to-noise ratios (candidate, degree from 1), from all noise to all signal."""
    rows = [
        logs + level
        for logs in _log_eigenvalues(_DECAYS, degree)
        for level in np.arange(_FAINTEST, min(_CLEAR - logs.min(), _STRONGEST), _STEP)
    ]
    return np.exp(rows)


def signal_to_noise(
    energies: Floats, terms: Floats, residual: Floats, samples: Floats, decays: Floats | None
) -> tuple[Floats, Floats]:
    """The share of each degree (patch, degree from 1) that is signal, and each patch's noise variance.

    Candidates are averaged by their likelihood, so that the fit varies smoothly with the data.
    """
    degree = energies.shape[1]
    if decays is None:
        ratios = _candidates(degree)
        misfits = residual[:, None] + energies @ (1 / (1 + ratios)).T
        volumes = terms @ np.log1p(ratios).T
    else:
        ratios = np.exp(_log_eigenvalues(decays, degree)[:, None] + np.arange(_FAINTEST, _STRONGEST, _STEP)[:, None])
        misfits = residual[:, None] + np.einsum("pn,pcn->pc", energies, 1 / (1 + ratios))
        volumes = np.einsum("pn,pcn->pc", terms, np.log1p(ratios))
    costs = np.log(misfits)
    costs *= samples[:, None]
    costs += volumes
    costs -= costs.min(1, keepdims=True)
    odds = np.exp(-0.5 * np.minimum(costs, 100, out=costs), out=costs)
    odds /= odds.sum(1, keepdims=True)
    shares = ratios / (1 + ratios)
    signal = odds @ shares if decays is None else np.einsum("pc,pcn->pn", odds, shares)
    return signal, np.einsum("pc,pc->p", odds, misfits) / samples
