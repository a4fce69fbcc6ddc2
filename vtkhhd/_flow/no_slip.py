"""Hold the fitted velocity on the wall: u = u_fit - slip + height * polynomial, which must still pass the vectors.

This gives the wall shear. The pressure is formed without it: a boundary layer changes far more quickly than the
pressure across it, so samples of the wall in the main fit cost the pressure more than they tell it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from .._geometry.wall import Wall, find_wall, smoothed
from .._methods.measured import Measured
from .._methods.method import Velocity
from .._methods.rbf.basis import monomials
from .._methods.rbf.field import Jet
from .._numerics.arrays import Floats, Ints
from .._spelling import option
from .findings import Findings
from .solution import Solution
from .walls import wall_credit

_DEGREE = 2  # of the polynomial, so the correction is a cubic in the height
_VECTORS_PER_TERM = (4, 12, 36)  # the more there are the less noise they pass on, and the less they can follow
_BY_CHANCE = 3.0  # deviations, by which noise changes the slope from one size to the next
_RIDGE = 1e-9  # for the terms that a mesh's lines do not determine
_BAND = 2.0  # spacings from the wall, within which this fit gives way to the main one
_SLIPS = 0.5  # of the speed next to the wall: a main fit that keeps more on the wall has not seen the layer
_NOTABLY = 0.2  # of the wall
_CHUNK = 2000


@dataclass(frozen=True)
class _Layer:
    """Arrays are by point of the wall."""

    wall: Wall
    slip: Floats
    coefficients: Floats  # (point, monomial, component)
    reach: Floats  # the polynomial's unit of length
    band: Floats

    def held(self, jet: Jet, points: Floats) -> Jet:
        feet, heights = _feet(self.wall, points)
        rows = np.flatnonzero(np.linalg.norm(points - self.wall.points[feet], axis=1) < self.reach[feet])
        feet, heights = feet[rows], heights[rows, None]
        offsets, normals = (points[rows] - self.wall.points[feet]) / self.reach[feet, None], self.wall.normals[feet]
        basis = monomials(points.shape[1], _DEGREE)
        table, coefficients = basis(offsets[..., None])[..., 0], self.coefficients[feet]
        profile = np.einsum("nm,nmc->nc", table, coefficients)
        change = np.einsum("nl,alm,nmc->nca", table, basis.derivatives, coefficients) / self.reach[feet, None, None]
        values = heights * profile - self.slip[feet]
        jacobian = profile[..., None] * normals[:, None] + heights[..., None] * change
        share = np.cos(np.pi / 2 * np.clip(heights / self.band[feet, None], 0, 1)) ** 2
        held = replace(jet, values=jet.values.copy(), jacobian=jet.jacobian.copy())
        held.values[rows, :, 0] += share * values
        held.jacobian[rows, ..., 0] += share[..., None] * jacobian
        return held


def without_slip(solution: Solution, measured: Measured) -> Solution:
    snapshot, domain, surface, free = solution.snapshot, solution.domain, solution.surface, solution.velocity
    assert free is not None
    if snapshot.body and surface and not surface.measured.any():  # it has left the view
        return solution
    wall = find_wall(domain, surface, snapshot.masked)
    wall = wall if surface else smoothed(wall)
    motion = snapshot.body.at(wall.points)[0] if snapshot.body else np.zeros_like(wall.points)
    spacing = domain.spacing[wall.sites]
    slip, beside = (
        free.at(wall.points + height * wall.normals, wall.sites).values[..., 0] - motion
        for height in (0, _BAND * spacing[:, None])
    )
    unresolved = np.linalg.norm(slip, axis=1) > _SLIPS * np.linalg.norm(beside, axis=1) + 3 * measured.noise_level
    # Where the layer is not resolved, the vectors know better than any profile that is drawn through them.
    layer = _Layer(wall, slip, *_fitted(wall, slip, measured, free), _BAND * spacing * np.where(unresolved, 0.1, 1))

    def at(points: Floats, sites: Ints) -> Jet:
        return layer.held(free.at(points, sites), points)

    held = Velocity(layer.held(free.jet, domain.sites), at, free.removed, free.corrected)
    findings = solution.findings + _findings(float(np.average(unresolved, weights=wall.areas)), bool(surface))
    return replace(solution, held=held, findings=findings)


def _findings(unresolved: float, exact: bool) -> Findings:
    findings = Findings()
    if unresolved > _NOTABLY:
        findings.notes.append(
            f"Along {100 * unresolved:.0f} % of the wall the boundary layer is thinner than the vectors' spacing, so "
            "the wall shear there comes out too low. The pressure does not depend on it."
        )
    if not exact:
        findings.notes.append(
            "A mask places the wall only to a fraction of a cell, which the wall shear feels. "
            f"Give the wall itself with {option('body')}."
        )
    return findings


def _feet(wall: Wall, points: Floats) -> tuple[Ints, Floats]:
    """The nearest point of the wall, and the height above it."""
    feet = cKDTree(wall.points).query(points)[1]
    return feet, np.einsum("na,na->n", points - wall.points[feet], wall.normals[feet])


def _fitted(wall: Wall, slip: Floats, measured: Measured, free: Velocity) -> tuple[Floats, Floats]:
    """The coefficients and the reach of a `_Layer`."""
    good = measured.used & (wall_credit(measured) == 1)
    good = good if good.any() else measured.used
    sites, basis = measured.domain.sites[good], monomials(measured.domain.dimension, _DEGREE)
    residuals = (measured.samples.values[..., 0] - free.removed - free.jet.values[..., 0])[good]
    sizes = [min(each * basis.size, len(sites)) for each in _VECTORS_PER_TERM]
    tree, parts = cKDTree(sites), []
    for rows in np.array_split(np.arange(len(wall.points)), 1 + len(wall.points) // _CHUNK):
        distances, around = tree.query(wall.points[rows], range(1, sizes[-1] + 1))
        unique, where = np.unique(around, return_inverse=True)
        feet, heights = (each[where.reshape(around.shape)] for each in _feet(wall, sites[unique]))
        same_side = (heights > 0) & (np.einsum("nka,na->nk", wall.normals[feet], wall.normals[rows]) > 0)
        reach = distances[:, sizes[0] - 1, None, None]
        table = basis((sites[around] - wall.points[rows, None]).swapaxes(1, 2) / reach) * heights[:, None] / reach
        weighted = table * (measured.samples.precision[good][around] * same_side)[:, None]
        wanted = residuals[around] + slip[feet]
        parts.append((_widest_fit(table, weighted, wanted, sizes, measured.noise_level) / reach, reach[:, 0, 0]))
    coefficients, reach = map(np.concatenate, zip(*parts, strict=True))
    return coefficients, reach


def _widest_fit(table: Floats, weighted: Floats, wanted: Floats, sizes: list[int], noise: float) -> Floats:
    """Lepski's rule: take more vectors while the slope at the wall changes by no more than their noise explains."""
    best, allowed = np.zeros((*table.shape[:2], wanted.shape[2])), np.full(len(table), np.inf)
    for size in sizes:
        gram = weighted[..., :size] @ table[..., :size].swapaxes(1, 2)
        inverse = np.linalg.inv(gram + _RIDGE * np.eye(len(gram[0])))
        coefficients = inverse @ (weighted[..., :size] @ wanted[:, :size])
        agrees = np.linalg.norm(coefficients[:, 0] - best[:, 0], axis=1) < allowed
        best[agrees], allowed = coefficients[agrees], agrees * _BY_CHANCE * noise * np.sqrt(inverse[:, 0, 0])
    return best
