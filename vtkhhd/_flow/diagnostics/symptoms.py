"""What is wrong with a result, whatever the cause. These are reported only if no test finds it."""

import numpy as np

from ..._geometry.domain import Domain
from ..._methods.measured import Measured, rms
from ..._methods.method import Potential
from ..._methods.rbf.field import Jet
from ..._methods.rbf.unexplained import likely_error
from ..._numerics.arrays import Floats
from ..._spelling import option
from ..findings import Findings, Symptom, Symptoms
from .probes import probes_of

_COARSEST = 0.63  # wavenumber times spacing: ten points to a wave
_NOISIEST = 0.35  # of the velocity's variation
_BLURRED = 0.1  # of the pressure
UNIFORM = 0.02  # a stream that varies by less of its speed has no structures to miss
_COHERENT = 0.7  # of the variation, kept in the probes' means; of noise they keep 0.6 at 75 % overlap
_NOISE_ALONE = 1.45  # times the noise left in a fit: pure noise varies by up to 1.2 of it, with overlapping windows
_SHEAR_FREE = 4  # times |tr J^2|: more than |J|^2 in most places, except where the flow is a plain shear
_MOST_DIVERGENCE = 0.2  # of the velocity's variation; sparse tracks in turbulence lose less than half of this
_SOME_CURL = 0.2  # of the gradient: with less, the error is not worth a solve of its own
_HARMLESS, _NOISY = 0.03, 0.09  # likely errors, as shares; the true ones are up to twice as large
_MOST_CURL = 0.35  # of the gradient, beyond its noise; right models stay below half of this
_CURL_IN_NOISE = 0.3  # what a probe's mean keeps of noise's divergence-free part, over a component's deviation


def has_structure(measured: Measured) -> bool:
    """Unlike a uniform stream or a fluid at rest, whatever their noise."""
    noise = _NOISE_ALONE * np.sqrt(measured.domain.dimension) * measured.fitted_noise
    values = measured.rough.values[..., 0]
    if measured.variation <= noise + 1e-6 * rms(values):
        return False
    # On a small grid the windows' overlap can be missed, and their noise with it.
    means = probes_of(measured.domain).means(values) if measured.variation <= UNIFORM * rms(values) else None
    return means is None or rms(means - means.mean(0)) > _COHERENT * measured.variation


def advected_noise(measured: Measured) -> float:
    """What a probe's mean keeps of (u . grad) u where the flow carries nothing but the velocity's noise."""
    slope = measured.noise_level * np.sqrt(measured.noise.window) * np.median(probes_of(measured.domain).gains)
    return float(rms(measured.rough.values[..., 0]) * slope)


def too_few_samples(measured: Measured, jet: Jet) -> Symptoms:
    variation, some = measured.variation, slice(None, None, 1 + len(jet.values) // 4000)
    if variation <= UNIFORM * rms(jet.values[..., 0]):
        return {}
    steps = np.broadcast_to(measured.domain.steps, jet.values.shape[:2])[some]
    slopes = jet.jacobian[some, ..., 0] * steps[:, None]
    # A shear layer has no pressure of its own to lose, however few points lie across it.
    squares = np.minimum((slopes**2).sum((1, 2)), _SHEAR_FREE * abs(np.einsum("nij,nji->n", slopes, slopes)))
    # A small vortex in a wide, calm field stands far above the field's RMS.
    values = jet.values[some, :, 0]
    peak = np.quantile(np.linalg.norm(values - values.mean(0), axis=1), 0.995)
    coarseness, noise = np.sqrt(squares.mean()) / variation, measured.noise_level / max(variation, peak / 2)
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
    if coarseness > _COARSEST or noise > _NOISIEST:
        return {Symptom.SCATTER: text}
    # A window keeps sinc(kW / 2) of a wave, and the pressure goes as its square.
    lost = 1 - np.sinc(min(coarseness * measured.window / (2 * np.pi), 1)) ** 2
    text = (
        f"The interrogation windows are large for the flow's structures: pressure peaks come out about "
        f"{100 * lost:.0f} % too weak. Evaluate the images with smaller windows."
    )
    return {Symptom.NOISE: text} if lost > _BLURRED else {}


def much_divergence(measured: Measured, removed: Floats) -> Symptoms:
    """Of a volume or a simulation, where no flow through a plane can explain it."""
    share = rms(removed) / (measured.variation or 1)
    if share < _MOST_DIVERGENCE or rms(removed) < _NOISE_ALONE * np.sqrt(3) * measured.fitted_noise:
        return {}
    text = (
        f"The flow is far from conserving mass: the velocity had to be corrected by {100 * share:.0f} % of its "
        "variation. Check the calibration, and that the points are in their right places. A compressible flow is "
        "beyond this method."
    )
    return {Symptom.DIVERGENCE: text}


def much_curl(
    potential: Potential, domain: Domain, noise: float, floor: float = 0, dynamic: float = 0, model: str = ""
) -> Findings:
    """`noise` is that of a component of a measured gradient, and `floor` the RMS curl that other errors explain.

    `dynamic` is the pressure that the flow's variation could make. Where forces cancel, as in a shear layer, what is
    left of them is mostly curl, and does no harm.
    """
    # Curl on the scale of a few vectors cancels out in the pressure.
    kept, removed = (rms(probes_of(domain).means(each)) for each in (potential.gradient, potential.removed))
    if removed <= _SOME_CURL * np.hypot(kept, removed):
        return Findings()
    error = likely_error(domain, potential.removed, potential.integrate)
    variation = float(np.std(potential.pressure[:, 0]))
    share = error / (max(variation, dynamic) or np.inf)
    size = f"the pressure may be wrong by {error:.2g} Pa RMS or more"
    excess = np.sqrt(max(removed**2 - (_CURL_IN_NOISE * noise) ** 2 - floor**2, 0))
    if share > _HARMLESS and excess > _MOST_CURL * np.hypot(kept, excess):
        fact = f"No pressure field can balance {100 * potential.removed_share:.0f} % of the measured forces"
        return Findings(symptoms={Symptom.CURL: f"{fact}, so {size}. {_advice(model)}"})
    if not error > _NOISY * variation > 0:
        return Findings()
    text = (
        f"The data is noisy for so weak a pressure field: {size}, {100 * error / variation:.0f} % of its variation. "
        f"{option('uncertainty')} maps the error; more frames, vectors or longer tracks reduce it."
    )
    slight = f"The pressure varies little for such a flow, by {variation:.2g} Pa RMS, and {error:.2g} may be error."
    return Findings(symptoms={Symptom.NOISE: text}) if share > _NOISY else Findings(notes=[slight])


def _advice(model: str) -> str:
    """What is likeliest to be wrong, under each model or for a supplied gradient."""
    series = (
        f"give a time-resolved series with {option('model', 'unsteady')}, or many snapshots with "
        f"{option('model', 'mean')}"
    )
    frozen = option("model", "frozen")
    return {
        "steady": f"The flow is probably unsteady: {series}; if a stream carries its vortices, {frozen} will do.",
        "frozen": f"The vortices change as they travel, or {option('convection')} is not their velocity: {series}.",
        "mean": "Check that the Reynolds stresses have converged, and that they are <u'u'> in m2/s2, without density.",
        "unsteady": "Check the frame interval, the units and the viscosity, and that no body force is left out.",
    }.get(model, "Check the order, the signs and the units of the gradient's components.")
