"""Whether the frames follow the motion."""

import numpy as np

from ..._methods.measured import Measured
from ..._methods.rbf.field import Jet
from ..._numerics.arrays import Floats
from ..._spelling import option
from ..findings import Symptom, Symptoms
from ..time_filter import FEWEST_TO_LEARN
from ..time_fit import TimeFit

_WIDEST_PHASE = 0.8  # radians a frame: central differences are then 10 % short; longer fits bear half as much again
_ABOVE_NOISE = 1.5  # times the noise's own second difference
_STILL = 0.05  # of the velocity's variation: a smaller second difference in time does no harm


def too_far_apart(phase: float, frames: int = 3) -> Symptoms:
    if phase <= _WIDEST_PHASE * (1 if frames < FEWEST_TO_LEARN else 1.5):
        return {}
    text = (
        f"The frames are too far apart for this flow: about {2 * np.pi / phase:.2g} cover one turn of its eddies, so "
        f"the acceleration comes out too small. Record faster, or use {option('model', 'mean')} or frozen."
    )
    return {Symptom.PACE: text}


def series_phase(fit: TimeFit, noise: float, measured: Measured) -> float:
    """The frequency of the motion times the interval, from second and first differences in time."""
    first, second = fit.changes
    noise *= np.sqrt(6)  # that of a second difference
    if second < max(_ABOVE_NOISE * noise, _STILL * measured.variation / np.sqrt(measured.domain.dimension)):
        return 0.0
    return float(2 * np.arctan2(np.sqrt(second**2 - noise**2), 2 * first))


def bad_frames(times: Floats, own: bool) -> Symptoms:
    which = "frame at time" if len(times) == 1 else "frames at times"
    text = (
        f"The {which} {', '.join(f'{time:g}' for time in times)} did not fit the others, as after a misfired laser or "
        f"a mixed-up file, and had to be bridged in time{': this result is an interpolation' * own}. Check the files."
    )
    return {Symptom.STRAY_FRAME: text}


def track_phase(jet: Jet, acceleration: Floats, interval: float) -> float:
    """The rate of rotation or stretching where particles accelerate most, times the interval."""
    jacobian = jet.jacobian[..., 0]
    rates = np.sqrt(abs(np.einsum("nij,nji->n", jacobian, jacobian)) / 2)
    weights = np.linalg.norm(acceleration, axis=1) + 1e-300
    # The core of a vortex turns about twice as fast as this mean.
    return float(2 * np.average(rates, weights=weights) * interval)


def contradicting_tracks(ratio: float) -> Symptoms:
    text = (
        f"The particles move {ratio:.3g} times as far as their velocities imply: the interval or a scale is wrong. "
        f"Check {option('dt')} and the units. The acceleration was taken from the velocities alone."
    )
    return {Symptom.TRAVEL: text}


def broken_tracks(share: float) -> str:
    return (
        f"Near this instant {100 * share:.3g} % of the tracks jump across the field, as when their numbers (track_id) "
        "start again or are used twice. Those links were cut, so the acceleration rests on shorter tracks."
    )
