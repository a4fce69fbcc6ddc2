"""Choose between the two estimators of `rbf-hhd`: the patches, and the coupled fit for sparse particles."""

from .._errors import OptionError
from .._geometry.cloud import CloudDomain
from .._methods.coupled.lesson import Recall
from .._methods.coupled.method import Coupled
from .._methods.coupled.passages import Passages
from .._methods.coupled.trial import patch_misses
from .._methods.measured import tuning_of
from .._methods.method import Method
from .._settings import Settings
from .._spelling import option
from .findings import Findings
from .models import Lagrangian, Model

CONCLUSIVE = 0.5  # a divergence-free fit that misses so much less than a free one shows that mass is conserved
_RESOLVED = 0.01  # of the velocity's variation: patches that miss the particles by less leave little to gain
_CLEARLY_BETTER = 0.8  # of the patches' held-out error. Noise alone gives 0.85 or more: their fit is hardly smoothed


def chosen_estimator(method: Method, model: Model, last: Recall) -> tuple[Method, Findings]:
    """What the `last` frame has learnt may be costly to find, and is asked for only by the coupled fit."""
    settings = method.settings
    forced, hindrance = settings.estimator == "coupled", _hindrance(model, settings)
    if forced and hindrance:
        raise OptionError(f"{option('estimator', 'coupled')} does not take {hindrance}. Leave it out.")
    if hindrance or settings.method != "rbf-hhd":
        return method, Findings()
    measured = model.measured
    if settings.estimator == "patches":
        return method, Findings({"coupled": 0})
    misses = patch_misses(measured)
    if not forced and misses.mean() <= (_RESOLVED * measured.variation) ** 2:
        return method, Findings({"coupled": 0})
    raw = model.snapshot.measurement(model.domain, 0)
    coupled = Coupled(settings, measured, raw.reweighted(raw.precision * measured.outliers), _passages(model), misses)
    ratio = coupled.held_out_ratio()
    if ratio < CONCLUSIVE:
        measured.leaves_the_plane = False  # the divergence was the patches' own
    better = forced or (ratio < _CLEARLY_BETTER and not measured.leaves_the_plane)
    figures = {"coupled": float(better), "held_out_ratio": ratio}
    if not better:
        return method, Findings(figures)
    figures["held_out_error"] = ratio * misses.mean() ** 0.5 / (measured.variation or 1)
    figures["warm_start"] = float(coupled.start_from(last))
    return coupled, Findings(figures)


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
    passages, weights = model.snapshot.passages, model.snapshot.measured * 1.0
    return passages and passages.rearranged(lambda values: model.domain.gather(values, weights)[0])
