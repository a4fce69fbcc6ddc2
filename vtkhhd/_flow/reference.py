"""Fix each region's constant: by taps, a reference point or region, Bernoulli, or a mean of zero."""

from dataclasses import dataclass

import numpy as np

from .._errors import OptionError
from .._geometry.domain import Domain
from .._numerics.arrays import Flags, Floats, Ints
from .._settings import Settings
from .solution import Solution

_REACH = 4  # spacings between a reference point and the data
_TAP_MISFIT = 0.5  # of the pressure's variation: such taps say next to nothing for the field


@dataclass(frozen=True)
class Reference:
    """Points with known pressures, or sites; neither, for a mean of zero."""

    points: Floats | None = None
    pressures: Floats | None = None
    sites: Flags | None = None


def region_offsets(solution: Solution, reference: Reference, settings: Settings) -> Floats:
    """What to add (region, draw) to the potential."""
    domain, potential, velocity, findings = solution.domain, solution.potential, solution.velocity, solution.findings
    assert potential is not None
    count = domain.regions.max() + 1
    repeats = np.bincount(domain.site_of_point + 1, minlength=len(domain.regions) + 1)[1:]
    offsets = -_means(domain.regions, potential.pressure, repeats, count)
    fixed = np.zeros(count, bool) if potential.absolute is None else potential.absolute
    offsets[fixed] = 0
    if reference.points is not None:
        sites = _sites_near(domain, reference.points)
        pressure = potential.at(reference.points, sites)[0]
        speeds = velocity.at(reference.points, sites).values if velocity and settings.bernoulli else None
    elif reference.sites is not None:
        sites = np.flatnonzero(reference.sites)
        if not len(sites):
            raise OptionError("The reference region holds no fluid. Check its bounds and their units.")
        pressure = potential.pressure[sites]
        speeds = velocity.jet.values[sites] if velocity and settings.bernoulli else None
    else:
        if count > 1 and not fixed.all():
            findings.notes.append(f"The fluid is in {count} separate regions, each with a constant of its own.")
        return offsets
    misfits = -pressure
    misfits[:, 0] += settings.reference_pressure if reference.pressures is None else reference.pressures
    if speeds is not None and settings.rho and settings.freestream_speed:
        misfits[:, 0] += settings.rho * (settings.freestream_speed**2 - (speeds[..., 0] ** 2).sum(1)) / 2
        misfits[:, 1:] -= settings.rho * np.einsum("na,nak->nk", speeds[..., 0], speeds[..., 1:])
    regions = domain.regions[sites]
    referenced = np.bincount(regions, minlength=count) > 0
    offsets[referenced] = _means(regions, misfits, np.ones(len(sites)), count)[referenced]
    if reference.pressures is not None and len(sites) > 1:
        findings.figures["tap_misfit"] = float(np.sqrt(np.mean((misfits[:, 0] - offsets[regions, 0]) ** 2)))
        if findings.figures["tap_misfit"] > _TAP_MISFIT * potential.pressure[:, 0].std():
            findings.warnings.append(
                f"The taps differ from the field by {findings.figures['tap_misfit']:.3g} Pa RMS, over half of its "
                "own variation. Check their positions, units and values."
            )
    if not (referenced | fixed).all():
        findings.warnings.append(
            f"{np.count_nonzero(~referenced)} of {count} separate regions hold no reference: their mean is set to zero."
        )
    return offsets


def _means(regions: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    totals = np.stack([np.bincount(regions, weights * column, count) for column in values.T], 1)
    return totals / np.maximum(np.bincount(regions, weights, count), 1e-300)[:, None]


def _sites_near(domain: Domain, points: Floats) -> Ints:
    sites = domain.nearest_site(points)
    far = (sites < 0) | (domain.spacings_from(sites, points) > _REACH)
    if far.any():
        where = ", ".join(f"{x:g}" for x in points[far][0])
        raise OptionError(f"The reference at ({where}) lies outside the measured fluid. Check it and its units.")
    return sites
