"""How well the patches foretell a particle that they have not seen: the mark that the coupled fit has to beat."""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.progress import listening
from ..measured import Measured
from ..rbf.fit import rough_fit

_FOLDS = 8  # each holds out so few particles that the others' spacing hardly grows
_ENOUGH = 600  # held-out particles, which give the RMS to a few per cent
_MOST_LEVERAGE = 0.8  # a patch with more has no residuals to tell its error by


def patch_misses(measured: Measured) -> Floats:
    """(site,): the squared error of a component, times the sample's precision."""
    samples, rough = measured.samples.with_values(measured.samples.values[..., :1]), measured.rough
    precision = samples.precision * measured.used

    def squares(fitted: Floats) -> Floats:
        return ((samples.values[..., 0] - fitted[..., 0]) ** 2).mean(1) * precision

    # Leaving a sample out of a linear fit raises its residual by 1 / (1 - leverage). Only the mean leverage is known,
    # which misses the particles that stand alone, so this serves for those that are not really held out.
    guessed = squares(rough.values) / (1 - np.minimum(rough.freedom, _MOST_LEVERAGE)) ** 2
    folds = np.random.default_rng(0).permutation(len(precision)) % _FOLDS
    count = min(int(np.ceil(_ENOUGH * _FOLDS / len(precision))), _FOLDS)
    misses, held = np.zeros(len(precision)), folds < count
    for fold in range(count):
        with listening(None):
            fitted = rough_fit(samples.reweighted(precision * (folds != fold)), measured.tuning).values
        misses += squares(fitted) * (folds == fold)
    return np.where(held, misses, guessed * misses.sum() / (guessed[held].sum() + 1e-300))
