"""Choose between the two estimators of `rbf-hhd`: the patches, and the coupled fit for sparse particles."""

import numpy as np

from .._errors import OptionError
from .._geometry.cloud import CloudDomain
from .._methods.coupled.method import Coupled
from .._methods.coupled.passages import Passages
from .._methods.measured import tuning_of
from .._methods.method import Method
from .._settings import Settings
from .._spelling import option
from .findings import Findings
from .models import Lagrangian, Model

_RESOLVED = 0.003  # of the velocity's variation: patches that miss the particles by less leave nothing to gain
_CLEARLY_BETTER = 0.8  # of the patches' held-out error. Noise alone gives 0.85 or more: their fit is hardly smoothed


def chosen_estimator(method: Method, model: Model) -> tuple[Method, Findings]:
    settings = method.settings
    forced, hindrance = settings.estimator == "coupled", _hindrance(model, settings)
    if forced and hindrance:
        raise OptionError(f"{option('estimator', 'coupled')} does not take {hindrance}. Leave it out.")
    if hindrance or settings.method != "rbf-hhd":
        return method, Findings()
    measured = model.measured
    resolved = measured.noise_level < _RESOLVED * measured.variation
    if settings.estimator == "patches" or (not forced and (resolved or measured.leaves_the_plane)):
        return method, Findings({"coupled": 0})
    coupled = Coupled(settings, model.measured, _passages(model))
    ratio = coupled.held_out_ratio()
    better = forced or ratio < _CLEARLY_BETTER
    return coupled if better else method, Findings({"coupled": float(better), "held_out_ratio": ratio})


def _hindrance(model: Model, settings: Settings) -> str | None:
    domain = model.domain
    causes = {
        "data without the particles' acceleration": not isinstance(model, Lagrangian),
        "points on a grid or in planes": not isinstance(domain, CloudDomain) or domain.layer_count,
        "axisymmetric flow": domain.symmetry is not None,
        "a body that moves": model.snapshot.body is not None,
        option("boundary", settings.boundary): settings.boundary != "least-squares",
        option("correction", "off"): settings.correction == "off",
        "a chosen smoothing, kernel width or patch size": tuning_of(settings) != tuning_of(Settings()),
    }
    return next((cause for cause, holds in causes.items() if holds), None)


def _passages(model: Model) -> Passages | None:
    table, domain = model.snapshot.passages, model.domain
    if table is None:
        return None
    weights = np.ones(len(table)) if model.snapshot.weights is None else model.snapshot.weights
    table = domain.gather(table, weights * model.snapshot.measured)[0]
    shifts, velocity, weights = np.split(table, [domain.dimension, -1], 2)
    return Passages(shifts, velocity, weights[..., 0] * model.measured.used[:, None])
