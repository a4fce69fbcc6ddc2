"""The plane or space that a set of points spans, and coordinates in it."""

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats
from .domain import fewest_samples
from .grid_search import find_grid
from .layers import stack_axes

_LINE = 1e-5  # width over length; single precision blurs a line by less
_PLANE = 0.05  # RMS thickness in spacings; a thinner sheet says nothing about the third direction
_LEVEL = 0.02  # spacings that a plane may rise over its whole width and still count as normal to an axis
_TURNED = 1e-3  # radians between the first two points and the axes, from which a turned grid is looked for
_SAMPLE = 20_000  # points; enough to find a plane


@dataclass(frozen=True)
class Span:
    """Orthonormal `axes` (2 or 3, 3). A plane also has an `origin`: its point nearest to zero."""

    axes: Floats
    origin: Floats
    extruded: bool = False  # the plane stands for a mesh one cell thick, whose flow is known to stay in it

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def normal(self) -> Floats | None:
        return np.cross(*self.axes) if self.dimension == 2 else None

    @property
    def aligned(self) -> bool:
        return np.count_nonzero(self.axes) == self.dimension

    @property
    def named_axes(self) -> Floats:
        """Those that a pair of numbers refers to: the two of x, y and z in the plane, if it holds two."""
        involved = abs(self.axes).sum(0) > 0
        return np.eye(3)[involved] if involved.sum() == self.dimension else self.axes

    def flatten(self, vectors: Floats) -> Floats:
        """Points or vectors (..., 3), or in a plane (..., 2), in these coordinates."""
        vectors = np.asarray(vectors, float)
        if vectors.shape[-1] == 2:
            if self.dimension == 3:
                raise InputError("The data fills a volume, so positions and vectors need all three components.")
            return vectors if self.aligned else vectors @ (self.named_axes @ self.axes.T)
        involved = np.flatnonzero(abs(self.axes).sum(0))  # a missing third component must not spoil the other two
        vectors = vectors.take(involved, -1)
        return vectors if self.aligned else vectors @ self.axes[:, involved].T

    def lift(self, vectors: Floats) -> Floats:
        return vectors if self.dimension == 3 and self.aligned else vectors @ self.axes

    def place(self, points: Floats) -> Floats:
        return self.lift(points) + self.origin


def find_span(points: Floats, normal: Floats | None = None, rounding: float = 1e-15, count: int | None = None) -> Span:
    """The span of points (n, 3). `normal` makes it a plane, as for a mesh one cell thick.

    `rounding` is their relative precision, and `count` how many there are at one instant.
    """
    if len(points) < fewest_samples(2):
        raise InputError(f"Too few points: {len(points)}, where at least {fewest_samples(2)} are needed.")
    some = np.asarray(points, float)
    if len(some) > _SAMPLE:
        some = some[np.random.default_rng(0).integers(len(some), size=_SAMPLE)]
    middle = some.mean(0)
    _, sizes, directions = np.linalg.svd((some - middle) / np.sqrt(len(some)), full_matrices=False)
    blur = rounding * abs(some).max()
    if sizes[1] <= max(_LINE * sizes[0], blur):
        raise InputError("The points lie on a line, and a pressure field needs a plane or a volume of them.")
    spacing = np.sqrt(12 * sizes[0] * sizes[1] / (count or len(points)))
    if normal is None and sizes[2] > max(_PLANE * spacing, blur):
        return Span(np.eye(3) if count else _along_layers(points, np.eye(3)), np.zeros(3))
    extruded, normal = normal is not None, directions[2] if normal is None else normal
    across = int(abs(normal).argmax())
    normal = normal * np.sign(normal[across])
    axes = np.delete(np.eye(3), across, 0)
    if np.ptp(some @ (normal - np.eye(3)[across])) <= max(_LEVEL * spacing, blur):
        normal = np.eye(3)[across]
    else:
        axes = _plane_axes(axes[0], normal)
    first_step = np.asarray(points[1], float) - points[0]
    if abs(axes @ first_step).min() > _TURNED * np.linalg.norm(first_step):
        turned = _plane_axes(first_step, normal)
        if find_grid(points @ turned.T) is not None:
            return Span(turned, normal * (normal @ middle), extruded)
    return Span(axes if count else _along_layers(points, axes), normal * (normal @ middle), extruded)


def _along_layers(points: Floats, axes: Floats) -> Floats:
    turn = stack_axes(points @ axes.T)
    return axes if turn is None else turn @ axes


def _plane_axes(along: Floats, normal: Floats) -> Floats:
    first = along - normal * (normal @ along)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first)])
