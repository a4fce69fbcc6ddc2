"""An axisymmetric flow that was taken for a planar one or the reverse, a misplaced axis, and unequal halves."""

from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

import numpy as np

from ..._geometry.symmetry import Symmetry, possible_axes
from ..._methods.measured import rms
from ..._methods.rbf.cylindrical import curl_free_about, steps_at
from ..._numerics.arrays import Floats
from ..._spelling import option
from ..findings import Symptom
from ..halves import mismatch
from .clues import Cause, Clues
from .probes import levelled

_CLEAR_OF_THE_AXIS = 2.0  # radial steps: nearer, v / r is mostly noise
_ABOVE_NOISE, _AT_NOISE = 1.5, 1.2  # times the divergence that the estimated noise gives
_NEGLIGIBLE = 0.004  # of the velocity's gradients; a slender jet has ten times this in its plane
_CLEARLY_LESS, _LESS = 0.4, 0.7  # of the divergence: always; and if only noise is left
_PROMISING = 0.9  # of the probes' divergence; a cut through turbulence keeps 0.96
_AS_GOOD = 1.15  # times the least divergence: an axis through the origin is then named
_SOUGHT = 3  # widths of the data to each side of it, within which an axis is looked for
_OFF_CENTRE = 0.75  # radial steps by which an axis must be out to matter
_MIRRORED = 0.2  # of the halves' mismatch about other lines
_UNEQUAL = 0.15  # of the velocity's variation; of the pressure's, about as much is then in doubt
_FEW_PAIRS = 128
_PARALLEL = 0.9  # of the squared slopes; the rest is noise, or a slow development


def flux_slopes(clues: Clues, symmetry: Symmetry | None) -> Floats:
    """(probe, component, axis): the velocity's slopes, whose trace is the divergence about the axis if there is one."""
    if symmetry is None:
        return clues.slopes
    inverse = _Rings(clues, symmetry).inverse_radii(np.array([symmetry.offset]))[0]
    hoop = (clues.probes.means(clues.measured.rough.values[..., 0]) * inverse[:, None])[..., None] * symmetry.outward
    return (clues.slopes + hoop) * (inverse != 0)[:, None, None]


class _Rings:
    """The probes' divergence about lines parallel to an axis."""

    def __init__(self, clues: Clues, axis: Symmetry) -> None:
        domain, probes = clues.solution.domain, clues.probes
        self.places = probes.means(domain.sites) @ axis.outward
        self.steps = axis.radial_steps(steps_at(domain, probes.sites[:, 0]))
        self._weights, self._planar = levelled(clues.slopes), np.einsum("naa->n", clues.slopes)
        self._radial = probes.means(clues.measured.rough.values[..., 0]) @ axis.outward

    def inverse_radii(self, offsets: Floats) -> Floats:
        """(offset, probe), with zero beside the axis."""
        radii = self.places - offsets[:, None]
        return 1 / np.where(abs(radii) > _CLEAR_OF_THE_AXIS * self.steps, radii, np.inf)

    def divergence(self, offsets: Floats) -> Floats:
        """The RMS over the probes."""
        inverse = self.inverse_radii(offsets)
        squares = ((self._planar + self._radial * inverse) * self._weights * (inverse != 0)) ** 2
        return np.where(inverse.any(1), np.sqrt(squares.sum(1) / np.count_nonzero(inverse, 1).clip(1)), np.inf)


def wrong_geometry(clues: Clues) -> Cause | None:
    """Planar flow and flow about each possible axis have their own continuity. Which does the data obey?"""
    given, measured = clues.solution.domain.symmetry, clues.measured
    if clues.span.dimension == 3 or clues.raw.confined:
        return None
    weights = levelled(clues.slopes)[:, None]
    noise = measured.noise_level * measured.noise.window * rms(clues.probes.gains * weights)
    planar = rms(np.einsum("naa->n", clues.slopes)[:, None] * weights)
    present = planar if given is None else float(_Rings(clues, given).divergence(np.array([given.offset]))[0])
    floor = max(_ABOVE_NOISE * noise, _NEGLIGIBLE * rms(clues.slopes.reshape(len(weights), -1) * weights))
    if present <= floor and not clues.shows(Symptom.DIVERGENCE):
        return None
    found = [_best_axis(clues, each) for each in possible_axes(clues.span)]
    least = min((left for left, _ in found), default=np.inf)
    if given is not None and planar <= min(_CLEARLY_LESS * present, _AS_GOOD * least):
        return Cause(
            f"The flow conserves mass in its plane, and not about an axis {given}. If it is a planar flow, leave out "
            f"{option('axisymmetric')}."
        )
    # The probes propose. They are too small to see through the noise of overlapping windows; the whole field is not.
    tried = [(_carrying(clues, axis), axis) for left, axis in found if left < _PROMISING * present]
    if not tried:
        return None
    left, axis = min(tried, key=itemgetter(0))
    share = left / (rms(measured.curl_free[..., 0]) or 1)
    if share > (_LESS if left < _AT_NOISE * measured.fitted_noise else _CLEARLY_LESS):
        return None
    less = f"{100 * (1 - share):.0f} % less"
    if given is None:
        return Cause(
            f"The plane's divergence vanishes under the axisymmetric form ({less}), with the axis {axis}. This "
            f"pressure is that of a planar flow, and is wrong for a round one: give {_options(axis, given)}."
        )
    if axis.name == given.name and abs(axis.offset - given.offset) < _OFF_CENTRE * _step(clues, given):
        return None
    return Cause(
        f"The axis seems misplaced: it was given {given}, and the divergence vanishes ({less}) with it {axis}. "
        f"Give {_options(axis, given)}."
    )


