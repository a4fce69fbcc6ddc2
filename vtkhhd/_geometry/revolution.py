"""A body of revolution, from its outline in a plane through its axis. Either half of the plane shows all of it."""

import numpy as np

from .._numerics.arrays import Flags, Floats, Ints
from .domain import Domain
from .surface import Surface, vertex_numbers
from .symmetry import Symmetry
from .wall import Wall

_AT_THE_AXIS = 0.05  # of the body's radius: a traced outline that ends this near is meant to end on it
_UNSEEN_CORE = 2.5  # spacings from the axis, within which a half plane may lack data
_AS_WHOLE = 0.005  # of the surface: a few stray facets


def both_halves(facets: Floats, symmetry: Symmetry | None) -> Floats:
    """An outline that keeps to one side of the axis gets its mirror image, which closes it if it ends on the axis."""
    if symmetry is None or not len(facets) or not np.isfinite(facets).all():
        return facets
    half = max(symmetry.halves(), key=lambda each: each.radii(facets).max())
    radii = half.radii(facets)
    slack = _AT_THE_AXIS * radii.max()
    if radii.min() < -slack or slack <= 0:
        return facets
    on_axis = radii < 1e-4 * slack
    facets = (facets - (radii * on_axis)[..., None] * half.outward)[~on_axis.all(1)]
    numbers = vertex_numbers(facets)
    ends = facets[(np.bincount(numbers.ravel())[numbers] == 1) & ((radii < slack) & ~on_axis)[~on_axis.all(1)]]
    return np.concatenate([facets, half.mirrored(facets)[::-1, ::-1], np.stack([ends, half.mirrored(ends)], 1)])


def ring_areas(wall: Wall, domain: Domain) -> tuple[Floats, float]:
    """The areas that the pieces of a wall stand for, and the share of the body's surface that they cover.

    Two halves count equally, unless one is less complete, as in the body's shadow. Then it does not count.
    """
    assert domain.symmetry is not None
    halves, core = domain.symmetry.halves(), _UNSEEN_CORE * np.median(domain.spacing[wall.sites])
    areas = np.array([half.girths(wall.points) * wall.areas for half in halves])
    dry = [(half.girths(wall.dry_points) * (half.radii(wall.dry_points) > core)) @ wall.dry_areas for half in halves]
    wet = areas.sum(1)
    margin = np.array([half.radii(wall.points).max() < 2 * core for half in halves]) & (wet < wet.max())
    coverage = np.where(margin, 0, wet / (wet + dry + 1e-300))
    counted = coverage >= coverage.max() - _AS_WHOLE
    return areas[counted].mean(0), float(coverage.max())


class MirroredHalf:
    """The half of a domain where the radius is positive, and its mirror image, in the coordinates x and r."""

    dimension = 2

    def __init__(self, domain: Domain, half: Symmetry, surface: Surface | None) -> None:
        self._domain, self._half, self._surface = domain, half, surface
        own = half.radii(domain.sites) >= 0
        self.sites, self.spacing = self.with_image(domain.sites[own]), np.tile(domain.spacing[own], 2)
        first = abs(self.sites[:, 1]).min(initial=np.inf)
        self._least_radius = first if first < _UNSEEN_CORE * np.median(domain.spacing) else 0.0

    def with_image(self, points: Floats) -> Floats:
        own = np.stack([points @ self._half.along, self._half.radii(points)], -1)
        return np.concatenate([own, own * [1, -1]])

    def in_plane(self, places: Floats, least_radius: float = 0.0) -> Floats:
        """Where the half has what the places have."""
        half = self._half
        return places[:, :1] * half.along + (abs(places[:, 1:]).clip(least_radius) + half.offset) * half.outward

    def contains(self, places: Floats) -> Flags:
        return self._domain.contains(self.in_plane(places, self._least_radius))

    def nearest_site(self, places: Floats) -> Ints:
        return self._domain.nearest_site(self.in_plane(places, self._least_radius))

    def inside(self, places: Floats) -> Flags:
        assert self._surface is not None
        return self._surface.inside(self.in_plane(places))
