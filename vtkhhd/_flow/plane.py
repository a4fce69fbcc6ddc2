"""What to tell the user of a plane that cuts a 3D flow."""

import numpy as np

from .._methods.measured import Measured, rms
from .._methods.method import Potential
from .._methods.rbf.unexplained import likely_error
from .._spelling import option
from .findings import Findings, Symptom

_USELESS = 0.4  # of the pressure's variation; the estimate can be half the true error


def crossed_plane(measured: Measured, corrected: bool, potential: Potential | None = None) -> Findings:
    """With the size of the error that it may leave in the pressure, if there is one."""
    share = rms(measured.curl_free[..., 0]) / (measured.variation or 1)
    about = " about the axis" * bool(measured.domain.symmetry)
    text = (
        f"The plane's divergence{about} is well above its noise ({100 * share:.0f} % of the velocity's variation), "
        "as in a cut through a 3D flow. "
    )
    figures = {}
    if potential is not None:
        error = likely_error(measured.domain, potential.removed, potential.integrate)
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
