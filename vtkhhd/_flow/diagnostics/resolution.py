"""Points that cannot give derivatives, and options that smooth them away."""

import numpy as np

from ..._geometry.domain import Domain
from ..._geometry.grid import Grid, GridDomain
from ..._methods.measured import rms
from ..._methods.rbf.evidence import Tuning
from ..._methods.rbf.fit import Samples, fit
from ..._numerics.arrays import Flags, Floats
from ..._numerics.progress import listening
from ..._spelling import option
from ..findings import Symptom
from .clues import Cause, Clues
from .symptoms import UNIFORM, has_structure

_FEWEST_ACROSS = {2: 5, 3: 3}  # rows, and layers; a volume's few layers each hold many points
_THIN = 5  # rows or layers: with fewer, thinness is the likeliest cause of any symptom
_COARSE = 0.1  # of the spacing: a position rounded by more shows in the derivatives
_SMOOTHED_AWAY = {"velocity": 0.03, "pressure gradient": 0.06}  # of the variation; the pressure goes as speed squared


def thin_domain(clues: Clues) -> Cause | None:
    if clues.span.extruded and not clues.raw.confined and clues.shows(Symptom.ANY):  # averaged to a plane
        return _too_thin(2, 3)
    domain = clues.solution.domain
    across = _points_across(domain)
    return _too_thin(across, domain.dimension) if across < _FEWEST_ACROSS[domain.dimension] else None


def few_layers(clues: Clues) -> Cause | None:
    """Three or four often do, so they are blamed only for symptoms that nothing else explains."""
    domain = clues.solution.domain
    if clues.shows(Symptom.SCATTER | Symptom.CURL) and (across := _points_across(domain)) < _THIN:
        return _too_thin(across, domain.dimension)
    return None


def _too_thin(across: int, dimension: int) -> Cause:
    what, parts = ("strip", "rows") if dimension == 2 else ("volume", "layers")
    return Cause(
        f"The {what} is too thin: {across} {parts} of vectors cannot give the derivatives across it, so the pressure "
        f"holds only if the flow hardly changes that way. Measure {_THIN} {parts} or more."
    )


def _points_across(domain: Domain) -> int:
    if _points_across not in domain.cache:
        domain.cache[_points_across] = _counted_across(domain)
    return domain.cache[_points_across]


def _counted_across(domain: Domain) -> int:
    if isinstance(domain, GridDomain):
        return int(np.ptp(domain.lattice.cells, axis=0).min()) + 1
    if domain.layer_count:
        return domain.layer_count
    # Counted in the local steps, so that a mesh of flat cells is not thin.
    some = domain.sites[:: 1 + len(domain.sites) // 5000] / np.median(domain.steps, axis=0)
    return max(round(np.sqrt(12 * abs(np.linalg.eigvalsh(np.cov(some.T))[0]) + 1)), 2)


def rounded_positions(clues: Clues) -> Cause | None:
    """Single precision, far from the origin. An even grid whose points are all still apart has lost nothing."""
    domain = clues.solution.domain
    if clues.rounding < np.finfo(np.float32).eps:
        return None
    distances = np.maximum(abs(domain.sites.max(0)), abs(domain.sites.min(0)))
    blur = (np.spacing(distances.astype(np.float32)) / np.median(domain.steps, axis=0)).max()
    if blur < _COARSE or (isinstance(domain, GridDomain) and _is_intact(domain.grid)):
        return None
    return Cause(
        f"The positions are stored in single precision {distances.max():.3g} from the origin, which rounds them to "
        f"{blur:.2g} of the spacing. Export them in double precision, or with the origin near the data."
    )


def _is_intact(grid: Grid) -> bool:
    return grid.uniform and bool((np.bincount(grid.node_of_point, minlength=np.prod(grid.shape)) == 1).all())


def too_much_smoothing(clues: Clues) -> Cause | None:
    settings, measured, velocity = clues.settings, clues.measured, clues.solution.velocity
    given = [name for name in ("kernel_width", "patch_size") if getattr(settings, name)]
    given += ["smoothing"] * (settings.smoothing > 1)
    if not given or velocity is None or settings.method != "rbf-hhd":
        return None
    samples, potential = clues.solution.snapshot.measurement(measured.domain, 0), clues.solution.potential
    fitted = velocity.jet.values[..., 0] + velocity.removed
    least = max(measured.variation, UNIFORM * rms(fitted))
    lost, what = _lost(samples, fitted, measured.used, least), "velocity"
    gradient = potential.measured if potential and has_structure(measured) else None  # it is fitted once more
    if lost < _SMOOTHED_AWAY[what] and gradient:
        # Where the forces cancel, as in a channel, the gradient's own variation is all noise.
        inertia = (settings.rho or 1) * least * np.linalg.norm(clues.slopes, axis=(1, 2)).mean()
        lost = _lost(gradient.samples, gradient.rough.values[..., 0], gradient.used, inertia)
        what = "pressure gradient"
    if lost < _SMOOTHED_AWAY[what]:
        return None
    return Cause(
        f"{' with '.join(option(name, getattr(settings, name)) for name in given)} smooths away {100 * lost:.0f} % of "
        f"the {what}'s variation besides the noise, so pressure peaks come out too weak. Leave it out."
    )


def _lost(samples: Samples, fitted: Floats, used: Flags, least: float) -> float:
    """What a fit misses beyond one with the default tuning, over the field's variation or `least` if that is more."""
    samples = samples.with_values(samples.values[..., :1])
    with listening(None):
        usual = fit(samples, "full", Tuning()).values()[used, :, 0]
    raw = samples.values[used, :, 0]
    missed = np.sqrt(max(rms(raw - fitted[used]) ** 2 - 2 * rms(raw - usual) ** 2, 0))
    return float(missed / (max(rms(usual - usual.mean(0)), least) or np.inf))
