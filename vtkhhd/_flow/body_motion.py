"""A body's place, and its wall's velocity and acceleration, at any time, from a series of its shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .._geometry.registration import Shape, Trail
from .._geometry.symmetry import Symmetry
from .._numerics.arrays import Floats
from .shape_fit import ShapeFit
from .time_fit import nearest_frames

WINDOWS = (9, 21)  # shapes; the longer serves if they jitter
# Over the shapes' roughness. More of it passes for bending, turning and sliding than shows; a centroid averages it.
_POINT_JITTER, _CENTROID_JITTER = 3.0, 0.4
_ON_TIME = 1e-3  # of the interval: printed times are rounded
_TESTED = 7  # shapes that tell whether their points keep their numbers
_SIGNALS = 500  # that the filter in time is learnt from


class Displaced(NamedTuple):
    """How fast the body's volume grows, and the momentum of the fluid that it displaces, over the density."""

    origin: Floats  # about which the volume's moment is taken, so that a jitter of the volume does not enter
    growth: float
    momentum: Floats
    momentum_rate: Floats
    doubt: float  # of each component of that rate

    @classmethod
    def nothing(cls, origin: Floats) -> "Displaced":
        return cls(origin, 0.0, 0 * origin, 0 * origin, 0.0)


@dataclass(frozen=True)
class Kinematics:
    """Arrays are (facet, corner, axis)."""

    facets: Floats
    velocity: Floats
    acceleration: Floats
    numbered: bool  # whether the points themselves were followed, and not just the shape
    doubt: float  # of the position, if that was interpolated
    window: list[int]  # the shapes that were used
    roughness: float = 0.0  # their height
    slope: float = 0.0  # of that roughness


