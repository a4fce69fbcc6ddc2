"""A term of the momentum equation that is missing or of the wrong size. With the right ones, their curls cancel."""

import numpy as np

from ..._numerics.arrays import Floats
from ..._spelling import option
from ..findings import Symptom
from ..models import Lagrangian, advection
from .clues import SUSPECT_CURL, Cause, Clues
from .components import backwards
from .probes import levelled
from .symptoms import has_structure

_CLEAR = 0.7  # the correlation from which two terms are compared
_PRECISE = 0.95  # the same, from which their ratio is good to a twentieth
_INTERVAL_TOLERANCE = 0.2  # of a factor's logarithm
_SIZE_TOLERANCE = 0.5  # the same for higher derivatives, which smoothing weakens more
_VISCOUS = 0.7  # of the terms that balance the rate of change
_EXPLAINED = 0.5  # of the curl, at most, is left by a term that explains it
_ONE_DROPPED = 1.7  # a frame that is missing beside this one gives a factor of 1.5
_THOUSANDFOLD = 0.4  # how near a factor's logarithm must be to that of 1000 to suggest a unit

Explanation = tuple[float, str]  # the share of the curl that it leaves, and its words


def wrong_term(clues: Clues) -> Cause | None:
    solution = clues.solution
    model, gradient, potential, velocity = solution.model, solution.gradient, solution.potential, solution.velocity
    if model is None or gradient is None or potential is None or velocity is None or velocity.jet.laplacian is None:
        return None
    if clues.shows(Symptom.PACE | Symptom.SCATTER) or not has_structure(clues.measured):
        return None
    # Beside a moving body the rate holds the velocity's slopes, whose noise it shares with the advection.
    if (model.rate is None or solution.snapshot.body) and potential.removed_share < SUSPECT_CURL:
        return None
    forces = gradient.values if potential.measured is None else potential.measured.rough.values
    total = _curl(clues, forces[..., 0]) / -(clues.settings.rho or 1)
    crossed = clues.shows(Symptom.DIVERGENCE)  # flow through a plane can look like travelling vortices
    diffusion = _curl(clues, velocity.jet.laplacian[..., 0])
    found = [_viscosity(clues, total, diffusion)]
    if model.rate is not None:
        rate = _curl(clues, model.rate[..., 0])
        # From the forces as the model gave them: smoothed ones would keep a part of the rate's noise.
        others = rate + _curl(clues, gradient.values[..., 0]) / (clues.settings.rho or 1)
        viscous = (clues.settings.nu or 0) * diffusion
        found.append(_interval(clues, rate, others, viscous))
        found.append(_reversed(clues, total, rate - viscous))
        if clues.shows(Symptom.CURL | Symptom.NOISE) and not (any(found) or crossed or solution.findings.warnings):
            found.append(_noisy_rate(rate, others))
    elif clues.settings.model == "steady" and clues.shows(Symptom.CURL) and not (found[0] or crossed):
        found.append(_convection(total, _curl(clues, velocity.jet.jacobian[..., 0])))
    best = min(filter(None, found), default=None)
    return best and Cause(best[1], Symptom.CURL)


def _curl(clues: Clues, vectors: Floats) -> Floats:
    """(probe, component[, field]) of vectors (site, component[, field])."""
    slopes = np.moveaxis(clues.probes.slopes(vectors), -1, 2)
    first, second = np.triu_indices(slopes.shape[1], 1)
    return np.nan_to_num(slopes[:, second, first] - slopes[:, first, second])


def _compared(own: Floats, other: Floats) -> tuple[float, float]:
    """Their correlation, and the factor by which the first exceeds the second."""
    scale = levelled(np.c_[own / (np.linalg.norm(own) or 1), other / (np.linalg.norm(other) or 1)])[:, None]
    own, other = (own * scale).ravel(), (other * scale).ravel()
    sizes = np.linalg.norm(own), np.linalg.norm(other)
    if not all(sizes):
        return 0.0, 1.0
    correlation = float(own @ other / sizes[0] / sizes[1])
    return abs(correlation), float(np.sign(correlation) * sizes[0] / sizes[1])


def _differs(correlation: float, factor: float, tolerance: float) -> bool:
    """Noise in one term makes it larger; how much larger is bounded by the correlation."""
    return correlation > _CLEAR and (factor < 0 or abs(np.log(factor)) > tolerance - np.log(correlation))


def _left(correlation: float) -> float:
    return float(np.sqrt(abs(1 - correlation**2)))


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")


def _interval(clues: Clues, rate: Floats, others: Floats, viscous: Floats) -> Explanation | None:
    """With the right interval, the rate equals what the `others` leave."""
    correlation, factor = _compared(rate, others)
    history = clues.solution.snapshot.history
    # Flow through a plane stretches its vortices, which can look like another speed.
    tolerance = _SIZE_TOLERANCE if clues.shows(Symptom.DIVERGENCE) else _INTERVAL_TOLERANCE
    if history is None or not _differs(correlation, factor, tolerance):
        return None
    if factor < 0:
        return _left(correlation), _against_the_vectors(clues)
    interval = factor * np.median(np.diff(history.times))
    if correlation > _PRECISE:
        times, remedy = f"about {_rounded(factor):g}", f"about {option('dt', _rounded(interval))}"
    else:  # the truth lies between the regressions of each term on the other
        spread = np.array([correlation, 1 / correlation])
        times, seconds = (" to ".join(f"{_rounded(x):g}" for x in each * spread) for each in (factor, interval))
        remedy = f"{seconds} s: look it up, and give it as {option('dt')}"
    text = f"The vortices move as if the frame interval were {times} times as long. "
    if 1 < factor < _ONE_DROPPED:
        text += "So they do where a frame was dropped. "
    if abs(np.log(factor / 1000)) < _THOUSANDFOLD:
        text += f"If the positions are in mm, give {option('length_unit', 'mm')} {option('velocity_unit', 'm/s')}. "
    if abs(np.log(factor * 1000)) < _THOUSANDFOLD:
        text += f"If the velocities are in mm/s, give {option('velocity_unit', 'mm/s')}. "
    scales = "the viscosity and " * bool(np.linalg.norm(viscous) > _VISCOUS * np.linalg.norm(others))
    return _left(
        correlation
    ), f"{text}If {scales}the scales of length and velocity are right, the interval is {remedy}."


