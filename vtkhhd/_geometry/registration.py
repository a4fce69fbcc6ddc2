"""Where the points of one outline or surface lie on another, whose points are not the same ones.

Each part of the body moves rigidly and bends smoothly, and is fitted by point-to-plane iterative closest points (Chen
and Medioni). A shape cannot show sliding along itself, so of the motions that fit, that of least strain is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, expm
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from .._numerics.arrays import Floats, Ints
from .surface import Surface, vertex_numbers
from .symmetry import Symmetry

_PIECES = {2: 100, 3: 16}  # along the body's largest size: some hundreds in all
_MARKERS, _MODES = {2: 300, 3: 600}, {2: 20, 3: 30}  # the points that are fitted, and the bumps that bend them
_NORMAL_WEIGHTS = (0.15, 0.03, 0.004)  # of a part's size, in turn: first match like faces, and at last near ones
_MOST_STEPS, _SETTLED = 8, 1e-3  # at each of those weights, and the step that ends them, as a share of it
_SYMMETRIC = 0.01  # a rigid motion with less of its energy across the surface is not seen: an ellipse of 1.15 to 1
_STIFFNESS = 0.02  # of the size: the misfit that is as bad as a strain of 1; it shrinks a real strain by 0.2 %
_RIDGE = 1e-6  # keeps overlapping bumps from cancelling each other
# Masks and traced outlines are rough. These turn the misfit that is left, over the size, into more caution.
_ROUGH = 3e-4  # less is left by a smooth shape's corners
_ROUGH_SLOPE, _MOST_SYMMETRIC = 50, 0.1  # the slope of the roughness, which would pass for a sign of turning
_ROUGH_RIDGE = 20  # bumps of a fiftieth of the size are then as unlikely as that misfit at six places
_LOST = 0.5  # a step this much smaller than the roughness only swaps matches to and fro
_SAME_PART = 0.2  # a part whose area changes by more has met another, or the edge of the view


class Shape:
    """A body's `facets` (facet, corner, axis) at one time, cut into pieces whatever the data's spacing."""

    def __init__(self, facets: Floats) -> None:
        self.facets, self.dimension = facets, facets.shape[2]
        self._trees: dict[float, cKDTree] = {}

    @cached_property
    def surface(self) -> Surface:
        corners = self.facets.reshape(-1, self.dimension)
        box = np.array([corners.min(0), corners.max(0)])
        size = np.ptp(box, axis=0).max()
        # Parts far apart are each cut as finely as one alone.
        largest = max(np.ptp(self.facets[self.part_of_facet == each], axis=(0, 1)).max() for each in self._labels)
        return Surface(
            self.facets, box + np.array([[-size], [size]]), np.ones(2, bool), largest / _PIECES[self.dimension]
        )

    @cached_property
    def part_of_facet(self) -> Ints:
        numbers = vertex_numbers(self.facets)
        links = (numbers[:, 1:].ravel(), np.repeat(numbers[:, 0], self.dimension - 1))
        graph = sparse.coo_matrix((np.ones(len(links[0])), links), (numbers.max() + 1,) * 2)
        return connected_components(graph, directed=False)[1][numbers[:, 0]]

    @property
    def _labels(self) -> range:
        return range(self.part_of_facet.max() + 1)

    @cached_property
    def parts(self) -> dict[int, "Part"]:
        labels = self.part_of_facet[self.surface.parents]
        return {int(each): Part(self.surface, np.flatnonzero(labels == each)) for each in np.unique(labels)}

    def moments(self, origin: Floats, half: Symmetry | None) -> Floats:
        """(1 + axis): the volume within a closed shape, or one turned about an axis, and its moment about `origin`."""
        surface = self.surface
        offsets = surface.centres - origin
        if half:
            sleeves = (
                surface.areas * (surface.outward @ half.along) * half.girths(surface.centres) * (offsets @ half.along)
            )
            return np.r_[sleeves.sum(), sleeves @ offsets @ half.along / 2 * half.along]
        cones = surface.areas * np.einsum("na,na->n", surface.outward, offsets)
        return np.r_[cones.sum() / self.dimension, cones @ offsets / (self.dimension + 1)]

    def nearest_pieces(self, points: Floats, normals: Floats | None = None, weight: float = 0.0) -> Ints:
        """With a `weight`, a length, those that also face the same way are preferred."""
        weight = weight * self.surface.closed if normals is not None else 0.0
        weight = float(2 ** np.round(np.log2(weight))) if weight else 0.0  # so that few trees are built
        if weight not in self._trees:
            self._trees[weight] = cKDTree(np.c_[self.surface.centres, weight * self.surface.outward])
        return self._trees[weight].query(np.c_[points, 0 * points if normals is None else weight * normals])[1]


@dataclass(frozen=True)
class Placement:
    """Of a part: its centre, its turn about that, and the heights (mode, axis) of its bumps before the turn."""

    centre: Floats
    turn: Floats
    bumps: Floats
    last_turn: Floats  # from the placement before, which foretells the next
    roughness: float = 0.0  # the RMS misfit that no placement removes, over the size, when it first showed
    misfit: float = 0.0  # this placement's own, likewise


class Part:
    """A connected part of a shape."""

    def __init__(self, surface: Surface, pieces: Ints) -> None:
        self._surface, self._pieces, self.points = surface, pieces, surface.centres[pieces]
        self.area = float(surface.areas[pieces].sum())
        self.centre = surface.areas[pieces] @ self.points / self.area
        self.size = 2 * float(np.linalg.norm(surface.facets[pieces] - self.centre, axis=2).max())

    @property
    def at_rest(self) -> Placement:
        same = np.eye(len(self.centre))
        return Placement(self.centre, same, np.zeros_like(self._modes[0]), same)

    def carried(self, points: Floats, placement: Placement) -> Floats:
        """Points on the part, or near it, as they move with it."""
        return (points - self.centre + self._bumps_at(points) @ placement.bumps) @ placement.turn.T + placement.centre

    def fitted(self, target: Shape, start: Placement) -> Placement:
        """On the `target`, from its placement a short time before."""
        here = np.average(self.carried(self.points, start), 0, self._surface.areas[self._pieces])
        twin = min(target.parts.values(), key=lambda part: float(np.linalg.norm(part.centre - here)))
        shift = (twin.centre - here) * (abs(twin.area / self.area - 1) < _SAME_PART)
        placement = replace(start, centre=start.centre + shift, turn=start.last_turn @ start.turn)
        fitted = self._settled(target, placement)
        if not start.roughness and fitted.misfit > _ROUGH:
            fitted = self._settled(target, replace(placement, roughness=fitted.misfit))
        return replace(fitted, last_turn=fitted.turn @ start.turn.T)

    def _settled(self, target: Shape, placement: Placement) -> Placement:
        for stage, share in enumerate(_NORMAL_WEIGHTS):
            for count in range(_MOST_STEPS):
                bending = stage > 0 or count > 1
                placement, step = self._improved(target, placement, share * self.size, bending=bending)
                if bending and step < max(_SETTLED * share, _LOST * placement.roughness) * self.size:
                    break
        return placement

    def _improved(self, target: Shape, old: Placement, weight: float, *, bending: bool) -> tuple[Placement, float]:
        """One Gauss-Newton step, in the part's own axes, and the RMS distance that it moves the markers."""
        markers, normals, bumps, (tails, heads) = self._markers
        count, dimension = markers.shape
        points = markers - self.centre + bumps @ old.bumps
        placed = points @ old.turn.T + old.centre
        pieces = target.nearest_pieces(placed, normals @ old.turn.T if self._surface.closed else None, weight)
        gaps, across = (target.surface.centres[pieces] - placed) @ old.turn, target.surface.normals[pieces] @ old.turn
        misfits = np.einsum("na,na->n", gaps, across)
        # A marker beyond the end of the target, which has left the view, has no match.
        beside = ((gaps**2).sum(1) - misfits**2) / (weight + 2 * target.surface.radius) ** 2
        trust = 1 / (1 + beside**2) / np.sqrt(count)

        spins = rotations(dimension)
        rigid = np.concatenate([np.tile(np.eye(dimension), (count, 1, 1)), np.einsum("kab,nb->nak", spins, points)], 2)
        seen, mass = np.einsum("n,na,nak->nk", trust, across, rigid), np.einsum("nak,nal->kl", rigid, rigid) / count
        shares, directions = eigh(seen.T @ seen, mass + 1e-12 * np.diag(mass.diagonal() + 1e-300))
        directions = directions[:, shares > min(_SYMMETRIC + (_ROUGH_SLOPE * old.roughness) ** 2, _MOST_SYMMETRIC)]
        rows, wanted = seen @ directions, trust * misfits
        if bending:
            edges = points[heads] - points[tails]
            lengths, rest = np.linalg.norm(edges, axis=1), np.linalg.norm(markers[heads] - markers[tails], axis=1)
            stiffness = _STIFFNESS * self.size / rest / np.sqrt(max(len(rest), 1))
            stretch = _outer(bumps[heads] - bumps[tails], edges * (stiffness / lengths)[:, None])
            ridge = np.sqrt(_RIDGE + (_ROUGH_RIDGE * old.roughness) ** 2)
            penalties = np.r_[stretch, ridge * np.eye(old.bumps.size)]
            free = np.zeros((len(penalties), rows.shape[1]))
            rows = np.block([[rows, _outer(bumps, across * trust[:, None])], [free, penalties]])
            wanted = np.r_[wanted, stiffness * (rest - lengths), -ridge * old.bumps.ravel()]
        solved = np.linalg.solve(rows.T @ rows, rows.T @ wanted)
        motion, bent = directions @ solved[: directions.shape[1]], np.zeros_like(old.bumps)
        bent.flat[: len(solved) - directions.shape[1]] = solved[directions.shape[1] :]
        turn = old.turn @ expm(np.tensordot(motion[dimension:], spins, 1))
        new = replace(old, centre=old.centre + old.turn @ motion[:dimension], turn=turn, bumps=old.bumps + bent)
        new = replace(new, misfit=float(np.linalg.norm(trust * misfits)) / self.size)
        return new, float(np.sqrt(((rigid @ motion + bumps @ bent) ** 2).sum() / count))

    @cached_property
    def _markers(self) -> tuple[Floats, Floats, Floats, Ints]:
        """Evenly spread points, their normals, the bumps at them, and pairs of neighbours among them."""
        dimension = len(self.centre)
        step = (self.area / _MARKERS[dimension]) ** (1 / (dimension - 1))
        normals = self._surface.outward[self._pieces]
        cells = np.c_[np.floor((self.points - self.centre) / step + 0.137), np.round(0.6 * normals)]
        chosen = np.sort(np.unique(cells, axis=0, return_index=True)[1])
        points = self.points[chosen]
        distances, around = cKDTree(points).query(points, range(1, min(2 * dimension + 1, len(points)) + 1))
        tails, which = np.nonzero(distances > step / 4)
        return points, normals[chosen], self._bumps_at(points), np.array([tails, around[tails, which]])

    @cached_property
    def _modes(self) -> tuple[Floats, float]:
        """The bumps' centres, each the farthest from those before, and their width."""
        distances, centres = np.linalg.norm(self.points - self.centre, axis=1), []
        for count in range(_MODES[len(self.centre)]):
            centres.append(self.points[distances.argmax()])
            distances = np.minimum(distances if count else np.inf, np.linalg.norm(self.points - centres[-1], axis=1))
        return np.array(centres), max(3 * float(distances.max()), self.size / 8)

    def _bumps_at(self, points: Floats) -> Floats:
        centres, width = self._modes
        return np.exp(-cdist(points, centres, "sqeuclidean") / (2 * width**2))


