"""The wetted surface of a body, as quadrature points."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from .._errors import InputError
from .._numerics.arrays import Flags, Floats, Ints
from .._spelling import option
from .domain import Domain, nearest_visible
from .grid import GridDomain
from .grid_lattice import sides
from .obstacles import Obstacles
from .surface import Surface

_REACH = 5  # spacings from the wall to the nearest sample; farther is too far to extrapolate
_OUTER_CELL = 0.6  # steps from the last samples to the end of their cells, with room for a graded mesh
_ALONG_THE_EDGE = 0.2  # a facet whose normal has less than this across the edge of the view runs out through it


@dataclass(frozen=True)
class Wall:
    points: Floats
    normals: Floats  # into the fluid
    areas: Floats  # lengths, in a plane
    sites: Ints  # the nearest one that each point can see
    coverage: float  # the share of the body's surface that has data next to it
    note: str = ""  # what the user should check about it
    dry_points: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # of the rest of the surface
    dry_areas: Floats = field(default_factory=lambda: np.zeros(0))

    def __getitem__(self, rows: Ints | Flags) -> "Wall":
        return replace(self, **{name: getattr(self, name)[rows] for name in ("points", "normals", "areas", "sites")})


def find_wall(domain: Domain, surface: Surface | None, masked: Flags) -> Wall:
    """The given surface or, without one, the edge of a grid's `masked` points or of its holes."""
    if surface is not None:
        wall = _wetted(domain, surface)
        if not len(wall.points):
            raise InputError("The body lies nowhere near the data. Check its position and its units.")
    elif isinstance(domain, GridDomain) and not domain.fluid.all():
        wall = _mask_faces(domain, *_body_nodes(domain, masked))
    else:
        raise InputError(f"There is no body: give one with {option('body')}, or data on a grid with a mask.")
    return wall[_along_the_outline(wall)] if domain.dimension == 2 else wall


