"""Continuity, the velocity's decomposition and its Laplacian about an axis along x, with u axial and v radial.

div u = du/dx + dv/dr + v / r
lap u = (d2/dx2 + d2/dr2) u + (du/dr / r, d(v / r)/dr)
"""

from dataclasses import replace

import numpy as np

from ..._geometry.domain import Domain
from ..._geometry.lattice import pinned_solver
from ..._geometry.symmetry import Symmetry
from ..._numerics.arrays import Flags, Floats, Ints, Operator
from .basis import monomials
from .field import Field, Jet

_ROUNDING = 0.01  # radial steps


def steps_at(domain: Domain, sites: Ints | slice = slice(None)) -> Floats:
    return np.broadcast_to(domain.steps, domain.sites.shape)[sites]


def hoop_rate(symmetry: Symmetry, jet: Jet, points: Floats, steps: Floats) -> Floats:
    """(point, draw): v / r, the rate at which a ring of fluid is stretched."""
    radial, slope = (symmetry.parts(each)[1] for each in (jet.values, symmetry.radial_slopes(jet.jacobian)))
    return symmetry.over_radius(radial, slope, points, steps)


def divergence(domain: Domain, jet: Jet) -> Floats:
    """(site, draw), in the form that suits the domain."""
    planar = np.einsum("naak->nk", jet.jacobian)
    return planar if domain.symmetry is None else planar + hoop_rate(domain.symmetry, jet, domain.sites, domain.steps)


def node_radii(domain: Domain, symmetry: Symmetry) -> Floats:
    """The volume of each node's ring over its area. A grid's half cells beside the axis are made to reach it."""
    nodes, steps = domain.lattice.nodes, domain.sites_to_nodes(steps_at(domain))
    radii = symmetry.ring_radii(nodes, steps)
    if domain.nodes_are_sites:
        edge = _sides_at_the_axis(domain, symmetry).any((1, 2))
        step = symmetry.radial_steps(steps[edge])
        radii[edge] = (abs(symmetry.radii(nodes[edge])) + step / 2) ** 2 / step
    return radii


def _sides_at_the_axis(domain: Domain, symmetry: Symmetry) -> Flags:
    """(node, axis, side): the open sides that face the axis from within a step of it."""
    lattice = domain.lattice
    radii = symmetry.radii(lattice.nodes) / symmetry.radial_steps(domain.sites_to_nodes(steps_at(domain)))
    outward = symmetry.outward[:, None] * [-1, 1]
    facing = (abs(outward) > 0.5) & (radii[:, None, None] * outward < _ROUNDING)
    return lattice.open_sides & facing & (abs(radii) < 1 + _ROUNDING)[:, None, None]


def ring_shares(domain: Domain, symmetry: Symmetry) -> Floats:
    """The radius of each node over the largest."""
    radii = node_radii(domain, symmetry)
    return radii / radii.max()


def curl_free_about(symmetry: Symmetry, domain: Domain, smooth: Field, boundary: str) -> Floats:
    """The vectors (node, axis, draw) that carry a velocity's divergence: grad f, where div(r grad f) = r div u."""
    lattice, jet, steps = domain.lattice, smooth.jet(smooth.cover.at_nodes), domain.sites_to_nodes(steps_at(domain))
    rings = node_radii(domain, symmetry) * lattice.volumes
    sources = (np.einsum("naak->nk", jet.jacobian) + hoop_rate(symmetry, jet, lattice.nodes, steps)) * rings[:, None]
    facing = _sides_at_the_axis(domain, symmetry)  # it is no boundary, even where the data ends on it
    rim = np.asarray((lattice.open_sides & ~facing).any((1, 2)))
    if boundary == "tangential":  # the normal velocity stays as measured, but for the net source
        areas = rim * rings / np.sqrt(lattice.volumes)
        totals = np.stack([lattice.region_sum(column) for column in sources.T], 1)
        sources, rim = sources - (areas / lattice.region_sum(areas))[:, None] * totals, np.zeros_like(rim)
    key = curl_free_about, boundary
    if symmetry is domain.symmetry and key not in domain.cache:
        domain.cache[key] = _solver(domain, symmetry, rim)
    solve = domain.cache[key] if symmetry is domain.symmetry else _solver(domain, symmetry, rim)
    vectors, edge = lattice.node_vectors(lattice.difference @ solve(-sources)), facing.any((1, 2))
    # There the radial part is that of half a step farther out, and it must fall to zero on the axis.
    half = symmetry.radial_steps(steps[edge]) / 2
    excess = symmetry.parts(vectors[edge])[1] * (half / (abs(symmetry.radii(lattice.nodes[edge])) + half))[:, None]
    vectors[edge] -= symmetry.vectors(0 * excess, excess)
    return vectors


def _solver(domain: Domain, symmetry: Symmetry, fixed: Floats) -> Operator:
    lattice, steps = domain.lattice, domain.sites_to_nodes(steps_at(domain))
    faces = symmetry.ring_radii((lattice.nodes[lattice.tails] + lattice.nodes[lattice.heads]) / 2, steps[lattice.tails])
    edge = np.asarray(_sides_at_the_axis(domain, symmetry).any((1, 2)))
    along = edge[lattice.tails] & edge[lattice.heads]
    faces[along] = node_radii(domain, symmetry)[lattice.tails[along]]
    return pinned_solver(lattice.laplacian_with(lattice.conductances * faces), lattice.cells, lattice.regions, fixed)


def velocity_jet(smooth: Field, points: Floats | None = None, sites: Ints | None = None) -> Jet:
    """With the Laplacian in the form that suits the domain: at its sites, or at `points` near some of them."""
    cover, domain = smooth.cover, smooth.cover.domain
    at = cover if points is None or sites is None else cover.towards(points, sites)
    jet, symmetry = smooth.jet(at, laplacian=True), domain.symmetry
    if symmetry is None:
        return jet
    derivative = np.tensordot(symmetry.outward, monomials(2, smooth.degree).derivatives, 1)
    coefficients = derivative @ smooth.coefficients.reshape(*smooth.coefficients.shape[:2], -1)
    coefficients /= cover.layout.scales[:, None, None]
    slopes = replace(smooth, coefficients=coefficients.reshape(smooth.coefficients.shape)).jet(at, exact=False)
    shear, bend = (symmetry.parts(each)[0] for each in (slopes.values, symmetry.radial_slopes(slopes.jacobian)))
    steps = steps_at(domain, slice(None) if sites is None else sites)
    axial = symmetry.over_radius(shear, bend, domain.sites if points is None else points, steps)
    # By continuity v / r = -(du/dx + dv/dr), whose slope needs no division.
    return replace(jet, laplacian=jet.laplacian + symmetry.vectors(axial, -np.einsum("naak->nk", slopes.jacobian)))
