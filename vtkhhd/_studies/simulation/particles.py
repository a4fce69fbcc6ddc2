"""Tracer particles in a field of view: seeding them, and carrying them with the flow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._numerics.arrays import Flags, Floats, Ints
from ..._spelling import option
from .flow import Flow, Located

_MOST_STEPS = 200  # between two frames
_CELLS_PER_STEP = 1.0


@dataclass(frozen=True)
class FieldOfView:
    """A box in a flow. Along `flat`, the normal of a two-dimensional flow, it has no depth."""

    flow: Flow
    low: Floats
    high: Floats
    flat: int | None

    def holds(self, positions: Floats) -> Flags:
        return np.asarray(((positions >= self.low) & (positions <= self.high)).all(axis=1))

    def velocity(self, positions: Floats, time: float, located: Located | None = None) -> Floats:
        return self.flow.sample("velocity", positions, time, located)

    def scatter(self, count: int, time: float, random: np.random.Generator) -> Floats:
        """Those of `count` points, uniform in the box, that fall in the fluid."""
        points = self.low + (self.high - self.low) * random.random((count, 3))
        return points[np.isfinite(self.velocity(points, time)).all(axis=1)]

    def advect(self, positions: Floats, start: float, end: float) -> Floats:
        """Classical Runge-Kutta in steps of about a cell. A particle that leaves the mesh becomes NaN."""
        located: Located = {}
        speeds = np.linalg.norm(self.velocity(positions, start, located), axis=1)
        mesh, cells = next(iter(located.items()))
        crossings = np.nan_to_num(speeds * abs(end - start) / mesh.cell_sizes(cells))
        steps = int(np.clip(np.ceil(crossings.max(initial=0) / _CELLS_PER_STEP), 1, _MOST_STEPS))
        moving = np.arange(3) != self.flat
        step = (end - start) / steps
        for time in start + step * np.arange(steps):
            # The fit of a step's first cell reaches over its neighbours, which saves three searches.
            first = self.velocity(positions, time, located) * moving
            second = self.velocity(positions + step / 2 * first, time + step / 2, located) * moving
            third = self.velocity(positions + step / 2 * second, time + step / 2, located) * moving
            fourth = self.velocity(positions + step * third, time + step, located) * moving
            positions = positions + step / 6 * (first + 2 * second + 2 * third + fourth)
            located = {}
        return positions


def seed(view: FieldOfView, count: int, time: float, random: np.random.Generator) -> tuple[Floats, float]:
    """`count` particles in the fluid, and the share of the box that the fluid fills."""
    batch = max(count, 2000)
    found: list[Floats] = []
    while sum(map(len, found)) < count:
        found.append(view.scatter(batch, time, random))
        if len(found) >= 10 and sum(map(len, found)) < 1e-3 * batch * len(found):
            raise InputError(f"The bounds hold next to no fluid. Set {option('bounds')} around a part of the mesh.")
    points = np.concatenate(found)
    return points[:count], len(points) / (batch * len(found))


def follow(
    view: FieldOfView, positions: Floats, filled: float, times: Floats, random: np.random.Generator
) -> Iterator[tuple[int, Ints, Floats]]:
    """Frame number, track numbers and positions, from the middle frame onwards and then backwards.

    Particles that leave the view end there, and new ones enter, so that the seeding stays even.
    """
    middle, count = len(times) // 2, len(positions)
    yield middle, np.arange(count), positions
    issued = count
    for frames in (range(middle + 1, len(times)), range(middle - 1, -1, -1)):
        tracks, points = np.arange(count), positions
        for frame in frames:
            before, now = times[frame - frames.step], times[frame]
            points = view.advect(points, before, now)
            stay = view.holds(points) & np.isfinite(view.velocity(points, now)).all(axis=1)
            tracks, points = tracks[stay], points[stay]
            if frame != frames[-1]:  # one that enters in the last frame makes no track
                fresh = view.scatter(round(count / filled), now, random)
                origins = view.advect(fresh, now, before)
                fresh = fresh[~(view.holds(origins) & np.isfinite(view.velocity(origins, before)).all(axis=1))]
                tracks = np.concatenate([tracks, issued + np.arange(len(fresh))])
                points, issued = np.concatenate([points, fresh]), issued + len(fresh)
            yield frame, tracks, points
