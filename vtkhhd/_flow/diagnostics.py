"""Signs that the data cannot support the pressure that it gives. Each check returns its warnings."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .._geometry.grid import GridDomain
from .._methods.gradient import Potential, divergence_free_part
from .._methods.measured import Measured, rms
from .._methods.rbf.field import Jet
from .._methods.rbf.fit import Samples
from .._methods.velocity import VelocitySplit
from .._numerics.arrays import Floats
from .._settings import Settings
from .momentum import derivative_weights

FAR_APART = "The frames are too far apart"
_WIDEST_PHASE = 0.8  # radians a frame: central differences are then 10 % short
_COARSEST = 0.63  # wavenumber times spacing: ten points to a wave
_NOISIEST = 0.35  # of the velocity's variation
_UNIFORM = 0.02  # a stream that varies by less of its speed has no structures to miss
_MOST_CURL = 0.4


def too_far_apart(phase: float) -> list[str]:
    if phase <= _WIDEST_PHASE:
        return []
    return [
        f"{FAR_APART} for this flow: it turns by about {phase:.2g} radians between them, so the "
        "acceleration comes out too small. Record faster, or use --model mean or frozen."
    ]


def series_phase(times: Sequence[float], velocities: Sequence[Floats], split: VelocitySplit) -> float:
    """The frequency of the motion times the interval, from second and first differences in time."""
    if len(times) < 3:
        return 0.0
    order = np.argsort(times)
    centred, step = np.array(times) - times[order[1]], np.ptp(times) / 2
    stacked = np.stack([each[:: 1 + len(each) // 4000, :, 0] for each in velocities], -1)
    stacked = stacked[np.isfinite(stacked.sum((1, 2)))]
    first, second = (rms(stacked @ derivative_weights(list(centred), n)) * step**n for n in (1, 2))
    noise = (
        split.measured.noise_level * min(1, 0.45 * split.measured.noise.window) * np.sqrt(6 * split.domain.dimension)
    )
    if second < max(1.5 * noise, 0.05 * split.variation):
        return 0.0
    return float(2 * np.arctan2(np.sqrt(second**2 - noise**2), 2 * first))


def track_phase(jet: Jet, acceleration: Floats, interval: float) -> float:
    """The rate of rotation or stretching where particles accelerate most, times the interval."""
    jacobian = jet.jacobian[..., 0]
    rates = np.sqrt(abs(np.einsum("nij,nji->n", jacobian, jacobian)) / 2)
    weights = np.linalg.norm(acceleration, axis=1) + 1e-300
    # The core of a vortex turns about twice as fast as this mean.
    return float(2 * np.average(rates, weights=weights) * interval)


def contradicting_tracks(ratio: float) -> list[str]:
    return [
        f"The particles move {ratio:.3g} times as far as their velocities imply: the interval or a scale is wrong. "
        "Check --dt and the units. The acceleration was taken from the velocities alone."
    ]


def contradicting_interval(gradient: Samples, unsteady: Floats, potential: Potential, settings: Settings) -> list[str]:
    """With the right interval, the curl of the `unsteady` part of the gradient cancels that of the rest."""
    if potential.removed_share < 0.1:
        return []
    both = np.nan_to_num(np.stack([unsteady, gradient.values[..., 0] - unsteady], 2))
    measured = Measured(gradient.with_values(both), settings, None, robust=False)
    own, rest = np.moveaxis(divergence_free_part(measured, "least-squares")[1], 2, 0).reshape(2, -1)
    correlation = -own @ rest / (np.linalg.norm(own) * np.linalg.norm(rest) + 1e-300)
    factor = np.sign(correlation) * np.linalg.norm(own) / (np.linalg.norm(rest) + 1e-300)
    # Noise in one part makes it larger; how much larger is bounded by the correlation.
    if abs(correlation) < 0.7 or (factor > 0 and abs(np.log(factor)) < 0.2 - np.log(correlation)):
        return []
    if factor < 0:
        return ["The pattern moves against the velocity: the frames' order, or the sign of an axis, is reversed."]
    return [
        f"The interval contradicts the measured motion: the vortices move as if it were about {factor:.2g} times "
        "as long. Check --dt and the scales of length and velocity."
    ]


def too_few_samples(split: VelocitySplit, jet: Jet) -> list[str]:
    variation = split.variation
    if variation <= _UNIFORM * rms(jet.values[..., 0]):
        return []
    slopes = jet.jacobian[..., 0].reshape(len(jet.values), -1) * split.domain.spacing[:, None]
    # A small vortex in a wide, calm field stands far above the field's RMS.
    values = jet.values[:: 1 + len(slopes) // 4000, :, 0]
    peak = np.quantile(np.linalg.norm(values - values.mean(0), axis=1), 0.995)
    coarseness, noise = rms(slopes) / variation, split.measured.noise_level / max(variation, peak / 2)
    if coarseness > _COARSEST:
        return [
            f"There are too few points for the flow's structures: about {int(2 * np.pi / coarseness)} to a wavelength, "
            "where 10 or more are needed. Pressure peaks come out too weak."
        ]
    if noise > _NOISIEST:
        return [
            f"The scatter about the fit is {100 * noise:.0f} % of the velocity's variation: there are too few points "
            "for the flow's structures, or the noise swamps them."
        ]
    return []


def unmarked_body(measured: Measured) -> list[str]:
    """Many programs write zeros where they masked a body, and no measurement is exactly zero over an area."""
    domain = measured.domain
    zero = measured.used & (abs(measured.samples.values[..., 0]) @ np.ones(domain.dimension) == 0)
    if not isinstance(domain, GridDomain) or not 0 < zero.mean() < 0.9:
        return []
    if not ndimage.minimum_filter(zero[domain.site_of_node] & domain.fluid, 3, mode="constant").any():
        return []
    return [
        f"{np.count_nonzero(zero):,} vectors are exactly zero, in blocks, and were taken for fluid at rest. "
        "If they are a body, mark it with --mask or --body, or with NaN."
    ]


def much_curl(potential: Potential, noise: float) -> list[str]:
    """`noise` is the RMS length that the gradient's noise alone would give the removed part."""
    kept, removed = rms(potential.gradient), rms(potential.removed)
    excess = np.sqrt(max(removed**2 - noise**2, 0))
    if excess <= _MOST_CURL * np.hypot(kept, excess):
        return []
    return [
        f"Much of the gradient was removed as curl ({100 * potential.removed_share:.0f} %), and a true one has none. "
        "Errors of that size may remain in the pressure: check the model, the interval and the viscosity."
    ]