def _wetted(domain: Domain, surface: Surface) -> Wall:
    """Each side of each facet that faces measured fluid."""
    facets = np.tile(np.flatnonzero(surface.measured), 2)
    normals = surface.normals[facets] * np.repeat([1, -1], len(facets) // 2)[:, None]
    points = surface.centres[facets] + surface.clearance * normals
    outside = ~surface.inside(points)
    facets, normals, points = facets[outside], normals[outside], points[outside]
    sites = nearest_visible(domain.tree, points, Obstacles([surface]))  # a mask may be wider than its body
    offsets = domain.sites[sites] - points
    wet = (sites >= 0) & (np.linalg.norm(offsets, axis=1) < _REACH * domain.spacing[sites])
    # A wall that runs out of the view ends where the data does.
    slack = domain.spacing[sites, None] * (0.01 if domain.nodes_are_sites else 0.5)  # rounding, or half a cell
    # One that ends with the outermost cells, as a simulation's does, is whole.
    low, high = domain.sites.min(0), domain.sites.max(0)
    cell = _OUTER_CELL * np.broadcast_to(domain.steps, domain.sites.shape)[sites]
    beyond = (points < low - slack) & (surface.facets.min((0, 1)) < low - cell)
    beyond |= (points > high + slack) & (surface.facets.max((0, 1)) > high + cell)
    wet &= ~(beyond & (abs(normals) < _ALONG_THE_EDGE)).any(1)
    dry = np.bincount(facets[wet], minlength=len(surface.areas)) == 0
    coverage = surface.areas[~dry].sum() / surface.areas.sum()
    one_sided = not surface.closed and np.mean(np.bincount(facets[wet])[facets[wet]] == 1) > 0.5 if wet.any() else False
    note = (
        "The body's surface is open and wetted on one side, so the force is that of the pressure above the reference."
    )
    wall = Wall(points, normals, surface.areas[facets], sites, float(coverage), note * bool(one_sided))[wet]
    return replace(wall, dry_points=surface.centres[dry], dry_areas=surface.areas[dry])


def _body_nodes(domain: GridDomain, masked: Flags) -> tuple[Flags, str]:
    """The masked nodes or, if there are none, the large holes that do not touch the grid's edge."""
    if masked.any():
        return domain.grid.flags(masked), ""
    return largest_holes(~domain.fluid)


def largest_holes(empty: Flags) -> tuple[Flags, str]:
    """Of a grid's `empty` nodes, with a note if there were others."""
    labels, count = ndimage.label(empty, np.ones((3,) * empty.ndim))
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    inner = sizes.copy()
    for axis in range(empty.ndim):
        inner[labels.take([0, -1], axis)] = 0
    sizes = inner if inner.any() else sizes
    chosen = sizes >= max(sizes.max() / 4, 1)
    note = f"Of {count} holes in the data, the largest {chosen.sum()} counted as the body."
    note += f" See {option('mask')}, {option('body')}."
    return chosen[labels], note * (count > 1)


def _mask_faces(domain: GridDomain, body: Flags, note: str) -> Wall:
    """The faces halfway between fluid and solid nodes. Integrals over this staircase converge."""
    widths = [np.gradient(axis) for axis in domain.grid.axes]
    parts, hidden = [], []
    for axis, step in enumerate(np.eye(domain.dimension)):
        tails, heads = sides(axis)
        for sign, wet, dry in ((-1, tails, heads), (1, heads, tails)):
            faces = np.argwhere(domain.fluid[wet] & body[dry])
            areas = np.prod([width[faces[:, a]] for a, width in enumerate(widths) if a != axis], 0)
            sites = domain.site_of_node[wet][tuple(faces.T)]
            # A mask that runs into the edge of the grid, or into a shadow, hides the rest of its outline.
            covered = body.copy()
            covered[dry] &= ~(domain.fluid | body)[wet]
            hidden.append(np.argwhere(covered))
            parts.append((domain.chart.back(faces + step / 2), np.tile(sign * step, (len(faces), 1)), areas, sites))
    points, normals, areas, sites = map(np.concatenate, zip(*parts, strict=True))
    if not len(points):
        raise InputError("The mask touches no measured fluid, so there is no force on it.")
    unseen = domain.chart.back(np.concatenate(hidden).astype(float))
    coverage = len(points) / (len(points) + len(unseen))
    return Wall(points, normals, areas, sites, coverage, note, unseen, np.full(len(unseen), areas.mean()))


def smoothed(wall: Wall) -> Wall:
    """A mask's staircase, moved onto the smooth surface that it stands for."""
    count = min(9 if wall.points.shape[1] == 2 else 40, len(wall.points))  # four faces to each side
    around = cKDTree(wall.points).query(wall.points, range(1, count + 1))[1]
    same_side = np.einsum("nka,na->nk", wall.normals[around], wall.normals) > -0.5
    points, normals = (np.einsum("nka,nk->na", each[around], same_side) for each in (wall.points, wall.normals))
    points, normals = points / same_side.sum(1, keepdims=True), normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return replace(wall, points=points, normals=normals)


def _along_the_outline(wall: Wall) -> Ints:
    """An order that goes clockwise round a plane body from its point of least x."""
    ahead = wall.areas[:, None] / 2 * np.stack([wall.normals[:, 1], -wall.normals[:, 0]], 1)
    starts, ends = wall.points - ahead, wall.points + ahead
    order, visited = (
        [int(np.lexsort(np.round(wall.points.T[::-1] * [[-1], [1]] / wall.areas.mean(), 4))[0])],
        np.zeros(len(starts), bool),
    )
    following = cKDTree(starts).query(ends, range(1, min(4, len(starts)) + 1))[1]
    for _ in range(len(starts) - 1):
        visited[order[-1]] = True
        free = [each for each in following[order[-1]] if not visited[each]]
        order.append(free[0] if free else int(np.where(visited, np.inf, starts[:, 0]).argmin()))
    return np.array(order)
