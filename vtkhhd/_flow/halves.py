"""How far the two halves of a plane through an axis disagree. Each is solved from its own vectors."""

import numpy as np

from .._geometry.symmetry import Symmetry
from .._methods.measured import rms
from .._numerics.arrays import Floats, Ints
from .solution import Solution

_PAIRS = 1000  # points that are compared with their mirror images
_BESIDE = 1.0  # spacings from a mirror image to a site, for it to count as measured
_ROUNDING = 1e-6  # of the speed: a uniform stream has no variation to compare with
_SHARED = 0.1  # of the points: with fewer mirror images, this is a half plane with a margin


def disagreement(solution: Solution) -> dict[str, float]:
    """The RMS difference between the halves, over the velocity's and the pressure's own variation."""
    symmetry, domain, potential = solution.domain.symmetry, solution.domain, solution.potential
    if symmetry is None or (pairs := _pairs(solution, symmetry, _PAIRS)) is None:
        return {}
    assert solution.velocity is not None
    values = solution.velocity.jet.values[..., 0]
    if rms(values - values.mean(0)) <= _ROUNDING * rms(values):
        return {}
    sites, images, shifts = pairs
    figures = {"velocity_asymmetry": _velocity_difference(solution, symmetry, *pairs)}
    if potential is not None:
        pressure = potential.pressure[:, 0]
        difference = pressure[images] + (potential.gradient[images] * shifts).sum(1) - pressure[sites]
        # Separate regions, as on the two sides of a shaft, have constants of their own.
        first, second = domain.regions[sites], domain.regions[images]
        joints = np.unique(first * len(pressure) + second, return_inverse=True)[1]
        difference -= (np.bincount(joints, difference) / np.bincount(joints))[joints]
        figures["pressure_asymmetry"] = rms(difference[:, None]) / (pressure[sites].std() or 1)
    return figures


def mismatch(solution: Solution, symmetry: Symmetry, count: int) -> float:
    """The velocity's disagreement about any line, from `count` points; infinite without two halves."""
    pairs = _pairs(solution, symmetry, count)
    return np.inf if pairs is None else _velocity_difference(solution, symmetry, *pairs)


def _pairs(solution: Solution, symmetry: Symmetry, count: int) -> tuple[Ints, Ints, Floats] | None:
    """Some sites, the sites nearest to their mirror images, and the steps from those to the images."""
    domain = solution.domain
    sites = np.random.default_rng(0).integers(len(domain.regions), size=count)
    points = symmetry.mirrored(domain.sites[sites])
    images = domain.tree.query(points)[1]
    shared = domain.spacings_from(images, points) < _BESIDE
    shared &= symmetry.radii(domain.sites[images]) * symmetry.radii(domain.sites[sites]) < 0
    if shared.mean() < _SHARED:
        return None
    return sites[shared], images[shared], (points - domain.sites[images])[shared]


def _velocity_difference(solution: Solution, symmetry: Symmetry, sites: Ints, images: Ints, shifts: Floats) -> float:
    """Of the smooth velocity before its correction, which would hide a part of the difference."""
    assert solution.velocity is not None
    jet, removed = solution.velocity.jet, solution.velocity.removed
    own, other = (jet.values[each, :, 0] + removed[each] for each in (sites, images))
    other += np.einsum("nab,nb->na", jet.jacobian[images, :, :, 0], shifts)
    values = jet.values[:: 1 + len(removed) // _PAIRS, :, 0]
    return rms(symmetry.reflected(other) - own) / (rms(values - values.mean(0)) or 1)
