"""Notice a fit whose kernels are too few, too narrow or too flat for the field."""

import warnings

import numpy as np
from scipy.spatial import cKDTree

from ..._errors import ResultWarning
from ..._numerics.arrays import Floats
from .regression import PlainFit

_TOLERATED_MISS = 0.1
_MOST_PROBES = 3000


def warn_if_unresolved(fit: PlainFit, points: Floats, vectors: Floats) -> None:
    """Compare the fit midway between neighbouring samples with each of them.

    The two misses share only what the fit has lost: independent noise drops out of their product.
    """
    probes = np.unique(np.linspace(0, len(points) - 1, _MOST_PROBES).astype(int))
    partners = cKDTree(points).query(points[probes], 2)[1][:, 1]
    between = fit((points[probes] + points[partners]) / 2)
    lost = ((vectors[probes] - between) * (vectors[partners] - between)).sum(1)
    size = (vectors**2).sum(1).mean()
    if lost.mean() - 3 * lost.std() / len(lost) ** 0.5 > _TOLERATED_MISS**2 * size:
        warnings.warn(
            f"rbf-hhd-dense misses about {(lost.mean() / size) ** 0.5:.0%} of the field's variation "
            f"with a kernel width of {fit.width:.3g}. "
            "Lower the oversampling, change the width, or use rbf-hhd.",
            ResultWarning,
            stacklevel=3,
        )
