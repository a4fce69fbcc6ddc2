"""Values at points as an image: of their plane, or of a slice through their volume."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, cKDTree

from ..._errors import InputError, OptionError
from ..._geometry.discovery import DomainFinder
from ..._geometry.domain import Domain
from ..._geometry.grid import GridDomain
from ..._geometry.span import Span, find_span
from ..._numerics.arrays import Flags, Floats

Plane = str | tuple[str, float]  # the axis across a slice, and where on it

_MOST_POINTS = 200_000  # more than a picture has pixels for
_PIXELS = 500  # along the longer side; they are blended when drawn
_FIT_PIXELS = 160  # of a slice through scattered points, which resolve less than that
_FIT_POINTS = 40  # four for each term of a quadratic in a volume
_RIDGE = 1e-6  # keeps a fit to points in one layer solvable
_ROUNDING = {True: 0.8, False: 2.5}  # spacings over which an edge is smoothed: a grid's steps, or a cloud's notches
_ALIKE = 1.1  # sides within this ratio count as equal, and z is then preferred
_BESIDE = 2.5  # spacings between the outermost points and a wall that are coloured as fluid
_MOST_ROUNDING = 0.02  # of the picture's longer side, so that sparse points do not blur a body away


class Section:
    """The fluid is where the `known` points are, found as the solver finds it."""

    def __init__(self, positions: Floats, known: Flags, plane: Plane | None = None) -> None:
        if not known.any():
            raise InputError("There is nothing to draw: no point has a value.")
        try:
            self._span = find_span(positions, rounding=float(np.finfo(np.float32).eps))
        except InputError:  # a few probes, or points along a line
            wide = np.sort(np.argsort(-np.ptp(positions, axis=0), kind="stable")[:2])
            self._span = Span(np.eye(3)[wide], np.zeros(3))
        self.cut: tuple[str, float] | None = None  # of a volume
        if self._span.dimension == 2:
            self.span = self._span
        else:
            across, height = _slice(positions[known], plane)
            self.span = Span(np.delete(np.eye(3), across, 0), np.eye(3)[across] * height)
            self.cut = "xyz"[across], height
        self._positions, self._known = positions, known
        flat = self.span.flatten(positions)
        self.extent = (flat[:, 0].min(), flat[:, 0].max(), flat[:, 1].min(), flat[:, 1].max())
        self.size = np.ptp(flat, axis=0)

    def fits(self, positions: Floats, known: Flags) -> bool:
        return np.array_equal(positions, self._positions) and np.array_equal(known, self._known)

    @property
    def axis_names(self) -> list[str]:
        return [
            "xyz"[axis.argmax()]
            if axis.max() > 1 - 1e-9
            else "along ({:.2f}, {:.2f}, {:.2f})".format(*axis.round(2) + 0)
            for axis in self.span.axes
        ]

    @property
    def is_filled(self) -> bool:
        """Whether there are enough points for an image."""
        return self._domain is not None

    @property
    def is_grid(self) -> bool:
        return isinstance(self._domain, GridDomain)

    @cached_property
    def near(self) -> Flags:
        """The points in the plane, or in a slab about one spacing thick."""
        if not self.cut:
            return np.ones(len(self._positions), bool)
        distance = abs((self._positions - self.span.origin) @ self.span.normal)
        spacing = (np.ptp(self._positions, axis=0).prod() / len(distance)) ** (1 / 3)
        return distance <= (distance.min() + 1e-6 * spacing if self.is_grid else max(spacing / 2, distance.min()))

    @property
    def points(self) -> Floats:
        return self.span.flatten(self._positions[self.near])

    def image(self, values: Floats, blended: bool = True) -> Floats:
        """(row, column) from the lower left. It runs on past the fluid's edge, for `fluid` to cut."""
        values = values[self._used]
        if not blended:
            return values[self._nearest].reshape(self._shape)
        return self._interpolate(np.where(np.isfinite(values), values, np.nan)).reshape(self._shape)

    def fluid(self, walls: Floats | None) -> Floats:
        """An image that is above a half in the fluid, which reaches those segments that it nearly touches."""
        if walls is None or self._domain is None:
            return self._fluid
        pixel, reach = self._pixel, _BESIDE * np.median(self._domain.spacing)
        pieces = min(int(np.linalg.norm(walls[:, 1] - walls[:, 0], axis=1).max() / pixel) + 2, _PIXELS)
        along = np.linspace(walls[:, 0], walls[:, 1], pieces).reshape(-1, 2)
        flat = self.span.flatten(self._span.place(self._pixels))
        to_wall = cKDTree(along).query(flat, distance_upper_bound=reach)[0].reshape(self._shape)
        to_fluid = pixel * ndimage.distance_transform_edt(self._fluid < 0.5)
        return np.where(to_wall + to_fluid < reach, np.float32(1), self._fluid)

    @property
    def _pixel(self) -> float:
        return self.size.max() / (max(self._shape) - 1)

    @cached_property
    def _fluid(self) -> Floats:
        assert self._domain is not None
        inside, pixel = self._domain.contains(self._pixels).reshape(self._shape), self._pixel
        width = min(_ROUNDING[self.is_grid] * np.median(self._domain.spacing), _MOST_ROUNDING * self.size.max()) / pixel
        if not self.is_grid and (rim := min(round(width), min(self._shape) // 4)):
            inside = np.pad(inside[rim:-rim, rim:-rim], rim, "edge")  # a cloud's own edge is ragged
        return ndimage.gaussian_filter(inside.astype(np.float32), width, mode="nearest")

    @cached_property
    def _points(self) -> Floats:
        return self._span.flatten(self._positions)

    @cached_property
    def _kept(self) -> Flags:
        """Of a great many, those nearest to the slice, or a random choice. A grid is quick, and stays whole."""
        count = len(self._positions)
        if count <= _MOST_POINTS or len(np.unique(self._points[:, 0])) < count / 10:
            return np.ones(count, bool)
        rank = abs((self._positions - self.span.origin) @ self.span.normal)
        rank = rank if self.cut else np.random.default_rng(0).random(count)
        return rank <= np.partition(rank, _MOST_POINTS)[_MOST_POINTS]

    @cached_property
    def _domain(self) -> Domain | None:
        known = self._known[self._kept]
        try:
            return DomainFinder()(self._points[self._kept], known, ~known) if self.size.all() else None
        except InputError:
            return None

    @cached_property
    def _used(self) -> Flags:
        return self._kept & self._known

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        longer = _FIT_PIXELS if self.cut and not self.is_grid else _PIXELS
        return tuple(max(round(longer * side / self.size.max()), longer // 8) for side in self.size[::-1])

    @cached_property
    def _pixels(self) -> Floats:
        x, y = np.meshgrid(np.linspace(*self.extent[:2], self._shape[1]), np.linspace(*self.extent[2:], self._shape[0]))
        return self._span.flatten(self.span.place(np.c_[x.ravel(), y.ravel()]))

    @cached_property
    def _nearest(self) -> Floats:
        return cKDTree(self._points[self._used]).query(self._pixels)[1]

    @cached_property
    def _interpolate(self) -> Callable[[Floats], Floats]:
        domain, points = self._domain, self._points[self._used]
        assert domain is not None
        if isinstance(domain, GridDomain):
            return _on_grid(domain, self._used[self._kept], self._pixels)
        if self.cut:
            return _by_local_fits(domain.chart(points), domain.chart(self._pixels))
        middle, nearest = points.mean(0), self._nearest
        triangles, pixels = Delaunay(points - middle), self._pixels - middle

        def interpolate(values: Floats) -> Floats:
            image = LinearNDInterpolator(triangles, values)(pixels)
            return np.where(np.isnan(image), values[nearest], image)

        return interpolate


def _slice(positions: Floats, plane: Plane | None) -> tuple[int, float]:
    """By default the middle, across the shortest side."""
    sides = np.ptp(positions, axis=0)[::-1]
    axis, *height = [plane] if isinstance(plane, str) else plane or ["zyx"[(sides <= _ALIKE * sides.min()).argmax()]]
    if axis not in ("x", "y", "z"):
        raise OptionError(f"plane= is an axis, or an axis and a position, such as 'z' or ('z', 0.1); not {plane!r}.")
    heights = positions[:, "xyz".index(str(axis))]
    low, high = heights.min(), heights.max()
    at = float(height[0]) if height else heights[abs(heights - (low + high) / 2).argmin()]
    if not low <= at <= high:
        raise OptionError(f"The data reaches from {axis} = {low:g} to {high:g}, so there is no slice at {at:g}.")
    return "xyz".index(str(axis)), at


def _on_grid(domain: GridDomain, used: Flags, pixels: Floats) -> Callable[[Floats], Floats]:
    """Linear between the nodes, which never overshoots. A node without a value takes its nearest neighbour's."""
    grid, nodes = domain.grid, domain.grid.node_of_point[used]
    owner = np.zeros(grid.shape, int)
    owner.ravel()[nodes] = np.arange(len(nodes))
    owner = owner[tuple(ndimage.distance_transform_edt(~grid.flags(used), return_distances=False, return_indices=True))]
    places = domain.chart(pixels).T
    return lambda values: ndimage.map_coordinates(values[owner], places, order=1, mode="nearest")


def _by_local_fits(points: Floats, pixels: Floats) -> Callable[[Floats], Floats]:
    """A weighted quadratic round each pixel. Few points lie near a slice, so their triangles would show."""
    distances, members = cKDTree(points).query(pixels, min(_FIT_POINTS, len(points)))
    offsets = (points[members] - pixels[:, None]) / distances[:, -1:, None]
    first, second = np.triu_indices(3)
    terms = np.concatenate([np.ones_like(offsets[..., :1]), offsets, offsets[..., first] * offsets[..., second]], -1)
    weighted = terms * (1 - (distances / distances[:, -1:]) ** 2 + _RIDGE)[..., None] ** 2
    normal = weighted.swapaxes(1, 2) @ terms
    normal += _RIDGE * normal[:, :1, :1] * np.diag(np.arange(10) > 0)
    shares = (weighted @ np.linalg.solve(normal, np.eye(10)[None, :, :1]))[..., 0]
    return lambda values: (shares * values[members]).sum(1).clip(np.nanmin(values), np.nanmax(values))