def _noisy_rate(rate: Floats, others: Floats) -> Explanation | None:
    """A change in time that is far larger than the other terms, and unrelated to them."""
    left = float(np.linalg.norm(others) / (np.linalg.norm(rate) or 1e-300))
    if left > _EXPLAINED:
        return None
    return left, (
        "The change from frame to frame is mostly noise, which spoils the pressure: the frames are too close in time, "
        f"or {option('dt')} is too small. Give a longer series, and stay away from its ends. For a flow that does not "
        f"change, use {option('model', 'mean')}."
    )


def _reversed(clues: Clues, total: Floats, linear: Floats) -> Explanation | None:
    """`linear` holds the terms that change their sign with the velocity."""
    if not clues.shows(Symptom.CURL):
        return None
    scale = levelled(total)[:, None]
    left = float(np.linalg.norm((total - 2 * linear) * scale) / (np.linalg.norm(total * scale) or 1))
    return (left, _against_the_vectors(clues)) if left < _EXPLAINED else None


def _against_the_vectors(clues: Clues) -> str:
    return (
        "The vortices move against the vectors: either the frames' order is reversed, or the vectors are. "
        f"In that case read the data with {backwards(clues)}."
    )


def _viscosity(clues: Clues, total: Floats, diffusion: Floats) -> Explanation | None:
    nu, potential = clues.settings.nu or 0.0, clues.solution.potential
    if potential is None or potential.removed_share < SUSPECT_CURL:
        return None
    inertia = total + nu * diffusion
    correlation, fitting = _compared(inertia, diffusion)
    if _differs(correlation, fitting / (nu or 1e-300), _SIZE_TOLERANCE) and _left(correlation) < _EXPLAINED:
        if fitting > 0:
            return _left(correlation), (
                f"The vortices spread as with a viscosity of about {fitting:.2g} m2/s, not {nu:g}. "
                f"{option('nu')} is the kinematic viscosity; if that is right, check the units of the data."
            )
        if nu and abs(np.log(-fitting / nu)) < _SIZE_TOLERANCE:
            return _left(correlation), (
                f"The flow seems to run backwards: its vortices sharpen where viscosity would spread them. "
                f"If the vectors are reversed, read the data with {backwards(clues)}."
            )
    left = float(np.linalg.norm(inertia) / (np.linalg.norm(total) or 1))
    if left < _EXPLAINED and clues.shows(Symptom.CURL):
        return left, (
            f"With a viscosity of {nu:g} m2/s, the viscous forces are larger than anything that could balance them. "
            f"{option('nu')} is the kinematic viscosity: 1e-6 for water, 1.5e-5 for air. If that and the units are "
            f"right, a force such as buoyancy is missing (see {option('temperature')}), or the vectors are too noisy "
            "for so viscous a flow."
        )
    return None


def _convection(total: Floats, shifts: Floats) -> Explanation | None:
    """`shifts` (probe, component, axis) are the curls of the velocity's derivatives."""
    scale = levelled(total)[:, None]
    wanted, terms = (total * scale).ravel(), (shifts * scale[..., None]).reshape(total.size, -1)
    speed = np.linalg.lstsq(terms, wanted, rcond=1e-2)[0]
    left = float(np.linalg.norm(wanted - terms @ speed) / (np.linalg.norm(wanted) or 1))
    if not 0 < left < _EXPLAINED:
        return None
    return left, (
        f"The flow does not seem steady: its forces balance if its vortices travel at {np.linalg.norm(speed):.2g} m/s. "
        f"Use {option('model', 'frozen')} for one snapshot, or {option('model', 'unsteady')} for a time-resolved "
        "series. If it is steady, check the viscosity and the units."
    )


def wrong_acceleration(clues: Clues) -> Cause | None:
    """A supplied acceleration must have the divergence of (u . grad) u, since du/dt has none."""
    model, velocity, potential = clues.solution.model, clues.solution.velocity, clues.solution.potential
    if not isinstance(model, Lagrangian) or model.snapshot.interval or velocity is None or potential is None:
        return None
    implied = advection(velocity.jet.values[..., :1], velocity.jet.jacobian[..., :1])[..., 0]
    given = np.where(model.inertia.precision[:, None] > 0, model.inertia.values[..., 0], implied)
    correlation, factor = _compared(*(np.einsum("naa->n", clues.probes.slopes(a))[:, None] for a in (given, implied)))
    if not _differs(correlation, factor, _SIZE_TOLERANCE) or clues.shows(Symptom.DIVERGENCE):
        return None
    return Cause(
        f"The acceleration in the data is about {factor:.2g} times what its velocities imply, so the pressure is too. "
        "Check its unit, and that it is the acceleration of the particles.",
        Symptom.CURL,
    )
