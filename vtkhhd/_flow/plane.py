"""What to tell the user of a plane that cuts a 3D flow."""

from dataclasses import replace

import numpy as np

from .._methods.measured import Measured, rms
from .._methods.method import Potential
from .._methods.rbf.unexplained import likely_error
from .._numerics.arrays import Floats, Ints
from .._spelling import option
from .findings import Findings, Symptom

_USELESS = 0.4  # of the pressure's variation; the estimate can be half the true error
_PER_DIVERGENCE = 1.5  # the pressure is quadratic in the velocity, so its relative error is up to twice that's


def plane_error(measured: Measured, potential: Potential) -> float:
    """The RMS error that the missing terms may leave. Their curl shows it, unless they are nearly a gradient."""
    shown = likely_error(measured.domain, np.sqrt(2) * potential.removed, potential.integrate)
    return max(shown, _PER_DIVERGENCE * _share(measured) * float(np.std(potential.pressure[:, 0])))


def with_error_of(potential: Potential, error: float) -> Potential:
    """With its draws, if any, scaled up to at least that RMS."""
    draws = potential.pressure[:, 1:]
    if not draws.size:
        return potential
    factors = np.r_[1, np.full(draws.shape[1], max(error / (np.sqrt(draws.var(0).mean()) or 1), 1))]

    def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        pressure, gradient = potential.at(points, sites)
        return pressure * factors, gradient

    return replace(potential, pressure=potential.pressure * factors, at=at)


def crossed_plane(measured: Measured, corrected: bool, doubt: tuple[float, Potential] | None = None) -> Findings:
    """`doubt` is the error and the pressure that it is in, if there is one."""
    about, figures = " about the axis" * bool(measured.domain.symmetry), {}
    text = (
        f"The plane's divergence{about} is well above its noise ({100 * _share(measured):.0f} % of the velocity's "
        "variation), as in a cut through a 3D flow. "
    )
    if doubt is not None:
        error, potential = doubt
        figures["plane_error"], part = error, error / (float(np.std(potential.pressure[:, 0])) or 1)
        text += (
            f"A plane cannot measure the forces of the flow through it, so the pressure may be wrong by about "
            f"{error:.2g} Pa RMS, {100 * part:.0f} % of its variation, or by twice that. "
        )
        if part > _USELESS:
            text += "Do not rely on it: measure a volume, or take the mean in a plane of symmetry. "
        else:
            text += f"The array gradient_trust shows where the error arises, and {option('uncertainty')} maps it. "
    action = "was corrected all the same" if corrected else "was not corrected, since its divergence is real"
    text += f"The velocity {action} (see {option('correction')})."
    return Findings(figures, symptoms={Symptom.DIVERGENCE: text})


def _share(measured: Measured) -> float:
    return rms(measured.curl_free[..., 0]) / (measured.variation or 1)