def off_centre(clues: Clues) -> Cause | None:
    """A straight pipe has no divergence about any line, but it is its own mirror image about one."""
    given, solution = clues.solution.domain.symmetry, clues.solution
    if given is None or clues.raw.confined or not _has_structure(clues):
        return None
    places, step = solution.domain.sites @ given.outward, _step(clues, given)
    outside = max(places.min() - given.offset, given.offset - places.max()) > _CLEAR_OF_THE_AXIS * step

    def mismatches(offsets: Floats) -> Floats:
        return np.array([mismatch(solution, replace(given, offset=each), _FEW_PAIRS) for each in offsets])

    lines = places.min() + np.ptp(places) * np.linspace(0.25, 0.75, 11)
    coarse = mismatches(lines)
    if not np.isfinite(coarse).any():
        return None
    least, offset = _refined(mismatches, lines, coarse, step / 4)
    usual, present = np.median(coarse[np.isfinite(coarse)]), mismatches(np.array([given.offset]))[0]
    if least > min(_MIRRORED * usual, _CLEARLY_LESS * present) or abs(offset - given.offset) < _OFF_CENTRE * step:
        return None
    axis = replace(given, offset=_rounded(offset, step))
    text = (
        f"The flow is its own mirror image about {axis.outward_name} = {axis.offset:g}, but the axis was given "
        f"{given}. If that line is the axis, give {_options(axis, given)}."
    )
    if outside and not clues.shows(Symptom.ANY):  # so is the flow in a narrow annulus
        solution.findings.notes.append(text)
        return None
    return Cause(text)


def unequal_halves(clues: Clues) -> Cause | None:
    figures, measured = clues.solution.findings.figures, clues.measured
    share = figures.get("velocity_asymmetry", 0)
    if share < _UNEQUAL or share * measured.variation < 2 * measured.fitted_noise + 1e-6 * _speed(clues):
        return None
    return Cause(
        f"The two halves of the plane disagree by {100 * share:.0f} % of the velocity's variation. The flow is not "
        f"axisymmetric, or the axis is tilted or misplaced (see {option('axis_offset')}). A turbulent flow is "
        f"axisymmetric only in the mean: use {option('model', 'mean')}.",
        Symptom.DIVERGENCE | Symptom.CURL,
    )


def pipe_or_channel(clues: Clues) -> None:
    """Parallel flow has no divergence in either form, and in a pipe twice a channel's pressure drop."""
    if clues.span.dimension == 3 or clues.solution.domain.symmetry or clues.raw.confined or not clues.settings.nu:
        return
    for axis in possible_axes(clues.span):
        shear = axis.parts(clues.slopes @ axis.outward)[0]
        places = clues.probes.means(clues.solution.domain.sites) @ axis.outward
        # In a duct the shear changes sign; in half of a laminar one it is linear.
        ducted = shear.var() > _PARALLEL * np.mean(shear**2) or (
            np.cov(shear, places, bias=True)[0, 1] ** 2 > _PARALLEL * shear.var() * places.var()
        )
        if ducted and shear @ shear > _PARALLEL * (clues.slopes**2).sum():
            clues.solution.findings.notes.append(
                "This parallel flow was taken for a planar one, as in a channel. In a round pipe its pressure drop "
                f"is twice as large: give {option('axisymmetric', axis.name)} and {option('axis_offset')}."
            )


def _carrying(clues: Clues, axis: Symmetry) -> float:
    """The RMS of the part of the velocity that carries its divergence about the axis."""
    domain, smooth = clues.solution.domain, clues.measured.rough.field.without_draws()
    return rms(domain.nodes_to_sites(curl_free_about(axis, domain, smooth, clues.settings.boundary))[..., 0])


def _speed(clues: Clues) -> float:
    return rms(clues.measured.rough.values[..., 0])


def _has_structure(clues: Clues) -> bool:
    return clues.measured.variation > 2 * clues.measured.fitted_noise + 1e-6 * _speed(clues)


def _best_axis(clues: Clues, direction: Symmetry) -> tuple[float, Symmetry]:
    """The parallel axis that leaves the least divergence, and how much that is."""
    rings, step = _Rings(clues, direction), _step(clues, direction)
    # Outside the data, the divergence changes slowly with the axis's place.
    low, high, beyond = rings.places.min(), rings.places.max(), np.geomspace(0.02, _SOUGHT, 12) * np.ptp(rings.places)
    lines = np.r_[low - beyond[::-1], np.linspace(low, high, 33), high + beyond]
    least, offset = _refined(rings.divergence, lines, rings.divergence(lines), step / 4)
    if (at_origin := float(rings.divergence(np.zeros(1))[0])) <= _AS_GOOD * least or abs(offset) < step / 2:
        return min(at_origin, least), direction
    return least, replace(direction, offset=_rounded(offset, step))


def _refined(cost: Callable[[Floats], Floats], places: Floats, costs: Floats, tolerance: float) -> tuple[float, float]:
    """The least cost and its place, between the neighbours of the best of the `places`."""
    while True:
        best = int(costs.argmin())
        low, high = places[max(best - 1, 0)], places[min(best + 1, len(places) - 1)]
        if high - low <= 2 * tolerance:
            return float(costs[best]), float(places[best])
        places = np.linspace(low, high, 7)
        costs = cost(places)


def _step(clues: Clues, axis: Symmetry) -> float:
    return float(np.median(axis.radial_steps(clues.solution.domain.steps)))


def _rounded(offset: float, step: float) -> float:
    return round(offset, -int(np.floor(np.log10(step / 2)))) + 0.0


def _options(axis: Symmetry, given: Symmetry | None) -> str:
    words = [option("axisymmetric", axis.name)] * (given is None or given.name != axis.name)
    if axis.offset != (0 if given is None else given.offset):
        words.append(option("axis_offset", axis.offset))
    return " and ".join(words)