class Trail:
    """The placements of a shape's parts on the others of a numbered series, each found from the one before."""

    def __init__(self, shape: Shape, start: int, shape_at: Callable[[int], Shape | None]) -> None:
        self._shape, self._start, self._shape_at, self.parts = shape, start, shape_at, shape.parts
        self._found = {start: (shape, {label: part.at_rest for label, part in self.parts.items()})}

    def placements(self, index: int) -> dict[int, Placement]:
        """Where there is no shape, those before stand."""
        if index not in self._found:
            before = index + (1 if index < self._start else -1)
            last, target = self.placements(before), self._shape_at(index)
            if target is None or np.array_equal(target.facets, self._found[before][0].facets):
                self._found[index] = self._found[before]
            else:
                self._found[index] = target, {n: part.fitted(target, last[n]) for n, part in self.parts.items()}
        return self._found[index][1]

    @property
    def roughness(self) -> tuple[float, float]:
        """Its height and its slope, going by the placements so far."""
        found = [
            (each.misfit * bool(each.roughness), n) for _, placed in self._found.values() for n, each in placed.items()
        ]
        return max(share * self.parts[n].size for share, n in found), _ROUGH_SLOPE * max(found)[0]

    def facets(self, index: int) -> Floats:
        """The start's facets, moved."""
        shape = self._shape
        moved = shape.facets.copy()
        for label, placement in self.placements(index).items():
            own = shape.facets[shape.part_of_facet == label]
            carried = self.parts[label].carried(own.reshape(-1, shape.dimension), placement)
            moved[shape.part_of_facet == label] = carried.reshape(own.shape)
        return moved


def rotations(dimension: int) -> Floats:
    """(turn, axis, axis): the velocity of a point, for a unit rate of turn in the plane or about each axis."""
    return np.array([[[0.0, -1], [1, 0]]]) if dimension == 2 else np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)


def _outer(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None]).reshape(len(first), first.shape[1] * second.shape[1])