class Pose:
    """A moving body at one time. Its motion is worked out when it is first needed, which most frames never are."""

    def __init__(
        self, times: Floats, shape_at: Callable[[int], Shape | None], time: float, *, solid: bool = True
    ) -> None:
        """`shape_at` gives None while the body is out of sight, which it must not be at the nearest of the `times`.

        `solid` is False for the edge of the data's own mask, which bounds the fluid already.
        """
        self._times, self._shape_at, self._time, self.solid = times, shape_at, time, solid
        self._nearest = int(abs(times - time).argmin())
        self._step = float(np.median(np.diff(times[list(nearest_frames(self._nearest, len(times), WINDOWS[0]))])))

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.kinematics.facets) if self._between else self._shapes(1)[self._nearest]

    @property
    def doubt(self) -> float:
        return self.kinematics.doubt if self._between else 0.0

    @property
    def speed(self) -> float:
        """The RMS over the wall."""
        return float(np.sqrt(np.mean((self.kinematics.velocity**2).sum(2))))

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The velocity and the acceleration of points on the wall."""
        facets, motion = self.shape.surface.parents[self.shape.nearest_pieces(points)], self.kinematics
        corners = motion.facets[facets]
        along = np.einsum("na,nak->nk", points - corners[:, 0], np.linalg.pinv(corners[:, 1:] - corners[:, :1]))
        shares = np.c_[1 - along.sum(1), along].clip(0)[:, None]
        shares /= shares.sum(2, keepdims=True)
        return (shares @ motion.velocity[facets])[:, 0], (shares @ motion.acceleration[facets])[:, 0]

    def displaced(self, half: Symmetry | None = None) -> Displaced:
        """From the shapes as they were given. With a `half` of a plane it is that half's body of revolution."""
        origin, motion = self.shape.facets.mean((0, 1)), self.kinematics
        shapes = [shape for each in motion.window if (shape := self._shape_at(each))]
        if len(shapes) == 1 or not all(shape.surface.closed for shape in shapes):
            return Displaced.nothing(origin)
        moments = np.array([shape.moments(origin, half) for shape in shapes])
        least_noise, moments = _CENTROID_JITTER * motion.roughness * moments[:, 0].mean(), moments - moments[0]
        signals = moments[:, 1:] @ half.along[:, None] if half else moments[:, 1:]
        fit = ShapeFit(self._times[motion.window] - self._time, self._step, signals, least_noise)
        rate, change = fit.weights[1:] @ moments
        return Displaced(origin, rate[0], rate[1:], change[1:], fit.acceleration_error())

    @cached_property
    def kinematics(self) -> Kinematics:
        own = (nearest := self._shapes(1)[self._nearest]).facets
        if len(self._shapes(WINDOWS[0])) == 1:
            return Kinematics(own, 0 * own, 0 * own, False, 0.0, [self._nearest])
        trail = cache(lambda: Trail(nearest, self._nearest, self._shape_at))
        for size in WINDOWS:
            window = list(shapes := self._shapes(size))
            numbered = len({shape.facets.shape for shape in shapes.values()}) == 1 and self._numbered(trail)
            paths = np.array([shapes[each].facets if numbered else trail().facets(each) for each in window]) - own
            paths[abs(paths) < 1e-12 * abs(own).max()] = 0
            roughness, slope = (0.0, 0.0) if numbered else trail().roughness
            times, signals = self._times[window] - self._time, paths[:, :: len(own) // _SIGNALS + 1]
            fit = ShapeFit(times, self._step, signals.reshape(len(window), -1), _POINT_JITTER * roughness)
            if fit.enough:
                break
        moved, velocity, acceleration = np.tensordot(fit.weights, paths, 1)
        doubt = _interpolation_doubt(times / self._step, paths + own) if self._between else 0.0
        return Kinematics(
            own + moved * self._between, velocity, acceleration, numbered, doubt, window, roughness, slope
        )

    @property
    def _between(self) -> bool:
        return bool(abs(self._times[self._nearest] - self._time) > _ON_TIME * self._step)

    def _shapes(self, count: int) -> dict[int, Shape]:
        """The nearest, for as long as the body stays in sight."""
        shapes: dict[int, Shape] = {}
        for index in nearest_frames(self._nearest, len(self._times), count):
            if shape := self._shape_at(index):
                shapes[index] = shape
            elif index > self._nearest:
                break
            else:
                shapes.clear()
        return shapes

    def _numbered(self, trail: Callable[[], Trail]) -> bool:
        """Outlines traced in images may all have as many points, but each starts anywhere: their paths are ragged."""
        window = list(shapes := self._shapes(_TESTED))
        paths, degree = np.array([shapes[each].facets for each in window]), len(window) - 2
        times = (self._times[window] - self._time) / self._step
        raggedness, travel = _raggedness(times, paths, degree), np.sqrt(np.mean(np.diff(paths, axis=0) ** 2))
        # What a polynomial leaves of a smooth motion that turns by half a radian between two shapes.
        if raggedness <= max(0.4 * 0.3**degree, 0.01) * travel or not travel:
            return True
        return raggedness <= 2 * _raggedness(times, np.array([trail().facets(each) for each in window]), degree)


def _raggedness(times: Floats, paths: Floats, degree: int) -> float:
    terms, signals = np.vander(times, degree + 1), (paths - paths[0]).reshape(len(paths), -1)
    return float(np.sqrt(np.mean((signals - terms @ (np.linalg.pinv(terms) @ signals)) ** 2)))


def _interpolation_doubt(offsets: Floats, paths: Floats) -> float:
    """What the farthest of the nearest five shapes adds at time 0. Between only two, a body that turns shrinks."""
    nearest = np.argsort(abs(offsets))[:5]

    def through(chosen: Floats) -> Floats:
        return np.tensordot(np.linalg.inv(np.vander(offsets[chosen]))[-1], paths[chosen], 1)

    if len(nearest) == 2:
        sizes = [float(np.linalg.norm(each.std((0, 1)))) for each in (*paths, through(nearest))]
        return float(max(min(sizes[:2]) - sizes[2], 0))
    return float(np.linalg.norm(through(nearest) - through(nearest[:-1]), axis=2).mean())
