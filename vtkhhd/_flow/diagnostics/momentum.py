"""A term of the momentum equation with the wrong size. With the right sizes, the terms' curls cancel."""

import numpy as np

from ..._methods.measured import Measured
from ..._methods.rbf.method import unweighted_potential
from ..._spelling import option
from ..findings import Symptom
from .clues import Cause, Clues

_SUSPECT_CURL = 0.1  # with less of the gradient removed, the interval is not in doubt
_CLEAR_CORRELATION, _INTERVAL_TOLERANCE = 0.7, 0.2  # for the two curls to be compared; of their ratio's logarithm


def wrong_interval(clues: Clues) -> Cause | None:
    """With the right interval, the curl of the `unsteady` part of the gradient cancels that of the rest."""
    model, gradient, potential = clues.solution.model, clues.solution.gradient, clues.solution.potential
    if model is None or model.rate is None or gradient is None or potential is None or clues.shows(Symptom.PACE):
        return None
    if potential.removed_share < _SUSPECT_CURL:
        return None
    settings, unsteady = clues.settings, -(clues.settings.rho or 1) * model.rate[..., 0]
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
        return None
    if factor < 0:
        return Cause(
            "The pattern moves against the velocity: the frames' order is reversed.",
            Symptom.CURL,
        )
    return Cause(
        f"The interval contradicts the measured motion: the vortices move as if it were about {factor:.2g} times "
        f"as long. Check {option('dt')} and the scales of length and velocity.",
        Symptom.CURL,
    )
