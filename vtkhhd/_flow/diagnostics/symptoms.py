"""What is wrong with a result, whatever the cause. These are reported only if no test finds it."""

import numpy as np

from ..._methods.measured import Measured, rms
from ..._methods.method import Potential
from ..._methods.rbf.field import Jet
from ..findings import Symptom, Symptoms

_COARSEST = 0.63  # wavenumber times spacing: ten points to a wave
_NOISIEST = 0.35  # of the velocity's variation
_UNIFORM = 0.02  # a stream that varies by less of its speed has no structures to miss
_MOST_CURL = 0.4  # of the gradient, beyond its noise; right models stay below half of this
_CURL_IN_NOISE = 0.6  # RMS length of the divergence-free part of fitted white noise, over a component's deviation


def too_few_samples(measured: Measured, jet: Jet) -> Symptoms:
    variation = measured.variation
    if variation <= _UNIFORM * rms(jet.values[..., 0]):
        return {}
    slopes = (jet.jacobian[..., 0] * measured.domain.steps[:, None]).reshape(len(jet.values), -1)
    # A small vortex in a wide, calm field stands far above the field's RMS.
    values = jet.values[:: 1 + len(slopes) // 4000, :, 0]
    peak = np.quantile(np.linalg.norm(values - values.mean(0), axis=1), 0.995)
    coarseness, noise = rms(slopes) / variation, measured.noise_level / max(variation, peak / 2)
    if coarseness > _COARSEST:
        text = (
            f"There are too few points for the flow's structures: about {int(2 * np.pi / coarseness)} to a wavelength, "
            "where 10 or more are needed. Pressure peaks come out too weak."
        )
    else:
        text = (
            f"The vectors scatter about a smooth field by {100 * noise:.0f} % of the velocity's variation: there are "
            "too few points for the flow's structures, or the noise swamps them."
        )
    return {Symptom.SCATTER: text} if coarseness > _COARSEST or noise > _NOISIEST else {}


def much_curl(potential: Potential, noise: float, floor: float = 0) -> Symptoms:
    """`noise` is that of a component of a measured gradient, and `floor` the RMS curl that other errors explain."""
    noise = np.hypot(_CURL_IN_NOISE * noise, floor)
    kept, removed = rms(potential.gradient), rms(potential.removed)
    excess = np.sqrt(max(removed**2 - noise**2, 0))
    if excess <= _MOST_CURL * np.hypot(kept, excess):
        return {}
    text = (
        f"No pressure field can balance {100 * potential.removed_share:.0f} % of the measured forces, so errors of "
        "that size may remain. Check that the model suits the flow, then the frame interval and the viscosity."
    )
    return {Symptom.CURL: text}
