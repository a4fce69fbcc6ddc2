"""Signs that the data cannot support the pressure that it gives. Each check returns its warnings."""

import numpy as np
from scipy import ndimage

from .._geometry.grid import GridDomain
from .._methods.measured import Measured, rms
from .._methods.method import Potential
from .._methods.rbf.field import Jet
from .._methods.rbf.fit import Samples
from .._methods.rbf.method import unweighted_potential
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option
from .time_filter import FEWEST_TO_LEARN
from .time_fit import TimeFit

FAR_APART = "The frames are too far apart"
_WIDEST_PHASE = 0.8  # radians a frame: central differences are then 10 % short; longer fits bear half as much again
_ABOVE_NOISE = 1.5  # times the noise's own second difference
_COARSEST = 0.63  # wavenumber times spacing: ten points to a wave
_NOISIEST = 0.35  # of the velocity's variation
_UNIFORM = 0.02  # a stream that varies by less of its speed has no structures to miss
_MOST_CURL = 0.4  # of the gradient, beyond its noise; right models stay below half of this
_CURL_IN_NOISE = 0.6  # RMS length of the divergence-free part of fitted white noise, over a component's deviation
_STILL = 0.05  # of the velocity's variation: a smaller second difference in time does no harm
_SUSPECT_CURL = 0.1  # with less of the gradient removed, the interval is not in doubt
_CLEAR_CORRELATION, _INTERVAL_TOLERANCE = 0.7, 0.2  # for the two curls to be compared; of their ratio's logarithm


def too_far_apart(phase: float, frames: int = 3) -> list[str]:
    if phase <= _WIDEST_PHASE * (1 if frames < FEWEST_TO_LEARN else 1.5):
        return []
    return [
        f"{FAR_APART} for this flow: it turns by about {phase:.2g} radians between them, so the "
        f"acceleration comes out too small. Record faster, or use {option('model', 'mean')} or frozen."
    ]


def series_phase(fit: TimeFit, noise: float, measured: Measured) -> float:
    """The frequency of the motion times the interval, from second and first differences in time."""
    first, second = fit.changes
    noise *= np.sqrt(6)  # that of a second difference
    if second < max(_ABOVE_NOISE * noise, _STILL * measured.variation / np.sqrt(measured.domain.dimension)):
        return 0.0
    return float(2 * np.arctan2(np.sqrt(second**2 - noise**2), 2 * first))


def bad_frames(times: Floats, own: bool) -> str:
    which = "frame at time" if len(times) == 1 else "frames at times"
    return (
        f"The {which} {', '.join(f'{time:g}' for time in times)} did not fit the others, as after a misfired laser or "
        f"a mixed-up file, and had to be bridged in time{': this result is an interpolation' * own}. Check the files."
    )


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
        f"Check {option('dt')} and the units. The acceleration was taken from the velocities alone."
    ]


def contradicting_interval(gradient: Samples, unsteady: Floats, potential: Potential, settings: Settings) -> list[str]:
    """With the right interval, the curl of the `unsteady` part of the gradient cancels that of the rest."""
    if potential.removed_share < _SUSPECT_CURL:
        return []
    both = np.nan_to_num(np.stack([unsteady, gradient.values[..., 0] - unsteady], 2))
    measured = Measured(gradient.with_values(both), settings)
    curls = gradient.domain.lattice.node_vectors(unweighted_potential(measured, "least-squares")[1])
    if potential.trust is not None:
        curls *= np.sqrt(gradient.domain.sites_to_nodes(potential.trust))[:, None, None]
    own, rest = np.moveaxis(curls, 2, 0).reshape(2, -1)
    correlation = -own @ rest / (np.linalg.norm(own) * np.linalg.norm(rest) + 1e-300)
    factor = np.sign(correlation) * np.linalg.norm(own) / (np.linalg.norm(rest) + 1e-300)
    # Noise in one part makes it larger; how much larger is bounded by the correlation.
    if abs(correlation) < _CLEAR_CORRELATION or (
        factor > 0 and abs(np.log(factor)) < _INTERVAL_TOLERANCE - np.log(correlation)
    ):
        return []
    if factor < 0:
        return ["The pattern moves against the velocity: the frames' order, or the sign of an axis, is reversed."]
    return [
        f"The interval contradicts the measured motion: the vortices move as if it were about {factor:.2g} times "
        f"as long. Check {option('dt')} and the scales of length and velocity."
    ]


def too_few_samples(measured: Measured, jet: Jet) -> list[str]:
    variation = measured.variation
    if variation <= _UNIFORM * rms(jet.values[..., 0]):
        return []
    slopes = (jet.jacobian[..., 0] * measured.domain.steps[:, None]).reshape(len(jet.values), -1)
    # A small vortex in a wide, calm field stands far above the field's RMS.
    values = jet.values[:: 1 + len(slopes) // 4000, :, 0]
    peak = np.quantile(np.linalg.norm(values - values.mean(0), axis=1), 0.995)
    coarseness, noise = rms(slopes) / variation, measured.noise_level / max(variation, peak / 2)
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
        f"If they are a body, mark it with {option('mask')} or {option('body')}, or with NaN."
    ]


def much_curl(potential: Potential, noise: float, floor: float = 0) -> list[str]:
    """`noise` is that of a component of a measured gradient, and `floor` the RMS curl that other errors explain."""
    noise = np.hypot(_CURL_IN_NOISE * noise, floor)
    kept, removed = rms(potential.gradient), rms(potential.removed)
    excess = np.sqrt(max(removed**2 - noise**2, 0))
    if excess <= _MOST_CURL * np.hypot(kept, excess):
        return []
    return [
        f"Much of the gradient was removed as curl ({100 * potential.removed_share:.0f} %), and a true one has none. "
        "Errors of that size may remain in the pressure: check the model, the interval and the viscosity."
    ]
